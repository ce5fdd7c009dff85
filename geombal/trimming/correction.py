"""What to do in one plane: a mass to add, masses in given holes, or holes to drill."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from geombal.trimming.angles import angle_of
from geombal.trimming.drilling import Drill, Hole
from geombal.trimming.planes import CorrectionPlane
from geombal.trimming.survey import Survey
from geombal_solver.errors import InputError
from geombal_solver.trim import Plane, split

#: Darlow's (1982) threshold for a plane that adds nothing of its own.
_DEPENDENT = 0.2
#: A hole of more diameters than this is deep for a twist drill, and for most rotors.
_DEEP = 5


@dataclass(frozen=True)
class Share:
    """The `size` that goes in the hole of this `number`, counted from 1, at `angle` [rad]."""

    number: int
    size: float
    angle: float


@dataclass(frozen=True)
class Placement:
    """A mass to add in a `plane`, as size × exp(i·angle): kg, or kg·m in a plane by unbalance."""

    plane: CorrectionPlane
    phasor: complex

    @property
    def angle(self) -> float:
        """Where it goes [rad]."""
        return angle_of(self.phasor)

    @property
    def mass(self) -> float | None:
        """[kg], unless the plane has only unbalances."""
        return None if self.plane.by_unbalance else abs(self.phasor)

    @property
    def unbalance(self) -> float | None:
        """Mass × radius [kg·m], where a radius is known."""
        arm = 1.0 if self.plane.by_unbalance else self.plane.radius
        return None if arm is None else abs(self.phasor) * arm

    @property
    def shares(self) -> tuple[Share, ...] | None:
        """What to add, or to drill out, at the plane's holes. None if they cannot make it."""
        holes = self.plane.setup.holes
        shares = split(self.phasor, limits_of(self.plane).holes) if holes else {}
        if shares is None:
            return None
        return tuple(Share(k + 1, size, holes[k] % math.tau) for k, size in shares.items())

    @property
    def drilled(self) -> tuple[Hole, ...] | None:
        """The holes to drill in its place. None if the plane's drill cannot make them."""
        drill = drill_of(self.plane)
        if drill is None or not self.phasor:
            return ()
        if not self.plane.setup.holes:
            return drill.holes(abs(self.phasor), angle_of(-self.phasor))
        shares = self.shares or ()
        holes = [Hole(s.angle, depth) for s in shares if (depth := drill.depth(s.size))]
        return tuple(holes) if shares and len(holes) == len(shares) else None


@dataclass(frozen=True)
class Correction(Placement):
    """A plane's correction, for the rotor with no trial masses on it.

    `with_trial_masses` is what to add instead if the last run's masses stay on.
    """

    significance: float
    with_trial_masses: Placement | None

    @property
    def at_limit(self) -> bool:
        """Whether it is as heavy as the plane allows."""
        total = sum(share.size for share in self.shares or ()) or abs(self.phasor)
        limit = self.plane.setup.max_mass
        return limit is not None and total >= limit * (1 - 1e-5)

    def warnings(self) -> Iterator[str]:
        """What to know before making it."""
        name, setup = self.plane.name, self.plane.setup
        if self.significance <= _DEPENDENT:
            yield (
                f"Plane {name} depends on the others: only {self.significance:.0%} of its effect "
                "is its own, so the corrections may be large and work against each other. "
                f"Try again with --without {name}."
            )
        if self.at_limit:
            yield f"Plane {name} is at its mass limit; more mass would leave less vibration."
        if (drilled := self.drilled) is None:
            several = "" if self.plane.radius else " With --trial-radius, it can be several holes."
            yield (
                f"The drill cannot take enough from plane {name}. Use a larger one, or add the "
                f"mass instead.{several}"
            )
        elif not setup.max_depth and any(h.depth > _DEEP * (setup.drill or 0) for h in drilled):
            yield (
                f"The hole in plane {name} is more than {_DEEP} diameters deep. Check that the "
                "part has that much material; --max-depth shares it between several holes."
            )


def limits_of(plane: CorrectionPlane) -> Plane:
    """Where mass may be added. To drill at a hole is to add mass half a turn from it."""
    turn = math.pi if plane.setup.drill else 0.0
    return Plane(plane.setup.max_mass, tuple(angle + turn for angle in plane.setup.holes))


def drill_of(plane: CorrectionPlane) -> Drill | None:
    """The plane's drill, if it has one."""
    setup = plane.setup
    if not (setup.drill and setup.material):
        return None
    from_rim = setup.drill_from == "rim"
    return Drill(setup.drill, setup.material.density, plane.radius, from_rim, setup.max_depth)


def check_drilling(survey: Survey, plane: CorrectionPlane) -> None:
    """Refuse a drill whose hole could not be worked out, and drilling options without a drill."""
    setup, name = plane.setup, plane.name
    if not setup.drill:
        any_drill = any(other.drill for other in survey.planes.values())
        if not any_drill and (setup.material or setup.max_depth or setup.drill_from == "rim"):
            raise InputError("a material, depth or side is given, but no drill. Add --drill.")
    elif not setup.material:
        raise InputError(f"to drill plane {name}, give its material, as in --material steel.")
    elif not survey.mass_unit_known or survey.length_unit == "bare":
        raise InputError("to work out a hole, the trial masses and their radii need their units.")
    elif setup.drill_from == "rim" and not plane.radius:
        raise InputError(
            f"to drill plane {name} from its rim, give the rim's --radius and the --trial-radius."
        )
    elif plane.radius and setup.drill > plane.radius:
        raise InputError(f"the drill is wider than the radius in plane {name}. Check their units.")
