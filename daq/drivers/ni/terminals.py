"""Terminal modes. On a multiplexed module a differential input takes a second pin as its negative side."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from nidaqmx.constants import TerminalConfiguration

from daq.channels import AnalogChannel
from daq.drivers.base import TerminalClash
from daq.drivers.ni.connection import if_supported
from daq.drivers.ni.modules import Module

MODES = {
    "default": TerminalConfiguration.DEFAULT,
    "differential": TerminalConfiguration.DIFF,
    "rse": TerminalConfiguration.RSE,
    "nrse": TerminalConfiguration.NRSE,
    "pseudo-differential": TerminalConfiguration.PSEUDO_DIFF,
}
_NAMES = {mode: name for name, mode in MODES.items() if name != "default"}
_SINGLE_ENDED = {TerminalConfiguration.RSE, TerminalConfiguration.NRSE}
# For a driver that does not list a pin's modes: these C Series modules, and the E, M and X Series.
_PAIRED_MODELS = re.compile(r"920[4569]|6[023]\d\d")
_EIGHT_PIN_MODELS = ("6001", "6002", "6003", "6008", "6009")


class Terminal(NamedTuple):
    mode: str | None  # as the module took it; None if neither the driver nor the plan says
    partner: str | None  # the other pin that it takes up


def _pin(terminal: str) -> int | None:
    number = re.search(r"/ai(\d+)$", terminal, re.IGNORECASE)
    return int(number[1]) if number else None


def _shares_pins(module: Module, pin: int) -> bool:
    """A pin that can be either single-ended or differential borrows another. A 9220's, say, does not."""
    offered = if_supported(lambda: module.device.ai_physical_chans[f"ai{pin}"].ai_term_cfgs)
    if offered:
        return TerminalConfiguration.DIFF in offered and bool(_SINGLE_ENDED & set(offered))
    return bool(_PAIRED_MODELS.fullmatch(module.model)) and not module.simultaneous


def read_terminal(channel: AnalogChannel, added: Any, module: Module) -> Terminal:
    asked, pin = getattr(channel, "terminal", None), _pin(channel.input or "")
    if asked is None:
        return Terminal(None, None)
    mode = _NAMES.get(if_supported(lambda: added.ai_term_cfg)) or (None if asked == "default" else asked)
    gap = 4 if module.model in _EIGHT_PIN_MODELS else 8
    if (
        mode in ("differential", None)
        and pin is not None
        and pin % (2 * gap) < gap
        and _shares_pins(module, pin)
    ):
        return Terminal("differential", f"ai{pin + gap}")
    return Terminal(mode, None)


def check_terminals(
    channels: Mapping[str, AnalogChannel], terminals: Mapping[str, Terminal], modules: Mapping[str, Module]
) -> list[str]:
    """Refuse an input that would read its own signal less another's. Give warnings of those that might."""
    users = {
        (modules[name].name, f"ai{_pin(channel.input or '')}"): name for name, channel in channels.items()
    }
    clashes, unasked, warnings = [], [], []
    for name, (mode, partner) in terminals.items():
        asked = getattr(channels[name], "terminal", None)
        if asked not in ("default", mode):
            warnings.append(f"{name} is {mode}, and not {asked} as the plan asks")
        if partner and (other := users.get((modules[name].name, partner))):
            clashes.append(
                f"channels.{name}: {channels[name].input} is differential against {partner}, where {other} "
                f'is wired, so it would read {name} less {other}. Set terminal = "rse" or "nrse" if it is '
                f"wired against ground, or else move {other}"
            )
        elif partner and asked == "default":
            unasked.append(f"{name} against {partner}")
    if clashes:
        raise TerminalClash("\n".join(clashes))
    if unasked:
        advice = "set terminal to say how each is wired"
        warnings.append(f"with no terminal given, the module reads {', '.join(unasked)}; {advice}")
    return warnings
