"""`strongfloor validate`: computed beside published, for every study."""

from collections import Counter
from typing import TYPE_CHECKING, Annotated, Any

import typer

from strongfloor.cli.output import JsonFlag, print_json, print_table

if TYPE_CHECKING:
    from reduction.validation.check import PublishedCheck


def _caveat(check: "PublishedCheck") -> str:
    return check.conflict or check.note


def _as_json(check: "PublishedCheck") -> dict[str, Any]:
    keys = ("case", "quantity", "published", "unit", "tolerance", "status", "source")
    return {"computed": check.value, **{key: getattr(check, key) for key in keys}, "note": _caveat(check)}


def _row(check: "PublishedCheck", notes: list[str]) -> list[str]:
    computed = difference = "–"
    if check.value is not None:
        computed = f"{check.value:.{check.decimals + 1}f}"
        difference = f"{check.value / check.published - 1:+.2%}"
    mark = f" [{notes.index(_caveat(check)) + 1}]" if _caveat(check) else ""
    numbers = [computed, check.printed, check.unit, difference]
    return [check.case, check.quantity, *numbers, check.status + mark, check.source]


def _print_checks(shown: list["PublishedCheck"]) -> None:
    notes = list(dict.fromkeys(filter(None, map(_caveat, shown))))
    print_table(
        ["case", "quantity", "computed", "published", "unit", "difference", "status", "source"],
        [_row(check, notes) for check in shown],
    )
    for number, note in enumerate(notes, 1):
        print(f"[{number}] {note}")


def _tally(counts: dict[str, int]) -> str:
    return "; ".join(f"{status}: {count}" for status, count in counts.items() if count)


def validate(
    studies: Annotated[
        list[str] | None, typer.Argument(help="The studies to check; all if left out.")
    ] = None,
    every: Annotated[bool, typer.Option("--all", help="List every value that agrees, too.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Recompute the published values of each connection study."""
    from daq.errors import InputError, suggest
    from reduction.validation import PUBLICATIONS
    from reduction.validation.check import AGREES, APPROXIMATE, DIFFERS, STATUSES

    for name in studies or ():
        if name not in PUBLICATIONS:
            raise InputError(f'"{name}" is not a study{suggest(name, PUBLICATIONS)}')
    results, total = [], Counter[str]()
    for name in dict.fromkeys(studies or PUBLICATIONS):
        credit, checks = PUBLICATIONS[name].credit, PUBLICATIONS[name].run()
        counts = {status: sum(check.status == status for check in checks) for status in STATUSES}
        total.update(counts)
        results.append(
            {"study": name, "credit": credit, "counts": counts, "checks": list(map(_as_json, checks))}
        )
        if not as_json:
            shown = [c for c in checks if every or c.headline or c.status not in (AGREES, APPROXIMATE)]
            print(f"{name}: {credit}")
            _print_checks(shown)
            rest = f" (--all lists the other {len(checks) - len(shown)})" if len(shown) < len(checks) else ""
            print(f"{_tally(counts)}{rest}\n")
    if as_json:
        print_json({"passed": not total[DIFFERS], "counts": dict(total), "studies": results})
    else:
        print(f"In all, {_tally(total)}")
    if total[DIFFERS]:
        raise typer.Exit(1)


def register(app: typer.Typer) -> None:
    app.command()(validate)
