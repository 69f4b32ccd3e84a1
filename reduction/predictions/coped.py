"""The bolted web of a coped beam (Wilson, "Beam Web Connections with Coped Top Flanges")."""

import math
from typing import Annotated, NamedTuple

from pydantic import Field

from calibration.bolts import Grade
from daq.sections import Length, Offset, Section, Stress
from daq.units import INCH, KSI
from reduction.model.members import Member
from reduction.predictions.base import Predictions
from reduction.predictions.basis import Study, web_yield
from reduction.predictions.bolt_group import CRAWFORD_KULAK, BoltGroup, LoadSlip
from reduction.predictions.sheet import Sheet, Symbol, need, require

SHEAR = 0.66  # of the tensile or yield stress; the thesis's prose says 0.65, its results need 0.66
_MODES = {"V1": "tearing by moment", "V2": "shear on BB with tension on AA", "V3": "bearing"}
_CODE_CHECKS = {
    "V_web": (0.9, "gross web shear"),
    "V_bearing_EV": (0.67, "CSA 1974 bearing toward the cope"),
    "V_bearing_EH": (0.67, "CSA 1974 bearing toward the beam's end"),
    "V_cisc": (0.9, "CISC 1978 block shear"),
    "V_eccentric": (0.67, "C_plain times the weaker of bolt shear and bearing"),
}
_GROUP = {
    "V_bolts": Symbol("force", "bolt group with all three caps (Revision 3)", "shear"),
    "V_bolts_1": Symbol("force", "bolt group, Revision 1"),
    "V_bolts_2": Symbol("force", "bolt group, Revision 2"),
    "C": Symbol("ratio", "coefficient of the group, Revision 3"),
    "C_plain": Symbol("ratio", "coefficient without caps"),
    "r0": Symbol("length", "middle of the pattern to the instantaneous centre"),
    "deflection": Symbol("length", "on the load's line at V_bolts; unchecked"),
}
_SYMBOLS = {
    "V": Symbol("force", "moment model", "shear"),
    **{symbol: Symbol("force", mode) for symbol, mode in _MODES.items()},
    "V_block": Symbol("force", "block shear", "shear"),
    "V_tension": Symbol("force", "tension on AA alone"),
    **_GROUP,
    **{symbol: Symbol("force", meaning) for symbol, (_, meaning) in _CODE_CHECKS.items()},
    **{f"phi{symbol}": Symbol("force", f"{phi} {symbol}") for symbol, (phi, _) in _CODE_CHECKS.items()},
    "YC": Symbol("length", "plane AA to the plastic axis of BB"),
    "MB": Symbol("moment", "moment that the block resists"),
    "HS": Symbol("force", "shear on AA"),
    "HT": Symbol("force", "shear along the top of the block"),
    "Q": Symbol("force", "crushing of one hole"),
    "L1": Symbol("length", "gross length of AA"),
    "N1": Symbol("length", "net length of AA"),
    "L2": Symbol("length", "gross length of BB"),
    "N2": Symbol("length", "net length of BB"),
    "EC": Symbol("length", "support face to BB"),
    "e": Symbol("length", "middle of the pattern to the load"),
}


def tear_out(t: float, Fu: float, distance: float, hole: float) -> float:
    """R: the force that shears a bolt out toward an edge."""
    return 2 * t * (distance - hole / 2) * SHEAR * Fu


def crushing(t: float, Fu: float, d: float) -> float:
    """Q: the force that crushes a hole."""
    return 3 * t * d * Fu


class _Web(NamedTuple):
    t: float
    Fy: float
    Fu: float


class MeasuredHoles(Section):
    EH: Length | None = None
    EV: Length | None = None
    G: Offset | None = None
    group_height: Offset | None = None
    ws: Length | None = None
    ls: Length | None = None
    support_distance: Length | None = None


