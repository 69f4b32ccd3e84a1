"""The plan's `[acquisition]` and `[channels.NAME]` tables: what is wired where, and what it measures."""

import math
import re
from typing import Annotated, ClassVar, Literal, NamedTuple, Self

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, ValidationInfo, model_validator

from daq.bridges import StrainBridge, strain_terms
from daq.errors import InputError, suggest
from daq.sections import (
    NOT_NEGATIVE,
    POSITIVE,
    AnyAmount,
    Duration,
    Force,
    Frequency,
    Ratio,
    Resistance,
    Section,
    UnitName,
    Voltage,
    in_si,
    refuse,
)
from daq.units import Amount, a_or_an, fits, parse_amount, parse_unit


def host_and_port(server: str) -> str:
    if not re.fullmatch(r"([\w.-]+|\[[0-9a-fA-F:]+\]):\d{1,5}", server):
        raise InputError(f'write the server as "host:port", such as "lab-pc:31763", not "{server}"')
    return server


Server = Annotated[str, AfterValidator(host_and_port)]  # an NI gRPC Device Server


class Acquisition(Section):
    """How fast the channels are read."""

    rate: Frequency = 10.0
    block: Annotated[Duration, POSITIVE] = 0.1  # limits and the controller act once a block
    channel_list: str | None = None  # a spreadsheet of channels, from the plan's own folder
    channel_list_encoding: str | None = None  # of a list saved as text; by default, told from its bytes
    server: Server | None = None

    @property
    def block_samples(self) -> int:
        return max(1, round(self.block * self.rate))


class Scale(NamedTuple):
    """A maker's sensitivity, written "25 in per 10 V"."""

    measured: Amount
    reading: Amount


def _parse_scale(written: object) -> Scale:
    if isinstance(written, Scale):
        return written
    measured, per, reading = str(written).partition(" per ")
    if not per:
        raise InputError(f'write the scale as "25 in per 10 V" or "200 kip per 2 mV/V", not "{written}"')
    reading = reading.strip()
    scale = Scale(parse_amount(measured), parse_amount(f"1 {reading}" if reading[:1].isalpha() else reading))
    if scale.measured.value == 0 or scale.reading.value == 0:
        raise InputError("neither side of a scale can be zero")
    return scale


def _known_channel(name: str, info: ValidationInfo) -> str:
    known = (info.context or {}).get("channels")
    if known and name not in known:
        raise InputError(f'there is no channel "{name}"' + suggest(name, known))
    return name


# Checked against the plan's channels, when it lists any.
ChannelName = Annotated[str, AfterValidator(_known_channel)]


class Channel(Section):
    """One recorded signal. It is stored in `raw_unit`; `scale` or the register turns it into a value."""

    reading_dimension: ClassVar[str]  # what a scale or calibration starts from

    kind: str
    description: str = ""
    sensor: str | None = None  # serial number in the register; its calibration overrides `scale`
    scale: Annotated[Scale, PlainValidator(_parse_scale)] | None = None
    range: tuple[AnyAmount, AnyAmount] | None = None  # the sensor's ends, before any zeroing
    zero: AnyAmount | None = None  # raw reading with no load: for a bolt, before tightening
    pretension: Force | None = None  # a bolt's force at the start, where no zero was kept

    @property
    def raw_unit(self) -> str:
        raise NotImplementedError

    @property
    def raw_limit(self) -> float | None:
        """The size of raw reading, in `raw_unit`, at which the input saturates."""
        return None

    @property
    def dimension(self) -> str:
        """What the channel measures, as far as the plan alone can tell."""
        return self.scale.measured.dimension if self.scale else self.reading_dimension

    @model_validator(mode="after")
    def _dimensions_agree(self) -> Self:
        raw = parse_unit(self.raw_unit).dimension
        reading = getattr(self, "reading_dimension", raw)
        if self.scale and self.scale.reading.dimension != reading:
            raise refuse("scale", f'a {self.kind} channel reads {a_or_an(reading)}; put that after "per"')
        if self.zero and self.zero.dimension != raw:
            raise refuse("zero", f"is a raw reading, so it must be in {self.raw_unit}")
        if self.range:
            low, high = self.range
            wanted = low.dimension if self.sensor and not self.scale else self.dimension
            if not (fits(low.dimension, wanted) and fits(high.dimension, wanted)):
                raise refuse("range", f"both ends must be {a_or_an(wanted)}, with the unit")
            if low.value >= high.value:
                raise refuse("range", "the lower end comes first")
        return self


def _terminal(written: str) -> str:
    if not re.fullmatch(r"\S+/\S+", written):
        raise InputError(f'name the module and its terminal, such as "cDAQ1Mod1/ai0", not "{written}"')
    return written


