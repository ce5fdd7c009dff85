"""The check `strength`, the sizes that it raises, and critical speeds."""

import json
import math

import cadquery as cq
import pytest
from pytest import approx

import geombal
from best_designs import example, flywheel
from geombal.features.strength.assessment import Strengths
from geombal.features.strength.step import StrengthStep
from geombal.model.machine import Evidence
from geombal.pipeline.verification import checked
from geombal_cad.attachments import HUBS
from geombal_cad.attachments.hub import Hub
from geombal_solver.errors import GoalError, InputError

RPM = math.pi / 30
FIXED = {"bore": 16, "diameter": 30, "length": 12}
M5 = {"size": "M5", "count": 2, "property_class": "8.8"}


def rotor(speed="3000 rpm", hub=FIXED, weight=None, **tables):
    """0.01 kg·m of unbalance, and one plate against it."""
    return {
        "ground": {"points": {"O": (0, 0)}},
        "bodies": {"arm": {"points": {"O": (0, 0)}, "mass": 0.5, "center": (20, 0)}},
        "joints": {"O": {"type": "revolute", "bodies": ("ground", "arm")}},
        "drive": {"joint": "O", "speed": speed},
        "weights": {"arm": {"planes": 0, "thickness": 12, "hub": hub, **(weight or {})}},
        **tables,
    }


def on_two_bearings(diameter=16, **tables):
    """The same, midway between bearings 300 mm apart."""
    data, points = rotor(**tables), {"O": (0, 0, -150), "P": (0, 0, 150)}
    shaft = cq.Workplane().circle(diameter / 2).extrude(150, both=True)
    data["ground"]["points"] = points
    data["bodies"]["arm"] |= {"points": points, "material": "steel"}
    data["bodies"]["arm"]["solids"] = [{"object": shaft, "name": "shaft"}]
    data["joints"]["P"] = data["joints"]["O"]
    return data


def rocking(hub):
    """A weight on the four-bar's rocker, whose torque reverses."""
    data = example("four-bar")
    plate = {"planes": 0, "thickness": 24}
    data["weights"] = {"crank": plate | {"hub": {"bore": 30}}, "rocker": plate | {"hub": hub}}
    del data["balance"]
    return data


def crank(mass=0.05, material="steel", **weight):
    """A disc on a journal, with a mass 30 mm from the axis."""
    web = cq.Workplane().circle(40).extrude(7, both=True).circle(12).extrude(-30)
    body = {"points": {"O": (0, 0)}, "mass": mass, "center": (30, 0), "material": material}
    body["solids"] = [{"object": web, "name": "web"}]
    return rotor(bodies={"arm": body}, weights={"arm": weight})


def balanced(data, speed=None):
    drive = {**data["drive"], "speed": f"{speed} rad/s"} if speed else data["drive"]
    return geombal.balance(geombal.Design.from_dict({**data, "drive": drive}))


def judged(data, speed=None):
    """The result with no check but this one, which saves their time."""
    balance = balanced(data, speed)
    evidence = Evidence(balance.machine, balance.planned, balance.before)
    return checked([StrengthStep(balance.job)], evidence).to_dict()


def holds(result):
    return {check["name"]: check["passed"] for check in result["checks"]}["strength"]


def margin(result, part, what):
    (found,) = (m for m in result["strength"]["margins"] if (m["part"], m["what"]) == (part, what))
    return found


HELD = {
    "key": (rotor(), "stress"),
    "rocking key": (rocking({"bore": 16, "diameter": 50, "length": 24}), "key pressure"),
    "set-screw": (rocking({"bore": 30, "fastening": "set-screw"}), "set screw's grip"),
    "clamp": (rotor(hub={**FIXED, "diameter": 44, "fastening": "clamp", "screws": M5}), None),
    "bolted": (crank(0.2, bolted_to="web", screws=M5), "lift-off of a screw"),
    "reshaped": (crank(reshape="web"), "stress at the cuts for arm"),
    "radial holes": (crank(0.02, remove_from="web", shape="radial-holes"), None),
    "nuts": (crank(0.01, "pla", remove_from="web", insert="M6 nut"), None),
    "plugs": (flywheel(shape="holes", drill=16, plug="tungsten-alloy"), None),
}


@pytest.mark.parametrize("kind", HELD)
def test_each_attachment_holds_just_below_its_top_speed_and_not_above(kind):
    data, what = HELD[kind]
    strength = judged(data, 10)["strength"]
    assert what in (None, strength["first"]["what"])
    below, above = (judged(data, f * strength["max_speed"]) for f in (0.99, 1.01))
    assert (holds(below), holds(above)) == (True, False)
    assert above["strength"]["max_speed"] == approx(strength["max_speed"], rel=0.005)


