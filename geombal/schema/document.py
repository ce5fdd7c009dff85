"""Brings a TOML file, or a dictionary from Python, into one plain form."""

import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from geombal.reading import decode_file
from geombal_solver.errors import InputError

MAX_BYTES = 5_000_000
MAX_DEPTH = 16

_STRING_OR_COMMENT = re.compile(
    r'''(?s:""".*?"""|\'\'\'.*?\'\'\')|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*'|#.*'''
)
# What comes along from a web page: odd spaces, and the fence around a block of code.
_PASTED = re.compile(
    rf"(?P<kept>{_STRING_OR_COMMENT.pattern})|(?P<space>[^\S \t\n])|[\u200b\ufeff]|(?m:^```\w*$)"
)
_DEEP_KEY = re.compile(rf"(?:\.[ \t]*+[\w-]++[ \t]*+){{{MAX_DEPTH}}}")
# Three values, of which two are written as one: [12,5, 0] is a point, but not the one meant.
_ITEM = r"[^\s,\[\]]++"
_DECIMAL_COMMA = re.compile(
    rf"\[ *+(?:([-+]?\d++,\d++), ++{_ITEM}|{_ITEM}, ++([-+]?\d++,\d++)) *+\]"
)
_HINTS = {
    r"[\d¼-¾⅛-⅞]\"\"|=[^\"']*[\d¼-¾⅛-⅞]\"": """Write inches as "2.5 in", or as '2.5"'""",
    r"[“”„‘’]": 'Use straight quotes: "',
    r"\d,\d": "Write decimals with a point, not a comma, and nothing between thousands",
    r'"[^"]*\\': "Write a path with / between folders, or put it in 'single quotes'",
    r"[=\[,] *[-+]?\.\d|\d\.(?!\w)": "Write a digit on both sides of a decimal point",
    r"[=\[,] *[-+]?\d+[- ]\d+/\d|[=\[,][\d ]*[¼-¾⅛-⅞]": 'Put a fraction in quotes: "1 3/8 in"',
    r"[=\[,] *(?!true|false)[^\"'\[\]{}=,#]*[A-Za-z°*/%][^\"'=]*(?:$|[,\]}#])": (
        'Put names, units and arithmetic in quotes, as in "2.5 in" or "a / 2"'
    ),
}


def read_toml(path: Path) -> dict[str, Any]:
    """The tables of a TOML file. A fault is reported with its line and the likely cause."""
    text, guessed = decode_file(path, MAX_BYTES)
    if guessed:
        _refuse_other_code_pages(path, text)
    text = _PASTED.sub(_clean, text)
    code = _STRING_OR_COMMENT.sub(lambda found: _blank(found[0]), text)
    if _DEEP_KEY.search(code):
        raise InputError(f"{path}: {_too_deep()}")
    try:
        data = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: {_explain(str(error), text)}") from None
    except RecursionError:
        raise InputError(f"{path}: {_too_deep()}") from None
    except ValueError:
        raise InputError(f"{path}: a number has thousands of digits. Shorten it.") from None
    for found in _DECIMAL_COMMA.finditer(code):
        number = found[1] or found[2]
        if number.endswith(",0"):
            continue  # More likely a point with one space missing, such as [0,0, 5].
        raise InputError(
            f"{path}: line {_line(code, found)}: {number} may be one number "
            f"or two. Write {number.replace(',', '.')}, or put a space after the comma."
        )
    return data


def _line(text: str, found: re.Match[str]) -> int:
    return text.count("\n", 0, found.start()) + 1


def _refuse_other_code_pages(path: Path, text: str) -> None:
    """Western names have a few accents. Cyrillic or Chinese read as cp1252 has little else."""
    for found in _STRING_OR_COMMENT.finditer(text):
        accents = sum(not character.isascii() for character in found[0])
        if found[0][0] != "#" and accents >= max(4, 0.4 * len(found[0])):
            raise InputError(
                f"{path}: line {_line(text, found)} has text in an encoding that the file does "
                "not state. Save the file as UTF-8."
            )


def _clean(found: re.Match[str]) -> str:
    return found["kept"] or (" " if found["space"] else "")


def _blank(text: str) -> str:
    return "" if text.startswith("#") else "_" + "\n" * text.count("\n")


def _too_deep() -> str:
    return f"tables and lists are nested more than {MAX_DEPTH} deep. No design needs that."


def _explain(message: str, text: str) -> str:
    found = re.fullmatch(r"(?s)(.*) \(at line (\d+), column \d+\)", message)
    if not found:
        return f"this is not valid TOML: {message}. Check that every bracket and quote is closed."
    line = text.split("\n")[int(found[2]) - 1].strip()[:160]
    hint = next((hint for pattern, hint in _HINTS.items() if re.search(pattern, line)), None)
    if re.search(r"twice|overwrite|Duplicate", found[1]):
        hint = "Give each key and table once"
    return (
        f"line {found[2]} is not valid TOML: `{line[:100]}`. "
        f"{hint or found[1][:100] + ': write key = value, and close every bracket and quote'}."
    )


def plain(value: Any, depth: int = 0) -> Any:
    """A copy of `value` in dictionaries, lists, text and numbers. Shapes are kept as they are."""
    if depth > MAX_DEPTH:
        raise InputError(_too_deep())
    if type(value) in (str, int, float):
        return value
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(k): plain(item, depth + 1) for k, item in value.items() if item is not None}
    if isinstance(value, list | tuple):
        return [plain(item, depth + 1) for item in value]
    return os.fspath(value) if isinstance(value, os.PathLike) else value
