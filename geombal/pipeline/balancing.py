"""`balance`: let each step add its parts."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial

from geombal.design import Design
from geombal.features.counterweights.corrections import Corrections
from geombal.features.counterweights.plans import needs_plan, planner_for
from geombal.features.counterweights.plans.planner import Built, Plan
from geombal.features.step import Job, Progress
from geombal.model.loads import Comparison, LoadStats, harmonics_of
from geombal.model.machine import Check, Checks, Evidence, Machine
from geombal.model.parts import BodyRecord, InertiaRecord, PartRecord, Parts, Source
from geombal.model.results import Notes, Result
from geombal.pipeline.analysis import analyze
from geombal.pipeline.building import built
from geombal.pipeline.exporting import export_balance
from geombal.pipeline.outcome import MachineOutcome, result_of
from geombal.pipeline.steps import steps_of
from geombal.pipeline.verification import Verification, checked
from geombal_cad.part import Part
from geombal_cad.system_libraries import naming_missing_libraries
from geombal_solver.errors import GoalError
from geombal_solver.kinematics import Motion
from geombal_solver.loads import Loads


@dataclass(frozen=True, eq=False, repr=False)
class Balance(MachineOutcome):
    """A balanced `design`: its loads `before` and `after`, and the `parts` that do it.

    Nothing is proved until `export` has written the parts and read them back.
    """

    design: Design
    before: Loads
    after: Loads
    machine: Machine
    planned: Result
    job: Job

    @property
    def motion(self) -> Motion:
        """Every body's motion over the cycle."""
        return self.after.motion

    @property
    def parts(self) -> tuple[Part, ...]:
        """The design's own solids and the new ones, each in its body's frame."""
        return self.machine.parts

    @cached_property
    def result(self) -> Result:  # type: ignore[override]
        """The plan, with the checks that need no files."""
        steps = [step for step in steps_of(self.job) if step.previews]
        result = checked(steps, Evidence(self.machine, self.planned, self.before))
        found = result[Checks]
        return result.updated(Checks(checks=found.checks, unchecked=found.unchecked))

    def _pictured(self) -> tuple[dict[str, Loads], tuple[Part, ...]]:
        return {"before": self.before, "after": self.after}, self.parts

    def export(self, folder: str | os.PathLike[str]) -> Verification:
        """Write the parts, result.json and report.html into `folder`, and verify from the files.

        If a check fails, all is still written, and `CheckError` is raised.
        """
        return export_balance(self.job, self.machine, self.before, self.planned, folder)


def balance(design: Design, *, progress: Progress = Job.progress) -> Balance:
    """Design the counterweights, and the cam if the design has one.

    `progress` is told of each step, here and in `export`. It may cancel the work by raising.
    """
    job = Job(design, progress=progress)
    return _with_first_plan(job) if needs_plan(design) else balance_job(job, design)


def with_plan(design: Design) -> Design:
    """The design with the `[weights]` and goals that `balance` would choose for it."""
    return balance(design).design if needs_plan(design) else design


@naming_missing_libraries()
def _with_first_plan(job: Job) -> Balance:
    """The balance of the plan that suits the machine. Each that is tried is built and checked."""
    design, balances = job.design, dict[Plan, Balance]()
    job.progress("Choosing a plan")

    def balanced(plan: Plan) -> Balance:
        expanded = design.with_weights(plan.weights, plan.goals)
        return balance_job(replace(job, design=expanded), expanded)

    @cache
    def failed_anyway() -> list[str]:
        return [check.name for check in _failed(balanced(Plan({}, {"plan": "none"})))]

    def require_sound(made: Balance) -> None:
        for check in _failed(made):
            if check.name not in failed_anyway():
                raise GoalError(f"the check {check.name} fails: {check.message}")

    def build(plan: Plan) -> Built:
        made = balances[plan] = balanced(plan)
        return Built(plan, made.machine, made.planned, partial(require_sound, made))

    with design.blaming():
        machine = Machine(design.load_map(), design.inertias, design.parts).running()
        plan, section = planner_for(design, machine).choose(build)
    return replace(balances[plan], planned=balances[plan].planned.updated(section))


def _failed(made: Balance) -> list[Check]:
    return [check for check in made.result[Checks].checks if not check.passed]


@naming_missing_libraries()
def balance_job(job: Job, start: Design, equivalents: Sequence[Part] = ()) -> Balance:
    """As `balance`, with the loads `before` from `start`, which may be an earlier version.

    `equivalents` are solids that stand for their bodies' numbers.
    """
    design, first = job.design, analyze(start)
    steps = steps_of(job)
    with design.blaming():
        load_map = first.load_map if start is design else design.load_map().running(design.inertias)
        machine = Machine(load_map, design.inertias, design.parts)
        machine, proposals = built(job, machine, equivalents)
        compared = [step.compare(first.result, machine) for step in steps]
    before, after, mass = first.loads, machine.loads, sum(i.mass for i in start.inertias.values())
    comparison = Comparison(
        before=LoadStats.of(before),
        after=LoadStats.of(after),
        bound=next((one.bound for one in proposals if one.bound is not None), None),
        mass_before=mass,
        added_mass=machine.mass - mass,
        harmonics={"before": harmonics_of(before), "after": harmonics_of(after)},
    )
    whole, bare, record = design.inertias, design.bare_inertias, InertiaRecord.of
    bodies = {b: BodyRecord(unbalanced=record(whole[b]), numbers=record(bare[b])) for b in whole}
    planned = result_of(
        design,
        comparison,
        *(proposal.section for proposal in proposals),
        *compared,
        Corrections.of(design, (each for one in proposals for each in one.corrections)),
        Parts(parts=list(map(PartRecord.of_part, machine.parts)), touching=list(machine.touching)),
        Notes(notes=[*design.notes, *after.notes, *(n for one in proposals for n in one.notes)]),
        Source(weighted=job.weighted, bodies=bodies, design=design.stored),
    )
    return Balance(design, before, after, machine, planned.noting(), job)
