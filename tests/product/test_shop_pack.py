"""The shop's pack of a whole machine, read from the exported files."""

import cmath
import csv
import math
import re

import cadquery as cq
import numpy as np
import pytest
from pytest import approx

import geombal
from best_designs import rotor
from design_files import RELEASED
from drawings import audited, drawn_texts
from geombal.features.shop_pack.allowances import Allowance
from geombal.schema.document import read_toml
from geombal_cad.dimensions import Dimension
from geombal_cad.drawings.survey import Survey
from geombal_cad.materials import MATERIALS
from geombal_cad.part import Part
from geombal_cad.standards.tolerances import general_tolerance
from geombal_solver.inertia import Inertia
from geombal_solver.machines.grade import permissible_unbalance
from geombal_solver.pose import Pose

#: What a shop looks for on the drawing of a keyed weight.
CHECKLIST = {
    "views": ["FACE VIEW", "SECTION C-C", "First angle", r"Scale \d+:\d", "Units mm"],
    "title": [r"number \d{3}", r"Revision \w{6}", "Material steel", "7850 kg/m³", r"Mass [\d.]+ g"],
    "bore": ["Datum A is the axis of the bore Ø12", r"Ø12 H7 \(\+0.018/0\)", "12.000 12.018"],
    "keyway": [r"Keyway 4 JS9 \(±0.015\)", r"13.8 \+0.1/0"],
    "outline": [r"R[\d.]+ centre \(.*?\): [\d.]+ from A", r"Lobe at [\d.]+°", "from the keyway"],
    "threads": ["M4-6H through, tapping drill Ø3.3"],
    "finish": ["ISO 2768-mK", "Ra 1.6", "Deburr"],
    "balance": [
        r"g·mm at [\d.]+° ± [\d.]+°",
        "then drill Ø",
        "Top speed",
        "G 6.3",
        "planes: 29, 94",
    ],
}


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """The spatial four-bar, whose crank's shaft has no keyseats yet."""
    folder, data = tmp_path_factory.mktemp("pack"), read_toml(RELEASED / "rggr.toml")
    del data["bodies"]["crank"]["solids"][1]["keyseats"]
    verification = geombal.balance(geombal.Design.from_dict(data)).export(folder)
    return verification, folder, drawn_texts(folder, verification.to_dict())


@pytest.mark.parametrize("item", CHECKLIST)
def test_each_weights_drawing_has_the_whole_checklist(written, item):
    texts = [text for name, text in written[2].items() if "weight" in name]
    assert len(texts) == 4
    assert [w for w in CHECKLIST[item] for text in texts if not re.search(w, text)] == []


def test_the_stated_unbalance_is_that_of_the_step_file(written):
    verification, folder, texts = written
    for part in verification.to_dict()["parts"]:
        if part["role"] == "weight":
            solid = cq.importers.importStep(str(folder / part["step"])).val()
            found = complex(*solid.Center().toTuple()[:2]) * solid.Volume() * part["density"] / 1e6
            figures = re.search(r"([\d.]+) ± ([\d.]+) g·mm at ([\d.]+)°", texts[part["name"]])
            size, within, angle = map(float, figures.groups())
            assert cmath.rect(size, math.radians(angle)) == approx(found, rel=5e-4)
            stated = verification.to_dict()["shop"]["parts"][part["name"]]
            assert (
                1e6 * stated["tolerance"] == approx(within) and within < 1e6 * stated["general"] / 2
            )


def test_each_drawing_has_the_top_speed_that_the_check_found(written):
    top = written[0].to_dict()["strength"]["max_speed"] * 30 / math.pi
    for text in written[2].values():
        assert 0.99 * top < float(re.search(r"Top speed: (\d+) rpm", text)[1]) <= top


def test_the_users_shaft_shows_only_its_keyseats(written):
    text = written[2]["crank-shaft"]
    assert text.count("Keyseat 4 N9 (0/-0.03) 12 long, round ends 2.5 +0.1/0 deep") == 2
    assert "the face view has the joint B at 0°, 20 from A" in text
    assert all(words in text for words in ("your own part", "unbalance", "trim", "Top speed"))


def test_the_cutting_outline_stays_bare_beside_the_drawing(written):
    bare, drawing = (audited(written[1] / f"crank-weight-1{end}.dxf") for end in ("", "-drawing"))
    assert {entity.dxftype() for entity in bare.modelspace()} == {"ARC", "LINE"}
    assert "crank-weight-1" in [text.dxf.text for text in drawing.modelspace().query("TEXT")]


