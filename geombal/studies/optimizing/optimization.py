"""`optimize`: the best values of a design's parameters, within bounds and limits."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from geombal.design import Design
from geombal.output import safe_name
from geombal.pipeline.balancing import Balance, balance_since
from geombal.pipeline.display import Displayed
from geombal.pipeline.exporting import export_balance
from geombal.pipeline.records import merged
from geombal.pipeline.verification import Verification
from geombal.studies.optimizing.equivalents import check_equivalents, equivalent_parts
from geombal.studies.optimizing.record import optimization_record
from geombal.studies.optimizing.rewriting import design_text, on_branch
from geombal.studies.optimizing.run import Run, Status
from geombal_solver.errors import GeombalError, GoalError, InputError
from geombal_solver.loads import Loads


@dataclass(frozen=True, eq=False, repr=False)
class Optimization(Displayed):
    """The best `design` that was found from `start`, and its `loads` with its planned weights.

    No solid is built for it until `balance`, `to_dict` or `export` is used.
    """

    design: Design
    start: Design
    loads: Loads
    record: Mapping[str, Any]

    @property
    def parameters(self) -> dict[str, float]:
        """The chosen values of all parameters, in the file's units."""
        return dict(self.design.parameters)

    @property
    def interrupted(self) -> bool:
        """Whether Ctrl-C stopped the search. The design may then still break a limit."""
        return bool(self.record["ended"] == "interrupted")

    @cached_property
    def balance(self) -> Balance:
        """The best design with its weights, its cam and its equivalent solids built."""
        try:
            parts = equivalent_parts(self.design)
            return balance_since(self.start, self.design, parts)
        except GeombalError as error:
            raise GoalError(
                f"the best design has {self._found}, but its parts cannot be built: {error}"
            ) from None

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON, in SI, with nothing verified."""
        return merged(self.balance.to_dict(), self._extra(None))

    def export(self, folder: str | os.PathLike[str]) -> Verification:
        """As `Balance.export`, with the improved design as NAME-optimized.toml."""
        stem = self.design.path.stem if self.design.path else self.design.name
        name = safe_name(f"{stem}-optimized.toml")
        files = {name: text} if (text := design_text(self.design, Path(folder))) else {}
        try:
            record = merged(self.balance.record, self._extra(name if files else None))
            return export_balance(self.balance, record, folder, files)
        except InputError as error:
            raise InputError(f"{error} The best design has {self._found}.") from None

    @property
    def _found(self) -> str:
        """The chosen values, so that an error does not lose what the search found."""
        return ", ".join(f"{name} = {self.parameters[name]:.12g}" for name in self.record["vary"])

    def _extra(self, file: str | None) -> dict[str, Any]:
        record = {key: value for key, value in self.record.items() if key != "notes"}
        return {
            "optimization": {**record, "file": file},
            "notes": [*self.record["notes"], *self.balance.record["notes"]],
        }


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
    run = Run(design, section, trials, seed, progress)
    best = run.search()
    record = optimization_record(run, best)
    return Optimization(
        on_branch(best.design, best.loads.motion.assembly), design, best.loads, record
    )
