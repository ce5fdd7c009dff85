"""`geombal demo`."""

from geombal.cli import balance, common
from geombal.examples import example_path


def command(
    out: common.OutOption = common.DEFAULT_OUT,
    settings: common.SetOption = None,
    as_json: common.JsonOption = False,
    everything: common.AllOption = False,
) -> None:
    """Balance the rggr example, a spatial four-bar, into exports/."""
    balance.command(example_path("rggr"), out, settings, as_json=as_json, everything=everything)
