"""What every command shares: options, loading a design, and printing.

A command raises `InputError` or `GoalError`; `geombal.cli.main` prints it and sets the status.
"""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from geombal.cli.progress import working as working
from geombal.cli.terminal import print_table, printable, write
from geombal.cli.terminal import tell as tell
from geombal.model.tables import Shown
from geombal_solver.errors import InputError

if TYPE_CHECKING:
    from geombal.design import Design

DesignArgument = Annotated[Path, typer.Argument(metavar="DESIGN", help="The design file.")]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="Override a parameter. May be repeated."),
]
JsonOption = Annotated[
    bool, typer.Option("--json", help="Print the result as JSON in SI, and nothing else.")
]
AllOption = Annotated[bool, typer.Option("--all", help="Print every table, and then the verdict.")]
ScriptsOption = Annotated[
    bool, typer.Option("--run-scripts", help="Run the CadQuery scripts that the design names.")
]
OutOption = Annotated[
    Path, typer.Option("--out", metavar="DIR", help="The folder for the files that are written.")
]
DEFAULT_OUT = Path("exports")


def load_design(path: Path, settings: list[str] | None, run_scripts: bool = False) -> "Design":
    """The design in `path`, with each NAME=VALUE of `--set` applied."""
    from geombal.design import Design

    parameters = {}
    for setting in settings or []:
        name, equals, value = (part.strip() for part in setting.partition("="))
        if not (name and equals and value):
            raise InputError(f"--set {setting}: write it as NAME=VALUE, such as --set crank=45.")
        # A value copied from a design file keeps its quotes in some shells.
        quoted = len(value) > 2 and value[0] == value[-1] and value[0] in "\"'"
        parameters[name] = value[1:-1] if quoted else value
    with working(f"Reading {path.name}"):
        return Design.from_file(path, run_scripts=run_scripts, parameters=parameters)


def show(result: Shown, as_json: bool, everything: bool = False) -> None:
    """Print a result on standard output: as JSON, as its summary, or with every table first."""
    if as_json:
        write(json.dumps(result.to_dict(), indent=2) + "\n", sys.stdout)
        return
    tables = result.tables() if everything else []
    for table in (*tables, *(one for one in result.summary() if one not in tables)):
        print_table(table)


def say_where(folder: Path, report: str = "report.html") -> None:
    """Point the user to the files that were written."""
    say(f"The files are in {folder}. Open {folder / report} in a browser.")


def say(message: str) -> None:
    """Print plain text on standard output. Not for use with `--json`."""
    write(printable(message, sys.stdout) + "\n", sys.stdout)
