"""The cam unit in a result."""

import numpy as np

from geombal.model.charts import DRIVE_ANGLE, Axis, Chart, Series
from geombal.model.loads import Stats
from geombal.model.results import Record, Result, Section, Unbounded
from geombal.model.tables import Table
from geombal.model.units import Units
from geombal_solver.loads import Loads
from geombal_solver.loads.figures import figure

_Pair = tuple[float, float]
_LOADS = {
    "z_moment": ("Moment about z", "moment"),
    "rocking_couple": ("Rocking couple", "moment"),
    "shaking_force": ("Shaking force", "force"),
    "drive_torque": ("Drive torque", "torque"),
}


class Planes(Record):
    """The ground's z [m] midway through the gears, carrier, roller and flywheel's hub."""

    gears: float
    carrier: float
    roller: float
    flywheel: float


class Contact(Record):
    """The worst of the roller's contact over the cycle, and the force on the gears' teeth."""

    pressure_angle: float
    curvature_radius: float
    contact_force: float
    stress: float
    tooth_force: float


class Measured(Contact):
    """The contact in the groove as it was read back, its play, and the moments [N·m] of that."""

    roller_diameter: float
    least_clearance: float
    greatest_clearance: float
    clearance_moment: float
    flank_moment: float


class CamLoads(Record):
    """The loads that the unit bears on, with the moment about z apart from the rest of it."""

    z_moment: Stats
    rocking_couple: Stats
    shaking_force: Stats
    drive_torque: Stats

    @classmethod
    def of(cls, loads: Loads) -> "CamLoads":
        """From the solver's."""
        moment = loads.series("shaking_moment")
        each = figure(moment[:, 2]), figure(moment[:, :2]), loads.shaking_force, loads.drive_torque
        stats = (Stats(rms=one.rms, peak=one.peak) for one in each)
        return cls(**dict(zip(_LOADS, stats, strict=True)))


class CamStages(Record):
    """The loads without the unit, with it as planned, and as verified."""

    without: CamLoads
    planned: CamLoads
    verified: CamLoads | None = None


class MomentumRange(Record):
    """The linkage's angular momentum over the speed [kg·m²]."""

    min: float
    mean: float
    max: float


class CamLimits(Record):
    """The limits of `[cam]`, with their defaults."""

    max_pressure_angle: float
    min_curvature_ratio: float
    max_stress: float
    max_radius: float | None


class MachiningErrors(Record):
    """The RMS `moment` that flanks out by `error` in so many `waves` bring back, and each DXF."""

    error: float
    waves: list[int]
    moment: list[float]
    dxf_tolerance: float
    dxf_moment: float
    spline_moment: float | None = None
    #: The moment for each metre of error.
    sensitivity: list[float] = []  # noqa: RUF012


class CamRecord(Contact):
    """The law, the layout and the curves of a unit. `cycle` has a value for each degree.

    `axis` and `roller_start` are in the ground's frame at drive angle 0. `groove_z` is a height in
    the cam's frame that cuts the groove and no gear. `swing` is the follower's whole swing against
    the crank, and `harmonics` the length of its series. `flank_changes` are the drive angles at
    which the roller changes flank; the cycle's `contact_force` is positive where the inner flank
    pushes. `mass`, `radius` and `z` are the moving mass, the swept radius and the span along z.
    `fault` says why the roller could not be driven in the groove that was read back.
    """

    axis: _Pair
    roller_start: _Pair
    groove_z: float
    planes: Planes
    momentum: MomentumRange
    momentum_constant: float
    follower_inertia: float
    speed_ratio: _Pair
    swing: float
    harmonics: int
    center_distance: float
    arm_length: float
    arm_angle: float
    roller_diameter: float
    roller_width: float
    running_clearance: float
    shaft_diameter: float
    teeth: int
    module: float
    flank_changes: list[float]
    limits: CamLimits
    machining: MachiningErrors
    cycle: dict[str, list[Unbounded]]
    mass: float
    radius: float
    z: _Pair
    loads: CamStages
    measured: Measured | None = None
    fault: str | None = None


class CamSection(Section):
    """The cam unit as built. Contact figures are the worst over the cycle, `momentum` is I_o, and
    `measured` is from the files.
    """

    chapter = "parts"
    cam: CamRecord

    def tables(self, result: Result, units: Units) -> list[Table]:
        """The unit, its contact, what it does to the loads, and what brings the moment back."""
        return [table(self.cam, units) for table in (_unit, _contact, _loads, _errors)]

    def charts(self, result: Result, units: Units) -> list[Chart]:
        """The groove, the law and the contact."""
        cycle = {name: np.append(values, values[0]) for name, values in self.cam.cycle.items()}
        degrees, scale = np.linspace(0, 360, len(cycle["angle"])), units.from_si(1.0, "length")

        def over_cycle(title: str, key: str, kind: str, *limits: float) -> Chart:
            size = units.from_si(1.0, kind)
            series = [Series(title, degrees, cycle[key] * size)]
            series += [Series("limit", [0, 360], [most * size] * 2, "limit") for most in limits]
            return Chart("The cam", title, series, DRIVE_ANGLE, Axis(units.label(kind)))

        names = {"inner": "inner flank", "pitch": "pitch curve", "outer": "outer flank"}
        curves = [
            Series(v, cycle[f"{k}_x"] * scale, cycle[f"{k}_y"] * scale) for k, v in names.items()
        ]
        curves.append(Series("axis", 0, 0, "cross"))
        x, y = (f"{name} [{units.label('length')}]" for name in "xy")
        steepest = self.cam.limits.max_pressure_angle
        return [
            Chart("The cam", "The groove, in the cam's frame", curves, Axis(x), Axis(y, "equal")),
            over_cycle("The follower's swing against the crank", "swing", "angle"),
            over_cycle("The linkage's angular momentum over the speed", "momentum", "inertia"),
            over_cycle("Pressure angle", "pressure_angle", "angle", -steepest, steepest),
            over_cycle("Contact force, positive on the inner flank", "contact_force", "force"),
            over_cycle("Hertz stress", "stress", "stress", self.cam.limits.max_stress),
        ]


