"""What an optimisation aims for, fixed in SI by the design that it starts from."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from geombal.design import Design
from geombal.features.counterweights import objective
from geombal.schema.tables.goals import Goal, Goals, Limit, Term, shown
from geombal.schema.tables.studies import OptimizeTable
from geombal.studies.optimizing.search import Score
from geombal.studies.optimizing.trials import Trial
from geombal_solver.errors import InputError, suggest

#: The share by which a limit may be missed: weights that were solved to it sit on it, to rounding.
_SLACK = 1e-6


@dataclass(frozen=True, eq=False)
class Aim:
    """Each of the `terms` with its factor, and each of the `limits` with its value."""

    terms: tuple[tuple[Term, float], ...]
    largest: bool
    limits: tuple[tuple[Limit, float], ...]
    #: For each limit, a value that is large for it, though the limit may be zero.
    sizes: tuple[float, ...]

    def score(self, trial: Trial) -> Score:
        """How good a trial is."""
        groups = tuple(factor * trial.pieces(term) for term, factor in self.terms)
        margins = [np.array(extent.margins) for extent in trial.extents.values()]
        margins += [
            (allowed - trial.pieces(limit)) / size + _SLACK
            for (limit, allowed), size in zip(self.limits, self.sizes, strict=True)
        ]
        groups = (np.concatenate(groups),) if self.largest else groups
        (first, _), *others = self.terms
        is_norm = not others and first.measure == "rms" and first.of not in trial.masses
        return Score(groups, np.concatenate([np.zeros(0), *margins]), is_norm)

    def misses(self, trial: Trial) -> Iterator[str]:
        """Each limit that the trial breaks, in words."""
        units = trial.design.units
        for name, extent in trial.extents.items():
            if not extent.holds:
                yield extent.sentence(name, units)
        for (limit, allowed), size in zip(self.limits, self.sizes, strict=True):
            if (value := trial.value(limit)) > allowed + _SLACK * size:
                have, most = (shown(v, limit.of, units) for v in (value, allowed))
                yield f"the {limit.criterion.label} is {have}, but the limit is {most}"


def aim_of(section: OptimizeTable, before: Trial) -> Aim:
    """The checked goals of a design, of which `before` is the trial without new weights."""
    design = before.design
    terms = section.minimize or (design.file.goals.minimize)
    if not any(term.weight for term in terms):
        raise design.error(
            "optimize.minimize", 'say what to make least, such as minimize = "shaking_force".'
        )
    for key, goals in (("minimize", terms), ("limits", section.limits)):
        for goal in goals:
            with design.blaming(f"optimize.{key}"):
                _check(goal, before)
    limits = tuple((limit, limit.allowed(before.loads)) for limit in section.limits)
    return Aim(
        tuple(zip(terms, _factors(design, terms), strict=True)),
        section.combine == "largest",
        limits,
        tuple(max(abs(most), 1e-3 * before.value(limit)) or 1.0 for limit, most in limits),
    )


def _check(goal: Goal, before: Trial) -> None:
    known = [*before.loads.quantities, *before.masses]
    if goal.of == "removed_mass":
        raise InputError(
            "removed_mass is for [balance] alone. Here, use added_mass: the net change."
        )
    if goal.of not in known:
        raise InputError(f"there is no load {goal.of!r}. {suggest(goal.of, known)}")
    before.value(goal)


def _factors(design: Design, terms: tuple[Term, ...]) -> list[float]:
    """Each term's factor, as in `[balance]`. The factors stay fixed during the search."""
    known = [
        t.model_copy(update={"of": "added_mass"}) if t.of == "moving_mass" else t for t in terms
    ]
    goals = Goals.model_construct(minimize=tuple(known), reference=design.file.goals.reference)
    with design.blaming("optimize.minimize"):
        load_map = design.load_map().running(design.inertias)
        scaled = objective.aim_of(design, goals, load_map, design.inertias)
    return [factor for _, factor in scaled.terms]
