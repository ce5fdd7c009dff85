"""A mesh of 5 million triangles and an assembly of 500 parts, against ones a tenth the size.

Each is weighed in a process of its own. Time and memory should grow with the input only.
"""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from timing import row

#: Sorting makes the cost grow a little faster than the input.
_TARGET = 1.5


def write_ring(path: Path, triangles: int) -> float:
    """A torus as a binary STL, and the volume of the true one [mm³]."""
    import trimesh

    sections = round((triangles / 8) ** 0.5)
    trimesh.creation.torus(100, 25, 4 * sections, sections, process=False).export(path)
    return 2 * np.pi**2 * 100 * 25**2


def write_stack(path: Path, count: int) -> float:
    """Drilled plates and their pins, all different and in contact, and their volume [mm³]."""
    import cadquery as cq

    assembly, volume = cq.Assembly(name="stack"), 0.0
    for k in range(count // 2):
        length, place = 40 + k / 100, cq.Location((k % 10 * 50, 0, k // 10 * 5))
        plate = cq.Workplane().box(length, 30, 5).edges("|Z").fillet(4).faces(">Z").hole(10)
        assembly.add(plate, name=f"plate {k}", loc=place)
        assembly.add(cq.Workplane().cylinder(5, 5), name=f"pin {k}", loc=place)
        volume += (length * 30 - (4 - np.pi) * 16) * 5
    assembly.export(str(path))
    return volume


def weigh(path: str) -> None:
    """Print the CPU time [s] and the memory [bytes] that weighing takes, and the volume [mm³]."""
    import geombal_cad.mass.solid_pieces  # noqa: F401
    from geombal import mass_properties

    before, start = _peak_memory(), time.process_time()
    volume = mass_properties(path, "steel").volume or 0.0
    print(json.dumps([time.process_time() - start, _peak_memory() - before, volume * 1e9]))


def _peak_memory() -> float:
    # A process inherits its parent's peak, except as Linux gives it here.
    status = Path("/proc/self/status")
    lines = status.read_text().splitlines() if status.exists() else []
    return next((int(x.split()[1]) * 1024.0 for x in lines if x.startswith("VmHWM")), np.nan)


def compare(what: str, path: Path, write: Callable[[Path, int], float], count: int) -> None:
    """Print the cost of each item in the large input, as a share of that in the small one."""
    costs = []
    for size in (count // 10, count):
        exact = write(path, size)
        printed = subprocess.run([sys.executable, __file__, path], check=True, capture_output=True)
        seconds, memory, volume = json.loads(printed.stdout)
        costs.append(np.array([seconds, memory]) / size)
    times, memories = costs[1] / costs[0]
    remark = f"{seconds:.1f} s, volume within {abs(volume / exact - 1):.0e}"
    row(f"{count:,} {what}: time for each / at a tenth", times, _TARGET, remark)
    remark = f"{memory / 1e6:.0f} MB for a file of {path.stat().st_size / 1e6:.0f} MB"
    row(f"{count:,} {what}: memory for each / at a tenth", memories, _TARGET, remark)


if __name__ == "__main__":
    if sys.argv[1:]:
        weigh(sys.argv[1])
    else:
        with tempfile.TemporaryDirectory() as folder:
            compare("triangles", Path(folder, "ring.stl"), write_ring, 5_000_000)
            compare("parts", Path(folder, "stack.step"), write_stack, 500)
