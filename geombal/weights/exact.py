"""Counterweights for full force balance, with the least RMS shaking moment."""

from collections.abc import Mapping
from typing import Any

from geombal.design import Design
from geombal.pipeline.proposal import Check, Machine, Proposal
from geombal_solver.inertia import Inertia
from geombal_solver.loads import LoadMap, Loads


def plan(design: Design, load_map: LoadMap, inertias: Mapping[str, Inertia]) -> dict[str, Inertia]:
    """The inertia to add to each body, without building any solid."""
    return {}


def propose(design: Design, machine: Machine) -> Proposal:
    """The weights as parts."""
    return Proposal({})


def checks(
    design: Design, before: Loads, verified: Machine, result: Mapping[str, Any]
) -> list[Check]:
    """Whether the parts, as read from their files, do what was asked."""
    return []