def _unit(cam: CamRecord, units: Units) -> Table:
    def length(value: float) -> str:
        return units.format(value, "length")

    def between(low: float, high: float, kind: str, digits: int = 4) -> str:
        return f"{units.number(low, kind, digits)} to {units.format(high, kind, digits)}"

    momentum, (slowest, fastest), (low, high) = cam.momentum, cam.speed_ratio, cam.z
    rows = [
        ["Linkage's momentum H/ω", between(momentum.min, momentum.max, "inertia")],
        ["Momentum constant C", units.format(cam.momentum_constant, "inertia")],
        ["Follower's inertia", units.format(cam.follower_inertia, "inertia")],
        ["Speed ratio G", between(slowest, fastest, "number", 5)],
        ["Swing against the crank", units.format(cam.swing, "angle")],
        ["Centre distance", length(cam.center_distance)],
        ["Arm", f"{length(cam.arm_length)} at {units.format(cam.arm_angle, 'angle')}"],
        ["Roller", f"{length(cam.roller_diameter)} across, {length(cam.roller_width)} wide"],
        ["Running clearance", length(cam.running_clearance)],
        ["Gears", f"{cam.teeth} teeth, module {length(cam.module)}"],
        ["Main shaft", length(cam.shaft_diameter)],
        ["Space", f"radius {length(cam.radius)}, z from {between(low, high, 'length')}"],
        ["Moving mass", units.format(cam.mass, "mass")],
    ]
    return Table("Cam unit", [], rows)


def _contact(cam: CamRecord, units: Units) -> Table:
    limits = cam.limits
    tightest = limits.min_curvature_ratio * cam.roller_diameter / 2
    stages = {"Planned": cam, **({"Measured": cam.measured} if cam.measured else {})}
    rows = [
        [
            name,
            *(units.format(getattr(stage, key), kind) for stage in stages.values()),
            "" if limit is None else units.format(limit, kind),
        ]
        for name, key, kind, limit in [
            ("Pressure angle", "pressure_angle", "angle", limits.max_pressure_angle),
            ("Least radius of curvature", "curvature_radius", "length", tightest),
            ("Hertz stress", "stress", "stress", limits.max_stress),
            ("Contact force", "contact_force", "force", None),
            ("Tooth force", "tooth_force", "force", None),
        ]
    ]
    changes = ", ".join(units.format(angle, "angle") for angle in cam.flank_changes)
    rows.append(["The roller changes flank at", changes, *[""] * len(stages)])
    return Table("Cam contact", ["", *stages, "Limit"], rows)


def _loads(cam: CamRecord, units: Units) -> Table:
    titles, each = ("Without the unit", "Planned", "Verified"), dict(cam.loads).values()
    stages = {title: loads for title, loads in zip(titles, each, strict=True) if loads}
    floor = 1e-9 * cam.loads.without.z_moment.rms
    rows = [
        [
            units.heading(name, kind),
            *(
                units.number(getattr(loads, key).rms, kind, floor=floor)
                for loads in stages.values()
            ),
        ]
        for key, (name, kind) in _LOADS.items()
    ]
    return Table("What the cam unit does", ["RMS", *stages], rows)


def _errors(cam: CamRecord, units: Units) -> Table:
    machining, whole = cam.machining, cam.loads.without.z_moment.rms
    error = units.format(machining.error, "length", 2)
    causes = {
        f"Flanks out by ±{error}, in {waves} wave{'s' * (waves > 1)} round the cam": moment
        for waves, moment in zip(machining.waves, machining.moment, strict=True)
    }
    arcs = units.format(machining.dxf_tolerance, "length", 2)
    causes[f"Cutting to the DXF's arcs, within {arcs} of the splines"] = machining.dxf_moment
    if machining.spline_moment is not None:
        causes["Cutting to the spline DXF"] = machining.spline_moment
    if cam.measured:
        causes["The roller riding on one flank"] = cam.measured.clearance_moment
    rows = [
        [
            cause,
            units.number(moment, "moment", 3),
            f"{units.number(100 * moment / whole, 'number', 2)}%",
        ]
        for cause, moment in causes.items()
    ]
    header = ["Cause", f"RMS ({units.label('moment')})", "Of the linkage's"]
    return Table("What brings the moment back", header, rows)
