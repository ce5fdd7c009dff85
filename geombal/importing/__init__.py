"""`import_assembly`: a design file from a STEP assembly."""

import os
import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from geombal.design import Design, quantities
from geombal.design.scope import Scope
from geombal.importing.linkage import Linkage
from geombal.importing.result import Imported
from geombal.importing.text import comment, linkage_lines, value
from geombal.output import check_folder, write_new
from geombal_cad.materials import find_material
from geombal_cad.system_libraries import naming_missing_libraries
from geombal_solver.errors import InputError
from geombal_solver.kinematics import assemble, solve_motion
from geombal_solver.mechanism import GROUND

if TYPE_CHECKING:
    from geombal_cad.files import Component

__all__ = ["Imported", "import_assembly"]


@naming_missing_libraries()
def import_assembly(
    path: str | os.PathLike[str],
    *,
    ground: str | Sequence[str],
    drive: str | Sequence[str],
    speed: str,
    material: str | None = None,
    out: str | os.PathLike[str] | None = None,
) -> Imported:
    """Find the bodies and joints of a STEP assembly, and write its design to the new file `out`.

    `ground` and `drive` name parts or sub-assemblies: what stands still, and what the motor turns
    at `speed`, such as "1200 rpm". `material` is for the parts whose density the file leaves out.
    """
    from geombal.importing.finding import find_linkage, select
    from geombal_cad.files import read_components

    source, target = Path(path), None if out is None else Path(out)
    _check_options(speed, material, target)
    parts = read_components(source)
    try:
        _check_parts(parts, material)
        fixed = select(parts, [ground] if isinstance(ground, str) else ground, "the ground")
        turned = select(parts, [drive] if isinstance(drive, str) else drive, "the drive")
        if not (fixed and turned):
            raise InputError("name a part for the ground, and one for the drive.")
        linkage, found, guesses = find_linkage(parts, fixed, turned)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    if stated := sum(part.density is not None for part in parts):
        found.append(f"The file gives the density of {stated} of its parts, and those are kept.")
    text = _design_text(linkage, source, target, material, speed, guesses)
    if target is not None:
        write_new(target, text)
    return Imported(text, target, linkage, tuple(found), tuple(guesses))


def _check_options(speed: str, material: str | None, target: Path | None) -> None:
    try:
        if not Scope().resolve(speed, quantities.SPEED):
            raise InputError('at rest nothing shakes. Give a speed such as "1200 rpm".')
    except InputError as error:
        raise InputError(f"the speed {speed!r}: {error}") from None
    if material is not None:
        find_material(material)
    if target is not None:
        check_folder(target.parent)


def _check_parts(parts: Sequence["Component"], material: str | None) -> None:
    if len(parts) < 2:
        raise InputError(
            "it has one part only. Export the assembly with each moving part as a component."
        )
    if material is None and (bare := [part.name for part in parts if part.density is None]):
        raise InputError(f"it gives no density for {bare[0]}. Give a material, such as steel.")


def _design_text(
    linkage: Linkage,
    source: Path,
    target: Path | None,
    material: str | None,
    speed: str,
    guesses: Sequence[str],
) -> str:
    from geombal.importing.starter import starter_lines

    folder = (target.parent if target else Path()).resolve()
    file = _relative(source.resolve(), folder)
    name = (target or source).stem
    heading = [
        *comment(f"Imported from {source.name}. Bare numbers are mm, kg and degrees."),
        *comment("The ground's frame is the assembly's; a body's is that of its first part."),
        *(line for guess in guesses for line in comment(guess, "# Guessed: ")),
        "format = 1",
        f"name = {value(name)}",
    ]

    def whole(doubts: dict[str, str]) -> str:
        return "\n".join([*heading, *linkage_lines(linkage, file, material, speed, doubts), ""])

    if doubts := _missing_joints(linkage):
        return whole(doubts)
    design = Design.from_dict(tomllib.loads(text := whole({})), folder)
    try:
        motion = solve_motion(assemble(design.mechanism))
    except InputError as error:
        return whole(_loose_ends(linkage) or {"joints": str(error)})
    return "\n".join([text, *starter_lines(design, motion, material), ""])


def _relative(file: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(file, folder)).as_posix()
    except ValueError:  # On another Windows drive.
        return file.as_posix()


def _missing_joints(linkage: Linkage) -> dict[str, str]:
    doubts = {
        f"bodies.{body}": f"{body} touches no other part. Give it points and joints, or move its "
        "solids to the body that carries it."
        for body in linkage.bodies
        if body != GROUND and not linkage.points(body)
    }
    if linkage.drive is None:
        doubts["drive"] = (
            "no bearing was found between the ground and the drive. Add that joint and name it "
            "here, or import again with the parts that hold the shaft as the ground."
        )
    return doubts


def _loose_ends(linkage: Linkage) -> dict[str, str]:
    """The bodies that hang on one neighbour, which is where a joint is most likely missing."""
    doubts = {}
    driven = linkage.joints[linkage.drive or ""].bodies
    for body in linkage.bodies:
        own = {name: joint for name, joint in linkage.joints.items() if body in joint.bodies}
        if body not in driven and len({frozenset(joint.bodies) for joint in own.values()}) == 1:
            doubts[f"bodies.{body}"] = (
                f"{body} hangs on joint {next(iter(own))} alone. Add its other joint; or make that "
                'joint "fixed" if it is fastened; or list it under [gears] if gears turn it.'
            )
    return doubts
