"""Four flush end plates (Hendrick, Kukreti and Murray 1985, Report FSEL/MBMA 85-01)."""

import math
from abc import abstractmethod
from typing import ClassVar, Literal

import numpy as np

from calibration.bolts import Grade
from daq.sections import Force, Length, Moment, Section, Stress
from daq.units import INCH, KSI
from reduction.model.members import Member
from reduction.predictions.base import Curve, Predictions
from reduction.predictions.basis import Study, flange_yield, plastic_moment, pretension, web_yield
from reduction.predictions.flush_bolts import GUSSET_BETWEEN, ONE_ROW, TWO_ROWS, KennedyPlate
from reduction.predictions.prying import TeeStub
from reduction.predictions.sheet import Sheet, Symbol, need, require

_ALLOWABLE_SHARE = {"III": 0.6, "I": 0.48}  # Eqs. 5.1 and 5.2
# In inches: Table 2.1, with the tighter limit that the text puts on pf.
_RANGES = {"g": (2.25, 3.75), "db": (0.625, 1.0), "pf": (1.125, 2.0), "tp": (0.3125, 0.75)}
_BEAM_RANGES = {"flange_width": (5, 10), "flange_thickness": (0.18, 0.5), "web_thickness": (0.1, 0.375)}
_SYMBOLS = {
    "Mu": Symbol("moment", "plate yielding", "face_moment"),
    "Mp": Symbol("moment", "beam plastic hinge"),
    "M_shear": Symbol("moment", "plate shear"),
    "M_yb": Symbol("moment", "an outer bolt reaches the proof load"),
    "M_pretension": Symbol("moment", "an outer bolt first exceeds its pretension"),
    "M_thick": Symbol("moment", "the thick stage ends: t1 = tp"),
    "M_thin": Symbol("moment", "the thin stage starts: t11 = tp"),
    "Y": Symbol("length", "yield-line parameter in Mu"),
    "ps": Symbol("length", "bolt row to the gusset's face"),
    "a": Symbol("length", "prying arm"),
    "F_limit": Symbol("force", "pull on one bolt's strip with both hinges formed"),
    "Qmax": Symbol("force", "greatest prying force"),
    "Tb": Symbol("force", "bolt pretension"),
    "proof_load": Symbol("force", "Fyb on the shank area; not the ASTM proof load"),
    "M": Symbol("moment", "the moment at which the values below hold"),
    "Ff": Symbol("force", "flange force"),
    "t1_start": Symbol("length", "first estimate of t1"),
    "t1": Symbol("length", "a plate is thick above this"),
    "t11_start": Symbol("length", "first estimate of t11"),
    "t11": Symbol("length", "a plate is thin below this"),
    "shear_limit": Symbol("force", "Ff must stay below this, in the thin stage"),
    "Q": Symbol("force", "prying force"),
    "B1": Symbol("force", "force in an outer bolt"),
    "B2": Symbol("force", "share of an inner bolt; not a forecast of its gauge"),
    "tp_required": Symbol("length", "plate thickness that M requires"),
    "db_required": Symbol("length", "bolt diameter that B1 requires"),
}


class MeasuredOneRow(Section):
    tp: Length | None = None
    g: Length | None = None
    pf: Length | None = None


class MeasuredTwoRows(MeasuredOneRow):
    pb: Length | None = None


class MeasuredBetween(MeasuredTwoRows):
    ts: Length | None = None


class MeasuredOutside(MeasuredBetween):
    ps: Length | None = None


class PlateCoupons(Section):
    plate_yield_stress: Stress | None = None


