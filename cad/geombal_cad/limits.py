"""The largest inputs that geombal reads. Larger ones are refused before any long work."""

from pathlib import Path

from geombal_solver.errors import InputError

#: The kernel needs about 20 times a file's size in memory, and a mesh about 5 times.
MAX_SOLID_BYTES = 500_000_000
MAX_MESH_BYTES = 2_000_000_000
MAX_TRIANGLES = 20_000_000
MAX_COMPONENTS = 20_000


def check_size(path: Path, limit: int) -> None:
    """Refuse a file that is empty, or has more than `limit` bytes."""
    size = path.stat().st_size
    if not size:
        raise InputError("the file is empty. Export it again.")
    if size > limit:
        raise InputError(
            f"it has {size / 1e6:,.0f} MB, and the limit for this kind of file is "
            f"{limit / 1e6:,.0f} MB. Export only the parts that move, or a coarser mesh."
        )


def check_triangles(count: int) -> None:
    """Refuse a mesh of too many triangles."""
    if count > MAX_TRIANGLES:
        raise InputError(
            f"it has {count:,} triangles, and the limit is {MAX_TRIANGLES:,}. "
            "Export a coarser mesh, or the solid as STEP."
        )


def check_components(count: int) -> None:
    """Refuse an assembly of too many placed parts."""
    if count > MAX_COMPONENTS:
        raise InputError(
            f"it has more parts than the limit of {MAX_COMPONENTS:,}. "
            "Export only the mechanism, or leave out the fasteners."
        )
