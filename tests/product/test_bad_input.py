"""Bad input ends with status 2, and a sentence that has the file, the key and the fix."""

import copy

import pytest

from design_files import FOUR_BAR, edited, four_bar
from geombal import Design, InputError
from geombal.cli import main

JOINT_C = 'C = { type = "revolute", bodies = ["coupler", "rocker"] }'
TABLE = "{ yy = 340, zz = 340 }"
CASES = {
    "misspelt key": (edited("mass = 0.25", "mas = 0.25"), "bodies.crank.mas", "mean 'mass'"),
    "misspelt table": (edited("[parameters]", "[paramters]"), "paramters", "mean 'parameters'"),
    "british key": (edited("center", "centre"), "bodies.crank.centre", "mean 'center'"),
    "misspelt body": (edited('"coupler"]', '"coupla"]'), "joints.B.bodies", "mean 'coupler'"),
    "misspelt type": (edited('"revolute"', '"revolut"'), "joints.A.type", "mean 'revolute'"),
    "misspelt parameter": (edited('["crank", 0]', '["crnk", 0]'), "points.B", "mean 'crank'"),
    "misspelt drive": (edited('joint = "A"', 'joint = "a"'), "drive.joint", "mean 'A'"),
    "misspelt start": (edited("C = [130, 90]", "c = [130, 90]"), "start.c", "mean 'C'"),
    "misspelt material": (edited("mass = 0.25", 'material = "stel"'), "material", "mean 'steel'"),
    "misspelt solid": (edited("mass = 0.25", "solids = [{ fiel = 'a' }]"), "solids[1]", "'file'"),
    "missing point": (edited("B = [0, 0], ", ""), "joints.B", "coupler has no point 'B'"),
    "missing speed": (edited('speed = "600 rpm"', ""), "drive.speed", "missing"),
    "missing format": (edited("format = 1", ""), "format", "format = 1"),
    "later format": (edited("format = 1", "format = 2\nnovel = 1"), "format = 2", "Upgrade"),
    "wrong kind": (edited("0.25", '"2 mm"'), 'bodies.crank.mass = "2 mm"', "must be a mass"),
    "wrong kind by name": (edited("= 40", '= "4 kg"'), 'crank = "4 kg"', "must be a length"),
    "wrong unit": (FOUR_BAR + '[units]\nlength = "kg"', "units.length", '"mm"'),
    "bare speed": (edited('"600 rpm"', "600"), "drive.speed = 600", "rpm"),
    "no speed": (edited("600 rpm", "0 rpm"), "drive.speed", "Give a speed"),
    "nan": (edited("0.25", "nan"), "bodies.crank.mass = nan", "finite"),
    "infinite parameter": (edited("= 40", "= inf"), "parameters.crank", "finite"),
    "negative mass": (edited("0.25", "-0.25"), "bodies.crank.mass = -0.25", "0 or more"),
    "negative inertia": (edited("= 60", "= -60"), "bodies.crank.inertia = -60", "negative"),
    "no triangle": (edited(TABLE, "{ xx = 1, yy = 1, zz = 3 }"), "rocker.inertia", "impossible"),
    "large product": (edited("zz = 340", "zz = 340, xy = 99"), "rocker.inertia", "impossible"),
    "inertia without mass": (edited("0.25", "0"), "bodies.crank.inertia", "Give the mass"),
    "cycle": (
        edited("crank = 40\nrocker = 90", 'crank = "rocker / 2"\nrocker = "2 * crank"'),
        "parameters.crank",
        "crank → rocker → crank",
    ),
    "huge power": (edited("= 40", '= "9**9**9**9"'), "parameters.crank", "too large"),
    "code": (edited("= 40", "= \"open('x', 'w')\""), "parameters.crank", "Use numbers"),
    "far start": (edited("C = [130, 90]", "C = [1e9, 90]"), "start.C", "too large"),
    "empty start": (edited("C = [130, 90]", "C = {}"), "start.C", "[x, y]"),
    "thin solid": (
        edited("mass = 0.25", 'mass = 0.25\nsolids = [{ shape = "bar", thickness = 1e-9 }]'),
        "solids[1].thickness",
        "0.01 mm to 100 m",
    ),
    "bound that is no number": (
        FOUR_BAR + "[optimize.vary]\ncrank = { min = true, max = 50 }", "crank.min", "a number"
    ),
    "short point": (edited("[12.5, 0]", "[12.5]"), "bodies.crank.center", "[x, y]"),
    "zero axis": (edited('"crank"] }', '"crank"], axis = [0, 0, 0] }'), "joints.A.axis", "zero"),
    "two axes": (
        edited('"crank"] }', '"crank"], axis = "z", axes = ["z", "z"] }'), "joints.A.axis", "Keep"
    ),
    "x along the axis": (
        edited('"crank"] }', '"crank"], x_axes = ["x", "z"] }'), "joints.A.x_axes", "across"
    ),
    "self joint": (edited('["ground", "crank"]', '["crank", "crank"]'), "joints.A", "two bodies"),
    "ball drive": (edited('"revolute"', '"spherical"'), "drive.joint", "revolute"),
    "body called ground": (FOUR_BAR + "[bodies.ground]", "bodies.ground", "[ground]"),
    "unclear start": (
        edited('B = ["crank", 0]', 'B = ["crank", 0], C = [1, 1]'), "start.C", "crank.C = "
    ),
    "gear circle": (
        FOUR_BAR + '[gears]\nD = { ratio = 1, follows = "D" }', "gears.D.follows", "the drive"
    ),
    "bare force": (FOUR_BAR + '[loads.a]\nbody = "rocker"\nforce = [5, 0]', "a.force", '"100 N"'),
    "unsorted profile": (
        FOUR_BAR + '[loads.a]\nbody = "rocker"\ntorque = "1 N*m"\nprofile = [[9, 0], [1, 1]]',
        "loads.a.profile",
        "rising",
    ),
    "open loop": (edited("crank = 40", "crank = 110"), "cannot close between", "°"),
    "freedom left": (edited(JOINT_C, "").replace("C = [130, 90]", ""), "2 degrees", "rocker"),
    "no quotes": (edited('"600 rpm"', "600 rpm"), "line 41", "in quotes"),
    "decimal comma": (edited("0.25", "0,25"), "line 14", "point"),
    "decimal comma in a point": (edited("12.5", "12,5"), "line 15", "12.5"),
    "key twice": (edited("mass = 0.25", "mass = 0.25\nmass = 1"), "line 15", "once"),
    "empty": ("", "format", "format = 1"),
    "binary": ("PK\3\4\0\0\10\0" + "x" * 99, "not a text file", "UTF-8"),
    "deep lists": (edited("0.25", "[" * 5000 + "]" * 5000), "nested", "16"),
    "deep keys": (FOUR_BAR + "a" + ".a" * 100_000 + " = 1", "nested", "16"),
    "long number": (edited("0.25", "9" * 5000), "digits", "Shorten"),
    "large file": (FOUR_BAR + "#" * 5_000_000, "limit", "5 MB"),
    "many bodies": (FOUR_BAR + "".join(f"[bodies.b{k}]\n" for k in range(999)), "bodies", "1000"),
}  # fmt: skip


