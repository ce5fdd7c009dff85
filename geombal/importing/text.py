"""Writes a linkage as a design file for people to read."""

import json
import re
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.spatial.transform import Rotation

from geombal.importing.linkage import Linkage, PlacedBody, direction, millimetres
from geombal_solver.mechanism import GROUND
from geombal_solver.pose import Pose

if TYPE_CHECKING:
    from geombal_cad.files import Component

#: Starts each comment that the user must act on. No other comment has its second "#".
TO_FINISH = "## TO FINISH: "


def key(name: str) -> str:
    """A name as a TOML key."""
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else value(name)


def value(item: Any) -> str:
    """Text, a number, a list or a table as TOML on one line."""
    if isinstance(item, Mapping):
        pairs = ", ".join(f"{key(name)} = {value(each)}" for name, each in item.items())
        return f"{{ {pairs} }}" if pairs else "{}"
    if isinstance(item, list):
        return f"[{', '.join(map(value, item))}]"
    return json.dumps(item, ensure_ascii=False).replace("\x7f", "\\u007f")


def comment(text: str, start: str = "# ") -> list[str]:
    """Lines of comment. A part's name cannot break out of them."""
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return textwrap.wrap(printable, 100, initial_indent=start, subsequent_indent="# ")


def linkage_lines(
    linkage: Linkage, file: str, material: str | None, speed: str, doubts: Mapping[str, str]
) -> Iterator[str]:
    """The tables of the design. `doubts` has what is left to finish, by body or table."""
    for name, body in linkage.bodies.items():
        yield ""
        yield "[ground]" if name == GROUND else f"[bodies.{key(name)}]"
        yield from comment(doubts.get(f"bodies.{name}", ""), TO_FINISH)
        yield f"points = {value(linkage.points(name))}"
        stated = [part for part in body.parts if part.density is not None]
        plain = [part for part in body.parts if part.density is None]
        entries = []
        if plain:
            entries.append(_solids(file, plain, body, {"material": material} if stated else {}))
        if stated:
            entries.append(_solids(file, stated, body, {}))
        else:
            yield f"material = {value(material)}"
        yield f"solids = {value(entries)}"
    yield from ["", "[joints]", *comment(doubts.get("joints", ""), TO_FINISH)]
    for name, joint in linkage.joints.items():
        guessed = " (a guess)" if joint.guess else ""
        yield f"{name} = {value(linkage.joint_table(name))}  # {joint.evidence}{guessed}"
    if start := linkage.start():
        yield from ["", "[start]  # as the assembly stands, which is drive angle 0"]
        yield from (f"{name} = {value(point)}" for name, point in start.items())
    yield from ["", "[drive]", *comment(doubts.get("drive", ""), TO_FINISH)]
    yield from [f"joint = {value(linkage.drive or '')}", f"speed = {value(speed)}"]


def _solids(
    file: str, parts: Sequence["Component"], body: PlacedBody, extra: Mapping[str, Any]
) -> dict[str, Any]:
    names = [part.name for part in parts]
    entry = {"file": file, "part": names if len(names) > 1 else names[0], **extra}
    if _same(body.pose, Pose()):
        return entry
    if all(_same(part.pose, body.pose) for part in parts):
        return {**entry, "frame": "part"}
    back = body.pose.inverse()
    turn = Rotation.from_matrix(back.rotation).as_rotvec(degrees=True)
    if (angle := float(np.linalg.norm(turn))) > 1e-10:
        entry["rotation"] = {"axis": direction(turn / angle), "angle": round(angle, 10)}
    return {**entry, "position": millimetres(back.position)}


def _same(first: Pose, second: Pose) -> bool:
    return bool(np.abs(first.matrix - second.matrix).max() < 1e-11)
