"""The cam as a step of the pipeline. It is judged by the loads and the groove in its files."""

from collections.abc import Iterator

from geombal.features.cam import CAM, FOLLOWER, MOMENT_LEFT
from geombal.features.cam.section import CamLoads, CamRecord, CamSection
from geombal.features.step import Job, Step
from geombal.model.machine import Check, Evidence, Findings, Machine, Proposal
from geombal.model.parts import Parts
from geombal.model.results import Result
from geombal.model.units import Units, format_number

#: The share of the cam's own centrifugal force by which the shaking force may grow.
_FORCE = 1e-4
#: The share by which a measured figure may pass its limit, and a width its centre distance.
_LIMIT, _WIDTH = 1e-3, 1e-6
_ALONG_AXES = (
    "What keeps cam-planet-gear and cam-flywheel from sliding off. Set the gear with retaining "
    "compound, which also holds the spindle in the carrier, and fit a ring beyond the flywheel."
)


class CamStep(Step):
    """A cam unit for a force-balanced planar linkage."""

    doing, section, builds, bodies = "Working on the cam", CamSection, True, (CAM, FOLLOWER)

    @classmethod
    def applies(cls, job: Job) -> bool:
        """If the design has a `[cam]`."""
        return job.design.file.cam is not None

    def propose(self, machine: Machine) -> Proposal:
        """The unit as parts."""
        from geombal.features.cam.assembly import propose_unit

        return propose_unit(self.design, machine)

    def restore(self, machine: Machine, result: Result) -> Proposal:
        """The follower, driven by contact with the groove that was read back."""
        from geombal.features.cam.measuring import follow_groove

        return follow_groove(self.design, machine, result[CamSection].cam)

    def check(self, evidence: Evidence) -> Findings:
        """The moment about z, the force, and the groove."""
        machine, record = evidence.machine, evidence.result[CamSection].cam
        units, without, loads = self.design.units, record.loads.without, CamLoads.of(machine.loads)
        was, left = without.z_moment.rms, loads.z_moment.rms
        # No groove can do more than its motor lets it, and the plan says how much that is.
        share = MOMENT_LEFT + (record.loads.planned.z_moment.rms / was if self.design.motor else 0)
        reason = " under this motor" if self.design.motor else ""
        moment = (
            f"The groove leaves an RMS moment about z of {units.format(left, 'moment')}: "
            f"{format_number(100 * left / was, 2)}% of {units.format(was, 'moment')}, "
            f"where {share:.1%} is allowed{reason}."
        )
        speed = machine.load_map.motion.speed
        whirl = machine.inertias[CAM].mass * record.center_distance * speed**2
        force, allowed = loads.shaking_force.rms, without.shaking_force.rms + _FORCE * whirl
        balanced = (
            f"With the cam unit the RMS shaking force is {units.format(force, 'force')}, where "
            f"{units.format(allowed, 'force')} is allowed."
        )
        groove = "The roller fits the groove all round, within the limits."
        if faults := list(_faults(units, record)):
            groove = f"The groove is wrong: {'; '.join(faults)}."
        checks = [
            Check("cam_moment", left <= share * was, moment),
            Check("cam_force", force <= allowed, balanced),
            Check("cam_groove", not faults, groove),
        ]
        section = CamSection(cam=record.but(loads=record.loads.but(verified=loads)))
        return Findings(checks, section, unchecked=[_ALONG_AXES])

    def fault_of(self, result: Result) -> str:
        """It must list the unit's parts."""
        listed = {part.body for part in result[Parts].parts}.issuperset(self.bodies)
        return "" if listed else "the cam's parts are not listed"


def _faults(units: Units, record: CamRecord) -> Iterator[str]:
    if record.measured is None:
        yield f"{record.fault}, so the loads are those of a follower that does not swing"
        return
    measured, limits = record.measured, record.limits
    rounding = _WIDTH * record.center_distance
    if (least := measured.least_clearance) < -rounding:
        yield f"the roller jams, by {units.format(-least, 'length')}"
    widest = record.running_clearance + 2 * record.machining.error + rounding
    if (play := measured.greatest_clearance) > widest:
        yield (
            f"the roller has {units.format(play, 'length')} of play, not "
            f"{units.format(record.running_clearance, 'length')}"
        )
    if measured.flank_moment > MOMENT_LEFT * record.loads.without.z_moment.rms:
        moment = units.format(measured.flank_moment, "moment")
        yield f"its flanks disagree, by an RMS moment of {moment}"
    for key, what, kind in (
        ("pressure_angle", "pressure angle", "angle"),
        ("stress", "Hertz stress", "stress"),
    ):
        if getattr(measured, key) > (1 + _LIMIT) * getattr(limits, f"max_{key}"):
            yield f"its {what} reaches {units.format(getattr(measured, key), kind)}"
    tightest = limits.min_curvature_ratio * measured.roller_diameter / 2
    if measured.curvature_radius < (1 - _LIMIT) * tightest:
        yield f"it bends to a radius of {units.format(measured.curvature_radius, 'length')}"
