"""`geombal optimize`."""

from typing import TYPE_CHECKING, Annotated

import typer

from geombal.cli import common

if TYPE_CHECKING:
    from geombal.studies.optimizing.run import Status


def command(
    file: common.DesignArgument,
    out: common.OutOption = common.DEFAULT_OUT,
    trials: Annotated[int | None, typer.Option(help="The most designs to try.")] = None,
    seed: Annotated[int | None, typer.Option(help="The seed of the search.")] = None,
    settings: common.SetOption = None,
    run_scripts: common.ScriptsOption = False,
    as_json: common.JsonOption = False,
    everything: common.AllOption = False,
) -> None:
    """Vary parameters within bounds, for the least loads.

    It writes the improved design file and its parts. Ctrl-C ends the search and keeps the best
    design so far. The design says what to vary; the press example shows more.

    \b
      [optimize]
      minimize = "shaking_moment"
      limits = [{ of = "shaking_force", measure = "peak", max = "200 N" }]

    \b
      [optimize.vary]
      crank = { min = 40, max = 60 }

    \b
      [optimize.motion]
      output = { swing = "JOINT", min = 60 }
      drive = { transmission_angle = "JOINT", min = 40 }
      travel = { stroke = "SLIDING JOINT", min = 24.9, max = 25.1 }
      level = { direction = "BODY", min = -5, max = 5, at = 0 }
    """
    design = common.load_design(file, settings, run_scripts)

    from geombal.output import check_folder
    from geombal.pipeline.verification import CheckError
    from geombal.studies.optimizing.optimization import optimize

    check_folder(out)
    with common.working("Starting") as show:
        result = optimize(design, trials=trials, seed=seed, progress=lambda now: show(_line(now)))
    if result.interrupted:
        common.tell("Stopped. Writing the best design so far; Ctrl-C again drops it.")
    with common.working(f"Building the parts of {design.name}"):
        try:
            verification = result.export(out)
        except CheckError as error:
            verification = error.verification
    common.show(verification, as_json, everything)
    if not as_json:
        common.say(f"The improved design is {out / result.file_name}.")
        common.say_where(out)
    if result.interrupted:
        raise KeyboardInterrupt
    verification.require_passed()


def _line(status: "Status") -> str:
    best = (
        "none within the limits yet" if status.objective is None else f"best {status.objective:.5g}"
    )
    return f"Trial {status.trials} of at most {status.most}: {best}"
