"""`analyze`: the loads of a design as it stands."""

import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from geombal.design import Design
from geombal.model.loads import LoadStats, StandingLoads, harmonics_of
from geombal.model.machine import Machine
from geombal.model.results import Notes, Result, as_json
from geombal.output import output_folder
from geombal.pipeline.outcome import MachineOutcome, result_of
from geombal.views.cycle_data import write_cycle
from geombal_cad.part import Part
from geombal_solver.errors import InputError
from geombal_solver.kinematics import Motion
from geombal_solver.loads import LoadMap, Loads


@dataclass(frozen=True, eq=False, repr=False)
class Analysis(MachineOutcome):
    """The `loads` of a `design` over one cycle."""

    design: Design
    load_map: LoadMap
    loads: Loads

    @property
    def motion(self) -> Motion:
        """Every body's motion over the cycle."""
        return self.load_map.motion

    @cached_property
    def result(self) -> Result:  # type: ignore[override]
        """The loads, and what each feature says of the machine."""
        from geombal.features.step import Job
        from geombal.pipeline.steps import steps_of

        design, loads = self.design, self.loads
        machine = Machine(self.load_map, design.inertias, design.parts)
        vars(machine)["loads"] = loads  # They need not be worked out again.
        with design.blaming():
            sections = [step.describe(machine) for step in steps_of(Job(design))]
        standing = StandingLoads(
            samples=len(self.motion.angles),
            loads=LoadStats.of(loads),
            harmonics=harmonics_of(loads),
        )
        return result_of(
            design, standing, *sections, Notes(notes=[*design.notes, *loads.notes])
        ).noting()

    def _pictured(self) -> tuple[dict[str, Loads], tuple[Part, ...]]:
        return {"loads": self.loads}, self.design.parts

    def export(self, folder: str | os.PathLike[str]) -> Path:
        """Write analysis.json, cycle.csv and report.html into `folder`; gives the report's path.

        In a balance's folder, the report is analysis.html.
        """
        from geombal.views.report import render_report

        page = render_report(self.design, self.result, *self._pictured())
        with output_folder(folder, inputs=self.design.files) as out:
            out.path("analysis.json").write_text(as_json(self.to_dict()), encoding="utf-8")
            write_cycle(out.path("cycle.csv"), self.loads)
            report = out.analysis_report()
            report.write_text(page, encoding="utf-8")
        return out.folder / report.name


def analyze(design: Design, *, samples: int | None = None) -> Analysis:
    """Shaking force and moment, drive torque and every joint's reaction over one cycle.

    The number of `samples` is chosen to suit the motion unless it is given.
    """
    if not isinstance(design, Design):
        raise InputError("this is not a design. Make one with geombal.load or Design.from_dict.")
    load_map = design.load_map(samples=samples)
    with design.blaming():
        load_map = load_map.running(inertias := design.inertias)
        return Analysis(design, load_map, load_map.loads(inertias))
