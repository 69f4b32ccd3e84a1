"""When a test took place, as closely as it is known."""

import datetime as dt
import re
from contextlib import suppress
from typing import NamedTuple

_LONG_AGO, _FAR_AHEAD = (dt.datetime(year, 1, 1, tzinfo=dt.UTC) for year in (1000, 9000))
_FIRST_YEAR = 1971  # Windows cannot find the local time zone of an earlier date
# Forms in which the day and the month cannot be mixed up.
_FORMS = ("%Y/%m/%d", "%d.%m.%Y", "%d %B %Y", "%d %b %Y", "%B %d, %Y", "%b %d, %Y", "%Y年%m月%d日")


class When(NamedTuple):
    """The test began between these two moments."""

    earliest: dt.datetime
    latest: dt.datetime

    @property
    def day(self) -> dt.date | None:
        return {UPCOMING: dt.date.today(), UNKNOWN: None}.get(self, self.earliest.date())


UPCOMING = When(_FAR_AHEAD, _FAR_AHEAD)  # all that is filed came before it
UNKNOWN = When(_LONG_AGO, _FAR_AHEAD)


def parse_day(written: str) -> dt.date | None:
    """Read a date such as "2026-03-14" or "14 March 2026"; of a span of ISO dates, the first."""
    iso = re.match(r"\d{4}-\d\d?-\d\d?(?!\d)", written.strip())
    for form in ("%Y-%m-%d",) if iso else _FORMS:
        with suppress(ValueError):
            day = dt.datetime.strptime(iso[0] if iso else written.strip(), form).date()
            return day if _FIRST_YEAR <= day.year < 3000 else None
    return None


def parse_when(written: str) -> When:
    """Read a day, or a day with its time. Any other text leaves the test's date unknown."""
    if (day := parse_day(written)) is None:
        return UNKNOWN
    if ":" in written:
        with suppress(ValueError):
            moment = dt.datetime.fromisoformat(written.strip())
            moment = moment if moment.tzinfo else moment.astimezone()
            return When(moment, moment)
    return When(*(dt.datetime.combine(day, time).astimezone() for time in (dt.time.min, dt.time.max)))
