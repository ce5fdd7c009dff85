"""`[optimize]` and `[sweep]`: studies that vary a design's parameters."""

from typing import Annotated

from pydantic import Field

from geombal.design.fields import Count, Number, Section
from geombal.design.sections.tolerances import Tolerance

#: The most cases of one sweep, far above any real one.
MAX_CASES = 1_000_000


class OptimizeSection(Section):
    """Parameter studies."""


class Steps(Section):
    """Evenly spaced values of a parameter."""

    min: float | str = Field(description="The first value.")
    max: float | str = Field(description="The last value.")
    count: Count = Field(ge=2, le=MAX_CASES, description="The number of values.")


class SweepSection(Section):
    """A grid of designs, and the scatter of the machines made to each."""

    grid: dict[str, Annotated[list[float | str], Field(min_length=1)] | Steps] = Field(
        default_factory=dict,
        description="For each parameter, its values or { min, max, count }. All are combined.",
    )
    tolerances: dict[str, Tolerance] = Field(
        default_factory=dict, description="What varies at random, by a name of your own."
    )
    samples: Count = Field(
        200, ge=1, le=MAX_CASES, description="Random machines at each point of the grid."
    )
    seed: Count = Field(0, ge=0, description="The same seed gives the same machines.")
    percentiles: tuple[Annotated[Number, Field(ge=0, le=100)], ...] = Field(
        (5.0, 50.0, 95.0, 99.0), description="The percentiles to report."
    )
    report: tuple[str, ...] = Field(
        (), description='Further loads to report, such as "joints.A.force".'
    )
    balanced: bool = Field(True, description="Whether the design's weights are fitted.")
