"""Naming the tests of a comparison, and writing it into a folder."""

from collections.abc import Sequence
from pathlib import Path

from daq.errors import InputError
from reduction.pipeline import Results
from reduction.report.comparison import Comparison
from strongfloor.workflows.saving import SOFTWARE, staged, write_figures, write_tables


def comparison_of(tests: Sequence[Results], labels: Sequence[str] | None = None) -> Comparison:
    """Label tests as asked, or else by the first of their names, files and folders that tells them apart."""
    if labels and (len(labels) != len(tests) or len(set(labels)) < len(tests)):
        raise InputError(f"give a different label for each of the {len(tests)} tests")
    paths = [next(iter(test.origin.inputs), Path(test.origin.name)).resolve() for test in tests]
    choices = (
        labels or [test.origin.name for test in tests],
        [path.name for path in paths],
        [f"{path.parent.name}/{path.name}" for path in paths],
        [f"{number}: {path.name}" for number, path in enumerate(paths, start=1)],
    )
    names = next(choice for choice in choices if len(set(choice)) == len(tests))
    return Comparison(dict(zip(names, tests, strict=True)))


def save_comparison(comparison: Comparison, folder: Path) -> Path:
    """Write comparison.pdf with its figures and tables, and give its path."""
    inputs = [path for test in comparison.tests.values() for path in test.origin.inputs]
    with staged(folder, inputs, "comparison") as scratch:
        if (folder / "report.pdf").exists():
            raise InputError(
                f"{folder} holds a report, whose figures and tables would be replaced; choose another"
            )
        write_tables(comparison.tables(), scratch, "Comparison", comparison.simulated)
        write_figures(comparison.charts(), scratch, comparison.simulated)
        comparison.document(SOFTWARE).write(scratch / "comparison.pdf", scratch / "figures")
    return folder / "comparison.pdf"
