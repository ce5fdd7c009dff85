"""The ratios at which gears, and what the user says, turn joints in step with the drive."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import lru_cache

import numpy as np
from scipy.linalg import null_space

from geombal.importer.bodies import FRAME, Bodies
from geombal.importer.linkage import PlacedJoint
from geombal_cad.joints.tolerances import NEAR, in_line
from geombal_solver.lines import Line

_NOISE = 1e-9
#: The share of each body's speed, and what they sum to.
_Equation = tuple[tuple[tuple[str, float], ...], float]


def gear_ratios(bodies: Bodies, joints: Sequence[PlacedJoint]) -> dict[PlacedJoint, float] | None:
    """The turns of each geared joint for a turn of the drive, which is first. None if they jam.

    The unknowns are the bodies' turning speeds. Each mesh relates two of them, as seen from the
    body that carries both wheels, so planetary trains are solved too.
    """
    said, meshes = bodies.evidence.said.ratios, bodies.evidence.survey.meshes
    if not (said or meshes):
        return {}
    pivots = [joint for joint in joints if joint.type in ("revolute", "cylindrical")]
    jointed = defaultdict(list)
    for joint in pivots:
        for body in joint.bodies:
            jointed[body].append(joint)
    equations = [({FRAME: 1.0}, 0.0), ({bodies.drive: 1.0}, 1.0)]
    equations += [({bodies.of(part): 1.0}, ratio) for part, ratio in said.items()]
    shafts = [j for j in pivots if FRAME in j.bodies and {*j.bodies} & {*map(bodies.of, said)}]
    for mesh in meshes:
        ends = [bodies.of(wheel.part) for wheel in mesh.wheels]
        if ends[0] == ends[1] or {*map(bodies.of, said)}.issuperset({*ends} - {bodies.drive}):
            continue
        own = [_strung(end, wheel, jointed) for end, wheel in zip(ends, mesh.wheels, strict=True)]
        first, second = (
            {end, *(b for j in line for b in j.bodies)} for end, line in zip(ends, own, strict=True)
        )
        if not (carriers := sorted(first & second)):
            continue
        terms = dict.fromkeys([*ends, carriers[0]], 0.0)
        for body, wheel, line, lever, sign in zip(
            ends, mesh.wheels, own, mesh.levers, (1, -1), strict=True
        ):
            share = sign * lever * _sense(wheel, line)
            terms[body] += share
            terms[carriers[0]] -= share
        equations.append((terms, 0.0))
        shafts += own[0] + own[1]
    speeds = _speeds(tuple((tuple(terms.items()), value) for terms, value in equations))
    if speeds is None:
        return None
    ratios, done = {}, {FRAME, bodies.drive}
    # One joint is geared for each body, from the ground outwards.
    for joint in sorted(shafts, key=lambda joint: FRAME not in joint.bodies) * 2:
        first_body, second_body = joint.bodies
        if len(done.intersection(joint.bodies)) == 1 and speeds.keys() >= {*joint.bodies}:
            ratio = speeds[second_body] - speeds[first_body]
            ratios[joint] = float(Fraction(ratio).limit_denominator(10**6))
            done.update(joint.bodies)
    return ratios


@lru_cache(maxsize=64)
def _speeds(equations: tuple[_Equation, ...]) -> dict[str, float] | None:
    """The speeds that the equations fix. Most trials of an assembly have the same ones."""
    names = list(dict.fromkeys(body for terms, _ in equations for body, _ in terms))
    rows = np.array([[dict(terms).get(body, 0.0) for body in names] for terms, _ in equations])
    values = np.array([value for _, value in equations])
    solution = np.linalg.lstsq(rows, values, rcond=None)[0]
    if np.abs(rows @ solution - values).max() > _NOISE:
        return None
    free = np.abs(null_space(rows)).max(axis=1, initial=0.0) > _NOISE
    return {body: float(solution[k]) for k, body in enumerate(names) if not free[k]}


def _sense(wheel: Line, pivots: Sequence[PlacedJoint]) -> float:
    """Speeds are about the pivots' axes, which may point against the wheel's."""
    return float(np.sign(wheel.axis @ pivots[0].axis)) if pivots else 1.0


def _strung(body: str, line: Line, jointed: Mapping[str, list[PlacedJoint]]) -> list[PlacedJoint]:
    """The pivots on a line that lead on from a body, as far as the ground."""
    found: list[PlacedJoint] = []
    ahead = [body]
    while ahead:
        new = [j for j in jointed[ahead.pop()] if j not in found and in_line(j, line, NEAR)]
        found += new
        ahead += (end for joint in new for end in joint.bodies if end not in (body, FRAME))
    return found
