"""Follows a guide of the manual as its reader would, in the current folder.

A `sh` block is run. Any other block belongs to the file that was last named before it. If its
paragraph says "Save", it is that file; if it says "add", it goes into it; or else it is quoted
from it.
"""

import re
import runpy
import shlex
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from unittest.mock import patch

from geombal.cli import main

GUIDES = Path(__file__).parents[1] / "docs" / "guides"
_BLOCK = re.compile(r"^```(\w+)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
_FILE = re.compile(r"`([\w-]+\.(?:py|toml|csv))`")


def run(command: str) -> None:
    """Run `geombal ...` or `python FILE` in this process, which saves loading CadQuery again."""
    program, *words = shlex.split(command)
    if program == "python":
        with patch.object(sys, "path", [str(Path.cwd()), *sys.path]):
            runpy.run_path(*words, run_name="__main__")
    elif program != "geombal" or main(words) != 0:
        raise RuntimeError(f"{command} failed")


def steps(name: str, run: Callable[[str], None] = run) -> Iterator[str]:
    """Follow docs/guides/NAME.md, and give each command once it has run."""
    text = (GUIDES / f"{name}.md").read_text("utf-8")
    for block in _BLOCK.finditer(text):
        (language, code), before = block.groups(), text[: block.start()]
        if language == "sh":
            for command in code.splitlines():
                run(command)
                yield command
            continue
        file, paragraph = Path(_FILE.findall(before)[-1]), before.strip().rpartition("\n\n")[2]
        if "Save" in paragraph:
            file.write_text(code, "utf-8")
        elif re.search(r"\b[Aa]dd\b", paragraph):
            file.write_text(_added(file.read_text("utf-8"), code), "utf-8")
        elif not set(code.splitlines()) <= set(file.read_text("utf-8").splitlines()):
            raise RuntimeError(f"{name}.md quotes lines that are not in {file}")


def _added(text: str, code: str) -> str:
    """Each paragraph of `code` goes under its heading if `text` has that, or else at the end."""
    for table in code.strip().split("\n\n"):
        heading = table.partition("\n")[0] + "\n"
        text = text.replace(heading, table + "\n") if heading in text else f"{text}{table}\n"
    return text
