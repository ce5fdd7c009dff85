"""The rggr example, which `geombal demo` balances, as a machine that could be built."""

import re
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
import trimesh
from pypdf import PdfReader

import geombal
from browser import opened
from geombal.cli.common import show
from geombal.examples import example_path
from geombal_cad.files import read_shape
from geombal_cad.shapes import moved

OTHERS = [
    {"a1": 26, "a2": 130, "a3": 95, "beta": 70},
    {"a1": 16, "a3": 70, "l1": 85, "l2": -10, "l3": 90, "beta": 90},
]


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    return geombal.balance(geombal.load(example_path("rggr"))).export(folder), folder


def overlapping_links(parts, motion, steps):
    """The pairs of the design's own parts that share material, by the kernel's booleans."""
    links, found = [part for part in parts if part.role == "link"], set()
    for angle in np.linspace(0, motion.period, steps, endpoint=False):
        poses = motion.poses(angle)
        shapes = {part: moved(part.shape, poses[part.body]) for part in links}
        found |= {
            (a.name, b.name)
            for a, b in combinations(links, 2)
            if (a.body != b.body or not angle) and shapes[a].intersect(shapes[b]).Volume() > 1e-6
        }
    return found


def test_the_files_cancel_the_force_and_lower_the_moment(written):
    result = written[0].to_dict()
    before, verified = result["before"], result["verified"]
    assert verified["shaking_force"]["rms"] < 1e-4 * before["shaking_force"]["rms"]
    assert verified["shaking_moment"]["rms"] < before["shaking_moment"]["rms"]


def test_the_readme_quotes_this_run(written):
    result = written[0].to_dict()
    force, moment, torque = (
        [result[stage][load]["rms"] for stage in ("before", "verified")]
        for load in ("shaking_force", "shaking_moment", "drive_torque")
    )
    readme = (Path(__file__).parents[2] / "README.md").read_text("utf-8")
    assert f"add {result['verified_added_mass']:.2f} kg" in readme
    assert f"its {force[0]:.2f} N" in readme
    for before, after in (moment, torque):
        assert f"from {before:.2f} to {after:.2f} N·m" in readme


def test_the_terminal_gives_the_verdict_in_25_lines(written, capfd):
    show(written[0], as_json=False)
    lines = capfd.readouterr().out.splitlines()
    assert lines[0].endswith(": Verified") and len(lines) <= 24


def test_the_report_answers_on_one_screen_unfolds_and_prints(written, tmp_path):
    page, faults = opened(written[1] / "report.html", viewport={"width": 1280, "height": 720})
    page.wait_for_selector("body[data-drawn]")
    first, top = page.locator("#summary"), written[0].to_dict()["strength"]["max_speed"]
    box, words = first.bounding_box(), first.inner_text()
    assert box["y"] + box["height"] <= 720
    assert page.evaluate("document.documentElement.scrollHeight") <= 5 * 720
    for question in ("How much smoother", "At what cost", "What to make", "Safe to what speed"):
        assert question in words
    assert 0.99 < int(re.search(r"checked\s+(\d+) rpm", words)[1]) / (top * 30 / np.pi) <= 1
    # Only what is made has a drawing, and like screws share a row.
    assert page.locator(".sheet").count() == 3 and page.locator(".bought tbody tr").count() == 4
    titles = page.locator("summary").all_inner_texts()
    assert all(table.title in titles for table in written[0].tables())

    page.get_by_text("Harmonics").click()
    assert page.wait_for_selector("details[open] .plot .bars").bounding_box()["width"] > 100
    page.locator(".sheet button").first.click()
    assert page.locator(".sheet svg").first.bounding_box()["width"] > 1000

    page.pdf(path=tmp_path / "report.pdf", format="A4")
    pages = PdfReader(tmp_path / "report.pdf").pages
    assert "Safe to what speed" in pages[0].extract_text()
    assert "threadlocker" in "".join(one.extract_text() for one in pages[1:-3])
    assert [one.mediabox.width > one.mediabox.height for one in pages[-4:]] == [0, 1, 1, 1]
    assert page.locator("details[open]").count() == 1 and faults == []
    page.close()


def test_every_part_is_one_valid_solid_with_a_watertight_stl(written):
    parts = written[0].to_dict()["parts"]
    assert {part["role"] for part in parts} == {"link", "weight", "fastener"}
    for part in parts:
        (solid,) = read_shape(written[1] / part["step"]).Solids()
        assert solid.isValid() and trimesh.load(written[1] / part["stl"]).is_watertight


def test_the_output_has_a_cylinder_with_inclined_faces_on_a_whole_key(written):
    details = {part.name: part.details for part in written[0].parts}
    assert details["output-weight"]["shape"] == "cylinder"
    assert 35 <= np.degrees(details["output-weight"]["face_angle"]) < 60
    assert {own["modelled"] for name, own in details.items() if "key" in name} == {"whole"}


def test_neither_ball_can_be_pulled_out_of_its_socket(written):
    parts, poses = {p.name: p for p in written[0].parts}, written[0].loads.motion.poses(1.0)
    for link, pull in (("crank", 2), ("output", -2)):
        rod = moved(parts["coupler"].shape.translate((pull, 0, 0)), poses["coupler"])
        assert rod.intersect(moved(parts[link].shape, poses[link])).Volume() > 1
    assert not [note for note in written[0].to_dict()["notes"] if "socket" in note]


def test_nothing_collides(written):
    result = written[0]
    assert not result.to_dict()["clearance"]["collides"]
    assert overlapping_links(result.parts, result.loads.motion, 8) == set()


@pytest.mark.parametrize("values", OTHERS)
def test_other_dimensions_balance_without_collisions(values):
    result = geombal.balance(geombal.load(example_path("rggr"), **values))
    assert result.after.shaking_force.rms < 1e-4 * result.before.shaking_force.rms
    assert result.after.shaking_moment.rms < result.before.shaking_moment.rms
    assert all(check["passed"] for check in result.to_dict()["checks"])
    assert overlapping_links(result.parts, result.after.motion, 4) == set()
