"""The modules of the NI double, each with the rules that its manual or NI's help gives."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Model:
    product: str
    inputs: int = 0
    outputs: int = 0
    lines: int = 0
    volts: tuple = ()  # input ranges
    ratios: tuple = ()  # in mV/V
    bridges: tuple = ()
    excitations: tuple = ()
    resistances: tuple = (120, 350)
    dividers: range | None = None  # delta-sigma rates are 50000 / n
    top_rate: float = 100e3
    multiplexed: bool = False
    delay: tuple = (0.0, 0.0)  # samples and seconds
    shunt: float | None = None  # ohm
    # Seconds by default and at high speed, for each channel if multiplexed. Meanwhile it repeats itself.
    conversion: tuple = ()
    timing_modes: tuple = (10195, 14712)  # any other is taken, and refused only when the task is checked
    pair: int = 0  # a differential input takes the pin this much higher as its negative side
    milliamps: tuple = ()
    degrees: tuple = ()
    lvdt_ratios: tuple = ()  # in mV/V
    clocks_output: bool = True
    takes_out_delay: bool = False

    def coerce(self, rate):
        """Round up, without an error."""
        return 50000 / min(max(math.floor(50000 / rate + 1e-9), self.dividers[0]), self.dividers[-1])


QUARTER, HALF, FULL = 10270, 10187, 10182
ANY = (QUARTER, HALF, FULL)

MODELS = {
    "chassis": Model("cDAQ-9178"),
    "9205": Model("NI 9205 (DSUB)", 32, volts=(0.2, 1, 5, 10), top_rate=250e3, multiplexed=True, pair=8),
    "9215": Model("NI 9215", 4, volts=(10,)),
    "9239": Model("NI 9239", 4, volts=(10,), dividers=range(1, 32), top_rate=50e3, delay=(40, 0)),
    "9235": Model(
        "NI 9235", 8, ratios=(29.4,), bridges=(QUARTER,), excitations=(2.0,), resistances=(120,),
        dividers=range(5, 64), top_rate=10e3, delay=(38, 0), shunt=50e3,
    ),
    "9237": Model(
        "NI 9237", 4, ratios=(25,), bridges=ANY, excitations=(2.5, 3.3, 5, 10),
        dividers=range(1, 32), top_rate=50e3, delay=(40 + 5 / 512, 4.5e-6), shunt=100e3,
    ),
    "9219": Model(
        "NI 9219", 4, volts=(1, 4, 15, 60), ratios=(7.8, 62.5), bridges=ANY, conversion=(0.5, 0.01)
    ),
    "9209": Model("NI 9209", 32, volts=(10,), multiplexed=True, pair=8, conversion=(0.052, 0.002)),
    "9213": Model("NI 9213", 16, degrees=(1372,), multiplexed=True, conversion=(0.055, 0.00074)),
    "9211": Model("NI 9211", 4, degrees=(1372,), multiplexed=True, conversion=(0.07,)),
    "9203": Model("NI 9203", 8, milliamps=(20,), top_rate=200e3, multiplexed=True),
    "9220": Model("NI 9220", 16, volts=(10,)),
    "4340": Model("PXIe-4340", 4, lvdt_ratios=(1000,), top_rate=25.6e3),
    "6009": Model(
        "USB-6009", 8, 2, 8, volts=(10,), top_rate=48e3, multiplexed=True, pair=4, clocks_output=False
    ),
    "6363": Model("USB-6363", 32, 4, 8, volts=(1, 5, 10), top_rate=1e6, multiplexed=True, pair=8),
    "unheard of": Model("NI 9999", 8, volts=(10,), multiplexed=True, conversion=(0.1,)),
    "4330": Model(
        "PXIe-4330", 8, ratios=(25, 100), bridges=ANY, top_rate=25.6e3, delay=(30, 0), takes_out_delay=True
    ),
    "9263": Model("NI 9263", outputs=4),
    "9401": Model("NI 9401", lines=8),
}  # fmt: skip

# The chassis of the beam-to-column template.
REFERENCE = {
    "cDAQ1": "chassis",
    "cDAQ1Mod1": "9205",
    **{f"cDAQ1Mod{slot}": "9235" for slot in range(2, 7)},
    "cDAQ1Mod7": "9401",
    "cDAQ1Mod8": "9263",
}
