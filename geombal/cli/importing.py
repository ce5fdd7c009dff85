"""`geombal import`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from geombal.cli import common
from geombal.model.tables import Listing
from geombal_solver.errors import GoalError, InputError

_GROUND = "A part or sub-assembly that stands still. May be repeated."
_DRIVE = "A part or sub-assembly that the motor turns. May be repeated."
_AXIS = "The drive's axis: x, y, z or X,Y,Z, and @X,Y,Z for a point on it in mm."
_Repeated = list[str] | None


def _overruling(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help, rich_help_panel="To overrule a guess")


def command(
    assembly: Annotated[
        Path, typer.Argument(metavar="ASSEMBLY", help="The STEP assembly, or a rotor's mesh.")
    ],
    ground: Annotated[_Repeated, typer.Option(metavar="PART", help=_GROUND)] = None,
    drive: Annotated[_Repeated, typer.Option(metavar="PART", help=_DRIVE)] = None,
    material: Annotated[
        str | None,
        typer.Option(
            metavar="M", help="Of the parts, unless the file gives them different densities."
        ),
    ] = None,
    speed: Annotated[
        str | None, typer.Option(metavar="S", help='The drive\'s speed: "1200 rpm".')
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The new design file. By default, ASSEMBLY.toml here."),
    ] = None,
    auto: Annotated[
        bool,
        typer.Option("--auto", help="Find whichever of the ground and the drive is not named."),
    ] = False,
    unit: Annotated[
        str | None, typer.Option(metavar="U", help="The unit of length of a mesh. Default mm.")
    ] = None,
    axis: Annotated[str | None, _overruling("WAY[@POINT]", _AXIS)] = None,
    join: Annotated[_Repeated, _overruling("A+B", "These parts are one body.")] = None,
    moves: Annotated[_Repeated, _overruling("PART", "This part moves by itself.")] = None,
    slide: Annotated[
        _Repeated, _overruling("PART=WAY", "This part slides along x, y, z, X,Y,Z or another part.")
    ] = None,
    ratio: Annotated[
        _Repeated, _overruling("PART=R", "This part makes R turns for each turn of the drive.")
    ] = None,
    ignore: Annotated[_Repeated, _overruling("PART", "Leave this part out.")] = None,
    as_json: common.JsonOption = False,
) -> None:
    """Write a design file from a STEP assembly, with a page that shows it; or list its parts."""
    if not (ground or drive or auto or axis or join or moves or slide or ratio or ignore):
        _list(assembly, unit, as_json)
        return
    if not (drive or auto or axis):
        raise InputError("--drive PART is missing. Name the part, or add --auto to have it found.")
    if speed is None:
        raise InputError('--speed is missing. Give the drive\'s speed, as in --speed "1200 rpm".')

    from geombal.importer import import_assembly

    out = out or Path(f"{assembly.stem}.toml")
    with common.working(f"Finding the joints of {assembly.name}") as progress:
        imported = import_assembly(
            assembly,
            ground=ground,
            drive=drive,
            speed=speed,
            material=material,
            out=out,
            auto=auto,
            axis=axis,
            join=join,
            moves=moves,
            slide=slide,
            ratio=ratio,
            ignore=ignore,
            unit=unit,
            progress=progress,
        )
    common.show(imported, as_json)
    if imported.page and not as_json:
        common.say(f"To see what was found, open {imported.page} in a browser.")
    try:
        imported.require_finished()
    except InputError as error:  # The input was sound, and the file is written.
        raise GoalError(f"{error} To import again, delete {out} or give another --out.") from None
    if not as_json:
        common.say(f"The design is in {out}. Check it, then run geombal analyze or balance on it.")


def _list(assembly: Path, unit: str | None, as_json: bool) -> None:
    with common.working(f"Reading {assembly.name}"):
        from geombal.bodies.mass.listing import list_parts

        result, table = list_parts(assembly, unit)
    common.show(Listing(result, [table]), as_json)
    if not as_json:
        common.say("To write a design, add --material M --speed S, and --auto or --drive PART.")
