"""A run's event log as a table, each entry with the cycle, load and drift that it was stamped with."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices

from daq.runfolder.events import Event, Kind
from daq.runfolder.layout import PHOTOS
from gui.live.wording import for_buttons
from gui.widgets import Cell, Table, clock_text, sentence
from strongfloor.plan import Plan

_ROUTINE = (Kind.LEG, Kind.PHOTO, Kind.JOGGED)
_TONES: dict[str, str] = {
    **dict.fromkeys((Kind.ALARM, Kind.TRIP, Kind.GAP, Kind.SENSOR), "danger"),
    **dict.fromkeys((Kind.HOLD, Kind.QUESTION, Kind.MOVED, Kind.MISSED, Kind.TURN), "warning"),
    **dict.fromkeys((Kind.MATCH, Kind.CONTROL), "warning"),
    **dict.fromkeys((Kind.MATCHED, Kind.REJOIN), "good"),
    **dict.fromkeys((Kind.NOTE, Kind.CONFIRM, Kind.LIMIT, Kind.EDIT, Kind.EXTEND), "accent"),
}
_NAMES: dict[str, str] = {
    **{kind: kind.capitalize() for kind in (Kind.NOTE, Kind.ALARM, Kind.TRIP, Kind.GAP, Kind.END)},
    **{kind: kind.capitalize() for kind in (Kind.QUESTION, Kind.SENSOR, Kind.MOVED, Kind.TURN, Kind.LIMIT)},
    Kind.PREFLIGHT: "Pre-flight",
    Kind.CONFIRM: "Confirmed",
    Kind.CONTROL: "Control stroke",
    Kind.MATCHED: "Matched",
    Kind.EDIT: "Protocol",
}
_BY_CHANNEL = (Kind.GAUGE, Kind.RETIRE, Kind.REJOIN)  # their texts begin with a name, whose case must stay
_PICTURES = (".jpg", ".jpeg", ".png", ".bmp", ".tif", ".tiff", ".heic", ".webp")
PICTURE_FILES = f"Photos ({' '.join(f'*{suffix}' for suffix in _PICTURES)})"


def _words(event: Event, plan: Plan | None) -> str:
    name = _NAMES.get(event.kind, "") + " with photo" * bool(event.data.get("photo"))
    text = for_buttons(event.text) if event.kind == Kind.ALARM else event.text
    words = f"{name}: {text}" if name else text if event.kind in _BY_CHANNEL else sentence(text)
    load, displacement = event.data.get("load"), event.data.get("displacement")
    if plan is None or load is None or event.kind not in _TONES:
        return words
    position = "" if displacement is None else f", {plan.target_text(displacement, False)}"
    return f"{words} (at {plan.target_text(load, True)}{position})"


def _tone(event: Event) -> str:
    is_believed_again = event.kind == Kind.SENSOR and not event.data.get("lost")
    return "good" if is_believed_again else _TONES.get(event.kind, "")


class EventTable(Table):
    """The latest comes first. A double click on a note opens its photo."""

    def __init__(self) -> None:
        super().__init__(["Time", "Cycle", "Event"])
        self.listed: list[Event] = []
        self._folder = Path()
        self.cellDoubleClicked.connect(self._open_photo)

    def show_events(self, events: Sequence[Event], plan: Plan | None, folder: Path) -> None:
        listed = [event for event in reversed(events) if event.kind not in _ROUTINE]
        if listed != self.listed:
            self.listed, self._folder = listed, folder
            self.show_rows(
                (
                    clock_text(event.time),
                    str(event.data.get("cycle", "")),
                    Cell(_words(event, plan), _tone(event)),
                )
                for event in listed
            )

    def _open_photo(self, number: int) -> None:
        # Only a picture in the run's own folder is opened: a log may come from elsewhere.
        photo = self._folder / PHOTOS / Path(str(self.listed[number].data.get("photo"))).name
        if photo.suffix in _PICTURES and photo.is_file():
            QDesktopServices.openUrl(QUrl.fromLocalFile(photo.absolute()))
