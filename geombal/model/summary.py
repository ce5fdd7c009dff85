"""A result at a glance. The terminal, a notebook and the report's first screen all show this."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from textwrap import wrap
from typing import Self, get_args

from geombal.model.charts import UNCHANGED, Card, Topic
from geombal.model.loads import Comparison
from geombal.model.machine import Checks
from geombal.model.parts import Parts
from geombal.model.results import Heading, Notes, Result
from geombal.model.tables import Table
from geombal_solver.errors import counted, enumeration
from geombal_solver.loads.result import SHARING_NOTE

#: Each topic's heading in the report and in the terminal, for a balance and for an analysis.
_OF_A_BALANCE: dict[Topic, tuple[str, str]] = {
    "shaking": ("How much smoother", "Shaking"),
    "cost": ("At what cost", "Cost"),
    "parts": ("What to make", "Parts"),
    "speed": ("Safe to what speed", "Speed"),
}
_OF_AN_ANALYSIS = _OF_A_BALANCE | {
    "shaking": ("How it shakes", "Shaking"),
    "cost": ("On its drive and joints", "Loads"),
    "speed": ("Its speed", "Speed"),
}
#: The lines that the text aims at, and the characters of each beside the column of topics.
_LINES, _WIDTH = 23, 100


@dataclass(frozen=True)
class Answer:
    """The `cards` that answer one `question`. `label` is the same in a word."""

    question: str
    label: str
    cards: Sequence[Card]


@dataclass(frozen=True)
class Summary:
    """A `badge` with its `mood`, what exactly it `means`, the `answers`, and every caveat.

    `notes` leave out the `warnings`, and the routine one on joints that share their loads.
    """

    name: str
    speed: str
    badge: str
    mood: str
    means: str
    failures: Sequence[str]
    assumptions: Sequence[str]
    answers: Sequence[Answer]
    unchecked: Sequence[str]
    warnings: Sequence[str]
    notes: Sequence[str]

    @classmethod
    def of(cls, result: Result, speed: float) -> Self:
        """That of a machine whose drive runs at `speed` [rad/s]."""
        checks = result.find(Checks) or Checks(checks=[])
        cards = sorted(result.cards(), key=lambda card: card.is_prose)
        headings = _OF_A_BALANCE if result.find(Comparison) else _OF_AN_ANALYSIS
        answers = [
            Answer(*headings[topic], own)
            for topic in get_args(Topic)
            if (own := [card for card in cards if card.topic == topic])
        ]
        warnings = result.warnings()
        notes = (note for note in result[Notes].notes if note not in warnings)
        return cls(
            result[Heading].name,
            result.units.format(abs(speed), "speed").replace(".0 ", " "),
            *_verdict(result),
            [check.message for check in checks.checks if not check.passed],
            result[Heading].assumptions,
            answers,
            checks.unchecked,
            warnings,
            [note for note in notes if not note.startswith(SHARING_NOTE)],
        )

    def tables(self) -> list[Table]:
        """The same as text of about 25 lines. Only notes and what is unchecked may be cut."""
        rows = [("Verdict", self.means), *(("Failed", one) for one in self.failures)]
        rows += [("Assumed", one) for one in self.assumptions]
        width = max((len(card.title) for one in self.answers for card in one.cards), default=0)
        for answer in self.answers:
            lines = [
                f"{card.title + ':':{0 if card.is_prose else width + 1}} {card.text}"
                for card in answer.cards
                if card.topic != "cost" or not card.context.startswith(UNCHANGED)
            ]
            rows += [("" if k else answer.label, line) for k, line in enumerate(lines)]
        rows += [("Warning", one) for one in self.warnings]
        room = _LINES - _height([text for _, text in rows])
        notes = _fitted(self.notes, max(room - _height(self.unchecked), room // 2, 3))
        unchecked = _fitted(self.unchecked, max(room - _height(notes), 3))
        rows += [*(("Not checked", one) for one in unchecked), *(("Note", one) for one in notes)]
        return [Table(f"{self.name} at {self.speed}: {self.badge}", (), rows)]


def _verdict(result: Result) -> tuple[str, str, str]:
    """The badge, its mood and its meaning. It is green only where nothing is left in doubt."""
    checks, assumed = result.find(Checks), len(result[Heading].assumptions)
    doubts = [counted(assumed, "assumption") + " to confirm"] if assumed else []
    if checks is None:
        means = "These are its loads, with nothing added and nothing checked."
        return "As it stands", "", means + "".join(f" It has {one}." for one in doubts)
    if failed := [check.name for check in checks.checks if not check.passed]:
        fail = "checks {} fail" if failed[1:] else "check {} fails"
        return (
            "Failed: do not make these parts",
            "worse",
            f"The {fail.format(enumeration(failed))}.",
        )
    if checks.passed is None:
        return "Planned", "", "Nothing is proved until the parts are exported and read back."
    for sentences, noun, what in (
        (checks.unchecked, "thing", " not checked"),
        (checks.would_fail, "later check", " that this folder would fail"),
        (result.warnings(), "warning", ""),
    ):
        if sentences:
            doubts.append(counted(len(sentences), noun) + what)
    but = f" That leaves {enumeration(doubts)}." if doubts else ""
    if not any(part.is_to_make for part in result[Parts].parts):
        return "Nothing to make", "doubt" if doubts else "", f"It shakes as it did before.{but}"
    if doubts:
        return "Checked in part", "doubt", f"The written files give these loads.{but}"
    means = "The written files give these loads. The new parts are held, clear and strong enough."
    return "Verified", "better", means


def _height(lines: Sequence[str]) -> int:
    return sum(len(wrap(line, _WIDTH)) for line in lines)


def _fitted(paragraphs: Sequence[str], room: int) -> list[str]:
    """As much as fits in `room` lines: the later ones shrink to a sentence, then to a count."""
    kept = list(paragraphs)
    for k in reversed(range(len(kept))):
        if _height(kept) > room:
            kept[k] = re.sub(r"(?<=\.) [A-Z].*", " …", kept[k])
    if _height(kept) <= room or len(kept) < 3:
        return kept
    while kept[1:] and _height(kept) >= room:
        kept.pop()
    return [*kept, f"and {len(paragraphs) - len(kept)} more: --all lists them"]
