"""A cantilever beam on a column that is pinned at both ends, loaded through drift cycles."""

from collections.abc import Mapping
from typing import Annotated, ClassVar, Literal

from daq.arrays import Array
from daq.errors import InputError, Problem
from daq.sections import Area, Length
from reduction.model.findings import Verdict
from reduction.model.options import Acceptance
from reduction.model.signals import History
from reduction.setups.acceptance import FrameRecord, moment_frame_verdicts
from reduction.setups.base import Setup
from reduction.setups.drift import COMPONENTS, Frame
from reduction.setups.evidence import Evidence
from reduction.setups.roles import Role, Roles, StrainPair, Travel, TravelPair, pair_of
from reduction.setups.specimen import Specimen


class BeamToColumnRoles(Roles):
    """The first of each pair is on the side of the beam that positive drift puts in tension."""

    tip: Travel
    column_slip: Travel | None = None
    column_ends: TravelPair = ()
    column_face: TravelPair = ()
    panel_diagonals: TravelPair = ()
    separation: Annotated[tuple[Role, ...], pair_of("length", or_one=True)] = ()
    hinge: TravelPair = ()
    hinge_deflection: Travel | None = None
    # Gauges on the column's flanges, a beam depth to each side of the joint.
    column_near_flange: StrainPair = ()
    column_far_flange: StrainPair = ()
    # Gauges on the stubs that hold the column's ends: behind it, and in line with it.
    supports_across: StrainPair = ()
    supports_along: StrainPair = ()

    @property
    def separation_gauges(self) -> tuple[str, ...]:
        in_drift = [name for role in self.separation for name, _ in role.weights]
        return tuple(dict.fromkeys([*in_drift, *self.calipers]))


