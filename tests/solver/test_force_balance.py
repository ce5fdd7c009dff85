"""Force balance and the least moment, against closed forms and published cases.

The textbook figures are second-hand: other projects' tests quote them from course slides that
follow Norton, Design of Machinery. The slider-crank is an example of Exudyn.
"""

import cmath
import math
from dataclasses import dataclass

import numpy as np
import pytest
from pytest import approx

from geombal_solver.balancing.force import ForceBalance
from geombal_solver.balancing.moment import ExactBalance, added_by, product_basis, unbalance_basis
from geombal_solver.inertia import Inertia
from geombal_solver.pose import Pose
from mechanisms import (
    FOUR_BAR_MASSES,
    RGGR_MASSES,
    build,
    chain,
    four_bar,
    hint,
    joint,
    load_map,
    pin,
    rggr,
)

ORIGIN = [np.zeros(3)]


def point(mass, *center):
    return Inertia.from_center(mass, (*center, 0, 0)[:3])


def polar(vector):
    return math.hypot(*vector[:2]), math.degrees(math.atan2(vector[1], vector[0])) % 360


def with_moments(inertias, moments):
    extra = {body: Inertia(np.r_[0, moment, np.zeros(6)]) for body, moment in moments.items()}
    return {body: inertia + extra.get(body, Inertia()) for body, inertia in inertias.items()}


def slider_crank():
    joints = {
        "A": pin("ground", [0], "crank", [0]),
        "B": pin("crank", [0.1], "rod", [0]),
        "C": pin("rod", [0.3], "piston", [0]),
        "S": joint("prismatic", "ground", [0], "piston", [0], (1, 0, 0)),
    }
    masses = {"crank": point(0.4, 0.05), "rod": point(0.2, 0.15), "piston": point(0.1, 0)}
    return ForceBalance(load_map(build(joints, [hint("piston", [0], [0.4])])), masses)


@dataclass
class Ideal:
    """An unbalance that has no mass, in one plane."""

    body: str
    height: float
    limit: float = math.inf

    @property
    def basis(self):
        return unbalance_basis(Pose(), self.height)

    def inertia(self, values):
        return Inertia(self.basis @ values)

    def excess(self, values):
        return max(0.0, math.hypot(*values) - self.limit)


def rotor(*masses):
    total = Inertia()
    for mass, radius, degrees, z in masses:
        place = cmath.rect(radius, math.radians(degrees))
        total += point(mass, place.real, place.imag, z)
    return ExactBalance(load_map(build({"A": pin("ground", [0], "rotor", [0])})), {"rotor": total})


TEXTBOOK_ROTOR = (1.2, 1.135, 113.4, 0.854), (1.8, 0.822, 48.8, 1.701), (2.4, 1.04, 251.4, 2.396)


def test_a_textbook_four_bar_needs_the_published_first_moments():
    masses = {
        "crank": point(10.38, 0.5),
        "coupler": point(112.332, 1.56097731, -0.52533884),
        "rocker": point(24.185, 1.165),
    }
    loads = load_map(four_bar(1, 2.06, 2.33, 2.22, at=(1.2, 2.1), speed=40))
    moments, left = ForceBalance(loads, masses).first_moments(["crank", "rocker"])
    assert polar(moments["crank"]) == approx((43.25, 221.48), abs=0.005)
    assert polar(moments["rocker"]) == approx((236.14, 163.581), abs=0.005)
    balanced = with_moments(masses, moments)
    assert balanced["crank"].first_moment == approx((-27.2117, -28.6467, 0), abs=2e-4)
    assert balanced["rocker"].first_moment == approx((-198.3298, 66.7469, 0), abs=5e-4)
    assert max(left, loads.loads(balanced).shaking_force.peak) < 1e-6


def test_a_four_bars_conditions_are_those_of_berkof_and_lowen():
    conditions = ForceBalance(load_map(four_bar()), {}).conditions(first=["crank", "rocker"])
    assert conditions == [
        {"crank": {"mx": 1}, "coupler": approx({"mx": -0.05 / 0.15, "m": 0.05})},
        {"crank": {"my": 1}, "coupler": approx({"my": -0.05 / 0.15})},
        {"rocker": {"mx": 1}, "coupler": approx({"mx": 0.1 / 0.15})},
        {"rocker": {"my": 1}, "coupler": approx({"my": 0.1 / 0.15})},
    ]


