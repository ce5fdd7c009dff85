"""`[optimize]` and `[sweep]`: studies that vary a design's parameters."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from geombal.schema.fields import Count, FileTable, Number, Setting
from geombal.schema.tables.goals import Limits, Terms
from geombal.schema.tables.motion_limits import MotionLimit
from geombal.schema.tables.tolerances import Tolerance

#: The most cases of one study, far above any real one.
MAX_CASES = 1_000_000


def _without_sign(value: object) -> object:
    """The percentile "95%" is 95, where a share would be 0.95."""
    return value.rstrip("% ") if isinstance(value, str) else value


_Percentile = Annotated[Number, Field(ge=0, le=100), BeforeValidator(_without_sign)]


class Bounds(FileTable):
    """The values that a parameter may take, as the parameter is written."""

    min: Setting = Field(description="The least value.")
    max: Setting = Field(description="The greatest value.")
    step: Setting | None = Field(
        None, description="Only min and whole steps above it: for counts and stock sizes."
    )


class OptimizeTable(FileTable):
    """Parameters to vary, what to make least, and what must hold meanwhile."""

    vary: dict[str, Bounds] = Field(
        min_length=1,
        max_length=100,
        description="For each parameter, its `min` and `max`. A `step` allows only whole steps "
        "above `min`.",
    )
    minimize: Terms = Field(
        (),
        description='Goals, which may also be of "moving_mass", but not "removed_mass". Default: '
        "those of `[balance]`.",
    )
    combine: Literal["sum", "largest"] = Field(
        "sum", description='Minimise the "sum" of the terms (default), or the "largest".'
    )
    limits: Limits = Field(
        (), description="As in `[balance]`. A `fraction` is of the design as it stands."
    )
    motion: dict[str, MotionLimit] = Field(
        default_factory=dict, description="Limits on the motion, each under a name of your own."
    )
    equivalents: tuple[str, ...] = Field(
        (), description="Bodies of numbers, to be written as plain solids."
    )
    trials: Count = Field(2000, ge=1, le=MAX_CASES, description="The most designs to try.")
    seed: Count = Field(0, ge=0, description="The same seed gives the same search.")


class Steps(FileTable):
    """Evenly spaced values of a parameter."""

    min: Setting = Field(description="The first value.")
    max: Setting = Field(description="The last value.")
    count: Count = Field(ge=2, le=MAX_CASES, description="The number of values.")


class SweepTable(FileTable):
    """A grid of designs, and the scatter of the machines made to each."""

    grid: dict[str, Annotated[list[Setting], Field(min_length=1)] | Steps] = Field(
        default_factory=dict,
        description="For each parameter, a list of values, or `min`, `max` and `count`. All "
        "combinations are run.",
    )
    tolerances: dict[str, Tolerance] = Field(
        default_factory=dict, description="What varies at random, each under a name of your own."
    )
    samples: Count = Field(
        200, ge=1, le=MAX_CASES, description="Random machines at each point of the grid."
    )
    seed: Count = Field(0, ge=0, description="The same seed gives the same machines.")
    percentiles: tuple[_Percentile, ...] = Field(
        (5.0, 50.0, 95.0, 99.0), min_length=1, description="Default: [5, 50, 95, 99]."
    )
    report: tuple[str, ...] = Field((), description='Further loads, such as "joints.A.force".')
    balanced: bool = Field(True, description="Whether the design's weights are fitted.")
