"""The viewer in a real browser: in the import's page, by itself, and in a notebook."""

import base64
import io
import json
import math
import shlex
from contextlib import chdir
from types import SimpleNamespace

import cadquery as cq
import numpy as np
import pytest
import trimesh
from PIL import Image
from pytest import approx

import assemblies
import driven
import geombal
from browser import opened
from design_files import four_bar
from geombal.cli import main
from geombal.examples import example_path
from geombal.views.viewer import machine_scene, viewer_assets, viewer_markup
from geombal_cad.meshing import topology
from geombal_cad.meshing.display import creased, display_meshes
from geombal_cad.shapes import pose_of

MARKUP = "</script><img src=x onerror=\"document.title='$x'\">&amp;{{7*7}} 活塞销"
OPTIONS = ["--ground", "frame", "--drive", "crank", "--material", "steel", "--speed", "900 rpm"]
VIEWER = "geombal.viewers[0]"


def pixels(page):
    """The viewer's picture, shape (rows, columns, 3)."""
    png = base64.b64decode(page.evaluate(f"{VIEWER}.picture()").partition(",")[2])
    return np.array(Image.open(io.BytesIO(png)).convert("RGB"), int)


def yellow(picture):
    red, green, blue = np.moveaxis(picture, -1, 0)
    return int(np.sum((red > 130) & (red > green) & (green > blue + 80)))


def click(page, point):
    """Click where a point [m] of the ground's frame is drawn, and give the label."""
    x, y = page.evaluate(f"p => {VIEWER}.view.project(new THREE.Vector3(...p))", list(point))
    page.locator("canvas").click(position={"x": x, "y": y}, force=True)
    return page.inner_text(".viewer-label") if page.is_visible(".viewer-label") else None


@pytest.fixture(scope="module")
def engine(tmp_path_factory):
    """An imported single cylinder that stands askew. Its hidden gudgeon pin is drawn twice."""
    folder, model, at = tmp_path_factory.mktemp("engine"), assemblies.engine(1), assemblies.place(3)
    model.parts.append((MARKUP.replace("活塞销", "CHINESE"), *model.parts[1][1:]))
    # CadQuery garbles such letters as it writes them.
    file = model.save(folder / "my engine.step", at)
    file.write_text(file.read_text().replace("CHINESE", r"\X2\6D3B585E9500\X0" + "\\"))
    with chdir(folder):
        found = geombal.import_assembly(
            "my engine.step", auto=True, material="steel", speed="900 rpm", out="engine.toml"
        )
    page, faults = opened(
        folder / "engine.html", viewport={"width": 820, "height": 560}, has_touch=True
    )
    yield SimpleNamespace(folder=folder, model=model, at=at, found=found, page=page)
    page.close()
    assert faults == []


@pytest.fixture
def page(engine):
    yield engine.page
    engine.page.evaluate(f"v = {VIEWER}; v.share = 0; v.inputs.frame.value = 'clear'; v.reset()")


def on_piston(engine, share):
    """A point [m] in the piston's crown, from the slider-crank's closed form."""
    angle = 0.5 + 2 * math.pi * share
    travel = 20 * math.cos(angle) + math.sqrt(95**2 - (20 * math.sin(angle)) ** 2)
    return np.array(cq.Vertex.makeVertex(travel + 15, 0, 20).moved(engine.at).toTuple()) / 1000


def test_a_click_through_the_frame_names_the_moving_part_and_its_mass(engine, page):
    axis = engine.found.linkage.joints["A"].axis
    sense = np.sign(axis @ pose_of(engine.at).axis)
    top, bottom = (on_piston(engine, share) for share in (0, 0.43))
    mass = 7.85e-6 * engine.model.parts[0][2].Volume()
    assert click(page, top) == f"piston\nBody: piston · {mass:.3g} kg"
    page.evaluate(f"{VIEWER}.show({sense * 0.43})")
    assert page.inner_text("output") == f"{sense * 0.43 % 1 * 360:.0f}°"
    assert click(page, top).startswith("frame\nBody: ground")
    assert click(page, bottom).startswith("piston")
    page.select_option("[name=frame]", "solid")
    assert click(page, bottom).startswith("frame")


