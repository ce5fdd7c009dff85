"""Two walks of a graph. NetworkX has them, but takes 0.2 s to load."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable
from typing import TypeVar

Node = TypeVar("Node", bound=Hashable)


def leaders(links: Iterable[Collection[Node]]) -> dict[Node, Node]:
    """For each node of the `links`, the first of all those that it is linked with."""
    near, found = _neighbours(links), dict[Node, Node]()
    for node in near:
        if node not in found:
            found |= dict.fromkeys(_reached(near, node), node)
    return found


def depth_first(links: Iterable[Collection[Node]], start: Node) -> list[Node]:
    """The nodes that can be reached from `start`. Earlier links are followed first."""
    return _reached(_neighbours(links), start)


def _neighbours(links: Iterable[Collection[Node]]) -> dict[Node, list[Node]]:
    near = defaultdict[Node, list[Node]](list)
    for link in links:
        for node in link:
            near[node] += link
    return near


def _reached(near: dict[Node, list[Node]], start: Node) -> list[Node]:
    seen, ahead = dict[Node, None](), [start]
    while ahead:
        if (node := ahead.pop()) not in seen:
            seen[node] = None
            ahead += near[node][::-1]
    return list(seen)