def test_a_weight_that_would_burst_fails_from_its_files_with_the_speed_that_holds(tmp_path):
    with pytest.raises(
        GoalError, match=r"arm-weight, stress: .* would hold up to (\d+) rpm"
    ) as error:
        balanced(rotor("30000 rpm")).export(tmp_path)
    result = json.loads((tmp_path / "result.json").read_text("utf-8"))
    stated = float(error.value.args[0].split("up to ")[1].split()[0])
    assert 0.99 * result["strength"]["max_speed"] < stated * RPM <= result["strength"]["max_speed"]
    # The mean stress in the hub's two sides is a floor, and a notch raises it a few times.
    mean = 0.01 * (30000 * RPM) ** 2 / (0.014 * 0.012)
    assert 1.2 * mean < margin(result, "arm-weight", "stress")["load"] < 5 * mean
    assert not geombal.verify(tmp_path).passed


def test_a_weight_that_was_edited_is_judged_as_it_is(tmp_path):
    was = balanced(rotor()).export(tmp_path).to_dict()["strength"]["max_speed"]
    file = str(tmp_path / "arm-weight.step")
    nick = cq.Workplane().center(0, 16).circle(6).extrude(20, both=True)
    cq.exporters.export(cq.importers.importStep(file).cut(nick), file)
    assert geombal.verify(tmp_path).to_dict()["strength"]["max_speed"] < 0.9 * was


def test_a_hub_that_is_far_longer_than_its_plate_gains_nothing_more():
    usual, long, longer = (
        judged(rotor(hub={**FIXED, "length": length}))["strength"]["max_speed"]
        for length in (12, 40, 80)
    )
    assert usual < long == approx(longer, rel=0.01)


def test_an_open_hub_grows_until_it_holds_and_the_balance_allows_for_it(tmp_path):
    slow, fast = (balanced(rotor(speed, {"bore": 16})) for speed in ("3000 rpm", "13000 rpm"))
    assert slow.parts[0].details["hub_diameter"] == approx(0.029)
    assert not any("raised" in note for note in slow.to_dict()["notes"])
    result = fast.export(tmp_path).to_dict()
    assert fast.parts[0].details["hub_diameter"] > 0.032
    assert any("raised weights.arm.hub.diameter" in note for note in result["notes"])
    assert result["verified"]["shaking_force"]["rms"] < 1e-4 * fast.before.shaking_force.rms
    assert result["design"]["weights"]["arm"]["hub"] == {"bore": 16}


def test_a_set_screw_that_would_slip_gives_way_to_a_clamp():
    result = judged(rocking({"bore": 5}), 6)
    assert holds(result)
    assert margin(result, "rocker-weight", "slip of the clamp")["margin"] > 1.5


def test_if_no_size_holds_the_speed_that_is_given_does():
    data = rotor("30000 rpm", {"bore": 16})
    result = judged(data)
    assert not holds(result)
    assert holds(judged(data, 0.98 * result["strength"]["max_speed"]))


def test_a_shaft_bends_under_gravity_and_a_working_load_at_any_speed():
    pull = {"belt": {"body": "arm", "at": (0, 0, 0), "force": ("300 N", "0 N", "0 N")}}
    data = on_two_bearings(loads=pull, hub={**FIXED, "fastening": "set-screw"})
    slow, fast = (judged(data, speed) for speed in (10, 100))
    stress = 300 * 0.3 / 4 / (math.pi / 32 * 0.016**3)
    for result in (slow, fast):
        assert margin(result, "shaft", "stress as a shaft")["load"] == approx(stress, rel=0.01)
        assert margin(result, "shaft", "fatigue as a shaft")["load"] == approx(stress, rel=0.01)
    assert slow["strength"]["max_speed"] == approx(fast["strength"]["max_speed"], rel=1e-4)
    data["loads"]["belt"]["force"] = ("3 kN", "0 N", "0 N")
    assert judged(data)["strength"]["max_speed"] == 0


def test_a_flywheels_key_carries_the_working_torque_at_any_speed():
    work = {
        "body": "arm",
        "torque": ("0 N*m", "0 N*m", "-40 N*m"),
        "profile": [(0, 0), (180, 1), (360, 0)],
    }
    wheel = {"fluctuation": "2%", "plane": 40, "hub": {"bore": 16, "diameter": 40, "length": 30}}
    data = rotor("600 rpm", loads={"work": work}, flywheel=wheel)
    machine = balanced(data).machine
    design = geombal.Design.from_dict(data)
    found = Strengths(design, machine)
    fast, slow = (
        next(
            m.load for m in found.margins(ratio) if (m.part, m.what) == ("flywheel", "key pressure")
        )
        for ratio in (1.0, 0.3)
    )
    # The torque strays 20 N·m from its mean, and the key is 5 mm square.
    (key,) = (part for part in machine.parts if part.name == "flywheel-key")
    assert fast == approx(20 / 0.008 / (0.002 * key.details["length"]), rel=0.05)
    assert slow == approx(fast, rel=0.01)