class BeamToColumn(Setup):
    """Arms are measured from the column centreline; `stiffener_toe` and `hinge_offset` from its face."""

    x: ClassVar[str] = "drift"
    y: ClassVar[str] = "face_moment"
    both_ways: ClassVar[bool] = True
    components: ClassVar[tuple[str, ...]] = (*COMPONENTS, "unexplained")
    plots: ClassVar[tuple[tuple[str, str], ...]] = (
        ("displacement", "load"),
        ("drift", "centreline_moment"),
        ("separation_rotation", "face_moment"),
        ("panel_shear", "face_moment"),
        ("hinge_rotation", "face_moment"),
    )
    quantities: ClassVar[Mapping[str, tuple[str, str]]] = {
        "load": ("Load", "force"),
        "displacement": ("Tip displacement", "length"),
        "drift": ("Drift", "angle"),
        "net_drift": ("Net drift", "angle"),
        "face_moment": ("Moment at the column face", "moment"),
        "centreline_moment": ("Moment at the column centreline", "moment"),
        "toe_moment": ("Moment at the stiffener toe", "moment"),
        **{name: (label, "angle") for name, label in COMPONENTS.items()},
        "unexplained": ("Unexplained", "angle"),
        "rigid_rotation": ("Rigid rotation of the column", "angle"),
        "face_rotation": ("Rotation of the column face", "angle"),
        "panel_shear": ("Panel-zone shear angle", "angle"),
        "panel_shear_1": ("Panel shear by diagonal 1", "angle"),
        "panel_shear_2": ("Panel shear by diagonal 2", "angle"),
        "separation_rotation": ("Separation rotation", "angle"),
        "hinge_rotation": ("Hinge-region rotation", "angle"),
        "column_moment_1": ("Column moment by gauges, side 1", "moment"),
        "column_moment_2": ("Column moment by gauges, side 2", "moment"),
        "column_shear": ("Column shear by gauges", "force"),
        "column_axial": ("Column axial force by gauges, side 1 less side 2", "force"),
        "support_shear": ("Column shear by support stubs", "force"),
        "support_axial": ("Axial reaction by support stubs", "force"),
    }

    roles: BeamToColumnRoles
    load_arm: Length
    tip_arm: Length | None = None  # the load arm, unless given
    column_span: Length | None = None
    hinge_gauge_length: Length | None = None
    hinge_gauge_spacing: Length | None = None
    hinge_offset: Length | None = None  # half the gauge length, unless given
    stiffener_toe: Length | None = None
    support_area: Area | None = None  # of one stub
    drift_method: Literal["lever-arms", "published"] = "lever-arms"

    @property
    def arm(self) -> float:
        return self.tip_arm or self.load_arm

    @property
    def displacement_role(self) -> Role:
        return self.roles.tip

    @property
    def stroke_ratio(self) -> float:
        return self.load_arm / self.arm

    @property
    def support_roles(self) -> tuple[Role, ...]:
        return tuple(role for role in (self.roles.column_slip, *self.roles.column_ends) if role)

    def elastic_stiffness(self, specimen: Specimen) -> float | None:
        """Count the beam's bending and shear, the column's bending and the panel zone's shear."""
        frame = self.frame(specimen)
        beam, column, span = frame.beam, frame.column, self.column_span or self.load_arm
        length, clear_span = self.load_arm - column.depth / 2, span - beam.depth
        panel_shear = length / beam.depth - self.load_arm / span  # for a unit load
        flexibility = (
            length**3 / (3 * beam.modulus * beam.inertia)
            + length / (beam.shear_modulus * beam.web_thickness * beam.depth)
            + (self.load_arm / span) ** 2 * clear_span**3 / (12 * column.modulus * column.inertia)
            + panel_shear**2 * beam.depth / (column.shear_modulus * column.web_thickness * column.depth)
        )
        return self.stroke_ratio / flexibility

    def yield_load(self, specimen: Specimen) -> float | None:
        frame = self.frame(specimen)
        moment = frame.beam.plastic_moment
        return moment and moment / (self.load_arm - frame.column.depth / 2)

    def problems(self, specimen: Specimen) -> list[Problem]:
        roles = self.roles
        found = [
            Problem(f"specimen.{member}", "is missing; a beam-to-column test needs it")
            for member in ("beam", "column")
            if getattr(specimen, member) is None
        ]
        for key, users in (
            ("column_span", ("column_ends", "panel_diagonals", "column_near_flange")),
            ("hinge_gauge_length", ("hinge", "hinge_deflection")),
            ("hinge_gauge_spacing", ("hinge",)),
            ("support_area", ("supports_across", "supports_along")),
        ):
            user = next((role for role in users if getattr(roles, role)), None)
            if user and getattr(self, key) is None:
                found.append(Problem(f"setup.{key}", f"is missing; the role {user} needs it"))
        if bool(roles.column_near_flange) != bool(roles.column_far_flange):
            found.append(Problem("setup.roles", "column_near_flange and column_far_flange go together"))
        if specimen.column:
            reach = specimen.column.depth / 2 + max(self.hinge_gauge_length or 0, self.stiffener_toe or 0)
            found += [
                Problem(f"setup.{key}", "must reach past the column face, the hinge gauges and the stiffener")
                for key in ("load_arm", "tip_arm")
                if (getattr(self, key) or self.load_arm) <= reach
            ]
        if specimen.beam and self.column_span and self.column_span <= 2 * specimen.beam.depth:
            found.append(Problem("setup.column_span", "must be more than twice the beam's depth"))
        return found

    def frame(self, specimen: Specimen) -> Frame:
        if specimen.beam is None or specimen.column is None:
            raise InputError("a beam-to-column test needs specimen.beam and specimen.column")
        gauge_length = self.hinge_gauge_length or 0.0
        return Frame(
            beam=specimen.beam,
            column=specimen.column,
            load_arm=self.load_arm,
            tip_arm=self.arm,
            column_span=self.column_span or float("nan"),
            gauge_length=gauge_length,
            gauge_spacing=self.hinge_gauge_spacing or float("nan"),
            hinge_offset=self.hinge_offset or gauge_length / 2,
        )

    def derive(self, specimen: Specimen, readings: Mapping[str, Array]) -> dict[str, Array]:
        frame, load, tip = self.frame(specimen), readings["load"], readings["tip"]
        face_arm = self.load_arm - frame.column.depth / 2
        drift, angles = tip / self.arm, frame.angles(readings)
        split = frame.as_published if self.drift_method == "published" else frame.with_lever_arms
        parts = split(readings, angles)
        signals = {
            "load": load,
            "displacement": tip,
            "drift": drift,
            "net_drift": drift - parts.get("column_slip", 0.0) - parts.get("column_rotation", 0.0),
            "face_moment": load * face_arm,
            "centreline_moment": load * self.load_arm,
        }
        if self.stiffener_toe:
            signals["toe_moment"] = load * (face_arm - self.stiffener_toe)
        unexplained = drift - sum(parts.values())
        return signals | parts | {"unexplained": unexplained} | angles | self._column_forces(frame, readings)

    def _column_forces(self, frame: Frame, readings: Mapping[str, Array]) -> dict[str, Array]:
        column, forces = frame.column, {}
        if self.roles.column_near_flange:
            near = readings["column_near_flange.1"], readings["column_near_flange.2"]
            far = readings["column_far_flange.1"], readings["column_far_flange.2"]
            bending = column.modulus * column.inertia / column.depth
            first, second = (near[0] - far[0]) * bending, (far[1] - near[1]) * bending
            forces["column_moment_1"], forces["column_moment_2"] = first, second
            forces["column_shear"] = (first + second) / (frame.column_span - 2 * frame.beam.depth)
            forces["column_axial"] = (near[0] + far[0] - near[1] - far[1]) * (
                column.modulus * column.area / 2
            )
        stub = column.modulus * (self.support_area or 0.0)
        if self.roles.supports_across:
            forces["support_shear"] = (readings["supports_across.1"] - readings["supports_across.2"]) * (
                stub / 2
            )
        if self.roles.supports_along:
            forces["support_axial"] = (readings["supports_along.1"] - readings["supports_along.2"]) * stub
        return forces

    def verdicts(
        self, specimen: Specimen, history: History, evidence: Evidence, options: Acceptance
    ) -> list[Verdict]:
        record = FrameRecord(
            history["drift"],
            history["face_moment"],
            self.frame(specimen).beam.plastic_moment,
            history["net_drift"] if self.support_roles else None,
            self.arm,
        )
        return moment_frame_verdicts(record, evidence, options)
