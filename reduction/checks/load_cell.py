"""Telling a load cell that has died from a specimen that has broken.

A dead cell shows only noise from then on, and nothing else notices. A fracture shakes other channels, or
leaves some load, or carries load again when the crack closes.
"""

from collections.abc import Sequence

import numpy as np

from reduction.checks.channels import ONLY_NOISE, SETTLED_ROWS, quiet_since, turns_back
from reduction.cycles.failures import Failure
from reduction.cycles.jumps import changes_suddenly
from reduction.cycles.noise import noise_of
from reduction.cycles.trace import Trace
from reduction.derive.record import DerivedRecord

_LOADED = 40  # standard deviations: a load that never passed this cannot be seen to stop
_AT_ZERO = 0.003  # of the greatest load: a zero wanders this much, and a broken specimen seldom holds less
_TRAVEL = 0.05  # of the range of x: a specimen that moves this far changes its load
_ROWS_FOR_NOISE = 100  # in fewer, movement passes for noise
_ZERO_ROWS = 20  # a zero is seldom the mean of more, so a level is known no better than their mean


def _others_noticed(record: DerivedRecord, before: int, after: int) -> bool:
    assert record.deriver is not None
    settings = record.deriver.settings
    cells = {name for name, _ in settings.setup.roles.load.weights}
    used = {name for _, name, _ in settings.setup.roles.wanted()} | set(settings.stroke_channels)
    return any(
        changes_suddenly(record.history[signal], before, after)
        for name, signal in record.deriver.signal_of.items()
        if name in used - cells
    )


def load_lost_at(record: DerivedRecord, trace: Trace, losses: Sequence[Failure]) -> int | None:
    """Find the row from which the load is no longer measured. `losses` are its sudden falls.

    Only a reversed test is judged: a specimen that is pulled one way does part and carry nothing.
    """
    if (
        record.deriver is None
        or record.y.name != record.deriver.settings.setup.y
        or len(trace.directions) < 2
    ):
        return None
    load, noise, greatest = trace.y, noise_of(trace.y), float(np.abs(trace.y).max())
    loss = losses[0] if losses else None
    since = loss.index + 1 if loss else 0  # a run may have been stopped within a row or two of it
    first, level = quiet_since(load[since:], min(ONLY_NOISE * noise, greatest / ONLY_NOISE))
    first += since
    if not 0 < first <= len(load) - (1 if loss else SETTLED_ROWS):
        return None
    if len(load) > _ROWS_FOR_NOISE and greatest < _LOADED * noise:
        return None
    if loss and first > 2 * loss.after - loss.index:
        return None  # it went on reading after the specimen broke
    if _others_noticed(record, loss.index if loss else first - 1, max(first, loss.after if loss else 0)):
        return None
    zero_error = noise / np.sqrt(min(len(load) - first, _ZERO_ROWS)) if len(load) > _ROWS_FOR_NOISE else 0.0
    at_zero = abs(level) < max(_AT_ZERO * greatest, 3 * zero_error)
    x, travel = trace.x[first:], _TRAVEL * float(np.ptp(trace.x))
    if loss:  # in one row, to nothing or to the other rail
        is_cut_off = first == loss.index + 1 and (at_zero or abs(level) > abs(load[loss.index]))
    else:
        is_cut_off = bool(at_zero and np.ptp(x) > travel)
    if not (is_cut_off or turns_back(x, travel)):
        return None
    if loss:
        return loss.index + 1
    frozen = quiet_since(load, 0.0)[0]  # later than `first`, if it froze on a plateau
    return frozen if turns_back(trace.x[frozen:], travel) else first