class CopedWeb(Study):
    """Plane AA runs along the bottom bolts, and BB up the far (or only) line."""

    d: Length
    EH: Length
    EV: Length
    near_bolts: Annotated[int, Field(ge=1, le=100, strict=True)]
    far_bolts: Annotated[int, Field(ge=0, le=100, strict=True)] = 0
    group_height: Offset
    G: Offset = 0.0
    coped: bool = True
    ws: Length | None = None
    ls: Length | None = None
    support_distance: Length = 2.5 * INCH  # to the near line
    e: Length | None = None
    bolt_grade: Grade = "A325"
    shear_planes: Annotated[int, Field(ge=1, le=2, strict=True)] = 2
    Fub: Stress = 120 * KSI
    load_slip: LoadSlip | None = None
    measured: MeasuredHoles = MeasuredHoles()

    @property
    def _lines(self) -> list[int]:
        return [count for count in (self.near_bolts, self.far_bolts) if count]

    @property
    def _hole(self) -> float:
        return (self.ws or self.d) + INCH / 8

    def calculate(self, beam: Member | None, column: Member | None) -> Predictions:
        beam = need(beam, "beam")
        Fu = need(beam.tested.web_tensile_stress or beam.tensile_stress, "beam.tensile_stress")
        web = _Web(beam.web_thickness, need(web_yield(beam), "beam.yield_stress"), Fu)
        self._check_fit(beam)
        sheet = Sheet("Bolted web of a coped beam, after Wilson", _SYMBOLS)
        self._moment_model(sheet, web)
        self._bolt_group(sheet, web)
        self._code_checks(sheet, web, beam.depth)
        self._warn(sheet, web)
        sheet.notes += [
            "The least of V, V_bolts and V_web governs, as Wilson recommends; check the angles separately.",
            "The code checks date from 1974 to 1978, and serve for comparison with tests only.",
        ]
        return sheet.finish(sheet.least("V V_bolts V_web"))

    def _check_fit(self, beam: Member) -> None:
        require(
            bool(self.far_bolts) == bool(self.G),
            "G",
            "two lines need both G and far_bolts; one needs neither",
        )
        require(sum(self._lines) > 1, "near_bolts", "a group needs two bolts or more")
        rows = max(self._lines)
        require(
            self.group_height >= (rows - 1) * self._hole, "group_height", "the holes of a line would overlap"
        )
        require(rows > 1 or not self.group_height, "group_height", "must be zero for a single row")
        require(self.EV + self.group_height < beam.depth, "group_height", "the bolts do not fit in the beam")
        require(self.ws is not None or self.ls is None, "ws", "a slot needs its width as well as its length")
        require(not (self.ws and self.G) or self.ls is not None, "ls", "two lines of slots need their length")
        require((self.ws or self.d) >= self.d, "ws", "the slot is narrower than the bolt")
        require(self.ls is None or self.ls >= (self.ws or 0), "ls", "the slot is shorter than it is wide")
        require(
            not self.G or max(self._hole, self.ls or 0) < self.G, "G", "the two lines of holes would overlap"
        )
        for key in ("EH", "EV"):
            require(
                getattr(self, key) > self._hole / 2, key, "leaves no net length between the hole and the edge"
            )

    def _ligament(self, h: float) -> float:
        """The stressed length between two lines: G, or q with slots."""
        return self.G - (self.ls + INCH / 8) + h / 2 if self.ls and self.G else self.G

    def _net_lengths(self, h: float) -> tuple[float, float]:
        holes = 1.0 if self.ls and self.G else len(self._lines) - 0.5
        N1 = self.EH + self._ligament(h) - holes * h
        N2 = self.EV + self.group_height - (self._lines[-1] - 0.5) * h
        require(N1 > 0, "EH", "plane AA has no net length")
        require(N2 > 0, "EV", "plane BB has no net length")
        return N1, N2

    def _moment_model(self, sheet: Sheet, web: _Web) -> None:
        """Eqs. 9 to 19, with the signs and factors of the thesis's program."""
        t, Fy, Fu = web
        L1, L2, q = self.EH + self.G, self.EV + self.group_height, self._ligament(self._hole)
        N1, N2 = self._net_lengths(self._hole)
        HS, HT = SHEAR * Fu * t * N1, 0.0 if self.coped else SHEAR * Fy * t * L1
        YC = (Fy * t * L2 - HS + HT) / (t * (1.5 * Fy + 0.5 * Fu))
        require(0 <= YC <= L2, "EH", "the moment model does not apply: its axis YC falls outside the block")
        on_AA = Fu * t * (self.EH * (L1 - self.EH / 2) + q**2 / 2)  # L1^2/2 with round holes
        on_BB = Fy * t * (YC**2 + (L2 - YC) ** 2) / 2 + (Fu - Fy) * t * YC**2 / 3
        MB, EC, Q = (
            HS * YC + HT * (L2 - YC) + on_AA + on_BB,
            self.support_distance + self.G,
            crushing(t, Fu, self.d),
        )
        sheet.put(L1=L1, L2=L2, N1=N1, N2=N2, HS=HS, HT=HT, YC=YC, MB=MB, EC=EC, Q=Q)
        sheet.put(
            V1=MB / EC,
            V2=Fu * t * (SHEAR * N2 + self.EH + q),
            V3=sum(min(Q, tear_out(t, Fu, self.EV, self._hole)) + (count - 1) * Q for count in self._lines),
            V_block=Fu * t * (SHEAR * N2 + N1),
            V_tension=Fu * t * L1,
        )
        mode = sheet.least(" ".join(_MODES))
        sheet.put(V=sheet[mode])
        sheet.behaviour = f"{_MODES[mode]} ({mode})"
        sheet.symbols["V"] = _SYMBOLS["V"]._replace(meaning=f"moment model: {sheet.behaviour}")

    def _bolt_group(self, sheet: Sheet, web: _Web) -> None:
        e = self.e or self.support_distance + self.G / 2
        sheet.put(e=e)
        as_tested = abs(self.d - 0.75 * INCH) < 1e-4 and self.bolt_grade == "A325" and self.shear_planes == 2
        if not (self.load_slip or as_tested):
            reason = "needs load_slip: the built-in curve is for 3/4 in A325 bolts in double shear"
            sheet.remark(" ".join([*_GROUP, "V_eccentric", "phiV_eccentric"]), reason)
            sheet.warnings.append(f"the bolt group was not considered; it {reason}")
            return
        group = BoltGroup(self.near_bolts, self.far_bolts, self.group_height, self.G)
        curve = self.load_slip or CRAWFORD_KULAK
        end, cope = (tear_out(web.t, web.Fu, edge, self._hole) for edge in (self.EH, self.EV))
        bolt = 0.6 * self.shear_planes * math.pi * self.d**2 / 4 * self.Fub
        for symbol, limits in (
            ("V_bolts_1", (end, math.inf, math.inf)),
            ("V_bolts_2", (end, cope, math.inf)),
            ("V_bolts", (end, cope, sheet["Q"])),
        ):
            found = group.strength(e, curve, group.caps(*limits))
            # Scaling C by another bolt's strength would inflate the web's caps, so its own curve gives force.
            sheet.put(**{symbol: found.load if self.load_slip else found.coefficient * bolt})
        plain = group.strength(e, curve).coefficient
        sheet.put(C=found.coefficient, r0=found.r0, deflection=found.deflection, C_plain=plain)
        sheet.put(V_eccentric=plain * min(bolt, web.t * min(self.EH, self.EV) * web.Fu))

    def _code_checks(self, sheet: Sheet, web: _Web, depth: float) -> None:
        N1, N2 = self._net_lengths(self._hole - INCH / 16)
        bearing = web.t * sum(self._lines) * web.Fu
        sheet.put(V_web=SHEAR * web.Fy * web.t * depth, V_cisc=web.Fu * web.t * (0.53 * N2 + N1))
        sheet.put(V_bearing_EV=bearing * self.EV, V_bearing_EH=bearing * self.EH)
        for symbol, (phi, _) in _CODE_CHECKS.items():
            if symbol in sheet.values:
                sheet.put(**{f"phi{symbol}": phi * sheet[symbol]})

    def _warn(self, sheet: Sheet, web: _Web) -> None:
        sheet.check_range("beam.web_thickness", web.t, 0.42, 0.45)
        sheet.warn_if(not self.coped, "V is unsafe for uncoped beams: it was 0.99 to 1.16 of the tests")
        sheet.warn_if(
            bool(self.ws), "slots are unverified; with one line of them V was up to 1.19 of the tests"
        )
        if self.G:
            sheet.remark("V_block", "unsafe with two lines: 1.38 to 1.68 of the tests")
        else:
            sheet.remark("V_tension", "far too low with one line")
