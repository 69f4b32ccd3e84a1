"""The calls for notebooks and scripts. Values are in the result units, as on the command line."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from daq.errors import InputError as InputError
from daq.errors import suggest
from daq.formats import ReadOptions, open_record
from daq.formats.frames import read_frame
from daq.record import BLOCK_ROWS
from reduction.report import comparison, drawing, summary, tables
from reduction.report.figures import all_charts
from reduction.report.plan_tables import all_tables
from reduction.report.table import Table
from reduction.sources.base import Source
from reduction.sources.two_columns import plain_source
from strongfloor import plan as plans
from strongfloor.workflows import comparing, saving
from strongfloor.workflows.sources import open_source

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_Path: TypeAlias = str | PathLike[str]
_Records: TypeAlias = _Path | Sequence[_Path]
_Plan: TypeAlias = _Path | plans.Plan


def _paths(record: _Records) -> list[Path]:
    paths = (
        list(record)
        if isinstance(record, Iterable) and not isinstance(record, str | pd.DataFrame)
        else [record]
    )
    if not all(isinstance(path, str | PathLike) for path in paths):
        raise InputError(f"a record is a path or a list of paths, not this {type(record).__name__}")
    return [Path(path) for path in paths]


def _read_options(given: Mapping[str, Any]) -> ReadOptions:
    known = [option.name for option in fields(ReadOptions)]
    for name in given.keys() - known:
        raise TypeError(f'there is no argument "{name}"' + suggest(name, known))
    return ReadOptions(**{name: _read_option(name, value) for name, value in given.items()})


def _read_option(name: str, value: Any) -> Any:
    """Take a number for a name, as the command line does: `sheet=2`."""
    is_whole = isinstance(value, Integral) and not isinstance(value, bool)
    if name == "header_row" and value is not None:
        if not (is_whole or (isinstance(value, str) and value.isdecimal())):
            raise InputError(f"header_row must be a whole number, not {value!r}")
        return int(value)
    if not (value is None or is_whole or isinstance(value, str)):
        raise InputError(f"{name} must be text or a whole number, not {value!r}")
    return None if value is None else str(value)


def _frame(table: Table) -> pd.DataFrame:
    frame = pd.DataFrame(list(table.rows), columns=[heading.key for heading in table.headings])
    empty = [key for key in frame if frame[key].isna().all()]
    frame = frame.astype(dict.fromkeys(empty, float))
    frame.attrs.update(title=table.title, note=table.note, units=table.units)
    return frame


def _figure(charts: Sequence[drawing.Chart], name: str, simulated: bool) -> "Figure":
    by_name = {chart.name: chart for chart in charts}
    if (name := str(name)) not in by_name:
        raise InputError(f'there is no figure "{name}"' + suggest(name, by_name))
    return drawing.draw(by_name[name], simulated)


class Reduction:
    """A reduced record, as `reduce` returns it. Each DataFrame has its units in `attrs["units"]`."""

    def __init__(self, source: Source) -> None:
        self._source, self._results = source, source.reduce()

    def __repr__(self) -> str:
        return summary.as_text(self._results)

    @property
    def summary(self) -> dict[str, Any]:
        """What `strongfloor reduce --json` prints."""
        return summary.as_json(self._results)

    @property
    def cycles(self) -> pd.DataFrame:
        """A row for each cycle."""
        return _frame(tables.cycles(self._results))

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table that has rows, by the name of its file beside a report."""
        return {table.name: _frame(table) for table in all_tables(self._results)}

    def signals(self, *names: str | int) -> pd.DataFrame:
        """Read every row of the named channels and derived signals, or of all."""
        known = {signal.name: (row, signal) for row, signal in enumerate(self._source.signals)}
        wanted = [str(name) for name in names]
        for name in set(wanted) - known.keys():
            raise InputError(f'there is no signal "{name}"' + suggest(name, known))
        rows, signals = zip(*(known[name] for name in wanted or known), strict=True)
        blocks = [np.empty((len(rows), 0)), *(block[list(rows)] for block in self._source.blocks(BLOCK_ROWS))]
        values = np.concatenate(blocks, axis=1).T / [signal.scale for signal in signals]
        frame = pd.DataFrame(values, columns=[signal.name for signal in signals])
        frame.attrs["units"] = {signal.name: signal.unit for signal in signals}
        return frame

    @cached_property
    def _charts(self) -> list[drawing.Chart]:
        return all_charts(self._results)

    @property
    def figure_names(self) -> list[str]:
        return [chart.name for chart in self._charts]

    def figure(self, name: str = "hysteresis") -> "Figure":
        """Draw one of the report's figures as a matplotlib figure."""
        return _figure(self._charts, name, self._results.origin.simulated)

    def save(self, folder: _Path) -> None:
        """Write what `strongfloor reduce --out` writes."""
        saving.save_results(self._results, Path(folder))


