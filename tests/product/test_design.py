"""What the tables of a design mean, checked through the loads that they give."""

import json
import pickle
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import geombal
from design_files import FOUR_BAR, four_bar, rotor
from geombal import Design, InputError
from geombal.examples import example_path

SHARED = Path(__file__).parents[3] / "shared" / "designs"


def loads_of(data):
    return geombal.analyze(Design.from_dict(data)).loads


def summary(design):
    loads = geombal.analyze(design).loads
    return loads.shaking_force.rms, loads.shaking_moment.rms, loads.drive_torque.rms


@pytest.mark.skipif(not SHARED.is_dir(), reason="the reference designs are not here")
@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("four-bar", (612.9681, 36.07501, 11.68846)),
        ("rggr", (4.512685 * 40, 25.54960 * 0.8, 1.835080 * 0.8)),
    ],
)
def test_the_core_format_gives_the_closed_form_loads(name, expected):
    assert summary(geombal.load(SHARED / f"{name}.toml")) == approx(expected, rel=1e-6)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, encoding, line_end):
    text = FOUR_BAR.replace("crank-rocker", "bielle à 90° €").replace("\n", line_end)
    (tmp_path / "a.toml").write_bytes(text.encode(encoding))
    assert geombal.load(tmp_path / "a.toml").data == four_bar() | {"name": "bielle à 90° €"}


def test_a_file_reads_the_same_after_pasting(tmp_path):
    text = "```toml\n" + FOUR_BAR.replace("mass = ", "mass\u00a0=\u200b ") + "```\n"
    mixed = text.encode().replace(b"crank-rocker", "Süd-".encode() + "Zoë".encode("cp1252"))
    (tmp_path / "a.toml").write_bytes(mixed)
    assert geombal.load(tmp_path / "a.toml").data == four_bar() | {"name": "Süd-Zoë"}


@pytest.mark.parametrize(("text", "encoding"), [("кривошип", "cp1251"), ("曲柄摇杆", "gbk")])
def test_another_code_page_may_be_in_a_comment_but_is_not_guessed_for_a_name(
    tmp_path, text, encoding
):
    file, body = tmp_path / "a.toml", FOUR_BAR.partition("\n")[2]
    file.write_bytes(f"# {text}\n{body}".encode(encoding))
    assert geombal.load(file).data == four_bar()
    file.write_bytes(body.replace("crank-rocker", text).encode(encoding))
    with pytest.raises(geombal.InputError, match=r"line 2 .* UTF-8"):
        geombal.load(file)


def test_other_units_describe_the_same_machine():
    data = rotor(units={"length": "in", "mass": "g", "angle": "rad"})
    data["bodies"]["arm"] |= {"mass": 2000, "center": [50 / 25.4, 0]}
    assert loads_of(data).shaking_force.rms == approx(2 * 0.05 * 10**2)


def test_parameters_may_have_units_and_come_in_any_order():
    parameters = {"r": "d / 2", "d": "4 in", "speed": "600 rpm", "steel": "7.85 g/cm^3"}
    data = rotor(parameters=parameters, drive={"joint": "O", "speed": "speed"})
    data["bodies"]["arm"]["center"] = ["r", 0]
    design = Design.from_dict(data)
    assert design.parameters == approx({"r": 50.8, "d": 101.6, "speed": 600, "steel": 7.85})
    changed = design.with_parameters(d=np.float64(60), speed=1200)
    assert changed.inertias["arm"].center == approx([0.03, 0, 0])
    assert changed.mechanism.speed == approx(40 * np.pi)
    assert design.with_parameters(speed="5 rad/s").mechanism.speed == 5
    assert design.parameter_value("speed", "20 Hz") == approx(1200)
    assert design.inertias["arm"].center == approx([0.0508, 0, 0])


def test_a_design_survives_json_and_pickle_with_its_overrides():
    design = Design.from_dict(four_bar(), parameters={"crank": "1.5 in"})
    for copy in (
        Design.from_dict(json.loads(json.dumps(design.data))),
        pickle.loads(pickle.dumps(design)),
        Design.from_dict(four_bar()).with_parameters(**design.parameters),
    ):
        assert copy.points("crank")["B"] == approx([0.0381, 0, 0])


