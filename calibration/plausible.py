"""Whether a slope can be right, by all else that the plan says of its sensor. It catches a wrong unit."""

from calibration.bolts import STEEL_MODULUS
from calibration.entries import CalibrationCheck, Wiring
from calibration.job import Job
from daq.channels import Channel, GaugeChannel
from daq.errors import InputError
from daq.units import fits, parse_unit

WRONG_UNIT = 3.0  # kN for kip, at 4.4, is the nearest mix-up
_STIFFNESS_TOLERANCE = 0.2  # of E x A; a threaded length alone is about a quarter softer than the shank
_SCALE_NOTE = 0.1  # nominal scales are usually good to a few per cent
# The least share of the input's range that a sensor's whole range may take. An unamplified load cell on a
# 10 V input takes 0.2%, and a sensor entered in kN for N takes at most 0.1%.
_LEAST_INPUT_SHARE = 0.0012


def planned_slope(channel: Channel) -> float | None:
    return channel.scale.measured.value / channel.scale.reading.value if channel.scale else None


def is_wrong_unit(ratio: float) -> bool:
    return not 1 / WRONG_UNIT < abs(ratio) < WRONG_UNIT


def _refuse_if_far(job: Job, ratio: float, what: str, remedy: str) -> None:
    if is_wrong_unit(ratio):
        given = "sensitivity" if job.procedure == "maker" else "points"
        raise InputError(
            f"the slope is {abs(ratio):.3g} times {what}; check the units of the {given}, {remedy}"
        )


def _raw_reading(job: Job, slope: float, value: float) -> float:
    """Give the size of the reading that stands for a value, in the channel's raw unit."""
    channel = job.channel
    per_raw = slope * Wiring.of(channel).terms(job.gain)[0] * parse_unit(channel.raw_unit).factor
    return abs(value / per_raw)


def _against_input(job: Job, slope: float) -> bool:
    """Refuse a slope by which the sensor would not suit its input. Tell whether the plan says enough."""
    channel = job.channel
    if channel.range:
        span = channel.range[1].value - channel.range[0].value
        reach, least_share = min(span, max(abs(end.value) for end in channel.range)), _LEAST_INPUT_SHARE
        what, key = "the channel's range", f"channels.{job.name}.range"
    elif job.load_limit:  # a limit may lie far below the cell's capacity, so only too much input is a sign
        reach, least_share = job.load_limit, 0.0
        what = key = "limits.load"
    else:
        return False
    if not channel.raw_limit:
        return False
    raw = _raw_reading(job, slope, reach)
    if not least_share < raw / channel.raw_limit < WRONG_UNIT:
        raise InputError(
            f"by this slope {what} gives {raw:.3g} {channel.raw_unit}, on an input of "
            f"{channel.raw_limit:g} {channel.raw_unit}; check the units, or correct {key}"
        )
    return True


def slope_findings(job: Job, slope: float) -> tuple[list[CalibrationCheck], list[str]]:
    """Give checks and notes on a slope. Raise InputError if it is so far off that a unit must be wrong."""
    channel = job.channel
    if slope == 0:
        raise InputError("the reference does not follow the reading at all; are these the right points?")
    if job.bolt:
        ratio = slope / (STEEL_MODULUS * job.bolt.shank_area)
        _refuse_if_far(job, ratio, "E x A", "and the bolt's size")
        check = CalibrationCheck(
            name="slope from E x A", value=abs(abs(ratio) - 1), limit=_STIFFNESS_TOLERANCE, dimension="ratio"
        )
        return [check], ["tension reads as negative strain; check the wiring"] if slope < 0 else []
    if planned := planned_slope(channel):
        ratio = slope / planned
        _refuse_if_far(job, ratio, "the plan's scale", "or correct that scale")
        far = abs(ratio - 1) > _SCALE_NOTE
        return [], [f"the slope is {ratio:.3g} times the plan's scale"] if far else []
    if isinstance(channel, GaugeChannel) and fits(job.dimension, channel.dimension):
        _refuse_if_far(job, slope, "what the gauge itself shows", "or give the channel a scale")
    elif not _against_input(job, slope) and job.procedure == "maker":
        return [], ["the plan gives this channel no scale or range, so the sensitivity's units are unchecked"]
    return [], []
