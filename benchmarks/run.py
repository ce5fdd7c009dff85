"""Runs the benchmarks that are named, or all of them, each in a process of its own."""

import os
import subprocess
import sys
from pathlib import Path

BENCHMARKS = ["engine", "running", "commands", "counterweights", "large_inputs", "importing", "cad"]

if __name__ == "__main__":
    # One thread each, as the peers have.
    environment = {**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    environment["GEOMBAL_CACHE"] = "off"  # A benchmark of the cache makes a folder of its own.
    for name in sys.argv[1:] or BENCHMARKS:
        print(f"\n{name}", flush=True)
        script = Path(__file__).with_name(f"{name}.py")
        subprocess.run([sys.executable, script], env=environment, check=True)
