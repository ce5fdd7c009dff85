"""The cases of a sweep, in an order that depends on nothing but the design."""

import hashlib
import math
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geombal.design import Design
from geombal.design.places import parameter_value
from geombal.model.results import as_json
from geombal.pipeline.balancing import with_plan
from geombal.schema.tables.studies import MAX_CASES, Steps, SweepTable
from geombal.schema.tables.tolerances import ParameterTolerance
from geombal.studies.sweeping.deviations import Deviation, deviation_of
from geombal.version import __version__
from geombal_solver.arrays import Array
from geombal_solver.errors import InputError, suggest
from geombal_solver.inertia import Inertia
from geombal_solver.loads.model import SHAKING

STATISTICS = ("rms", "peak")


@dataclass(frozen=True, eq=False)
class Plan:
    """A checked sweep.

    At each point of the `grid` come the nominal machine, then each component of each tolerance
    alone at its two limits, then `samples` random machines. `axes` names each tolerance's
    components, and `quantities` the loads that are reported. `inertias` and `version` are as they
    were where the plan was made.
    """

    design: Design
    section: SweepTable
    grid: dict[str, list[float]]
    axes: dict[str, tuple[str, ...]]
    quantities: tuple[str, ...]
    flat: bool
    samples: int
    seed: int
    inertias: dict[str, Inertia]
    version: str

    @cached_property
    def fingerprint(self) -> str:
        """Changes with anything that changes a row. The inertias stand for the solids' files."""
        inertias = {
            body: [float(f"{v:.9g}") + 0.0 for v in inertia.vector.round(15)]
            for body, inertia in self.inertias.items()
        }
        run = [self.samples, self.seed, self.version]
        study = {"design": self.design.data, "inertias": inertias, "run": run}
        return hashlib.sha256(as_json(study).encode()).hexdigest()

    @property
    def rebuilds(self) -> bool:
        """Whether a case may build or read the design's solids again."""
        tolerances = self.section.tolerances.values()
        varies = not self.axes or any(isinstance(one, ParameterTolerance) for one in tolerances)
        return varies and any(self.design.body(body).solids for body in self.inertias)

    @property
    def points(self) -> int:
        """The number of points of the grid."""
        return math.prod(map(len, self.grid.values()))

    @cached_property
    def limits(self) -> list[tuple[str, int, int]]:
        """The tolerance, the component and the sign of each case at a limit."""
        components = [(name, k) for name, axes in self.axes.items() for k in range(len(axes))]
        return [(name, k, sign) for name, k in components for sign in (-1, 1)]

    @property
    def cases_a_point(self) -> int:
        """The number of cases at each point of the grid."""
        return 1 + len(self.limits) + self.samples

    @property
    def cases(self) -> int:
        """The number of cases in all."""
        return self.points * self.cases_a_point

    @property
    def figures(self) -> list[tuple[str, str]]:
        """The load and the statistic of each figure of a case."""
        return [(quantity, statistic) for quantity in self.quantities for statistic in STATISTICS]

    def parameters(self, point: int) -> dict[str, float]:
        """The grid's parameters at one of its points; the last changes fastest."""
        places = np.unravel_index(point, [*map(len, self.grid.values()), 1])
        return {name: row[k] for (name, row), k in zip(self.grid.items(), places, strict=False)}

    def kind(self, case: int) -> str:
        """Whether a case is "nominal", a "limit" or a "sample"."""
        place = case % self.cases_a_point
        return "nominal" if not place else "limit" if place <= len(self.limits) else "sample"

    def errors(self, case: int, deviations: Sequence[Deviation]) -> list[Array]:
        """Each tolerance's error in a case. Every point of the grid gets the same draws."""
        place = case % self.cases_a_point
        if (sample := place - len(self.limits)) > 0:
            seeds = ([self.seed, sample, zlib.crc32(d.name.encode())] for d in deviations)
            return list(map(Deviation.draw, deviations, map(np.random.default_rng, seeds)))
        errors = {deviation.name: np.zeros(len(deviation.axes)) for deviation in deviations}
        if place:
            name, component, sign = self.limits[place - 1]
            errors[name][component] = sign * next(d.within for d in deviations if d.name == name)
        return list(errors.values())


def deviations_of(design: Design, section: SweepTable, flat: bool) -> list[Deviation]:
    """The section's tolerances, for the design or a variant of it."""
    deviations = []
    for name, tolerance in section.tolerances.items():
        with design.blaming(f"sweep.tolerances.{name}"):
            deviations.append(deviation_of(design, name, tolerance, flat))
    return deviations


def plan_of(design: Design, samples: int | None, seed: int | None) -> Plan:
    """The design's sweep. `samples` and `seed` override its own."""
    section = design.file.sweep
    if section is None or not (section.grid or section.tolerances):
        raise design.error(
            "sweep",
            "there is nothing to sweep. Add [sweep.grid] or [sweep.tolerances]; "
            "`geombal sweep --help` shows both.",
        )
    samples = section.samples if samples is None else samples
    seed = section.seed if seed is None else seed
    if samples < 1 or seed < 0:
        raise InputError("a sweep needs at least one sample, and a seed of 0 or more.")
    design = with_plan(design) if section.balanced else design
    load_map = design.load_map()
    for quantity in section.report:
        if quantity not in load_map.quantities:
            hint = suggest(quantity, load_map.quantities)
            raise design.error("sweep.report", f"there is no load {quantity!r}. {hint}")
    flat, samples = load_map.motion.planar, samples * bool(section.tolerances)
    plan = Plan(
        design,
        section,
        {name: _values(design, name, values) for name, values in section.grid.items()},
        {deviation.name: deviation.axes for deviation in deviations_of(design, section, flat)},
        tuple(dict.fromkeys([*SHAKING, *load_map.responses, *section.report])),
        flat,
        samples,
        seed,
        design.inertias,
        __version__,
    )
    if plan.cases > MAX_CASES:
        raise design.error(
            "sweep", f"this makes {plan.cases} cases, but the limit is {MAX_CASES}. Use fewer."
        )
    return plan


def _values(design: Design, name: str, values: list[float | str] | Steps) -> list[float]:
    with design.blaming(f"sweep.grid.{name}"):
        if not isinstance(values, Steps):
            return [parameter_value(design, name, value) for value in values]
        low, high = (parameter_value(design, name, end) for end in (values.min, values.max))
        return [float(f"{value:.14g}") for value in np.linspace(low, high, values.count)]
