"""The best weights that fit their spaces: a global optimum with a bound, built as parts."""

from collections.abc import Mapping
from typing import Any

from geombal.design import Design
from geombal.design.sections.goals import shown
from geombal.pipeline.proposal import Check, Machine, Proposal
from geombal.weights.optimal_record import gap, optimum_record
from geombal.weights.optimal_search import Search
from geombal_solver.balancing.norms import noise_of
from geombal_solver.inertia import Inertia
from geombal_solver.loads import LoadMap, Loads

#: A limit below this share of the unbalanced value is met to that share: no solid is truer.
_FINEST = 1e-5


def plan(design: Design, load_map: LoadMap, inertias: Mapping[str, Inertia]) -> dict[str, Inertia]:
    """The inertia that the weights add to each body, with their hubs as plain rings."""
    shapes = Search(design, load_map, inertias).shapes()
    return shapes.added() if shapes else {}


def propose(design: Design, machine: Machine) -> Proposal:
    """The weights as parts, with the bound and how far they are from it."""
    from geombal.weights.optimal_parts import Built, build_parts

    search = Search(design, machine.load_map, machine.inertias)
    shapes = search.shapes()
    built = build_parts(design, shapes) if shapes else Built()
    if shapes and shapes.excess:
        raise search.shortfall(shapes)
    added: dict[str, Inertia] = {}
    notes = list(built.notes)
    for site in search.sites:
        if (own := built.added.get(site.name)) and own.mass:
            added[site.seat.body] = added.get(site.seat.body, Inertia()) + own
            notes += site.notes
        else:
            notes.append(f"The weight {site.name} would not help, so it is left out.")
    balanced = {body: was + added.get(body, Inertia()) for body, was in machine.inertias.items()}
    before, after = map(machine.load_map.loads, (machine.inertias, balanced))
    record = optimum_record(search, built.added, before, after)
    notes += _price_of_limits(design, record["objective"])
    return Proposal(added, tuple(built.parts.values()), record, tuple(notes))


def _price_of_limits(design: Design, objective: Mapping[str, Any]) -> list[str]:
    was, now = objective["before"], objective["after"]
    if "without_limits" not in objective or not now > 1.001 * was > 0:
        return []
    start, end, free = (
        shown(value, objective["of"] or "", design.units)
        for value in (was, now, objective["without_limits"])
    )
    return [
        f"The limits have a price: the {objective['label']} rises from {start} to {end}. "
        f"Without them it could be {free}."
    ]


def checks(
    design: Design, before: Loads, verified: Machine, result: Mapping[str, Any]
) -> list[Check]:
    """Whether the parts in the files keep the limits, and how far they are from the bound."""
    goals, objective = design.file.balance, result["objective"]
    assert goals is not None
    loads, masses = verified.load_map.loads(verified.inertias), _masses(verified, result)
    found, limits = [], []
    for limit, entry in zip(goals.limits, result["optimum"]["limits"], strict=True):
        value, most = limit.criterion.value(loads, *masses), limit.allowed(before)
        floor = max(_FINEST * limit.value(before), 1e3 * noise_of(limit.of, loads))
        holds = value <= most + 1e-9 * abs(most) or (most >= 0 and value <= max(floor, 1e-9))
        limits.append({**entry, "verified": value})
        got, allowed = (shown(each, limit.of, design.units) for each in (value, most))
        words = f"The {limit.criterion.label} is {got}, {'within' if holds else 'over'} its limit of {allowed}."
        found.append((holds, words))
    terms = [
        {**entry, "verified": term.criterion.value(loads, *masses)}
        for term, entry in zip(goals.minimize, objective["terms"], strict=True)
    ]
    value = sum(term["factor"] * term["verified"] for term in terms)
    details = {"objective": {"terms": terms, "verified": value}, "optimum": {"limits": limits}}
    got, least = (shown(v, objective["of"] or "", design.units) for v in (value, result["bound"]))
    words, passed = f"The {objective['label']} is {got}.", True
    # A cam changes the loads after the weights are chosen, so the bound does not apply to them.
    if not design.file.cam:
        details["objective"]["gap"] = gap(value, result["bound"], objective["before"])
        noise = sum(term["factor"] * 1e3 * noise_of(term["of"], loads) for term in terms)
        allowed = 1e-3 * abs(objective["after"]) + 10 * _FINEST * objective["before"] + noise
        passed = value <= objective["after"] + allowed + 1e-9
        planned = shown(objective["after"], objective["of"] or "", design.units)
        words += f" No weights in these spaces could give less than {least}."
        words += "" if passed else f" The plan was {planned}."
    outcome = [Check("objective", passed, words, details)]
    if found:
        message = " ".join(words for _, words in found)
        outcome.append(Check("limits", all(holds for holds, _ in found), message))
    return outcome


def _masses(verified: Machine, result: Mapping[str, Any]) -> tuple[float, float]:
    """The net mass that the weights add, and the mass cut from the user's parts [kg]."""
    planned = {part["name"]: part["mass"] for part in result["parts"]}
    removed = sum(weight["removed_mass"] for weight in result["optimum"]["weights"])
    removed += sum(
        planned[part.name] - part.inertia.mass
        for part in verified.parts
        if "machining" in part.details
    )
    new = [part for part in verified.parts if part.is_new and "weight" in part.details]
    return sum(part.inertia.mass for part in new) - removed, removed
