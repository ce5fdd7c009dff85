"""`import_assembly`: a design file from a STEP assembly."""

import os
import tomllib
from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from geombal.bodies.mass.contents import naming
from geombal.design import Design
from geombal.importer.instructions import Options, Words, words
from geombal.importer.linkage import Finding
from geombal.importer.names import select
from geombal.importer.page import Command, with_page
from geombal.importer.result import Imported
from geombal.importer.scene import import_scene
from geombal.importer.stated import stated_linkage
from geombal.importer.text import assumption_lines, comment, linkage_lines
from geombal.model import quantities
from geombal.output import check_folder, write_new
from geombal.reading import existing_file
from geombal.schema.scope import Scope
from geombal.schema.tables.assumptions import Assumption
from geombal.schema.writing import value
from geombal_cad.materials import find_material
from geombal_cad.system_libraries import naming_missing_libraries
from geombal_solver.errors import InputError, enumeration
from geombal_solver.kinematics import Motion, assemble, solve_motion
from geombal_solver.mechanism import GROUND

if TYPE_CHECKING:
    from geombal_cad.files import Component

__all__ = ["Imported", "import_assembly"]


@naming_missing_libraries()
def import_assembly(
    path: str | os.PathLike[str],
    *,
    ground: Words = None,
    drive: Words = None,
    speed: str,
    material: str | None = None,
    out: str | os.PathLike[str] | None = None,
    auto: bool = False,
    axis: str | None = None,
    join: Words = None,
    moves: Words = None,
    slide: Words = None,
    ratio: Words = None,
    ignore: Words = None,
    unit: str | None = None,
    progress: Callable[[str], None] = lambda _: None,
) -> Imported:
    """Find the bodies and joints of a STEP assembly, and write its design to the new file `out`.

    `ground` and `drive` name parts or sub-assemblies: what stands still, and what the motor turns
    at `speed`, such as "1200 rpm". The file may lack a ground, and `auto` finds the drive too. The
    parts are of `material`, but keep the file's densities if those differ from part to part.
    `axis`, `join`, `moves`, `slide`, `ratio` and `ignore` overrule guesses, and take the same text
    as the options of `geombal import`. A mesh, in `unit`, is taken as a lone rotor.
    Beside `out` it writes a page that shows what was found.
    """
    from geombal.importer.finding import find_linkage
    from geombal.importer.parts import put_together, read_parts, taken_apart, with_densities

    source, target = existing_file(path), None if out is None else Path(out)
    _check_options(speed, material, target)
    if not (drive or auto or axis):
        raise InputError("name a part for the drive, or pass auto=True to have it found.")
    options = Options(axis, *map(words, (ground, drive, join, moves, slide, ratio, ignore)))
    progress(f"Reading {source.name}")
    wholes, survey, notes = read_parts(source, unit)
    with naming(source):
        wholes, densities = with_densities(wholes, material)
        if options.overrules or not (found := _stated(source, wholes, options)):
            parts, said = options.applied(wholes if survey else taken_apart(wholes, options.texts))
            density = find_material(material).density if material else 1.0
            found = find_linkage(parts, said, density, progress, survey)
    progress("Writing the design")
    finding = replace(found, linkage=put_together(found.linkage, wholes))
    text, finding, motion = _design_text(finding, source, target, material, speed, unit)
    notes += [*finding.notes, *densities]
    guessed = finding.guesses, finding.assumptions, finding.question
    # The guesses name single solids, so the parts are drawn as they were taken apart.
    draw = partial(import_scene, found, material, motion)
    imported = Imported(text, target, finding.linkage, tuple(notes), *guessed, draw)
    if target is None:
        return imported
    write_new(target, text)
    progress("Drawing the page")
    typed = asdict(options) | {"material": material, "speed": speed, "unit": unit}
    command = Command(Path(path), auto, {flag: words(given) for flag, given in typed.items()})
    return with_page(imported, target, command, found.loose)


