"""The verdict that the terminal and the report open on, and the progress shown before it."""

import math
import re
import threading

import pytest
from pytest import approx

import geombal
from balanced_designs import slider_crank
from design_files import FOUR_BAR, four_bar, rotor
from geombal.cli import main, progress
from geombal.examples import example_path
from geombal.features.critical_speeds import CriticalSpeeds, ShaftRecord
from geombal.features.strength.section import FirstToGo, StrengthRecord, StrengthSection
from geombal.model.machine import Check, Checks
from geombal.model.parts import Parts
from geombal.model.results import Heading, Notes
from geombal.model.summary import Summary
from geombal.model.tables import table_text


@pytest.fixture(scope="module")
def paper(tmp_path_factory):
    design = geombal.load(example_path("rggr-paper"))
    return geombal.balance(design).export(tmp_path_factory.mktemp("paper"))


def summary(result, assumptions=(), notes=(), **checks):
    heading = result[Heading].but(assumptions=list(assumptions))
    found = result[Checks].but(**{"unchecked": [], **checks})
    return Summary.of(result.updated(heading, found, Notes(notes=list(notes))), 100.0)


def cards(summary):
    return {card.title: card for answer in summary.answers for card in answer.cards}


@pytest.mark.parametrize(
    ("doubt", "badge", "words"),
    [
        ({}, "Verified", "strong enough"),
        ({"assumptions": ["A guess."]}, "Checked in part", "1 assumption to confirm"),
        ({"unchecked": ["This.", "That."]}, "Checked in part", "2 things not checked"),
        ({"would_fail": ["strength"]}, "Checked in part", "1 later check"),
        ({"passed": None}, "Planned", "Nothing is proved"),
        ({"checks": [Check("plan", False, "No.")]}, "Failed: do not make these parts", "plan"),
    ],
)
def test_the_badge_says_no_more_than_was_shown(paper, doubt, badge, words):
    found = summary(paper.result, **doubt)
    assert found.badge == badge and words in found.means
    assert (found.mood == "better") == (not doubt)


def test_with_no_new_part_nothing_is_called_verified(paper):
    bare = paper.result.updated(Parts(parts=[], touching=[]))
    assert summary(bare).badge == "Nothing to make"
    assert cards(summary(bare))["Top speed"].value == "not known"


def test_the_answers_give_the_papers_loads_and_claim_no_speed_that_was_not_checked(paper):
    found = cards(Summary.of(paper.result, 100.0))
    assert found["Shaking force, RMS"].text == "180.5 N → 0 N  (-100%)"
    assert found["Shaking moment, RMS"].value == "11.35 N·m"
    assert found["Drive torque, RMS"].mood == "worse"
    assert found["To make"].value == "3 parts" and found["Top speed"].value == "not known"


def test_the_top_speed_stops_short_of_a_critical_speed(paper):
    first = FirstToGo(part="weight", what="stress")
    strong = StrengthRecord(max_speed=9000.0, first=first, margins=[], materials={})
    geared = {"speed": 200.0, "rocks": False, "guessed": False, "cranked": False}
    shaft = ShaftRecord(**geared, bearings=[], heights=[], shape=[])
    whirls = CriticalSpeeds(critical_speeds={"lay": [3000.0]}, shaft_models={"lay": shaft})
    result = paper.result.updated(StrengthSection(strength=strong), whirls)
    card = cards(summary(result))["Top speed of the parts checked"]
    # The drive turns at 100 rad/s, so the shaft is at 70% of 3000 when the drive is at 1050.
    assert card.value == "10000 rpm" and card.context.startswith("lay: near")


def test_a_swept_radius_is_that_of_the_furthest_corner_or_rim(paper):
    import cadquery as cq

    stated = paper.to_dict()["swept_radius"]["crank"]
    pivot = paper.design.mechanism.joints["Q1"].frame_on("crank")
    axis, through = cq.Vector(*pivot.axis), cq.Vector(*1000 * pivot.position)
    rims = [e for part in paper.parts if part.body == "crank" for e in part.shape.Edges()]
    points = [edge.positionAt(k / 200) for edge in rims for k in range(201)]
    furthest = max((point - through).cross(axis).Length for point in points)
    assert stated == {"before": None, "after": approx(furthest / 1000, abs=3e-5)}


