"""The pieces of a result, as JSON in SI."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from geombal.design import Design
from geombal_solver.inertia import Inertia
from geombal_solver.loads import Loads
from geombal_solver.loads.model import SHAKING

FORMAT = 1
RESULT = "result.json"
_ORDERS = 12


def heading(design: Design) -> dict[str, Any]:
    """The keys that every result opens with."""
    return {"format": FORMAT, "name": design.name, "parameters": dict(design.parameters)}


def harmonics_record(loads: Loads, quantities: tuple[str, ...] = SHAKING) -> dict[str, Any]:
    """The first orders of each quantity: a component is Σ amplitude·cos(order·angle + phase)."""
    record = {}
    for quantity in quantities:
        orders, amplitudes = loads.harmonics(quantity)
        kept = amplitudes[orders <= _ORDERS]
        record[quantity] = {
            "order": orders[: len(kept)].tolist(),
            "amplitude": np.abs(kept).tolist(),
            "phase": np.angle(kept).tolist(),
        }
    return record


def inertia_record(inertia: Inertia) -> dict[str, Any]:
    """Mass [kg], centre [m] and the tensor about it [kg·m²]."""
    center, tensor = inertia.center.tolist(), inertia.tensor.tolist()
    return {"mass": inertia.mass, "center": center, "inertia": tensor}


def recorded_inertia(record: Mapping[str, Any]) -> Inertia:
    """The inverse of `inertia_record`."""
    return Inertia.from_center(float(record["mass"]), record["center"], record["inertia"])


def merged(first: Mapping[str, Any], second: Mapping[str, Any]) -> dict[str, Any]:
    """Both records in one, tables within tables too. Where both have a value, the second's wins."""
    both = dict(first)
    for key, value in second.items():
        nested = isinstance(value, Mapping) and isinstance(both.get(key), Mapping)
        both[key] = merged(both[key], value) if nested else value
    return both


def as_json(record: Mapping[str, Any]) -> str:
    """The record as text. A Python object in a design's data is written as its type's name."""
    # JSON has no infinity, so what has no bound is null.
    plain = json.loads(json.dumps(record, default=_plain), parse_constant=lambda _: None)
    return json.dumps(plain, indent=1) + "\n"


def _plain(value: object) -> object:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return dict(value) if isinstance(value, Mapping) else f"<{type(value).__name__}>"
