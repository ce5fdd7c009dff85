"""`geombal.analyze` beside MuJoCo and Exudyn, and against the number of loops."""

import tracemalloc
from collections.abc import Callable
from functools import partial
from random import Random

import linkages
import with_exudyn
import with_mujoco
from timing import error, race, row

import geombal
from geombal.examples import example_path
from geombal_solver.arrays import Array


def main() -> None:
    """Print the ratios, with each side's worst error in the shaking force."""
    _single_loop("four-bar", partial(linkages.chain_force, loops=1), "crank coupler rocker")
    _single_loop("rggr-paper", linkages.rggr_force, "a1 a2 a3 l1 l2 l3 beta")
    small, large = linkages.chain(5), linkages.chain(50)
    theirs = with_exudyn.revolution(geombal.analyze(large))
    _repeated("50 loops", large, partial(linkages.chain_force, loops=50), theirs, "Exudyn", 1 / 10)
    ours, other = race(lambda: geombal.analyze(large.with_parameters()), theirs)
    row("  with_parameters and analyze", ours / other, 0.39, f"{ours * 1e3:.0f} ms")
    few, many = race(partial(geombal.analyze, small), partial(geombal.analyze, large))
    row("50 loops / 5 loops, time", many / few)
    row("50 loops / 5 loops, memory", _peak_memory(large) / _peak_memory(small))


def _single_loop(name: str, exact: Callable[[Array], Array], dimensions: str) -> None:
    design = geombal.load(path := example_path(name))
    analysis, loaded, random = geombal.analyze(design), {}, Random(0)
    theirs, angles = with_mujoco.revolution(analysis), analysis.motion.angles
    _repeated(name, design, exact, theirs, "MuJoCo", 1 / 4)
    closed, other = race(partial(exact, angles), theirs)
    row("  the closed form, of the shaking force alone", closed / other)
    reading, first, other = race(
        lambda: loaded.update(new=geombal.load(path)),
        lambda: geombal.analyze(loaded["new"]),
        theirs,
    )
    remark = f"{first * 1e3:.2f} ms, after {reading * 1e3:.2f} to load the file"
    row("  the first analysis of a newly loaded design", first / other, 1 / 3, remark)
    given = {key: design.parameters[key] for key in dimensions.split()}

    def vary() -> None:
        values = {key: value * random.uniform(0.99, 1.01) for key, value in given.items()}
        geombal.analyze(design.with_parameters(**values))

    ours, other = race(vary, theirs)
    row(
        "  with_parameters and analyze, of new dimensions",
        ours / other,
        1 / 2,
        f"{ours * 1e3:.2f} ms",
    )


def _repeated(
    name: str,
    design: geombal.Design,
    exact: Callable[[Array], Array],
    theirs: Callable[[], Array],
    peer: str,
    target: float,
) -> None:
    analysis = geombal.analyze(design)
    force = exact(analysis.motion.angles)
    errors = error(analysis.loads.series("shaking_force"), force), error(theirs(), force)
    ours, other = race(partial(geombal.analyze, design), theirs)
    remark = f"{ours * 1e3:.2f} ms against {other * 1e3:.1f}; "
    remark += f"errors {errors[0]:.0e} and {errors[1]:.0e}"
    row(f"{name}: a repeated analysis / {peer}", ours / other, target, remark)


def _peak_memory(design: geombal.Design) -> int:
    tracemalloc.start()
    geombal.analyze(design)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


if __name__ == "__main__":
    main()
