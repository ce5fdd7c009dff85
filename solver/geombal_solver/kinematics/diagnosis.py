"""Says why a mechanism cannot run: where it fails to close, or what is left free."""

import numpy as np

from geombal_solver.arrays import Array
from geombal_solver.errors import InputError, enumeration
from geombal_solver.kinematics.cycle import Path, too_sharp
from geombal_solver.kinematics.equations import (
    END_ROW,
    FIRST_ROW,
    POINTS,
    Constraint,
    StateLayout,
    System,
    Work,
)
from geombal_solver.kinematics.idle import find_idle_spins, idle_pairs
from geombal_solver.kinematics.newton import correct, settle, settle_all
from geombal_solver.kinematics.search import nearest_states
from geombal_solver.laws import Law

_SCAN = np.radians(5.0)
#: Enough damping that a loop which cannot close comes to rest at its least gap.
_CAUTION = 2.0


def is_regular(system: System, state: Array, angle: float) -> bool:
    """Whether the drive alone fixes every body at `state`. If so, fills in the state's rates."""
    work, trial = Work.of(system), state.copy()
    if correct(system, work, trial, angle, 1e-3) == np.inf or work.pivots.min() < 1e-10:
        return False
    state[:] = trial
    return True


def free_motions(system: System, work: Work, least: int = 0) -> Array:
    """The ways to move with the drive held, where `work` was last settled: at `least` so many.

    Each is a velocity of every body's anchor [sizes] and an angular one: (freedoms, bodies, 6).
    """
    from scipy.linalg import lapack, solve_triangular
    from scipy.sparse import csr_array

    first, end, tile, node = system.tiles.T.astype(int)
    size, (k, row) = 3 * len(work.values), np.nonzero(first[:, None] + np.arange(3) < end[:, None])
    row += first[k]
    places = row.repeat(3), (3 * node[k, None] + np.arange(3)).ravel()
    entries = work.jacobian[4 * row + tile[k], :, 0].ravel()
    jacobian = csr_array((entries, places), (len(work.residual), size))
    # A pivoted Cholesky factor leaves the few motions that are nearly free. Only those are judged.
    factor, order, rank, _ = lapack.dpstrf((jacobian.T @ jacobian).toarray(), 1e-5)
    rank = min(rank, size - least)
    motions = np.empty((size, size - rank))
    motions[order[rank:] - 1] = np.eye(size - rank)
    motions[order[:rank] - 1] = -solve_triangular(factor[:rank, :rank], factor[:rank, rank:])
    motions = np.linalg.qr(motions)[0]
    strains = jacobian @ motions
    values, vectors = np.linalg.eigh(strains.T @ strains)
    count = max(least, int(np.count_nonzero(values < 1e-10)))
    return np.asarray(motions @ vectors[:, :count]).T.reshape(count, size // 6, 6)


def freedom_error(layout: StateLayout, system: System, state: Array, angle: float) -> InputError:
    """The error for a mechanism that can still move with its drive held."""
    work = Work.of(system)
    settle(system, work, state, angle, 1e-10)
    free = free_motions(system, work, least=1)
    count, motion = len(free), np.abs(free).max(axis=(0, 2))
    loose = [body for body in layout.mechanism.bodies if motion[layout.index[body]] > 1e-5]
    freedoms = "1 degree of freedom is" if count == 1 else f"{count} degrees of freedom are"
    return InputError(
        f"{freedoms} left over: with the drive {layout.mechanism.drive} held, "
        f"{enumeration(loose)} can still move. Add a joint there, or choose a type of joint that "
        "allows less."
    )


def closure_error(layout: StateLayout, pairs: list[Constraint], jammed: float) -> InputError:
    """The error for a mechanism that does not close at, or just past, the drive angle `jammed`."""
    if layout.mechanism.rocks:
        joints, bodies, gap = _strained_loop(layout, pairs, jammed)
        return InputError(
            f"the loop through the joints {enumeration(joints)} cannot close with the drive "
            f"{layout.mechanism.drive} at {layout.place(jammed)}. Check its law, and the points "
            f"and axes of {enumeration(bodies)}."
        )
    gaps = _open_ranges(layout, pairs)
    if not gaps:
        return too_sharp(jammed)
    start, end = max(gaps, key=lambda gap: gap[1] - gap[0])
    whole = end - start > 2 * np.pi - 1e-3
    where = " or ".join(f"between {_degrees(a)} and {_degrees(b)}" for a, b in gaps)
    worst = layout.mechanism.start_angle + 1.0 if whole else (start + end) / 2
    joints, bodies, gap = _strained_loop(layout, pairs, worst)
    short = f" At {_degrees(worst)} it misses by about {gap * 1000:.3g} mm." if gap > 1e-9 else ""
    return InputError(
        f"the loop through the joints {enumeration(joints)} cannot close "
        f"{'between 0° and 360°' if whole else where} of the drive {layout.mechanism.drive}."
        f"{short} Check the points and axes of {enumeration(bodies)}: the drive must turn fully."
    )


def stroke_error(
    layout: StateLayout, system: System, state: Array, angle: float, law: Law
) -> InputError:
    """The error for a law that goes further than the mechanism can from a regular `state`."""
    ends, limits = [end / layout.stride for end in law.bounds], []
    for end in (min(*ends, angle), max(*ends, angle)):
        path = Path(system, state, angle)
        if not path.extend(end):
            limits.append(layout.place(path.reached))
    return InputError(
        f"the law takes the drive {layout.mechanism.drive} from {layout.place(ends[0])} to "
        f"{layout.place(ends[1])}, but from {layout.place(angle)} the mechanism cannot close "
        f"beyond {' or '.join(limits) or 'that'}. Shorten the stroke, or change the links."
    )


def _open_ranges(layout: StateLayout, pairs: list[Constraint]) -> list[tuple[float, float]]:
    """The ranges of drive angle [rad] in which the mechanism does not close."""
    closed: list[tuple[float, float]] = []
    for angle in (layout.mechanism.start_angle + np.arange(0, 2 * np.pi, _SCAN)).tolist():
        if any((angle - low) % (2 * np.pi) <= high - low for low, high in closed):
            continue
        (state, *_), closes = nearest_states(layout, pairs, angle, 6)
        if not closes:
            continue
        system = layout.pack(pairs + idle_pairs(find_idle_spins(layout, state)))
        if is_regular(system, state, angle):
            back, ahead = Path(system, state, angle), Path(system, state, angle)
            back.extend(angle - 2 * np.pi)
            ahead.extend(angle + 2 * np.pi)
            closed.append((back.reached, ahead.reached))
    if not closed:
        return [(0.0, 2 * np.pi)]
    starts = np.array([low for low, _ in closed])
    gaps = [
        (high % (2 * np.pi), float(((starts - high) % (2 * np.pi)).min()))
        for _, high in closed
        if not any((high + 1e-6 - a) % (2 * np.pi) <= b - a for a, b in closed)
    ]
    low, high = closed[0]
    if not gaps and high - low < 2 * np.pi:
        # Some assembly closes at every angle, but the one that the hints chose does not.
        gaps = [(high, low + 2 * np.pi - high)]
    return sorted({round(start, 5): (start, start + width) for start, width in gaps}.values())


def _strained_loop(
    layout: StateLayout, pairs: list[Constraint], angle: float
) -> tuple[list[str], list[str], float]:
    """The joints and bodies that are strained most by trying to close, and their total gap [m]."""
    system = layout.pack(pairs)
    work = Work.of(system)
    states, _ = nearest_states(layout, pairs, angle, 24, caution=_CAUTION)
    settle_all(system, work, states[:1], angle, 1e-10, _CAUTION, np.empty(1))
    strains = [
        (pair, float(np.linalg.norm(work.residual[first:end, 0])))
        for pair, (first, end) in zip(pairs, system.pairs[:, [FIRST_ROW, END_ROW]], strict=True)
    ]
    most = max(strain for _, strain in strains)
    strained = [(pair, strain) for pair, strain in strains if strain >= 0.2 * most]
    joints = dict.fromkeys(pair.joint or "" for pair, _ in strained)
    bodies = dict.fromkeys(body for pair, _ in strained for body in pair.bodies)
    # With the joints as equal springs, the energy over the tension is the gap that they share.
    tension = max((strain for pair, strain in strains if pair.kind == POINTS), default=0.0)
    energy = sum(strain**2 for _, strain in strains)
    return list(joints), list(bodies), energy / tension * layout.size if tension > most / 5 else 0.0


def _degrees(angle: float) -> str:
    return f"{round(float(np.degrees(angle)) % 360, 1):g}°"