def test_a_design_keeps_its_own_copy_of_a_dictionary():
    data = rotor(parameters={"r": 50})
    data["bodies"]["arm"]["center"] = np.array([50, 0])
    design = Design.from_dict(data)
    data["bodies"]["arm"]["mass"] = 7
    assert design.with_parameters(r=1).inertias["arm"].first_moment == approx([0.1, 0, 0])
    assert data["parameters"] == {"r": 50}


def test_an_inertia_table_has_tensor_signs():
    # 1 kg at each of ±(30, 0, 40) mm: ∫xz dm = 2400 kg·mm², so the couple is 2400e-6 ω².
    data = rotor()
    tensor = {"xx": 3200, "yy": 5000, "zz": 1800, "xz": -2400}
    data["bodies"]["arm"] |= {"center": [0, 0], "inertia": tensor}
    assert loads_of(data).series("shaking_moment")[0] == approx([0, 0.24, 0], abs=1e-12)


@pytest.mark.parametrize("inertia", [5, {"zz": 5}, {"yy": 5, "zz": 5}])
def test_a_planar_inertia_is_that_of_a_real_body(inertia):
    data = rotor()
    data["bodies"]["arm"]["inertia"] = inertia
    found = Design.from_dict(data).inertias["arm"]
    assert found.tensor[2, 2] == approx(5e-6)
    assert found.is_physical()


def test_one_inertia_between_two_ball_joints_is_a_rods():
    data = four_bar()
    data["bodies"]["coupler"]["center"] = [65, 0]
    pinned = summary(Design.from_dict(data))
    data["joints"]["B"]["type"] = data["joints"]["C"]["type"] = "spherical"
    assert summary(Design.from_dict(data)) == approx(pinned, rel=1e-9)


def test_a_planar_inertia_on_a_body_that_tilts_is_pointed_out():
    data = rotor()
    data["bodies"]["arm"]["inertia"] = 5
    assert not loads_of(data).notes
    data["joints"]["O"]["axis"] = "y"
    assert "arm is given about its z only" in loads_of(data).notes[0]


@pytest.mark.parametrize("key", ["C", "rocker.C", "coupler.C"])
@pytest.mark.parametrize("side", [1, -1])
def test_start_chooses_the_assembly(key, side):
    design = Design.from_dict(four_bar() | {"start": {key: [130, 90 * side]}})
    assert design.assembly.poses["rocker"].apply([0.09, 0, 0])[1] * side > 0.08


def test_start_holds_at_the_start_angle_and_takes_dotted_keys():
    data = four_bar() | {"start": {"rocker": {"C": [70, -80]}}}
    data["drive"]["start_angle"] = 180
    poses = Design.from_dict(data).assembly.poses
    assert poses["crank"].apply([0.04, 0, 0]) == approx([-0.04, 0, 0])
    assert poses["rocker"].apply([0.09, 0, 0])[1] < 0


@pytest.mark.parametrize("side", [1, -1])
def test_start_of_a_sliding_point_means_the_slider(side):
    data = rotor(start={"S": [300 * side, 0]})
    data["ground"]["points"]["S"] = [0, 0]
    data["bodies"] |= {
        "rod": {"points": {"small": [250, 0], "big": [0, 0]}},
        "piston": {"points": {"S": [0, 0]}, "mass": 1},
    }
    data["joints"] |= {
        "pin": {"type": "revolute", "bodies": ["arm", "rod"], "at": ["tip", "big"]},
        "wrist": {"type": "revolute", "bodies": ["rod", "piston"], "at": ["small", "S"]},
        "guide": {"type": "prismatic", "bodies": ["ground", "piston"], "at": "S", "axis": "x"},
    }
    position = Design.from_dict(data).assembly.poses["piston"].position
    assert position == approx([0.1 + 0.25 * side, 0, 0])


def test_x_axes_set_a_joints_zero():
    data = rotor()
    data["joints"]["O"]["x_axes"] = [[0, 3, 1], "x"]
    assert loads_of(data).series("shaking_force")[0] == approx([0, 10, 0], abs=1e-9)


def test_a_train_of_gears_multiplies_ratios_and_carries_phases():
    data = rotor(
        gears={"Q": {"ratio": -0.5, "phase": 10, "follows": "P"}, "P": {"ratio": 2, "phase": 40}}
    )
    for name in "PQ":
        data["ground"]["points"][name] = [0, 200]
        data["bodies"][name] = {"points": {name: [0, 0]}}
        data["joints"][name] = {"type": "revolute", "bodies": ["ground", name]}
    data["bodies"]["Q"] |= {"mass": 2, "center": [50, 0]}
    analysis = geombal.analyze(Design.from_dict(data))
    angles = analysis.motion.angles
    turned = np.exp(1j * angles) + np.exp(1j * (np.radians(10 - 20) - angles))
    assert analysis.loads.series("shaking_force") @ [1, 1j, 0] == approx(10 * turned)


