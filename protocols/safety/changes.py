"""Changing a limit during a run, from the words that an operator types."""

from pydantic import ValidationError

from daq.errors import InputError
from daq.sections import problems_in
from daq.units import parse_amount
from protocols.safety.limits import Limits, SignalLimit

KEYS = tuple(key for key in Limits.model_fields if key not in ("actions", "signals"))
_SIDES = ("above", "below")


def planned_value(limits: Limits, name: str) -> object:
    """Give all that the limits say under one name, to see whether two plans differ in it."""
    return (
        getattr(limits, name) if name in KEYS else [limit for limit in limits.signals if limit.signal == name]
    )


def with_limit(limits: Limits, name: str, written: str) -> Limits:
    """Give the limits with one changed. `name` is a key of `[limits]`, or else a signal."""
    written = written.strip()
    if not written:
        raise InputError(f'give the new value, as in "limit load 150 kip", or "limit {name} none"')
    try:
        if name not in KEYS:
            return limits.model_copy(update={"signals": _signal_limits(limits, name, written)})
        if written.lower() != "none":
            return limits.model_copy(update={name: getattr(Limits.model_validate({name: written}), name)})
    except ValidationError as failure:
        raise InputError(f"limit {name}: {problems_in(failure)[0].message}") from None
    if Limits.model_fields[name].default is not None:
        raise InputError(f"limit {name}: it cannot be switched off; give a value")
    return limits.model_copy(update={name: None})


def _signal_limits(limits: Limits, signal: str, written: str) -> tuple[SignalLimit, ...]:
    """A value after "above" or "below" replaces that side. A bare one replaces both, either way from zero."""
    others = tuple(limit for limit in limits.signals if limit.signal != signal)
    own = [limit for limit in limits.signals if limit.signal == signal]
    if written.lower() == "none":
        if not own:
            raise InputError(f"there is no limit on {signal}")
        return others
    # The limit that stops is the one that changes; a warning beside it stays.
    stopping = [limit for limit in own if limit.action != "warn"] or own
    kept = [limit for limit in own if limit not in stopping]
    action = stopping[0].action if stopping else "hold"
    side, _, value = written.partition(" ")
    if side.lower() not in _SIDES:
        size = parse_amount(written)
        ends = {"above": size._replace(value=abs(size.value)), "below": size._replace(value=-abs(size.value))}
        return (*others, *kept, SignalLimit.model_validate({"signal": signal, "action": action, **ends}))
    if any(limit.prediction for limit in stopping):
        raise InputError(f"the limit on {signal} acts both ways; give one value, without {side}")
    ends = {key: getattr(stopping[0], key) for key in _SIDES} if stopping else {}
    ends[side.lower()] = parse_amount(value)
    return (*others, *kept, SignalLimit.model_validate({"signal": signal, "action": action, **ends}))
