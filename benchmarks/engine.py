"""`geombal.analyze` beside MuJoCo and Exudyn, and against the number of loops."""

import tracemalloc
from functools import partial
from importlib.resources import files

import linkages
import with_exudyn
import with_mujoco
from timing import error, race, row

import geombal


def main() -> None:
    """Print the ratios, with each side's worst error in the shaking force."""
    rggr = geombal.load(str(files("geombal") / "examples" / "rggr-paper.toml"))
    for name, design, exact, peer, peer_name, target in [
        (
            "four-bar",
            linkages.chain(1),
            partial(linkages.chain_force, loops=1),
            with_mujoco,
            "MuJoCo",
            1 / 3,
        ),
        ("RGGR", rggr, linkages.rggr_force, with_mujoco, "MuJoCo", 1 / 3),
        (
            "50 loops",
            linkages.chain(50),
            partial(linkages.chain_force, loops=50),
            with_exudyn,
            "Exudyn",
            1 / 10,
        ),
    ]:
        analysis = geombal.analyze(design)
        theirs, force = peer.revolution(analysis), exact(analysis.motion.angles)
        errors = error(analysis.loads.series("shaking_force"), force), error(theirs(), force)
        ours, other = race(partial(geombal.analyze, design), theirs)
        remark = f"{ours * 1e3:.2f} ms against {other * 1e3:.1f}; "
        remark += f"errors {errors[0]:.0e} and {errors[1]:.0e}"
        row(f"{name}: analyze / {peer_name}", ours / other, target, remark)
        first, other = race(lambda d=design: geombal.analyze(d.with_parameters()), theirs)
        row("  with reading and assembling the design", first / other)
    small, large = linkages.chain(5), linkages.chain(50)
    few, many = race(partial(geombal.analyze, small), partial(geombal.analyze, large))
    row("50 loops / 5 loops, time", many / few)
    row("50 loops / 5 loops, memory", _peak_memory(large) / _peak_memory(small))


def _peak_memory(design: geombal.Design) -> int:
    tracemalloc.start()
    geombal.analyze(design)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


if __name__ == "__main__":
    main()
