"""Point masses, and the best distribution of a link's own mass."""

import json

import numpy as np
import pytest
from pytest import approx

import geombal
from design_files import FOUR_BAR, four_bar, rotor
from geombal.cli import main
from geombal.examples import example_path


def distributed(data, **table):
    return geombal.distribute(geombal.Design.from_dict({**data, "distribute": table}))


def rggr():
    return geombal.load(example_path("rggr-paper")).data


@pytest.mark.parametrize("system", ["four", "seven"])
def test_point_masses_load_a_spatial_linkage_as_its_bodies_do(system):
    analysis = geombal.analyze(geombal.Design.from_dict(rggr()))
    force = sum(
        -mass * analysis.motion.acceleration(body, point)
        for body, inertia in analysis.design.inertias.items()
        for mass, point in zip(*geombal.point_masses(inertia, system), strict=True)
    )
    assert force == approx(analysis.loads.series("shaking_force"), abs=1e-6)


def test_the_free_mass_of_a_rotor_goes_as_far_opposite_as_it_may():
    # 1.5 kg stay at 50 mm, and 0.5 kg go to −100 mm: 0.025 kg·m at 10 rad/s.
    result = distributed(rotor(), minimize="shaking_force", bodies={"arm": {"keep": 0.75}})
    arm = result.to_dict()["distribution"]["bodies"]["arm"]
    assert result.after.shaking_force.rms == approx(2.5, rel=1e-6)
    assert arm["masses"] == approx([0.5])
    assert np.array(arm["points"]) == approx(np.array([[-0.1, 0, 0]]), abs=1e-6)


def test_a_tilted_rod_loses_both_force_and_moment_with_a_real_inertia():
    data = rotor()
    data["bodies"]["arm"] |= {"center": (50, 0, 50), "inertia": {"xx": 9, "yy": 9, "zz": 9}}
    result = distributed(data)
    assert result.after.shaking_force.rms < 1e-6 * result.before.shaking_force.rms
    assert result.after.shaking_moment.rms < 1e-6 * result.before.shaking_moment.rms
    assert result.inertias["arm"].is_physical()


def test_a_body_that_is_as_good_as_any_stays_as_it_is():
    data = rotor()
    data["bodies"]["arm"] |= {"center": (0, 0), "inertia": {"xx": 900, "yy": 700, "zz": 500}}
    result = distributed(data)
    assert result.inertias["arm"].tensor == approx(np.diag([9e-4, 7e-4, 5e-4]), abs=2e-6)


@pytest.mark.parametrize("data", [four_bar, rggr])
def test_no_point_masses_within_reach_beat_the_optimum(data):
    free = {"keep": 0.6, "reach": 70, "min_mass": 0.5, "max_mass": 1.1}
    names = list(data()["bodies"])[::2]
    result = distributed(data(), minimize="shaking_moment", bodies=dict.fromkeys(names, free))
    record, was = result.to_dict()["distribution"], result.design.inertias
    assert record["objective"]["after"] == approx(result.after.shaking_moment.rms)
    for name in names:
        assert np.linalg.norm(record["bodies"][name]["points"], axis=1).max() <= 0.07 * (1 + 1e-6)
        assert min(record["bodies"][name]["masses"]) > 0
        assert 0.5 - 1e-6 <= result.inertias[name].mass <= 1.1 + 1e-6
    load_map, random = geombal.analyze(result.design).load_map, np.random.default_rng(0)
    for share in np.geomspace(1e-3, 1, 200):
        rival = dict(result.inertias)
        for name in names:
            masses = random.dirichlet([1] * 3) * (random.uniform(0.5, 1.1) - 0.6 * was[name].mass)
            points = random.normal(size=(3, 3))
            points *= 0.07 * random.random((3, 1)) ** 0.2 / np.linalg.norm(points, axis=1)[:, None]
            other = 0.6 * was[name] + geombal.PointMasses(masses, points).inertia
            rival[name] = share * other + (1 - share) * rival[name]
        assert load_map.loads(rival).shaking_moment.rms > result.after.shaking_moment.rms * 0.99999


def test_a_limit_holds_and_one_that_cannot_is_told_with_the_nearest():
    limit = {"of": "joints.A.force", "measure": "peak", "fraction": 0.8}
    result = distributed(four_bar(), minimize="shaking_force", limits=[limit])
    before, after = (loads.figure(limit["of"]).peak for loads in (result.before, result.after))
    assert after <= 0.8 * before * (1 + 1e-5)
    with pytest.raises(geombal.GoalError, match=r"RMS shaking force 2\.5000 N"):
        limits = [{"of": "shaking_force", "max": "1 N"}]
        distributed(rotor(), limits=limits, bodies={"arm": {"keep": 0.75}})


@pytest.mark.parametrize(
    ("bodies", "said"),
    [({"rokcer": {}}, "Did you mean 'rocker'"), ({"rocker": {"max_mass": 0.1}}, "max_mass")],
)
def test_bad_freedoms_are_refused(bodies, said):
    with pytest.raises(geombal.InputError, match=said):
        distributed(four_bar(), bodies=bodies)


def test_the_command_needs_no_table(tmp_path, capsys):
    file = tmp_path / "plain.toml"
    file.write_text(FOUR_BAR, encoding="utf-8")
    assert main(["distribute", str(file), "--json"]) == 0
    objective = json.loads(capsys.readouterr().out)["distribution"]["objective"]
    assert objective["after"] < objective["before"]
    assert main(["distribute", str(file)]) == 0
    assert "Where the mass should lie" in capsys.readouterr().out