class FlushPlate(Study):
    """The plate is as wide as the beam's flange."""

    title: ClassVar[str]
    shares: ClassVar[dict[str, tuple[float, float]]] = TWO_ROWS

    tp: Length
    g: Length
    pf: Length
    db: Length
    plate_yield_stress: Stress
    bolt_grade: Grade = "A325"
    Fyb: Stress = 88 * KSI
    Tb: Force | None = None
    M: Moment | None = None
    Mw: Moment | None = None
    construction: Literal["I", "III"] | None = None
    tested: PlateCoupons = PlateCoupons()

    @abstractmethod
    def _yield_lines(self, sheet: Sheet, bf: float, h1: float) -> float: ...

    @property
    def _row_spacing(self) -> float:
        return 0.0

    def _panel(self, bf: float, x: float, y: float) -> float:
        """The work of one bolt row between yield lines x and y away from it."""
        return bf / 2 * (1 / x + 1 / y) + 2 * (x + y) / self.g

    def kennedy(self, beam: Member) -> KennedyPlate:
        stub = TeeStub(self.tp, self.plate_yield_stress, self.db, self.Fyb, beam.flange_width / 2, self.pf)
        flange = beam.flange_width * beam.flange_thickness * need(flange_yield(beam), "beam.yield_stress")
        return KennedyPlate(stub, self._row_spacing, self.shares, flange)

    def calculate(self, beam: Member | None, column: Member | None) -> Predictions:
        beam = need(beam, "beam")
        plate, h1 = self.kennedy(beam), beam.depth - beam.flange_thickness - self.pf
        self._check_fit(beam, plate, h1)
        sheet = Sheet(f"{self.title}, after Hendrick, Kukreti and Murray (1985)", _SYMBOLS)
        Y = self._yield_lines(sheet, beam.flange_width, h1)
        stresses = (need(stress, "beam.yield_stress") for stress in (flange_yield(beam), web_yield(beam)))
        sheet.put(Y=Y, Mu=self.plate_yield_stress * self.tp**2 * Y, Mp=plastic_moment(beam, *stresses))
        self._bolt_moments(sheet, plate, beam.flange_spacing)
        self._at_moment(sheet, plate, beam.flange_spacing)
        sheet.curves.append(_bolt_curve(plate, sheet, beam.flange_spacing))
        self._check_ranges(sheet, beam)
        sheet.notes += [
            "A 1985 allowable-stress research method, not a current design code.",
            "Bolt forces err on the unsafe side, by up to 20% with one row and 14% with two. "
            "The two-row intermediate stage (Eq. 3.10) is unverified, and the curve jumps between stages.",
        ]
        return sheet.finish(sheet.least("Mu Mp M_shear"))

    def _check_fit(self, beam: Member, plate: KennedyPlate, h1: float) -> None:
        require(self.tp / self.db > 0.285, "tp", "tp/db must exceed 0.285, or the prying arm vanishes")
        on_plate = self.g + self.db < beam.flange_width and plate.stub.net_width > 0
        require(on_plate, "g", "the bolts would lie off the plate, which is as wide as the flange")
        require(self.g > self.db + beam.web_thickness, "g", "the bolts would cut the beam's web")
        require(self.pf > self.db / 2, "pf", "the bolts would cut the beam's flange")
        require(
            h1 - self._row_spacing > beam.flange_thickness, "pf", "the bolts do not fit between the flanges"
        )
        require(not 0 < self._row_spacing <= self.db, "pb", "the bolt rows would overlap")
        require(not (self.M and self.Mw), "M", "give either M or the working moment Mw")
        require(
            (self.Mw is None) == (self.construction is None),
            "construction",
            'goes with Mw: "I" for rigid framing, "III" for semi-rigid',
        )

    def _bolt_moments(self, sheet: Sheet, plate: KennedyPlate, lever: float) -> None:
        stages = {stage.name: stage for stage in plate.stages}
        Tb, proof = pretension(self.Tb, self.bolt_grade, self.db), self.Fyb * math.pi * self.db**2 / 4
        sheet.put(a=plate.arm, F_limit=plate.stub.thin_force, proof_load=proof)
        sheet.put(M_thick=stages["thick"].end * lever, M_shear=plate.stages[-1].end * lever)
        if "thin" in stages and plate.Qmax is not None:
            sheet.put(M_thin=stages["thin"].start * lever, Qmax=plate.Qmax)
        else:
            sheet.remark("M_thin Qmax", "plate shear governs before the plate is thin")
        levels = {"M_yb": proof}
        if Tb:
            sheet.put(Tb=Tb)
            levels["M_pretension"] = Tb
        else:
            sheet.remark("Tb M_pretension", "needs Tb, as db is not a standard size")
            sheet.warnings.append(
                "db is not a standard size and Tb is not given: bolt forces leave out pretension"
            )
        for symbol, level in levels.items():
            if (Ff := plate.first_reaching(level)) is None:
                sheet.remark(symbol, "plate shear governs first")
            else:
                sheet.put(**{symbol: Ff * lever})
        if sheet.values.get("M_yb", math.inf) < sheet["Mu"]:
            sheet.notes.append("The outer bolts pass their proof load before the plate reaches Mu.")

    def _at_moment(self, sheet: Sheet, plate: KennedyPlate, lever: float) -> None:
        M = self.Mw / _ALLOWABLE_SHARE[self.construction] if self.Mw and self.construction else self.M
        if M is None:
            M = sheet["Mu"]
            sheet.remark("M", "Mu, as neither M nor Mw is given")
        Ff = M / lever
        sheet.put(M=M, Ff=Ff, t1_start=plate.t1_start(Ff), t1=plate.t1(Ff))
        sheet.put(tp_required=self.tp * math.sqrt(M / sheet["Mu"]))
        sheet.warn_if(sheet["Mu"] < M, "the plate is too thin for M: see tp_required")
        if start := plate.t11_start(Ff):
            sheet.put(t11_start=start, shear_limit=plate.shear_strength(start))
        else:
            sheet.remark("t11_start shear_limit", "Ff is too low to form the second hinge")
        if t11 := plate.t11(Ff):
            sheet.put(t11=t11)
        else:
            sheet.remark("t11", "no plate forms the second hinge at this Ff before it yields in shear")
        stage = plate.stage_at(Ff)
        sheet.behaviour = f"{stage} plate at M" if stage else "plate shear governs at M"
        if stage is None:
            sheet.remark("Q B1 B2 db_required", "plate shear governs at M")
            sheet.warnings.append("plate shear governs at M, so there are no bolt forces")
            return
        forces = plate.forces(Ff, stage)
        B1 = max(forces.outer, sheet.values.get("Tb", 0.0))
        sheet.put(Q=forces.prying, B1=B1, db_required=math.sqrt(4 * B1 / (math.pi * self.Fyb)))  # Eq. 5.3
        if self._row_spacing:
            sheet.put(B2=forces.inner)

    def _check_ranges(self, sheet: Sheet, beam: Member) -> None:
        for key, (low, high) in _RANGES.items():
            sheet.check_range(key, getattr(self, key), low, high)
        for key, (low, high) in _BEAM_RANGES.items():
            sheet.check_range(f"beam.{key}", getattr(beam, key), low, high)
        sheet.check_range("beam.depth", beam.depth, 10, 24)
        sheet.check_range("tp/db", self.tp / self.db, 0, 1.0, unit=1)
        sheet.check_range("bf/g", beam.flange_width / self.g, 0, 2.25, unit=1)
        if pb := self._row_spacing:
            sheet.check_range("pb", pb, 1.875, 4.0)
            sheet.warn_if(pb > 4.001 * self.db, "pb is more than the recommended 4 db")
        sheet.warn_if(
            self.bolt_grade != "A325", "the method was fitted to A325 bolts; Fyb is 88 ksi unless given"
        )


