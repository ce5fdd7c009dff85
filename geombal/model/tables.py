"""Tables of results, for the terminal, the report and notebooks."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any


@dataclass(frozen=True)
class Table:
    """Plain text throughout: whoever shows it escapes it. An empty `header` is not shown."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]


class Shown(ABC):
    """A result. It prints as its tables, also in a notebook, and gives its JSON."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """The result as JSON, in SI."""

    @abstractmethod
    def tables(self) -> list[Table]:
        """The result as text tables, in the user's units."""

    def summary(self) -> list[Table]:
        """The result at a glance. Unless it has many tables, that is all of them."""
        return self.tables()

    def __str__(self) -> str:
        return "\n\n".join(map(table_text, self.tables()))

    def _repr_html_(self) -> str:
        return "\n".join(map(table_html, self.tables()))


@dataclass(frozen=True)
class Listing(Shown):
    """A result that is only some JSON `data`, and the same as `shown` tables."""

    data: Mapping[str, object]
    shown: Sequence[Table] = ()

    def to_dict(self) -> dict[str, Any]:
        """The data."""
        return dict(self.data)

    def tables(self) -> list[Table]:
        """The tables."""
        return list(self.shown)


def sentences(title: str, lines: Sequence[str]) -> list[Table]:
    """A table with a row for each line, or none if there are no lines."""
    return [Table(title, (), [(line,) for line in lines])] if lines else []


def table_text(table: Table) -> str:
    """The table in columns of plain text."""
    rows = [row for row in (table.header, *table.rows) if row]
    widths = [
        max(len(row[k]) for row in rows if k < len(row))
        for k in range(max(map(len, rows), default=0))
    ]
    lines = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
    return "\n".join([table.title, *lines])


def table_html(table: Table) -> str:
    """The table as HTML, with all of its text escaped."""

    def row(tag: str, cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    head = f"<thead>{row('th', table.header)}</thead>" if table.header else ""
    body = "".join(row("td", cells) for cells in table.rows)
    return f"<table><caption>{escape(table.title)}</caption>{head}<tbody>{body}</tbody></table>"
