"""What every result of a design has in common."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any

from geombal.design import Design
from geombal.model.results import FORMAT, Heading, Result, Section
from geombal.model.summary import Summary
from geombal.model.tables import Shown, Table
from geombal_cad.part import Part
from geombal_solver.kinematics import Motion
from geombal_solver.loads import Loads


class Outcome(Shown):
    """Shows the `result` of a `design`."""

    design: Design
    result: Result

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON, in SI."""
        return self.result.to_dict()

    def tables(self) -> list[Table]:
        """The result as text tables, in the design's units."""
        return self.result.tables()

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {self.design.name!r}>"


class MachineOutcome(Outcome):
    """The result of an analysis or a balance, which has a verdict."""

    @property
    @abstractmethod
    def motion(self) -> Motion:
        """Every body's motion over the cycle."""

    def summary(self) -> list[Table]:
        """The verdict: the gain, its cost, the parts, the top speed, and what is in doubt."""
        return Summary.of(self.result, self.motion.speed).tables()

    @abstractmethod
    def _pictured(self) -> tuple[Mapping[str, Loads], Sequence[Part]]:
        """The stages and the parts that the viewer shows."""

    def _repr_html_(self) -> str:
        from geombal.views.viewer import machine_scene, notebook_html

        scene = machine_scene(self.design, *self._pictured())
        return notebook_html(self.summary(), scene, self.tables())


def result_of(design: Design, *sections: Section | None) -> Result:
    """These sections under the design's heading."""
    guesses, values = list(design.assumptions), design.parameters
    heading = Heading(format=FORMAT, name=design.name, assumptions=guesses, parameters=values)
    return Result(design.units).updated(heading, *sections)
