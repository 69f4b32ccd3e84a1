"""`strongfloor predict`: the strengths that a plan's connection should reach."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from strongfloor.cli.output import JsonFlag, print_json, print_table, warn

if TYPE_CHECKING:
    from daq.units import UnitSystem
    from reduction.predictions.base import Curve, Prediction, Predictions
    from reduction.setups.specimen import Specimen


class Geometry(StrEnum):
    nominal = "nominal"
    measured = "measured"


class Material(StrEnum):
    nominal = "nominal"
    tested = "tested"


class BoltRule(StrEnum):
    scaled = "scaled"
    peak = "peak"


def _predictions(specimen: "Specimen", flags: dict[str, str | None]) -> "Predictions":
    from daq.errors import InputError
    from reduction.predictions import CONNECTIONS

    connection = specimen.connection
    if connection is None:
        kinds = ", ".join(CONNECTIONS)
        raise InputError(f"specimen.connection: is missing; add that table, with a kind from {kinds}")
    chosen = {key: str(value) for key, value in flags.items() if value}
    for key in chosen.keys() - type(connection).model_fields.keys():
        raise InputError(f"--{key.replace('_', '-')} does not apply to a {connection.kind} connection")
    return connection.model_copy(update=chosen).predict(specimen.beam, specimen.column)


def _shown(prediction: "Prediction", units: "UnitSystem") -> float | None:
    return None if prediction.value is None else prediction.value / units.scale(prediction.dimension)


def _curve_json(curve: "Curve", units: "UnitSystem") -> dict[str, Any]:
    axes = {
        "x": (curve.x_signal, curve.x_dimension, curve.x),
        "y": (curve.y_signal, curve.y_dimension, curve.y),
    }
    return {"label": curve.label} | {
        axis: {"signal": signal, "unit": units.unit(dimension), "values": values / units.scale(dimension)}
        for axis, (signal, dimension, values) in axes.items()
    }


def _as_json(found: "Predictions", units: "UnitSystem") -> dict[str, Any]:
    return {
        "study": found.study,
        "basis": found.basis,
        "predictions": {prediction.symbol: _shown(prediction, units) for prediction in found.values},
        "units": {prediction.symbol: units.unit(prediction.dimension) for prediction in found.values},
        "meanings": {prediction.symbol: prediction.meaning for prediction in found.values},
        "remarks": {prediction.symbol: prediction.note for prediction in found.values if prediction.note},
        "governing": found.governing,
        "limit_state": found[found.governing].meaning if found.governing else None,
        "behaviour": found.behaviour,
        "warnings": found.warnings,
        "notes": found.notes,
        "curves": [_curve_json(curve, units) for curve in found.curves],
    }


def _print_values(found: "Predictions", units: "UnitSystem") -> None:
    from daq.units import number_text

    print(f"{found.study}\nBasis: {found.basis}")
    if found.governing and (first := found[found.governing]).value is not None:
        print(f"Governing: {first.symbol} = {units.text(first.value, first.dimension)}, {first.meaning}")
    if found.behaviour:
        print(f"Behaviour: {found.behaviour}")
    print()
    rows, absent = [], dict[str, list[str]]()
    for prediction in found.values:
        if prediction.value is None:
            absent.setdefault(prediction.note, []).append(prediction.symbol)
        else:
            meaning = prediction.meaning + (f" ({prediction.note})" if prediction.note else "")
            rows.append(
                [
                    prediction.symbol,
                    number_text(_shown(prediction, units)),
                    units.unit(prediction.dimension),
                    meaning,
                ]
            )
    print_table(["symbol", "value", "unit", "meaning"], rows)
    print()
    for reason, symbols in absent.items():
        print(f"No {', '.join(symbols)}: {reason}")
    for note in found.notes:
        print(note)


def _print_curve(curve: "Curve", units: "UnitSystem") -> None:
    from daq.units import number_text

    axes = [_curve_json(curve, units)[axis] for axis in "xy"]
    print(f"\n{curve.label}")
    print_table(
        [f"{axis['signal']} [{axis['unit']}]" for axis in axes],
        zip(*(map(number_text, axis["values"]) for axis in axes), strict=True),
    )


def predict(
    plan: Annotated[Path, typer.Argument(help="A plan with [test] and [specimen].")],
    geometry: Annotated[
        Geometry | None, typer.Option(help="Dimensions to use, in place of the plan's choice.")
    ] = None,
    material: Annotated[
        Material | None, typer.Option(help="Strengths to use, in place of the plan's choice.")
    ] = None,
    bolt_rule: Annotated[
        BoltRule | None, typer.Option(help="How bolt tests enter an extended plate.")
    ] = None,
    curves: Annotated[
        bool, typer.Option("--curves", help="List the points of predicted curves, too.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Predict the strengths of a plan's connection."""
    from daq.errors import InputError
    from strongfloor.plan import load_plan

    loaded = load_plan(plan)
    try:
        found = _predictions(
            loaded.specimen, {"geometry": geometry, "material": material, "bolt_rule": bolt_rule}
        )
    except InputError as error:
        raise InputError(f"{plan}: {error}") from None
    if as_json:
        print_json(_as_json(found, loaded.units))
        return
    _print_values(found, loaded.units)
    for curve in found.curves if curves else ():
        _print_curve(curve, loaded.units)
    warn(found.warnings)


def register(app: typer.Typer) -> None:
    app.command()(predict)