def test_between_its_frames_each_body_stands_where_the_solver_has_it(engine, page):
    with chdir(engine.folder):
        poses = geombal.analyze(engine.found.design).motion.poses(2 * math.pi * 0.3021)
    page.evaluate(f"{VIEWER}.show(0.3021)")
    drawn = page.evaluate(f"{VIEWER}.model.bodies.map(b => [b.name, b.matrixWorld.elements])")
    assert len(drawn) == len(poses) == 4
    for body, matrix in drawn:
        assert approx(poses[body].matrix, abs=1e-5) == np.reshape(matrix, (4, 4)).T


def test_the_frame_is_hidden_and_the_first_view_holds_the_whole_machine(page):
    drawn = (pixels(page) < 250).any(axis=2)
    assert drawn.mean() > 0.1 and not drawn[[0, -1]].any() and not drawn[:, [0, -1]].any()
    page.evaluate(f"{VIEWER}.showFrame(false)")
    assert 0.02 < (pixels(page) < 250).any(axis=2).mean() < 0.7 * drawn.mean()


def test_the_view_is_turned_and_zoomed_and_comes_back(page):
    first = pixels(page)
    page.mouse.move(200, 200)
    page.mouse.down()
    page.mouse.move(300, 240)
    page.mouse.up()
    page.mouse.wheel(0, -300)
    page.wait_for_function(f"{VIEWER}.view.camera.zoom > 1")
    assert np.abs(pixels(page) - first).mean() > 3
    page.click("[name=reset]")
    assert np.abs(pixels(page) - first).mean() < 0.1


def test_one_finger_turns_the_view_and_two_zoom_it(page):
    def touch(*stages):
        session = page.context.new_cdp_session(page)
        for kind, xs in zip(("touchStart", "touchMove", "touchEnd"), (*stages, []), strict=True):
            points = [{"x": x, "y": 250, "id": k} for k, x in enumerate(xs)]
            session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        return page.evaluate(f"c = {VIEWER}.view.camera; [c.zoom, c.quaternion.toArray()]")

    zoom, turned = touch([200], [280])
    page.click("[name=reset]")
    closer, unturned = touch([200, 300], [150, 350])
    assert zoom == 1 and closer > 1.5 and turned != approx(unturned, abs=0.05)


def test_an_assumption_lights_its_part_through_the_others(page):
    page.select_option("[name=frame]", "solid")
    assert yellow(pixels(page)) == 0
    button = page.locator(".assumption", has_text="活塞销").locator("[data-parts]")
    button.click()
    assert yellow(pixels(page)) > 200 and button.get_attribute("aria-pressed") == "true"
    assert page.evaluate(f"[...{VIEWER}.lit].map(part => part.name)") == [MARKUP]
    button.click()
    assert yellow(pixels(page)) == 0
    assert page.locator("img").count() == 0 and MARKUP in page.inner_text("aside")


def test_the_copied_command_overrules_the_assumption(engine, page, capfd):
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.locator(".assumption", has_text="活塞销").locator(".copy").click()
    page.wait_for_selector("text=Copied")
    program, *words = shlex.split(page.evaluate("navigator.clipboard.readText()"))
    with chdir(engine.folder):
        assert program == "geombal" and main([*words, "--json"]) == 0
    result = json.loads(capfd.readouterr().out)
    assert MARKUP in engine.found.to_dict()["bodies"]["piston"]["parts"]
    assert result["bodies"]["piston"]["parts"] == ["piston", "gudgeon pin"]
    assert (result["file"], result["page"]) == ("engine-2.toml", "engine-2.html")


