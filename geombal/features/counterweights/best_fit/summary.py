"""The best weights as a proposal, with their bound and their trade-off curve."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from geombal.design import Design
from geombal.features.counterweights.best_fit.search import Search
from geombal.features.counterweights.best_fit.section import (
    BestFitSection,
    Objective,
    OptimumRecord,
    TermRecord,
    TradeCurve,
    TradePoint,
    WeightRecord,
)
from geombal.features.counterweights.best_fit.spacing import build_apart
from geombal.model.machine import Correction, Machine, Proposal
from geombal.schema.tables.goals import TradeOff, shown
from geombal_solver.balancing.cones import Aim
from geombal_solver.balancing.criteria import Criterion
from geombal_solver.balancing.optimum import Optimum
from geombal_solver.balancing.totals import by_body
from geombal_solver.inertia import Inertia
from geombal_solver.loads import Loads


def propose(design: Design, machine: Machine) -> Proposal:
    """The weights as parts, with the bound and how far they are from it."""
    search = Search(design, machine.load_map, machine.inertias)
    built = build_apart(search)
    made, corrections, notes = [], [], [*built.notes, *search.notes]
    for site in search.sites:
        if (own := built.added.get(site.stem)) and own.mass:
            made.append((site.seat.body, own))
            corrections.append(Correction(site.stem, site.seat, own))
            notes += site.notes
        else:
            notes.append(f"The weight {site.name} would gain little or nothing, so it is left out.")
    after = machine.load_map.loads(by_body([*machine.inertias.items(), *made]))
    section = _section(search, built.added, machine.loads, after)
    goal = section.objective
    if goal.without_limits is not None and goal.after > 1.001 * goal.before > 0:
        values = goal.before, goal.after, goal.without_limits
        start, end, free = (shown(value, goal.of or "", design.units) for value in values)
        notes.append(
            f"The limits have a price: the {goal.label} rises from {start} to {end}. "
            f"Without them it could be {free}."
        )
    return Proposal(
        by_body(made),
        built.parts,
        section,
        list(dict.fromkeys(notes)),
        bound=search.optimum.bound,
        corrections=corrections,
    )


def _section(
    search: Search, added: Mapping[str, Inertia], before: Loads, after: Loads
) -> BestFitSection:
    aim, optimum, goals, weights = search.aim, search.optimum, search.design.file.goals, []
    for site, ideal in zip(search.sites, optimum.parameters, strict=True):
        mass = added.get(site.stem, Inertia()).mass
        weights.append(
            WeightRecord(
                name=site.name,
                body=site.seat.body,
                shape=site.weight.family,
                added_mass=mass,
                removed_mass=mass / site.density * site.removal,
                ideal_mass=ideal[0] * site.density,
                space_share=mass / site.density / site.space.moments[3, 3],
            )
        )
    masses = sum(one.added_mass for one in weights), sum(one.removed_mass for one in weights)

    def fields(goal: Criterion, **more: object) -> dict[str, object]:
        values = {"before": goal.value(before), "after": goal.value(after, *masses)}
        return {"label": goal.label, "of": goal.quantity, **values, **more}

    terms = [TermRecord.model_validate(fields(goal, factor=factor)) for goal, factor in aim.terms]
    plain = len(terms) == 1 and terms[0].factor == 1
    objective = Objective(
        label=terms[0].label if plain else "weighted sum",
        of=terms[0].of if plain else None,
        terms=terms,
        before=sum(term.factor * term.before for term in terms),
        after=sum(term.factor * term.after for term in terms),
        ideal=optimum.objective,
        resolution=max(search.programme.noise, 1e-7) * search.programme.scale,
    )
    objective = objective.but(gap=objective.gap_at(objective.after, optimum.bound))
    if aim.limits:
        objective = objective.but(without_limits=search.solve(Aim(aim.terms)).objective)
    limits = [fields(goal, max=most) for goal, most in aim.limits]
    record = OptimumRecord.model_validate({"limits": limits, "weights": weights})
    section = BestFitSection(objective=objective, optimum=record)
    if not goals.trade_off:
        return section
    curve = fields(goals.trade_off.criterion, points=_curve(search, goals.trade_off))
    return section.but(trade_off=TradeCurve.model_validate(curve))


def _curve(search: Search, request: TradeOff) -> list[TradePoint]:
    """The least objective at each limit on another goal, from its least to where it is free."""
    goal, terms = request.criterion, search.aim.terms
    others = tuple(limit for limit in search.aim.limits if limit[0] != goal)
    least = search.solve(Aim(((goal, 1.0),), others)).objective
    free = search.solve(Aim(terms, others))
    if (width := search.value(goal, free) - least) > 0:
        # Of the optima that tie, the curve ends at the one with the least of the other goal.
        nudge = 2e-3 * max(abs(free.objective), 0.01 * search.programme.scale) / width
        free = search.solve(Aim((*terms, (goal, nudge)), others))
    most = max(search.value(goal, free), least)
    points = []
    # The very least can be reached by one distribution only, which no solver finds reliably.
    for limit in np.linspace(least + 1e-3 * (most - least), most, request.points).tolist():
        found = search.solve(replace(search.aim, limits=(*others, (goal, limit))))
        if found.feasible:
            points.append(_point(search, limit, found))
        if most - least <= 1e-6 * max(abs(most), search.value(goal)):
            return points or [_point(search, most, search.solve(Aim(terms, others)))]
    return points


def _point(search: Search, limit: float, found: Optimum) -> TradePoint:
    mass = search.value(Criterion("added_mass"), found)
    return TradePoint(limit=limit, objective=found.objective, bound=found.bound, added_mass=mass)
