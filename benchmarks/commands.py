"""Whole commands, each in a new process, against the time that `import cadquery` takes."""

import subprocess
import sys
import tempfile
from functools import partial

from timing import race, row


def main() -> None:
    """Print the ratios, and the demo's peak memory where the system tells it."""
    with tempfile.TemporaryDirectory() as folder:

        def python(*arguments: str) -> None:
            subprocess.run(
                [sys.executable, *arguments], cwd=folder, check=True, capture_output=True
            )

        python("-m", "geombal", "new", "four-bar", "four-bar.toml")
        commands = {"--help": 0.05, "analyze four-bar.toml": 0.54, "demo": 6.0}
        jobs = [partial(python, "-m", "geombal", *command.split()) for command in commands]
        unit, *times = race(partial(python, "-c", "import cadquery"), *jobs, rounds=3)
        for (command, target), taken in zip(commands.items(), times, strict=True):
            row(
                f"geombal {command} / import cadquery",
                taken / unit,
                target,
                f"{taken:.2f} s against {unit:.2f}",
            )
    if sys.platform != "win32":
        import resource

        peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
        row(
            "geombal demo, peak memory in GB",
            peak / (1e9 if sys.platform == "darwin" else 1e9 / 1024),
            1.5,
        )


if __name__ == "__main__":
    main()