def _stated(source: Path, parts: Sequence["Component"], options: Options) -> Finding | None:
    """The file's own word, if it has one with the same ground and drive."""
    if not (stated := stated_linkage(source, parts)):
        return None
    owners = {part.name: name for name, body in stated.bodies.items() for part in body.parts}

    def bodies(names: Sequence[str], role: str) -> set[str]:
        others = select(parts, [name for name in names if name not in stated.bodies], role)
        return {*stated.bodies.keys() & names, *(owners[part] for part in others)}

    turned = {*stated.joints[stated.drive or ""].bodies} - {GROUND}
    if (
        bodies(options.ground, "the ground") - {GROUND}
        or bodies(options.drive, "the drive") - turned
    ):
        return None
    notes = ["geombal wrote this file, and its bodies and joints are as stated in it."]
    if stated.loads:
        notes.append(f"Its design's outside loads ({enumeration(stated.loads)}) are left out.")
    if not stated.cams:
        return Finding(stated, tuple(notes))
    text = (
        f"a cam varies the angle of {enumeration(stated.cams)}, and a ratio is only its mean. "
        "For the loads with the cam, run geombal verify on the exported folder."
    )
    return Finding(stated, tuple(notes), table="gears", question=Assumption(text=text))


def _check_options(speed: str, material: str | None, target: Path | None) -> None:
    with naming(f"the speed {speed!r}"):
        if not Scope().resolve(speed, quantities.SPEED):
            raise InputError('at rest nothing shakes. Give a speed such as "1200 rpm".')
    if material is not None:
        find_material(material)
    if target is not None:
        check_folder(target.parent)


def _design_text(
    finding: Finding,
    source: Path,
    target: Path | None,
    material: str | None,
    speed: str,
    unit: str | None,
) -> tuple[str, Finding, Motion | None]:
    """The design, the finding and the motion. If the design does not run, that is a question."""
    folder = (target.parent if target else Path()).resolve()
    file = {"file": _relative(source.resolve(), folder), **({"unit": unit} if unit else {})}
    linkage, assumed = finding.linkage.without_slots(), {one.text for one in finding.assumptions}
    slight = [guess for guess in finding.guesses if guess not in assumed]
    heading = [
        *comment(f"Imported from {source.name}. Bare numbers are mm, kg and degrees."),
        *comment("The ground's frame is the assembly's. A body's frame is that of its main part."),
        *(line for guess in slight for line in comment(guess, "# Guessed: ")),
        "format = 1",
        f"name = {value((target or source).stem)}",
    ]

    def whole(found: Finding) -> str:
        # The question is an assumption too, so that no result can be taken for settled.
        asked = [found.question] if found.question else []
        unfinished = {found.table: found.question.text} if found.question else {}
        tables = linkage_lines(linkage, file, material, speed, unfinished)
        return "\n".join([*heading, *assumption_lines([*asked, *found.assumptions]), *tables, ""])

    text = whole(finding)
    if finding.question:
        return text, finding, None
    try:
        design = Design.from_dict(tomllib.loads(text), folder)
        motion = solve_motion(assemble(design.mechanism))
    except InputError as error:
        question = _stuck(finding, error)
        finding = replace(finding, table="joints", question=question)
        return whole(finding), finding, None
    plan = 'plan = "auto"  # geombal balance chooses the weights, and shows them to copy and edit'
    return f"{text}\n[balance]\n{plan}\n", finding, motion


def _stuck(finding: Finding, error: InputError) -> Assumption:
    """The question for a design that does not run through a cycle. A guessed slide may be why."""
    linkage = finding.linkage
    drive = linkage.joints[linkage.drive or ""].bodies[1]
    text = f"Can {drive} really turn fully? As it is read, {error}"
    if slide := next((one for one in finding.assumptions if "--slide" in one.option), None):
        return slide.model_copy(update={"text": f"{text} This was guessed: {slide.text}"})
    return Assumption(text=text, parts=tuple(part.name for part in linkage.bodies[drive].parts))


def _relative(file: Path, folder: Path) -> str:
    """The way to the file from the design, or its whole path if they share only a root."""
    near = file.parts[:2] == folder.parts[:2]
    return (Path(os.path.relpath(file, folder)) if near else file).as_posix()
