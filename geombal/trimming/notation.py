"""Writes masses, angles and readings as the user wrote them."""

from collections.abc import Iterator
from dataclasses import dataclass

from geombal.model.units import format_number
from geombal.trimming.angles import clock_text
from geombal.trimming.measurements import Channel, Measurements
from geombal.trimming.planes import CorrectionPlane
from geombal.trimming.record import Vibration
from geombal.trimming.survey import Survey

#: Or 9.999999999999 would be shown as 10.000, with a figure too many.
_NUDGE = 1 + 1e-12


@dataclass(frozen=True)
class Notation:
    """Each method takes SI, and gives text in the `survey`'s units."""

    measured: Measurements

    @property
    def survey(self) -> Survey:
        """The runs, as they were written."""
        return self.measured.survey

    @property
    def angles_by_clock(self) -> bool:
        """Whether the trial masses were placed by the clock."""
        return any(trial.angle.form == "clock" for trial in self.survey.trials)

    @property
    def phases_by_clock(self) -> bool:
        """Whether the phases were read by the clock."""
        phases = (reading.phase for run in self.survey.runs for reading in run.readings.values())
        return any(phase and phase.form == "clock" for phase in phases)

    def angle(self, value: float) -> str:
        """A place on the rotor."""
        return self._angle(value, self.angles_by_clock)

    def readings(self, channel: Channel, *values: complex) -> Iterator[str]:
        """Each phasor's amplitude, and its phase if it has one."""
        for amplitude, phase in (Vibration.of(one, channel, self.measured) for one in values):
            yield format_number(amplitude)
            yield "" if phase is None or not amplitude else self._angle(phase, self.phases_by_clock)

    def size(self, value: float, plane: CorrectionPlane) -> str:
        """A mass, or an unbalance in a plane that has only those."""
        units = self.survey.units
        show = units.format if self.survey.mass_unit_known else units.number
        return show(value * _NUDGE, "unbalance" if plane.by_unbalance else "mass")

    def length(self, value: float | None) -> str:
        """A radius or a depth; nothing for None."""
        units = self.survey.units
        show = units.number if self.survey.length_unit == "bare" else units.format
        return "" if value is None else show(value * _NUDGE, "length")

    def unbalance(self, value: float | None) -> str:
        """A mass times its radius; nothing unless both have units."""
        if value is None or not self.survey.mass_unit_known or self.survey.length_unit == "bare":
            return ""
        return self.survey.units.format(value * _NUDGE, "unbalance")

    def _angle(self, value: float, by_clock: bool) -> str:
        label, size = self.survey.units.label("angle"), self.survey.units.from_si(value, "angle")
        plain = f"{round(size, 1) % 360:.1f}°" if label == "°" else f"{size:.3f} {label}"
        return f"{clock_text(value)} ({plain})" if by_clock else plain
