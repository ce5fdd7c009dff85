"""The press example (Suh 2007), against its worked figures and a model that shares no code."""

import json

import cadquery as cq
import numpy as np
import pytest
from pytest import approx

import geombal
from geombal.cli import main
from geombal.examples import example_path
from press_model import AFTER, BEFORE, press

KGF = 9.80665


@pytest.fixture(scope="module")
def design():
    return geombal.load(example_path("press"))


def peaks(force, moment):
    return np.abs([force[:, 0], force[:, 1], moment[:, 2]]).max(axis=1)


@pytest.mark.parametrize(
    ("values", "stroke", "angles", "loads"),
    [
        (BEFORE, 24.989, [9.84, -13.52, -69.78], [14561, 50430, 1636.1]),
        (AFTER, 25.037, [0.22, 0.63, -93.55], [1055.8, 6375.1, 549.3]),
    ],
    ids=["before", "after"],
)
def test_both_columns_by_newton_and_by_lagrange(design, values, stroke, angles, loads):
    analysis = geombal.analyze(design.with_parameters(**values), samples=720)
    motion, result = analysis.motion, analysis.loads
    assert np.ptp(motion.joint_slide("slide")) * 1000 == approx(stroke, abs=5e-4)
    links = [motion.rotation(b)[0] for b in ("main_lever", "lifting_lever", "eccentric_link")]
    assert [np.degrees(np.arctan2(r[1, 0], r[0, 0])) for r in links] == approx(angles, abs=5e-3)
    newton = result.series("shaking_force"), result.series("shaking_moment")
    for force, moment in (newton, result.frame_wrench()):
        assert peaks(force, moment) == approx(loads, rel=1e-4)
        ours = np.array([force[:, 0], force[:, 1], moment[:, 2]])
        assert ours == approx(np.array(press(values)[:3]), abs=1e-3)


def test_it_has_23_links_and_starts_as_before(design):
    assert len(design.mechanism.bodies) + 1 == 23
    assert design.parameters == BEFORE


def test_its_start_positions_hold_throughout_the_bounds(design):
    random, bounds, tried = np.random.default_rng(1), design.file.optimize.vary, 0
    for _ in range(10):
        values = BEFORE | {name: random.uniform(b.min, b.max) for name, b in bounds.items()}
        with np.errstate(invalid="ignore"):
            expected = press(values, 360)[1]
        if np.isfinite(expected).all():
            loads = geombal.analyze(design.with_parameters(**values), samples=360).loads
            assert loads.series("shaking_force")[:, 1] == approx(expected, rel=1e-4, abs=5)
            tried += 1
    assert tried > 4


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    # The example's own search begins with these same trials, and keeps its best.
    out = tmp_path_factory.mktemp("press")
    assert main(["optimize", str(example_path("press")), "--out", str(out), "--trials", "90"]) == 0
    return out


@pytest.fixture(scope="module")
def result(folder):
    return json.loads((folder / "result.json").read_text(encoding="utf-8"))


def test_optimize_holds_the_stroke_and_brings_the_peaks_to_30_percent_of_the_paper(design, result):
    values = result["parameters"]
    *series, height = press(values, 3600)
    found = np.abs(series).max(axis=1)
    assert 24.95 <= np.ptp(height) <= 25.05
    assert (found / KGF <= [56, 107, 19]).all()
    assert all(b.min <= values[name] <= b.max for name, b in design.file.optimize.vary.items())
    verified = result["verified"]
    reported = [*verified["shaking_force"]["peak_xyz"][:2], verified["shaking_moment"]["peak"]]
    assert reported == approx(found, rel=1e-3)
    assert result["before"]["shaking_force"]["peak_xyz"][1] == approx(50430, rel=1e-4)


@pytest.mark.parametrize(("body", "x"), [("counterweight", -30), ("counterweight_left", 30)])
def test_the_counterweight_is_a_solid_with_the_chosen_numbers(folder, result, body, x):
    (part,) = (part for part in result["parts"] if part["body"] == body)
    (solid,) = cq.importers.importStep(str(folder / part["step"])).solids().vals()
    mass, density = result["parameters"]["weight_mass"], part["density"] * 1e-9
    assert (part["role"], solid.isValid()) == ("equivalent", True)
    assert solid.Volume() * density == approx(mass, rel=1e-6)
    assert solid.Center().toTuple() == approx((x, 313, 0), abs=1e-4)
    assert cq.Shape.matrixOfInertia(solid)[2][2] * density == approx(mass * 158.677**2, rel=1e-6)


def test_the_improved_file_differs_in_its_values_alone(folder, result):
    file = folder / result["optimization"]["file"]
    old, new = (path.read_text("utf-8").splitlines() for path in (example_path("press"), file))
    changed = [(a, b) for a, b in zip(old, new, strict=True) if a != b]
    assert {a.split()[0] for a, _ in changed} <= set(result["optimization"]["vary"])
    assert all(a.partition("#")[2] == b.partition("#")[2] for a, b in changed)
    loads = geombal.analyze(geombal.load(file)).loads
    assert loads.shaking_force.peak == approx(result["verified"]["shaking_force"]["peak"])


def test_verify_notices_a_counterweight_that_was_changed(folder, result, tmp_path):
    for file in folder.iterdir():
        (tmp_path / file.name).write_bytes(file.read_bytes())
    assert geombal.verify(tmp_path).passed
    step = str(tmp_path / result["parts"][0]["step"])
    cq.exporters.export(cq.importers.importStep(step).translate((0, 2, 0)), step)
    assert "equivalents" in [c.name for c in geombal.verify(tmp_path).checks if not c.passed]
