"""`[distribute]`: which links' own mass may be moved, and to what end."""

from pydantic import Field

from geombal.schema.fields import FileTable, Length, Mass, Number, Place
from geombal.schema.tables.goals import Limits, Reference, Terms


class FreeMass(FileTable):
    """How far a body's mass may be rearranged."""

    keep: Number = Field(
        0.5, ge=0, le=1, description="The share of its mass that stays as it is. Default: 0.5."
    )
    center: Place = Field((0.0, 0.0, 0.0), description="Of the sphere that holds the rest.")
    reach: Length | None = Field(
        None,
        gt=0,
        description="That sphere's radius. Default: the body's furthest point, or √3 times its "
        "mass's RMS radius if that is more.",
    )
    min_mass: Mass | None = Field(
        None, ge=0, description="Of the whole body. Default: its mass now."
    )
    max_mass: Mass | None = Field(
        None, gt=0, description="Of the whole body. Default: its mass now."
    )


class DistributeTable(FileTable):
    """The best distribution of the links' own mass."""

    bodies: dict[str, FreeMass] = Field(
        default_factory=dict,
        description="A table of the keys below for each body that may change. Default: all with "
        "mass.",
    )
    minimize: Terms = Field((), description="Goals. Default: RMS force and moment, half each.")
    limits: Limits = Field((), description="As in `[balance]`.")
    reference: Reference | None = Field(None, description="As in `[balance]`.")
