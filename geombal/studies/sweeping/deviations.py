"""What each kind of tolerance does to a machine."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from geombal.design import Design
from geombal.design.places import find_joint, find_point, parameter_value
from geombal.schema.tables import tolerances as kinds
from geombal_solver.arrays import Array
from geombal_solver.errors import InputError, suggest
from geombal_solver.inertia import Inertia
from geombal_solver.mechanism import GROUND, Mechanism
from geombal_solver.pose import Pose


@dataclass(frozen=True, eq=False)
class RigidMass:
    """An `inertia` in the frame of `body`. `mount` has z along the axis it sits on, if any.

    `hole` is what a weight has cut out of its body, negative. It is counted with that body.
    """

    body: str
    inertia: Inertia
    mount: Pose | None = None
    hole: Inertia = field(default_factory=Inertia)


@dataclass(eq=False)
class Specimen:
    """One machine as made, while its errors are put in. `bodies` are without their `weights`."""

    design: Design
    mechanism: Mechanism
    bodies: dict[str, RigidMass]
    weights: dict[str, RigidMass]

    @property
    def inertias(self) -> dict[str, Inertia]:
        """Each moving body's inertia, with its weights."""
        inertias = {name: piece.inertia for name, piece in self.bodies.items()}
        for piece in self.weights.values():
            inertias[piece.body] += piece.inertia
        return inertias


@dataclass(frozen=True, eq=False)
class Deviation:
    """A tolerance, ready for use. An error is a vector with a component for each of `axes`.

    Its length is at most `within`, in the SI `unit`. It is added to a `parameter`, in that one's
    unit, or else put in by `apply`. `moves_joints` says that `apply` changes the mechanism.
    """

    name: str
    within: float
    uniform: bool
    unit: str = ""
    axes: tuple[str, ...] = ("",)
    parameter: str | None = None
    apply: Callable[[Specimen, Array], None] | None = None
    moves_joints: bool = False

    @property
    def variance(self) -> float:
        """Of each component, as a share of `within` squared."""
        return 1 / (len(self.axes) + 2) if self.uniform else 1 / 9

    def draw(self, random: np.random.Generator) -> Array:
        """A random error, shape (axes,)."""
        while True:
            count = len(self.axes)
            error = random.uniform(-1, 1, count) if self.uniform else random.normal(0, 1 / 3, count)
            if error @ error <= 1:
                return self.within * error


def deviation_of(design: Design, name: str, tolerance: kinds.AnyTolerance, flat: bool) -> Deviation:
    """The tolerance, with its names checked. `flat` says that the mechanism is planar."""
    made = partial(Deviation, name, uniform=tolerance.distribution == "uniform")
    match tolerance:
        case kinds.ParameterTolerance():
            return made(_parameter_range(design, tolerance), parameter=tolerance.parameter)
        case kinds.DensityTolerance():
            group = _group(design, tolerance.density)
            return made(tolerance.within, apply=partial(_scale, group, tolerance.density))
        case kinds.WeightAngleTolerance(weight_angle=weight):
            if weight not in design.file.weights:
                hint = suggest(weight, design.file.weights)
                raise InputError(f"there is no weight {weight!r}. {hint}")
            return made(tolerance.within, unit="rad", apply=partial(_turn, "weights", weight))
        case kinds.TiltTolerance():
            tilt = partial(_turn, _group(design, tolerance.tilt), tolerance.tilt)
            return made(tolerance.within, unit="rad", axes=("x", "y"), apply=tilt)
        case kinds.AxisTolerance():
            misalign = partial(_misalign, *_axis_joints(design, tolerance), tolerance.axis)
            return made(
                tolerance.within, unit="rad", axes=("x", "y"), apply=misalign, moves_joints=True
            )
        case kinds.PointTolerance():
            body, names = _point_joints(design, tolerance.point)
            directions = _directions(design, body, tolerance, flat)
            axes = tuple("xyz"[: len(directions)]) if len(directions) > 1 else ("",)
            shift = partial(_shift, body, names, directions)
            return made(tolerance.within, unit="m", axes=axes, apply=shift, moves_joints=True)


def _parameter_range(design: Design, tolerance: kinds.ParameterTolerance) -> float:
    name, written = tolerance.parameter, tolerance.within
    if isinstance(written, str) and written.rstrip().endswith("%"):
        parameter_value(design, name, 0)
        within = abs(design.parameters[name]) * design.scope.quantity(written).value
    else:
        within = parameter_value(design, name, written)
    if not within > 0:
        raise InputError(f"within comes to {within:g}. Give a value above 0.")
    return within


