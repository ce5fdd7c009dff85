"""Makes the drawings of a verified machine, and works out what their tolerances allow."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from geombal.design import Design
from geombal.features.cam.section import CamRecord, CamSection
from geombal.features.machines.records import GradeRecord
from geombal.features.machines.section import MachineSection
from geombal.features.shop_pack import briefs, cam
from geombal.features.shop_pack.allowances import Allowance, shared_out, worst_shaking
from geombal.features.shop_pack.assembly import assembly_order
from geombal.features.shop_pack.bill import items
from geombal.features.shop_pack.section import BILL, BodyTolerance, ShopRecord, ShopSection
from geombal.features.strength.section import StrengthSection
from geombal.model.machine import Checks, Machine
from geombal.model.parts import PartRecord, Parts
from geombal.model.results import Result
from geombal.version import __version__
from geombal_cad.drawings.brief import Brief
from geombal_cad.drawings.marks import Sheet
from geombal_cad.drawings.sheets import draw
from geombal_cad.drawings.survey import Survey
from geombal_cad.part import Part
from geombal_solver.mechanism import GROUND
from geombal_solver.pose import Pose

_FAILED = "FAILED ITS CHECKS: DO NOT MAKE THIS PART"


@dataclass(frozen=True, eq=False)
class ShopPack:
    """For the `parts` of a `design` as they were written, and the `machine` that was read back.

    `result` has its checks, and the names of its files.
    """

    design: Design
    parts: Sequence[Part]
    machine: Machine
    result: Result

    def section(self) -> ShopSection:
        """The tolerances, the shaking that they allow, and the order of assembly."""
        (allowances, bodies), unit = self._shares, self._cam
        groove = cam.groove_moment(unit) if unit else 0.0
        record = ShopRecord(
            bom=BILL,
            parts={name: one.record() for name, one in allowances.items()},
            bodies=bodies,
            as_drawn=worst_shaking(allowances.values(), self.machine, True, groove),
            untrimmed=worst_shaking(allowances.values(), self.machine, False, groove),
            assembly=assembly_order(self.result[Parts].parts, allowances, self.design.units),
        )
        more = {"profile_tolerance": cam.profile_tolerance(unit)} if unit else {}
        return ShopSection(shop=record.but(**more))

    def drawings(self) -> dict[str, list[Sheet]]:
        """The sheets of each part to make or to machine, by its name."""
        return {
            record.name: draw(self._surveys[record.name], self._brief(record, item))
            for item, record in enumerate(items(self.result[Parts].parts), 1)
            if record.name in self._surveys
        }

    @cached_property
    def _surveys(self) -> dict[str, Survey]:
        originals = {part.name: part for part in self.design.parts}
        surveys = {}
        for part, record in zip(self.parts, self.result[Parts].parts, strict=True):
            if record.has_drawing:
                mates = [one for one in self.parts if one.body == part.body and one is not part]
                original = originals.get(part.name) if part.machining else None
                axes = (Pose.on_axis(j.position, j.axis) for j in self._joints(part.body).values())
                surveys[part.name] = Survey.of(part, original, next(axes, None), mates)
        return surveys

    @cached_property
    def _shares(self) -> tuple[dict[str, Allowance], dict[str, BodyTolerance]]:
        loose = [Allowance.of(one) for one in self._surveys.values() if one.part.body != GROUND]
        allowances, bodies = dict[str, Allowance](), {}
        for body in dict.fromkeys(one.survey.part.body for one in loose):
            own = [one for one in loose if one.survey.part.body == body]
            own, bodies[body] = shared_out(own, self.machine, self._graded)
            allowances |= {one.survey.part.name: one for one in own}
        return {name: allowances[name] for name in self._surveys if name in allowances}, bodies

    @property
    def _cam(self) -> CamRecord | None:
        section = self.result.find(CamSection)
        return section.cam if section else None

    @property
    def _graded(self) -> GradeRecord | None:
        section = self.result.find(MachineSection)
        return section.stages["verified"].grade if section else None

    def _joints(self, body: str) -> dict[str, Pose]:
        """A body's joints. The ground's is the drive, about which it carries a cam's gear."""
        mechanism = self.machine.load_map.motion.mechanism
        joints = mechanism.pivots(body).items()
        return {name: frame for name, frame in joints if body != GROUND or name == mechanism.drive}

    def _brief(self, record: PartRecord, item: int) -> Brief:
        survey, allowance = self._surveys[record.name], self._shares[0].get(record.name)
        trim = briefs.trim_of(allowance) if allowance else None
        notes = [*briefs.fitting_notes(survey)]
        if allowance:
            notes += briefs.balance_notes(allowance, trim)
        else:
            notes.append(
                "It does not turn: its unbalance has no limit, and there is nothing to trim."
            )
        notes += self._machine_notes(survey)
        notes += briefs.place_notes(survey, self._joints(record.body))
        brief = Brief(
            number=f"{item:03}",
            machine=self.design.name,
            made_by=f"geombal {__version__}",
            notes=notes,
            listings=briefs.stated_sizes(survey),
            trim=trim,
            warning="" if self.result[Checks].passed else _FAILED,
        )
        if self._cam and cam.is_of_unit(record):
            return cam.with_cam_notes(brief, survey, record, self._cam)
        return brief

    def _machine_notes(self, survey: Survey) -> Iterator[str]:
        (allowances, bodies), body = self._shares, survey.part.body
        strength = self.result[StrengthSection].strength
        yield from briefs.strength_notes(survey.part, strength, abs(self.design.mechanism.speed))
        if body in bodies:
            others = [one for one in allowances.values() if one.survey.part.body == body]
            whole = self.machine.inertias[body]
            yield briefs.rotor_note(survey, whole, others, bodies[body], self._graded)
