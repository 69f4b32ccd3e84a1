"""How large a data file may be. Each limit is well above real use."""

from daq.errors import InputError

MAX_FILE_BYTES = 8 * 2**30
MAX_VALUES = 500_000_000  # rows times columns: 4 GB as float64
MAX_COLUMNS = 10_000
MAX_LINE_BYTES = 2**20
MAX_JSON_BYTES = 512 * 2**20
MAX_NESTING = 50
MAX_SHEET_CELLS = 100_000_000
MAX_UNPACKED_BYTES = 4 * 2**30
# A table is held as a full rectangle. A large one must be filled well enough to be worth its memory.
MAX_SPARSE_CELLS = 2_000_000
MAX_CELLS_PER_FILLED = 20


def is_sparse(cells: int, filled: int) -> bool:
    return cells > max(MAX_SPARSE_CELLS, MAX_CELLS_PER_FILLED * filled)


def check_filled(rows: int, columns: int, filled: int) -> None:
    check_size(rows, columns)
    if is_sparse(rows * columns, filled):
        raise InputError(
            f"has {rows:,} rows of {columns:,} columns, but only {filled:,} values; "
            f"in a table so large, at least 1 cell in {MAX_CELLS_PER_FILLED} must be filled"
        )


def check_size(rows: int, columns: int, most: int = MAX_VALUES) -> None:
    if columns > MAX_COLUMNS:
        raise InputError(f"has {columns:,} columns; the limit is {MAX_COLUMNS:,}")
    if rows * columns > most:
        raise InputError(f"has {rows:,} rows of {columns:,} columns; the limit is {most:,} values")
