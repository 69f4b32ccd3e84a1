import math
import random
from itertools import combinations
from pathlib import Path
from types import SimpleNamespace
from xml.etree import ElementTree

import pytest
from pypdf import PdfReader
from pytest import approx

from reduction.report.diagrams import RIGS, all_diagrams, labels, shapes, to_svg
from reduction.report.diagrams.shapes import Circle, Outline, Text
from reduction.report.document import Document
from reduction.report.equations import equations_of
from reduction.setups import SETUPS
from strongfloor.plan import parse_plan
from strongfloor.templates import template_names, template_text
from tests.support.loops import plan_of

INCH = 0.0254
TWELVE_BOLT = "12ES-0.875-0.75-24"


def diagrams_of(text):
    plan = plan_of(text)
    places = plan.report.positions, plan.report.lateral_bracing
    return {one.name: one for one in all_diagrams(plan.setup, plan.specimen, plan.units, *places)}


def texts(diagram):
    return [shape for shape in diagram.shapes if isinstance(shape, Text)]


def arrow(diagram, channel):
    """Give the tail and the tip of a channel's first arrow."""
    shaft, head = [s for s in diagram.shapes if isinstance(s, Outline) and channel in s.channels][:2]
    return shaft.points[0], head.points[0]


def assert_legible(diagram):
    boxes = [text.box for text in texts(diagram)]
    assert not any(labels.overlap(*pair) for pair in combinations(boxes, 2)), diagram.name
    assert all(min(box) >= 0 and box[2] <= diagram.width and box[3] <= diagram.height for box in boxes)
    assert diagram.width < 620
    assert diagram.height < 480


def test_every_set_up_has_a_rig():
    assert RIGS.keys() == SETUPS.keys()


@pytest.mark.parametrize("template", template_names())
def test_template_is_drawn_legibly_with_every_role_and_place(template):
    plan, diagrams = plan_of(template_text(template)), diagrams_of(template_text(template)).values()
    drawn = [instrument.role for diagram in diagrams for instrument in diagram.instruments]
    assert sorted(drawn) == sorted(plan.setup.roles.bound())
    assert plan.report.doubts(plan.setup, plan.specimen) == []
    for diagram in diagrams:
        assert_legible(diagram)


def test_other_geometries_in_si_stay_legible():
    rng = random.Random(15)
    for _ in range(6):
        text = template_text().replace('"US"', '"SI"')
        depth = rng.uniform(300, 1100)
        for old, new in (
            ('depth = "24 in"', f'depth = "{depth:.0f} mm"'),
            ('"42 in"', f'"{rng.uniform(250, 1000):.0f} mm"'),
            ('"194.25 in"', f'"{rng.uniform(2.5, 7):.2f} m"'),
            ('"196.875 in"', f'"{rng.uniform(2.5, 5):.2f} m"'),
            ('"28 in"', f'"{depth + 100:.0f} mm"'),
        ):
            text = text.replace(old, new)
        for diagram in diagrams_of(text).values():
            assert_legible(diagram)
            assert not any(text.text.endswith(" in") for text in texts(diagram))


def test_rig_has_its_dimensions_and_each_arrow_points_the_positive_way():
    rig, joint = diagrams_of(template_text().replace('tip_arm = "194.25 in"', 'tip_arm = "180 in"')).values()
    assert {"Lp = 194.25 in", "L = 180 in", "H = 196.875 in", "−SP01", "SG01–04"} <= {
        t.text for t in texts(rig)
    }
    load, tip, upper_end, lower_end = (arrow(rig, name) for name in ("FORCE", "SP01", "SP06", "SP08"))
    assert load[1][1] > load[0][1]  # downward, which puts the top, side 1, in tension
    assert tip[1][1] > tip[0][1]
    assert (load[0][0] - tip[0][0]) / rig.scale == approx(14.25 * INCH)
    assert (lower_end[0][1] - upper_end[0][1]) / rig.scale == approx(196.875 * INCH)
    assert upper_end[1][0] > upper_end[0][0]  # toward the tip
    # The top flange pulls the panel's top toward the beam, so the diagonal that rises to it lengthens.
    (x0, y0), (x1, y1) = arrow(joint, "SP12")
    assert (x1 - x0) * (y1 - y0) < 0
    assert 2 * math.dist((x0, y0), (x1, y1)) / joint.scale == approx(math.hypot(40.75, 23) * INCH)


