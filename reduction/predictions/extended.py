"""Extended end plates: the twelve-bolt plate of Szabo (2017), and the prequalified 4E, 4ES and 8ES."""

import math
from abc import abstractmethod
from dataclasses import replace
from typing import ClassVar, Literal, TypeAlias

from calibration.bolts import Grade, standard_bolt
from daq.sections import Force, Length, Section, Stress
from daq.units import INCH
from reduction.model.members import Member
from reduction.predictions import member_checks, yield_lines
from reduction.predictions.base import Predictions
from reduction.predictions.basis import Study, listed_bolt, pretension
from reduction.predictions.extended_symbols import SYMBOLS
from reduction.predictions.prying import TeeStub, prying_arm
from reduction.predictions.sheet import Sheet, lacking, length_text, need, require
from reduction.predictions.yield_lines import Layout

BoltRule: TypeAlias = Literal["scaled", "peak"]

# The share of its strength that each of the six bolt locations gives, and its row.
LOCATIONS = ((1.0, 0), (1.0, 1), (0.5, 1), (1.0, 2), (0.75, 2), (1.0, 3))
# In inches: what the four tests span, and for de what the yield-line study covers.
_TESTED = {
    "bp": (12, 16),
    "tp": (0.75, 1.5),
    "g": (3.5, 4.5),
    "go": (2.25, 3.75),
    "pfo": (1.5, 1.875),
    "pfi": (1.5, 1.875),
    "pb": (2.25, 3.75),
    "db": (0.75, 1.25),
}


class MeasuredTwoRows(Section):
    bp: Length | None = None
    tp: Length | None = None
    g: Length | None = None
    pfo: Length | None = None
    pfi: Length | None = None
    de: Length | None = None


class MeasuredStiffened(MeasuredTwoRows):
    ts: Length | None = None
    Lst: Length | None = None


class MeasuredFourRows(MeasuredStiffened):
    pb: Length | None = None


class MeasuredTwelveBolt(MeasuredFourRows):
    go: Length | None = None


class Coupons(Section):
    plate_yield_stress: Stress | None = None
    bolt_strength: Force | None = None  # mean peak force of bolt tension tests
    bolt_tensile_stress: Stress | None = None  # the same, over the thread's stress area


class StiffenedCoupons(Coupons):
    stiffener_yield_stress: Stress | None = None