DIGITAL_LINE = r"(?i)/?[^/,:]+/(port\d+/)?line\d+"
TerminalMode = Literal["default", "differential", "rse", "nrse", "pseudo-differential"]
_BridgeRatio = Annotated[float, in_si("bridge"), POSITIVE]
# In °C, within the ranges of the ITS-90 tables.
THERMOCOUPLE_RANGES = {
    "E": (-200.0, 1000.0),
    "J": (-200.0, 1200.0),
    "K": (-200.0, 1370.0),
    "N": (-200.0, 1300.0),
    "R": (-50.0, 1760.0),
    "S": (-50.0, 1760.0),
    "T": (-200.0, 400.0),
}


class WiredChannel(Channel):
    """A channel of an NI module."""

    input: Annotated[str, AfterValidator(_terminal)] | None = None  # "cDAQ1Mod1/ai0"; a rehearsal needs none


class AnalogChannel(WiredChannel):
    """One that the module's sample clock times."""


class VoltageChannel(AnalogChannel):
    """A string pot, a linear pot, a conditioned LVDT or a monitor output of the controller."""

    reading_dimension: ClassVar[str] = "voltage"

    input_range: Voltage = 10.0
    terminal: TerminalMode = "default"

    @property
    def raw_unit(self) -> str:
        return "V"

    @property
    def raw_limit(self) -> float:
        return self.input_range


class _Excited(AnalogChannel):
    """A sensor that is read as a ratio to its excitation."""

    input_range: _BridgeRatio
    excitation: Voltage
    excitation_source: Literal["internal", "external"] = "internal"

    @property
    def raw_unit(self) -> str:
        return "mV/V"

    @property
    def raw_limit(self) -> float:
        return self.input_range * 1e3


class _Bridge(_Excited):
    input_range: _BridgeRatio = 0.025
    excitation: Voltage = 2.5
    resistance: Resistance = 350.0
    inverted: bool = False  # the module or the wiring gives a positive ratio for tension


class BridgeChannel(_Bridge):
    """A load cell or another transducer rated in mV/V."""

    reading_dimension: ClassVar[str] = "bridge"

    bridge: Literal["full", "half", "quarter"] = "full"


class StrainChannel(_Bridge):
    """A strain gauge: on the specimen, in a bolt or on a caliper."""

    reading_dimension: ClassVar[str] = "strain"

    bridge: StrainBridge = "quarter-1"
    gauge_factor: Ratio
    poisson: Ratio = 0.3
    lead_resistance: Annotated[float, in_si("resistance"), NOT_NEGATIVE] = 0.0  # of one lead

    @property
    def strain_terms(self) -> tuple[float, float]:
        lead_factor = 1 + self.lead_resistance / self.resistance
        return strain_terms(self.bridge, self.gauge_factor, self.poisson, lead_factor)


class CurrentChannel(AnalogChannel):
    """A transmitter on a current loop. Its `scale` counts from `live_zero`."""

    reading_dimension: ClassVar[str] = "current"

    input_range: Annotated[float, in_si("current"), POSITIVE] = 0.02
    live_zero: Annotated[float, in_si("current"), NOT_NEGATIVE] = 0.004
    shunt_resistor: Resistance | None = None  # the lab's own, across a voltage input
    terminal: TerminalMode = "default"

    @property
    def raw_unit(self) -> str:
        return "mA"

    @property
    def raw_limit(self) -> float:
        return self.input_range * 1e3

    @model_validator(mode="after")
    def _has_a_span(self) -> Self:
        if self.live_zero >= self.input_range:
            raise refuse("live_zero", "must be less than input_range")
        # "10 in per 20 mA" reads like the top of a 4-20 mA range, and would be 20% low.
        if self.scale and self.live_zero and math.isclose(self.scale.reading.value, 0.02):
            raise refuse("scale", 'counts from live_zero, so a 4-20 mA sensor gives its span "per 16 mA"')
        return self


class ThermocoupleChannel(AnalogChannel):
    """A thermocouple. The driver compensates and linearises it, so its raw reading is a temperature."""

    reading_dimension: ClassVar[str] = "temperature"

    type: Annotated[
        Literal["E", "J", "K", "N", "R", "S", "T"], BeforeValidator(lambda letter: str(letter).upper())
    ]
    cold_junction: Annotated[float, in_si("temperature")] | None = None  # else the module's own sensor

    @property
    def raw_unit(self) -> str:
        return "°C"

    @property
    def raw_limit(self) -> float:
        return THERMOCOUPLE_RANGES[self.type][1]


