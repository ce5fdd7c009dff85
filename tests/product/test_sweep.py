"""`sweep`: its figures against closed forms, and its rows wherever they are worked out."""

import csv
import json
import math
import socket
import subprocess
import sys

import cadquery as cq
import numpy as np
import pytest
from pytest import approx

import geombal
from design_files import FOUR_BAR, four_bar, rotor
from geombal import Design, GoalError, InputError
from geombal.cli import main
from geombal.examples import example_path
from geombal.studies.sweeping.sweep import sweep

STUDY = """
[sweep]
samples = 30

[sweep.grid]
rocker = [90, 20, "4 in"]

[sweep.tolerances]
"=1+1" = { parameter = "crank", within = "1%" }
hole = { point = "coupler.C", within = 0.2 }
casting = { density = "rocker", within = "3%", distribution = "uniform" }
"""


def linkage(**section):
    return Design.from_dict(four_bar() | {"sweep": section})


def figure(result, load="shaking_force"):
    return result.to_dict()["points"][0]["loads"][load]["rms"]


def column(result, name, kind="sample"):
    return np.array([row[name] for row in result.rows if row["kind"] == kind])


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    path = tmp_path_factory.mktemp("study") / "a.toml"
    path.write_text(FOUR_BAR + STUDY, encoding="utf-8")
    return path


@pytest.fixture(scope="module")
def alone(file):
    """The files of the study, worked out in this process."""
    sweep(geombal.load(file), file.parent / "alone", workers=1)
    return contents(file.parent / "alone")


def contents(folder):
    return [(folder / name).read_bytes() for name in ("sweep.csv", "sweep.json")]


def test_a_grid_gives_what_analyze_gives_and_rejects_what_cannot_close():
    design = linkage(grid={"crank": {"min": 30, "max": "5 cm", "count": 3}, "rocker": [90, 20]})
    result = sweep(design)
    places = [(row["parameters.crank"], row["parameters.rocker"]) for row in result.rows]
    assert places == [(crank, rocker) for crank in (30, 40, 50) for rocker in (90, 20)]
    for (crank, rocker), row in zip(places, result.rows, strict=True):
        if rocker == 20:
            assert "close" in row["rejected"] and row["shaking_force.rms"] is None
        else:
            loads = geombal.analyze(design.with_parameters(crank=crank)).loads
            assert row["shaking_moment.peak"] == approx(loads.shaking_moment.peak, rel=1e-9)
    assert "3 of 6 cases were rejected" in str(result)


def test_a_grid_solves_the_weights_of_each_point_unless_told_not_to():
    data = four_bar() | {"weights": {"crank": {}, "rocker": {}}}
    for balanced in (True, False):
        data["sweep"] = {"grid": {"crank": [30, 45]}, "balanced": balanced}
        forces = column(sweep(Design.from_dict(data)), "shaking_force.rms", "nominal")
        assert (forces < 1e-6).all() if balanced else (forces > 10).all()


@pytest.mark.parametrize(("distribution", "at_95"), [("uniform", 0.9), ("normal", 0.5444)])
def test_percentiles_follow_the_distribution(distribution, at_95):
    """The rotor's force is 10 N, in proportion to its density."""
    tolerance = {"density": "arm", "within": "10%", "distribution": distribution}
    design = Design.from_dict(rotor(sweep={"tolerances": {"a": tolerance}, "samples": 1500}))
    found = figure(sweep(design, workers=1))
    expected = [10 - at_95, 10, 10 + at_95]
    assert [found["percentiles"][level] for level in ("5", "50", "95")] == approx(
        expected, abs=0.05
    )
    assert 9 <= found["min"] < found["max"] <= 11 and found["nominal"] == approx(10)


def test_shares_are_those_of_the_variance():
    data = rotor(parameters={"radius": 50, "spare": 1})
    data["bodies"]["arm"]["center"] = ("radius", 0)
    tolerances = {
        "casting": {"density": "arm", "within": "1%"},
        "spare": {"parameter": "spare", "within": 1},
        "radius": {"parameter": "radius", "within": "1 mm"},
    }
    result = sweep(Design.from_dict(data | {"sweep": {"tolerances": tolerances}}), samples=5)
    ranked = [tuple(entry.values()) for entry in figure(result)["tolerances"]]
    assert ranked == [
        ("radius", approx(0.2), approx(0.8)),
        ("casting", approx(0.1), approx(0.2)),
        ("spare", 0, 0),
    ]
    assert "change none of the loads: spare" in str(result)


