"""Features plug into the pipeline, and what they find reaches every view of a result."""

import re
from pathlib import Path

import pytest
from pytest import approx

import geombal
from design_files import four_bar
from geombal.examples import example_path
from geombal.pipeline import steps
from geombal_cad.attachments import HUBS

GUESS = "The block is taken to stand still."


@pytest.fixture(scope="module")
def documented():
    """The classes that the page on the architecture shows."""
    page = (Path(__file__).parents[2] / "docs" / "architecture.md").read_text("utf-8")
    names = {"__name__": __name__}
    for code in re.findall(r"^```python\n(.*?)^```$", page, re.MULTILINE | re.DOTALL):
        exec(code, names)
    return names


def test_a_check_and_a_section_take_one_line_in_a_list(documented, tmp_path, monkeypatch):
    monkeypatch.setattr(
        steps, "STEPS", [*steps.STEPS, documented["MassCheck"], documented["Power"]]
    )
    design = geombal.Design.from_dict(four_bar())
    geombal.balance(design).export(tmp_path)
    again = geombal.verify(tmp_path)
    assert again.checks[-1].name == "mass"
    speed = design.mechanism.speed
    assert again.to_dict()["peak_power"] == approx(again.loads.drive_torque.peak * speed, rel=1e-4)
    assert "Peak power" in str(again) and "Peak power" in (tmp_path / "report.html").read_text(
        "utf-8"
    )


def test_a_fastening_takes_one_line_in_a_list(documented, monkeypatch):
    monkeypatch.setitem(HUBS, "bonded", documented["BondedHub"])
    hub = {"bore": 12, "fastening": "bonded"}
    design = geombal.Design.from_dict(
        four_bar() | {"weights": {"crank": {"hub": hub}, "rocker": {}}}
    )
    balance = geombal.balance(design)
    own = [part for part in balance.parts if part.body == "crank"]
    assert {(part.role, part.details["fastening"]) for part in own} == {("weight", "bonded")}
    assert balance.after.shaking_force.rms < 1e-6 * balance.before.shaking_force.rms


def test_an_assumption_leads_every_result_until_it_is_confirmed(tmp_path):
    guesses = [{"text": GUESS}, {"text": "Checked.", "confirmed": True}]
    design = geombal.Design.from_dict(four_bar() | {"assumptions": guesses})
    balance = geombal.balance(design)
    results = geombal.analyze(design), balance, balance.export(tmp_path), geombal.verify(tmp_path)
    for result in (*results, geombal.distribute(design)):
        assert result.to_dict()["assumptions"] == [GUESS]
        assert result.tables()[0].rows == [(GUESS,)]
    page = (tmp_path / "report.html").read_text("utf-8")
    assert page.index(GUESS) < page.index("Shaking force, RMS")


def test_progress_can_cancel_and_nothing_is_left(tmp_path):
    told = []

    def progress(doing):
        told.append(doing)
        if doing == "Turning the machine":
            raise KeyboardInterrupt

    balance = geombal.balance(geombal.Design.from_dict(four_bar()), progress=progress)
    with pytest.raises(KeyboardInterrupt):
        balance.export(tmp_path / "out")
    assert list(dict.fromkeys(told))[:2] == ["Sizing the weights", "Writing the parts"]
    assert not (tmp_path / "out").exists()


def test_a_keyseat_in_the_users_shaft_is_listed():
    balance = geombal.balance(geombal.load(example_path("inline-four")))
    tables = {table.title: table.rows for table in balance.planned.tables()}
    assert {"left-shaft", "right-shaft"} <= {row[0] for row in tables["Parts to make"]}
    assert ["left-shaft", "keyseat", "left-weight"] in [
        row[:3] for row in tables["Changes to your parts"]
    ]


def test_a_part_is_read_back_with_its_whole_material(tmp_path):
    data = four_bar() | {"materials": {"alloy": {"density": "9000 kg/m^3", "modulus": "150 GPa"}}}
    data["weights"] = {"crank": {"material": "alloy"}, "rocker": {}}
    geombal.balance(geombal.Design.from_dict(data)).export(tmp_path)
    material = geombal.verify(tmp_path).parts[0].material
    assert (material.name, material.density, material.modulus) == (
        "alloy",
        approx(9000),
        approx(150e9),
    )