class Comparison:
    """Several tests in the units of the first, as `compare` returns them."""

    def __init__(self, tests: comparison.Comparison) -> None:
        self._tests = tests

    def __repr__(self) -> str:
        return self.tables["tests"].set_index("test").T.to_string()

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables "tests" and "backbones"; with predictions, "tested" and "series" too."""
        return {table.name: _frame(table) for table in self._tests.tables()}

    def figure(self, name: str = "hysteresis") -> "Figure":
        """Draw "hysteresis", "backbones" or "energy"."""
        return _figure(self._tests.charts(), name, self._tests.simulated)

    def save(self, folder: _Path) -> Path:
        """Write comparison.pdf with its figures and tables, and give its path."""
        return comparing.save_comparison(self._tests, Path(folder))


@dataclass(frozen=True)
class Fit:
    """A calibration, as `fit` returns it, in the units of its points."""

    coefficients: tuple[float, ...]  # of reference against reading, constant first
    standard_errors: tuple[float, ...]
    residual_sd: float
    uncertainty: float  # expanded, from the points' scatter and resolution alone
    points: pd.DataFrame = field(repr=False, compare=False)  # reading, reference, residual, outlier


def load_plan(path: _Path) -> plans.Plan:
    """Read and check a plan, for the other calls. Raise InputError, listing every mistake, if it has any."""
    return plans.load_plan(Path(path))


def read(record: _Records, **options: Any) -> pd.DataFrame:
    """Read a data file, several side by side, or a run folder's raw readings, with nothing changed."""
    opened = open_record(_paths(record), _read_options(options))
    names = [column.name for column in opened.columns]
    blocks = [np.empty((len(names), 0)), *opened.blocks(range(len(names)))]
    frame = pd.DataFrame(np.concatenate(blocks, axis=1).T, columns=names)
    frame.attrs.update(
        units={column.name: column.unit for column in opened.columns}, notes=list(opened.notes)
    )
    return frame


def _open(
    record: _Records | pd.DataFrame,
    plan: _Plan | None,
    x: str | int | None,
    y: str | int | None,
    recalibrate: bool,
    options: Mapping[str, Any],
) -> tuple[Source, plans.Plan | None]:
    if isinstance(record, pd.DataFrame):
        used = plan if plan is None or isinstance(plan, plans.Plan) else load_plan(plan)
        if (used and used.setup) or recalibrate or x is None or y is None:
            raise InputError("a DataFrame is reduced by x and y alone; to use a set-up, save it with to_csv")
        frame = read_frame(record, _read_options(options))
        source = plain_source(frame, x, y, *((used.reduction, used.units, used.protocol) if used else ()))
        return replace(source, origin=replace(source.origin, inputs=(used.path,) if used else ())), used
    given = plan if plan is None or isinstance(plan, plans.Plan) else Path(plan)
    across, up = (None if axis is None else str(axis) for axis in (x, y))
    return open_source(_paths(record), given, across, up, _read_options(options), recalibrate)


def reduce(
    record: _Records | pd.DataFrame,
    plan: _Plan | None = None,
    *,
    x: str | int | None = None,
    y: str | int | None = None,
    recalibrate: bool = False,
    backbone: str | None = None,
    stiffness_at: float | None = None,
    **options: Any,
) -> Reduction:
    """Reduce a record by its plan, or as two columns. `options` say how to read the file: `sheet=2`."""
    return Reduction(
        _open(record, plan, x, y, recalibrate, options)[0].with_conventions(backbone, stiffness_at)
    )


def report(
    record: _Records | pd.DataFrame,
    plan: _Plan | None = None,
    *,
    out: _Path,
    x: str | int | None = None,
    y: str | int | None = None,
    recalibrate: bool = False,
    backbone: str | None = None,
    stiffness_at: float | None = None,
    **options: Any,
) -> Path:
    """Write report.pdf with its figures and tables into the folder `out`, and give its path."""
    source, used = _open(record, plan, x, y, recalibrate, options)
    return saving.write_report(source.with_conventions(backbone, stiffness_at), used, Path(out))


def compare(tests: Sequence[Reduction] | Mapping[Any, Reduction]) -> Comparison:
    """Set reduced tests side by side. A dict gives their labels."""
    labels, reductions = (
        ([str(label) for label in tests], tests.values()) if isinstance(tests, Mapping) else (None, tests)
    )
    if not all(isinstance(reduction, Reduction) for reduction in reductions):
        raise TypeError("compare takes what reduce returns; reduce each record first")
    return Comparison(comparing.comparison_of([reduction._results for reduction in reductions], labels))


def predict(plan: _Plan) -> pd.DataFrame:
    """Predict the strengths of a plan's connection: a row for each symbol."""
    loaded = plan if isinstance(plan, plans.Plan) else load_plan(plan)
    found, units = loaded.predictions(), loaded.units
    if found is None:
        raise InputError(f"{loaded.path}: specimen.connection: is missing, so there is nothing to predict")
    rows = [
        (
            prediction.symbol,
            np.nan if prediction.value is None else prediction.value / units.scale(prediction.dimension),
            *(
                units.unit(prediction.dimension),
                prediction.meaning,
                prediction.symbol == found.governing,
                prediction.note,
            ),
        )
        for prediction in found.values
    ]
    frame = pd.DataFrame(rows, columns=["symbol", "value", "unit", "meaning", "governs", "note"]).set_index(
        "symbol"
    )
    frame.attrs.update(
        study=found.study, basis=found.basis, warnings=list(found.warnings), notes=list(found.notes)
    )
    return frame


def fit(reading: ArrayLike, reference: ArrayLike, degree: int = 1, *, through_zero: bool = False) -> Fit:
    """Fit a calibration's reference values as a polynomial of its readings."""
    from calibration.fit import fit_table

    if not isinstance(degree, Integral):
        raise InputError(f"degree must be a whole number, not {degree!r}")
    wanted = "reading and reference must be two lists of numbers of one length, with none missing"
    try:
        across, up = (np.asarray(values, dtype=np.float64) for values in (reading, reference))
    except (TypeError, ValueError) as error:
        raise InputError(f"{wanted} ({error})") from None
    if across.ndim != 1 or across.shape != up.shape or not np.isfinite([across, up]).all():
        raise InputError(wanted)
    found = fit_table(across, up, int(degree), through_zero)
    outlier = np.isin(np.arange(len(up)), found.outliers)
    points = pd.DataFrame(
        {"reading": across, "reference": up, "residual": found.residuals, "outlier": outlier}
    )
    return Fit(found.coefficients, found.standard_errors, found.residual_sd, found.uncertainty, points)