class ExtendedPlate(Study):
    """What the four layouts share."""

    title: ClassVar[str]

    bp: Length
    tp: Length
    g: Length
    pfo: Length
    pfi: Length
    db: Length
    plate_yield_stress: Stress
    bolt_grade: Grade
    Fnt: Stress | None = None
    Tb: Force | None = None
    Lh: Length | None = None
    bolt_rule: BoltRule = "scaled"
    tested: Coupons = Coupons()

    @abstractmethod
    def layout(self, beam: Member) -> Layout: ...

    @abstractmethod
    def _yield_lines(self, sheet: Sheet, plate: Layout) -> None: ...

    @abstractmethod
    def _hinge(self, sheet: Sheet, beam: Member) -> None:
        """Fill in what depends on where the beam hinges."""

    def calculate(self, beam: Member | None, column: Member | None) -> Predictions:
        beam = need(beam, "beam")
        plate = self.layout(beam)
        self._check_fit(beam, plate)
        sheet = Sheet(self.title, SYMBOLS)
        first_row = 1 if len(plate.arms) == 4 else 0
        sheet.put(s=plate.s, **{f"h{n}": arm for n, arm in enumerate(plate.arms, first_row)})
        self._yield_lines(sheet, plate)
        self._bolt_strength(sheet)
        sheet.put(Mpl=self.plate_yield_stress * self.tp**2 * sheet["Y"])
        self._bolts(sheet, beam, plate)
        sheet.put(Mpl_over_Mnp=sheet["Mpl"] / sheet["Mnp"])
        member_checks.beam_strength(sheet, beam)
        self._hinge(sheet, beam)
        self._column(sheet, column, beam, plate)
        sheet.warn_if(
            self.bp > (beam.flange_width + INCH) * (1 + 1e-9),
            "Y uses the whole of bp, whereas AISC 358 counts at most 1 in (25 mm) more than the flange width",
        )
        sheet.notes.append("No resistance factors: design takes 0.9 of Mpl, and 0.75 of Mnp and Mq.")
        return sheet.finish(_governing(sheet))

    def _check_fit(self, beam: Member, plate: Layout) -> None:
        require(self.g + self.db < self.bp, "g", "the bolts would lie off the plate")
        require(self.g > self.db + beam.web_thickness, "g", "the bolts would cut the beam's web")
        for key in ("pfo", "pfi"):
            require(getattr(self, key) > self.db / 2, key, "the bolts would cut the beam's flange")
        require(
            plate.arms[-1] > beam.flange_thickness / 2,
            "pfi",
            "the inner bolts do not fit between the flanges",
        )
        require(not 0 < plate.de <= self.db / 2, "de", "the bolts would lie off the plate")
        require(not 0 < plate.pb <= self.db, "pb", "the bolt rows would overlap")

    def _bolt_strength(self, sheet: Sheet) -> None:
        """Fill in Fnt and Pt: specified, or from bolt tests by the bolt rule."""
        grade = standard_bolt(self.bolt_grade, INCH)  # a grade's stresses are the same at every size
        Fnt, area = self.Fnt or grade.nominal_strength / grade.shank_area, math.pi * self.db**2 / 4
        force, stress = self.tested.bolt_strength, self.tested.bolt_tensile_stress
        if bolt := listed_bolt(self.bolt_grade, self.db):
            stress = stress or (force and force / bolt.stress_area)
            force = force or (stress and stress * bolt.stress_area)
        if stress:
            Fnt *= stress / (grade.tensile_strength / grade.stress_area)
        sheet.put(Fnt=Fnt, Pt=Fnt * area)
        if self.bolt_rule == "peak" and force:
            sheet.put(Pt=force)
            sheet.notes.append('Bolt rule "peak": Pt is the mean peak force of the bolt tests.')
        elif self.bolt_rule == "scaled" and stress:
            sheet.notes.append(
                'Bolt rule "scaled": Fnt is raised by tested over specified tensile stress. '
                "The rule is inferred from two of Szabo's values."
            )
        else:
            require(
                not (force or stress),
                "bolt_rule",
                'for a db that is not standard, "peak" needs tested.bolt_strength '
                'and "scaled" needs tested.bolt_tensile_stress',
            )

    def _bolts(self, sheet: Sheet, beam: Member, plate: Layout) -> None:
        sheet.put(Mnp=2 * sheet["Pt"] * sum(plate.arms))
        sheet.remark("Mq", "only the twelve-bolt plate has a prying model here")
        sheet.notes.append(
            "Second-hand from the AISC design guides. The limits of prequalification are not checked."
        )

    def _column(self, sheet: Sheet, column: Member | None, beam: Member, plate: Layout) -> None:
        member_checks.panel_zone(sheet, column, beam)

    def _arms(self, beam: Member) -> tuple[float, float]:
        tf = beam.flange_thickness
        return beam.depth - tf / 2 + self.pfo, beam.depth - 3 * tf / 2 - self.pfi


def _governing(sheet: Sheet) -> str:
    """Name the limit state that the column-face moment reaches first."""
    thick = sheet["Mpl_over_Mnp"] > member_checks.OVERSTRENGTH
    sheet.behaviour = "thick plate" if thick else "thin plate"
    outcome = "the bolts fail at Mnp" if thick else "it yields at Mpl, and the bolts fail with prying at Mq"
    sheet.notes.insert(
        0, f"The plate is {'thick' if thick else 'thin'} (Mpl/Mnp = {sheet['Mpl_over_Mnp']:.3f}): {outcome}."
    )
    sheet.warn_if(
        not thick and "Mq" not in sheet.values,
        "the plate is thin and Mq is not available: prying may break the bolts below the governing moment",
    )
    hinge = "Mp_face" if "Mp_face" in sheet.values else "Mp"
    least = sheet.least(f"Mnp {'' if thick else 'Mpl Mq'} Mcf {hinge}")
    return "Mp" if least == hinge else least


def _with_short_pitch(sheet: Sheet, plate: Layout) -> Layout:
    if plate.pfi > plate.s:
        sheet.remark("Y", "pfi exceeds s, so s stands for it")
    return replace(plate, pfi=min(plate.pfi, plate.s))


