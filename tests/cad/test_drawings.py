"""Drawings of single parts, read back from their files."""

import math
import re

import cadquery as cq
import numpy as np
import pytest
from pytest import approx

from drawings import assert_tidy, audited, pdf_text
from geombal_cad.attachments import hub_for
from geombal_cad.dimensions import Dimension, facts, lengths
from geombal_cad.drawings.brief import Brief
from geombal_cad.drawings.formats import as_svg, write_pdf, write_sheets_dxf
from geombal_cad.drawings.gears import Gear
from geombal_cad.drawings.sheets import draw
from geombal_cad.drawings.survey import Survey
from geombal_cad.drawings.trimming import find_trim, trimming_edge
from geombal_cad.materials import MATERIALS
from geombal_cad.part import Machining, Part
from geombal_cad.shapes import moved
from geombal_cad.spaces.outline import Outline
from geombal_solver.pose import Pose

#: A frame that is askew to all three axes.
ASKEW = Pose.from_axis((0.01, -0.02, 0.005), (1, 2, 3))


def part_of(shape, name="part", role="weight", frame=ASKEW, sizes=(), holds=None):
    origin, x, z = (tuple(v.tolist()) for v in (frame.position, frame.rotation[:, 0], frame.axis))
    sizes = [*sizes, *lengths(axis_origin=origin), *facts(axis=z, x_axis=x)]
    solid = moved(shape.val() if isinstance(shape, cq.Workplane) else shape, frame)
    cuts = [Machining("work", "weight", sizes, holds)] if role == "link" else []
    return Part(name, "crank", role, solid, MATERIALS["steel"], sizes, cuts)


@pytest.fixture
def drawn(tmp_path):
    def text_of(part, original=None, mates=(), **brief):
        sheets = draw(Survey.of(part, original, None, mates), Brief(**brief))
        write_pdf(sheets, part.name, tmp_path / "part.pdf")
        write_sheets_dxf(sheets, tmp_path / "part.dxf")
        assert_tidy(tmp_path / "part.pdf")
        return pdf_text(tmp_path / "part.pdf")

    return text_of


def keyed_plate():
    """A disc of 80 whose centre lies 120° anticlockwise from the keyway, and its fasteners."""
    hub = hub_for(0.016, angle=0.5).opening_away_from(0.5 + 2 * math.pi / 3).over((0, 0.015))
    center = 40 * math.cos(0.5 + 2 * math.pi / 3), 40 * math.sin(0.5 + 2 * math.pi / 3)
    blank = cq.Workplane().center(*center).circle(40).extrude(15).union(hub.outline.prism(0, 0.015))
    plate = part_of(hub.machined(blank.val()), sizes=hub.dimensions())
    return plate, hub.fasteners("part", "crank", ASKEW)


def test_a_keyed_plate_has_the_sizes_that_define_it_in_any_frame(drawn, tmp_path):
    plate, fasteners = keyed_plate()
    text = drawn(plate, mates=fasteners)
    for words in (
        "Ø16 H7 (+0.018/0)",
        "Bore 16 H7 16.000 16.018",
        "Keyway 5 JS9 (±0.015)",
        "18.3 +0.1/0",
        "R40 centre (-34.64, -20): 40 from A at 120°",
        "R14.5 centre on A",
        "14.5 0 7.5 270°, radial M5-6H through, tapping drill Ø4.2",
    ):
        assert words in text
    space = audited(tmp_path / "part.dxf").modelspace()
    radii = {round(arc.dxf.radius, 5) for arc in space.query("ARC[layer=='VISIBLE']")}
    assert radii >= {8, 14.5, 40}
    measured = {one.dxf.text: one.get_measurement() for one in space.query("DIMENSION")}
    assert measured == approx({"15": 15, "18.3 +0.1/0": 18.3})
    assert space.query("LINE[layer=='HATCH']") and space.query("*[layer=='HIDDEN']")


def test_a_drill_at_the_trimming_spots_stays_in_the_metal_and_removes_what_is_stated():
    survey = Survey.of(keyed_plate()[0])
    trim = find_trim(survey, 6e-4, survey.unbalance)
    assert 2 * trim.depth * trim.per_depth(7850) >= 6e-4 and trim.front
    for spot in trim.spots:
        drill = cq.Solid.makeCylinder(
            trim.drill / 2, trim.depth, (spot.real, spot.imag, -trim.depth)
        )
        removed = survey.shape.intersect(drill).Volume() * 7850e-12 * abs(spot)
        assert removed == approx(trim.depth * trim.per_depth(7850))
        assert (spot / survey.unbalance).real > 0.85 * abs(spot / survey.unbalance)


def test_an_edge_to_trim_is_the_rim_and_removes_what_is_stated():
    sector = Outline.sector(0.02, 0.085, 0.3, math.radians(150)).prism(0, 0.025)
    survey = Survey.of(part_of(sector))
    edge, removed = trimming_edge(survey)
    assert survey.features.walls[edge - 1].first.radius == approx(85)
    assert removed == approx(7850 * 0.025 * 2 * math.sin(math.radians(75)) * 0.085**2 * 1e-4)


