"""What a released geombal wrote or offered still works. Never edit the files in tests/released."""

import json

import pytest
from pytest import approx

import geombal
from design_files import RELEASED
from geombal.features.step import Step
from geombal.model.machine import Check, Findings
from geombal.pipeline import steps

FOLDERS = sorted(path.parent for path in RELEASED.parent.glob("*/rms.json"))
RMS = {
    f"{folder.name}/{name}": rms
    for folder in FOLDERS
    for name, rms in json.loads((folder / "rms.json").read_text("utf-8")).items()
}
NAMES = """
Analysis Balance BodyProperties CheckError Design GeombalError GoalError Inertia InputError
MassProperties PointMasses Verification analyze balance body_properties distribute import_assembly
load mass_properties optimize point_masses solid_with sweep trim verify
"""


@pytest.mark.parametrize("name", RMS)
def test_a_released_design_gives_the_loads_that_it_gave(name):
    loads = geombal.analyze(geombal.load(RELEASED.parent / name)).loads
    got = [loads.shaking_force.rms, loads.shaking_moment.rms]
    assert got == approx(RMS[name], rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_a_released_result_verifies_and_keeps_its_keys(folder):
    saved = json.loads((folder / "result" / "result.json").read_text("utf-8"))
    again = geombal.verify(folder / "result").to_dict()
    assert again["passed"] and saved.keys() <= again.keys()
    for load in ("shaking_force", "shaking_moment"):
        was = saved["verified"][load]["rms"]
        assert again["verified"][load]["rms"] == approx(was, rel=1e-5, abs=1e-5)
    for key in saved.keys() & {"assumptions", "plan", "shop", "swept_radius", "parts"}:
        assert holds(again[key], saved[key]), key


def holds(now, then):
    """Whether all that was stored is still there, whatever has been added."""
    if isinstance(then, dict):
        return all(key in now and holds(now[key], value) for key, value in then.items())
    if isinstance(then, list):
        return len(now) == len(then) and all(map(holds, now, then))
    return now == then


@pytest.mark.parametrize(("name", "passes"), [("later", True), ("solids", False)])
def test_a_released_result_fails_only_the_checks_that_it_had(name, passes, monkeypatch):
    class Failing(Step):
        def check(self, evidence):
            return Findings([Check(name, False, "It is too heavy.")])

    monkeypatch.setattr(steps, "STEPS", [*steps.STEPS, Failing])
    again = geombal.verify(RELEASED / "result")
    assert again.passed == again.to_dict()["passed"] == passes
    assert again.summary()[0].title.endswith("in part" if passes else "make these parts")
    assert again.to_dict().get("would_fail", []) == ["later"] * passes
    assert any("It is too heavy." in note for note in again.to_dict()["notes"]) == passes


def test_the_released_names_are_public():
    assert set(NAMES.split()) <= set(geombal.__all__)
    assert all(callable(getattr(geombal, name)) for name in geombal.__all__)
