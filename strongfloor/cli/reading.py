"""The flags that say how to read a data file, shared by every command that opens one."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

import typer

# One for each field of `ReadOptions`: its type, its placeholder and its help.
_FLAGS: dict[str, tuple[Any, str, str]] = {
    "encoding": (str | None, "NAME", "The text's encoding, such as cp1250."),
    "delimiter": (str | None, "CHAR", "What parts the columns: one character, tab or space."),
    "decimal": (str | None, "point|comma", "The decimal mark."),
    "header_row": (int | None, "N", "The line or row of the column names; 0 if there is none."),
    "sheet": (str | None, "NAME", "The sheet of a workbook, by name or number."),
    "group": (str | None, "NAME", "The set of channels to read, where a file holds several."),
    "date_order": (str | None, "dmy|mdy|ymd", "The order of day, month and year in dates."),
    "merge_on": (
        str | None,
        "COLUMN",
        "Merge two loggers' files by this shared channel: Load, or Force=Load.",
    ),
    "join": (str | None, "HOW", "For several files: side-by-side, or end-to-end if one follows another."),
}


def with_read_options(command: Callable[..., None]) -> Callable[..., None]:
    """Replace a command's `read` parameter by the flags, and pass it the `ReadOptions` that they make."""

    @wraps(command)
    def with_flags(**arguments: Any) -> None:
        from daq.formats.options import ReadOptions

        read = ReadOptions(**{name: arguments.pop(name) for name in _FLAGS})
        command(**arguments, read=read)

    signature = inspect.signature(command)
    kept = [parameter for name, parameter in signature.parameters.items() if name != "read"]
    flags = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[kind, typer.Option(metavar=metavar, help=text)],
        )
        for name, (kind, metavar, text) in _FLAGS.items()
    ]
    with_flags.__signature__ = signature.replace(parameters=[*kept, *flags])  # type: ignore[attr-defined]
    with_flags.__annotations__ = {parameter.name: parameter.annotation for parameter in [*kept, *flags]}
    return with_flags