def test_the_user_sets_the_strength_and_the_margin():
    usual = judged(rotor())["strength"]["max_speed"]
    stronger = {"steel": {"yield_strength": "940 MPa"}}
    for tables, ratio in [({"materials": stronger}, 2), ({"strength": {"margin": 6}}, 0.5)]:
        assert judged(rotor(**tables))["strength"]["max_speed"] == approx(ratio * usual)


def test_what_is_not_covered_is_named(monkeypatch):
    class Taper(Hub):
        fastening = "taper"

    monkeypatch.setitem(HUBS, "taper", Taper)
    unknown = {"oak": {"density": "700 kg/m^3"}}
    for data, why in [
        (rotor(weight={"material": "oak"}, materials=unknown), "yield_strength"),
        (rotor(hub=False), "weld or bond"),
        (rotor(hub={"fastening": "taper"}), "no check for the fastening 'taper'"),
    ]:
        result = judged(data)
        assert [line for line in result["unchecked"] if "arm-weight" in line and why in line]
        assert result["strength"]["max_speed"] is None


def test_the_four_bars_main_bearing_has_its_rating_life():
    data = example("four-bar", bearings={"A": {"rating": "10 kN"}}, balance={"plan": "none"})
    del data["weights"]
    (life,) = judged(data)["strength"]["margins"]
    assert (life["load"], life["life"] / 3600) == approx((727.272273, 45371.8279), rel=1e-4)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"bearings": {"Q": {"rating": "1 kN"}}}, "no joint that turns has this name"),
        ({"strength": {"margin": 0.5}}, "strength.margin"),
        ({"materials": {"oak": {"yield_strength": "40 MPa"}}}, "materials.oak.density"),
        ({"materials": {"steel": {"yield_strength": "400 Pa"}}}, "Check its unit"),
        (
            {"materials": {"steel": {"yield_strength": "500 MPa", "tensile_strength": "400 MPa"}}},
            "above the tensile_strength",
        ),
    ],
)
def test_bad_strength_input_is_refused(tables, message):
    with pytest.raises(InputError, match=message):
        geombal.Design.from_dict(rotor(**tables))


def test_a_weight_lowers_the_critical_speed_and_the_user_is_warned(tmp_path):
    soft = {"stiffness": "5e7 N/m"}
    data = on_two_bearings(speed="8000 rpm", bearings={"O": soft, "P": soft})
    alone = geombal.analyze(geombal.Design.from_dict(data)).to_dict()
    assert alone["critical_speeds"]["arm"][0] / RPM == approx(12122.7062, rel=1e-3)
    assert not any("critical" in note for note in alone["notes"])
    result = balanced(data).export(tmp_path).to_dict()
    assert result["critical_speeds_before"] == alone["critical_speeds"]
    # Dunkerley: the weight by itself on the shaft and its bearings, and the rest by itself.
    mass = sum(part["mass"] for part in result["parts"] if part["role"] != "link")
    give = 0.3**3 / (48 * 210e9 * math.pi / 64 * 0.016**4) + 1 / 1e8
    first = (alone["critical_speeds"]["arm"][0] ** -2 + mass * give) ** -0.5
    assert result["critical_speeds"]["arm"][0] == approx(first, rel=0.01)
    assert any("within 30% of its first critical speed" in note for note in result["notes"])


def test_friswells_overhung_rotor_from_its_solids():
    data = on_two_bearings(bearings={joint: {"stiffness": "1e7 N/m"} for joint in "OP"})
    points = {"O": (0, 0, 0), "P": (0, 0, 1000)}
    wheel = cq.Workplane().workplane(offset=1465).circle(175).circle(25).extrude(70)
    solids = [{"object": one} for one in (cq.Workplane().circle(25).extrude(1500), wheel)]
    data["materials"] = {"steel": {"density": "7810 kg/m^3", "modulus": "211 GPa"}}
    data["ground"]["points"] = points
    data["bodies"]["arm"] = {"points": points, "material": "steel", "solids": solids}
    speeds = geombal.analyze(geombal.Design.from_dict(data)).to_dict()["critical_speeds"]["arm"]
    assert [speed / RPM for speed in speeds[:2]] == approx([890.771302, 6063.31298], rel=2e-3)


def test_bearing_blocks_hold_a_shaft_that_has_one_joint():
    models = geombal.analyze(geombal.Design.from_dict(example("rggr"))).to_dict()["shaft_models"]
    assert models["crank"]["bearings"] == approx([0.046, 0.111])
    assert (models["crank"]["rocks"], models["output"]["rocks"]) == (False, True)
