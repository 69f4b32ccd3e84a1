"""How each kind of gauge is asked, and how its replies are read."""

import re
from dataclasses import dataclass, replace

from daq.channels import SerialChannel
from daq.drivers.serial_gauges.numbers import NUMBER, BadReply, ShapeCheck, plain_number
from daq.drivers.serial_gauges.replies import ETX, STX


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
    least_width: int = 0  # of a number of fixed width, after its sign


# A Mitutoyo reply is 13 bytes, 8 of them the number. One account of the IT-007R has a ninth.
_MITUTOYO_WIDTH = 8
_MITUTOYO = r"0(?P<address>\d)A(?P<value>[+-] *\d+\.\d+)"
_SYLVAC = r"(?P<value>[+\- ] *\d+\.\d+) ?[<=>]?"

FORMATS = {
    "mitutoyo": Format(Line(2400), "1", _MITUTOYO, least_width=_MITUTOYO_WIDTH),
    "mitutoyo-usb": Format(Line(), "1\r", _MITUTOYO, least_width=_MITUTOYO_WIDTH),
    "mux-10": Format(Line(), "", _MITUTOYO, least_width=_MITUTOYO_WIDTH),
    "sylvac": Format(Line(4800, "7E2", rts=False), "?\r", _SYLVAC),
    "sylvac-simplex": Format(Line(4800, "7E2"), "", _SYLVAC, asks_by_dtr=True),
    "generic": Format(Line(), "", rf"\s*(?P<value>{NUMBER})\s*", steady_decimals=False),
}
_SYLVAC_ERRORS = {"0": "a sensor error", "1": "a wrong command", "2": "a parity error", "3": "out of range"}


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
        self._check_shape = ShapeCheck(
            channel,
            learns=known.steady_decimals,
            least_width=0 if channel.pattern else known.least_width,
            can_be_asked=bool(self.request or self.asks_by_dtr),
        )

    @property
    def reads_past_etx(self) -> bool:
        """Its pattern takes in something after the ETX, so its replies end only with the line."""
        return bool(re.search(r"(\x03|\\x03|\\003)[^$]", self._pattern.pattern))

    @property
    def needs_second_reply(self) -> bool:
        """Its last reading could have lost a digit unnoticed, and it can be asked for another."""
        return self._check_shape.needs_second_reply

    def _match(self, reply: str) -> re.Match[str] | None:
        return self._pattern.fullmatch(reply) or self._pattern.fullmatch(reply.strip(STX + ETX))

    def is_for_another(self, reply: str) -> bool:
        """Tell a neighbour's reading on a multiplexer, or the greeting of a gauge just switched on."""
        if match := self._match(reply):
            if self.channel.address is None:
                return False
            address = (match["address"] or "").strip()
            return address.isdecimal() and int(address) != self.channel.address
        return self.channel.format.startswith("sylvac") and reply.startswith("SY")

    def read(self, reply: str) -> float:
        match = self._match(reply)
        if error := re.fullmatch(r"ERR ?([0-3])", reply):
            raise BadReply(f"reports {_SYLVAC_ERRORS[error[1]]} ({reply})")
        written = (match["value"] or "").rstrip() if match else ""
        addressed = self.channel.address is None or (match and (match["address"] or "").strip().isdecimal())
        if not (addressed and re.fullmatch(NUMBER, written.strip())):
            raise BadReply(f"sent {reply[:40]!a}, which is not a reading")
        plain = plain_number(written.strip(), self.channel)
        self._check_shape(written, plain)
        return float(plain)
