"""How each kind of gauge is asked, and how its replies are read."""

import math
import re
from dataclasses import dataclass, replace

from daq.channels import SerialChannel


@dataclass(frozen=True)
class Line:
    """The settings of a port, which all gauges on it share."""

    baud: int = 9600
    framing: str = "8N1"
    dtr: bool = True
    rts: bool = True


@dataclass(frozen=True)
class Format:
    line: Line
    request: str
    pattern: str
    steady_decimals: bool = True
    asks_by_dtr: bool = False


# By pattern, not by column: interfaces differ in the number of digits.
_MITUTOYO = r"0(?P<address>\d)A(?P<value>[+-] *\d+\.\d+)"
_SYLVAC = r"(?P<value>[+\- ] *\d+\.\d+) ?[<=>]?"
_NUMBER = r"[+-]? *(?:\d+[.,]?\d*|\.\d+)(?:[eE][+-]?\d+)?"

FORMATS = {
    "mitutoyo": Format(Line(2400), "1", _MITUTOYO),
    "mitutoyo-usb": Format(Line(), "1\r", _MITUTOYO),
    "mux-10": Format(Line(), "", _MITUTOYO),
    "sylvac": Format(Line(4800, "7E2", rts=False), "?\r", _SYLVAC),
    "sylvac-simplex": Format(Line(4800, "7E2"), "", _SYLVAC, asks_by_dtr=True),
    "generic": Format(Line(), "", rf"\s*(?P<value>{_NUMBER})\s*", steady_decimals=False),
}
_SYLVAC_ERRORS = {"0": "a sensor error", "1": "a wrong command", "2": "a parity error", "3": "out of range"}


class BadReply(Exception):
    """A line that is no reading. The message says why."""


class Gauge:
    """One gauge's side of the exchange."""

    def __init__(self, name: str, channel: SerialChannel) -> None:
        known, overrides = (
            FORMATS[channel.format],
            channel.model_dump(include={"baud", "framing", "dtr", "rts"}),
        )
        self.name, self.channel, self.asks_by_dtr = name, channel, known.asks_by_dtr
        self.line = replace(
            known.line, **{key: setting for key, setting in overrides.items() if setting is not None}
        )
        self.request = (known.request if channel.request is None else channel.request).encode("latin-1")
        self._pattern = re.compile(channel.pattern or known.pattern, re.ASCII)
        self._decimals, self._steady = channel.decimals, known.steady_decimals

    def is_for_another(self, reply: str) -> bool:
        """Tell a neighbour's reading on a multiplexer, or the greeting of a gauge just switched on."""
        if match := self._pattern.fullmatch(reply):
            if self.channel.address is None:
                return False
            address = (match["address"] or "").strip()
            return address.isdecimal() and int(address) != self.channel.address
        return self.channel.format.startswith("sylvac") and reply.startswith("SY")

    def read(self, reply: str) -> float:
        match = self._pattern.fullmatch(reply)
        if error := re.fullmatch(r"ERR ?([0-3])", reply):
            raise BadReply(f"reports {_SYLVAC_ERRORS[error[1]]} ({reply})")
        written = (match["value"] or "").strip() if match else ""
        addressed = self.channel.address is None or (match and (match["address"] or "").strip().isdecimal())
        if not (addressed and re.fullmatch(_NUMBER, written)):
            raise BadReply(f"sent {reply[:40]!a}, which is not a reading")
        written = written.replace(" ", "").replace(",", ".")
        if not math.isfinite(float(written)):
            raise BadReply(f"sent {written[:40]}, which is too large")
        decimals = len(written.partition(".")[2])
        if self._decimals is None and self._steady:
            self._decimals = decimals
        if self._decimals not in (None, decimals):
            raise BadReply(
                f"sent {decimals} decimals, not {self._decimals}: is it still set to {self.channel.unit}?"
            )
        return float(written)
