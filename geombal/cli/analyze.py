"""`geombal analyze`."""

from pathlib import Path
from typing import Annotated

import typer

from geombal.cli import common


def command(
    file: common.DesignArgument,
    out: Annotated[
        Path | None,
        typer.Option("--out", metavar="DIR", help="Also write the report and cycle data here."),
    ] = None,
    settings: common.SetOption = None,
    run_scripts: common.ScriptsOption = False,
    as_json: common.JsonOption = False,
    everything: common.AllOption = False,
) -> None:
    """Work out the loads of a design as it stands."""
    design = common.load_design(file, settings, run_scripts)

    with common.working(f"Analysing {design.name}") as show:
        from geombal.pipeline.analysis import analyze

        analysis = analyze(design)
        analysis.result  # noqa: B018 (it is worked out here, under the spinner)
        if out is not None:
            show("Writing the report")
            report = analysis.export(out)
    common.show(analysis, as_json, everything)
    if as_json:
        return
    if out is not None:
        common.say_where(report.parent, report.name)
    elif not everything:
        common.say("Add --all for every table, or --out DIR for a report.")
