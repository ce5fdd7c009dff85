"""The weights of a copy."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from geombal_solver.errors import InputError

if TYPE_CHECKING:
    from geombal.design.repeats.copying import Copier


def copied_weight(name: str, table: Mapping[str, Any], copier: "Copier") -> dict[str, Any]:
    """The table of a weight, for the copy of its body."""
    if copier.mirror:
        raise InputError(f"the weight {name} cannot be mirrored. Write one for the copy.")
    return {**table, "body": copier.bodies[table.get("body", name)]}
