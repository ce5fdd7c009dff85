"""`verify`: the loads once more, from the parts as their files have them."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from geombal.design import Design
from geombal.features.step import Job, Progress, Step
from geombal.model.loads import Comparison, LoadStats
from geombal.model.machine import Check, Checks, Evidence, Machine
from geombal.model.parts import Parts, Source
from geombal.model.results import Heading, Notes, Result
from geombal.pipeline.outcome import MachineOutcome
from geombal.pipeline.read_back import RESULT, read_parts, read_result
from geombal.pipeline.steps import announced, changed, steps_of
from geombal_cad.part import Part
from geombal_cad.system_libraries import naming_missing_libraries
from geombal_solver.balancing.totals import by_body
from geombal_solver.errors import GoalError, InputError
from geombal_solver.kinematics import Motion
from geombal_solver.loads import Loads
from geombal_solver.mechanism import GROUND


@dataclass(frozen=True, eq=False, repr=False)
class Verification(MachineOutcome):
    """The `loads` that the written `parts` give, and the `checks` made on them."""

    design: Design
    loads: Loads
    parts: tuple[Part, ...]
    checks: tuple[Check, ...]
    machine: Machine
    result: Result

    @property
    def motion(self) -> Motion:
        """Every body's motion over the cycle."""
        return self.loads.motion

    @property
    def passed(self) -> bool:
        """Whether every check passed."""
        return all(check.passed for check in self.checks)

    def _pictured(self) -> tuple[dict[str, Loads], tuple[Part, ...]]:
        return {"verified": self.loads}, self.parts

    def require_passed(self) -> None:
        """Raise `CheckError` unless every check passed."""
        if not self.passed:
            raise CheckError(self)


class CheckError(GoalError):
    """The written parts fail a check. `verification` has the whole result."""

    def __init__(self, verification: Verification) -> None:
        failed = [check.message for check in verification.checks if not check.passed]
        super().__init__("verification failed. " + " ".join(failed))
        self.verification = verification


@naming_missing_libraries()
def verify(folder: str | os.PathLike[str], *, progress: Progress = Job.progress) -> Verification:
    """Verify an exported result again, from its STEP files as they are now. Changes no file."""
    place = Path(folder)
    file = place if place.name == RESULT else place / RESULT
    if not file.is_file():
        raise InputError(f"{file}: there is no such file. Give the folder that balance wrote.")
    job, result = read_result(file)
    heading = result[Heading].but(assumptions=list(job.design.assumptions))
    return verify_files(replace(job, progress=progress), result.updated(heading), file.parent)


def verify_files(job: Job, result: Result, folder: Path) -> Verification:
    """Verify the parts that `result` lists in `folder`. None of the design's own files is read."""
    design, steps, bodies = job.design, steps_of(job), result[Source].bodies
    job.progress("Reading the parts back")
    # The sections warn afresh, with the figures that the files give.
    stale = result.warnings()
    result = result.updated(Notes(notes=[one for one in result[Notes].notes if one not in stale]))
    parts = read_parts(design, result[Parts].parts, folder)
    replaced = {part.body for part in parts if part.role == "equivalent"}
    numbers = [(b, body.numbers.as_inertia()) for b, body in bodies.items() if b not in replaced]
    inertias = by_body([*numbers, *((p.body, p.inertia) for p in parts if p.body != GROUND)])
    machine = Machine(design.load_map(), inertias, parts, tuple(result[Parts].touching))
    was = {name: body.unbalanced.as_inertia() for name, body in bodies.items()}
    unbalanced = machine.load_map.running_loads(was)
    for step in steps:
        restored = step.restore(machine, result)
        machine, result = changed(machine, restored), result.updated(restored.section)
    with design.blaming():
        machine = machine.running(as_built=True)
    added = machine.mass - result[Comparison].mass_before
    loads = result[Comparison].but(verified=LoadStats.of(machine.loads), verified_added_mass=added)
    with design.blaming():
        result = checked(steps, Evidence(machine, result.updated(loads), unbalanced, folder))
    return Verification(design, machine.loads, parts, tuple(result[Checks].checks), machine, result)


def checked(steps: Sequence[Step], evidence: Evidence) -> Result:
    """The evidence's result, with what the steps find.

    A stored result keeps its verdict: where it fails a check that it never had, that is a note.
    """
    found, result = (
        [step.check(evidence) for step in announced(steps, checking=True)],
        evidence.result,
    )
    checks = [replace(one, passed=bool(one.passed)) for each in found for one in each.checks]
    unchecked = [sentence for each in found for sentence in each.unchecked]
    notes = [note for each in found for note in each.notes]
    later: list[Check] = []
    if stored := result.find(Checks):
        known = {one.name for one in stored.checks}
        later = [one for one in checks if not (one.passed or one.name in known)]
        checks = [one for one in checks if one not in later]
        notes += [
            f"This folder is older than the check {one.name}, which it would fail: {one.message}"
            for one in later
        ]
    verdict = Checks(checks=checks, passed=all(one.passed for one in checks), unchecked=unchecked)
    verdict = verdict.but(would_fail=[one.name for one in later]) if later else verdict
    return result.updated(*(each.section for each in found), verdict).noting(notes)
