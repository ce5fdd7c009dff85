"""Works out the cases of a sweep. A batch holds all that a worker needs."""

import threading
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from geombal.design import Design
from geombal.features.counterweights import weight_steps
from geombal.features.counterweights.seats import seat_of
from geombal.features.step import Job
from geombal.model.machine import Machine, Proposal
from geombal.pipeline.steps import changed
from geombal.studies.sweeping.deviations import Deviation, RigidMass, Specimen
from geombal.studies.sweeping.plan import Plan, deviations_of
from geombal.studies.variant_loads import follow, has_weights, planned_inertias, reason
from geombal.version import __version__
from geombal_solver.arrays import Array
from geombal_solver.balancing.totals import by_body
from geombal_solver.errors import GeombalError, InputError
from geombal_solver.inertia import Inertia
from geombal_solver.loads import LoadMap, Loads
from geombal_solver.pose import Pose
from geombal_solver.shafts import pivot_of

#: A misfit [rad, or the mechanism's size] far inside any tolerance, and far above rounding.
_SLIGHT = 1e-5
_RECEIVED: dict[tuple[str, Path], Plan] = {}
#: A Dask worker may have several threads, and the CAD kernel is not safe in them.
_ONE_AT_A_TIME = threading.Lock()


class Row(NamedTuple):
    """The components of each error, and each of the plan's figures; or why it was `rejected`."""

    errors: list[float]
    figures: list[float]
    rejected: str = ""


@dataclass(frozen=True, eq=False)
class Nominal:
    """The machine as drawn at one point of the grid, with its weights as built.

    `machined` is what the balance changed on each body, apart from those weights.
    """

    inertias: dict[str, Inertia]
    weights: dict[str, RigidMass]
    machined: dict[str, Inertia]


@dataclass(frozen=True, eq=False)
class Batch:
    """Some cases. In a tolerance study they share a `nominal`, or the reason why there is none."""

    plan: Plan
    cases: range
    nominal: Nominal | str | None = None


