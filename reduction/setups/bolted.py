"""What the splice and the tee-hanger share: two bolted plates that part, and their gauged bolts."""

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Literal

import numpy as np

from daq.arrays import Array
from daq.errors import Problem
from daq.sections import Force, Length
from daq.units import INCH, KSI
from reduction.model.findings import Finding
from reduction.model.signals import History
from reduction.predictions.sheet import length_text
from reduction.setups.base import Setup
from reduction.setups.envelope import NOT_REACHED, Undetermined, envelope
from reduction.setups.making_findings import at_peak, beside_prediction, finding, predicted, was_read_at_peak
from reduction.setups.roles import Channels, Role, Roles, Travel
from reduction.setups.specimen import Specimen

SEPARATION_LIMIT = 0.02 * INCH
A325_PROOF_STRESS = 88 * KSI
PLATE_QUANTITIES = {
    "flange_force": ("Flange force", "force"),
    "separation": ("Separation per plate", "length"),
    "total_separation": ("Total separation of both plates", "length"),
    "near_bolts": ("Mean force of the near bolts", "force"),
    "far_bolts": ("Mean force of the far bolts", "force"),
}


class PlateRoles(Roles):
    """Near bolts are in the rows beside the tension flange, and far bolts in the others."""

    separation: Travel | None = None
    near_bolts: Channels = ()
    far_bolts: Channels = ()

    def bound(self) -> dict[str, Role]:
        groups = {"near_bolts": self.near_bolts, "far_bolts": self.far_bolts}
        return super().bound() | {
            key: Role("force", tuple((name, 1 / len(names)) for name in names))
            for key, names in groups.items()
            if names
        }

    @property
    def gauged_bolts(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*self.near_bolts, *self.far_bolts, *self.bolts]))

    @property
    def separation_gauges(self) -> tuple[str, ...]:
        main = [name for name, _ in self.separation.weights] if self.separation else []
        return tuple(dict.fromkeys([*main, *self.calipers]))


class BoltedPlates(Setup):
    """Its findings are values of the signal y."""

    roles: PlateRoles
    plates: Literal[1, 2] = 2  # that the separation gauges span; 1 against a rigid block
    separation_limit: Length = SEPARATION_LIMIT  # of one plate
    proof_load: Force | None = None

    def problems(self, specimen: Specimen) -> list[Problem]:
        grouped = [*self.roles.near_bolts, *self.roles.far_bolts]
        return [
            Problem("setup.roles", f"{name} is listed twice among near_bolts and far_bolts")
            for name in dict.fromkeys(grouped)
            if grouped.count(name) > 1
        ]

    @property
    def _y_words(self) -> tuple[str, str]:
        return self.y.replace("_", " ").capitalize(), self.quantities[self.y][1]

    def _plate_signals(self, readings: Mapping[str, Array]) -> dict[str, Array]:
        signals = {}
        if "separation" in readings:
            signals["separation"] = readings["separation"] / self.plates
            if self.plates == 2:
                signals["total_separation"] = readings["separation"]
        return signals | {key: readings[key] for key in ("near_bolts", "far_bolts") if key in readings}

    def _separation_findings(self, specimen: Specimen, history: History, symbol: str) -> list[Finding]:
        """`symbol` is the prediction of y at 0.02 in."""
        if "separation" not in history:
            return []

        def at_limit() -> float:
            curve = envelope(history, "separation", self.y)
            if curve.x.max() < self.separation_limit and not was_read_at_peak(curve, history, self.y):
                raise Undetermined(f"{NOT_REACHED} while the gauges were read")
            return curve.y_at(self.separation_limit)

        label, dimension = self._y_words
        note = f"{length_text(self.separation_limit)} per plate"
        limit = finding(
            f"{self.y}_at_separation_limit", f"{label} at the separation limit", dimension, at_limit, note
        )
        as_predicted = math.isclose(self.separation_limit, SEPARATION_LIMIT, rel_tol=0.02)
        return [
            *beside_prediction(limit, specimen, symbol if as_predicted else ""),
            at_peak(
                history, "separation", self.y, "separation_at_peak", "Separation at the peak", "per plate"
            ),
        ]

    def _proof_load(self, specimen: Specimen) -> float:
        if given := self.proof_load or predicted(specimen).get("proof_load"):
            return given
        if specimen.bolts is None or specimen.bolts.grade != "A325":
            raise Undetermined("needs setup.proof_load, which has a default for A325 bolts only")
        return A325_PROOF_STRESS * specimen.bolts.standard.shank_area

    def bolt_proof_load(self, specimen: Specimen) -> float | None:
        try:
            return self._proof_load(specimen)
        except Undetermined:
            return super().bolt_proof_load(specimen)

    def _at_proof_load(self, history: History, proof_load: float) -> float:
        """Give y where the first bolt reaches the proof load. One that was never read is passed over."""
        curves = []
        for name in self.roles.gauged_bolts:
            signal = f"{name} channel" if f"{name} channel" in history else name
            if np.isfinite(history.extremes[signal][1]):
                curves.append(curve := envelope(history, signal, self.y, from_zero=False))
                if abs(curve.x[0]) < 0.02 * proof_load:
                    raise Undetermined(f"{name} starts from no force, so its pretension is not known")
                if curve.x[0] >= proof_load:
                    raise Undetermined(f"{name} was past the proof load at its first reading")
        reached = []
        for curve in curves:
            with suppress(Undetermined):
                reached.append(curve.y_at(proof_load))
        if not reached:
            raise Undetermined(NOT_REACHED if curves else "no bolt was read")
        return min(reached)

    def _bolt_findings(self, specimen: Specimen, history: History, symbol: str) -> list[Finding]:
        """`symbol` is the prediction of y at the study's proof load."""
        if not self.roles.gauged_bolts:
            return []
        label, dimension = self._y_words
        source = (
            "as given" if self.proof_load else "the studies' stress on the shank area, not the ASTM value"
        )
        reached = finding(
            f"{self.y}_at_proof_load",
            f"{label} at bolt proof load",
            dimension,
            lambda: self._at_proof_load(history, self._proof_load(specimen)),
            "the first gauged bolt, by linear calibration",
        )
        return [
            finding("proof_load", "Bolt proof load", "force", lambda: self._proof_load(specimen), source),
            *beside_prediction(reached, specimen, "" if self.proof_load else symbol),
        ]
