"""Planar linkages for the cam's tests, as design dictionaries."""

import cmath
import math
import tomllib
from pathlib import Path

import geombal

SIX_BAR = Path(geombal.__file__).parent / "examples" / "six-bar.toml"
PAPERS_CAM = {
    "momentum_constant": "5.1552 kg*m^2",
    "center_distance": 100,
    "arm_length": 70,
    "arm_angle": -14,
    "max_pressure_angle": 55,
}


def six_bar(**cam):
    return {**tomllib.loads(SIX_BAR.read_text(encoding="utf-8")), "cam": cam}


def pinned(places, links, speed, scale=1.0, turn=0.0, shift=0j):
    """The linkage with its pins at `places` [mm], driven at A, with 4 kg of link to the metre.

    `links` gives the pins of the ground and of each body. `scale` changes every length, and the
    masses as its cube. The whole is turned by `turn` [deg] and moved by `shift` [mm].
    """
    at = {pin: z * scale * cmath.rect(1, math.radians(turn)) + shift for pin, z in places.items()}
    bodies = {}
    for name, pins in links.items():
        origin = 0 if name == "ground" else at[pins[0]]
        points = {pin: at[pin] - origin for pin in pins}
        bodies[name] = {"points": {pin: pair(z) for pin, z in points.items()}}
        if name != "ground":
            length = max(map(abs, points.values()))
            mass, center = 0.004 * length * scale**2, sum(points.values()) / len(pins)
            bodies[name] |= {"mass": mass, "center": pair(center), "inertia": mass * length**2 / 12}
    return {
        "ground": bodies.pop("ground"),
        "bodies": bodies,
        "joints": {
            pin: {"type": "revolute", "bodies": [name for name in links if pin in links[name]]}
            for pin in places
        },
        "start": {pin: pair(z) for pin, z in at.items() if pin not in links["ground"]},
        "drive": {"joint": "A", "speed": f"{speed} rpm"},
        "cam": {},
    }


def pair(point):
    return [point.real, point.imag]


def four_bar(speed=600, **placing):
    places = {"A": 0j, "B": 40 + 0j, "C": 135 + 89j, "D": 120 + 0j}
    links = {"ground": "AD", "crank": "AB", "coupler": "BC", "rocker": "DC"}
    return pinned(places, links, speed, **placing)


def drag_link(speed=300, **placing):
    places = {"A": 0j, "B": 80 + 0j, "C": 60 + 85j, "D": 30 + 0j}
    links = {"ground": "AD", "crank": "AB", "coupler": "BC", "rocker": "DC"}
    return pinned(places, links, speed, **placing)


_STEPHENSON = {
    **{"A": 0j, "B": 30 + 0j, "C": 130 + 90j, "D": 130 + 0j},
    **{"E": 60 + 100j, "F": 150 + 200j, "G": 230 + 120j},
}
_STEPHENSON_LINKS = {"crank": "AB", "coupler": "BCE", "rocker": "DC", "rod": "EF"}


def stephenson(speed=450, **placing):
    links = {"ground": "ADG", **_STEPHENSON_LINKS, "lever": "GF"}
    return pinned(_STEPHENSON, links, speed, **placing)


def eight_bar(speed=300, **placing):
    places = {**_STEPHENSON, "H": 260 + 180j, "J": 370 + 150j, "K": 350 + 60j}
    links = {"ground": "ADGK", **_STEPHENSON_LINKS, "lever": "GFH", "tie": "HJ", "output": "KJ"}
    return pinned(places, links, speed, **placing)
