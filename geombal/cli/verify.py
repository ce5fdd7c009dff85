"""`geombal verify`."""

from pathlib import Path
from typing import Annotated

import typer

from geombal.cli import common


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder that balance wrote.")],
    as_json: common.JsonOption = False,
    everything: common.AllOption = False,
) -> None:
    """Verify a result again, from its files as they are now."""
    with common.working(f"Verifying {folder}") as show:
        from geombal.pipeline.verification import verify

        verification = verify(folder, progress=show)
    common.show(verification, as_json, everything)
    if not (as_json or verification.passed):
        common.say("No file was changed, so the report and the drawings there do not say this.")
    verification.require_passed()