def test_twelve_bolt_plate_is_to_scale_with_its_gauges_in_their_places():
    plate = diagrams_of(template_text(TWELVE_BOLT))["plate"]
    holes = [s for s in plate.shapes if isinstance(s, Circle) and s.style == shapes.HOLE]
    middle = [sum(hole.centre[axis] for hole in holes) / len(holes) for axis in (0, 1)]

    def inches(point):
        x, y = ((point[axis] - middle[axis]) / plate.scale / INCH for axis in (0, 1))
        return round(x, 3), round(-y, 3)

    # By hand, from d = 24, tf = 1, g = 3.5, go = pb = 2.625 and pfo = pfi = 1.5.
    quarter = [(1.75, 16.125), (1.75, 13.5), (4.375, 13.5), (1.75, 9.5), (4.375, 9.5), (1.75, 6.875)]
    expected = {(i * x, j * y) for x, y in quarter for i in (1, -1) for j in (1, -1)}
    assert {inches(hole.centre) for hole in holes} == expected
    leaders = {s.channels: inches(s.points[0]) for s in plate.shapes if s.style == shapes.LEADER}
    assert leaders["BSG05",] == (-4.375, 13.5)
    assert leaders["BSG02",] == (-1.75, -9.5)
    assert leaders["CLP04",] == (-3, -11)


@pytest.mark.parametrize(
    ("connection", "bolts"),
    [
        ('kind = "4E"\nbp = "7 in"\npfo = "1.5 in"\npfi = "1.5 in"\nbolt_grade = "A325"', 8),
        ('kind = "4ES"\nbp = "7 in"\npfo = "2 in"\npfi = "2 in"\nde = "1 in"\nbolt_grade = "A325"', 8),
        ('kind = "flush-two-bolt"\npf = "1.5 in"', 2),
        ('kind = "flush-outside"\npf = "1.5 in"\npb = "3 in"', 4),
    ],
)
def test_other_plates_have_their_bolts_and_say_which_gauges_have_no_place(connection, bolts):
    before, rest = template_text("splice").split("[specimen.connection]")
    shared = 'tp = "0.5 in"\ng = "3.5 in"\ndb = "0.75 in"\nplate_yield_stress = "50 ksi"'
    setup = rest[rest.index("[setup]") : rest.index("[report.positions]")]
    plate = diagrams_of(f"{before}[specimen.connection]\n{connection}\n{shared}\n{setup}")["plate"]
    assert sum(shape.style == shapes.HOLE for shape in plate.shapes) == bolts
    assert "no place for BSG01, BSG02, BSG03, BSG04, CLP01" in plate.caption
    assert_legible(plate)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("BSG01 = { row = 9, bolt = 1 }", "last row of bolts is row 8"),
        ("BSG01 = { row = 1, bolt = 3 }", "row 1 has 2 bolts"),
        ('BSG01 = { across = "1 in", up = "2 in" }', "a gauged bolt takes row and bolt"),
        ('SP01 = { across = "1 in", up = "2 in" }', "is no gauged bolt or separation gauge"),
        ('CLP01 = { across = "1 in", up = "23 in" }', "lies off the plate"),
    ],
)
def test_place_that_is_not_on_the_plate_is_warned_of_and_not_drawn(line, message):
    text = template_text(TWELVE_BOLT).split("[report.positions]")[0] + f"[report.positions]\n{line}"
    checked = parse_plan(text, Path("plan.toml"))
    assert checked.problems == []  # a drawing must not keep a test from running
    assert any(message in str(warning) for warning in checked.warnings)
    assert not any(shape.channels for shape in diagrams_of(text)["plate"].shapes)


def test_every_equation_is_typeset_whatever_the_set_up(tmp_path):
    page = Document("Report", "Equations", "", simulated=False, us_paper=False)
    texts = [template_text(name) for name in template_names() if not name.startswith("12ES")]
    texts.append(template_text().replace("[setup]", '[setup]\ndrift_method = "published"'))
    for plan in map(plan_of, texts):
        signals = {name: SimpleNamespace(label=label) for name, (label, _) in plan.setup.quantities.items()}
        results = SimpleNamespace(
            settings=plan.reduction_settings(), history=SimpleNamespace(signals=signals)
        )
        groups = equations_of(results)
        assert groups
        for group in groups:
            page.equations(group.title, group.rows, group.symbols)
    page.write(tmp_path / "equations.pdf", tmp_path)
    text = "".join(sheet.extract_text() for sheet in PdfReader(tmp_path / "equations.pdf").pages)
    assert "Deformation angle" in text
    assert "theta" not in text


def test_channel_name_stays_text_in_svg():
    text = '[setup]\nkind = "load-deformation"\nroles = { load = "<b>&\\u0007", deformation = "$a$" }'
    svg = ElementTree.fromstring(to_svg(diagrams_of(text)["rig"], simulated=True))
    assert {"<b>& ", "$a$", "SIMULATED"} <= {element.text for element in svg}
