"""A calibration from the sensitivity on the maker's sheet."""

import math

from calibration.entries import Calibration
from calibration.job import Job, size_of
from calibration.plausible import slope_findings
from daq.channels import Channel, CurrentChannel
from daq.errors import InputError
from daq.units import Amount, a_or_an, parse_amount

_READINGS = ("voltage", "bridge", "strain", "current")
_FORMS = '"3.002 mV/V per 200 kip" or "94.5 mV/V/in"'
_TOP_OF_LOOP = 0.02  # A; taken for the span, it would make every value 20% low


def parse_sensitivity(written: str) -> tuple[Amount, Amount]:
    """Give the output and the value that causes it. Either may be written first."""
    first, per, second = written.partition(" per ") if " per " in written else written.rpartition("/")
    if not per:
        raise InputError(f'write the sensitivity as {_FORMS}, not "{written}"')
    second = second.strip()
    sides = parse_amount(first), parse_amount(f"1 {second}" if second[:1].isalpha() else second)
    output, value = sorted(sides, key=lambda side: side.dimension not in _READINGS)
    if output.dimension not in _READINGS or value.dimension in (*_READINGS, "ratio", "other"):
        raise InputError(f'"{written}" must set an output against what is measured, as in {_FORMS}')
    if output.value == 0 or value.value == 0:
        raise InputError("neither side of a sensitivity can be zero")
    return output, value


def _reading(channel: Channel, output: Amount, excitation: float | None) -> float:
    wanted = getattr(channel, "reading_dimension", channel.dimension)
    if output.dimension == wanted:
        return output.value
    if {output.dimension, wanted} != {"voltage", "bridge"}:
        raise InputError(f"a {channel.kind} channel reads {a_or_an(wanted)}, not {a_or_an(output.dimension)}")
    if excitation is None or excitation <= 0:
        which = "the sensor is supplied with" if wanted == "voltage" else "the sheet's output was measured at"
        raise InputError(f'give the excitation that {which}, such as --excitation "10 V"')
    return output.value * excitation if wanted == "voltage" else output.value / excitation


def from_maker(job: Job, written: str, excitation: float | None = None) -> Calibration:
    """The job's reference uncertainty is the sheet's accuracy; a share is of the channel's range."""
    output, value = parse_sensitivity(written)
    ends = (job.channel.range[0].value, job.channel.range[1].value) if job.channel.range else None
    accuracy = job.reference_uncertainty
    if accuracy and accuracy.dimension == "ratio" and ends is None:
        raise InputError(f"channels.{job.name}.range: is missing, and a percentage is taken of it")
    slope = value.value / _reading(job.channel, output, excitation)
    checks, notes = slope_findings(job, slope)
    live_zero = job.channel.live_zero if isinstance(job.channel, CurrentChannel) else 0.0
    if live_zero and math.isclose(abs(output.value), _TOP_OF_LOOP):
        raise InputError('a sensitivity counts from the live zero, so give a 4-20 mA span as "16 mA per ..."')
    return job.calibration(
        passed=all(check.passed for check in checks),
        checks=checks,
        coefficients=(-slope * live_zero if live_zero else 0.0, slope),
        valid_range=ends,
        uncertainty=size_of(accuracy, max(map(abs, ends or [0.0]))) if accuracy else None,
        method="As the maker states it; nothing was measured here." if accuracy else "None was given.",
        notes=[
            f"the sheet gives {written}" + (f", used with {excitation:g} V" if excitation else ""),
            *notes,
        ],
    )
