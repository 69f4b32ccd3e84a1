"""A data file, taken as a plan describes it."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from calibration.conversion import Conversion, from_plan
from daq.channels import Channel
from daq.record import Record
from daq.units import known_unit, parse_unit
from reduction.derive.deriver import Deriver, ReductionSettings
from reduction.model.options import ZeroWindow
from reduction.sources.base import (
    Source,
    check_numbers,
    check_roles,
    derived_source,
    mean_of_opening,
    prepared,
)


def file_source(
    record: Record,
    settings: ReductionSettings,
    channels: Mapping[str, Channel],
    calibrated: Mapping[str, Conversion],
) -> Source:
    """Take a data file as the plan describes it. Columns that no role names come along as they are."""
    names = {record.find(name): name for _, name, _ in settings.setup.roles.wanted()}
    for index, column in enumerate(record.columns):
        if index != record.time_column and index not in names and column.name not in names.values():
            names[index] = column.name
    columns = sorted(names)
    units = {record.find(name): unit for name, unit in settings.options.units.items()}
    conversions = [
        _column_conversion(names[i], units.get(i, record.columns[i].unit), settings, channels, calibrated)
        for i in columns
    ]
    check_roles(record, settings, {conversion.channel: conversion for conversion in conversions})
    needed = filter(None, (settings.setup.roles.load, settings.setup.displacement_role))
    check_numbers(record, [record.find(name) for role in needed for name, _ in role.weights])
    window, notes = settings.options.zero, []
    if window is None:
        window = ZeroWindow(rows=1)
        notes.append(
            'channels are zeroed at the first row; set reduction.zero to "first 20 s" or "none", say'
        )
    record, origin = prepared(record, settings.options, *notes)
    zeros, zeroed_rows = None, 0
    if any(window):
        raw, zeroed_rows = mean_of_opening(record, columns, window)
        means = zip(conversions, raw, strict=True)
        zeros = {conversion.channel: float(mean) if np.isfinite(mean) else None for conversion, mean in means}
    source = derived_source(record, origin, Deriver(settings, conversions, zeros), columns)
    return replace(source, zeroed_rows=zeroed_rows)


def _column_conversion(
    name: str,
    unit: str,
    settings: ReductionSettings,
    channels: Mapping[str, Channel],
    calibrated: Mapping[str, Conversion],
) -> Conversion:
    """Calibrate a column that holds a channel's electrical reading or strain; else only change its unit."""
    parsed, is_bolt = known_unit(unit), name in settings.setup.roles.gauged_bolts
    if parsed is None or parsed.dimension == "other":
        return Conversion(channel=name, raw_unit="", dimension="other", shown_unit=unit)
    if name in channels:
        planned = calibrated.get(name) or from_plan(name, channels[name])
        raw = parse_unit(planned.raw_unit)
        if parsed.dimension == raw.dimension:
            null = None if planned.null is None else planned.null * raw.factor / parsed.factor
            limit = planned.raw_limit and planned.raw_limit * raw.factor / parsed.factor
            return planned.model_copy(update={"raw_unit": unit, "null": null, "raw_limit": limit})
        if parsed.dimension == "strain" and channels[name].kind == "strain":
            logged = {"raw_unit": unit, "null": None, "terms": (1.0, 0.0), "raw_limit": None}
            return planned.model_copy(update=logged | {"keeps_zero": is_bolt and planned.pretension is None})
    pretension = channels[name].pretension if name in channels else None
    keeps_zero = is_bolt and pretension is None
    return Conversion(
        channel=name, raw_unit=unit, dimension=parsed.dimension, keeps_zero=keeps_zero, pretension=pretension
    )
