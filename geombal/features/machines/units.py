"""Each unit's part of the shaking loads, by harmonic, and its conditions of balance."""

from collections.abc import Mapping

import numpy as np

from geombal.design import Design
from geombal.features.machines.records import (
    Condition,
    OrderStats,
    Polar,
    RodShare,
    Shaking,
    UnitRecord,
)
from geombal.model.loads import Stats
from geombal_solver.arrays import Array
from geombal_solver.inertia import Inertia
from geombal_solver.kinematics import Motion
from geombal_solver.loads import LoadMap
from geombal_solver.loads.figures import figure, harmonics, order_peaks
from geombal_solver.machines.conditions import UnitBalance, unit_balance
from geombal_solver.mechanism import Mechanism
from geombal_solver.shafts import Shaft, joined_groups, shafts_of

_HIGHEST_ORDER = 12


def units_of(design: Design, mechanism: Mechanism) -> dict[str, tuple[str, ...]]:
    """Every moving body, in one unit each.

    Beside the named units, each shaft is one, and so is each group of the other bodies that are
    joined to each other. These take the name of their first body.
    """
    turns_with = {body: shaft.body for body, shaft in shafts_of(mechanism).items()}.get
    joints = (j for j in mechanism.joints.values() if len(set(map(turns_with, j.bodies))) == 1)
    units, named = dict(design.repeats), {b for bodies in design.repeats.values() for b in bodies}
    for bodies in joined_groups((body for body in mechanism.bodies if body not in named), joints):
        name = bodies[0]
        while name in units:
            name += " (shared)"
        units[name] = bodies
    return units


def units_record(
    design: Design, load_map: LoadMap, inertias: Mapping[str, Inertia]
) -> dict[str, UnitRecord]:
    """By unit: its bodies, its shaking loads and, unless it is a bare shaft, its conditions."""
    motion, record = load_map.motion, {}
    shafts = shafts_of(motion.mechanism)
    for name, bodies in units_of(design, motion.mechanism).items():
        own = {body: inertias.get(body, Inertia()) for body in bodies}
        force, moment = (
            np.sum([load_map.matrix(load, body) @ own[body].vector for body in bodies], axis=0)
            for load in ("shaking_force", "shaking_moment")
        )
        unit = UnitRecord(bodies=list(bodies), **dict(shaking_record(force, moment, motion)))
        if not shafts.keys() >= own.keys():
            unit = _with_conditions(unit, unit_balance(load_map, own, bodies), own, shafts)
        record[name] = unit
    return record


def shaking_record(force: Array, moment: Array, motion: Motion) -> Shaking:
    """The figures of a force and a moment (samples, 3), and the peak of each order alone."""
    stats = []
    for series in (force, moment):
        orders, amplitudes = harmonics(series, motion.turns)
        kept = (orders > 0) & (orders <= _HIGHEST_ORDER)
        stats.append(OrderStats.of(figure(series), by_order=order_peaks(amplitudes[kept]).tolist()))
    return Shaking(orders=orders[kept].tolist(), shaking_force=stats[0], shaking_moment=stats[1])


def _with_conditions(
    unit: UnitRecord,
    balance: UnitBalance,
    inertias: Mapping[str, Inertia],
    shafts: Mapping[str, Shaft],
) -> UnitRecord:
    def on_shaft(body: str, first_moment: Array) -> Polar:
        return Polar.of(complex(*(first_moment @ shafts[body].axis_frame.rotation)[:2]))

    conditions = [
        Condition(
            body=one.body,
            kind=one.kind,
            mass=one.mass,
            first_moment=one.first_moment.tolist(),
            force=Stats.of(figure(one.force)),
            **dict(on_shaft(one.body, one.first_moment) if one.kind == "turning" else ()),
        )
        for one in balance.conditions
    ]
    shares = [
        RodShare(**vars(share), share=share.mass / inertias[share.body].mass)
        for share in balance.shares
        if inertias[share.body].mass
    ]
    return unit.but(
        shares=shares,
        conditions=conditions,
        remaining_force=Stats.of(figure(balance.remaining)),
        best={body: on_shaft(body, moment) for body, moment in balance.best.items()},
        least_force=Stats.of(figure(balance.least)),
    )
