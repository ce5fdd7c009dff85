"""The margins of a joint that preloaded screws hold shut."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from geombal_cad.dimensions import by_name
from geombal_cad.standards.screws import PROPERTY_CLASSES, THREADS
from geombal_solver.arrays import Array
from geombal_solver.errors import GoalError
from geombal_solver.pose import Pose
from geombal_solver.strength.loading import wrench_within
from geombal_solver.strength.margins import Margin, Sizes, Strength
from geombal_solver.strength.screws import Tightened, screw_pulls

if TYPE_CHECKING:
    from geombal_cad.strength.held import Held

#: A face under a screw's head gives way at this many times its tensile strength.
_CRUSHING = 1.4


class ScrewedJoint:
    """The screws of a `held` part. They lie along `seat_angle`, and cross a face at `distance` [m].

    Their heads bear on a material of the strength `under_head`, and their threads are `tapped` in
    another. They are chosen at the keys `table` of the part's weight.
    """

    def __init__(
        self, held: "Held", distance: float, under_head: Strength, tapped: Strength, table: str
    ) -> None:
        self._held, self._tapped, self._table = held, tapped, table
        parts = [part for part in held.fasteners if "grip" in by_name(part.dimensions)]
        if not parts:
            raise GoalError("its screws are not among the parts")
        sizes: Mapping[str, Any] = by_name(parts[0].dimensions)
        self._sizes, thread, grade = sizes, THREADS[sizes["thread"]], sizes["property_class"]
        tightened = sizes["torque"] / thread.torque(1.0)
        preload = min(tightened, _CRUSHING * under_head.tensile * thread.bearing_area)
        yielding = PROPERTY_CLASSES[grade].yield_strength
        self.screw = Tightened(thread.diameter, thread.stress_area, yielding, preload)
        self.count, turn = len(parts), Pose.from_turn(held.sizes["seat_angle"])
        places = turn.inverse().apply([held.inertia(part).center for part in parts])[:, 1:]
        #: In the middle of the screws, with x along them.
        self.frame = turn @ Pose(position=np.array([distance, *places.mean(axis=0)]))
        self.places = places - places.mean(axis=0)

    def pulls(self, wrench: Array, thickness: float) -> Array:
        """On each screw (samples, screws) [N], in a face of this `thickness` [m]."""
        return screw_pulls(wrench_within(wrench, self.frame), self.places, thickness)

    def margins(self, pulls: Array) -> Iterator[Margin]:
        """Against the faces parting, the screws yielding or stripping, and their fatigue."""
        screw, most = self.screw, max(float(pulls.max()), 0.0)
        engaged, tensile = self._sizes["length"] - self._sizes["grip"], self._tapped.tensile
        yield self.margin("lift-off of a screw", most, screw.lift_off)
        yield self.margin("pull on a screw", most, screw.greatest_pull(engaged, tensile))
        if (swing := float(np.ptp(pulls, axis=0).max()) / 2) > 1e-3 * most:
            yield self.margin("fatigue of a screw", swing, screw.greatest_swing)

    def margin(self, what: str, load: float, limit: float) -> Margin:
        """Of a force [N]. Stronger, thicker or more screws would raise it."""
        sizes, names = self._sizes, list(THREADS)
        raised: list[Sizes] = []
        if sizes["property_class"] != (best := list(PROPERTY_CLASSES)[-1]):
            raised.append({"property_class": best})
        if thicker := names[names.index(sizes["thread"]) + 1 :]:
            raised.append({"size": thicker[0]})
        raised += [{"count": "4"}] if self.count < 4 else []
        keyed = [{f"{self._table}.{key}": size for key, size in one.items()} for one in raised]
        return Margin(self._held.part.name, what, load, limit, "force", raised=keyed)
