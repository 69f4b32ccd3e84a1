"""Turning the plan's limits into bounds on named signals."""

import math
from dataclasses import replace

from daq.channels import DigitalChannel
from daq.errors import InputError, Problem, suggest
from daq.units import a_or_an, fits, parse_unit
from protocols.safety.bounds import Bound
from protocols.safety.limits import SignalLimit
from reduction.derive.deriver import Deriver
from strongfloor.plan.model import Plan

_POSITIONS = ("displacement", "drift", "net_drift", "rotation")


def signal_bounds(plan: Plan, deriver: Deriver) -> tuple[list[Bound], list[Problem]]:
    """Resolve `limits.load`, `limits.drift` and `[[limits.signals]]`."""
    limits, bounds, problems = plan.limits, [], []
    for name, size in (("load", limits.load), ("drift", limits.drift)):
        if size is not None and name not in deriver.row_of:
            problems.append(Problem(f"limits.{name}", f"this set-up has no {name}"))
        elif size is not None:
            signal = deriver.signals[deriver.row_of[name]]
            bound = Bound(name, name, -size, size, limits.action(name), signal.unit, signal.scale)
            bounds.append(replace(bound, is_position=name == "drift", grows_with_stroke=True))
    for number, limit in enumerate(limits.signals, start=1):
        try:
            bound = _bound(plan, deriver, limit, f"limit {number} on {limit.signal}")
            is_position = limit.signal in _POSITIONS
            grows = is_position or limit.signal == "load"
            is_condition = not grows and _is_condition(plan, deriver, bound)
            bounds.append(
                replace(bound, is_position=is_position, grows_with_stroke=grows, is_condition=is_condition)
            )
        except InputError as error:
            problems.append(Problem(f"limits.signals.{number}", str(error)))
    return bounds, problems


def _is_condition(plan: Plan, deriver: Deriver, bound: Bound) -> bool:
    """Tell a status line, a temperature or a level that must be kept up from a signal that loading drives."""
    is_line = isinstance(plan.channels.get(bound.signal), DigitalChannel)
    dimension = deriver.signals[deriver.row_of[bound.signal]].dimension
    return is_line or dimension == "temperature" or not bound.low <= 0 <= bound.high


def _bound(plan: Plan, deriver: Deriver, limit: SignalLimit, title: str) -> Bound:
    name = limit.signal
    if name not in deriver.row_of:
        raise InputError(f'there is no signal "{name}"' + suggest(name, deriver.row_of))
    signal = deriver.signals[deriver.row_of[name]]
    if limit.prediction:
        size = limit.share * _predicted(plan, limit.prediction, signal.dimension)
        return Bound(title, name, -size, size, limit.action, signal.unit, signal.scale)
    low, high = (
        limit.below.value if limit.below else -math.inf,
        limit.above.value if limit.above else math.inf,
    )
    given = [amount.dimension for amount in (limit.below, limit.above) if amount]
    if all(fits(dimension, signal.dimension) for dimension in given):
        return Bound(title, name, low, high, limit.action, signal.unit, signal.scale)
    if name in plan.channels:
        unit = plan.channels[name].raw_unit
        factor, raw = parse_unit(unit)
        if set(given) == {raw}:
            return Bound(title, name, low / factor, high / factor, limit.action, unit, raw=True)
    raise InputError(
        f"{name} is {a_or_an(signal.dimension)}; give the limit with a unit such as {signal.unit}"
    )


def _predicted(plan: Plan, symbol: str, dimension: str) -> float:
    predictions = plan.predictions()
    if predictions is None:
        raise InputError("a limit from a prediction needs [specimen.connection]")
    known = {prediction.symbol: prediction for prediction in predictions.values}
    if symbol not in known:
        raise InputError(f'there is no prediction "{symbol}"' + suggest(symbol, known))
    value = known[symbol].value
    if value is None:
        raise InputError(f"{symbol} cannot be predicted: {known[symbol].note}")
    if known[symbol].dimension != dimension:
        raise InputError(
            f"{symbol} is {a_or_an(known[symbol].dimension)}, but the signal is {a_or_an(dimension)}"
        )
    return value