class FourBolt(ExtendedPlate):
    title = "Four-bolt extended unstiffened end plate (4E)"

    de: Length | None = None  # does not enter Y
    measured: MeasuredTwoRows = MeasuredTwoRows()

    def layout(self, beam: Member) -> Layout:
        return Layout(self._arms(beam), self.bp, self.g, self.pfo, self.pfi, self.de or 0.0)

    def _yield_lines(self, sheet: Sheet, plate: Layout) -> None:
        sheet.put(Y=yield_lines.four_bolt_unstiffened(_with_short_pitch(sheet, plate)))

    def _hinge(self, sheet: Sheet, beam: Member) -> None:
        sheet.symbols["Mp"] = SYMBOLS["Mp"]._replace(signal="face_moment")  # there is no stiffener toe
        Sh = min(beam.depth / 2, 3 * beam.flange_width)  # AISC 358, unstiffened
        member_checks.seismic_demand(sheet, beam, Sh, self.Lh, self.tp, self.db)


class StiffenedPlate(ExtendedPlate):
    de: Length
    ts: Length | None = None  # the beam's web thickness if left out
    Lst: Length | None = None
    stiffener_yield_stress: Stress | None = None
    tested: StiffenedCoupons = StiffenedCoupons()

    def _hinge(self, sheet: Sheet, beam: Member) -> None:
        Sh = self.Lst + self.tp if self.Lst else None
        member_checks.seismic_demand(sheet, beam, Sh, self.Lh, self.tp, self.db)
        if Sh and self.Lh and "Mp" in sheet.values:
            sheet.put(Mp_face=sheet["Mp"] * self.Lh / (self.Lh - Sh))
        else:
            inputs = {"Lst": Sh, "Lh": self.Lh, "beam.yield_stress": sheet.values.get("Mp")}
            sheet.remark(
                "Mp_face", f"{lacking(inputs)}; without it Mp itself is ranked against the face moments"
            )
        hst = self.pfo + self.layout(beam).pb + self.de
        stiffener = member_checks.Stiffener(
            hst, self.ts or beam.web_thickness, self.Lst, self.stiffener_yield_stress
        )
        member_checks.stiffener_checks(sheet, beam, stiffener, self.tp, self.Lh)


class FourBoltStiffened(StiffenedPlate):
    title = "Four-bolt extended stiffened end plate (4ES)"

    edge_rule: Literal["2s", "2de"] = "2s"
    measured: MeasuredStiffened = MeasuredStiffened()

    def layout(self, beam: Member) -> Layout:
        return Layout(self._arms(beam), self.bp, self.g, self.pfo, self.pfi, self.de)

    def _yield_lines(self, sheet: Sheet, plate: Layout) -> None:
        plate = _with_short_pitch(sheet, plate)
        by_rule = {f"Y_{rule}": yield_lines.four_bolt_stiffened(plate, rule) for rule in ("2s", "2de")}
        sheet.put(Y=by_rule[f"Y_{self.edge_rule}"])
        if plate.de <= plate.s:
            sheet.put(**by_rule)
            sheet.warnings.append(
                "sources disagree on Y where de <= s: "
                f'edge_rule "2s" gives {length_text(by_rule["Y_2s"])} and '
                f'"2de" {length_text(by_rule["Y_2de"])}. '
                f'"{self.edge_rule}" is used; check your edition of AISC 358'
            )


class EightBoltStiffened(StiffenedPlate):
    title = "Eight-bolt extended stiffened end plate (8ES)"

    pb: Length
    measured: MeasuredFourRows = MeasuredFourRows()

    def layout(self, beam: Member) -> Layout:
        outer, inner = self._arms(beam)
        arms = (outer + self.pb, outer, inner, inner - self.pb)
        return Layout(arms, self.bp, self.g, self.pfo, self.pfi, self.de, self.pb)

    def _yield_lines(self, sheet: Sheet, plate: Layout) -> None:
        sheet.put(Y=yield_lines.eight_bolt_stiffened(_with_short_pitch(sheet, plate)))


