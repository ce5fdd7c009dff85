"""Assemblies as people share them: read rightly, with each guess said and open to overruling."""

import json
import math
import shlex
import tomllib
from pathlib import Path

import cadquery as cq
import numpy as np
import pytest
from pytest import approx

import geombal
import random_machines
import shared_assemblies as drawn
from assemblies import Model, bar, box, drilled, four_bar, place, rod, stick
from geombal.cli import main
from geombal.importer.bodies import FRAME, Bodies, Evidence
from geombal.importer.candidates import Candidate
from geombal.importer.instructions import Instructions
from geombal.importer.mobility import MobilityTest
from geombal.plugin import to_design
from geombal_cad.joints import Survey
from random_machines import toothed
from shared_assemblies import CASES, SPEED, disc, pin_at, rms_force, save, throw

REAL = Path(__file__).parents[3] / "shared" / "assemblies" / "solidworks-inline-four.step"
STEEL = "--material", "steel", "--speed", "1500 rpm"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def imported(path, options="--auto"):
    """As the command would, with options as an assumption gives them."""
    words, given = iter(shlex.split(options)), {}
    for flag in (word[2:] for word in words):
        if flag in ("auto", "axis", "unit"):
            given[flag] = flag == "auto" or next(words)
        else:
            given.setdefault(flag, []).append(next(words))
    return geombal.import_assembly(path, speed="1500 rpm", material="steel", **given)


def case(name, more=""):
    parts, expected = CASES[name]()
    return imported(save(parts, Path("a.step")), f"{expected['options']} {more}"), expected


def force(found):
    return geombal.analyze(found.design).loads.shaking_force.rms


def bodies(found):
    return [{part.name for part in body.parts} for body in found.linkage.bodies.values()]


#: The assumptions that each needs, by their options. The others need none.
ASSUMED = {
    "no-frame": ["--axis", "--slide"],
    "no-cylinder": ["--slide"],
    "loose-pedestal": ["--join"],
    "screw-not-drawn": ["--join"],
    "one-part": ["--drive", "--moves"],
    "lone-crank": ["--drive"],
    "guided-by-a-mate": ["--join", "--slide"],
}


@pytest.mark.parametrize("name", [name for name in CASES if name != "shared-axle"])
def test_each_kind_gives_its_bodies_and_the_force_of_its_closed_form(name):
    found, expected = case(name)
    assert len(found.linkage.bodies) - 1 == expected["moving_bodies"]
    assert force(found) == approx(expected["rms_force"], rel=1e-5)
    assert [one.option.split()[0] for one in found.assumptions] == ASSUMED.get(name, [])
    assert list(found.design.assumptions) == found.to_dict()["assumptions"]
    assert all(found.parts.keys() >= {*one.parts} for one in found.assumptions)
    if name == "piston-too-large":
        assert any("misfit" in note and "56 mm pin in a 51.8 mm" in note for note in found.notes)
    if name == "no-frame":
        result = geombal.balance(found.design)
        assert result.after.shaking_force.rms < 0.5 * result.before.shaking_force.rms


@pytest.mark.parametrize("seed", range(len(random_machines.KINDS)))
def test_a_random_machine_gives_the_loads_of_its_numbers(seed):
    draw = random_machines.Draw(seed)
    assert random_machines.verdict(draw, ".")[0] == "right", str(draw)


def test_an_undriven_crank_is_blamed_and_its_answer_finishes_the_design(capfd):
    parts, expected = CASES["shared-axle"]()
    command = ["import", str(save(parts, Path("a.step"))), *expected["options"].split(), *STEEL]
    assert main([*command, "--json"]) == 3
    result = json.loads(capfd.readouterr().out)
    [unfinished], question = result["unfinished"], result["options"][0]
    assert len(result["bodies"]) - 1 == 6 and question["parts"] == ["crank-2"]
    assert unfinished["message"].startswith("What turns crank-2?")
    assert (
        tomllib.loads(Path("a.toml").read_text("utf-8"))["assumptions"][0]["text"]
        == question["text"]
    )
    assert main([*command, *shlex.split(question["option"]), "--out", "b.toml"]) == 0
    assert [gearing.ratio for gearing in geombal.load("b.toml").mechanism.gearings.values()] == [1]


def test_the_option_of_an_assumption_overrules_it():
    found, _ = case("loose-pedestal")
    [assumption] = found.assumptions
    other, _ = case("loose-pedestal", assumption.option)
    assert "pedestal" in bodies(found)[0] and {"pedestal", "crank"} in bodies(other)
    assert not other.assumptions


def test_a_slide_and_an_axis_that_are_given_are_no_longer_assumed():
    parts, _ = CASES["no-frame"]()
    pin = pin_at(40)
    top = drawn.slider_at(pin, 1j)
    found = imported(
        save(parts, Path("a.step")), "--drive crank --axis z@0,0,0 --slide piston=0.1,1,0"
    )
    loads = geombal.analyze(found.design).loads
    path = loads.motion.position("piston", (top.real / 1000, top.imag / 1000, 0))
    assert not found.assumptions and np.ptp(path[:, 0]) == approx(0.1 * np.ptp(path[:, 1]))