class LvdtChannel(_Excited):
    """An LVDT with no conditioner of its own, on a module that excites it with alternating current."""

    reading_dimension: ClassVar[str] = "bridge"

    input_range: _BridgeRatio = 1.0
    excitation: Voltage = 3.0  # root mean square
    frequency: Frequency = 2500.0
    wires: Literal[4, 5, 6] = 4


class DigitalChannel(WiredChannel):
    """A line that is 0 or 1, such as the controller's interlock or pressure status. It is never zeroed."""

    reading_dimension: ClassVar[str] = "ratio"

    inverted: bool = False  # a low line reads 1

    @property
    def raw_unit(self) -> str:
        return ""

    @model_validator(mode="after")
    def _is_one_plain_line(self) -> Self:
        if self.input and not re.fullmatch(DIGITAL_LINE, self.input):
            raise refuse(
                "input", f'name one digital line, such as "cDAQ1Mod7/port0/line4", not "{self.input}"'
            )
        for key in ("scale", "sensor", "range", "zero", "pretension"):
            if getattr(self, key) is not None:
                raise refuse(key, "a digital channel reads 0 or 1, and takes no such key")
        return self


class GaugeChannel(Channel):
    """A gauge that gives a value now and then. Past `max_age` it is recorded as no reading."""

    unit: UnitName  # gauges do not send theirs
    max_age: Annotated[Duration, POSITIVE] = 3.0

    @property
    def raw_unit(self) -> str:
        return self.unit

    @property
    def dimension(self) -> str:
        return self.scale.measured.dimension if self.scale else parse_unit(self.unit).dimension


class HandChannel(GaugeChannel):
    """A dial gauge or caliper that someone reads and types in at a load step."""

    max_age: Annotated[Duration, POSITIVE] = 600.0  # it lapses sooner, once the specimen moves


def _framing(written: str) -> str:
    if not re.fullmatch("[5-8][NEOMS][12]", written.upper()):
        raise InputError(f'write data bits, parity and stop bits as "8N1" or "7E2", not "{written}"')
    return written.upper()


def _single_bytes(request: str) -> str:
    if any(ord(character) > 255 for character in request):
        raise InputError("each character must fit in one byte")
    return request


def _line_pattern(pattern: str) -> str:
    try:
        groups = re.compile(pattern).groupindex
    except re.error as error:
        raise InputError(f"is not a regular expression: {error}") from None
    if "value" not in groups:
        raise InputError("needs a group (?P<value>...) round the number and its sign")
    return pattern


class SerialChannel(GaugeChannel):
    """A digital caliper or indicator on a serial port."""

    port: str | None = None  # "COM3"
    format: Literal["mitutoyo", "mitutoyo-usb", "mux-10", "sylvac", "sylvac-simplex", "generic"] = "generic"
    address: Annotated[int, Field(ge=0)] | None = None  # its number on a multiplexer
    interval: Annotated[Duration, POSITIVE] = 1.0  # between requests
    decimals: Annotated[int, Field(ge=0)] | None = None  # in a reply; the only sign of a change of unit
    decimal_mark: Literal[".", ","] | None = None  # the other is then a thousands mark
    # Each of these overrides the format's own.
    baud: Annotated[int, Field(gt=0)] | None = None
    framing: Annotated[str, AfterValidator(_framing)] | None = None
    request: Annotated[str, AfterValidator(_single_bytes)] | None = None  # "" only listens
    pattern: Annotated[str, AfterValidator(_line_pattern)] | None = None
    dtr: bool | None = None
    rts: bool | None = None

    @model_validator(mode="after")
    def _can_be_read(self) -> Self:
        if self.format == "mux-10" and self.baud is None:
            raise refuse("baud", "is missing; take it from the multiplexer's manual")
        if self.format == "mux-10" and self.address is None:
            raise refuse("address", "is missing; give the gauge's channel on the multiplexer")
        if self.interval >= self.max_age:
            raise refuse(
                "max_age", "must be longer than interval, or each reading would lapse before the next"
            )
        if self.address is not None and self.pattern and "address" not in re.compile(self.pattern).groupindex:
            raise refuse("pattern", "needs a group (?P<address>...), since the gauge has an address")
        if self.address is not None and not self.pattern and not self.format.startswith("m"):
            raise refuse("address", f'a "{self.format}" reply carries none; give a pattern that finds it')
        return self


CHANNELS: dict[str, type[Channel]] = {
    "voltage": VoltageChannel,
    "bridge": BridgeChannel,
    "strain": StrainChannel,
    "current": CurrentChannel,
    "thermocouple": ThermocoupleChannel,
    "lvdt": LvdtChannel,
    "digital": DigitalChannel,
    "serial": SerialChannel,
    "hand": HandChannel,
}
