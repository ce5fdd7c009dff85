"""The ways in which a weight could be fitted round one pivot, as tables of `[weights]`."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, product
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from geombal.design import Design
from geombal.features.counterweights.plans.rings import BareShaft, Ring
from geombal.features.counterweights.seats import extent, hub_of, seat_of, shafts_at
from geombal.model.machine import Machine
from geombal.schema.tables.weights import Weight
from geombal_cad.attachments import hub_for
from geombal_cad.attachments.hub import GREATEST_BORE, LEAST_BORE, Hub
from geombal_cad.free_space import FreeSpace, Profile
from geombal_cad.units import MM, Span
from geombal_solver.machines.grade import Unbalance
from geombal_solver.mechanism import GROUND

if TYPE_CHECKING:
    from geombal_cad.webs.web import Web

#: A "hub" is a clamp unless it is on a free end. A "closed-hub" goes on before the bearings do.
Way = Literal["bolted", "hub", "closed-hub", "holes", "radial-holes", "reshaped"]
ADDED: list[Way] = ["bolted", "hub", "closed-hub"]
DRILLED: list[Way] = ["holes", "radial-holes"]
#: Drilling is not tried where it would take more than this share of the webs.
HEAVY_DRILLING = 0.5
EVERYWHERE: Span = (-math.inf, math.inf)
#: A weight keeps within this share of the distance to a piston or a shaft that has no solids.
_SHORT_OF = 0.8
#: The key that names the part for each way at a web, what else its table has, and its words.
_AT_WEBS: dict[Way, tuple[str, dict[str, str], str]] = {
    "bolted": ("bolted_to", {}, "{weights} bolted to {names}"),
    "holes": ("remove_from", {}, "holes in {names}, along its axis"),
    "radial-holes": ("remove_from", {"shape": "radial-holes"}, "radial holes in {names}"),
    "reshaped": ("reshape", {}, "a reshaped copy of {names}"),
}
#: A part lighter than this share of its body has no web, nor one within this share of its radius.
_SLIGHT, _COLLAR = 0.02, 0.4
#: A journal is at most this many diameters long.
_JOURNAL = 2.0
#: Holes lie at about this share of a web's radius.
_HOLES_AT = 0.75
#: One plane will do for a disc whose couple is below its unbalance on this share of its radius.
_FLAT = 0.02


class Piece(NamedTuple):
    """One correction at a `height` [m]. `words` name it, once its `holder` is put in."""

    words: str
    holder: str
    height: float


@dataclass(frozen=True, eq=False)
class Fitting:
    """Some `pieces` on a `body`, and their `tables` of `[weights]`. A plan gives those `names`."""

    body: str
    pieces: Sequence[Piece]
    tables: Sequence[Mapping[str, object]]
    names: Sequence[str] = ()


class Room:
    """What lies round the `joint` that holds a `body` on the ground. Heights are along its axis."""

    def __init__(
        self, design: Design, machine: Machine, free: FreeSpace, body: str, joint: str
    ) -> None:
        self.body, self._design, self._machine, self._free = body, design, machine, free
        self._pivots = design.mechanism.pivots(body)
        self._named = {} if joint == next(iter(self._pivots)) else {"pivot": joint}
        self._weight = Weight.model_validate({"pivot": joint})
        self.seat = seat_of(design, body, self._weight)
        self._solid, joints = {part.body for part in machine.parts}, design.mechanism.joints
        self._is_solid = body in self._solid
        #: Its joints with other links, as against its bearings.
        self._linked = [name for name in self._pivots if GROUND not in joints[name].bodies]
        self._size = extent(design)

    def beside(
        self, way: Way, height: float, need: float, within: Span = EVERYWHERE
    ) -> Fitting | None:
        """A pair each side of a pin at `height`, for `need` [kg·m]; or one, by an overhung pin."""
        sides = (within[0], height), (height, within[1])
        if way in _AT_WEBS:
            return self._at_webs(way, [(web, web.middle) for web in self._cheeks(height, sides)])
        pair = [ring for side in sides if (ring := self._shaft.best_ring(need / 2, height, side))]
        if len(pair) == 2:
            return self._on_hubs(way, pair)
        ring = self._shaft.best_ring(need, height, within)
        return self._on_hubs(way, [ring]) if ring and not self._cheeks(height, sides)[1:] else None

    def at_ends(self, way: Way, unbalance: Unbalance) -> Fitting | None:
        """Corrections in two planes far apart, or in one where a rotor has no more."""
        if way in _AT_WEBS:
            places = [(web, web.middle) for web in self._outer_webs]
            if len(places) == 1 and _AT_WEBS[way][0] == "remove_from":
                web = places[0][0]
                couple = abs(unbalance.couple(web.middle))
                reach = web.hub_radius if _has_blades(web) else web.reach
                is_disc = couple < _FLAT * abs(unbalance.static) * reach
                if not is_disc or web.thickness > reach / 2:
                    places = [(web, web.middle + side * web.thickness / 4) for side in (-1, 1)]
            return self._at_webs(way, places)
        heights, rings = list(self._ends), list[Ring]()
        least = 0.2 * max(map(abs, unbalance.in_planes(heights)))
        # The planes decide what each must hold, and that decides where it fits.
        for _ in range(2):
            needs = [max(abs(share), least) for share in unbalance.in_planes(heights)]
            if not (lower := self._shaft.best_ring(needs[0], self._ends[0], EVERYWHERE)):
                return None
            above = lower.high + self._shaft.gap, math.inf
            rings = [lower, *filter(None, [self._shaft.best_ring(needs[1], self._ends[1], above)])]
            heights = [ring.middle for ring in rings] if rings[1:] else heights
        return self._on_hubs(way, rings)

    def need_at_ends(self, unbalance: Unbalance) -> float:
        """How much the outer webs must give in all [kg·m]."""
        ends = [end for web in self._outer_webs for end in web.span] or self._ends
        return sum(map(abs, unbalance.in_planes([min(ends), max(ends)])))

    def drilled_share(self, need: float) -> float:
        """About the share of its outer webs that drilling would take, for `need` [kg·m]."""
        bulk = sum(
            (web.shadow - web.spine).area * web.thickness * web.part.material.density * web.reach
            for web in self._outer_webs
        )
        return need / (_HOLES_AT * bulk) if bulk else math.inf

    @property
    def is_bare_crank(self) -> bool:
        """Whether its webs are joined by pins that drive nothing."""
        pins = [
            [one for one in web.journals if abs(one.center) > one.radius / 2 and not one.is_bore]
            for web in self._webs
        ]
        pairs = (pair for neighbours in pairwise(pins) for pair in product(*neighbours))
        return not self._pins and any(abs(a.center - b.center) < a.radius / 4 for a, b in pairs)

    def height_of(self, joint: str) -> float:
        """The height of one of the body's joints [m]."""
        return float(self.seat.frame.inverse().apply(self._pivots[joint].position)[2])

    def _cheeks(self, height: float, sides: Sequence[Span]) -> list["Web"]:
        """On each side of a height, the nearest web that reaches the pin before a bearing comes."""
        bearings = [self.height_of(joint) for joint in self._pivots if joint not in self._linked]
        throw, cheeks = min(map(abs, self._pins), default=0.0), []
        for low, high in sides:
            webs = [
                web
                for web in self._webs
                if low <= web.middle < high
                and web.reach > throw
                and not any(
                    min(height, web.span[1]) < z < max(height, web.span[0]) for z in bearings
                )
            ]
            cheeks += sorted(webs, key=lambda web: abs(web.middle - height))[:1]
        return cheeks

    @property
    def _outer_webs(self) -> list["Web"]:
        """The first and the last. A crankshaft is corrected in its cheeks, not in its flange."""
        cheeks = [web for web in self._webs if not web.is_round]
        webs = cheeks if cheeks[1:] else self._webs
        return list(dict.fromkeys([*webs[:1], *webs[-1:]]))

    @cached_property
    def _webs(self) -> list["Web"]:
        """Those of all its solids, without shafts, collars and washers."""
        if not self._is_solid:
            return []
        from geombal_cad.webs.web import find_webs

        parts = [part for part in self._machine.parts if part.body == self.body]
        joints = [frame.position for frame in self._pivots.values()]
        heavy = [p for p in parts if p.inertia.mass > _SLIGHT * self._machine.inertias[p.body].mass]
        webs = [web for part in heavy for web in find_webs(part, self.seat.frame, joints)]
        least = _COLLAR * max((web.reach for web in webs), default=0.0)
        least = min([least, *map(abs, self._pins)])
        shafts = [size / 2 for size, _ in shafts_at(self._design.parts, self.seat)]
        kept = [web for web in webs if web.reach > least]
        if len(kept) > 1:
            kept = [w for w in kept if not any(abs(w.reach / r - 1) < 0.01 for r in shafts)] or kept
        return sorted(kept, key=lambda web: web.span)

    @cached_property
    def _pins(self) -> list[complex]:
        """Where its joints with other links are, round the axis [m]."""
        into = self.seat.frame.inverse()
        places = (complex(*into.apply(self._pivots[name].position)[:2]) for name in self._linked)
        return [place for place in places if abs(place) > 1e-5]

    def _at_webs(self, way: Way, places: Sequence[tuple["Web", float]]) -> Fitting | None:
        if not places or not all(_allows(web, way) for web, _ in places):
            return None
        key, more, words = _AT_WEBS[way]
        pieces = [Piece(words, web.part.name, height) for web, height in places]
        hubs = [web.hub_radius for web, _ in places if _has_blades(web)]
        within = {"max_radius": self._written(math.floor(MM * min(hubs)) / MM)} if hubs else {}
        tables = [
            {key: part, **more, "planes": planes, **within, **self._named}
            for part in dict.fromkeys(piece.holder for piece in pieces)
            for planes in [[self._written(one.height) for one in pieces if one.holder == part]]
        ]
        return Fitting(self.body, pieces, tables)

    def _on_hubs(self, way: Way, rings: Sequence[Ring]) -> Fitting | None:
        clamped = [not self._slides_on(ring, list(self._pivots)) for ring in rings]
        if way == "closed-hub":
            if not (any(clamped) and all(self._slides_on(ring, self._linked) for ring in rings)):
                return None
            clamped = [False] * len(rings)
        tables, pieces = [], []
        for ring, is_clamp in zip(rings, clamped, strict=True):
            sizes = {"outer": ring.outer, "thickness": ring.high - ring.low, "offset": ring.middle}
            space = {"shape": "ring", **{key: self._written(size) for key, size in sizes.items()}}
            # A body of numbers has no known bore, and its result must say so.
            hub = dict[str, object](bore=self._written(ring.hub.bore)) if self._is_solid else {}
            hub |= {"fastening": "clamp"} if is_clamp else {}
            table = {"space": space, "shape": "sector", **({"hub": hub} if hub else {})}
            tables.append(table | self._named)
            held = "clamped" if is_clamp else "keyed" if ring.hub.keyway[0] else "screwed"
            words = f"{{weights}} {held} to the shaft of {{names}}"
            pieces.append(Piece(words, self.body, ring.middle))
        return Fitting(self.body, pieces, tables)

    def _slides_on(self, ring: Ring, joints: Sequence[str]) -> bool:
        """Whether a closed hub can be slid on, past no shoulder and none of these joints."""
        heights = [self.height_of(joint) for joint in joints]
        return any(
            self._shaft.own.within(*side).reach < ring.hub.bore / 2 + 1e-5
            and not any(side[0] < height < side[1] for height in heights)
            for side in ((-math.inf, ring.low), (ring.high, math.inf))
        )

    @cached_property
    def _shaft(self) -> BareShaft:
        frame, units = self.seat.frame, self._design.units
        own = Profile.of(self._free.own(self.body, frame)[None]) if self._is_solid else None
        others = Profile.joined([self._free.profile(self.body, frame), *self._unseen()])
        gap = (0.5 if self._size < 0.05 else 1 if self._size < 0.3 else 2) / MM
        unit = 1 / units.from_si(1.0, "length")
        step = unit * 10.0 ** round(math.log10(gap / unit))
        return BareShaft(self._stretches(), own or Profile.joined([]), others, gap, min(step, gap))

    def _stretches(self) -> list[tuple[Hub, Span]]:
        if not self._is_solid:
            hub = hub_of(self._design, self.seat, self._weight, None)[0]
            return [(hub, EVERYWHERE)] if hub else []
        # Where the frame is not drawn, any short length of shaft may be a bearing's journal.
        least = 0.0 if GROUND in self._solid else _JOURNAL
        return [
            (hub_for(size), (low, high))
            for size, (low, high) in shafts_at(self._design.parts, self.seat)
            if LEAST_BORE <= size <= GREATEST_BORE and high - low > least * size
        ]

    def _unseen(self) -> Iterator[Profile]:
        """What stands for bodies with no solids: a band at each joint, and a greatest reach."""
        half, motion = self._size / 14, self._machine.load_map.motion
        for name, joint in self._design.mechanism.joints.items():
            if self._solid >= set(joint.bodies):
                continue
            if self.body in joint.bodies:
                yield _band(self.height_of(name) - half, self.height_of(name) + half, 0.0)
            elif GROUND in joint.bodies and (other := joint.other(GROUND)) not in self._solid:
                frame = motion.poses(0.0)[self.body] @ self.seat.frame
                path = frame.inverse().apply(motion.position(other, joint.frame_on(other).position))
                if (distance := float(np.hypot(*path.T[:2]).min())) > half:
                    yield _band(*EVERYWHERE, _SHORT_OF * distance)
        if not self._is_solid and not self._linked:
            yield _band(*self._ends, 0.0)

    @cached_property
    def _ends(self) -> Span:
        """The heights between which the body's mass lies, as if it were spread evenly."""
        own = self._machine.inertias[self.body].moved(self.seat.frame.inverse())
        middle = float(own.center[2]) if own.mass else self.seat.height
        spread = own.pseudo[2, 2] / own.mass - middle**2 if own.mass else 0.0
        half = max(math.sqrt(3 * max(spread, 0.0)), self._size / 14)
        pins = list(map(self.height_of, self._linked))
        return min([middle - half, *pins]), max([middle + half, *pins])

    def _written(self, length: float) -> float:
        """A length in the design's units, without a point if it is whole."""
        number = float(f"{self._design.units.from_si(round(length, 9), 'length'):.7g}")
        return int(number) if number.is_integer() else number


def _allows(web: "Web", way: Way) -> bool:
    """Teeth and blades are left alone, but what has them may be drilled in its face."""
    return web.is_plain or (way == "holes" and (not _has_blades(web) or web.hub_radius > 1 / MM))


def _has_blades(web: "Web") -> bool:
    """Or arms, as against the teeth or the spokes of a wheel."""
    return not web.is_plain and web.shadow.convex_hull.area <= 0.9 * math.pi * web.reach**2


def _band(low: float, high: float, near: float) -> Profile:
    """Material from the radius `near` outwards, with a face at each end that it has."""
    faces = [end for end in (low, high) if math.isfinite(end)]
    count = 1 + len(faces)
    lows, highs = np.array([low, *faces]), np.array([high, *faces])
    return Profile(lows, highs, np.full(count, near), np.full(count, np.inf))
