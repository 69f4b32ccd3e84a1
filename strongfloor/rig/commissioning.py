"""What `strongfloor commission` stores beside a plan, and the latest such record for a run to cite."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from types import MappingProxyType
from typing import Literal, TypeAlias

from pydantic import AwareDatetime, BaseModel, ConfigDict, ValidationError

from daq.errors import InputError
from daq.sections import problems_in
from strongfloor.plan import Plan

FOLDER, STEM = "commissioning", "commissioning"
# The keys that say how a channel is connected. Its scale and its description are not wiring.
_CHANNEL_KEYS = (
    *("kind", "input", "terminal", "input_range", "bridge", "resistance", "inverted", "excitation"),
    *("excitation_source", "type", "frequency", "wires", "shunt_resistor", "port", "address"),
)
_ACTUATOR_KEYS = ("mode", "outputs", "command_channels", "heartbeat", "output_range")

Outcome: TypeAlias = Literal["passed", "warning", "failed"]
LostLink: TypeAlias = Literal["holds", "moves", "untested"]


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)


class Finding(_Part):
    check: str  # "terminal mode", "offset", "slow module" and so on
    outcome: Outcome
    text: str


class ChannelResult(_Part):
    """One channel at rest. The reading, the noise and the shunt's changes are in `unit`."""

    name: str
    input: str = ""
    module: str = ""
    terminal: str | None = None  # the mode that the module took
    unit: str
    reading: float | None = None
    noise: float | None = None  # a standard deviation
    health: str
    refresh_s: float | None = None  # between new values, where the module was seen to repeat itself
    shunt_ohm: float | None = None
    shunt_expected: float | None = None
    shunt_measured: float | None = None


class ReadBackResult(_Part):
    """The offset is the volts read back less the volts written, at the level where the output was found."""

    channel: str
    output: str
    offset_v: float
    gain: float
    delay_s: float
    residual_v: float  # the standard deviation about that line
    follows: bool  # closely enough for the offset to be the modules' own, and not a wiring fault


class TimingResult(_Part):
    """How the computer kept up while the output ran."""

    seconds: float
    underflows: int
    input_faults: int  # reads that timed out or overflowed
    queue_margin_s: float  # the least output that was ever left to play
    heartbeat_driven: bool  # if not, the next two are of the loop that would have driven it
    heartbeat_median_s: float
    heartbeat_longest_s: float
    recommended_block_s: float


class ClockResult(_Part):
    """A chassis or device that shares no clock with the first."""

    device: str
    skew_s: float
    drift_ppm: float | None
    uncertainty_s: float


class CommissioningRecord(_Part):
    format: Literal["strongfloor-commissioning"] = "strongfloor-commissioning"
    version: Literal[1] = 1
    date: AwareDatetime
    software: str
    test: str
    operator: str = ""
    simulated: bool = False
    passed: bool
    wiring: dict[str, str]
    block_s: float
    rate_hz: float | None = None
    delay_s: float | None = None  # as the driver states it
    checklist: dict[str, bool] = {}
    lost_link: LostLink = "untested"
    findings: tuple[Finding, ...]
    channels: tuple[ChannelResult, ...] = ()
    read_backs: tuple[ReadBackResult, ...] = ()
    timing: TimingResult | None = None
    clocks: tuple[ClockResult, ...] = ()


@dataclass(frozen=True)
class Commissioning:
    """What a run cites. A record that cannot be read counts as failed, and `changes` says why."""

    name: str  # of the JSON file
    date: dt.datetime
    passed: bool
    changes: tuple[str, ...]  # the plan's keys that are no longer as they were commissioned
    read_back_offsets: Mapping[str, float]  # volts read back less volts written, by command channel

    @property
    def matches(self) -> bool:
        return not self.changes


def wiring_of(plan: Plan) -> dict[str, str]:
    """Give, by dotted key, what the plan says of how things are connected."""
    wiring = {f"actuator.{key}": getattr(plan.actuator, key) for key in _ACTUATOR_KEYS}
    for name, channel in plan.channels.items():
        if channel.kind != "hand":
            wiring |= {f"channels.{name}.{key}": getattr(channel, key, None) for key in _CHANNEL_KEYS}
    return {key: _as_text(value) for key, value in wiring.items() if value not in (None, ())}


def _as_text(value: object) -> str:
    if isinstance(value, tuple):
        return ", ".join(value)
    return f"{value:g}" if isinstance(value, float) else str(value)


def read_commissioning(path: Path) -> CommissioningRecord:
    try:
        return CommissioningRecord.model_validate_json(path.read_bytes())
    except ValidationError as failure:
        raise InputError(
            f"{path}: damaged, or from a later Strongfloor ({problems_in(failure)[0]})"
        ) from None


def _changes(record: CommissioningRecord, plan: Plan) -> list[str]:
    then, now = record.wiring, wiring_of(plan)
    changes = [key for key in then | now if then.get(key, "").casefold() != now.get(key, "").casefold()]
    block = plan.acquisition.block_samples / plan.acquisition.rate
    if record.timing and block < 0.99 * min(record.block_s, record.timing.recommended_block_s):
        changes.append("acquisition.block")  # a longer block is always safe, but this one is unproven
    return changes


def _cited(path: Path, plan: Plan) -> Commissioning:
    try:
        record = read_commissioning(path)
    except (InputError, OSError) as error:
        written = dt.datetime.fromtimestamp(path.lstat().st_mtime).astimezone()
        return Commissioning(path.name, written, False, (str(error),), MappingProxyType({}))
    changes = _changes(record, plan)
    offsets = {
        read_back.channel: read_back.offset_v
        for read_back in record.read_backs
        if read_back.follows
        and not record.simulated
        and not {"actuator.outputs", "actuator.command_channels"} & set(changes)
        and not any(key.startswith(f"channels.{read_back.channel}.") for key in changes)
    }
    passed = record.passed and not record.simulated
    return Commissioning(path.name, record.date, passed, tuple(changes), MappingProxyType(offsets))


def latest_commissioning(plan: Plan) -> Commissioning | None:
    """Find the newest record beside the plan. It gives no offset for a read-back that was rewired since."""
    found = [_cited(path, plan) for path in (plan.path.parent / FOLDER).glob(f"{STEM}-*.json")]
    return max(found, key=lambda cited: (cited.date, cited.name), default=None)
