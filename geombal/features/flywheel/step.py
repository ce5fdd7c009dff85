"""The flywheel as a step of the pipeline. It is judged by the speed that the files give."""

from geombal.features.step import Job, Step
from geombal.model.charts import Card
from geombal.model.machine import Check, Evidence, Findings, Machine, Proposal
from geombal.model.results import Record, Result, Section
from geombal.model.tables import Table
from geombal.model.units import Units, format_number
from geombal.schema.tables.flywheel import FlywheelTable
from geombal_cad.part import total_inertia
from geombal_solver.inertia import Inertia
from geombal_solver.mechanism import GROUND

#: The share by which the files may pass the stated fluctuation.
_SPARE = 1e-3


class FlywheelRecord(Record):
    """The `inertia` [kg·m²] to add to the shaft of `body`, for this `fluctuation`.

    A balance builds it as the `part` of that name, unless none is needed.
    """

    inertia: float
    fluctuation: float
    body: str
    part: str | None = None


class FlywheelSection(Section):
    """The inertia to add to the drive's shaft, and the part that does it."""

    rank = 13
    flywheel: FlywheelRecord

    def tables(self, result: Result, units: Units) -> list[Table]:
        """What it must have, and how the loads count it."""
        wheel = self.flywheel
        counted = f"as the part {wheel.part}" if wheel.part else "as an inertia with no mass"
        rows = [
            [f"Inertia to add to {wheel.body}", units.format(wheel.inertia, "inertia")],
            ["In the speed and the loads", counted if wheel.inertia else "none is needed"],
        ]
        return [Table(f"Flywheel for a fluctuation of {_percent(wheel.fluctuation)}", [], rows)]

    def cards(self, result: Result, units: Units) -> list[Card]:
        """The inertia that it must add."""
        inertia = units.format(self.flywheel.inertia, "inertia")
        return [Card("speed", "Flywheel", inertia, f"to add to {self.flywheel.body}")]


class FlywheelStep(Step):
    """A disc on the drive's shaft. Until the speed has settled, an ideal one stands for it."""

    doing, section, builds, stands_in = "Working on the flywheel", FlywheelSection, True, True

    @classmethod
    def applies(cls, job: Job) -> bool:
        """If the design has a `[flywheel]`."""
        return job.design.file.flywheel is not None

    def describe(self, machine: Machine) -> FlywheelSection:
        """The inertia that the machine needs."""
        steady, fluctuation = machine.load_map.steady, self._table.fluctuation
        inertia = steady.flywheel if steady else 0.0
        record = FlywheelRecord(inertia=inertia, fluctuation=fluctuation, body=self._body)
        return FlywheelSection(flywheel=record)

    def propose(self, machine: Machine) -> Proposal:
        """The disc and its fasteners. They take up their room, but add no inertia yet."""
        from geombal.features.flywheel.building import build_flywheel

        record = self.describe(machine).flywheel
        if not record.inertia:
            return Proposal(section=FlywheelSection(flywheel=record))
        parts, notes = build_flywheel(self.design, self._table, machine, self._body, record.inertia)
        section = FlywheelSection(flywheel=record.but(part=parts[0].name))
        return Proposal(parts=parts, section=section, notes=notes)

    def finish(self, machine: Machine) -> Proposal:
        """The inertia of those parts, in the place of the ideal one's."""
        body = self._body
        solids = total_inertia(part for part in machine.parts if part.body == body)
        missing = self.design.bare_inertias[body] + solids - machine.inertias.get(body, Inertia())
        return Proposal(added={body: missing})

    def check(self, evidence: Evidence) -> Findings:
        """Whether the parts keep the speed within the range."""
        steady, most = evidence.machine.load_map.steady, self._table.fluctuation
        found = steady.fluctuation if steady else 0.0
        message = f"The files give a fluctuation of {_percent(found)}, against {_percent(most)}."
        return Findings([Check("flywheel", found <= (1 + _SPARE) * most, message)])

    @property
    def _table(self) -> FlywheelTable:
        assert self.design.file.flywheel is not None
        return self.design.file.flywheel

    @property
    def _body(self) -> str:
        mechanism = self.design.mechanism
        return mechanism.joints[mechanism.drive].other(GROUND)


def _percent(share: float) -> str:
    return f"{format_number(100 * share, 3)}%"
