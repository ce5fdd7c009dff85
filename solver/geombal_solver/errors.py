"""The errors that a user can cause. Each message is a sentence with the cause and the fix."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches


class GeombalError(Exception):
    """Base of every error that geombal raises on purpose."""


class InputError(GeombalError, ValueError):
    """The input is wrong or incomplete (exit status 2)."""


class GoalError(GeombalError):
    """The input is sound, but a goal cannot be met or a check fails (exit status 3)."""


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence that answers an unknown name with the nearest known one, or with all."""
    names = list(known)
    folded = {candidate.casefold(): candidate for candidate in names}
    if nearest := get_close_matches(name.casefold(), folded, n=1):
        return f"Did you mean {folded[nearest[0]]!r}?"
    if not names:
        return "There are none."
    return f"Choose from: {', '.join(names[:20])}{', ...' if len(names) > 20 else ''}."


def enumeration(names: Sequence[str], last: str = "and", most: int = 12) -> str:
    """The names as "a, b and c" for a sentence, cut short after `most`."""
    shown = [*names[: most - 1], f"{len(names) - most + 1} more"] if len(names) > most else names
    return f" {last} ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def counted(number: int, noun: str) -> str:
    """A number with its noun, which takes an s unless it is one."""
    return f"{number} {noun}{'' if number == 1 else 's'}"
