import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq.channels import SerialChannel
from daq.drivers.serial_gauges import open_gauges
from daq.drivers.serial_gauges.formats import FORMATS, Gauge, Line
from daq.drivers.serial_gauges.numbers import BadReply
from daq.drivers.serial_gauges.replies import ReplyCutter
from daq.errors import InputError


def channel(**keys):
    return SerialChannel(**{"kind": "serial", "unit": "mm", "port": "COM3"} | keys)


def gauge(**keys):
    return Gauge("DIAL", channel(**keys))


@pytest.mark.parametrize(
    ("keys", "reply", "value"),
    [
        ({"format": "mitutoyo"}, "01A-001.2340", -1.234),
        ({"format": "mitutoyo"}, "01A+0012.3450", 12.345),  # one character longer
        ({"format": "mux-10", "baud": 2400, "address": 3}, "03A+00000.05", 0.05),
        ({"format": "sylvac"}, "+012.345", 12.345),
        ({"format": "sylvac"}, " 0.01250", 0.0125),
        ({"format": "sylvac"}, "-001.50<", -1.5),  # in tolerance mode
        ({}, " -1,25 ", -1.25),
        ({}, "1.5e-3", 0.0015),
        ({"pattern": r"ST,GS, *(?P<value>\S+) mm"}, "ST,GS,  -4.20 mm", -4.2),
    ],
)
def test_replies_are_read_by_pattern(keys, reply, value):
    assert gauge(**keys).read(reply) == value


@pytest.mark.parametrize(
    ("keys", "reply", "message"),
    [
        ({"format": "mitutoyo"}, "1.2340", "not a reading"),
        ({"format": "mitutoyo"}, "911", "not a reading"),
        ({"format": "mitutoyo"}, "01A-001.2\xb340", "not a reading"),
        ({"format": "sylvac"}, "12.345", "not a reading"),  # its sign was lost
        ({"format": "sylvac"}, "ERR0", "sensor error"),
        ({"format": "sylvac"}, "ERR3", "out of range"),
        ({"format": "sylvac", "decimals": 3}, "+0.48600", "5 decimals, not 3"),
        ({}, "1.2 3.4", "not a reading"),
        ({}, "1e999", "too large"),
        ({"pattern": "(?P<value>.*)"}, "nan", "not a reading"),
    ],
)
def test_a_garbled_reply_or_an_error_is_never_a_number(keys, reply, message):
    with pytest.raises(BadReply, match=message):
        gauge(**keys).read(reply)


def readings(dial, *replies):
    found = []
    for reply in replies:
        try:
            found.append(dial.read(reply))
        except BadReply:
            found.append(None)
    return found


@pytest.mark.parametrize(
    ("keys", "whole"),
    [
        ({"format": "mitutoyo"}, "01A+0012.345"),
        ({"format": "mitutoyo", "decimals": 3}, "01A+0012.345"),
        ({"format": "mitutoyo-usb"}, "01A-00012.345"),
        ({"format": "mux-10", "baud": 2400, "address": 2}, "02A+  12.345"),
        ({"format": "sylvac"}, "+012.345"),
    ],
)
def test_a_reply_that_lost_any_one_character_is_refused_and_teaches_nothing(keys, whole):
    value = gauge(**keys).read(whole)
    assert abs(value) == 12.345
    for place in range(len(whole)):
        short = whole[:place] + whole[place + 1 :]
        assert readings(gauge(**keys), whole, short, whole) == [value, None, value]
        assert readings(gauge(**keys), short, whole, whole, short)[1:] == [value, value, None]


def test_a_mitutoyo_reply_of_less_than_13_bytes_is_refused_even_as_the_first():
    assert readings(gauge(format="mitutoyo"), "01A+002.345", "01A+0012.34") == [None, None]


def test_a_gauge_that_pads_no_zeros_may_change_its_length():
    assert readings(gauge(format="sylvac"), "+10.01", "+10.00", "+9.99", "+0.50") == [10.01, 10, 9.99, 0.5]


@pytest.mark.parametrize("first", ["+012.3", "+012.3455"])
def test_a_first_reply_that_was_never_used_does_not_fix_the_decimals(first):
    assert readings(gauge(format="sylvac"), first, *["+012.345"] * 4)[-2:] == [12.345, 12.345]


def test_a_gauge_that_only_talks_keeps_the_decimals_of_its_one_reading():
    replies = ["+012.345", *["+0.48605"] * 4]
    assert readings(gauge(format="sylvac", request=""), *replies) == [12.345, *[None] * 4]


