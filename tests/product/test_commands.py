"""The command line: what it prints, where, and with which status."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import jsonschema
import pytest
from pytest import approx

import geombal
from design_files import FOUR_BAR, edited, four_bar
from geombal.cli import main
from geombal.examples import example_path, list_examples
from geombal.model.loads import Comparison
from geombal.model.results import Heading, Result
from geombal.model.units import Units

SCHEMA = Path(__file__).parents[2] / "docs" / "design.schema.json"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a.toml").write_text(FOUR_BAR, encoding="utf-8")


@pytest.fixture
def run(capfd):
    return lambda *words: (main(words), *capfd.readouterr())


def python(*words, **environment):
    command = [sys.executable, *words]
    return subprocess.run(command, capture_output=True, env=os.environ | environment, check=False)


def modules_after(*words):
    code = f"import sys, geombal.cli as cli; assert not cli.main({words}); print(*sys.modules)"
    return set(python("-c", code).stdout.decode().splitlines()[-1].split())


def test_help_loads_nothing_heavy():
    loaded = modules_after("--help")
    assert "typer" in loaded
    assert not {"numpy", "pydantic", "numba", "cadquery"} & loaded


def test_analysing_numbers_loads_no_geometry():
    loaded = modules_after("analyze", "a.toml")
    assert "numba" in loaded
    assert not {"cadquery", "OCP", "trimesh", "plotly", "clarabel", "shapely"} & loaded


def test_json_is_the_librarys_result_with_the_parameters_set(run):
    status, out, _ = run("analyze", "a.toml", "--json", "--set", "crank=1 in", "--set", "rocker=95")
    result = json.loads(out)
    assert (status, result["format"]) == (0, 1)
    assert result["parameters"] == approx({"crank": 25.4, "rocker": 95})
    loads = geombal.analyze(geombal.load("a.toml", crank=25.4, rocker=95)).loads
    assert result["loads"]["shaking_force"]["rms"] == approx(loads.shaking_force.rms)


@pytest.mark.parametrize(
    ("words", "fix"),
    [
        (["analyze", "a.tml"], "Did you mean 'a.toml'"),
        (["analyze", "."], "folder"),
        (["analyze", "a.toml", "--set", "crank"], "NAME=VALUE"),
        (["analyze", "a.toml", "--set", "krank=1"], "Did you mean 'crank'"),
        (["analyze", "a.toml", "--set", "crank=nan"], "finite"),
        (["analyze", "a.toml", "--set", "crank=40,5"], "decimal point"),
        (["analyze", "a.toml", "--jsno"], "--json"),
        (["analyse", "a.toml"], "analyze"),
        (["balance", "a.toml", "--out", "a.toml"], "not a folder"),
        (["verify", "nowhere"], "result.json"),
        (["new", "for-bar"], "Did you mean 'four-bar'"),
        (["new", "four-bar", "a.toml"], "exists"),
    ],
)
def test_a_wrong_command_is_refused_and_changes_nothing(run, words, fix):
    status, out, message = run(*words)
    assert (status, out) == (2, "")
    assert fix in message
    assert [file.read_text("utf-8") for file in Path().iterdir()] == [FOUR_BAR]


@pytest.mark.parametrize(
    ("error", "status", "words"),
    [
        (geombal.GoalError("it cannot be done."), 3, "error: it cannot be done.\n"),
        (ZeroDivisionError("oops"), 1, "GEOMBAL_DEBUG"),
        (KeyboardInterrupt(), 130, ""),
    ],
)
def test_no_failure_ends_in_a_traceback(run, monkeypatch, error, status, words):
    def fail(design):
        print("chatter")
        os.write(1, b"chatter from C++")
        raise error

    monkeypatch.setattr("geombal.pipeline.analysis.analyze", fail)
    found, out, message = run("analyze", "a.toml", "--json")
    assert (found, out) == (status, "")
    assert words in message


def test_names_stay_text_on_a_narrow_encoding():
    name = "[bold]曲柄[/x] :smile: \\u001b[2J"
    Path("a.toml").write_text(edited("crank-rocker", name), encoding="utf-8")
    done = python("-m", "geombal", "analyze", "a.toml", PYTHONIOENCODING="cp1252")
    assert done.returncode == 0
    assert "[bold]\\u66f2\\u67c4[/x] :smile: \\x1b[2J" in done.stdout.decode("cp1252")


@pytest.mark.parametrize("words", [["new"], ["new", "--json"]])
def test_a_reader_that_has_left_changes_no_status(words):
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "wb") as pipe:
        command = [sys.executable, "-m", "geombal", *words]
        done = subprocess.run(command, stdout=pipe, stderr=subprocess.PIPE, check=False)
    assert (done.returncode, done.stderr) == (0, b"")


def test_a_command_runs_without_standard_streams(monkeypatch):
    monkeypatch.setattr(sys, "stdout", None)
    monkeypatch.setattr(sys, "stderr", None)
    assert (main(["new"]), main(["new", "none"])) == (0, 2)


def test_new_may_be_run_twice_into_a_new_folder(run):
    assert [run("new", "rotor", "mine/")[0] for _ in range(2)] == [0, 0]
    assert geombal.load("mine/rotor.toml").name == "rotor"


def test_a_setting_may_keep_its_quotes(run):
    result = json.loads(run("analyze", "a.toml", "--set", 'crank="1 in"', "--json")[1])
    assert result["parameters"]["crank"] == approx(25.4)


def test_missing_system_libraries_are_named():
    Path("fake/OCP").mkdir(parents=True)
    Path("fake/OCP/__init__.py").write_text(
        'raise ImportError("libGL.so.1: cannot open shared object file: No such file or directory")'
    )
    code = "import geombal; geombal.balance(geombal.load('four-bar.toml'))"
    assert main(["new", "four-bar"]) == 0
    command, script = (
        python(*words, PYTHONPATH="fake").stderr.decode()
        for words in (["-m", "geombal", "demo"], ["-c", code])
    )
    assert "Traceback" not in command
    assert "apt-get install libgl1 libx11-6" in command
    assert "apt-get install libgl1 libx11-6" in script.splitlines()[-1]


def test_new_lists_the_examples(run):
    status, out, _ = run("new")
    assert status == 0
    assert {"four-bar", "rggr", "rggr-paper"} <= set(out.split())


@pytest.mark.parametrize("name", list_examples())
def test_every_example_loads_from_its_copy_and_fits_the_schema(run, name):
    assert run("new", name)[0] == 0
    design = geombal.load(f"{name}.toml")
    assert design.data == geombal.load(example_path(name)).data
    jsonschema.validate(design.data, json.loads(SCHEMA.read_text("utf-8")))


def test_the_published_schema_is_current_and_catches_a_misspelt_key(run):
    schema = json.loads(run("schema")[1])
    published = json.loads(SCHEMA.read_text("utf-8"))
    assert published["$defs"].keys() == schema["$defs"].keys()
    for name, table in {"": schema, **schema["$defs"]}.items():
        theirs = published["$defs"][name] if name else published
        assert list(theirs.get("properties", [])) == list(table.get("properties", [])), (
            "Run: geombal schema > docs/design.schema.json"
        )
    jsonschema.validate(four_bar(), schema)
    with pytest.raises(jsonschema.ValidationError, match="gravty"):
        jsonschema.validate(four_bar() | {"analysis": {"gravty": "-y"}}, schema)


def test_analyze_writes_a_report(run):
    assert run("analyze", "a.toml", "--out", "there")[0] == 0
    assert "crank-rocker" in Path("there/report.html").read_text("utf-8")


@pytest.mark.parametrize("order", [("balance", "analyze"), ("analyze", "balance")])
def test_an_analysis_and_a_balance_share_a_folder_and_lose_nothing(run, monkeypatch, order):
    def page(design, result, stages, parts, drawings=None):
        return "analysis" if "loads" in stages else "balance"

    monkeypatch.setattr("geombal.views.report.render_report", page)
    run("new", "rotor")
    for command in order:
        status, out, _ = run(command, "rotor.toml", "--out", "there")
        named = re.search(r"Open (.*) in a browser", out)[1]
        assert (status, Path(named).read_text()[:4]) == (0, command[:4])
    assert Path("there/report.html").read_text() == "balance"
    assert Path("there/analysis.html").read_text() == "analysis"
    assert all(Path("there", name).exists() for name in ("analysis.json", "cycle.csv"))


def test_verify_passes_a_balance_and_notices_an_edited_part(run):
    import cadquery as cq

    run("new", "rggr-paper")
    status, out, _ = run("balance", "rggr-paper.toml", "--out", "there", "--json")
    result = json.loads(out)
    assert status == 0
    assert result == json.loads(Path("there/result.json").read_text("utf-8"))
    status, out, _ = run("verify", "there", "--all")
    assert status == 0
    assert all(word in out for word in ("Before", "After", "Verified", "Added mass", "worse"))
    step = str(Path("there", result["parts"][0]["step"]))
    cq.exporters.export(cq.importers.importStep(step).translate((1, 0, 0)), step)
    status, out, message = run("verify", "there", "--json")
    assert (status, json.loads(out)["passed"]) == (3, False)
    assert "verification failed" in message


def test_the_comparison_is_in_the_users_units_and_marks_what_got_worse():
    def loads(force, torque):
        def figure(value):
            return {"rms": value, "peak": 2 * value}

        joints = {"A": {"force": figure(torque * 100), "moment": figure(1e-14)}}
        shaking = {"shaking_force": figure(force), "shaking_moment": figure(0.0)}
        return {**shaking, "drive_torque": figure(torque), "joints": joints}

    stages = Comparison(before=loads(1000, 2), after=loads(1e-13, 3), mass_before=1, added_mass=0.5)
    result = Result(Units(mass="g", force="kN", torque="N·m"))
    main_table, bearings = result.updated(
        Heading(format=1, name="a", parameters={}), stages
    ).tables()
    rows = {row[0]: list(row[1:]) for row in (*main_table.rows, *bearings.rows)}
    assert rows["Shaking force, RMS (kN)"] == ["1.000", "0", "-100%", ""]
    assert rows["Drive torque, peak (N·m)"] == ["4.000", "6.000", "+50.0%", "worse"]
    assert rows["Added mass (g)"][:2] == ["0", "500.0"]
    assert [row[0] for row in bearings.rows] == ["A, force (kN)"]
    assert rows["A, force (kN)"][-1] == "worse"


def test_a_command_ends_quietly_while_a_mesh_solid_is_still_held():
    held = "held = [manifold3d.Manifold.cube()]; held.append(held)"
    done = python("-c", f"import manifold3d, geombal.cli as cli; {held}; cli.main()", "--version")
    assert (done.returncode, done.stderr) == (0, b"")
