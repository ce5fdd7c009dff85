"""Each picture of the manual, by the name of its file."""

import io
import subprocess
from collections.abc import Callable
from dataclasses import replace
from fnmatch import fnmatch
from functools import partial

import numpy as np
from PIL import Image

import geombal
from geombal.examples import example_path, list_examples
from geombal.model.charts import Axis, Chart, Series
from geombal.schema.document import read_toml
from geombal.views.viewer import Scene, machine_scene
from geombal.views.viewer.scene import Film
from geombal_solver.pose import Pose
from pictures.runs import Run, Runs, charts_of
from pictures.studio import Shot, photograph, plots, shown, staged, trimmed, views

_FRAMES = 48
_UP = 0, 1, 0


def _example(name: str, **tables: object) -> geombal.Design:
    return geombal.Design.from_dict(read_toml(example_path(name)) | tables)


def _machine(run: Run) -> Scene:
    return replace(run.scene, forces={})


def _only(scene: Scene, *patterns: str) -> Scene:
    """Some parts alone, as they stand at drive angle 0."""
    poses = {body: Pose(r[0], p[0]) for body, (r, p) in scene.film.poses.items()}
    solids = [
        replace(solid, body="part", pose=poses[solid.body] @ solid.pose, is_clear=False)
        for solid in scene.solids
        if any(fnmatch(solid.name, pattern) for pattern in patterns)
    ]
    film = Film.still(dict.fromkeys(("ground", "part"), Pose(np.eye(3), np.zeros(3))))
    drive = replace(scene.joints[0], name=scene.drive, body="ground")
    return replace(scene, film=film, solids=solids, skeletons=[], joints=[drive], forces={})


def _apart(scene: Scene, shifts: dict[str, tuple[float, float, float]]) -> Scene:
    """Each part that matches a pattern, moved by its shift [mm]."""

    def moved(solid):
        shift = next((s for pattern, s in shifts.items() if fnmatch(solid.name, pattern)), 0.0)
        return replace(
            solid, pose=Pose(solid.pose.rotation, solid.pose.position + np.divide(shift, 1000))
        )

    return replace(scene, solids=list(map(moved, scene.solids)))


def _titled(run: Run, *titles: str) -> list[Chart]:
    return [next(one for one in run.charts if one.title.startswith(title)) for title in titles]


def before_and_after(runs: Runs) -> list[Image.Image]:
    run = runs.example("rggr")
    scene, result = run.scene, run.result
    shots = [
        Shot(scene, f"{words}: {result[stage]['shaking_force']['rms']:.2f} N RMS")
        for words, stage in (("Without weights", "before"), ("With weights", "verified"))
    ]
    degrees = np.degrees(scene.film.drive)
    series = [Series(s, degrees, np.linalg.norm(f, axis=1)) for s, f in scene.forces.items()]
    chart = Chart("", "Shaking force [N], by crank angle [°]", series, Axis("", "degrees"), mark=0)
    frames = []
    with staged(shots, [chart], (400, 270), 2) as page:
        page.evaluate("split()")
        for k in range(_FRAMES):
            page.evaluate("turnTo", k / _FRAMES)
            frame = photograph(page)
            frames.append(
                frame.resize((800, round(800 * frame.height / frame.width)), Image.Resampling.BOX)
            )
    return frames


def report(runs: Runs) -> Image.Image:
    with shown(runs.example("rggr").folder / "parts" / "report.html", 1200, 760) as page:
        box = page.locator("#summary").bounding_box()
        page.set_viewport_size({"width": 1200, "height": round(box["y"] + box["height"]) + 12})
        return photograph(page, whole=False)


def import_page(runs: Runs) -> Image.Image:
    with shown(runs.guide("engine").folder / "engine.html", 1100, 640) as page:
        page.get_by_role("button", name="Light up").last.click()
        return photograph(page, whole=False)


def drawing(runs: Runs) -> Image.Image:
    pdf = runs.guide("engine").folder / "parts" / "crank-weight-1.pdf"
    png = subprocess.run(
        ["pdftoppm", "-png", "-r", "100", "-singlefile", pdf], check=True, capture_output=True
    )
    return Image.open(io.BytesIO(png.stdout)).convert("RGB")


