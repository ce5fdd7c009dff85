"""The critical speeds of each shaft that has solids, and a warning where it runs near one."""

import numpy as np

from geombal.cache import key_of, remembered
from geombal.features.step import Step
from geombal.model.charts import Axis, Card, Chart, Series
from geombal.model.machine import Evidence, Findings, Machine
from geombal.model.results import Record, Result, Section
from geombal.model.tables import Table, sentences
from geombal.model.units import Units
from geombal_solver.errors import GoalError
from geombal_solver.pose import Pose
from geombal_solver.shafts import pivot_of

#: How many of each shaft's critical speeds are given.
_LISTED = 3
#: A shaft that runs above this share of its first critical speed is not rigid.
_NEAR = 0.7
#: Below this share, the figure could only be mistaken for a speed that is safe.
_FAR = 0.1
#: The tables of a design that have no bearing on the machine as it stands.
_IRRELEVANT = "name", "assumptions", "balance", "weights"


class ShaftRecord(Record):
    """A shaft that runs at `speed` [rad/s], on `bearings` at these heights along its axis [m].

    One that `rocks` has natural frequencies, and the drive's speed. Its bearings are `guessed`
    if it has only one joint. `shape` is its first mode's deflection at the `heights` [m].
    """

    speed: float
    rocks: bool
    bearings: list[float]
    guessed: bool
    cranked: bool
    heights: list[float]
    shape: list[float]


class CriticalSpeeds(Section):
    """By shaft: its forward critical speeds, lowest first, and its model with its first mode.

    An analysis says which shafts it left out, and why. A balance has that under `unchecked`.
    """

    rank, chapter = 72, "checks"
    critical_speeds: dict[str, list[float]] = {}  # noqa: RUF012
    critical_speeds_before: dict[str, list[float]] = {}  # noqa: RUF012
    shaft_models: dict[str, ShaftRecord] = {}  # noqa: RUF012
    shafts_left_out: list[str] = []  # noqa: RUF012

    def tables(self, result: Result, units: Units) -> list[Table]:
        """Each shaft's speed beside its critical ones."""
        rows, before = [], self.critical_speeds_before
        for body, shaft in self.shaft_models.items():
            each = [[shaft.speed], *([before.get(body, [])[:1]] if before else [])]
            cells = [
                ", ".join(units.number(speed, "speed", 3) for speed in speeds) or "-"
                for speeds in (*each, self.critical_speeds[body])
            ]
            held = "a guess" if shaft.guessed else str(len(shaft.bearings))
            kind = " (rocks)" if shaft.rocks else " (cranked: an estimate)" if shaft.cranked else ""
            rows.append([body + kind, held, *cells])
        header = [
            "Shaft",
            "Bearings",
            "Runs at",
            *(["First, before"] if before else []),
            "Critical",
        ]
        table = Table(units.heading("Critical speeds", "speed"), header, rows)
        return [table, *sentences("Not worked out", self.shafts_left_out)]

    def charts(self, result: Result, units: Units) -> list[Chart]:
        """The shape in which each shaft first whirls."""
        along, scale = Axis(f"along the axis [{units.label('length')}]"), units.from_si(1, "length")
        return [
            Chart(
                "Critical speeds",
                f"{body} at {units.format(self.critical_speeds[body][0], 'speed', 3)}",
                [
                    Series("deflection", scale * np.array(shaft.heights), shaft.shape),
                    Series("bearings", scale * np.array(shaft.bearings), at_bearings, "points"),
                ],
                along,
            )
            for body, shaft in self.shaft_models.items()
            for at_bearings in [np.interp(shaft.bearings, shaft.heights, shaft.shape)]
        ]

    def rigid_up_to(self) -> dict[str, float]:
        """By shaft, how many times as fast it could run and still count as rigid."""
        models = self.shaft_models.items()
        return {b: _NEAR * self.critical_speeds[b][0] / one.speed for b, one in models if one.speed}

    def cards(self, result: Result, units: Units) -> list[Card]:
        """The shaft that is nearest to its first critical speed."""
        nearness = {
            b: one.speed / self.critical_speeds[b][0] for b, one in self.shaft_models.items()
        }
        if not nearness:
            return []
        body = max(nearness, key=nearness.__getitem__)
        shaft, first = self.shaft_models[body], self.critical_speeds[body][0]
        rough = ", roughly" if shaft.guessed or shaft.cranked else ""
        context = f"{body}{rough}; it runs at {nearness[body]:.0%} of that"
        value = units.format(first, "speed", 3)
        if nearness[body] < _FAR:
            value, context = "far above", f"{body} runs at under {_FAR:.0%} of it"
        mood = "worse" if nearness[body] > _NEAR else ""
        return [Card("speed", "First critical speed", value, context, mood)]

    def warnings(self, units: Units) -> list[str]:
        """For each shaft that runs within 30% of its first critical speed, or above it."""
        notes = []
        for body, shaft in self.shaft_models.items():
            if shaft.speed > _NEAR * (first := self.critical_speeds[body][0]):
                runs, critical = (units.format(one, "speed", 3) for one in (shaft.speed, first))
                way_out = "Thicken the shaft, or bring its bearings nearer to its masses."
                if shaft.guessed:
                    way_out += " Its bearings are a guess: give it a joint for each."
                notes.append(
                    f"{body} runs at {runs}, {'above' if shaft.speed > first else 'within 30% of'} "
                    f"its first critical speed of {critical}. Its shaft bends there, so the loads, "
                    f"the balance and the stresses of a rigid shaft do not hold. {way_out}"
                )
        return notes


