"""Whether an optimised design, as its files have it, keeps what `[optimize]` asked for."""

from collections.abc import Sequence

from geombal.features.optimization.equivalents import mismatch
from geombal.features.optimization.motion_limits import extents_of
from geombal.features.optimization.section import OptimizationSection
from geombal.features.step import Job, Step
from geombal.model.machine import Check, Evidence, Findings
from geombal.model.parts import Source
from geombal.model.results import Result
from geombal.schema.tables.goals import Limit, shown

#: As in the plan's check: built parts give their loads to 0.1%, plus 1e-4 of those before.
_SHARE, _FLOOR = 1e-3, 1e-4


class OptimizationCheck(Step):
    """The limits on the motion and the loads, and the equivalent solids."""

    section = OptimizationSection

    @classmethod
    def applies(cls, job: Job) -> bool:
        """After an optimisation."""
        return job.optimized

    def fault_of(self, result: Result) -> str:
        """It must have a record of each limit."""
        table, stored = self.design.file.optimize, result[OptimizationSection].optimization
        agree = table and len(table.limits) == len(stored.limits)
        return "" if agree else "its search is not that of its design"

    def check(self, evidence: Evidence) -> Findings:
        """Each check that the design's `[optimize]` calls for."""
        design, table, checks = self.design, self.design.file.optimize, []
        assert table is not None
        if extents := extents_of(design, table, evidence.machine.load_map.motion):
            sentences = [extent.sentence(name, design.units) for name, extent in extents.items()]
            holds = all(extent.holds for extent in extents.values())
            checks.append(Check("motion", holds, _joined(sentences)))
        if table.limits:
            checks.append(self._limits(table.limits, evidence))
        if table.equivalents:
            checks.append(self._equivalents(evidence))
        return Findings(checks)

    def _limits(self, limits: Sequence[Limit], evidence: Evidence) -> Check:
        machine, stored = evidence.machine, evidence.result[OptimizationSection].optimization
        own = sum(body.unbalanced.mass for body in evidence.result[Source].bodies.values())
        masses = {"added_mass": machine.mass - own, "moving_mass": machine.mass}
        sentences, holds = [], True
        for limit, planned in zip(limits, stored.limits, strict=True):
            value = masses[limit.of] if limit.of in masses else limit.value(machine.loads)
            within = value <= planned.max + _SHARE * abs(planned.max) + _FLOOR * planned.before
            holds &= within
            have, most = (shown(v, limit.of, self.design.units) for v in (value, planned.max))
            link = "and" if within else "but"
            sentences.append(f"the {limit.criterion.label} is {have}, {link} the limit is {most}")
        return Check("design_limits", holds, _joined(sentences))

    def _equivalents(self, evidence: Evidence) -> Check:
        bodies = evidence.result[Source].bodies
        errors = {
            part.name: mismatch(
                self.design, part.body, part.inertia, bodies[part.body].numbers.as_inertia()
            )
            for part in evidence.machine.parts
            if part.role == "equivalent"
        }
        worst, name = max(((error, name) for name, error in errors.items()), default=(1, "A solid"))
        if worst > _FLOOR:
            message = f"{name} is {worst:.2%} off the mass, centre or inertia that it stands for."
            return Check("equivalents", False, message)
        message = f"The chosen mass, centre and inertia are met by {', '.join(errors)}."
        return Check("equivalents", True, message)


def _joined(sentences: list[str]) -> str:
    text = "; ".join(sentences)
    return f"{text[0].upper()}{text[1:]}."
