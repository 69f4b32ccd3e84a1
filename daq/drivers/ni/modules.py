"""What is known of NI's modules beyond what the driver will tell."""

import re
from typing import Any, NamedTuple

from nidaqmx.constants import DigitalWidthUnits

from daq.drivers.ni.connection import if_supported


class _Delay(NamedTuple):
    samples: float
    seconds: float = 0.0
    confirmed: bool = False


SLOW_MODULE, SLOW_MODULE_RATE = "9219", 100.0  # clocked faster, it repeats samples without an error

# For a driver that does not report a module's filter delay.
_DELAYS = {
    "9237": _Delay(40 + 5 / 512, 4.5e-6, confirmed=True),
    "9235": _Delay(38),
    "9236": _Delay(38),
    "9229": _Delay(40),
    "9239": _Delay(40),
    SLOW_MODULE: _Delay(0, 1 / SLOW_MODULE_RATE, confirmed=True),
}
_UNFILTERED = ("9201", "9205", "9206", "9215", "9220", "9221", "9222", "9223")
_COMPENSATED = ("4330", "4331")  # they take their own delay out of the timing


def model_of(product: str) -> str:
    """Give "9205" for "NI 9205 (DSUB)"."""
    number = re.search(r"\d{4}", product)
    return number.group() if number else product


def filter_delay(channel: Any, model: str, rate: float) -> tuple[float, str]:
    """Give a channel's delay in device samples, and what is doubtful about that figure."""
    if model in (*_COMPENSATED, *_UNFILTERED):
        return 0.0, ""
    reported = if_supported(lambda: (channel.ai_filter_delay, channel.ai_filter_delay_units))
    if reported and reported[1] is not DigitalWidthUnits.TICKS:
        return reported[0] * (rate if reported[1] is DigitalWidthUnits.SECONDS else 1), ""
    if model not in _DELAYS:
        return 0.0, "the driver gives no filter delay for it, so none is assumed"
    delay = _DELAYS[model]
    warning = f"the driver gives no filter delay for it; {delay.samples:g} samples are assumed (unconfirmed)"
    return delay.samples + delay.seconds * rate, "" if delay.confirmed else warning
