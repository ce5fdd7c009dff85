"""Adds up the inertias that belong to each body."""

from collections.abc import Iterable

from geombal_solver.inertia import Inertia


def by_body(shares: Iterable[tuple[str, Inertia]]) -> dict[str, Inertia]:
    """The sum of each body's (body, inertia) pairs, in the order in which the bodies come."""
    totals: dict[str, Inertia] = {}
    for body, inertia in shares:
        totals[body] = totals.get(body, Inertia()) + inertia
    return totals