def test_the_bill_keeps_make_machine_and_buy_apart(written):
    with (written[1] / "bom.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["action"] for row in rows] == ["make"] * 4 + ["machine"] + ["buy"] * 8
    for row in rows[:5]:
        assert f"number {int(row['item']):03}" in written[2][row["part"]]
        assert (written[1] / row["drawing"]).is_file()
    bought = {(r["standard"], r["property_class"], r["torque_Nm"], r["drawing"]) for r in rows[5:]}
    screws = {(f"ISO 4029 M4×{length}", "45H", "2.2", "") for length in (3, 4)}
    assert bought == {("DIN 6885 A 4×4×12", "", "", ""), *screws}


def test_the_order_of_assembly_works_outwards_and_is_in_the_report(written):
    verification, folder, _ = written
    steps = verification.to_dict()["shop"]["assembly"]
    assert "machine your crank-shaft" in steps[0]
    assert [re.match(r"Slide (\S+)", step)[1] for step in steps[1:3]] == [
        "crank-weight-1",
        "crank-weight-2",
    ]
    assert "face B at 36.00 mm" in steps[1] and "2.2 N·m" in steps[1]
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert steps[1] in page and page.count('<figure class="sheet">') == 5
    assert geombal.verify(folder).to_dict()["shop"] == verification.to_dict()["shop"]


def test_parts_at_their_tolerances_shake_less_than_stated_but_not_far_less(written):
    verification, random = written[0], np.random.default_rng(1)
    shop, machine, found = verification.to_dict()["shop"], verification.machine, []
    for _ in range(60):
        inertias = dict(machine.inertias)
        turns = {body: random.uniform(0, math.tau) for body in inertias}
        for part in (part for part in machine.parts if part.name in shop["parts"]):
            stated, z = shop["parts"][part.name], part.inertia.center[2]
            error = cmath.rect(stated["tolerance"] + stated["play"], turns[part.body])
            # A heavy mass that is moved a little adds an unbalance, and nothing else.
            moved, still = (
                Inertia.from_center(1e3, (e.real, e.imag, z)) for e in (error / 1e3, 0j)
            )
            inertias[part.body] += moved - still
        found.append(machine.load_map.loads(inertias).shaking_force.rms)
    worst = shop["as_drawn"]["shaking_force"]["rms"]
    assert 0.7 * worst < max(found) < worst < shop["untrimmed"]["shaking_force"]["rms"] / 3


def test_general_tolerances_alone_miss_a_grade_five_times_over():
    lobe = cq.Workplane().center(40, 0).circle(40).extrude(15).val()
    part = Part("lobe", "rotor", "weight", lobe, MATERIALS["steel"])
    allowance = Allowance.of(Survey.of(part, pivot=Pose()))
    allowed = permissible_unbalance(0.0063, 3, 50 * math.pi)
    assert 1e6 * np.array([abs(allowance.unbalance), allowed]) == approx([23675.0422, 120.321137])
    # The published case keeps the rim on the axis, so its centre moves out with the radius.
    diameter, thickness = general_tolerance(0.08) / 0.08, general_tolerance(0.015) / 0.015
    worst = abs(allowance.unbalance) * ((1 + diameter) ** 3 * (1 + thickness) - 1)
    assert 1e6 * worst == approx(586.576085) and worst > 4.8 * allowed
    assert allowance.general + diameter * abs(allowance.unbalance) == approx(worst, rel=0.02)


def test_the_play_of_a_bore_is_half_its_greatest_clearance():
    ring = cq.Workplane().circle(math.hypot(40, 8)).circle(8).extrude(15).val()
    bore = Dimension("bore", 0.016, "length", "H7")
    part = Part("ring", "rotor", "weight", ring, MATERIALS["steel"], [bore])
    assert 1e6 * Allowance.of(Survey.of(part, pivot=Pose())).play == approx(8.58220281)


def test_the_tolerances_of_a_graded_rotor_keep_its_grade(tmp_path):
    weight = {"planes": [0], "thickness": 15, "hub": {"bore": 16}}
    data = rotor({"mass": 8, "center": (-1, 0, 0), "inertia": 9000}, {"lobe": weight})
    data |= {"drive": {"joint": "O", "speed": "1500 rpm"}, "grade": {"limit": "G 2.5"}}
    del data["balance"]
    result = geombal.balance(geombal.Design.from_dict(data)).export(tmp_path).to_dict()
    lobe, allowed = (
        result["shop"]["parts"]["lobe"],
        result["machine"]["verified"]["grade"]["permissible"],
    )
    assert 0.9 * allowed < lobe["tolerance"] + lobe["play"] <= allowed < lobe["general"]
    assert "grade G 2.5" in drawn_texts(tmp_path, result)["lobe"]
