"""One serial port, served by its own thread, so that no gauge can keep the runner waiting."""

import threading
import time
from collections.abc import Sequence

import serial

from daq.drivers.serial_gauges.formats import Gauge
from daq.drivers.serial_gauges.numbers import BadReply
from daq.drivers.serial_gauges.replies import ReplyCutter

_READ_SECONDS = 0.02
_QUIET_SECONDS = 0.1  # a line that is silent this long is between replies
_DTR_LOW_SECONDS = 0.15  # Sylvac's simplex plug wants at least 0.11
_SECOND_REQUEST_SECONDS = 1.0  # Mitutoyo advises no less between requests


class Port:
    """Asks its gauges in turn. A reply goes to the gauge whose address it carries, whoever was asked."""

    def __init__(self, name: str, gauges: Sequence[Gauge]) -> None:
        self._name, self._gauges = name, gauges
        self._interval = min(gauge.channel.interval for gauge in gauges)
        self._stopping, self._lock = threading.Event(), threading.Lock()
        self._thread = threading.Thread(target=self._serve, name=f"gauges on {name}", daemon=True)
        self._unfetched: dict[str, tuple[float, float]] = {}
        self._heard_at: dict[str, float] = {}
        self._complaints: dict[str, str] = {}
        self._frames = not any(gauge.reads_past_etx for gauge in gauges)
        self._cut, self._withheld = ReplyCutter(self._frames), False

    def start(self) -> None:
        self._heard_at = {gauge.name: time.monotonic() for gauge in self._gauges}
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()

    def join(self) -> None:
        if self._thread.is_alive():
            self._thread.join(2.0)  # a driver that hangs must not keep the run folder open

    def fresh(self) -> dict[str, tuple[float, float]]:
        with self._lock:
            found, self._unfetched = self._unfetched, {}
        return {name: (value, time.monotonic() - at) for name, (value, at) in found.items()}

    def troubles(self) -> dict[str, str]:
        now, found = time.monotonic(), {}
        with self._lock:
            for gauge in self._gauges:
                silent = now - self._heard_at.get(gauge.name, now) > gauge.channel.max_age
                if complaint := self._complaints.get(gauge.name, "is silent" if silent else ""):
                    found[gauge.name] = f"{gauge.name} on {self._name} {complaint}"
        return found

    def _serve(self) -> None:
        while not self._stopping.is_set():
            try:
                with self._open() as port:
                    self._converse(port)
            except Exception as error:  # pyserial lets the platform's own errors through, of many kinds
                with self._lock:
                    self._complaints = {gauge.name: f"cannot be reached ({error})" for gauge in self._gauges}
                self._stopping.wait(min(self._interval, 1.0))

    def _open(self) -> serial.Serial:
        line = self._gauges[0].line
        port = serial.Serial(
            baudrate=line.baud,
            bytesize=int(line.framing[0]),
            parity=line.framing[1],
            stopbits=int(line.framing[2]),
            timeout=_READ_SECONDS,
            write_timeout=1.0,
            exclusive=True,
        )
        port.port, port.dtr, port.rts = self._name, line.dtr, line.rts  # they power a Sylvac plug
        port.open()
        with self._lock:
            self._complaints = {}
        return port

    def _converse(self, port: serial.Serial) -> None:
        self._cut = ReplyCutter(self._frames)
        self._listen(port, _QUIET_SECONDS)
        self._cut.note_silence()
        while not self._stopping.is_set():
            began, self._withheld = time.monotonic(), False
            for gauge in self._gauges:
                self._ask(port, gauge)
            interval = min(self._interval, _SECOND_REQUEST_SECONDS) if self._withheld else self._interval
            self._listen(port, began + interval - time.monotonic())

    def _ask(self, port: serial.Serial, gauge: Gauge) -> None:
        if gauge.asks_by_dtr:
            port.dtr = False
            self._stopping.wait(_DTR_LOW_SECONDS)
            port.dtr = True
        elif gauge.request:
            port.write(gauge.request)
        else:
            return
        self._listen(port, min(self._interval, 1.0), gauge)

    def _listen(self, port: serial.Serial, seconds: float, asked: Gauge | None = None) -> None:
        """Take replies for so long, or until the gauge that was asked has answered."""
        until = time.monotonic() + seconds
        while not self._stopping.is_set():
            answered = [self._take(reply, asked) for reply in self._cut(port.read(port.in_waiting or 1))]
            if any(answered) or time.monotonic() >= until:
                return

    def _take(self, reply: str, asked: Gauge | None) -> bool:
        """Tell whether the reply answers the gauge that was asked."""
        concerned = [gauge for gauge in self._gauges if not gauge.is_for_another(reply)]
        readings, complaints = {}, {}
        for gauge in concerned:
            try:
                readings[gauge.name] = (gauge.read(reply), time.monotonic())
            except BadReply as complaint:
                if len(concerned) == 1 or asked in (None, gauge):
                    complaints[gauge.name] = str(complaint)
        withheld = {gauge.name for gauge in concerned if gauge.needs_second_reply} & readings.keys()
        self._withheld |= bool(withheld)
        with self._lock:
            self._unfetched |= {name: reading for name, reading in readings.items() if name not in withheld}
            self._complaints |= {} if readings else complaints
            for name, (_, at) in readings.items():
                self._heard_at[name] = at
                self._complaints.pop(name, None)
        return asked in concerned