class CriticalSpeedsStep(Step):
    """Models each shaft that turns in the ground as a beam."""

    section = CriticalSpeeds

    def describe(self, machine: Machine) -> CriticalSpeeds:
        """The shafts as they stand. Their solids are loaded only if the cache lacks this."""

        def found() -> CriticalSpeeds:
            section, left_out = self._found(machine)
            return section.but(shafts_left_out=left_out) if left_out else section

        if not machine.parts:
            return found()
        key = key_of(
            (part.key for part in machine.parts),
            "critical speeds",
            {name: table for name, table in self.design.stored.items() if name not in _IRRELEVANT},
            [(part.name, part.body, repr(part.material)) for part in machine.parts],
            {body: inertia.vector.tolist() for body, inertia in machine.inertias.items()},
            len(machine.load_map.motion.angles),
        )
        stored = remembered(key, lambda: found().model_dump(exclude_unset=True))
        return CriticalSpeeds.model_validate(stored)

    def compare(self, analysis: Result, machine: Machine) -> CriticalSpeeds:
        """The shafts with their weights, beside their critical speeds without."""
        before = analysis[CriticalSpeeds].critical_speeds
        return self._found(machine)[0].but(critical_speeds_before=before)

    def check(self, evidence: Evidence) -> Findings:
        """The same from the files. It fails nothing."""
        section, unchecked = self._found(evidence.machine)
        before = evidence.result[CriticalSpeeds].critical_speeds_before
        return Findings([], section.but(critical_speeds_before=before), unchecked=unchecked)

    def _found(self, machine: Machine) -> tuple[CriticalSpeeds, list[str]]:
        """The section, and a sentence for each shaft that had to be left out."""
        motion, speeds, models, unchecked = machine.load_map.motion, {}, {}, []
        for body in motion.mechanism.bodies if machine.parts else ():
            if not (pin := pivot_of(motion.mechanism, body)):
                continue
            from geombal.features.beams import shaft_beam

            try:
                shaft = shaft_beam(self.design, machine, body, Pose.on_axis(pin.position, pin.axis))
            except GoalError as error:
                unchecked.append(f"The critical speeds of {body}: {error}.")
                continue
            if shaft is None:
                continue
            turning = motion.angular_velocity(body) @ (motion.rotation(body)[0] @ pin.axis)
            rocks = bool(turning.min() * turning.max() <= 0)
            whirls, shapes = shaft.beam.whirls(spinning=not rocks)
            speeds[body] = whirls[:_LISTED].tolist()
            models[body] = ShaftRecord(
                speed=abs(motion.speed) if rocks else float(np.abs(turning).max()),
                rocks=rocks,
                bearings=[support.height for support in shaft.beam.supports],
                guessed=shaft.guessed,
                cranked=shaft.profile.is_cranked,
                heights=shaft.beam.heights.round(7).tolist(),
                shape=(shapes[0] / shapes[0, np.abs(shapes[0]).argmax()]).round(4).tolist(),
            )
        return CriticalSpeeds(critical_speeds=speeds, shaft_models=models), unchecked
