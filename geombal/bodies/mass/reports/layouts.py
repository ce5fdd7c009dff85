"""Brings each CAD system's report to one layout: `name = value unit`, under headings.

The text is in lower case. Lxx is about the centre; Ixx is about what its heading says.

Those of SolidWorks, Fusion and Creo are taken from real reports, and those of Onshape and CATIA
from one copied-out report each. No real sample of Inventor's or NX's was seen.
"""

import re

from geombal.bodies.mass.reports.words import NUMBER

_TENSOR_SIGNS = "(negative integral)"
_CREO_ROW = re.compile(r"\b(i[xyz]x)\s+(i[xyz]y)\s+(i[xyz]z)\s+(\S+)\s+(\S+)\s+(\S+)")
_INVENTOR_ROW = re.compile(r"(?m)^[ \t]*((?:i[xyz]{2}[ \t]+){2,3})(.*)$")
_NX_ROW = re.compile(r"(?m)^[ \t]*(\w+), ?(\w+), ?(\w+)[ \t]*=[ \t]*(\S+), (\S+), (\S+)[ \t]*$")


def without_rtf(text: str) -> str:
    """The plain text of a report that was saved as rich text, as Inventor copies it."""
    if not text.startswith("{\\rtf"):
        return text
    text = re.sub(r"\{\\(?:\*|fonttbl|colortbl)(?:[^{}]|\{[^{}]*\})*\}|\n", "", text)
    text = re.sub(r"\\'(\w\w)", lambda m: bytes.fromhex(m[1]).decode("cp1252", "replace"), text)
    marks = {"par": "\n", "line": "\n", "row": "\n", "tab": "\t", "cell": "\t"}
    return re.sub(r"\\([a-z]+)-?\d* ?|\\?[{}]", lambda m: marks.get(m[1], ""), text)


def common_layout(text: str) -> str:
    """`text`, as SolidWorks and Fusion would lay it out."""
    for rewrite in (_inventor, _creo, _onshape, _catia, _nx):
        text = rewrite(text)
    return text


def _creo(text: str) -> str:
    return _CREO_ROW.sub(r"\1 = \4 \2 = \5 \3 = \6", text)


def _inventor(text: str) -> str:
    """A row has its names first, and then its values, each with a unit and an error."""

    def row(found: re.Match[str]) -> str:
        names, values = found[1].split(), re.findall(rf"({NUMBER}) *([a-z][a-z ]*\^2)", found[2])
        if len(names) != len(values):
            return found[0]
        return "\n".join(f"{n} = {v} {unit}" for n, (v, unit) in zip(names, values, strict=True))

    return _INVENTOR_ROW.sub(row, re.sub(r"\(relative error[^)\n]*\)", "", text))


def _onshape(text: str) -> str:
    """A value may be on the line below its name. The tensor is at the centre, with its signs."""
    text = re.sub(r"(?m)^[ \t]*(mass|volume|[xyz]):?[ \t]*\n\s*+(?=-?\d)", r"\1 = ", text)
    for heading in (r"moments of inertia: ?([a-z][^\n(]*)", r"mass moments of inertia ?\((.*)\)"):
        text = re.sub(rf"{heading}(?=\s*lxx)", rf"moments of inertia (\1) {_TENSOR_SIGNS}", text)
    return text


def _catia(text: str) -> str:
    """IoxG is about the centre G and IoxO about the origin. Its manual gives Ixy = −∫xy dm."""
    if not re.search(r"\bi(ox|xx)g\b", text):
        return text
    text = re.sub(r"(k?g|lb)x([cm]?m|in|ft)2", r" \1 \2^2", text)
    text = re.sub(r"\bg([xyz])\b", r"\1", re.sub(r"\bio([xyz])([go])\b", r"i\1\1\2", text))
    text = re.sub(r"\bixx[go]\b", rf"\n{_TENSOR_SIGNS}\n\g<0>", text)
    return re.sub(r"\bi([xyz]{2})o\b", r"i\1", re.sub(r"\bi([xyz]{2})g\b", r"l\1", text))


def _nx(text: str) -> str:
    """One line gives the units. Moments and products are listed apart, three to a line."""
    units = re.search(r"information units:?\s+(\w+) ?- ?(\w+)", text)
    rows = [row.groups() for row in _NX_ROW.finditer(text)] if units else []
    values = {name: value for row in rows for name, value in zip(row[:3], row[3:], strict=True)}
    figures = dict(re.findall(rf"(?m)^[ \t]*(mass|volume)[ \t]*=[ \t]*({NUMBER})[ \t]*$", text))
    if not units or "xcbar" not in values or len(figures) < 2 or text.count("xcbar") > 1:
        return text
    mass, length = units.groups()
    lines = [f"mass = {figures['mass']} {mass}", f"volume = {figures['volume']} {length}^3"]
    lines += [f"{x} = {values.get(x + 'cbar')} {length}" for x in "xyz"]
    for letter, ending in (("l", "c"), ("i", "")):
        lines.append(f"moments of inertia ({mass} {length}^2)")
        for name, value in values.items():
            if term := re.fullmatch(rf"[ip]([xyz]{{1,2}}){ending}w?", name):
                lines.append(f"{letter}{(term[1] * 2)[:2]} = {value}")
    return "\n".join(lines)
