"""`geombal balance`."""

from geombal.cli import common


def command(
    file: common.DesignArgument,
    out: common.OutOption = common.DEFAULT_OUT,
    settings: common.SetOption = None,
    run_scripts: common.ScriptsOption = False,
    as_json: common.JsonOption = False,
    everything: common.AllOption = False,
) -> None:
    """Design the weights and cam, write them, and verify them."""
    design = common.load_design(file, settings, run_scripts)

    with common.working(f"Balancing {design.name}") as show:
        from geombal.output import check_folder
        from geombal.pipeline.balancing import balance
        from geombal.pipeline.verification import CheckError

        check_folder(out)
        try:
            verification = balance(design, progress=show).export(out)
        except CheckError as error:
            verification = error.verification
    common.show(verification, as_json, everything)
    if not as_json:
        common.say_where(out)
    verification.require_passed()