def batches(plan: Plan, first: int, size: int) -> Iterator[Batch]:
    """The cases from `first` on. Weights are built here, once for each point of the grid."""
    if not plan.axes:
        starts = range(first, plan.cases, size)
        yield from (Batch(plan, range(at, min(at + size, plan.cases))) for at in starts)
        return
    for point in range(first // plan.cases_a_point, plan.points):
        nominal, end = _nominal(plan, point), (point + 1) * plan.cases_a_point
        for at in range(max(first, end - plan.cases_a_point), end, size):
            yield Batch(plan, range(at, min(at + size, end)), nominal)


def run_batch(batch: Batch) -> list[Row]:
    """The batch's rows, which depend neither on its size nor on where it runs."""
    plan, nominal = batch.plan, batch.nominal
    if nominal is None:
        return [_grid_row(plan, case) for case in batch.cases]
    if isinstance(nominal, str):
        return [Row([], [], nominal) for _ in batch.cases]
    bench = _Bench(plan, batch.cases[0] // plan.cases_a_point, nominal)
    return [bench.row(plan.errors(case, bench.deviations)) for case in batch.cases]


def run_sent_batch(batch: Batch) -> list[Row]:
    """As `run_batch`, on a worker. It keeps the last plan, whose design is assembled already."""
    with _ONE_AT_A_TIME:
        key = batch.plan.fingerprint, batch.plan.design.folder
        if key not in _RECEIVED:
            _check_received(batch.plan)
            _RECEIVED.clear()
            _RECEIVED[key] = batch.plan
        return run_batch(replace(batch, plan=_RECEIVED[key]))


def _check_received(plan: Plan) -> None:
    """Refuse a worker whose version or files differ from the client's."""
    if plan.version != __version__:
        raise InputError(f"a worker has geombal {__version__}. Install {plan.version} on it.")
    advice = "Each worker needs the files that the design names, under the same paths."
    try:
        found = plan.design.inertias if plan.rebuilds else plan.inertias
    except InputError as error:
        raise InputError(f"on a worker: {error} {advice}") from None
    for body, inertia in plan.inertias.items():
        if np.abs((found[body] - inertia).vector).max() > 1e-9 * np.abs(inertia.vector).max():
            raise InputError(f"on a worker, {body} has other mass properties. {advice}")


def _design_at(plan: Plan, point: int) -> Design:
    return plan.design.with_parameters(**plan.parameters(point)) if plan.grid else plan.design


def _figures(plan: Plan, loads: Loads) -> list[float]:
    return [getattr(loads.figure(quantity), statistic) for quantity, statistic in plan.figures]


def _grid_row(plan: Plan, point: int) -> Row:
    try:
        design = _design_at(plan, point)
        load_map = follow(plan.design, design)
        inertias = planned_inertias(design, load_map) if plan.section.balanced else design.inertias
        return Row([], _figures(plan, load_map.running_loads(inertias)))
    except GeombalError as error:
        return Row([], [], reason(plan.design, error))


def _nominal(plan: Plan, point: int) -> Nominal | str:
    try:
        design = _design_at(plan, point)
        load_map = follow(plan.design, design)
        nominal = Nominal(design.inertias, {}, {})
        if plan.section.balanced and has_weights(design):
            with design.blaming():
                nominal = _built(design, load_map)
    except GeombalError as error:
        if not plan.grid:
            raise
        return reason(plan.design, error)
    _Bench(plan, point, nominal).check()
    return nominal


def _built(design: Design, load_map: LoadMap) -> Nominal:
    load_map = load_map.running(planned_inertias(design, load_map)) if design.motor else load_map
    start, proposal = Machine(load_map, design.inertias, design.parts), Proposal()
    for step in weight_steps(Job(design)):
        proposal = proposal.then(step.propose(changed(start, proposal)))
    machined = dict(proposal.added)
    weights: dict[str, RigidMass] = {}
    whole = {part.name: part.inertia for part in design.parts}
    cutters = {part: {cut.weight for cut in part.removals} for part in proposal.parts}
    # Where two weights are cut from one part, it is not known which took what.
    joined = {name for names in cutters.values() if len(names) > 1 for name in names}
    for part, names in cutters.items():
        owners = {part.weight} if part.weight else names
        for name in owners - joined:
            piece = weights.get(name) or RigidMass(part.body, Inertia(), _mount(design, name))
            if part.is_new:
                weights[name] = replace(piece, inertia=piece.inertia + part.inertia)
                machined[part.body] -= part.inertia
            else:
                weights[name] = replace(piece, hole=part.inertia - whole[part.name])
    return Nominal(design.inertias, weights, machined)


def _mount(design: Design, weight: str) -> Pose:
    """A frame on the weight's axis, in its body's."""
    return seat_of(design, weight, design.file.weights[weight]).frame


class _Bench:
    """Makes machines with given errors from one nominal one."""

    def __init__(self, plan: Plan, point: int, nominal: Nominal) -> None:
        self.plan, self.nominal, self.design = plan, nominal, _design_at(plan, point)
        self.deviations = deviations_of(self.design, plan.section, plan.flat)
        self.load_map = follow(plan.design, self.design)

    def row(self, errors: Sequence[Array]) -> Row:
        components = np.concatenate(errors).tolist()
        try:
            specimen, load_map = self.specimen(errors), self.load_map
            if specimen.mechanism is not self.design.mechanism:
                load_map = follow(self.plan.design, specimen.design, specimen.mechanism)
            return Row(components, _figures(self.plan, load_map.running_loads(specimen.inertias)))
        except GeombalError as error:
            return Row(components, [], reason(self.design, error))

    def specimen(self, errors: Sequence[Array]) -> Specimen:
        pairs = [pair for pair in zip(self.deviations, errors, strict=True) if pair[1].any()]
        values: dict[str, float] = {}
        for deviation, error in pairs:
            if name := deviation.parameter:
                values[name] = values.get(name, self.design.parameters[name]) + float(error[0])
        design = self.design.with_parameters(**values) if values else self.design
        inertias = design.inertias if values else self.nominal.inertias
        inertias = by_body([*inertias.items(), *self.nominal.machined.items()])
        bodies = {
            b: RigidMass(b, own, pivot_of(design.mechanism, b)) for b, own in inertias.items()
        }
        weights = {name: self.carried(name, design) for name in self.nominal.weights}
        specimen = Specimen(design, design.mechanism, bodies, weights)
        for deviation, error in pairs:
            if deviation.apply:
                deviation.apply(specimen, error)
        return specimen

    def carried(self, weight: str, design: Design) -> RigidMass:
        """A weight keeps its shape when dimensions change, but goes with the point it is on."""
        piece = self.nominal.weights[weight]
        if design is self.design or piece.mount is None:
            return piece
        mount = _mount(design, weight)
        inertia = piece.inertia.moved(mount @ piece.mount.inverse())
        return replace(piece, inertia=inertia, mount=mount)

    def check(self) -> None:
        """Refuse a tolerance that no machine could have, before any case is run."""
        for deviation in self.deviations:
            with self.design.blaming(f"sweep.tolerances.{deviation.name}"):
                for axis in np.eye(len(deviation.axes)) if deviation.apply else ():
                    self.check_slight(deviation, axis)

    def check_slight(self, deviation: Deviation, axis: Array) -> None:
        assembly = self.load_map.motion.assembly
        error = _SLIGHT * axis * (assembly.layout.size if deviation.unit == "m" else 1)
        errors = [error if one is deviation else np.zeros(1) for one in self.deviations]
        specimen = self.specimen(errors)
        try:
            if deviation.moves_joints:
                follow(self.plan.design, specimen.design, specimen.mechanism)
        except InputError:
            raise InputError(
                "the linkage is overconstrained, so rigid links cannot go together with even the "
                "slightest such error. A real one takes it up in play and bending, which geombal "
                "does not model. Give the coupler spherical joints, or tilt a body's mass "
                'alone: { tilt = "BODY", within = 0.1 }.'
            ) from None
