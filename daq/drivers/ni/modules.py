"""What a module says of itself, and what is known of NI's modules beyond what the driver will tell."""

import math
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from nidaqmx.constants import ADCTimingMode, DigitalWidthUnits, TaskMode
from nidaqmx.errors import DaqError

from daq.drivers.ni.connection import if_supported


class _Delay(NamedTuple):
    samples: float
    seconds: float = 0.0
    confirmed: bool = False


class _Conversion(NamedTuple):
    """The seconds that a slow-sampled module takes. Clocked faster, it repeats samples without an error."""

    high_speed: float
    high_resolution: float
    per_channel: bool = True
    extra_channels: int = 0  # the cold junction and the auto-zero


# For a driver that does not report a module's filter delay.
_DELAYS = {
    "9237": _Delay(40 + 5 / 512, 4.5e-6, confirmed=True),
    "9235": _Delay(38),
    "9236": _Delay(38),
    "9229": _Delay(40),
    "9239": _Delay(40),
}
_UNFILTERED = ("9201", "9203", "9205", "9206", "9215", "9220", "9221", "9222", "9223")
_COMPENSATED = ("4330", "4331")  # they take their own delay out of the timing
# The 9212, 9213 and 9219 are from the NI 9144 User Guide. The others are unconfirmed.
_CONVERSIONS = {
    **dict.fromkeys(("9207", "9208", "9209"), _Conversion(0.002, 0.052)),
    **dict.fromkeys(("9210", "9211"), _Conversion(0.07, 0.07, extra_channels=2)),
    "9212": _Conversion(0.01039, 0.5482, per_channel=False),
    "9213": _Conversion(0.00074, 0.055, extra_channels=2),
    "9214": _Conversion(0.000735, 0.052, extra_channels=2),
    "9219": _Conversion(0.01, 0.5, per_channel=False),
}
_TOP_RATES = {"9219": 100.0}  # the driver would let it be clocked faster
# In ohms, for a driver that does not report them; unconfirmed.
_SHUNTS = {"9235": 50e3, "9236": 100e3, "9237": 100e3, "9219": None}
_USUAL_SHUNT = 100e3
_NO_OUTPUT_CLOCK = ("6008", "6009")
_REFUSED_PROPERTY = (-200077, -200452, -200197)  # its value, or the property itself


def model_of(product: str) -> str:
    """Give "9205" for "NI 9205 (DSUB)"."""
    number = re.search(r"\d{4}", product)
    return number.group() if number else product


def clocks_its_output(device: Any) -> bool:
    if model_of(if_supported(lambda: device.product_type) or "") in _NO_OUTPUT_CLOCK:
        return False
    return if_supported(lambda: device.ao_samp_clk_supported) is not False


def _refuses_a_property(task: Any) -> bool:
    """The driver may take any setting, and look at it only when it checks the task."""
    try:
        task.control(TaskMode.TASK_VERIFY)
    except DaqError as error:
        return error.error_code in _REFUSED_PROPERTY  # any other fault shows again when the task is reserved
    return False


class Module:
    """An input module or board, asked once. `housing` names what has one clock: its chassis, or itself."""

    def __init__(self, device: Any) -> None:
        self.device, self.name, self.product = device, device.name, device.product_type
        self.model, self.simulated = model_of(self.product), device.is_simulated
        self.chassis = if_supported(lambda: device.compact_daq_chassis_device.name)
        rack = if_supported(lambda: device.pxi_chassis_num) if self.product.startswith("PXI") else None
        self.housing: str = self.chassis or (self.name if rack is None else f"PXI chassis {rack}")
        self.excitations = if_supported(lambda: device.ai_voltage_int_excit_discrete_vals) or []
        self._rate = if_supported(lambda: device.ai_max_single_chan_rate) or math.inf
        self.simultaneous: bool | None = if_supported(lambda: device.ai_simultaneous_sampling_supported)
        shared = self.simultaneous is False and if_supported(lambda: device.ai_max_multi_chan_rate)
        self._shared_rate = shared or math.inf
        self._ranges: dict[str, float] = {}
        self._is_high_speed = False

    def __str__(self) -> str:
        return f"{self.name} ({self.product})"

    def widest(self, ranges: str) -> float:
        """Give the top of the widest range in the driver's list of that name, in SI."""
        if ranges not in self._ranges:
            self._ranges[ranges] = max(if_supported(lambda: getattr(self.device, ranges)) or [math.inf])
        return self._ranges[ranges]

    def top_rate(self, channels: int) -> float:
        """Give the most new samples a second that each of so many channels gets."""
        if self.model in _TOP_RATES:
            return _TOP_RATES[self.model]
        return min(self._rate, self._shared_rate / channels if channels > 1 else math.inf)

    def set_high_speed(self, task: Any, channels: Sequence[Any]) -> None:
        """Try it on any module, listed or not: the default mode would make the limits act on old news."""

        def set_all() -> bool:
            for channel in channels:
                channel.ai_adc_timing_mode = ADCTimingMode.HIGH_SPEED
            return True

        def reset_all() -> None:
            for channel in channels:
                del channel.ai_adc_timing_mode

        if not if_supported(set_all):
            return
        if _refuses_a_property(task):
            if_supported(reset_all)
            return
        taken = if_supported(lambda: channels[0].ai_adc_timing_mode)
        self._is_high_speed = taken in (ADCTimingMode.HIGH_SPEED, None)  # not every server reads it back

    def scan_seconds(self, channels: int) -> float:
        """Give the time between new values of a slow-sampled module, and 0 for any other."""
        if known := _CONVERSIONS.get(self.model):
            seconds = known.high_speed if self._is_high_speed else known.high_resolution
            return seconds * (channels + known.extra_channels if known.per_channel else 1)
        return 1 / self.top_rate(channels) if self._is_high_speed else 0.0

    def filter_delay(self, channel: Any, rate: float) -> tuple[float, str]:
        """Give a channel's delay in seconds, and what is doubtful about that figure."""
        if self.model in (*_COMPENSATED, *_UNFILTERED):
            return 0.0, ""
        reported = if_supported(lambda: (channel.ai_filter_delay, channel.ai_filter_delay_units))
        if reported and reported[1] is not DigitalWidthUnits.TICKS:
            return reported[0] / (1 if reported[1] is DigitalWidthUnits.SECONDS else rate), ""
        if self.model in _CONVERSIONS:
            return 0.0, ""  # its scan is its delay
        if self.model not in _DELAYS:
            return 0.0, "the driver gives no filter delay for it, so none is assumed"
        delay = _DELAYS[self.model]
        doubt = (
            f"the driver gives no filter delay for it; {delay.samples:g} samples are assumed (unconfirmed)"
        )
        return delay.samples / rate + delay.seconds, "" if delay.confirmed else doubt

    def shunt(self, channel: Any) -> float | None:
        """Give the ohms of a bridge channel's shunt; None if the module is known to have none."""
        reported: float | None = if_supported(
            lambda: channel.ai_bridge_shunt_cal_shunt_cal_a_actual_resistance
        ) or if_supported(lambda: channel.ai_bridge_shunt_cal_shunt_cal_a_resistance)
        return reported or _SHUNTS.get(self.model, _USUAL_SHUNT)
