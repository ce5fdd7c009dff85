"""The example designs. The first line of each is a comment that says what it is."""

from pathlib import Path

from geombal_solver.errors import InputError, suggest


def _files() -> dict[str, Path]:
    return {file.stem: file for file in sorted(Path(__file__).parent.glob("*.toml"), key=_name)}


def _name(file: Path) -> str:
    return file.stem


def list_examples() -> dict[str, str]:
    """Each example's name and what it is."""
    return {
        name: file.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")
        for name, file in _files().items()
    }


def example_path(name: str) -> Path:
    """The design file of an example, inside the package."""
    files, stem = _files(), name.removesuffix(".toml")
    if stem not in files:
        raise InputError(f"there is no example {name!r}. {suggest(stem, files)}")
    return files[stem]