@pytest.mark.parametrize("case", CASES)
def test_a_faulty_file_is_refused(case, tmp_path, capfd):
    text, *words = CASES[case]
    file = tmp_path / "mine.toml"
    file.write_text(text, encoding="utf-8")
    assert main(["analyze", str(file), "--json"]) == 2
    out, message = capfd.readouterr()
    assert out == ""
    assert message.startswith(f"error: {file}: ")
    assert message.count("mine.toml") == 1
    assert [word for word in words if word not in message] == []
    assert len(message) < len(str(file)) + 450


def places(value, keys=()):
    yield keys
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield from places(value[key], (*keys, key))


@pytest.mark.parametrize("wrong", [True, -1, "?", [], [[1]], {}, {"a": {}}, 10**400], ids=type)
def test_a_value_of_any_type_in_any_place_loads_or_is_refused(wrong):
    whole = four_bar() | {
        "units": {"length": "mm"},
        "materials": {"own": {"density": "1 g/cc", "like": "pla", "color": "#000000"}},
        "gears": {"D": {"ratio": 1, "follows": "A"}},
        "loads": {"a": {"body": "crank", "at": "B", "torque": 0, "profile": [[0, 1], [9, 1]]}},
        "analysis": {"gravity": "-y", "about": "D"},
    }
    refused = 0
    for *parents, last in list(places(whole))[1:]:
        table = data = copy.deepcopy(whole)
        for key in parents:
            table = table[key]
        table[last] = wrong
        try:
            Design.from_dict(data, parameters={"crank": 41})
        except InputError as error:
            refused += 1
            assert "validation error" not in str(error)
    assert refused > 50
