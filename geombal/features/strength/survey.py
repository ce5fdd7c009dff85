"""Goes through a machine's parts, and gives each to the check that suits it."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from geombal.design import Design
from geombal.features.beams import ShaftBeam, shaft_beam
from geombal.features.strength.cam import CamUnit
from geombal.features.strength.running import Assessment, Running
from geombal.features.strength.shafts import LoadedShaft, bearing_margins
from geombal.model.machine import Machine
from geombal_cad.attachments import fastening_margins
from geombal_cad.dimensions import by_name, frame_of
from geombal_cad.part import Part
from geombal_cad.strength.held import Duty, Held, guarded
from geombal_cad.strength.webs import Web, webs_of
from geombal_solver.errors import GoalError, enumeration
from geombal_solver.mechanism import GROUND
from geombal_solver.pose import Pose
from geombal_solver.shafts import pivot_of
from geombal_solver.strength.loading import Loading
from geombal_solver.strength.margins import Finding


class Survey:
    """`each` assesses new parts, cuts, shafts or bearings. Those names are `covered` by them."""

    def __init__(self, design: Design, machine: Machine) -> None:
        self._design, self._machine, self._running = design, machine, Running(design, machine)
        self.parts = [self._with_strength(part) for part in machine.parts]
        self.covered: set[str] = set()
        self._unit = design.file.cam and CamUnit(design, self._running, self.parts, self._held)
        #: Each part that loads a shaft, with a frame on the axis of that.
        self._axes: list[tuple[Part, Pose]] = []
        self.each: list[Assessment] = [*self._of_cam(), *self._of_parts(), *self._of_shafts()]

    def _of_cam(self) -> Iterator[Assessment]:
        if unit := self._unit:
            self.covered |= unit.covered
            self._axes += unit.on_shaft
            yield unit.margins

    def _of_parts(self) -> Iterator[Assessment]:
        for part in self.parts:
            if part.body == GROUND or part.name in self.covered:
                continue
            if part.is_new and part.role != "fastener" and (frame := frame_of(part.dimensions)):
                self.covered.add(part.name)
                self._axes.append((part, frame))
                loading = self._running.loading(part.body, frame)
                yield partial(_fastened, self._held(part, frame), loading)
            try:
                webs = list(webs_of(part, self._held))
            except GoalError:  # It has no sections, and is named as not covered.
                continue
            for web in webs:
                self._axes.append((part, web.held.frame))
                yield partial(self._of_web, web, self._running.loading(part.body, web.held.frame))
            cuts = [cut for cut in part.machining if cut.operation != "keyseat"]
            if webs and all(any(cut in web.cuts for web in webs) for cut in cuts):
                self.covered.add(part.name)

    def _of_shafts(self) -> Iterator[Assessment]:
        design, loaded = self._design, dict[ShaftBeam, LoadedShaft]()
        lacking, sentences, bare = [], [], dict[str, None]()
        for part, frame in self._axes:
            try:
                shaft = shaft_beam(design, self._machine, part.body, frame)
            except GoalError as error:
                sentences.append(f"The strength of the shaft of {part.body}: {error}.")
                continue
            if shaft and shaft not in loaded:
                loaded[shaft] = LoadedShaft(design, self._running, shaft)
                sentences += _limits_of(part.body, shaft)
                self.covered |= {
                    one.name
                    for one in shaft.profile.parts
                    if all(cut.operation in ("keyseat", "lengthen") for cut in one.machining)
                }
            sizes = by_name(part.dimensions)
            has_hub = "bore" in sizes and sizes.get("shape") != "cap"
            if has_hub and not (shaft and shaft.reaches(part)):
                lacking.append(part.name)
            elif not shaft and pivot_of(self._running.motion.mechanism, part.body):
                bare[part.body] = None
        if lacking:
            sentences.append(
                f"The shaft under {enumeration(lacking)}: the design has no solid for it that a "
                "joint holds."
            )
        on_hubs = {part.body for part, _ in self._axes if part.name in lacking}
        if bodies := [body for body in bare if body not in on_hubs]:
            sentences.append(
                f"The shaft that carries {enumeration(bodies)}, and its critical speeds: no "
                "journal on the axis is among the solids that turn."
            )
        yield lambda _: sentences
        for one in loaded.values():
            yield partial(self._unit.thickening, one.margins) if self._unit else one.margins
        for name, table in design.file.bearings.items():
            if table.rating:
                yield partial(bearing_margins, design, self._running, name, list(loaded.values()))

    def _with_strength(self, part: Part) -> Part:
        strength = self._design.strength_of(part)
        if strength == part.material.strength:
            return part
        return part.relabelled(material=replace(part.material, strength=strength))

    def _held(self, part: Part, frame: Pose) -> Held:
        others = [one for one in self.parts if one.body == part.body and one is not part]
        table = self._design.file.strength
        return Held(part, frame, others, table.margin, table.fatigue)

    def _of_web(
        self, web: Web, loading: Callable[[float], Loading], ratio: float
    ) -> Iterator[Finding]:
        part, joints = web.held.part, self._running.motion.mechanism.joints.values()
        yield from guarded(part, web.margins(loading(ratio)))
        own = [joint for joint in joints if part.body in joint.bodies and joint.type != "fixed"]
        if any(GROUND not in joint.bodies for joint in own):
            yield (
                f"The webs of {part.name} under the forces of its links. Only their own inertia "
                "and that of their weights was applied."
            )


def _fastened(held: Held, loading: Callable[[float], Loading], ratio: float) -> Iterator[Finding]:
    return guarded(held.part, fastening_margins(held, Duty(loading(ratio))))


def _limits_of(body: str, shaft: ShaftBeam) -> Iterator[str]:
    if shaft.guessed:
        yield (
            f"Where the bearings of {body} are. They were guessed from its one joint, so its shaft "
            "needs a margin of only 1. Give it a joint for each bearing."
        )
    if shaft.profile.is_cranked:
        yield f"The crank pins and webs of {body}. Only its journals were checked as a shaft."
