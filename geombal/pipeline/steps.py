"""The features, in the order in which they build and check."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from geombal.features.attached_check import AttachedCheck
from geombal.features.cam.step import CamStep
from geombal.features.counterweights.best_fit.step import BestFitStep
from geombal.features.counterweights.factor import FactorStep, beyond_factor
from geombal.features.counterweights.force_balance.step import ForceBalanceStep
from geombal.features.counterweights.solvers import SOLVERS
from geombal.features.critical_speeds import CriticalSpeedsStep
from geombal.features.files_check import FilesCheck
from geombal.features.flywheel.step import FlywheelStep
from geombal.features.interference_check import InterferenceCheck
from geombal.features.machines.step import MachineStep
from geombal.features.optimization.step import OptimizationCheck
from geombal.features.pistons.step import PistonStep
from geombal.features.plan_check import PlanCheck
from geombal.features.solids_check import SolidsCheck
from geombal.features.speed.step import SpeedStep
from geombal.features.step import Job, Step
from geombal.features.strength.step import StrengthStep
from geombal.features.swept_radius import SweptRadiusStep
from geombal.model.machine import Machine, Proposal
from geombal_solver.balancing.totals import by_body
from geombal_solver.errors import InputError

STEPS: list[type[Step]] = [
    SolidsCheck,
    FilesCheck,
    PlanCheck,
    FactorStep,
    ForceBalanceStep,
    BestFitStep,
    FlywheelStep,
    CamStep,
    SpeedStep,
    PistonStep,
    MachineStep,
    OptimizationCheck,
    AttachedCheck,
    InterferenceCheck,
    SweptRadiusStep,
    StrengthStep,
    CriticalSpeedsStep,
]


def steps_of(job: Job) -> list[Step]:
    """The steps that take part in a job."""
    jobs = dict.fromkeys(STEPS, job) | dict.fromkeys(SOLVERS, beyond_factor(job))
    kinds = [kind for kind in STEPS if kind.applies(jobs[kind])]
    return [
        kind(
            jobs[kind],
            last=not any(later.builds and not later.stands_in for later in kinds[place + 1 :]),
        )
        for place, kind in enumerate(kinds)
    ]


def announced(steps: Iterable[Step], checking: bool = False) -> Iterator[Step]:
    """Each step, once the job's progress has been told of it, or of `checking` what it built."""
    for step in steps:
        if checking and step.builds:
            step.job.progress("Checking the loads")
        elif step.doing:
            step.job.progress(step.doing)
        yield step


def changed(machine: Machine, proposal: Proposal) -> Machine:
    """The machine with a proposal carried out."""
    parts = {part.name: part for part in machine.parts}
    for part in proposal.parts:
        # Only a machined copy of the user's part may take its place.
        if part.name in parts and (part.role, part.body) != ("link", parts[part.name].body):
            raise InputError(
                f"weights: a new part and another are both called {part.name!r}. Rename one."
            )
        parts[part.name] = part
    return replace(
        machine,
        load_map=proposal.load_map or machine.load_map,
        inertias=by_body([*machine.inertias.items(), *proposal.added.items()]),
        parts=tuple(parts.values()),
        touching=(*machine.touching, *proposal.touching),
        measured=machine.measured or proposal.measured,
    )
