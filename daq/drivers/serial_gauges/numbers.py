"""The number in a reply: its decimal mark, and whether it has lost a digit on the way."""

import math
import re
from typing import NamedTuple

from daq.channels import SerialChannel

NUMBER = r"[+-]? *(?:\d[\d.,]*|\.\d+)(?:[eE][+-]?\d+)?"
_REPLIES_TO_RELEARN = 3  # alike and in a row; a character is lost now and then, not each time
_SWITCHED_DECIMALS = 2  # that a gauge gains, as a rule, when it is switched from mm to inches


class BadReply(Exception):
    """A line that is no reading. The message says why."""


def _plain(written: str, mark: str) -> str | None:
    """Rewrite a number with a decimal point and no thousands mark; None if `mark` cannot be its mark."""
    point, group = re.escape(mark), "," if mark == "." else "."
    whole = rf"\d*|[1-9]\d{{0,2}}(?:{re.escape(group)}\d{{3}})+"
    if re.fullmatch(rf"[+-]?(?:{whole})(?:{point}\d*)?(?:[eE][+-]?\d+)?", written):
        return written.replace(group, "").replace(mark, ".")
    return None


def _decimals(plain: str) -> int:
    return len(plain.partition(".")[2])


def plain_number(written: str, channel: SerialChannel) -> str:
    """Give the number as Python writes it. "12,500" could be either of two, unless the plan tells which."""
    written = written.replace(" ", "")
    found = [plain for mark in channel.decimal_mark or ".," if (plain := _plain(written, mark))]
    if len(set(found)) > 1 and "," in written:
        found = [plain for plain in found if _decimals(plain) == channel.decimals]
        if not found:
            raise BadReply(
                f'sent {written}, whose comma may mark thousands or decimals; set decimal_mark to "." or ","'
            )
    if not found:
        raise BadReply(f"sent {written[:40]!a}, which is not a reading")
    if not math.isfinite(float(found[0])):
        raise BadReply(f"sent {written[:40]}, which is too large")
    return found[0]


class _Shape(NamedTuple):
    width: int  # characters after the sign; 0 where no padding shows that the width is fixed
    decimals: int


class ShapeCheck:
    """Learns the width and the decimals of a gauge's numbers, and refuses a number that differs.

    The first reply may itself be short, so what it teaches is in doubt until another agrees with it.
    A gauge that `can_be_asked` gives no reading until then.
    """

    def __init__(self, channel: SerialChannel, learns: bool, least_width: int, can_be_asked: bool) -> None:
        self._can_be_asked = can_be_asked
        self._channel, self._learns, self._least_width = channel, learns, least_width
        self._shape: _Shape | None = None
        self._odd_ones: list[_Shape] = []  # the latest replies, if they were refused
        self.is_confirmed = not learns

    @property
    def needs_second_reply(self) -> bool:
        return self._can_be_asked and not self.is_confirmed

    def __call__(self, written: str, plain: str) -> None:
        digits = written[1:] if written[0] in "+- " else written
        is_padded = self._least_width or re.match(r"[0 ][\d ]", digits)
        shape = _Shape(len(digits) if is_padded else 0, _decimals(plain))
        if len(digits) < self._least_width:
            raise _wrong_width(written, self._least_width)
        if self._channel.decimals not in (None, shape.decimals):
            raise self._wrong_decimals(shape.decimals, self._channel.decimals)
        if not self._learns:
            return
        known = self._shape
        if known and known.decimals == shape.decimals and known.width in (0, len(digits)):
            self._shape, self.is_confirmed = _Shape(known.width or shape.width, shape.decimals), True
        elif known is None or self._is_better(shape, len(digits), known):
            self._shape = shape
        elif known.decimals != shape.decimals:
            raise self._wrong_decimals(shape.decimals, known.decimals)
        else:
            raise _wrong_width(written, known.width)
        self._odd_ones = []

    def _is_better(self, shape: _Shape, width: int, known: _Shape) -> bool:
        """Tell whether the reply that taught `known` was the faulty one."""
        gained = shape.decimals - known.decimals
        if not self.is_confirmed and width > known.width and 0 <= gained < _SWITCHED_DECIMALS:
            return True
        self._odd_ones = [*self._odd_ones, shape][-_REPLIES_TO_RELEARN:]
        if self._odd_ones != [shape] * _REPLIES_TO_RELEARN:
            return False
        if self.needs_second_reply:  # nothing was recorded yet, so no unit can have changed
            return True
        return not gained and (width > known.width or not self.is_confirmed)

    def _wrong_decimals(self, found: int, wanted: int | None) -> BadReply:
        return BadReply(f"sent {found} decimals, not {wanted}: is it still set to {self._channel.unit}?")


def _wrong_width(written: str, wanted: int) -> BadReply:
    return BadReply(
        f"sent {written[:40]!a}, which is not {wanted} characters after the sign: a digit is amiss"
    )
