"""geombal balances linkages, from CAD parts to verified counterweights and cams.

The names in `__all__` are the public API. Each is imported on first use, so that the command
line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from geombal.design import Design, load
    from geombal_solver.errors import GeombalError, GoalError, InputError
    from geombal_solver.inertia import Inertia

__version__ = "0.1.0"

_MODULES = {
    "Design": "geombal.design",
    "load": "geombal.design",
    "analyze": "geombal.pipeline.analysis",
    "balance": "geombal.pipeline.balancing",
    "verify": "geombal.pipeline.verification",
    "mass_properties": "geombal.mass",
    "body_properties": "geombal.mass",
    "solid_with": "geombal.mass",
    "MassProperties": "geombal.mass",
    "BodyProperties": "geombal.mass",
    "import_assembly": "geombal.importing",
    "optimize": "geombal.studies.optimization",
    "sweep": "geombal.studies.sweeping",
    "trim": "geombal.trimming",
    "distribute": "geombal.distributing",
    "point_masses": "geombal.distributing",
    "PointMasses": "geombal_solver.equimomental",
    "Inertia": "geombal_solver.inertia",
    "GeombalError": "geombal_solver.errors",
    "GoalError": "geombal_solver.errors",
    "InputError": "geombal_solver.errors",
}
__all__ = ["Design", "GeombalError", "GoalError", "Inertia", "InputError", "load"]


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'geombal' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(_MODULES[name]), name)
    return value
