"""`[flywheel]`: a wheel on the drive's shaft that keeps the speed within a range."""

from typing import Annotated

from pydantic import AfterValidator, Field

from geombal.schema.fields import FileTable, Length, MaterialName, Number, Size
from geombal.schema.tables.weights import HubTable
from geombal_solver.errors import InputError


def _share(fluctuation: float) -> float:
    if not 1e-5 <= fluctuation < 1:
        raise InputError('this must be from 0.001% to below 100%. Write "2%", or 0.02.')
    return fluctuation


class FlywheelTable(FileTable):
    """A flywheel on the drive's shaft. It implies a constant torque, unless a motor is given."""

    fluctuation: Annotated[Number, AfterValidator(_share)] = Field(
        description='Such as "2%". With no motor, it implies a constant torque.'
    )
    material: MaterialName | None = Field(None, description="Default: steel.")
    diameter: Size | None = Field(
        None,
        description="Default: ten times its thickness, or down to half of that where room is "
        "short.",
    )
    plane: Length | None = Field(
        None,
        description="Its middle, along the axis. Default: the free place nearest to a bearing.",
    )
    hub: HubTable | None = Field(None, description="As a weight's.")