def test_without_webgl_the_page_says_so_and_the_rest_works(engine):
    script = "HTMLCanvasElement.prototype.getContext = () => null"
    page, faults = opened(
        engine.folder / "engine.html", script, viewport={"width": 300, "height": 200}
    )
    page.locator("[data-parts]").first.click()
    assert "no WebGL" in page.inner_text(".viewer") and "--ignore" in page.inner_text("aside")
    page.close()
    assert faults == []


@pytest.fixture(scope="module")
def jams(tmp_path_factory):
    """A four-bar whose crank cannot turn fully."""
    file = tmp_path_factory.mktemp("cad") / "a.step"
    return assemblies.four_bar(sizes=(70, 90, 50, 120)).save(file)


def test_a_drive_that_jams_goes_as_far_as_it_can(jams, tmp_path, capfd):
    with chdir(tmp_path):
        assert main(["import", str(jams), *OPTIONS]) == 3
    assert "a.html" in capfd.readouterr().out
    # Coupler and rocker reach 140 mm. The crank is drawn at 0.9 rad.
    limit = math.acos((70**2 + 120**2 - 140**2) / (2 * 70 * 120))
    low, high = (math.degrees(end - 0.9) for end in (-limit + 0.005, limit - 0.005))
    text = (tmp_path / "a.html").read_text("utf-8")
    assert f"turns only from {low:.0f}° to {high:.0f}°" in text
    assert text.index('class="guess question"') < text.index('class="viewer"')


def test_the_rest_moves_while_a_loose_body_stands(tmp_path):
    model = assemblies.four_bar()
    model.add("stray", "stray", assemblies.bar((0, 200), (60, 200), 1, 7))
    found = geombal.import_assembly(
        model.save(tmp_path / "a.step"),
        drive="crank",
        moves="stray",
        material="steel",
        speed="1 Hz",
    )
    poses = found.draw().film.poses
    assert "stray" in found.question.text and found.page is None
    for body, placed in found.linkage.bodies.items():
        assert poses[body][0][0] == approx(placed.pose.rotation, abs=1e-6)
    assert len(poses["stray"][1]) == 1 and np.ptp(poses["coupler"][0], axis=0).max() > 0.1


def test_only_geombals_own_unchanged_page_is_replaced(jams, tmp_path):
    design, usual, other = (tmp_path / f"a.{end}" for end in ("toml", "html", "import.html"))

    def imported(speed):
        design.unlink(missing_ok=True)
        options = {"ground": "frame", "drive": "crank", "material": "steel"}
        return geombal.import_assembly(jams, **options, speed=speed, out=design)

    usual.write_text("mine")
    assert imported("1 Hz").page == other and usual.read_text() == "mine"
    usual.unlink()
    assert imported("2 Hz").page == usual and not other.exists()
    usual.write_bytes(edited := usual.read_bytes().replace(b"<h1>", b"<h1>Checked: "))
    other.mkdir()
    found = imported("3 Hz")
    assert found.page is None and "No page was written" in found.notes[-1]
    assert usual.read_bytes() == edited and "3 Hz" in design.read_text("utf-8")


def test_numbers_play_as_a_skeleton_but_only_while_in_sight(tmp_path):
    data = four_bar() | {"units": {"mass": "lb"}}
    data["bodies"][MARKUP] = data["bodies"].pop("coupler")
    data["joints"]["B"]["bodies"][1] = data["joints"]["C"]["bodies"][0] = MARKUP
    analysis = geombal.analyze(geombal.Design.from_dict(data))
    viewer = viewer_markup(machine_scene(analysis.design, {"loads": analysis.loads}, ()))
    file = tmp_path / "a.html"
    body = f"<body style='--viewer-height: 280px; height: 1500px'>{viewer}{viewer_assets()}"
    file.write_text(f"<!DOCTYPE html>{body}", "utf-8-sig")
    small = {"width": 360, "height": 300}
    page, faults = opened(file, reduced_motion="no-preference", viewport=small)
    page.wait_for_function(f"{VIEWER}.share > 0.01")
    page.evaluate("scrollTo(0, 800)")
    page.wait_for_function(f"!{VIEWER}.inSight && !{VIEWER}.request && {VIEWER}.playing")
    page.evaluate(f"scrollTo(0, 0); {VIEWER}.show(0.25)")
    page.wait_for_function(f"{VIEWER}.inSight && !{VIEWER}.request")
    center = analysis.motion.poses(math.pi / 2)[MARKUP].apply([0.065, 0.004, 0])
    assert click(page, center) == f"{MARKUP}\nNo solid is drawn · 0.800 lb"
    assert page.locator("img").count() == 0 and "SPDX-License-Identifier: MIT" in page.content()
    page.close()
    assert faults == []