def test_long_lists_shrink_but_no_assumption_or_failure_does(paper):
    long = [f"Item {k} is in doubt. Here is why, {'at length, ' * 12}and more." for k in range(20)]
    (table,) = summary(paper.result, notes=long, unchecked=long).tables()
    assert len(table.rows) <= 24 and max(len(text) for _, text in table.rows) <= 100
    for label in ("Not checked", "Note"):
        *shown, last = [text for name, text in table.rows if name == label]
        assert len(shown) + int(re.match(r"and (\d+) more", last)[1]) == 20
    failed = [Check("plan", False, long[0])]
    text = table_text(summary(paper.result, assumptions=long, checks=failed).tables()[0])
    assert all(line in text for line in long) and text.count(long[0]) == 2


def test_an_analysis_names_the_order_that_shakes():
    analysis = geombal.analyze(geombal.Design.from_dict(rotor()))
    card = cards(Summary.of(analysis.result, 10.0))["Shaking force, RMS"]
    assert card.text == "10.00 N  (peak 10.00 N; 100% in order 1)"


def test_under_a_motor_the_verdict_names_the_speed_that_it_reaches():
    data = four_bar()
    data["drive"]["motor"] = {"curve": [["0 rpm", "200 N*m"], ["450 rpm", "0 N*m"]]}
    analysis = geombal.analyze(geombal.Design.from_dict(data))
    rpm = float(re.search(r"at ([\d.]+) rpm", analysis.summary()[0].title)[1])
    assert rpm == approx(analysis.to_dict()["speed"]["mean"] * 30 / math.pi, abs=0.06)
    assert rpm == approx(450, rel=0.02)


def test_the_terminal_gives_the_verdict_and_an_option_gives_every_table(tmp_path, capfd):
    (file := tmp_path / "design.toml").write_text(FOUR_BAR, encoding="utf-8")
    assert main(["analyze", str(file)]) == 0
    short = capfd.readouterr().out
    assert main(["analyze", str(file), "--all"]) == 0
    everything = capfd.readouterr().out
    titles = [table.title for table in geombal.analyze(geombal.load(file)).tables()]
    assert short.startswith("crank-rocker at 600 rpm") and len(short.splitlines()) <= 25
    assert all(title in everything and title not in short for title in titles if title != "Notes")


def test_a_log_hears_of_a_step_that_says_nothing_more(monkeypatch):
    lines, heard = [], threading.Semaphore(0)
    monkeypatch.setattr(progress, "_SILENCE", 0.01)
    monkeypatch.setattr(progress, "tell", lambda line: (lines.append(line), heard.release()))
    with progress.working("Starting") as show:
        show("Turning")
        while sum(line.startswith("Turning") for line in lines) < 3:
            assert heard.acquire(timeout=60)
    assert lines[-1].startswith("Turning")


def test_a_shaft_that_is_not_drawn_is_named_and_a_failed_bill_says_so(tmp_path):
    import cadquery as cq

    wheel = cq.Workplane().circle(60).circle(10).extrude(12)
    wheel -= cq.Workplane(origin=(40, 0, 0)).circle(3).extrude(12)
    body = {"points": {"A": (0, 0)}, "material": "aluminium", "solids": [{"object": wheel}]}
    body["solids"][0]["name"] = "wheel"
    data = {"ground": {"points": {"A": (0, 0)}}, "bodies": {"wheel": body}}
    data["joints"] = {"A": {"type": "revolute", "bodies": ("ground", "wheel")}}
    data["drive"] = {"joint": "A", "speed": "90000 rpm"}
    data |= {
        "weights": {"wheel": {"remove_from": "wheel"}},
        "balance": {"minimize": "shaking_force"},
    }
    with pytest.raises(geombal.CheckError, match="Too weak") as caught:
        geombal.balance(geombal.Design.from_dict(data)).export(tmp_path)
    found = Summary.of(caught.value.verification.result, 1.0)
    assert any(line.startswith("The shaft that carries wheel") for line in found.unchecked)
    assert "At worst, as drawn" not in cards(found)
    assert "A CHECK FAILED" in (tmp_path / "bom.csv").read_text("utf-8")


def test_a_warning_is_given_once_with_the_figures_of_the_files(tmp_path):
    import cadquery as cq

    data = slider_crank(balance={"minimize": "shaking_force"})
    data["weights"] = {"crank": {"space": {"shape": "ring", "outer": 90, "thickness": 20}}}
    result = geombal.balance(geombal.Design.from_dict(data)).export(tmp_path).to_dict()
    step = str(tmp_path / result["parts"][0]["step"])
    cq.exporters.export(cq.importers.importStep(step).translate((3, 0, 0)), step)
    for notes in (result["notes"], geombal.verify(tmp_path).to_dict()["notes"]):
        assert sum("In free running" in note for note in notes) == 1