@pytest.mark.parametrize("gravity", ["-y", [0, "-9.80665 m/s^2"]])
def test_gravity_loads_the_drive_but_does_not_shake(gravity):
    loads = loads_of(rotor(analysis={"gravity": gravity}))
    assert loads.series("drive_torque")[0] == approx([2 * 9.80665 * 0.05])
    assert loads.shaking_force.peak == approx(10)


@pytest.mark.parametrize("about", ["P", [0, 200]])
def test_the_moment_is_taken_about_the_chosen_point(about):
    loads = loads_of(rotor(analysis={"about": about}))
    assert loads.series("shaking_moment")[0] == approx([0, 0, 10 * 0.2])


@pytest.mark.parametrize(
    ("load", "torque"),
    [
        ({"at": "tip", "force": [0, "-30 N"]}, lambda a: 3 * np.cos(a)),
        ({"at": [100, 0], "force": [0, "-30 N"], "frame": "body"}, lambda a: 3 + 0 * a),
        ({"torque": "-2 N*m", "profile": [[0, 0], [180, 1]]}, lambda a: 2 - 2 * abs(a / np.pi - 1)),
        (
            {"torque": [0, 0, "-2 N*m"], "profile": [[-180, 1], [0, 0], [180, 1]]},
            lambda a: 2 - 2 * abs(a / np.pi - 1),
        ),
    ],
)
def test_the_drive_works_against_an_outside_load(load, torque):
    loads = loads_of(rotor(loads={"work": {"body": "arm", **load}}))
    assert loads.series("drive_torque")[:, 0] == approx(torque(loads.motion.angles), abs=1e-9)


def test_own_materials_stand_beside_and_over_the_built_in_ones():
    materials = {
        "Steel": {"density": "7.8 g/cm^3"},
        "Densimet": {"density": "17600 kg/m^3", "like": "tungsten-alloy", "color": "#ff0000"},
    }
    data = rotor(materials=materials)
    data["ground"]["material"], data["bodies"]["arm"]["material"] = "steel", "densimet"
    design = Design.from_dict(data)
    steel, heavy = design.material("ground"), design.material("arm")
    assert (steel.density, steel.modulus) == approx((7800, 210e9))
    assert (heavy.density, heavy.modulus, *heavy.color) == approx((17600, 360e9, 1, 0, 0))


def test_numbers_and_solids_add_and_a_weighed_mass_scales_the_solids():
    import cadquery as cq

    block = cq.Workplane().box(100, 20, 10).translate((0, 30, 0))
    data = rotor()
    data["bodies"]["arm"] |= {"material": "steel", "solids": [{"object": block}]}
    assert Design.from_dict(data).inertias["arm"].first_moment == approx([0.1, 0.157 * 0.03, 0])
    data["bodies"]["arm"]["weighed_mass"] = "160 g"
    design = Design.from_dict(data)
    assert design.inertias["arm"].first_moment == approx([0.1, 0.16 * 0.03, 0])
    assert design.parts[0].material.density == approx(8000)
    assert design.bare_inertias["arm"].mass == 2
    data["bodies"]["arm"]["weighed_mass"] = 160
    with pytest.raises(geombal.InputError, match=r"weighed_mass.*0\.1570 kg"):
        geombal.analyze(Design.from_dict(data))


@pytest.mark.parametrize(("name", "key"), [("four-bar", "rocker"), ("rggr-paper", "a3")])
def test_new_dimensions_give_the_loads_of_a_design_that_is_loaded_with_them(name, key):
    path = example_path(name)
    wanted, design = geombal.analyze(geombal.load(path, **{key: 91})).loads, geombal.load(path)
    for value in (85, 20, 91):
        design = design.with_parameters(**{key: value})
        with pytest.raises(InputError, match="cannot close") if value == 20 else nullcontext():
            got = geombal.analyze(design).loads
    for quantity in wanted.quantities:
        assert np.array_equal(got.series(quantity), wanted.series(quantity))
