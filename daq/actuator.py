"""The plan's `[actuator]` table: how the specimen is loaded, and the wiring to the servo controller."""

import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, model_validator

from daq.channels import ChannelName
from daq.errors import InputError
from daq.sections import ONE_OR_MORE, POSITIVE, Duration, Length, Section, Speed, Voltage, in_si, refuse
from daq.units import INCH

_Channels = Annotated[tuple[ChannelName, ...], ONE_OR_MORE]


def _one_output(terminal: str) -> str:
    if not re.fullmatch(r"/?[^/,:]+/ao\d+", terminal, re.IGNORECASE):
        raise InputError(f'name one analog output, such as "cDAQ1Mod8/ao0", not "{terminal}"')
    return terminal


def _one_line(terminal: str) -> str:
    if not re.fullmatch(r"/?[^/,:]+/(port\d+/)?line\d+", terminal, re.IGNORECASE):
        raise InputError(f'name one digital line, such as "cDAQ1Mod7/port0/line0", not "{terminal}"')
    return terminal


_Output = Annotated[str, AfterValidator(_one_output)]
_Line = Annotated[str, AfterValidator(_one_line)]


class Actuator(Section):
    """One actuator, or two that move together. Lists have one entry for each."""

    # "command": we send an analog command. "follow": the lab drives, and we record and cue.
    mode: Literal["command", "follow"] = "command"
    stroke: Length | None = None  # end to end; the command stays within half of it each way
    max_rate: Speed = 10 * INCH / 60
    lag: Annotated[Duration, POSITIVE] = 0.2  # from a change of command to the sensors showing it
    set_point: Annotated[float, in_si("length")] = 0.0  # the stroke that a command of 0 V holds
    slack: Length | None = None  # the most play to look for, where the displacement sensors move within it
    proof_move: Length | None = None  # the small move that proves the signs; else sized from the protocol
    stroke_channels: _Channels = ()  # positive in the direction of positive displacement
    outputs: Annotated[tuple[_Output, ...], ONE_OR_MORE] = ()
    travel_per_volt: Annotated[float, in_si("length")] | None = None  # negative if +V retracts
    output_range: Voltage = 10.0
    # Inputs wired across the outputs, so that a start picks up the voltage that is there.
    command_channels: _Channels = ()
    heartbeat: _Line | None = None  # toggled while all is well
    camera: _Line | None = None  # pulsed at the protocol's photo points

    @property
    def count(self) -> int:
        return max(1, len(self.outputs), len(self.stroke_channels))

    @property
    def axis_of_each(self) -> tuple[int, ...]:
        """Number the axis that each actuator belongs to. A pair moves together, as one."""
        return (0,) * self.count

    @model_validator(mode="after")
    def _one_entry_per_actuator(self) -> Self:
        for key in ("stroke_channels", "outputs", "command_channels"):
            if len(getattr(self, key)) not in (0, self.count) or len(getattr(self, key)) > 2:
                raise refuse(key, "needs one entry for each actuator, and there can be one or two")
        if self.travel_per_volt == 0:
            raise refuse("travel_per_volt", "cannot be zero")
        if len({output.casefold() for output in self.outputs}) < len(self.outputs):
            raise refuse("outputs", "the two actuators cannot share an output")
        if len(set(self.command_channels)) < len(self.command_channels):
            raise refuse("command_channels", "each output needs its own read-back")
        if self.camera and self.camera.casefold() == (self.heartbeat or "").casefold():
            raise refuse("camera", "cannot share the heartbeat's line")
        return self