def test_a_notebook_holds_several_results_with_their_viewers(engine, tmp_path):
    balance = geombal.balance(geombal.load(example_path("rggr-paper")))
    file = tmp_path / "cells.html"
    file.write_text(
        "<!DOCTYPE html>" + balance._repr_html_() + engine.found._repr_html_(), "utf-8-sig"
    )
    page, faults = opened(file, viewport={"width": 300, "height": 200})
    counts = f"geombal.ready.then(() => {VIEWER}.model.parts.filter(p => p.added).length)"
    assert [frame.evaluate(counts) for frame in page.frames[1:]] == [len(balance.parts), 0]
    text = page.inner_text("body")
    assert balance.summary()[0].title in text and MARKUP in text
    assert page.evaluate("window.THREE") is None and page.locator("img").count() == 0
    page.close()
    assert faults == []


def test_a_sliding_drive_and_a_long_cycle_are_filmed_whole():
    def scene(data):
        analysis = geombal.analyze(geombal.Design.from_dict(data))
        return machine_scene(analysis.design, {"loads": analysis.loads}, ()), analysis.loads

    ram, loads = scene(
        driven.shaft(1, "1 Hz", law="150 + 25 * sin(360 * t)")
        | {"joints": {"A": {"type": "prismatic", "bodies": ["ground", "crank"]}}}
    )
    assert ram.film.slides and [ram.film.drive.min(), ram.film.drive.max()] == approx(
        [0.125, 0.175]
    )
    peak = np.linalg.norm(ram.forces["loads"], axis=1).max()
    assert peak == approx(loads.shaking_force.peak, rel=1e-2) == approx(ram.full_force, rel=1e-2)
    stepping, _ = scene(driven.four_bar(law="120 * t"))
    assert stepping.film.drive[[0, -1]] == approx([0, 2 * math.pi])


def test_a_turned_copy_shares_its_mesh_but_a_mirror_image_does_not():
    hand = cq.Workplane().box(9, 6, 3, centered=False).union(cq.Workplane().box(2, 4, 8)).val()
    shapes = [hand, hand.rotate((1, 2, 3), (4, 1, 0), 70).translate((5, 6, 7)), hand.mirror()]
    found = list(display_meshes((shape, shape.Volume()) for shape in shapes))
    assert found[0][0] is found[1][0] is not found[2][0]
    for shape, (mesh, pose) in zip(shapes, found, strict=True):
        drawn = trimesh.Trimesh(1000 * pose.apply(mesh.points), mesh.triangles)
        assert drawn.center_mass == approx(shape.Center().toTuple(), abs=1e-6)


def test_a_cylinder_shows_its_two_rims_and_no_other_edge():
    [(exact, _)] = display_meshes([(cq.Solid.makeCylinder(10, 30), 1.0)])
    facets = trimesh.creation.cylinder(10, 30)
    for mesh in exact, creased(facets.vertices, facets.faces):
        start, end = np.moveaxis(mesh.points[topology.open_edges(mesh.triangles)], 1, 0)
        # Each rim bounds two faces.
        assert np.linalg.norm(end - start, axis=1).sum() == approx(4 * math.tau * 0.01, rel=1e-2)
