import time
from contextlib import ExitStack, closing

import pytest
import serial

from daq.channels import SerialChannel
from daq.drivers.serial_gauges import open_gauges
from tests.support.serial_gauge import FarGauge, needs_pty, wait_for

pytestmark = needs_pty
# Some kernels refuse parity on a pseudo-terminal.
SYLVAC = {"format": "sylvac", "framing": "8N2"}


@pytest.fixture
def stack():
    with ExitStack() as closing_:
        yield closing_


@pytest.fixture
def far(stack, tmp_path):
    return lambda replies, name="COM3": stack.enter_context(closing(FarGauge(tmp_path / name, replies)))


@pytest.fixture
def started(stack):
    def start(**gauges):
        usual = {"kind": "serial", "unit": "mm", "interval": "0.03 s", "max_age": "30 s"}
        source = open_gauges({name: SerialChannel(**usual | keys) for name, keys in gauges.items()})
        stack.enter_context(closing(source)).start()
        return source

    return start


def reads(source, name, value):
    return wait_for(lambda: source.fresh().get(name, (None,))[0] == value)


def complains(source, name, text):
    return wait_for(lambda: text in source.troubles().get(name, ""))


def test_a_mitutoyo_gauge_is_asked_at_its_baud_rate_and_read(far, started):
    import termios

    gauge = far({b"1": b"01A-001.2340\r"})
    source = started(DIAL={"port": gauge.port, "format": "mitutoyo"})
    assert reads(source, "DIAL", -1.234) and not source.troubles()
    assert termios.tcgetattr(gauge.near)[4] == termios.B2400 and set(gauge.heard) == {ord("1")}


def test_a_reading_is_given_once_with_its_age(far, started):
    gauge = far({b"?\r": b"SY235.1\r+012.345\r"})  # it greets when switched on
    source = started(DIAL={"port": gauge.port, **SYLVAC, "interval": "25 s"})
    value, age = wait_for(source.fresh)["DIAL"]
    assert value == 12.345 and age >= 0 and not source.fresh() and not source.troubles()


def test_a_simplex_plug_is_asked_by_dropping_dtr(far, started, monkeypatch):
    gauge, changes = far({}), []

    def set_dtr(port):  # a pseudo-terminal has no such line
        changes.append((port.dtr, time.monotonic()))
        if port.dtr and len(changes) > 1:
            gauge.send(b"-000.50\r")

    monkeypatch.setattr(serial.Serial, "_update_dtr_state", set_dtr)
    assert reads(started(DIAL={"port": gauge.port, **SYLVAC, "format": "sylvac-simplex"}), "DIAL", -0.5)
    assert [level for level, _ in changes[:3]] == [True, False, True]
    assert changes[2][1] - changes[1][1] >= 0.11 and not gauge.heard


def test_gauges_on_a_multiplexer_get_their_own_replies_even_out_of_turn(far, started):
    mux = far({b"1\r": b"02A+0002.000\r", b"2\r": b"01A+0001.000\r07A+0007.000\r", b"3\r": b"931\r"})
    keys = {"port": mux.port, "format": "mux-10", "baud": 9600}
    source = started(**{f"G{n}": {**keys, "address": n, "request": f"{n}\r"} for n in (1, 2, 3)})
    assert reads(source, "G1", 1.0) and reads(source, "G2", 2.0) and complains(source, "G3", "'931'")
    assert "G3" not in source.fresh()


def test_the_tail_of_a_reply_under_way_at_opening_is_not_a_reading(far, started, monkeypatch):
    gauge, reset = far({}), serial.Serial._reset_input_buffer
    monkeypatch.setattr(
        serial.Serial, "_reset_input_buffer", lambda port: (reset(port), gauge.send(b"2.345\r\n?\r\n"))
    )
    source = started(DIAL={"port": gauge.port})
    assert complains(source, "DIAL", "'?'") and not source.fresh()
    gauge.send(b"-12.")
    gauge.send(b"345\r\n")
    assert reads(source, "DIAL", -12.345) and not source.troubles()


def test_a_first_reply_that_lost_a_digit_is_never_recorded(far, started):
    class Replies(dict):
        sent = iter([b"01A+0002.345\r"])

        def __getitem__(self, request):
            return next(self.sent, b"01A+00012.345\r")

    source = started(
        DIAL={"port": far(Replies({b"1": None})).port, "format": "mitutoyo", "interval": "0.2 s"}
    )
    assert wait_for(source.fresh)["DIAL"][0] == 12.345


@pytest.mark.parametrize(
    ("reply", "keys"),
    [
        (b"\x02-12.5\x03", {}),
        (b"\x02-12.5\r\n\x03", {}),
        (b"\x02-12.5\x037\r\n", {}),  # a check character that looks like a reading
        (b"\x02-1\x02-12.5\x03", {}),  # a frame that was cut short
        (b"\x02N-12.5kN\x03", {"pattern": r"N(?P<value>.+)kN"}),
        (b"\x02-12.5\x03", {"pattern": r"\x02(?P<value>.+)\x03"}),
        (b"\x02-12.5\x037\r", {"pattern": r"\x02(?P<value>.+)\x03."}),
    ],
)
def test_replies_framed_by_stx_and_etx_are_read(far, started, reply, keys):
    source = started(LOAD={"port": far({b"P": reply}).port, "request": "P", **keys})
    assert [wait_for(source.fresh)["LOAD"][0] for _ in range(2)] == [-12.5, -12.5] and not source.troubles()


def test_silent_garbled_and_missing_gauges_do_not_stop_a_good_one(far, started, tmp_path):
    good, silent = far({b"1": b"01A+0001.000\r"}), far({}, "COM4")
    garbled = far({b"1": b"\xf8\x80" * 200}, "COM5")  # as at the wrong baud rate
    source = started(
        SILENT={"port": silent.port, "format": "mitutoyo", "max_age": "0.1 s"},
        GARBLED={"port": garbled.port, "format": "mitutoyo"},
        MISSING={"port": str(tmp_path / "COM6")},
        GOOD={"port": good.port, "format": "mitutoyo"},
    )
    assert complains(source, "SILENT", "is silent") and complains(source, "GARBLED", "not a reading")
    assert complains(source, "MISSING", "cannot be reached")
    assert list(wait_for(source.fresh)) == ["GOOD"] and "GOOD" not in source.troubles()


def test_an_unplugged_gauge_is_reported_and_read_again_once_plugged_in(far, started):
    gauge = far({b"1": b"01A+0001.000\r"})
    source = started(DIAL={"port": gauge.port, "format": "mitutoyo"})
    assert reads(source, "DIAL", 1.0)
    gauge.close()
    assert complains(source, "DIAL", "cannot be reached")
    gauge.replies = {b"1": b"01A+0002.000\r"}
    gauge.plug_in()
    assert reads(source, "DIAL", 2.0) and not source.troubles()
