"""What a reader must be told about a record's x and y, since the results would not show it."""

import numpy as np

from daq.arrays import Array
from daq.errors import InputError
from daq.units import number_text
from reduction.cycles.noise import noise_band
from reduction.cycles.reversals import SHARE_OF_RANGE, Reversals
from reduction.model.signals import TIME, History, Signal

_MANY_RETREATS = 10
_WELL_OFF_ZERO = 0.01  # of y's range
_MOVED_BANDS = 2  # noise bands, not standard deviations: y that spans more under the zero has moved
_FEWEST_ROWS = 5  # in which movement can be told from noise
_HARMLESS_SHIFT = 0.005  # of y's range


def _amount(value: float, signal: Signal) -> str:
    return f"{number_text(value / signal.scale)} {signal.unit}".strip()


def _span(history: History, name: str) -> float:
    least, greatest = history.extremes[name]
    return greatest - least


def unread_remarks(history: History, x: str, y: str) -> list[str]:
    missing = int(np.sum(np.isnan(history[x]) | np.isnan(history[y])))
    x_label, y_label = (f'"{history.signals[name].label}"' for name in (x, y))
    if not len(history):
        return ["there are no rows to reduce yet"]
    if missing == len(history):
        return [f"no row has both {x_label} and {y_label}, so there are no cycles and no energy"]
    return (
        [f"{missing} rows lack {x_label} or {y_label}; straight lines join the readings"] if missing else []
    )


def reversal_remarks(reversals: Reversals, x: Signal) -> list[str]:
    found = []
    if reversals.noise:
        found.append(
            f'"{x.label}" is noisy: swings of up to {_amount(reversals.noise, x)} were taken for noise, '
            "and cycles that small may be missed"
        )
    if reversals.too_small >= _MANY_RETREATS and not reversals.noise:
        found.append(
            f'{reversals.too_small} retreats of "{x.label}" are under {SHARE_OF_RANGE:.0%} of its range, '
            "and are not counted as cycles"
        )
    return found


def offset_remarks(history: History, x: str, y: str) -> list[str]:
    """Point out a first y that is well off zero, in a record that has no set-up to zero it."""
    read = np.isfinite(history[x]) & np.isfinite(history[y])
    if not read.any():
        return []
    first, span = float(history[y][np.argmax(read)]), _span(history, y)
    if not 0 < _WELL_OFF_ZERO * span < abs(first):
        return []
    if abs(first) < noise_band(history[y][read], history[x][read], span)[0] / 2:
        return []
    signal = history.signals[y]
    return [
        f'"{signal.label}" starts at {_amount(first, signal)}, not at zero. If that is an offset, '
        "it distorts the peaks, backbones and stiffness; to remove it, give --plan a plan with "
        'zero = "first row", or "first 20 rows", under [reduction]'
    ]


def zero_remarks(name: str, history: History, x: str, y: str, zeroed_rows: int) -> list[str]:
    """Refuse a zero that was taken while the loading began; only remark on it if it shifts little."""
    read = np.isfinite(history[x]) & np.isfinite(history[y])
    inside = np.flatnonzero(read[: np.searchsorted(history.rows, zeroed_rows)])
    if len(inside) < _FEWEST_ROWS:
        return []
    x_values, y_values, span = history[x][inside], history[y][inside], _span(history, y)
    if np.ptp(y_values) <= 0.01 * span or np.ptp(x_values) <= 0.001 * _span(history, x):
        return []
    noise = noise_band(history[y][read], history[x][read], span)[0]
    if np.ptp(y_values) <= _MOVED_BANDS * noise or abs(np.corrcoef(x_values, y_values)[0, 1]) < 0.7:
        return []
    start = _last_at_rest(y_values, noise)
    row, shift = inside[start], float(np.mean(y_values[: start + 1]))
    when = f"row {history.rows[row] + 1}"
    if TIME in history:
        when = f"{number_text(history[TIME][row] - np.nanmin(history[TIME]))} s into the record ({when})"
    seen = (
        f"reduction.zero runs into the loading, which starts about {when}, and so shifts "
        f'"{history.signals[y].label}" by {_amount(shift, history.signals[y])}; end it before then'
    )
    # Filtered noise in both channels could pass for a small movement, but not for a large one.
    if abs(shift) > _HARMLESS_SHIFT * span and np.ptp(y_values) > 0.03 * span:
        raise InputError(f"{name}: {seen}")
    return [seen]


def _last_at_rest(values: Array, noise: float) -> int:
    away = np.abs(values - values[0])
    clear = int(np.argmax(away > 0.2 * away.max()))
    return int(np.flatnonzero(away[:clear] <= max(noise / 2, 0.01 * away.max()))[-1])
