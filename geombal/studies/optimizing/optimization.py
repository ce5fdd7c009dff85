"""`optimize`: the best values of a design's parameters, within bounds and limits."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from geombal.design import Design
from geombal.features.optimization.equivalents import check_equivalents, equivalent_parts
from geombal.features.optimization.section import OptimizationRecord, OptimizationSection
from geombal.features.step import Job
from geombal.model.results import Notes, Result
from geombal.output import safe_name
from geombal.pipeline.balancing import Balance, balance_job, with_plan
from geombal.pipeline.exporting import export_balance
from geombal.pipeline.outcome import MachineOutcome
from geombal.pipeline.verification import Verification
from geombal.studies.optimizing.record import optimization_record, search_notes
from geombal.studies.optimizing.rewriting import design_text, on_branch
from geombal.studies.optimizing.run import Run, Status
from geombal_cad.part import Part
from geombal_solver.errors import GeombalError, GoalError, InputError
from geombal_solver.kinematics import Motion
from geombal_solver.loads import Loads


@dataclass(frozen=True, eq=False, repr=False)
class Optimization(MachineOutcome):
    """The best `design` that was found from `start`, and its `loads` with its planned weights.

    No solid is built for it until `balance`, `to_dict` or `export` is used.
    """

    design: Design
    start: Design
    loads: Loads
    record: OptimizationRecord
    notes: tuple[str, ...]

    @property
    def motion(self) -> Motion:
        """Every body's motion over the cycle."""
        return self.loads.motion

    @property
    def parameters(self) -> dict[str, float]:
        """The chosen values of all parameters, in the file's units."""
        return dict(self.design.parameters)

    @property
    def interrupted(self) -> bool:
        """Whether Ctrl-C stopped the search. The design may then still break a limit."""
        return self.record.ended == "interrupted"

    @cached_property
    def balance(self) -> Balance:
        """The best design with its weights, its cam and its equivalent solids built."""
        try:
            parts = equivalent_parts(self.design)
            return balance_job(Job(self.design, optimized=True), self.start, parts)
        except GeombalError as error:
            raise GoalError(
                f"the best design has {self._found}, but its parts cannot be built: {error}"
            ) from None

    @cached_property
    def result(self) -> Result:  # type: ignore[override]
        """The search and the balance, with nothing verified."""
        return self._with_search(self.balance.result, None)

    @property
    def file_name(self) -> str:
        """The name under which `export` writes the improved design."""
        stem = self.design.path.stem if self.design.path else self.design.name
        return safe_name(f"{stem}-optimized.toml")

    def _pictured(self) -> tuple[dict[str, Loads], tuple[Part, ...]]:
        return self.balance._pictured()

    def export(self, folder: str | os.PathLike[str]) -> Verification:
        """As `Balance.export`, with the improved design as NAME-optimized.toml."""
        files = {self.file_name: text} if (text := design_text(self.design, Path(folder))) else {}
        try:
            built = self.balance
            planned = self._with_search(built.planned, self.file_name if files else None)
            return export_balance(built.job, built.machine, built.before, planned, folder, files)
        except InputError as error:
            raise InputError(f"{error} The best design has {self._found}.") from None

    @property
    def _found(self) -> str:
        """The chosen values, so that an error does not lose what the search found."""
        return ", ".join(f"{name} = {self.parameters[name]:.12g}" for name in self.record.vary)

    def _with_search(self, result: Result, file: str | None) -> Result:
        search = OptimizationSection(optimization=self.record.but(file=file))
        return result.updated(search, Notes(notes=[*self.notes, *result[Notes].notes]))


def optimize(
    design: Design,
    *,
    trials: int | None = None,
    seed: int | None = None,
    progress: Callable[[Status], None] | None = None,
) -> Optimization:
    """Vary the parameters that the design's `[optimize]` names. `trials` and `seed` override it.

    `progress` is called after each trial. Ctrl-C ends the search, and gives the best design so far.
    If the search ends by itself and no design meets the limits, it raises `GoalError`.
    """
    if (section := design.file.optimize) is None:
        raise design.error(
            "optimize",
            "there is nothing to vary. Add [optimize] and [optimize.vary]; "
            "`geombal optimize --help` shows both.",
        )
    trials = section.trials if trials is None else trials
    seed = section.seed if seed is None else seed
    if trials < 1 or seed < 0:
        raise InputError("an optimisation needs at least one trial, and a seed of 0 or more.")
    check_equivalents(design)
    design = with_plan(design)
    run = Run(design, section, trials, seed, progress)
    best = run.search()
    found, notes = on_branch(best.design, best.loads.motion.assembly), search_notes(run, best)
    return Optimization(found, design, best.loads, optimization_record(run, best), tuple(notes))
