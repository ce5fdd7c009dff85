"""The margins of a machine at any speed, and the speed at which the first runs out."""

import math
from functools import cached_property, partial

from scipy.optimize import brentq

from geombal.design import Design
from geombal.features.cam.section import CamSection
from geombal.features.strength.cam import groove_margin
from geombal.features.strength.survey import Survey
from geombal.model.machine import Machine
from geombal_solver.errors import enumeration
from geombal_solver.strength.margins import Finding, Margin

#: No top speed is looked for beyond these multiples of the design's.
_SLOWEST, _FASTEST = 1e-4, 1e4


class Strengths:
    """The strength of what geombal adds to a machine, or cuts in it."""

    def __init__(self, design: Design, machine: Machine, cam: CamSection | None = None) -> None:
        if Survey not in machine.memo:
            machine.memo[Survey] = Survey(design, machine)
        survey: Survey = machine.memo[Survey]
        self._design, self.parts, self._covered = design, survey.parts, survey.covered
        self._each = list(survey.each)
        if cam:
            self._each.append(partial(groove_margin, cam.cam))
        self._found: dict[float, list[Finding]] = {}

    def needed(self, margin: Margin) -> float:
        """The least ratio of its limit to its load."""
        return 1.0 if margin.allowed else self._design.file.strength.margin

    def reserve(self, margin: Margin) -> float:
        """Its margin over that which is needed: it holds from 1 up."""
        return margin.factor / self.needed(margin)

    def margins(self, ratio: float = 1.0) -> list[Margin]:
        """At this many times the design's speed, the nearest to its limit first."""
        return sorted((one for one in self._at(ratio) if isinstance(one, Margin)), key=self.reserve)

    @cached_property
    def unchecked(self) -> list[str]:
        """What could not be checked. Any part that nothing has spoken of is named last."""
        sentences = list(dict.fromkeys(one for one in self._at(1.0) if isinstance(one, str)))
        left = [
            part.name
            for part in self.parts
            if (part.is_new or part.machining) and not self._covered & {part.name, part.holds}
        ]
        if left:
            sentences.append(
                f"The strength of {enumeration(left, most=len(left))}: geombal has no check for "
                f"{'them' if left[1:] else 'it'}."
            )
        return sentences

    @cached_property
    def top_ratio(self) -> float:
        """The speed at which the first margin runs out, over the design's."""

        def excess(power: float) -> float:
            """The logarithms make it a straight line, where every load goes as speed squared."""
            least = min(map(self.reserve, self.margins(math.exp(power))), default=math.inf)
            return -math.log(min(max(least, 1e-30), 1e30))

        ends = math.log(_SLOWEST), math.log(_FASTEST)
        near, step = 0.0, -excess(0.0) / 2
        while abs(excess(far := min(max(near + step, ends[0]), ends[1]))) > 1e-9:
            if excess(far) * excess(near) < 0:
                return math.exp(brentq(excess, near, far, xtol=1e-6))
            if far in ends:
                return math.inf if far > 0 else 0.0
            near, step = far, math.copysign(max(2 * abs(step), 0.01), step)
        return math.exp(far)

    def _at(self, ratio: float) -> list[Finding]:
        if ratio not in self._found:
            self._found[ratio] = [one for assess in self._each for one in assess(ratio)]
        return self._found[ratio]
