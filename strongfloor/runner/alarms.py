"""Alarms: raised by a broken limit, and kept until the operator has seen them and the cause has gone."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

from protocols.safety.limits import Action
from protocols.safety.violation import Violation

_RANK = {"warn": 0, "hold": 1, "trip": 2}
_AT_A_LIMIT = "Acknowledge; then turn, unload or jog away from it, or raise it with limit"
_LOST_LOAD = "Acknowledge, and look at the specimen and the load cell; unload goes by the stroke meanwhile"
_MEND = "Mend it, acknowledge, and resume; unload and jog work meanwhile"
_CONDITION = "Acknowledge; mend it or change it with limit, and resume; unload and jog work meanwhile"
_RESTART = "Keep the pressure off, mend it, acknowledge, and then follow the prompts"
# What to do next, by the first word of an alarm's name. The prompt then gives the steps one at a time.
_ADVICE = {
    **dict.fromkeys(("load", "drift", "stroke", "limit"), _AT_A_LIMIT),
    "load_drop": "Acknowledge, and look at the specimen; then turn and resume, or unload",
    "dead_load": _LOST_LOAD,
    "strength_loss": "Acknowledge; then resume, turn, or unload and end",
    "tracking": "Acknowledge, and look at the sensor; then rejoin it, or go on with control stroke",
    "stroke_sensor": "Acknowledge, and look at its wiring; then rejoin it, or retire it",
    "following": "Do not pressurise. Find the cause, and then type match; "
    "if the gap is only the controller's own error, raise limit command_gap",
    "lead": "Acknowledge, and see to the pressure and the valve; then resume, turn or unload",
    "set_point": "Put the set point back, or confirm where it is",
    "actuator_difference": "Acknowledge, and find the one that lags; unload and jog work meanwhile",
    "stalled": "Acknowledge; then turn and resume, or unload",
    "read-back": "Acknowledge, and the test can go on; mend it before any restart",
    "output": _RESTART,
    "device": "Turn the pressure off before you reconnect anything; then run again with --resume",
    "command": "Acknowledge; then turn, or jog back",
    "disk": "Make room on the disk, acknowledge, and resume",
    "console": "Attach a console, acknowledge, and resume",
    "software": "Acknowledge and resume; if it comes again, unload and end",
    **dict.fromkeys(("input", "stale"), _MEND),
}
_PASS_BY_THEMSELVES = ("load", "drift", "stroke", "limit", "read-back", "load_drop", "stalled", "lead")
_FOR_A_WARNING = "Look into it, and acknowledge"
_WHERE_THE_LAB_DRIVES = "Stop the actuator by your own means, look into it, and acknowledge"


@dataclass
class Alarm:
    name: str
    action: Action
    text: str
    time: float
    active: bool = True
    acknowledged: bool = False
    advice: str = ""
    is_condition: bool = False

    @property
    def stops(self) -> bool:
        return self.action != "warn"


def _advice(violation: Violation, follows: bool) -> str:
    if violation.action == "warn":
        return _FOR_A_WARNING
    if follows:
        return _WHERE_THE_LAB_DRIVES
    return _CONDITION if violation.is_condition else _ADVICE.get(violation.name.split()[0], _MEND)


class Alarms:
    def __init__(self) -> None:
        self._by_name: dict[str, Alarm] = {}

    @property
    def listed(self) -> list[Alarm]:
        return list(self._by_name.values())

    @property
    def unseen(self) -> list[Alarm]:
        """The alarms that stop motion until they are acknowledged."""
        return [alarm for alarm in self._by_name.values() if alarm.stops and not alarm.acknowledged]

    @property
    def to_be_mended(self) -> list[Alarm]:
        """The alarms whose cause is still there, and that no move of the actuator will end."""
        standing = [alarm for alarm in self._by_name.values() if alarm.stops and alarm.active]
        return [
            alarm
            for alarm in standing
            if alarm.is_condition or alarm.name.split()[0] not in _PASS_BY_THEMSELVES
        ]

    def unchanged(self, but: str = "") -> list[Violation]:
        """Give the causes that stood in the last block, for when they cannot be looked at again."""
        active = [alarm for alarm in self._by_name.values() if alarm.active and alarm.name != but]
        return [Violation(alarm.name, alarm.action, alarm.text, alarm.is_condition) for alarm in active]

    def is_acknowledged(self, name: str) -> bool:
        return name in self._by_name and self._by_name[name].acknowledged

    def update(self, violations: Iterable[Violation], time: float, follows: bool = False) -> list[Alarm]:
        """Take the limits broken in this block, and give the new alarms. One whose action rises is new."""
        broken = {
            violation.name: violation for violation in sorted(violations, key=lambda v: _RANK[v.action])
        }
        news = []
        for name, violation in broken.items():
            if name not in self._by_name or _RANK[violation.action] > _RANK[self._by_name[name].action]:
                self._by_name[name] = Alarm(
                    name,
                    violation.action,
                    violation.text,
                    time,
                    advice=_advice(violation, follows),
                    is_condition=violation.is_condition,
                )
                news.append(self._by_name[name])
            elif self._by_name[name].acknowledged:
                self._by_name[name].action = violation.action
        for alarm in self._by_name.values():
            alarm.active = alarm.name in broken
        self._drop_finished()
        return news

    def acknowledge(self, only: Collection[str] | None = None) -> list[str]:
        """Mark alarms as seen, and give the names of those that were not."""
        unseen = [
            alarm
            for alarm in self._by_name.values()
            if not alarm.acknowledged and (only is None or alarm.name in only)
        ]
        for alarm in unseen:
            alarm.acknowledged = True
        self._drop_finished()
        return [alarm.name for alarm in unseen]

    def settle(self, *names: str) -> None:
        """Drop alarms whose cause the operator has just dealt with."""
        self._by_name = {name: alarm for name, alarm in self._by_name.items() if name not in names}

    def _drop_finished(self) -> None:
        alarms = self._by_name.values()
        self._by_name = {alarm.name: alarm for alarm in alarms if alarm.active or not alarm.acknowledged}