def _group(design: Design, name: str) -> str:
    """Whether `name` is among a specimen's "weights" or its "bodies"."""
    known = {
        **{f"{group}.{key}": group for group in _GROUPS for key in getattr(design.file, group)},
        **{key: group for group in _GROUPS for key in getattr(design.file, group)},
    }
    if name not in known:
        raise InputError(f"there is no body or weight {name!r}. {suggest(name, known)}")
    if name in design.file.bodies and name in design.file.weights:
        raise InputError(
            f'{name!r} is a body and a weight. Write "bodies.{name}" or "weights.{name}".'
        )
    return known[name]


_GROUPS = ("bodies", "weights")


def _pieces(specimen: Specimen, group: str, name: str) -> tuple[dict[str, RigidMass], str]:
    pieces: dict[str, RigidMass] = getattr(specimen, group)
    key = name if name in pieces else name.removeprefix(f"{group}.")
    if key not in pieces:
        raise InputError(
            f"weight {key} is not a part of its own in this study, so it cannot be moved. "
            "Remove this tolerance, or check `balanced` in [sweep]."
        )
    return pieces, key


def _scale(group: str, name: str, specimen: Specimen, error: Array) -> None:
    pieces, key = _pieces(specimen, group, name)
    pieces[key] = replace(pieces[key], inertia=pieces[key].inertia * (1 + float(error[0])))


def _turn(group: str, name: str, specimen: Specimen, error: Array) -> None:
    """An error of one component turns a piece about its mount's z; one of two, about x and y."""
    pieces, key = _pieces(specimen, group, name)
    piece = pieces[key]
    if piece.mount is None:
        raise InputError(f"{key} has no pivot on the ground to sit askew on. Name one that has.")
    turn = np.array([0, 0, error[0]] if len(error) == 1 else [*error, 0])
    move = _turned(piece.mount, turn)
    # The hole goes with its plug: the difference is added, since the body has it where it was.
    hole = piece.hole.moved(move)
    pieces[key] = replace(piece, inertia=piece.inertia.moved(move) + hole - piece.hole, hole=hole)


def _turned(frame: Pose, turn: Array) -> Pose:
    """A turn about `frame`'s origin by a rotation vector in its axes, seen from its parent."""
    angle = float(np.linalg.norm(turn))
    return frame @ Pose.from_turn(angle, turn) @ frame.inverse() if angle else Pose()


def _axis_joints(design: Design, tolerance: kinds.AxisTolerance) -> tuple[str, list[str]]:
    """The body in which the axis is wrong, and the joints of the same two bodies on that line."""
    joint = find_joint(design, tolerance.axis)
    if joint.type == "spherical":
        raise InputError(f"joint {tolerance.axis} is a ball, which has no axis. Move its point.")
    body = tolerance.body or (GROUND if GROUND in joint.bodies else joint.bodies[0])
    if body not in joint.bodies:
        raise InputError(
            f"joint {tolerance.axis} is not on {body!r}. {suggest(body, joint.bodies)}"
        )
    line, size = joint.frame_on(body), design.assembly.layout.size
    return body, [
        name
        for name, other in design.mechanism.joints.items()
        if set(other.bodies) == set(joint.bodies)
        and np.hypot(*line.inverse().apply(other.frame_on(body).position)[:2]) < 1e-9 * size
    ]


def _point_joints(design: Design, point: str) -> tuple[str, list[str]]:
    body, position = find_point(design, point)
    names = [
        name
        for name, joint in design.mechanism.joints.items()
        if body in joint.bodies and np.array_equal(joint.frame_on(body).position, position)
    ]
    if not names:
        raise InputError(f"no joint lies at {point}, so moving it changes nothing. Name another.")
    return body, names


def _directions(design: Design, body: str, tolerance: kinds.PointTolerance, flat: bool) -> Array:
    """Unit vectors in the body's frame, as rows: the one given, or those in which it can move."""
    if tolerance.along:
        return np.array([tolerance.along])
    if not flat:
        return np.eye(3)
    normal = design.assembly.poses[body].rotation[2].round(9)
    return Pose.from_axis(np.zeros(3), normal).rotation.T[:2]


def _misalign(body: str, names: list[str], named: str, specimen: Specimen, error: Array) -> None:
    frame = specimen.mechanism.joints[named].frame_on(body)
    _move_joints(specimen, body, dict.fromkeys(names, _turned(frame, np.array([*error, 0]))))


def _shift(
    body: str, names: list[str], directions: Array, specimen: Specimen, error: Array
) -> None:
    _move_joints(specimen, body, dict.fromkeys(names, Pose(position=error @ directions)))


def _move_joints(specimen: Specimen, body: str, moves: Mapping[str, Pose]) -> None:
    joints = dict(specimen.mechanism.joints)
    for name, move in moves.items():
        (a, _), (on_a, on_b) = joints[name].bodies, joints[name].frames
        frames = (move @ on_a, on_b) if a == body else (on_a, move @ on_b)
        joints[name] = replace(joints[name], frames=frames)
    specimen.mechanism = replace(specimen.mechanism, joints=joints)
