"""Design files: reading, checking, and the `Design` that results.

`Design` is imported on first use, so that the modules for units load without the solver.
"""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from geombal.design.design import Design, load

__all__ = ["Design", "load"]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'geombal.design' has no attribute {name!r}")
    from geombal.design import design

    return getattr(design, name)
