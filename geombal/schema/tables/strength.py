"""`[strength]` and `[bearings]`: the margin that parts must keep, and what bearings can do."""

from typing import Annotated, Literal

from pydantic import Field

from geombal.model import quantities
from geombal.model.quantities import Kind
from geombal.schema.fields import FileTable, Number, quantity

_TIME = Kind("a time", "s", "20000 h")


class StrengthTable(FileTable):
    """What the check `strength` asks of every part that geombal designs or cuts."""

    margin: Number = Field(
        1.5, ge=1, le=100, description="The least ratio of each limit to its load. Default: 1.5."
    )
    fatigue: Literal["goodman", "soderberg", "gerber", "elliptic"] = Field(
        "goodman", description="The failure line for a mean stress with an amplitude."
    )
    bearing_life: Annotated[float, quantity(_TIME)] = Field(
        20_000 * 3600.0, gt=0, description='The L10 life of each rated bearing. Default: "20000 h".'
    )


class BearingTable(FileTable):
    """The bearing in the joint of this name; or each one, where two solids stand for one joint."""

    rating: Annotated[float, quantity(quantities.FORCE)] | None = Field(
        None, gt=0, description="Its dynamic load rating C."
    )
    type: Literal["ball", "roller"] = Field("ball", description="What rolls in it.")
    stiffness: Annotated[float, quantity(quantities.STIFFNESS)] | None = Field(
        None, gt=0, description="Radial, with its housing. Default: rigid."
    )