def test_a_first_reply_with_a_stray_digit_does_not_shut_out_the_rest():
    replies = ["01A+00112.345", *["01A+0012.345"] * 4]
    assert readings(gauge(format="mitutoyo"), *replies)[-2:] == [12.345, 12.345]


@pytest.mark.parametrize(
    ("reply", "keys", "value"),
    [
        ("12,500", {}, None),
        ("-1,250", {}, None),
        ("12,500", {"decimal_mark": "."}, 12500),
        ("12,500", {"decimal_mark": ","}, 12.5),
        ("12,500", {"decimals": 3}, 12.5),
        ("12,500", {"decimals": 0}, 12500),
        ("12.500", {}, 12.5),
        ("12.500", {"decimal_mark": ","}, 12500),
        ("0,500", {}, 0.5),
        ("1234,567", {}, 1234.567),
        ("12,500.5", {}, 12500.5),
        ("12.500,5", {}, 12500.5),
        ("1,234,567", {}, 1234567),
        ("12,50", {"decimal_mark": "."}, None),
        ("1,23,4", {}, None),
        ("1.2.3", {}, None),
    ],
)
def test_a_comma_is_read_only_where_its_meaning_is_certain(reply, keys, value):
    assert readings(gauge(unit="lbf", **keys), reply) == [value]


def test_noise_that_looks_like_framing_makes_no_number_and_shuts_out_no_later_reply():
    cut = ReplyCutter(frames=True)
    cut.note_silence()
    replies = cut(b"1\x022.345\r12.\x035\r\x02\xf8\x03\r7.5\r")
    assert readings(gauge(), *replies) == [None, None, None, 7.5]


def test_a_gauge_switched_to_inches_is_refused_until_switched_back():
    caliper = gauge(format="mitutoyo")
    assert caliper.read("01A+00025.40") == 25.4
    with pytest.raises(BadReply, match="still set to mm"):
        caliper.read("01A+001.0000")
    assert caliper.read("01A+00025.41") == 25.41


@given(
    st.sampled_from([name for name in FORMATS if name != "mux-10"]),
    st.text("01A+-., eE<\xb2\x00", max_size=14),
)
def test_any_line_is_a_finite_number_or_a_bad_reply(name, reply):
    try:
        assert abs(gauge(format=name).read(reply)) < float("inf")
    except BadReply as complaint:
        assert str(complaint).isascii()


@pytest.mark.parametrize(
    ("keys", "line", "request_"),
    [
        ({"format": "mitutoyo"}, Line(2400, "8N1", True, True), b"1"),
        ({"format": "mitutoyo-usb"}, Line(9600, "8N1", True, True), b"1\r"),
        ({"format": "sylvac"}, Line(4800, "7E2", dtr=True, rts=False), b"?\r"),
        ({"format": "sylvac-simplex"}, Line(4800, "7E2", dtr=True, rts=True), b""),
        (
            {"format": "sylvac", "baud": 300, "framing": "8o1", "dtr": False, "request": ""},
            Line(300, "8O1", False, False),
            b"",
        ),
    ],
)
def test_each_format_has_its_makers_settings_and_the_plan_overrides_them(keys, line, request_):
    assert (gauge(**keys).line, gauge(**keys).request) == (line, request_)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"format": "mux-10", "address": 1}, "manual"),
        ({"format": "mux-10", "baud": 2400}, "channel on the multiplexer"),
        ({"framing": "9N1"}, "8N1"),
        ({"pattern": "(oops"}, "not a regular expression"),
        ({"pattern": r"(\d+)"}, "P<value>"),
        ({"pattern": r"(?P<value>\d+)", "address": 1}, "P<address>"),
        ({"format": "sylvac", "address": 1}, "carries none"),
        ({"interval": "5 s"}, "longer than interval"),
        ({"request": "€"}, "one byte"),
    ],
)
def test_settings_that_cannot_work_are_refused_in_the_plan(keys, message):
    with pytest.raises(ValueError, match=message):
        channel(**keys)


def test_gauges_that_could_be_mistaken_for_each_other_are_refused_together():
    twin = channel(format="mitutoyo", address=1)
    odd = channel(format="mitutoyo-usb", address=2, port="com3")
    with pytest.raises(
        InputError, match=r"D.port: is missing.*\n.*A.address.*\n.*B.address.*\n.*C: its port"
    ):
        open_gauges({"A": twin, "B": twin, "C": odd, "D": channel(port=None)})
