"""Charts of the loads over the cycle."""

from collections.abc import Mapping

import numpy as np

from geombal.model.charts import CYCLE_ANGLE, DRIVE_ANGLE, Axis, Chart, Series
from geombal.model.loads import SHAKING, LoadStats, caption, rounding_floor
from geombal.model.units import Units
from geombal_solver.arrays import Array
from geombal_solver.loads import Loads

_MOST_POINTS = 1440
_CYCLE = "Each load over the cycle"


def main_charts(stages: Mapping[str, Loads], units: Units) -> list[Chart]:
    """The size of the shaking force and of the moment over the cycle, and the force's path."""
    shown = [quantity for quantity in _not_zero(stages) if quantity != "drive_torque"]
    sizes = [_sizes(stages, quantity, units) for quantity in shown]
    return [*sizes, _hodograph(stages, units)] if "shaking_force" in shown else sizes


def load_charts(stages: Mapping[str, Loads], units: Units) -> list[Chart]:
    """The further charts, with a curve for each stage."""
    shown = _not_zero(stages)
    return [
        *(chart for quantity in shown for chart in _cycle(stages, quantity, units)),
        _joints(stages, units),
        *(_harmonics(stages, quantity, units) for quantity in shown),
    ]


def _not_zero(stages: Mapping[str, Loads]) -> list[str]:
    floor = rounding_floor(*map(LoadStats.of, stages.values()))
    return [q for q in SHAKING if any(s.figure(q).peak > floor for s in stages.values())]


def _shown(loads: Loads, quantity: str, units: Units) -> tuple[Array, Array]:
    """Angles [°] and values in the user's unit, thinned out and closed into a loop."""
    count = len(loads.motion.angles)
    picks = np.arange(0, count + 1, -(-count // _MOST_POINTS))
    values = loads.series(quantity)[picks % count] * units.from_si(1.0, _kind(loads, quantity))
    return np.degrees(np.append(loads.motion.angles, loads.motion.period)[picks]), values


def _kind(loads: Loads, quantity: str) -> str:
    return caption(quantity, loads.motion.mechanism.slides)[1]


def _label(loads: Loads, quantity: str, units: Units) -> tuple[str, str]:
    title, kind = caption(quantity, loads.motion.mechanism.slides)
    return title, units.label(kind)


def _cycle(stages: Mapping[str, Loads], quantity: str, units: Units) -> list[Chart]:
    """A chart for each component that is not zero throughout."""
    shown = {stage: _shown(loads, quantity, units) for stage, loads in stages.items()}
    sizes = np.max([np.abs(values).max(axis=0) for _, values in shown.values()], axis=0)
    first = next(iter(stages.values()))
    title, unit = _label(first, quantity, units)
    return [
        Chart(
            _CYCLE,
            f"{title}, {'xyz'[k]}" if len(sizes) == 3 else title,
            [Series(stage, angles, values[:, k]) for stage, (angles, values) in shown.items()],
            CYCLE_ANGLE if first.motion.mechanism.law else DRIVE_ANGLE,
            Axis(unit),
        )
        for k in np.flatnonzero(sizes > 1e-6 * sizes.max())
    ]


def _joints(stages: Mapping[str, Loads], units: Units) -> Chart:
    traces = []
    for stage, loads in stages.items():
        names = list(loads.motion.mechanism.joints)
        peaks = [units.from_si(loads.figure(f"joints.{n}.force").peak, "force") for n in names]
        traces.append(Series(stage, names, peaks, "bars"))
    x, y = Axis("joint", "labels"), Axis(units.label("force"))
    return Chart(_CYCLE, "Peak joint forces", traces, x, y)


def _hodograph(stages: Mapping[str, Loads], units: Units) -> Chart:
    traces = []
    for stage, loads in stages.items():
        drive = loads.motion.mechanism.joints[loads.motion.mechanism.drive]
        axes = loads.motion.rotation(drive.bodies[0])[0] @ drive.frames[0].rotation
        x, y, _ = (_shown(loads, "shaking_force", units)[1] @ axes).T
        traces.append(Series(stage, np.hypot(x, y), np.degrees(np.arctan2(y, x)), "polar"))
    title = f"Force across the drive's axis [{units.label('force')}]"
    return Chart(_CYCLE, title, traces)


def _sizes(stages: Mapping[str, Loads], quantity: str, units: Units) -> Chart:
    shown = {stage: _shown(loads, quantity, units) for stage, loads in stages.items()}
    series = [Series(stage, at, np.linalg.norm(v, axis=1)) for stage, (at, v) in shown.items()]
    first = next(iter(stages.values()))
    title, unit = _label(first, quantity, units)
    x = CYCLE_ANGLE if first.motion.mechanism.law else DRIVE_ANGLE
    return Chart(_CYCLE, f"Size of the {title.lower()}", series, x, Axis(unit, "from zero"))


def _harmonics(stages: Mapping[str, Loads], quantity: str, units: Units) -> Chart:
    traces = []
    for stage, loads in stages.items():
        orders, amplitudes = loads.harmonics(quantity)
        kept = (orders > 0) & (orders <= 8)
        rms = np.linalg.norm(amplitudes[kept], axis=1) / np.sqrt(2)
        labels = [f"{order:.3g}" for order in orders[kept]]
        traces.append(
            Series(stage, labels, rms * units.from_si(1.0, _kind(loads, quantity)), "bars")
        )
    title, unit = _label(loads, quantity, units)
    return Chart("Harmonics", title, traces, Axis("order", "labels"), Axis(f"RMS [{unit}]"))
