"""The drift's scale, checked against the pattern of the cycles."""

import numpy as np

from protocols.sequences.aisc341 import MomentConnection
from reduction.checks.channels import clear_cycles
from reduction.derive.record import DerivedRecord
from reduction.model.warnings import RecordWarning
from reduction.setups.loading_history import standard_peaks

_OPENING = 18  # cycles: the three steps of six, which no other sequence has
_SAME_PATTERN = 0.1  # each amplitude is this close to the pattern's
_RIGHT_SCALE = (0.75, 1.25)  # ramps that end on stroke fall short by the frame's movement, but by less


def scale_warnings(record: DerivedRecord) -> list[RecordWarning]:
    """Doubt the drift if the cycles have the pattern of AISC 341 K2.4b, but not its angles."""
    deriver, history = record.deriver, record.history
    if deriver is None or record.x.name != "drift" or not (role := deriver.settings.setup.displacement_role):
        return []
    cycles, protocol = clear_cycles(record)[:_OPENING], deriver.settings.protocol
    if len(cycles) < _OPENING or not (protocol is None or isinstance(protocol, MomentConnection)):
        return []
    rows = np.array([[peak.index for peak in cycle.peaks] for cycle in cycles])
    scales = []
    for name in filter(history.__contains__, ("drift", "net_drift")):
        ratios = np.ptp(history[name][rows], axis=1) / 2 / standard_peaks()[1][:_OPENING]
        scales.append(float(np.median(ratios)))
        if name == "drift" and not np.all(np.abs(ratios - scales[0]) < _SAME_PATTERN * scales[0]):
            return []
    if any(_RIGHT_SCALE[0] <= scale <= _RIGHT_SCALE[1] for scale in scales):
        return []
    channel = role.weights[0][0]
    text = f"{channel} gives the cycles of AISC 341 at {scales[0]:.2f} times their angles"
    signals = (deriver.signal_of[channel], *deriver.dependents(channel))
    repair = "Correct its unit, scale or arm in the plan, or else give the protocol that was run"
    return [RecordWarning("wrong scale", channel, text, signals, repair=repair)]