class TwelveBolt(EightBoltStiffened):
    """The eight-bolt layout with a second bolt on each side in the rows next to the flange."""

    title = "Twelve-bolt extended stiffened end plate (12ES), after Szabo (2017)"

    go: Length
    measured: MeasuredTwelveBolt = MeasuredTwelveBolt()

    def _check_fit(self, beam: Member, plate: Layout) -> None:
        super()._check_fit(beam, plate)
        require(self.go > self.db, "go", "the bolts of a row would overlap")
        require(self.g + 2 * self.go + self.db < self.bp, "go", "the outer bolts would lie off the plate")

    def _yield_lines(self, sheet: Sheet, plate: Layout) -> None:
        cases = yield_lines.four_row_cases(plate)
        sheet.put(Y=cases["Y6"], **cases)
        lowest = sheet.least(" ".join(cases))
        sheet.warn_if(
            lowest != "Y6",
            f"{lowest} is {1 - cases[lowest] / cases['Y6']:.1%} below Y6, so the plate may yield before Mpl",
        )
        sheet.warn_if(plate.pfi > plate.s, "pfi exceeds s, which no tested plate did; Y uses pfi as given")
        sheet.check_range("de", self.de, 0.75, 2.5)
        for key, (low, high) in _TESTED.items():
            sheet.check_range(
                key, getattr(self, key), low, high, slack=0.025
            )  # as built, the tests stray so far

    def _bolts(self, sheet: Sheet, beam: Member, plate: Layout) -> None:
        sheet.check_range("the beam's depth", beam.depth, 24, 44, slack=0.025)
        sheet.warn_if(self.bolt_grade != "A490", "the twelve-bolt plate was tested with A490 bolts only")
        Pt, ac = sheet["Pt"], prying_arm(self.tp, self.db)
        sheet.put(Mnp=2 * Pt * sum(plate.arms[row] for _, row in LOCATIONS), ac=ac)
        forces = []
        for number, (width, arm, pitch) in enumerate(self._tee_stubs(beam, plate, ac), 1):
            stub = TeeStub(self.tp, self.plate_yield_stress, self.db, sheet["Fnt"], width, pitch)
            if (Q := stub.prying_force(arm, stub.thin_force)) is None:
                cause = (
                    "tp/db leaves no prying arm" if ac <= 0 else "shear yields the plate's net width first"
                )
                sheet.remark(f"Q{number} Mq", f"the prying model does not apply: {cause}")
            else:
                sheet.put(**{f"Q{number}": Q})
                forces.append(Pt - Q)
        Tb = pretension(self.Tb, self.bolt_grade, self.db)
        if Tb is None:
            sheet.remark("Tb" if "Mq" in sheet.remarks else "Tb Mq", "needs Tb, as db is not a standard size")
            return
        require(Tb < Pt, "Tb", "the pretension is above the bolt's strength Pt")
        sheet.put(Tb=Tb)
        if len(forces) == len(LOCATIONS):
            sheet.put(Mq=prying_moment(plate, [max(force, Tb) for force in forces]))
        else:
            sheet.warnings.append(f"no Mq, because {sheet.remarks['Mq']}")

    def _tee_stubs(self, beam: Member, plate: Layout, ac: float) -> list[tuple[float, float, float]]:
        """Table 4-1: tributary width, prying arm and distance to the stem, by bolt location."""
        inner, outer = (self.g + self.go) / 2, (self.bp - self.g - self.go) / 2
        sideways, to_web = min(ac, (self.bp - self.g) / 2), (self.g - beam.web_thickness) / 2
        return [
            (self.de + self.pb / 2, sideways, to_web),
            (inner, min(ac, self.pb), self.pfo),
            (outer, min(ac, self.pb + self.de), self.pfo),
            (inner, min(ac, self.pb), self.pfi),
            (outer, ac, self.pfi),
            (self.pb / 2 + plate.s, sideways, to_web),
        ]

    def _column(self, sheet: Sheet, column: Member | None, beam: Member, plate: Layout) -> None:
        member_checks.column_flange(sheet, column, beam, plate)
        super()._column(sheet, column, beam, plate)


def prying_moment(plate: Layout, forces: list[float]) -> float:
    """Mq of a twelve-bolt plate from the force Pq that each bolt location can give."""
    return sum(
        2 * share * force * plate.arms[row] for (share, row), force in zip(LOCATIONS, forces, strict=True)
    )