def trim(runs: Runs) -> Image.Image:
    with shown(runs.first_step("shaking-machine") / "trim" / "trim-plot.svg", 900, 1100) as page:
        return trimmed(photograph(page, whole=False))


def balance_factor(runs: Runs) -> Image.Image:
    """The guide's engine. Its crank gets a point mass, as no web need hold 100%."""
    run = runs.guide("engine")
    (pin,) = run.result["cranks"]["crank"]["pins"]
    analysis = geombal.analyze(geombal.load(run.folder / "engine.toml"))
    inertias, series = analysis.design.inertias, []
    for factor in (0, 0.5, 1):
        bob = pin["rotating_mass"] + factor * pin["reciprocating_mass"]
        crank = geombal.Inertia.from_center(bob, (0, -pin["radius"], 0), np.zeros((3, 3)))
        force = analysis.load_map.loads({**inertias, "crank": crank}).series("shaking_force")
        series.append(Series(f"{factor:.0%}", *np.vstack([force, force[0]]).T[:2]))
    x, y = Axis("across the cylinder [N]"), Axis("along the cylinder [N]", "equal")
    return plots(Chart("", "Shaking force, by balance factor", series, x, y), size=(500, 480))


def fan(runs: Runs) -> Image.Image:
    whole = Shot(_machine(runs.guide("rotor")), "The fan", (0.4, 0.3, 1), _UP, frame="hidden")
    return views(whole, replace(whole, caption="Its hub, drilled", zoom=2.4), size=(340, 320))


def cam_unit(runs: Runs) -> Image.Image:
    depths = {"cam-*-gear": 0, "cam-carrier": 80, "cam-weight*": 80, "cam": 220}
    depths |= {"cam-roller": 310, "cam-counter-roller": 310, "cam-flywheel": 420}
    unit = _only(runs.example("four-bar-cam").scene, *depths)
    shifts = {pattern: (0, 0, -depth) for pattern, depth in depths.items()}
    labels = {
        "cam-fixed-gear": ("fixed gear", 0.97),
        "cam-planet-gear": ("planet gear", 0.03),
        "cam-carrier": ("carrier", 0.97),
        "cam": ("cam", 0.03),
        "cam-roller": ("roller", 0.03),
        "cam-flywheel": ("flywheel", 0.97),
    }
    shot = Shot(_apart(unit, shifts), eye=(0.25, 1, -0.8), up=(1, 0, 0), labels=labels, zoom=0.97)
    return views(shot, size=(760, 420))


def attachments(runs: Runs) -> Image.Image:
    webs = {web: {"body": "crank", "reshape": f"{web}-web"} for web in ("front", "rear")}
    reshaped = runs.variant("reshaped", _example("engine", weights=webs)).scene
    rim = {"crank": {"remove_from": "flywheel", "shape": "radial-holes"}}
    least = {"minimize": "shaking_force"}
    drilled = runs.variant("drilled", _example("engine", weights=rim, balance=least)).scene
    keyed = _only(runs.example("four-bar-cam").scene, "rocker-weight-1*")
    keyed = _apart(keyed, {"*-key": (0, 14, 0), "*-screw": (0, 22, 0)})
    clamp = _only(runs.guide("cadquery").scene, "crank-weight*")
    clamp = _apart(clamp, {"*-cap": (10, 0, 0), "*-screw*": (24, 0, 0)})
    bolted = _only(runs.example("engine").scene, "front-web", "front-weight*")
    bolted = _apart(
        bolted, {"*-screw*": (-55, 0, 0), "*-dowel": (-10, 0, 0), "*-weight": (-20, 0, 0)}
    )
    look = partial(Shot, eye=(-0.45, 0.4, 1), up=_UP, zoom=0.95)
    return views(
        look(keyed, "Keyed hub"),
        look(clamp, "Clamp"),
        look(bolted, "Bolted to a web"),
        look(
            _only(reshaped, "*-web", "crank-pin", "*-journal"), "Reshaped webs", eye=(0.7, 0.4, 1)
        ),
        look(_only(runs.guide("rotor").scene, "fan"), "Drilled in a face"),
        look(_only(drilled, "flywheel"), "Drilled from the rim", eye=(1, 0.3, 0.7)),
        size=(270, 200),
        columns=3,
    )


