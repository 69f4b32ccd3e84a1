"""A plan's channels from a spreadsheet: one row for each channel, one column for each key."""

import re
from collections.abc import Sequence
from pathlib import Path

from daq.channels import CHANNELS
from daq.errors import InputError, closest
from daq.formats.blocks import Row
from daq.formats.cells import written_number
from daq.formats.delimited import lines_of
from daq.formats.dialects import Dialect
from daq.formats.error_cells import NOT_CALCULATED, can_find_errors, cell_name, error_cells, is_error
from daq.formats.headers import column_from, is_units_row
from daq.formats.workbook import OLE, ZIP, sheets_of
from daq.record import Column
from daq.text import MAX_TEXT_BYTES, detect_encoding, read_text

_KEYS = {key for kind in CHANNELS.values() for key in kind.model_fields}
_TEXT_KEYS = {"name", "kind", "description", "sensor", "input", "terminal", "bridge", "unit", "port"}
_TEXT_KEYS |= {"format", "framing", "request", "pattern", "type", "excitation_source", "decimal_mark"}
_LOW, _HIGH = "range_min", "range_max"
_OTHER_WORDS = {
    "name": "channel channel_name",
    "kind": "type",
    "gauge_factor": "gage_factor gf",
    "sensor": "serial serial_number",
    "unit": "units",
    _LOW: "min low range_low range_from min_range",
    _HIGH: "max high range_high range_to max_range",
}
_SYNONYMS = {word: key for key, words in _OTHER_WORDS.items() for word in words.split()}
_TOTAL = re.compile(r"(?i)((grand|sub) ?)?(totals?|summe|sum|count|gesamt)(:|\s|$)")
_REMARKS = {"note", "notes", "comment", "comments", "remark", "remarks", "no", "number", ""}


def _header(row: Row) -> list[Column]:
    columns = [column_from(word) for word in row.words]
    words = [re.sub(r"\W+", "_", column.name.casefold()).strip("_") for column in columns]
    # "Channel" beside "Name" is some other thing, so a synonym yields to the key itself.
    keys = [word if _SYNONYMS.get(word) in words else _SYNONYMS.get(word, word) for word in words]
    return [Column(key, column.unit) for key, column in zip(keys, columns, strict=True)]


def _header_place(rows: Sequence[Row]) -> int | None:
    for place, row in enumerate(rows[:100]):
        keys = {column.name for column in _header(row)}
        if "name" in keys and keys & _KEYS:
            return place
    return None


def _is_workbook(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) in (ZIP, OLE)


def _with_errors(rows: Sequence[Row], errors: Sequence[tuple[int, int, str]]) -> list[Row]:
    """Put each failed formula's text back into its cell."""
    cells = {row.line: list(row.cells) for row in rows}
    for line, column, text in errors:
        row = cells.setdefault(line, [])
        row += [""] * (column + 1 - len(row))
        row[column] = text
    return [Row(line, cells[line]) for line in sorted(cells)]


def _refuse_errors(row: Row, keys: Sequence[str]) -> None:
    """A failed lookup is no blank: without its serial number, say, a sensor would lose its calibration."""
    for column, (key, word) in enumerate(zip(keys, row.words, strict=False)):
        if key not in _REMARKS and is_error(word):
            holds = "a formula that was never calculated" if word == NOT_CALCULATED else f"the error {word}"
            raise InputError(f"cell {cell_name(row.line, column)} ({key}) holds {holds}; mend or clear it")


def _text(path: Path, encoding: str | None) -> str:
    if encoding is not None:
        try:
            "a".encode(encoding)
            with path.open("rb") as file:
                file.read(MAX_TEXT_BYTES).decode(encoding)
        except UnicodeDecodeError:
            raise InputError(f"is not in {encoding}; correct acquisition.channel_list_encoding") from None
        except (LookupError, ValueError):
            raise InputError(f'the encoding "{encoding}" is not known; try utf-8, gbk or cp1250') from None
    return read_text(path, encoding)


def _rows(path: Path, encoding: str | None) -> list[Row]:
    """Give the rows from the header on, out of whichever sheet or delimiter has one."""
    if is_workbook := _is_workbook(path):
        candidates = sheets_of(path)
    else:
        lines = lines_of(_text(path, encoding))
        candidates = {mark: list(Dialect(mark, None).rows(lines, 1)) for mark in "\t;,"}
    found = {
        name: rows[place:] for name, rows in candidates.items() if (place := _header_place(rows)) is not None
    }
    if not found:
        raise InputError('no row names the columns; it needs "name", "kind" and a column for each other key')
    if is_workbook and len(found) > 1:
        raise InputError(f"the sheets {', '.join(found)} each list channels; keep them on one")
    name, rows = next(iter(found.items()))
    if not is_workbook:
        return rows
    return _with_errors(rows, [error for error in error_cells(path, name) if error[0] >= rows[0].line])


