"""What a user may say where a file does not speak for itself."""

from dataclasses import dataclass

from daq.errors import InputError

SPACES = " "  # as a delimiter: any run of spaces and tabs
_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": SPACES, "comma": ",", "semicolon": ";"}
_DECIMALS = {"point": ".", ".": ".", "comma": ",", ",": ","}
DATE_ORDERS = ("dmy", "mdy", "ymd")
SIDE_BY_SIDE, END_TO_END = "side-by-side", "end-to-end"


@dataclass(frozen=True)
class ReadOptions:
    """Each option left as None is settled from the file."""

    encoding: str | None = None  # "cp1250"
    delimiter: str | None = None  # one character, "tab" or "space"
    decimal: str | None = None  # "point" or "comma"
    header_row: int | None = None  # the line or row of the column names, from 1; 0 if there is none
    sheet: str | None = None  # a name, or a number from 1
    group: str | None = None  # one set of channels, where a file holds several
    date_order: str | None = None  # "dmy", "mdy" or "ymd"
    merge_on: str | None = None  # the channel that two loggers share: "Load", or "Force=Load"
    join: str | None = None  # how several files make one record: "side-by-side", as if None, or "end-to-end"

    def __post_init__(self) -> None:
        try:
            "a".encode(self.encoding or "utf-8")
        except (LookupError, ValueError):
            raise InputError(f'--encoding: "{self.encoding}" is not known; try utf-8 or cp1250') from None
        mark = self.delimiter_mark
        if mark is not None and (len(mark) != 1 or not mark.isascii() or mark.isalnum() or mark in '"\r\n\0'):
            raise InputError(f'--delimiter: give one punctuation mark, tab or space, not "{self.delimiter}"')
        if self.decimal is not None and self.decimal_mark is None:
            raise InputError(f'--decimal: give point or comma, not "{self.decimal}"')
        if self.header_row is not None and self.header_row < 0:
            raise InputError("--header-row: give a line from 1, or 0 if the columns have no names")
        if self.date_order not in (None, *DATE_ORDERS):
            raise InputError(f'--date-order: give dmy, mdy or ymd, not "{self.date_order}"')
        if self.join not in (None, SIDE_BY_SIDE, END_TO_END):
            raise InputError(f'--join: give {SIDE_BY_SIDE} or {END_TO_END}, not "{self.join}"')
        if self.join == END_TO_END and self.merge_on is not None:
            raise InputError(
                f"give --join {END_TO_END} or --merge-on, not both; merge saves a file for the second step"
            )

    @property
    def delimiter_mark(self) -> str | None:
        return None if self.delimiter is None else _DELIMITERS.get(self.delimiter.lower(), self.delimiter)

    @property
    def decimal_mark(self) -> str | None:
        return _DECIMALS.get((self.decimal or "").lower())
