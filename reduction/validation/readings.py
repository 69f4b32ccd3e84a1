"""Hafez's 117 readings, reduced by the cantilever set-up as a typed table would be."""

from collections.abc import Iterator

import numpy as np

from calibration.conversion import Conversion
from daq.units import UnitSystem
from reduction.derive.deriver import Deriver, ReductionSettings
from reduction.setups.cantilever import Cantilever
from reduction.setups.specimen import Specimen
from reduction.validation.check import PublishedCheck, table


def moments() -> Iterator[PublishedCheck]:
    columns = [
        Conversion(channel="load_kip", raw_unit="kip", dimension="force"),
        Conversion(channel="rotation_rad", raw_unit="rad", dimension="angle"),
    ]
    readings, roles = table("shear-end-plate-readings"), {"load": "load_kip", "rotation": "rotation_rad"}
    for test in table("shear-end-plate-specimens"):
        rows = [row for row in readings if row["test"] == test["test"]]
        keys = {"kind": "cantilever", "load_arm": f"{test['lever_arm_in']} in", "roles": roles}
        deriver = Deriver(
            ReductionSettings(UnitSystem("US"), Specimen(), Cantilever.model_validate(keys)), columns, None
        )
        raw = np.array([[float(row[column.channel]) for row in rows] for column in columns])
        reduced = deriver(np.full(len(rows), np.nan), raw)[deriver.row_of["moment"]]
        for number, (row, moment) in enumerate(zip(rows, reduced.tolist(), strict=True), 1):
            corrected = (test["test"], number) == ("E-3", 5)
            yield PublishedCheck(
                f"{test['test']} reading {number}",
                "M reduced",
                moment,
                row["moment_kip_in"],
                "kip*in",
                "Tables 3.2-3.9",
                note="the load is printed as 27.0 kip; its moment needs 22.0" if corrected else "",
                allowance=0.66,  # her moments are rounded unevenly
                headline=corrected or number == len(rows),
            )