def weight_shapes(runs: Runs) -> Image.Image:
    spatial, planar = runs.example("rggr").scene, runs.example("four-bar-cam").scene
    one = _only(planar, "rocker", "rocker-shaft", "rocker-weight-1*")
    two = _only(spatial, "crank", "crank-shaft", "crank-weight*")
    inclined = _only(spatial, "output", "output-shaft", "output-weight*")
    return views(
        Shot(one, "One plate", (1, 0.5, 0.9), _UP),
        Shot(two, "Two plates", (1, 0.5, 0.7), _UP),
        Shot(inclined, "Inclined cylinder", (0.1, 0.3, 1), _UP),
        size=(270, 220),
    )


def link_shapes(runs: Runs) -> Image.Image:
    planar, spatial, engine = (runs.example(n).scene for n in ("four-bar-cam", "rggr", "engine"))
    tables = read_toml(example_path("four-bar-cam"))
    tables["bodies"]["coupler"]["points"]["P"] = [70, 60]
    tables["bodies"]["coupler"]["solids"][0] |= {"shape": "ternary", "points": ["B", "C", "P"]}
    design = geombal.Design.from_dict(tables)
    plate = machine_scene(design, {"loads": geombal.analyze(design).loads}, design.parts)
    parts = {
        "bar": (planar, "coupler"),
        "crank": (planar, "crank"),
        "ternary": (plate, "coupler"),
        "rod": (spatial, "coupler"),
        "shaft": (spatial, "crank-shaft"),
        "piston": (engine, "piston"),
        "bearing": (planar, "crank-bearing-front"),
        "base": (planar, "base"),
    }
    look = partial(Shot, eye=(-0.6, 0.45, 1), up=_UP, zoom=0.9)
    shots = [look(_only(*part), shape) for shape, part in parts.items()]
    return views(*shots, size=(200, 150), columns=4)


def turning_moment(runs: Runs) -> Image.Image:
    drive = {"joint": "A", "speed": "100 rad/s", "motor": {"torque": "constant"}}
    design = _example("four-bar", drive=drive, flywheel={"fluctuation": "5%"})
    return plots(*charts_of(geombal.analyze(design).result)[:2])


def machine(name: str, **look: object) -> Callable[[Runs], Image.Image]:
    """An example, as the gallery shows it."""
    return lambda runs: views(Shot(_machine(runs.example(name)), **look), size=(520, 360))


def guide(name: str, **look: object) -> Callable[[Runs], Image.Image]:
    """What a guide makes."""
    return lambda runs: views(Shot(_machine(runs.guide(name)), **look), size=(520, 360))


_LOOKS: dict[str, dict[str, object]] = {
    "engine": {"frame": "clear"},
    "inline-four": {"share": 0.15},
    "reactionless": {"share": 0.2, "joints": True},
    "rggr-paper": {"eye": (-0.3, 0.5, 1), "share": 0.3},
    "rotor": {"eye": (0.25, 1, 0.35), "up": (1, 0, 0), "joints": True},
}

FIGURES: dict[str, Callable[[Runs], Image.Image | list[Image.Image]]] = {
    "before-and-after.gif": before_and_after,
    "report.png": report,
    "import-page.png": import_page,
    "balance-factor.png": balance_factor,
    "engine-guide.png": guide("engine", frame="clear", share=0.2),
    "drawing.png": drawing,
    "cam-unit.png": cam_unit,
    "fan.png": fan,
    "shaker.png": guide("cadquery", frame="clear"),
    "trim.png": trim,
    "attachments.png": attachments,
    "weight-shapes.png": weight_shapes,
    "link-shapes.png": link_shapes,
    "turning-moment.png": turning_moment,
    "trade-off.png": lambda runs: plots(
        *_titled(runs.example("four-bar"), "What each", "The mass")
    ),
    "mounts.png": lambda runs: plots(
        *_titled(runs.example("overlock"), "Vibration"), size=(600, 320)
    ),
    **{f"{name}.png": machine(name, **_LOOKS.get(name, {})) for name in list_examples()},
}
