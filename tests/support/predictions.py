"""Predictions from a plan's keys, in kip and inch."""

from daq.units import UnitSystem
from reduction.validation.check import predict

US = UnitSystem("US")


def inch(**sizes):
    return {key: f"{size} in" for key, size in sizes.items()}


def i_shape(d, bf, tf, tw, Fy=None, **more):
    stress = {"yield_stress": f"{Fy} ksi"} if Fy else {}
    return inch(depth=d, flange_width=bf, flange_thickness=tf, web_thickness=tw) | stress | more


class Predicted:
    """`found["Mpl"]` is in US result units; `found.raw` is what the study returned."""

    def __init__(self, connection, **members):
        self.raw = predict({key: value for key, value in connection.items() if value is not None}, **members)
        self.warned = "\n".join(self.raw.warnings)

    def __getitem__(self, symbol):
        each = self.raw[symbol]
        return None if each.value is None else each.value / US.scale(each.dimension)
