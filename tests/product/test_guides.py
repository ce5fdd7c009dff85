"""Each guide works when it is followed to the letter, and quotes the figures of that run."""

import cmath
import json
import math
import re
import shlex
from pathlib import Path

import cadquery as cq
import numpy as np
import pytest
from pytest import approx

import geombal
from follow_guide import GUIDES, steps

RPM = math.pi / 30


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def page(guide):
    return (GUIDES / f"{guide}.md").read_text("utf-8")


def require_quoted(guide, *phrases):
    words = " ".join(page(guide).split())
    assert [phrase for phrase in phrases if phrase not in words] == []


def followed(guide):
    """The result in parts/, which passes every check and has each file that the guide lists."""
    assert list(steps(guide))
    result = json.loads(Path("parts/result.json").read_bytes())
    assert result["passed"]
    cells = re.findall(r"^\| (`.*?) \|", page(guide), re.MULTILINE)
    listed = re.findall("`(.*?)`", " ".join(cells))
    assert [name for name in listed if not Path("parts", name).is_file()] == []
    return result


def row(title, form, *values):
    return f"| {title} | {' | '.join(map(form.format, values))} |"


def stages(record, *keys):
    """A figure of `record`, before and as verified."""
    figures = record["before"], record["verified"]
    for key in keys:
        figures = [one[key] for one in figures]
    return figures


def test_an_engine_goes_from_step_to_bolted_weights():
    result = followed("engine")
    crank, strength = result["cranks"]["crank"], result["strength"]
    (pin,) = crank["pins"]
    require_quoted(
        "engine",
        row("RMS shaking force", "{:.0f} N", *stages(result, "shaking_force", "rms")),
        row("Peak shaking force", "{:.0f} N", *stages(result, "shaking_force", "peak")),
        row("Primary force", "{:.0f} N", *stages(crank, "primary_force")),
        row("Secondary force", "{:.0f} N", *stages(crank, "secondary_force")),
        f"add {1000 * result['verified_added_mass']:.0f} g",
        f"bob weight is {1000 * pin['bobweight']:.0f} g",
        f"up to {10 * int(strength['max_speed'] / RPM / 10)} rpm",
    )
    assert len(result["assumptions"]) == 2
    assert strength["first"] == {"part": "crank", "what": "fatigue as a shaft"}
    # Above 50%, the primary force is greatest across the cylinder: the factor's share of m·r·ω².
    across = 0.55 * pin["reciprocating_mass"] * 0.025 * (6000 * RPM) ** 2
    assert crank["verified"]["primary_force"] == approx(across, rel=1e-6)


def test_a_cam_takes_away_the_moment_that_the_weights_raised():
    result = followed("linkage-with-cam")
    weighted = {name: one["rms"] for name, one in result["cam"]["loads"]["without"].items()}
    weighted["shaking_moment"] = math.hypot(weighted["z_moment"], weighted["rocking_couple"])
    force, moment, torque = (
        (result["before"][name]["rms"], weighted[name], result["verified"][name]["rms"])
        for name in ("shaking_force", "shaking_moment", "drive_torque")
    )
    require_quoted(
        "linkage-with-cam",
        f"with {force[0]:.1f} N and {moment[0]:.2f} N·m RMS",
        row("Shaking force", "{:.1f} N", *force),
        row("Shaking moment", "{:.2f} N·m", *moment),
        row("Drive torque", "{:.2f} N·m", *torque),
        f"{result['verified_added_mass']:.2f} kg",
        f"could be {result['shop']['as_drawn']['shaking_moment']['rms']:.2f} N·m",
    )
    assert moment[2] == approx(weighted["rocking_couple"], rel=1e-4)