def test_a_machined_copy_shows_only_what_changes(drawn, tmp_path):
    arm = cq.Workplane().center(15, 0).slot2D(56, 26).extrude(8)
    pin = cq.Workplane().center(30, 0).circle(5).extrude(-12)
    crank = arm.union(pin).union(cq.Workplane().circle(10).extrude(90)).val()
    seat = hub_for(0.02, angle=math.radians(30)).over((0.05, 0.0745)).keyseat()
    original = Part("part", "crank", "link", moved(crank, ASKEW), MATERIALS["steel"])
    text = drawn(part_of(crank.cut(seat), role="link", holds="weight"), original)
    assert "Keyseat 6 N9 (0/-0.03) 22 long, round ends 3.5 +0.1/0 deep" in text
    assert "Existing Ø10: set the part up with it at 330° from the keyseat" in text
    assert "Outline" not in text and "R13" not in text
    space = audited(tmp_path / "part.dxf").modelspace()
    assert [one.get_measurement() for one in space.query("DIMENSION")] == approx([90 - 73.25])
    assert {arc.dxf.layer for arc in space.query("ARC") if round(arc.dxf.radius) == 13} == {
        "EXISTING"
    }
    assert space.query("*[layer=='VISIBLE']")


def test_holes_of_every_kind_are_told_apart(drawn):
    disc = cq.Workplane().circle(60).circle(8).extrude(20).val()
    top = cq.Workplane().workplane(offset=20).add(disc)
    tip = 4 * math.tan(math.radians(31))
    radial = cq.Workplane("XZ").polyline([(70, 10), (70, 14), (45, 14), (45 - tip, 10)]).close()
    hexagon = cq.Workplane().workplane(offset=13.2).center(-40, 0).polygon(6, 26 / 3**0.5)
    cut = (
        top.pushPoints([(0, 40)]).cboreHole(6.6, 11, 6.5)
        .cut(hexagon.extrude(9))
        .cut(cq.Workplane().center(0, -40).circle(5).extrude(4))
        .cut(radial.revolve(360, (0, 10), (1, 10)))
    )  # fmt: skip
    original = Part("part", "crank", "link", moved(disc, ASKEW), MATERIALS["steel"])
    text = drawn(part_of(cut, role="link"), original)
    for row in (
        "0 40 0 the front Ø11 × 6.5 deep, leaving 13.5, Ø6.6 through",
        "-40 0 0 the front Hexagon 13 across flats × 6.8 deep, a flat faces 30°, flat bottom",
        "0 -40 20 the back Ø10 × 4 deep, flat bottom",
        "60 0 10 0°, radial Ø8 × 15 deep, 118° point, 17.4 to its tip",
    ):
        assert row in text


def test_inclined_faces_have_their_angle_and_their_place(drawn):
    slab = cq.Workplane().box(300, 300, 20).rotate((0, 0, 0), (1, 0, 0), 30)
    text = drawn(
        part_of(cq.Workplane().center(25, 0).circle(25).extrude(60, both=True).intersect(slab))
    )
    depths = re.findall(r"Face at 60° to A, crossing it at depth ([\d.]+)", text)
    assert sorted(map(float, depths)) == approx([0, 20 / math.cos(math.pi / 6)], abs=0.005)


@pytest.mark.parametrize("seed", range(3))
def test_no_label_overlaps_another_however_crowded_the_part(drawn, seed):
    random = np.random.default_rng(seed)
    size, count = (3, 40, 900)[seed], (5, 24, 8)[seed]
    corners = size * random.uniform(0.8, 1, count) * np.exp(2j * np.pi * np.arange(count) / count)
    plate = cq.Workplane().polyline([(c.real, c.imag) for c in corners]).close().extrude(size / 4)
    spots = 0.5 * size * np.exp(2j * np.pi * np.arange(count) / count)
    holes = [
        cq.Solid.makeCylinder(size / count, size, (s.real, s.imag, size * random.uniform(0, 0.2)))
        for s in spots
    ]
    text = drawn(part_of(plate.val().cut(*holes)))
    assert all(f"{tag}{count} " in text for tag in "EH") and f"H{count + 1} " not in text


@pytest.mark.parametrize(
    "shape",
    [
        lambda: cq.Solid.makeTorus(30, 8),
        lambda: cq.Workplane().sphere(12).val(),
        lambda: cq.Workplane().rect(30, 20).workplane(offset=25).circle(6).loft().val(),
    ],
)
def test_a_shape_with_no_known_features_is_still_drawn(drawn, shape):
    text = drawn(Part("part", "crank", "weight", shape(), MATERIALS["steel"]))
    assert "SECTION C-C" in text and "follow the part's STEP file" in text


@pytest.mark.parametrize("name", ["Противовес αβ", "配重-ウェイト", 'a<b>&"%%c^J{{7*7}}\\U+0041'])
def test_names_in_any_script_stay_text(drawn, name, tmp_path):
    pin = part_of(
        cq.Workplane().circle(4).extrude(20), name, sizes=[Dimension("d", 0.008, "length", "p6")]
    )
    text = drawn(pin, machine="m" * 400 + "\n\U00020000 שלום")
    assert name in text and "Ø8 p6 (+0.024/+0.015)" in text
    texts = [one.dxf.text for one in audited(tmp_path / "part.dxf").modelspace().query("TEXT")]
    assert name in texts or r'a<b>&"%%%%%%c^ J{{7*7}}\U+005CU+0041' in texts
    assert "<b>" not in as_svg(draw(Survey.of(pin), Brief())[0])


def test_the_span_over_teeth_is_that_of_the_tables():
    # Base tangent lengths for module 1 and 20°.
    for teeth, count, span in ((20, 3, 7.6604), (25, 3, 7.7305), (40, 5, 13.8448)):
        gear = Gear(teeth, 1.0, math.radians(20), 0.0, 0.0, 0.0, 1j)
        assert gear.span() == (count, approx(span, abs=1e-4))


@pytest.mark.parametrize("thickness", [14 - 1e-6, 14, 14.9])
def test_rounding_in_a_plates_thickness_costs_its_trimming_holes_no_depth(thickness):
    disc = cq.Workplane().circle(40).circle(6).extrude(thickness)
    assert find_trim(Survey.of(part_of(disc)), 1e-5, None).depth == 7