def _with_points(text: str) -> str:
    for doubtful in re.findall(r"(?<![\d.,])[1-9]\d{0,2},\d{3}(?![\d.,])", text):
        raise InputError(f'"{doubtful}" may have a decimal comma or a thousands comma; write it with a point')
    return re.sub(r"(?<![\d.,])(\d+),(\d+)(?![\d.,])", r"\1.\2", text)


def _amount(text: str, unit: str) -> object:
    text = _with_points(text)
    number = written_number(text)
    if number and not number.unit and not unit:
        return number.value
    return f"{text} {unit}" if unit and re.fullmatch(r"[-+−\d./ eE]+", text) else text


def _range(text: str, unit: str) -> list[object]:
    text = text.strip("[]() ").replace("'", "")
    if either_way := re.fullmatch(r"(?:±|\+/?-)\s*(.+)", text):
        text = f"-{either_way[1]} to {either_way[1]}"
    for between in (
        r"\s+to\s+|\s*(?:\.{2,}|…|;)\s*|,\s+",
        r"(?<=[^\d\s]),",
        r"(?<=\w)\s*[-–]\s*(?=[+\d.]+(?![\d/]))",
    ):
        if len(ends := re.split(between, text)) == 2:
            low, high = (re.sub(r'^"(.*)"$', r"\1", end.strip()) for end in ends)
            written = re.sub(r"^[-+−\d.,/ ]+", "", high)  # "0 to 25 in" names its unit once
            return [_amount(low, written or unit), _amount(high, unit)]
    raise InputError(f'write the range as "-10 in to 10 in", not "{text}"')


def _channel(cells: dict[str, tuple[str, str]]) -> dict[str, object]:
    table: dict[str, object] = {}
    for key, (text, unit) in cells.items():
        if key == "range":
            table[key] = _range(text, unit)
        elif key in ("kind", "terminal", "bridge"):
            table[key] = text.lower()
        else:
            table[key] = text if key in _TEXT_KEYS else _amount(text, unit)
    ends = [table.pop(key) for key in (_LOW, _HIGH) if key in table]
    if len(ends) == 1 or (ends and "range" in table):
        raise InputError("give both ends of the range, in one cell or in two")
    return table | ({"range": ends} if ends else {})


def _read(path: Path, encoding: str | None) -> dict[str, dict[str, object]]:
    first, *rows = _rows(path, encoding)
    _refuse_errors(first, ["a heading"] * len(first.cells))
    header = _header(first)
    keys = [column.name for column in header]
    for key in filter(lambda key: key not in _REMARKS, keys):
        if keys.count(key) > 1:
            raise InputError(f'row {first.line}: there are two columns for "{key}"')
        if key not in {*_KEYS, "name", _LOW, _HIGH}:
            hint = f'did you mean "{like}"?' if (like := closest(key, _KEYS)) else 'head remarks "Notes"'
            raise InputError(f'row {first.line}: the column "{key}" is not a key of a channel; {hint}')
    if rows and not any(rows[0].words[keys.index("name") :][:1]) and is_units_row(rows[0].words):
        units = [*rows.pop(0).words, *[""] * len(header)]
        header = [column_from(c.name, unit or c.unit) for c, unit in zip(header, units, strict=False)]
    channels: dict[str, dict[str, object]] = {}
    for row in rows:
        pairs = zip(header, row.words, strict=False)
        cells = {c.name: (word, c.unit) for c, word in pairs if word.strip("-–") and c.name not in _REMARKS}
        name = cells.pop("name", ("", ""))[0]
        is_total = _TOTAL.match(name) and cells.get("kind", ("",))[0].lower() not in CHANNELS
        if not is_total:
            _refuse_errors(row, keys)
        if is_total or (not cells and (not name or name.startswith(("#", "```")))):
            continue
        try:
            if not name or name in channels:
                raise InputError(f'"{name}" is listed twice' if name else "the channel has no name")
            if row.text and any(row.words[len(header) :]):
                raise InputError(
                    "it has more cells than the header; put quotes around a cell that holds a comma"
                )
            channels[name] = _channel(cells)
        except InputError as error:
            raise InputError(f"row {row.line}: {error}") from None
    if not channels:
        raise InputError("lists no channels")
    return channels


def reading_doubts(path: Path, encoding: str | None = None) -> list[str]:
    """Say what may have been misread in a list that could be read."""
    if _is_workbook(path):
        old = f"{path.name}: in this format an error such as #N/A is read as a blank; save the list as .xlsx"
        return [] if can_find_errors(path) else [old]
    if encoding is not None or (found := detect_encoding(path.read_bytes())).sure:
        return []
    return [
        f"{path.name}: the text is read as {found.name}; if its words look wrong, "
        'give channel_list_encoding under [acquisition], such as "gbk" or "cp1250"'
    ]


def read_channel_list(path: Path, encoding: str | None = None) -> dict[str, dict[str, object]]:
    """Give what the plan's `[channels.NAME]` tables would have given. The plan checks the values."""
    try:
        return _read(path, encoding)
    except InputError as error:
        raise InputError(f"{path}: {str(error).removeprefix(f'{path}: ')}") from None
