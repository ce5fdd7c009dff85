"""The trim command."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from geombal.cli.common import JsonOption, show


def command(
    runs: Annotated[Path, typer.Argument(metavar="RUNS", help="A CSV or TOML file of runs.")],
    method: Annotated[
        Literal["least-squares", "min-max"] | None,
        typer.Option(help="Least RMS vibration (the default), or the least largest one."),
    ] = None,
    trial_masses: Annotated[
        Literal["removed", "kept"] | None,
        typer.Option(help="Whether each came off after its run (the default) or stayed on."),
    ] = None,
    phase: Annotated[
        Literal["same", "opposite"] | None,
        typer.Option(help="Whether phases count the same way as mass angles (the default)."),
    ] = None,
    max_mass: Annotated[
        list[str] | None,
        typer.Option(metavar="[PLANE=]MASS", help="The most that a plane may take. Repeatable."),
    ] = None,
    holes: Annotated[
        list[str] | None,
        typer.Option(
            metavar="[PLANE=]N[@ANGLE]",
            help="Split onto N evenly spaced holes, the first at ANGLE or 0. Repeatable.",
        ),
    ] = None,
    without: Annotated[
        list[str] | None,
        typer.Option(metavar="PLANE", help="Leave this plane uncorrected. Repeatable."),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Work out correction masses from measured vibration.

    Measure once as the machine stands, and once with a trial mass in each plane. Angles are in
    degrees. As CSV, one reading a row (add a column "speed" for several speeds):

    \b
      run,plane,mass (g),angle,sensor,amplitude,phase
      initial,,,,left,170,112
      initial,,,,right,53,78
      trial 1,pulley,1.15,0,left,235,94
      trial 1,pulley,1.15,0,right,58,68
      trial 2,fan,1.15,0,left,189,115
      trial 2,fan,1.15,0,right,77,104

    The same as TOML, with a limit and holes for one plane:

    \b
      units = { mass = "g" }
      planes.pulley = { max_mass = 5, holes = 12, first_hole = 0 }
      [[runs]]
      readings = { left = [170, 112], right = [53, 78] }
      [[runs]]
      masses = { pulley = [1.15, 0] }
      readings = { left = [235, 94], right = [58, 68] }
      [[runs]]
      masses = { fan = [1.15, 0] }
      readings = { left = [189, 115], right = [77, 104] }

    Known influence coefficients, per unit of mass, replace a plane's trial run:

    \b
      planes.fan.influence = { left = [18.4, 139], right = [32.6, 142] }
    """
    from geombal.trimming import trim
    from geombal.trimming.tables import tables

    result = trim(
        runs,
        method=method,
        trial_masses=trial_masses,
        phase=phase,
        max_mass=_by_plane(max_mass),
        holes=_by_plane(holes),
        without=without or (),
    )
    show(result.to_dict(), tables(result), as_json)


def _by_plane(settings: list[str] | None) -> dict[str, float | str]:
    parts = (setting.rpartition("=") for setting in settings or [])
    return {plane.strip(): value.strip() for plane, _, value in parts}
