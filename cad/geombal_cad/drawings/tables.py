"""Notes, tables and the title block, as rows that flow into columns [mm on the paper]."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geombal_cad.drawings.lettering import printable, width, wrapped
from geombal_cad.drawings.marks import LEADING, SMALL, Label, Mark, Stroke
from geombal_solver.arrays import Array

COLUMN = 126.0
_PAD, _LINE, _CAPTION = 1.2, LEADING * SMALL, 2.0
#: A name is made smaller, down to this size, before it is broken over lines.
_SMALLEST = 2.0
#: A row never outgrows a sheet, however long a name is.
_MOST_LINES = 30


class Listing(NamedTuple):
    """A table. One with no `header` is a list of numbered notes, with one cell to a row."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]


@dataclass(frozen=True, eq=False)
class Row:
    """`marks` that hang from the origin, and the `head` that it needs at the top of a column."""

    marks: Sequence[Mark]
    height: float
    head: "Row | None" = None

    def then(self, other: "Row") -> "Row":
        """This row with another below it."""
        below = [mark.placed(-1j * self.height) for mark in other.marks]
        return Row([*self.marks, *below], self.height + other.height)


def rows_of(listing: Listing) -> list[Row]:
    """A listing's rows. The first holds its title too."""
    if not listing.rows:
        return []
    head = Row([Label(listing.title, -1j * (_LINE + 0.8), SMALL, bold=True)], _LINE + 2)
    if listing.header:
        widths = _widths([listing.header, *listing.rows])
        head = head.then(_row(listing.header, widths, bold=True))
        rows = [_row(cells, widths) for cells in listing.rows]
    else:
        notes = enumerate(listing.rows, 1)
        rows = [_row([f"{n}.", *cells], [7.0, COLUMN - 7], ruled=False) for n, cells in notes]
    return [head.then(rows[0]), *(Row(row.marks, row.height, head) for row in rows[1:])]


def flowed(rows: Sequence[Row], heights: Sequence[float]) -> tuple[list[Row], list[Row]]:
    """A column within each of the `heights`, and the rows that are left over."""
    left, columns = list(rows), []
    for height in heights:
        column = Row([], 0.0)
        if left and left[0].head and left[0].head.height + left[0].height <= height:
            column = left[0].head
        while left and column.height + left[0].height <= height:
            column = column.then(left.pop(0))
        columns.append(column)
    return columns, left


def title_block(fields: Sequence[Sequence[tuple[str, str, float]]]) -> Row:
    """Rows of cells, each with its caption, its text and its share of the width.

    The first row is large. A cell whose caption is "Projection" gets the first-angle symbol.
    """
    block = Row([], 0.0)
    for index, cells in enumerate(fields):
        marks: list[Mark] = []
        edges, height = COLUMN * np.cumsum([0, *(share for *_, share in cells)]), 0.0
        for (caption, text, _), left, right in zip(cells, edges, edges[1:], strict=False):
            room, size, bold = right - left - 2 * _PAD, SMALL if index else 5.0, not index
            size = max(min(size, 0.99 * room / (width(printable(text), 1.0, bold) or 1)), _SMALLEST)
            lines = wrapped(text, room, size, bold)[:6]
            marks.append(Label(caption, left + _PAD - 2.4j, _CAPTION))
            for number, line in enumerate(lines):
                down = 3 + size * (1 + LEADING * number)
                marks.append(Label(line, left + _PAD - 1j * down, size, bold))
            height = max(height, 3.4 + LEADING * size * len(lines))
            if caption == "Projection":
                marks += _first_angle(complex(right - 17, -3.7))
        marks += [_cells(edges, height)]
        block = block.then(Row(marks, height))
    border = Stroke.rectangle(0j, COLUMN - 1j * block.height, "border")
    return Row([*block.marks, border], block.height)


def _cells(edges: Array, height: float) -> Stroke:
    """The rules of a row's cells, as one line."""
    teeth = edges[:, None] - 1j * height * np.array([0, 1, 0])
    return Stroke.through([*teeth.ravel()[:-1], edges[0] - 1j * height])


def _first_angle(at: complex) -> list[Stroke]:
    """A cone with its narrow end to the left, and the view from there on its right."""
    cone = Stroke.through(at + np.array([1.3j, 6 + 2.6j, 6 - 2.6j, -1.3j, 1.3j]))
    circles = [Stroke.arc(at + 11.5, radius, "thin") for radius in (1.3, 2.6)]
    return [cone, *circles, Stroke.through([at - 1, at + 15], "centre")]


def _widths(rows: Sequence[Sequence[str]]) -> list[float]:
    """Each column's width. The widest ones give way if all do not fit."""
    wanted = np.array([[width(cell, SMALL, row is rows[0]) for cell in row] for row in rows])
    widths = wanted.max(axis=0) + 2 * _PAD + 0.1
    while widths.sum() > COLUMN:
        widths = np.minimum(widths, widths.max() - 1)
    return list(widths * COLUMN / widths.sum())


def _row(
    cells: Sequence[str], widths: Sequence[float], bold: bool = False, ruled: bool = True
) -> Row:
    marks: list[Mark] = []
    edges, count = np.cumsum([0, *widths]), 1
    for cell, left, room in zip(cells, edges, widths, strict=False):
        lines = wrapped(cell, room - 2 * _PAD, SMALL, bold)[:_MOST_LINES]
        count = max(count, len(lines))
        marks += [
            Label(line, left + _PAD - 1j * (_LINE * number - 0.7), SMALL, bold)
            for number, line in enumerate(lines, 1)
            if line
        ]
    height = count * _LINE + 0.5
    if ruled:
        marks += [_cells(edges, height)]
    return Row(marks, height)