def test_a_part_that_is_said_to_move_is_not_fastened():
    parts = {
        "crank": throw(0, 40),
        "bob": drawn.bar(0j, -30 + 0j, 34, 24, 30) - disc(0j, 26, 0, 40),
    }
    assert bodies(imported(save(parts, Path("a.step")), "--drive crank"))[1] == {"crank", "bob"}
    found = imported("a.step", "--drive crank --moves bob")
    assert bodies(found)[2] == {"bob"} and "What holds bob?" in found.question.text
    assert bodies(imported("a.step", "--drive crank --ignore bob")) == [set(), {"crank"}]


def test_a_piston_that_was_left_in_line_with_its_rod_slides_towards_the_axis():
    parts, expected = CASES["no-frame"]()
    pin = pin_at(40)
    top = drawn.slider_at(pin, 1j)
    tilt = math.degrees(np.angle((top - pin) / 1j))
    parts["piston"] = parts["piston"].rotate((0, top.imag, 0), (0, top.imag, 1), tilt)
    found = imported(save(parts, Path("a.step")))
    assert force(found) == approx(expected["rms_force"], rel=1e-5)


def test_a_built_up_crank_is_one_body():
    pin, (parts, expected) = pin_at(40), CASES["no-cylinder"]()
    del parts["crank"], parts["bearing-a"], parts["bearing-b"]
    parts["pin"] = disc(pin, 22, -22, 22)
    for name, side in ("left", -1), ("right", 1):
        shaft = parts[f"{name}-shaft"] = disc(0j, 26, *sorted((10 * side, 40 * side)))
        web = drawn.bar(0j, pin, 36, *sorted((10 * side, 22 * side)))
        parts[f"{name}-web"] = web - shaft - parts["pin"]
    found = imported(save(parts, Path("a.step")), "--drive left-shaft")
    assert len(found.linkage.bodies) == 4
    assert force(found) == approx(expected["rms_force"], rel=1e-5)


def test_a_linkage_within_one_part_of_several_is_taken_apart():
    parts, expected = CASES["single"]()
    works = drawn.together(*(shape for name, shape in parts.items() if name != "block"))
    found = imported(save({"block": parts["block"], "works": works}, Path("a.step")))
    assert force(found) == approx(expected["rms_force"], rel=1e-5)


def test_a_planet_turns_by_the_teeth_of_its_sun_and_ring():
    model, at = Model(), np.array([30.0, 0])
    ring = rod((0, 0), 60, -8, 6).cut(toothed((0, 0), 48, 0, 0, 6), rod((0, 0), 4, -8, 0))
    model.add("ring", "ground", ring)
    model.add("sun", "", toothed((0, 0), 12, 0, 0, 6).fuse(rod((0, 0), 4, -20, 13)))
    model.add("planet", "", drilled(toothed(at, 18, 0.17, 0, 6), [at], 4.02))
    model.add("arm", "", drilled(bar((0, 0), at, 7, 13), [(0, 0)], 4.02).fuse(rod(at, 4, 0, 7)))
    found = imported(model.save("a.step", place(1)), "--ground ring --drive sun")
    motion = geombal.analyze(found.design).loads.motion
    speeds = {body: motion.angular_velocity(body)[0] for body in ("sun", "arm", "planet")}
    shares = [speeds[body] @ speeds["sun"] / SPEED**2 for body in ("arm", "planet")]
    assert shares == approx([12 / (12 + 48), -12 / (48 - 12)])  # Willis's equation


@pytest.mark.parametrize("tips", [[(5, 16)], [(5, 16), (-5, 16)], [(5, 14), (5, 18)]])
def test_set_screws_lock_a_weight_with_play_and_a_plug_locks_nothing(tips):
    model, plug = Model(), stick((0, 5.5, -6), (0, 12, -6), 1.5)
    frame = drilled(box((-20, 20), (-15, 15), (-12, 0)), [(0, 0)], 5.02)
    model.add("frame", "ground", frame.cut(stick((0, 0, -6), (0, 15, -6), 1.5)))
    model.add("plug", "ground", plug)
    model.add("shaft", "shaft", rod((0, 0), 5, -30, 30))
    weight = drilled(bar((0, 0), (30, 0), 10, 22, 24), [(0, 0)], 5.02)
    for k, (y, z) in enumerate(tips):
        weight = weight.cut(stick((0, 0, z), (0, 3 * y, z), 1.5))
        model.add(f"screw-{k}", "shaft", stick((0, y, z), (0, 2 * y, z), 1.5))
    model.add("weight", "shaft", weight)
    model.joint("revolute", "ground", "shaft", (0, 0))
    found = imported(model.save("a.step", place(3)), "--ground frame --drive shaft")
    expected = geombal.analyze(model.by_hand(place(3), "1500 rpm")).loads.shaking_force.rms
    assert bodies(found)[0] == {"frame", "plug"} and not found.guesses
    assert force(found) == approx(expected, rel=1e-6)