def test_a_turned_weight_leaves_the_chord_of_its_unbalance():
    tolerances = {
        "setting": {"weight_angle": "arm", "within": 2},
        "steel": {"density": "weights.arm", "within": "1%"},
    }
    data = rotor(weights={"arm": {"thickness": 20}}, sweep={"tolerances": tolerances})
    result = sweep(Design.from_dict(data), samples=20)
    weight = (1 + column(result, "error.steel")) * np.exp(1j * column(result, "error.setting"))
    assert column(result, "shaking_force.rms") == approx(10 * abs(weight - 1), rel=1e-4, abs=1e-5)
    assert figure(result)["tolerances"][0]["name"] == "setting"


def test_holes_turn_with_their_plugs():
    disc = cq.Workplane().circle(80).extrude(10).translate((0, 0, -5))
    space = {"shape": "ring", "inner": 30, "outer": 70, "thickness": 10}
    weight = {"space": space, "shape": "holes", "remove_from": "disc", "plug": "lead"}
    data = rotor(weights={"arm": weight}, balance={"minimize": "shaking_force"})
    data["bodies"]["arm"] |= {"mass": 0.01, "material": "steel"}
    data["bodies"]["arm"]["solids"] = {"object": disc, "name": "disc"}
    data["sweep"] = {"tolerances": {"index": {"weight_angle": "arm", "within": 10}}}
    forces = column(sweep(Design.from_dict(data), samples=1), "shaking_force.rms", "limit")
    assert forces == approx(0.05 * 2 * math.sin(math.radians(5)), rel=0.01)


def test_a_disc_that_sits_askew_gives_the_gyroscopic_couple():
    data = rotor(sweep={"tolerances": {"wobble": {"tilt": "arm", "within": 3}}})
    data["bodies"]["arm"] |= {"center": (0, 0), "inertia": {"xx": 1e4, "yy": 1e4, "zz": 2e4}}
    result = sweep(Design.from_dict(data), samples=10)
    tilt = np.hypot(column(result, "error.wobble.x"), column(result, "error.wobble.y"))
    assert column(result, "shaking_moment.rms") == approx(0.01 * 10**2 * np.sin(2 * tilt) / 2)


def test_a_misaligned_axis_equals_the_design_that_is_drawn_so():
    data = geombal.load(example_path("rggr-paper")).data
    data["sweep"] = {"balanced": False, "tolerances": {"bore": {"axis": "Q1", "within": 1}}}
    rows = [row for row in sweep(Design.from_dict(data), samples=1).rows if row["kind"] == "limit"]
    data["joints"]["Q1"]["axes"] = [[0, "-sin(1)", "cos(1)"], [0, 0, 1]]
    drawn = geombal.analyze(Design.from_dict(data)).loads
    assert rows[1]["error.bore.x"] == approx(math.radians(1))
    assert rows[1]["shaking_moment.rms"] == approx(drawn.shaking_moment.rms, rel=1e-8)
    assert rows[0]["shaking_moment.rms"] != approx(drawn.shaking_moment.rms, rel=1e-4)


def test_a_hole_out_of_place_equals_a_longer_link():
    result = sweep(
        linkage(tolerances={"c": {"point": "coupler.C", "within": 2, "along": "x"}}), samples=1
    )
    data = four_bar()
    data["bodies"]["coupler"]["points"]["C"] = [132, 0]
    drawn = geombal.analyze(Design.from_dict(data)).loads
    assert column(result, "drive_torque.rms", "limit")[1] == approx(drawn.drive_torque.rms)


def test_the_seed_decides_the_machines_and_more_samples_keep_the_first():
    design = linkage(tolerances={"c": {"density": "crank", "within": "5%"}})
    few, more, other = (
        column(sweep(design, samples=n, seed=seed), "error.c")
        for n, seed in [(5, 1), (9, 1), (5, 2)]
    )
    assert (few == more[:5]).all() and (few != other).all()


def test_an_unguarded_script_gets_the_same_files_from_two_processes(file, alone, tmp_path):
    script = tmp_path / "study.py"
    call = f"geombal.sweep(geombal.load({str(file)!r}), 'out', workers=2)"
    script.write_text(f"import geombal\nprint('ran')\n{call}")
    done = subprocess.run([sys.executable, script], cwd=tmp_path, capture_output=True, check=True)
    assert done.stdout.split() == [b"ran"]
    assert contents(tmp_path / "out") == alone


def test_a_dask_cluster_gives_the_same_files(file, alone, tmp_path):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=2,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        words = ["--out", str(tmp_path), "--scheduler", cluster.scheduler_address]
        assert main(["sweep", str(file), *words]) == 0
        assert cluster.scheduler.n_tasks > 10
    assert contents(tmp_path) == alone