def _bolt_curve(plate: KennedyPlate, sheet: Sheet, lever: float) -> Curve:
    """Outer bolt force up to Mu or M, with both sides of each jump."""
    top, floor = max(sheet["Mu"], sheet["M"]) / lever, sheet.values.get("Tb", 0.0)
    points = [
        (Ff * lever, max(plate.forces(Ff, stage.name).outer, floor))
        for stage in plate.stages
        if stage.start < top
        for Ff in np.linspace(stage.start, min(stage.end, top), 40)
    ]
    moments, forces = np.array(points).T
    return Curve("Outer bolt, modified Kennedy", "face_moment", "bolt", moments, forces, "moment", "force")


class TwoBolt(FlushPlate):
    title = "Two-bolt flush end plate"
    shares = ONE_ROW

    measured: MeasuredOneRow = MeasuredOneRow()

    def _yield_lines(self, sheet: Sheet, bf: float, h1: float) -> float:
        return h1 * self._panel(bf, self.pf, math.sqrt(bf * self.g) / 2)  # Eq. 2.11


class TwoRows(FlushPlate):
    title = "Four-bolt flush end plate"

    pb: Length
    measured: MeasuredTwoRows = MeasuredTwoRows()

    @property
    def _row_spacing(self) -> float:
        return self.pb

    def _yield_lines(self, sheet: Sheet, bf: float, h1: float) -> float:
        u = math.sqrt(bf * self.g * (h1 - self.pb) / h1) / 2
        return h1 * (self._panel(bf, self.pf, u) + 2 * self.pb / self.g) - bf * self.pb / (2 * u)  # Eq. 2.13


class GussetBetween(TwoRows):
    title = "Four-bolt flush end plate with gussets between the rows"
    shares = GUSSET_BETWEEN

    ts: Length
    measured: MeasuredBetween = MeasuredBetween()

    def _yield_lines(self, sheet: Sheet, bf: float, h1: float) -> float:
        ps, s = (self.pb - self.ts) / 2, math.sqrt(bf * self.g) / 2
        require(ps > self.db / 2, "ts", "the gusset does not fit between the bolt rows")
        sheet.put(ps=ps)
        return h1 * self._panel(bf, self.pf, ps) + (h1 - self.pb) * self._panel(bf, ps, s)  # Eq. 2.15


class GussetOutside(TwoRows):
    title = "Four-bolt flush end plate with gussets outside the rows"

    ts: Length | None = None  # does not enter Y
    ps: Length | None = None
    measured: MeasuredOutside = MeasuredOutside()

    def _yield_lines(self, sheet: Sheet, bf: float, h1: float) -> float:
        g, pf, pb, h2 = self.g, self.pf, self.pb, h1 - self.pb
        ps = self.ps or self.db + INCH / 2
        require(self.db / 2 < ps < h2, "ps", "the gusset must lie between the inner bolts and the far flange")
        sheet.put(ps=ps)
        if self.ps is None:
            sheet.remark("ps", "not given, so db + 1/2 in, as the report designs")
        gusset = bf / 2 * (1 / ps + 1 / (2 * (h2 - ps))) + g / (10 * ps) + 2 * (pb / 5 + ps) / g
        return h1 * (bf / (2 * pf) + 2 * (pf + pb) / g) + bf / 4 + 1.25 * h2 * gusset  # Eq. 2.17
