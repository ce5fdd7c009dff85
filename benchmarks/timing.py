"""Times and compares. Only ratios from one run mean anything."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Collection
from pathlib import Path
from statistics import median

import numpy as np

from geombal_solver.arrays import Array


def race(*jobs: Callable[[], object], seconds: float = 1.5, rounds: int = 5) -> list[float]:
    """Each job's median time [s], warm. They take turns, so a busy spell slows all alike."""
    for job in jobs:
        job()
    times: list[list[float]] = [[] for _ in jobs]
    while len(times[0]) < rounds or sum(map(sum, times)) < seconds:
        for job, taken in zip(jobs, times, strict=True):
            start = time.perf_counter()
            job()
            taken.append(time.perf_counter() - start)
    return [median(taken) for taken in times]


def python(folder: str, *words: object, statuses: Collection[int] = (0,)) -> None:
    """Run a process in `folder`, which holds its cache too. It must end with one of `statuses`."""
    environment = {**os.environ, "GEOMBAL_CACHE": str(Path(folder, "cache"))}
    command = [sys.executable, *map(str, words)]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True)
    if done.returncode not in statuses:
        sys.exit(done.stderr.decode(errors="replace"))


def error(got: Array, exact: Array) -> float:
    """The worst sample's error, as a share of the peak."""
    return float(np.abs(got - exact).max() / np.abs(exact).max())


def row(what: str, ratio: float, target: float | None = None, remark: str = "") -> None:
    """Print one ratio, and whether it is within its target."""
    verdict = "" if target is None else f"{'meets' if ratio <= target else 'MISSES'} {target:.3g}"
    print(f"{what:<58}{ratio:>8.3g}  {verdict:<13}{remark}", flush=True)
