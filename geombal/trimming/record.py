"""A trim as JSON."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from geombal.trimming.angles import angle_of
from geombal.trimming.correction import Correction, Placement
from geombal.trimming.measurements import Channel, Measurements
from geombal_solver.arrays import Complexes

if TYPE_CHECKING:
    from geombal.trimming.result import Trim


class Vibration(NamedTuple):
    """An `amplitude` in its channel's unit, and a `phase` [rad] as the instrument would read it."""

    amplitude: float
    phase: float | None

    @classmethod
    def of(cls, value: complex, channel: Channel, measured: Measurements) -> "Vibration":
        """From a phasor that counts as the masses' angles do."""
        angle = angle_of(value.conjugate() if measured.directions.opposite else value)
        return cls(float(abs(value)), angle if channel.has_phase else None)


class Overall(NamedTuple):
    """The `rms` and the `peak` of all the channels' amplitudes, in the first one's unit."""

    rms: float
    peak: float

    @classmethod
    def of(cls, readings: Complexes, measured: Measurements) -> "Overall":
        """From a reading of each channel."""
        sizes = np.abs(readings) * [channel.scale for channel in measured.channels]
        return cls(float(np.sqrt(np.mean(sizes**2))), float(sizes.max()))


def trim_record(trim: "Trim") -> dict[str, object]:
    """What `--json` prints."""
    survey, measured, response = trim.survey, trim.rotor.measurements, trim.rotor.response

    def reading(channel: Channel, before: complex, after: complex, influence: Complexes) -> object:
        values = [Vibration.of(v, channel, measured)._asdict() for v in (before, after, *influence)]
        return {
            "sensor": channel.probe.sensor,
            "speed": channel.probe.speed or None,
            "amplitude_unit": channel.unit.shown or None,
            "before": values[0],
            "after": values[1],
            "influence": dict(zip(survey.planes, values[2:], strict=True)),
        }

    rows = (measured.channels, response.initial, trim.residual, response.influence)
    return {
        "format": 1,
        "passed": trim.passed,
        "method": survey.method,
        "trial_masses": survey.trial_masses,
        "phase": "opposite" if measured.directions.opposite else "same",
        "amplitude_unit": measured.channels[0].unit.shown or None,
        "corrections": list(map(_correction, trim.corrections.values())),
        "readings": list(map(reading, *rows)),
        "before": Overall.of(response.initial, measured)._asdict(),
        "after": Overall.of(trim.residual, measured)._asdict(),
        "misfit": float(trim.rotor.misses.max()) if trim.rotor.spare else None,
        "notes": list(trim.notes),
    }


def _correction(correction: Correction) -> dict[str, object]:
    further = correction.with_trial_masses
    return {
        "plane": correction.plane.name,
        **_placement(correction),
        "significance": correction.significance,
        "at_limit": correction.at_limit,
        **({"with_trial_masses": _placement(further)} if further else {}),
    }


def _placement(placed: Placement) -> dict[str, object]:
    plane, shares, drilled = placed.plane, placed.shares, placed.drilled
    entry: dict[str, object] = {
        "mass": placed.mass,
        "angle": placed.angle,
        "radius": plane.radius,
        "unbalance": placed.unbalance,
    }
    if plane.setup.drill:
        holes = [{"diameter": plane.setup.drill, **vars(hole)} for hole in drilled or ()]
        entry["drill"] = None if drilled is None else holes
    elif plane.setup.holes:
        size = "unbalance" if plane.by_unbalance else "mass"
        holes = [{"hole": s.number, size: s.size, "angle": s.angle} for s in shares or ()]
        entry["holes"] = None if shares is None else holes
    return entry
