"""`[cam]`: the cam that cancels a planar linkage's shaking moment."""

import math
from typing import Literal, Self

from pydantic import Field, model_validator

from geombal.schema.fields import (
    Angle,
    Count,
    FileTable,
    Gap,
    KeyedError,
    Length,
    MaterialName,
    MomentOfInertia,
    Number,
    Size,
    Stress,
)
from geombal_cad.materials import MATERIALS, Material
from geombal_solver.cam.sizes import FEWEST_TEETH, THICKEST_SHAFT, THINNEST_SHAFT

#: The usual limit for steel of 40 HRC [Pa].
STEEL_STRESS = 1255e6
_LAWS = ("follower_inertia", "momentum_constant", "speed_ratio")


class CamTable(FileTable):
    """A groove cam on a planet gear, which swings a flywheel on the crank's axis.

    Every key is optional: geombal chooses what is left out.
    """

    material: MaterialName | None = Field(None, description="Of the whole unit. Default: steel.")

    follower_inertia: MomentOfInertia | None = Field(
        None, gt=0, description="I_r, about its axis. Default: the least within the limits."
    )
    momentum_constant: MomentOfInertia | None = Field(
        None,
        description="Instead: C, the angular momentum of linkage and follower over the crank's "
        "speed.",
    )
    speed_ratio: tuple[Number, Number] | None = Field(
        None,
        description="Instead: [least, greatest] for G, the follower's speed over the crank's. As "
        "a rule only one is reached.",
    )

    center_distance: Length | None = Field(
        None, ge=0.01, le=10, description="From the crank's axis to the cam's, 10 mm to 10 m."
    )
    arm_length: Size | None = Field(None, description="From the crank's axis to the roller's.")
    arm_angle: Angle | None = Field(
        None, description="The mean angle from the cam to the roller, about +z, within ±90°."
    )
    roller_diameter: Size | None = Field(
        None, description="Default: at least 0.16 of the centre distance."
    )
    roller_width: Size | None = Field(None, description="Default: 0.625 of its diameter.")
    running_clearance: Gap | None = Field(
        None,
        ge=0,
        description="The groove's width less the roller's diameter. Default: 0.0002 of the "
        "centre distance, at least 0.005 mm.",
    )
    shaft_diameter: Length | None = Field(
        None,
        ge=THINNEST_SHAFT,
        le=THICKEST_SHAFT,
        description="Where the unit sits. Default: the crank's shaft, or 0.2 of the centre "
        "distance.",
    )
    carrier_thickness: Size | None = Field(
        None, description="The least. Default: 0.14 of the centre distance, or what its key needs."
    )
    teeth: Count | None = Field(
        None, ge=FEWEST_TEETH, le=120, description="On each gear, 18 to 120. Default: about 25."
    )
    gap: Gap | None = Field(
        None,
        ge=1e-4,
        description="Between parts that move past each other. Default: 0.015 of the centre "
        "distance, at least 0.5 mm.",
    )

    carrier_angle: Angle = Field(
        0.0, description="Where the cam stands at drive angle 0, from the ground's x."
    )
    side: Literal["+z", "-z"] | None = Field(
        None,
        description='The way the unit extends, "+z" or "-z". Default: where the crank stands out.',
    )
    z: Length | None = Field(
        None, description="The ground's z at which the unit begins. Default: beyond every solid."
    )

    max_pressure_angle: Angle = Field(math.radians(30), gt=0, description="Default: 30°.")
    min_curvature_ratio: Number = Field(
        2.0,
        ge=1.1,
        description="The pitch curve's least radius of curvature, in roller radii. At 1 a flank "
        "is undercut. Default: 2.",
    )
    max_stress: Stress | None = Field(
        None,
        gt=0,
        description="The Hertz stress on the flanks. Default, for steel only: 1255 MPa (40 HRC). "
        "58 HRC bears 2055 MPa.",
    )
    max_radius: Size | None = Field(None, description="Of the circle that the unit sweeps.")

    machining_error: Gap = Field(
        1e-5, ge=0, description="The flank error whose effect is reported. Default: 0.01 mm."
    )
    dxf_tolerance: Length = Field(
        1e-6, ge=1e-8, le=1e-4, description="How far the DXF's arcs may stray. Default: 0.001 mm."
    )

    @property
    def stock(self) -> Material:
        """The material of the unit."""
        return self.material or MATERIALS["steel"]

    @model_validator(mode="after")
    def _must_have_one_law(self) -> Self:
        given = [key for key in _LAWS if getattr(self, key) is not None]
        if len(given) > 1:
            raise KeyedError(
                f"{given[0]} sets the follower's inertia already. Give only one of them.", given[1]
            )
        if self.speed_ratio and not self.speed_ratio[0] < 1 < self.speed_ratio[1]:
            raise KeyedError(
                "the follower turns once with the crank, so its speed ratio averages 1. "
                "Give a limit on each side of that, such as [0.8, 1.2].",
                "speed_ratio",
            )
        return self

    @model_validator(mode="after")
    def _must_have_usable_angles(self) -> Self:
        if self.arm_angle is not None and not 1e-3 < abs(self.arm_angle) < math.pi / 2:
            raise KeyedError(
                "with the roller there, the cam cannot both turn the follower and clear the shaft. "
                "Give an angle between 0° and 90°, of either sign.",
                "arm_angle",
            )
        if self.max_pressure_angle > math.radians(80):
            raise KeyedError(
                "a cam locks well before that angle. Give 80° or less; 30° is usual.",
                "max_pressure_angle",
            )
        return self

    @model_validator(mode="after")
    def _must_have_a_known_strength(self) -> Self:
        if self.stock.modulus is None:
            raise KeyedError(
                "the contact stress needs the material's modulus. Give it one, or choose steel.",
                "material",
            )
        if self.max_stress is None and self.stock.name != "steel":
            raise KeyedError(
                "geombal knows the contact stress that is usual for steel only. "
                'Give the limit for this material too, as max_stress = "400 MPa".',
                "material",
            )
        return self