def test_a_design_that_no_other_process_could_load_runs_in_this_one():
    data = rotor(parameters={"size": 10}, sweep={"grid": {"size": [10, 20]}})
    cube = {"object": lambda a: cq.Workplane().box(a, a, a), "parameters": {"a": "size"}}
    data["bodies"]["arm"] |= {"material": "steel", "solids": cube | {"position": (100, 0)}}
    forces = column(sweep(Design.from_dict(data), workers=2), "shaking_force.rms", "nominal")
    assert forces == approx([10.0785, 10.628])


def test_a_scheduler_that_does_not_answer_is_named(file, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("geombal.studies.sweeping.workers._CONNECT_SECONDS", 0.3)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="no Dask scheduler answers"):
            sweep(geombal.load(file), scheduler=f"tcp://127.0.0.1:{ours.getsockname()[1]}")


def test_a_killed_run_resumes_to_the_same_files(file, alone, tmp_path):
    code = (
        "import geombal, sys, time\n"
        "geombal.sweep(geombal.load(sys.argv[1]), sys.argv[2], workers=1,"
        " progress=lambda done, _: done > 20 and (print(flush=True), time.sleep(60)))"
    )
    with subprocess.Popen(
        [sys.executable, "-c", code, file, tmp_path], stdout=subprocess.PIPE
    ) as run:
        run.stdout.readline()
        run.kill()
    saved = (tmp_path / "sweep.csv").read_bytes()
    (tmp_path / "sweep.csv").write_bytes(saved[:-30])  # as if it died within a row
    counts = []
    sweep(geombal.load(file), tmp_path, workers=1, progress=lambda done, _: counts.append(done))
    assert counts[0] == saved.count(b"\n") - 2 >= 20
    assert contents(tmp_path) == alone


@pytest.mark.parametrize("change", ["seed", "design", "edited", "foreign"])
def test_rows_of_another_study_are_neither_used_nor_lost(file, alone, tmp_path, change):
    rows = {"edited": alone[0].replace(b"nominal,90", b"nominal,91"), "foreign": b"mine"}
    (tmp_path / "sweep.csv").write_bytes(kept := rows.get(change, alone[0]))
    design = geombal.load(file, crank=41 if change == "design" else 40)
    with pytest.raises(InputError, match="different study"):
        sweep(design, tmp_path, seed=1 if change == "seed" else None)
    assert (tmp_path / "sweep.csv").read_bytes() == kept


def test_no_cell_is_a_formula(alone):
    header, *rows = csv.reader(alone[0].decode().splitlines())
    assert "error.=1+1" in header and len(rows) == 3 * (1 + 8 + 30)
    for cell in (cell for row in (header, *rows) for cell in row):
        assert not cell.startswith(("=", "+", "-", "@")) or math.isfinite(float(cell))


def test_the_command_prints_tables_or_json(file, alone, capfd):
    words = ["sweep", str(file), "--out", str(file.parent / "alone")]
    assert main(words) == 0
    assert "The tolerance that matters most" in capfd.readouterr().out
    assert main([*words, "--json"]) == 0
    assert json.loads(capfd.readouterr().out) == json.loads(alone[1])


@pytest.mark.parametrize(
    ("section", "message"),
    [
        ({}, "nothing to sweep"),
        ({"grid": {"crnk": [1]}}, "Did you mean 'crank'"),
        ({"grid": {"crank": ["2 kg", "3 cm"]}}, "same kind"),
        ({"grid": {p: {"min": 1, "max": 2, "count": 9999} for p in ("crank", "rocker")}}, "limit"),
        ({"grid": {"crank": [40]}, "report": ["joints.Z.force"]}, "no load"),
        ({"tolerances": {"a": {"densty": "crank", "within": 0.1}}}, "Did you mean 'density'"),
        ({"tolerances": {"a": {"density": "crank", "within": 2}}}, '"2%"'),
        ({"tolerances": {"a": {"weight_angle": "crank", "within": 2}}}, "no weight"),
        ({"tolerances": {"a": {"parameter": "crank", "within": 0}}}, "above 0"),
        ({"tolerances": {"a": {"tilt": "coupler", "within": 1}}}, "no pivot"),
        ({"tolerances": {"a": {"axis": "D", "within": 0.1}}}, "overconstrained"),
    ],
)
def test_bad_input_is_named_and_leaves_no_file(section, message, tmp_path):
    with pytest.raises(InputError, match=message):
        sweep(linkage(**section), tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_percentage_is_never_taken_for_a_length_or_a_small_percentile():
    with pytest.raises(geombal.InputError, match="not the same kind of quantity as crank"):
        geombal.sweep(linkage(grid={"crank": ["90%", "110%"]}))
    assert linkage(percentiles=["95%", 50]).file.sweep.percentiles == (95, 50)


def test_a_grid_of_which_nothing_closes_is_a_goal_error():
    with pytest.raises(GoalError, match="no case"):
        sweep(linkage(grid={"rocker": [5, 10]}))