def test_a_cam_follower_is_asked_about_and_not_made_ground():
    model, follower = Model(), stick((20, 0, 5), (80, 0, 5), 4)
    frame = box((-20, 70), (-15, 15), (-12, -1)).fuse(box((45, 65), (-10, 10), (-1, 14)))
    model.add("frame", "", drilled(frame, [(0, 0)], 5.02).cut(follower))
    model.add("cam", "", rod((4, 0), 16, 0, 10).fuse(rod((0, 0), 5, -12, 0)))
    model.add("follower", "", follower)
    found = imported(model.save("a.step"), "--ground frame --drive cam")
    assert "follower?" in found.question.text and {"follower"} in bodies(found)


def test_two_grounds_that_are_equally_likely_are_asked_about():
    model = four_bar("separate", sizes=(30, 110, 80, 110))
    a, d = (np.array(model.joints[k][3][:2]) for k in (0, 3))
    model.parts[0] = "a", "ground", drilled(bar(a, d, -6, 0), [a, d], 4.05), ()
    found = imported(model.save("a.step"))
    assert found.question.text.startswith("Which is it") and len(found.linkage.bodies) == 4
    assert not imported("a.step", found.question.option).question


def test_a_part_that_is_there_twice_is_an_assumption():
    parts, expected = CASES["single"]()
    found = imported(
        save({**parts, "again": parts["gudgeon"]}, Path("a.step")), expected["options"]
    )
    [assumption] = found.assumptions
    right = imported("a.step", f"{expected['options']} {assumption.option}")
    assert force(right) == approx(expected["rms_force"], rel=1e-5)


def test_a_crank_that_is_only_a_mesh_turns_on_its_journals():
    throw(0, 40).val().moved(place(2)).scale(1 / 25.4).exportStl("a.stl", 0.01, 0.3)
    found = imported("a.stl", "--auto --unit in")
    assert len(found.linkage.joints) == 2 and "--axis" in found.assumptions[0].option
    # Chords of 0.15 rad leave a disc 0.4% short.
    assert force(found) == approx(rms_force(throw(0, 40), []), rel=4e-3)


def test_a_rotor_with_nothing_round_needs_its_axis():
    box((-30, 50), (-10, 10), (0, 5)).exportStl("a.stl")
    assert imported("a.stl").question.text.startswith("About which line")
    found = imported("a.stl", "--axis z@0,0,0")
    assert force(found) == approx(80 * 20 * 5 * 7.85e-6 * 0.01 * SPEED**2)


def test_the_plugin_finds_a_missing_frame_and_keeps_its_assumptions():
    parts, expected = CASES["no-frame"]()
    assembly = cq.Assembly()
    for name, shape in parts.items():
        assembly.add(shape, name=name)
    with pytest.warns(UserWarning, match="guessed"):
        design = to_design(assembly, drive="crank", speed="1500 rpm", material="steel")
    assert geombal.analyze(design).loads.shaking_force.rms == approx(
        expected["rms_force"], rel=1e-5
    )
    assert len(design.assumptions) == 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--join rod", "names one part"),
        ("--join rod+pistn", "Did you mean 'piston'"),
        ("--join block+crank", "one body of the ground and the drive"),
        ("--slide piston", "lacks a part or a value"),
        ("--slide piston=0,0,0", "has no direction"),
        ("--slide crank=x", "cannot slide"),
        ("--ratio rod=0", "not a ratio"),
        ("--ratio rod=1/0", "not a ratio"),
        ("--axis z@1,2", "not three numbers"),
        ("--moves block", "both the ground and a moving part"),
        ("--unit in", "states its own units"),
    ],
)
def test_a_bad_option_is_refused_with_the_way_out(single, options, message):
    with pytest.raises(geombal.InputError, match=message):
        imported(single, f"--ground block --drive crank {options}")


@pytest.fixture(scope="module")
def single(tmp_path_factory):
    return save(CASES["single"]()[0], tmp_path_factory.mktemp("cad") / "single.step")


@pytest.mark.skipif(not REAL.is_file(), reason="the real CAD file is absent")
def test_an_engine_from_solidworks_has_nine_bodies_and_its_known_force():
    found = imported(REAL)
    assert len(found.linkage.bodies) - 1 == 9
    assert force(found) == approx(1421.27, rel=1e-4)


def test_a_rocker_does_not_turn_fully_though_the_same_joints_did_from_the_crank():
    names, points = [FRAME, "crank", "rod", "rocker"], [(0, 0), (0, 20), (80, 70), (100, 0)]
    pins = [
        Candidate.implied(None, "revolute", (a, b), np.array([*at, 0]) / 1e3, np.eye(3)[2]).joint
        for a, b, at in zip(names, [*names[1:], FRAME], points, strict=True)
    ]
    bodies, test = Bodies(Evidence([], Survey({}, {}), Instructions())), MobilityTest()
    assert test.full_turn(bodies, pins) is not None
    assert test.full_turn(bodies, pins[::-1]) is None
