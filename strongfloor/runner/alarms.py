"""Alarms: raised by a broken limit, and kept until the operator has seen them and the cause has gone."""

from collections.abc import Iterable
from dataclasses import dataclass

from protocols.safety.monitors import Violation


@dataclass
class Alarm:
    name: str
    action: str
    text: str
    time: float
    active: bool = True
    acknowledged: bool = False


class Alarms:
    def __init__(self) -> None:
        self._by_name: dict[str, Alarm] = {}

    @property
    def listed(self) -> list[Alarm]:
        return list(self._by_name.values())

    def update(self, violations: Iterable[Violation], time: float) -> list[Violation]:
        """Take the limits broken in this block, and give those that are news."""
        broken = {violation.name: violation for violation in violations}
        news = [each for name, each in broken.items() if name not in self._by_name]
        for violation in news:
            self._by_name[violation.name] = Alarm(*violation, time)
        for name, alarm in list(self._by_name.items()):
            alarm.active = name in broken
            if alarm.acknowledged and not alarm.active:
                del self._by_name[name]
        return news

    def acknowledge(self) -> list[str]:
        """Mark all as seen, and give the names of those that were not."""
        unseen = [alarm for alarm in self._by_name.values() if not alarm.acknowledged]
        for alarm in unseen:
            alarm.acknowledged = True
        return [alarm.name for alarm in unseen]
