"""docs/gallery.md: each example, with the figures of a real run."""

from geombal.examples import list_examples
from pictures.runs import Runs, command_for

_OPENING = """# Gallery

`geombal new NAME` writes any of these designs. Each load is RMS, before and as verified from the
written parts. Added parts are orange, yellow or red. A body that is given as numbers is drawn as
bars, with a ball at its centre of mass.
"""


def gallery(runs: Runs) -> str:
    """The whole page."""
    return _OPENING + "".join(_entry(runs, *example) for example in list_examples().items())


def _entry(runs: Runs, name: str, what: str) -> str:
    result = runs.example(name).result
    stages = [result[stage] for stage in ("before", "verified", "loads") if stage in result]
    force, moment = (
        _change([stage[load]["rms"] for stage in stages])
        for load in ("shaking_force", "shaking_moment")
    )
    return f"""
## {name}

<img src="pictures/{name}.png" width="380" alt="The example {name}, in 3D">

{what.rstrip(".")}.

Force {force} N, moment {moment} N·m: `geombal {command_for(name)} {name}.toml`
"""


def _change(values: list[float]) -> str:
    """Each to three digits. What is only rounding error is zero."""
    floor = max(1e-6 * values[0], 1e-4)
    return " → ".join(f"{float(f'{one:.3g}'):,g}" if one > floor else "0" for one in values)