def test_a_slider_crank_is_balanced_at_the_published_centres():
    moments, left = slider_crank().first_moments(["crank", "rod"])
    assert 0.05 + moments["crank"][0] / 0.4 == approx(-0.075, abs=1e-10)
    assert 0.15 + moments["rod"][0] / 0.2 == approx(-0.15, abs=1e-10)
    assert left < 1e-8


def test_a_slider_crank_needs_a_weight_on_its_rod():
    force = slider_crank()
    assert not force.can_balance(["crank", "piston"])
    assert force.enough_bodies(dict.fromkeys(["crank", "piston", "rod"], ORIGIN)) == [
        "crank",
        "rod",
    ]
    assert force.enough_bodies(dict.fromkeys(["crank", "piston"], ORIGIN)) is None


def test_the_force_that_is_left_is_the_rms_of_the_loads():
    loads = load_map(four_bar())
    moments, left = ForceBalance(loads, FOUR_BAR_MASSES).first_moments(["crank"])
    assert left == approx(loads.loads(with_moments(FOUR_BAR_MASSES, moments)).shaking_force.rms)
    assert left > 100


def test_a_chain_of_loops_is_balanced_from_its_pivoted_links():
    mechanism, masses = chain(4)
    loads = load_map(mechanism)
    force = ForceBalance(loads, masses)
    bodies = force.enough_bodies(dict.fromkeys(mechanism.bodies, ORIGIN))
    # Parallelograms keep their rockers parallel, so one rocker stands for all.
    assert bodies == ["crank", "rocker"]
    balanced = with_moments(masses, force.first_moments(bodies)[0])
    assert loads.loads(balanced).shaking_force.peak < 1e-7


@pytest.mark.parametrize(
    ("at", "least"), [((0.095, 0.078, 0.036), 14.18298), ((0.095, -0.078, 0.036), 14.94066)]
)
def test_the_best_products_of_hedayas_linkage(at, least):
    unit = 0.2 * 0.02**2
    radius = (0.056 / (math.pi * 0.2 / 0.02**2)) ** (1 / 3)
    mass = 0.056 / radius
    masses = dict(RGGR_MASSES)
    masses["crank"] += point(0.4, -0.02)
    masses["output"] += Inertia.from_center(mass, (-radius, 0, 0), mass * radius**2 / 2 * np.eye(3))
    loads = load_map(rggr(at))
    products, moment = ExactBalance(loads, masses).best_products(
        [("crank", Pose()), ("output", Pose())]
    )
    assert moment / 0.8 == approx(least, abs=1e-5)
    if at[1] > 0:
        assert loads.loads(masses).shaking_moment.rms / 0.8 == approx(19.13713, abs=1e-5)
        wanted = np.array([[-5.9752, -11.1429], [11.2024, 5.0492]])
        assert products / unit == approx(wanted, abs=1e-4)
    for body, added in zip(("crank", "output"), products, strict=True):
        masses[body] += Inertia(product_basis(Pose()) @ added)
    assert loads.loads(masses).shaking_moment.rms == approx(moment)


def test_a_textbook_rotor_in_one_plane():
    (values,) = rotor((1.2, 1.135, 113.4, 0), (1.8, 0.822, 48.8, 0)).solve([Ideal("rotor", 0)])
    assert polar(values) == (approx(2.402, abs=1e-3), approx(259.6, abs=0.05))
    assert polar(values)[0] / 0.806 == approx(2.98, abs=0.005)


def test_a_textbook_rotor_in_two_planes():
    first, second = rotor(*TEXTBOOK_ROTOR).solve([Ideal("rotor", 0), Ideal("rotor", 3.097)])
    # The slides print −81.25°, but their own inputs give −81.35°.
    assert polar(first) == (approx(0.8817, abs=1e-4), approx(278.65, abs=0.01))
    assert polar(second) == (approx(0.904, abs=5e-4), approx(75.27, abs=0.01))


def test_a_limit_keeps_the_force_and_gives_the_nearest_couple():
    balance = rotor(*TEXTBOOK_ROTOR)
    weights = [Ideal("rotor", 0), Ideal("rotor", 3.097, limit=0.5)]
    values = balance.solve(weights)
    assert polar(values[1]) == (approx(0.5, abs=1e-3), approx(75.27, abs=0.01))
    assert np.linalg.norm(balance.force_with(added_by(weights, values))) < 1e-8
