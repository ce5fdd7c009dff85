"""The rggr example, which `geombal demo` balances, as a machine that could be built."""

from itertools import combinations

import numpy as np
import pytest
import trimesh

import geombal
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


def test_every_part_is_one_valid_solid_with_a_watertight_stl(written):
    parts = written[0].to_dict()["parts"]
    assert {part["role"] for part in parts} == {"link", "weight", "fastener"}
    for part in parts:
        (solid,) = read_shape(written[1] / part["step"]).Solids()
        assert solid.isValid() and trimesh.load(written[1] / part["stl"]).is_watertight


def test_the_exported_links_alone_give_the_loads_before(written):
    result, inertias = written[0], {}
    for part in result.parts:
        if part.role == "link" and part.body != "ground":
            inertias[part.body] = inertias.get(part.body, geombal.Inertia()) + part.inertia
    loads, before = (
        geombal.analyze(result.design).load_map.loads(inertias),
        result.to_dict()["before"],
    )
    assert loads.shaking_force.rms == pytest.approx(before["shaking_force"]["rms"], rel=1e-6)
    assert {part.details["modelled"] for part in result.parts if "key" in part.name} == {"whole"}


def test_nothing_collides(written):
    result = written[0]
    assert not result.to_dict()["clearance"]["collides"]
    assert overlapping_links(result.parts, result.loads.motion, 8) == set()


@pytest.mark.parametrize("values", OTHERS)
def test_other_dimensions_balance_without_collisions(values):
    result = geombal.balance(geombal.load(example_path("rggr"), **values))
    assert result.after.shaking_force.rms < 1e-4 * result.before.shaking_force.rms
    assert result.after.shaking_moment.rms < result.before.shaking_moment.rms
    assert not result.to_dict()["clearance"]["collides"]
    assert overlapping_links(result.parts, result.after.motion, 4) == set()