def test_a_fan_is_drilled_to_its_grade():
    result = followed("rotor")
    before, after = stages(result["machine"], "grade")
    (fan,) = result["parts"]
    holes = [hole for cut in fan["machining"] for hole in cut["dimensions"][0]["value"]]
    require_quoted(
        "rotor",
        row("Unbalance", "{:.0f} g·mm", 1e6 * before["unbalance"], 1e6 * after["unbalance"]),
        row("Shaking force", "{:.1f} N", *stages(result, "shaking_force", "rms")),
        row("Grade", "G {:.0f}", 1000 * before["reached"], 1000 * after["reached"]),
        f"allows {1e6 * before['permissible']:.0f} g·mm",
        f"drills {len(holes)} holes",
        f"take out {-1000 * result['verified_added_mass']:.1f} g",
    )
    assert any("at the cuts" in one["what"] for one in result["strength"]["margins"])
    assert not any(line.startswith("The strength of") for line in result["unchecked"])
    # geombal chose the holes itself, and none is in a blade or breaks out of the hub.
    sizes = [{size["name"]: size["value"] for size in hole} for hole in holes]
    assert all(math.hypot(one["x"], one["y"]) + one["diameter"] < 0.06 for one in sizes)
    assert {one["entry"] for one in sizes} == {0, 0.04}
    # The blade's extra 0.2 mm, outside the hub: ∫ x dx from the hub's rim at each y to the tip.
    y = 27.5 * math.cos(math.radians(35))
    extra = 2700e-12 * 0.2 * 55 * (155**2 - (60**2 - y**2 / 3)) / 2
    assert before["unbalance"] == approx(extra, rel=1e-3)
    scan = geombal.analyze(geombal.load("scan.toml")).loads.shaking_force.rms
    assert scan == approx(extra * (2900 * RPM) ** 2, rel=0.01)


def test_a_script_gets_its_assembly_back_with_clamped_weights():
    result = followed("cadquery")
    force, moment = (stages(result, name, "rms") for name in ("shaking_force", "shaking_moment"))
    require_quoted(
        "cadquery",
        row("Shaking force", "{:.1f} N", *force),
        row("Shaking moment", "{:.2f} N·m", *moment),
    )
    assert moment[1] <= 1.1 * moment[0]
    assert "bring the RMS force to 0 N" in " ".join(result["plan"]["better"])
    listed = {part["name"]: part for part in result["parts"]}
    for name in ("crank", "rocker"):
        assert not listed[name]["machining"]  # A clamp needs no keyseat.
        assert f"{name}-weight.pdf" in listed[f"{name}-weight"]["files"]
    assert cq.importers.importStep("balanced.step").solids().size() == len(listed)


def test_measured_runs_give_the_corrections_that_cancel_them():
    first, second = (
        json.loads(Path("trim/trim.json").read_bytes()) for _ in steps("shaking-machine")
    )

    def placed(one):
        return f"{1000 * one['mass']:.1f} g at {math.degrees(one['angle']):.0f}°"

    pulley, fan = (one["with_trial_masses"]["mass"] for one in second["corrections"])
    require_quoted(
        "shaking-machine",
        *(
            row(one["plane"], "{}", placed(one), ", ".join(map(placed, one["holes"])))
            for one in first["corrections"]
        ),
        f"{1000 * pulley:.1f} g on the pulley and {1000 * fan:.1f} g on the fan",
    )
    assert second["passed"]
    rows = [line.split(",") for line in Path("runs.csv").read_text("utf-8").splitlines()[1:7]]
    readings = [cmath.rect(float(cells[-2]), math.radians(float(cells[-1]))) for cells in rows]
    initial, *trials = np.reshape(readings, (3, 2))
    masses = np.linalg.solve(np.transpose(trials - initial) / 0.015, -initial)
    assert [cmath.rect(one["mass"], one["angle"]) for one in first["corrections"]] == approx(masses)


@pytest.mark.parametrize("guide", sorted(file.stem for file in GUIDES.glob("*.md")))
def test_the_commands_mean_the_same_in_cmd_and_powershell(guide):
    """Only plain words and double quotes are read alike by every shell."""
    blocks = re.findall(r"^```sh\n(.*?)^```$", page(guide), re.MULTILINE | re.DOTALL)
    words = [word for block in blocks for word in shlex.split(block, posix=False)]
    assert words and [w for w in words if not re.fullmatch(r'[\w.-]+|"[\w. ]+"', w)] == []
