"""A file's pieces and their masses from the cache. The file is read only for what that lacks."""

from collections.abc import Callable, Hashable, Sequence
from functools import cache, partial
from typing import Any

import numpy as np

from geombal.cache import key_of, remembered
from geombal_cad.pieces import Contents, MassSource, Matter
from geombal_solver.inertia import Inertia
from geombal_solver.pose import Pose

_Record = dict[str, Any]
_Pieces = Callable[[], Sequence[MassSource]]


def cached_contents(key: str, read: Callable[[], Contents]) -> Contents:
    """As `read` gives them. `key` stands for all that they depend on."""
    contents = cache(read)

    def all_pieces() -> list[MassSource]:
        return [*contents().pieces, *filter(None, [contents().whole])]

    def listing() -> object:
        own = contents()
        return _records(all_pieces()), len(own.pieces), own.notes, own.linked

    records, count, notes, linked = remembered(key, listing)
    pieces = _pieces(records, key, all_pieces, {})
    return Contents(tuple(pieces[:count]), tuple(notes), linked, *pieces[count:])


def _records(pieces: Sequence[MassSource]) -> list[_Record]:
    """Each has the number of the first piece that is `like` it."""
    firsts: dict[Hashable, int] = {}
    return [
        {
            "like": number if piece.like is None else firsts.setdefault(piece.like, number),
            "pose": [piece.pose.rotation.tolist(), piece.pose.position.tolist()],
            "name": piece.name,
            "parents": piece.parents,
            "stated": [piece.product, piece.density, piece.material, piece.doubt],
        }
        for number, piece in enumerate(pieces)
    ]


def _pieces(
    records: Sequence[_Record], key: str, read: _Pieces, matters: dict[str, Matter]
) -> list[MassSource]:
    """The pieces of a file, or the solids of a part. Copies share one of the `matters`."""

    def weigh(own: str, number: int) -> Matter:
        if own not in matters:
            matters[own] = _matter(own, lambda: read()[number])
        return matters[own]

    def solids(own: str, number: int) -> list[MassSource]:
        def inner() -> Sequence[MassSource]:
            return read()[number].solids()

        listed = remembered(key_of([own], records[number]), lambda: _records(inner()))
        return _pieces(listed, own, inner, matters)

    def piece(number: int, record: _Record) -> MassSource:
        own, pose = key_of([key], record["like"]), Pose(*map(np.array, record["pose"]))
        product, density, material, doubt = record["stated"]
        facts = pose, tuple(record["parents"]), product, density, material, doubt
        apart = cache(partial(solids, own, number))
        return MassSource(record["name"], partial(weigh, own, number), *facts, apart, own)

    return [piece(*each) for each in enumerate(records)]


def _matter(key: str, piece: Callable[[], MassSource]) -> Matter:
    def figures() -> object:
        own = piece().weigh()
        box = None if own.box is None else own.box.tolist()
        return own.inertia.vector.tolist(), own.volume, box, own.exact, own.fixed, own.notes

    vector, volume, box, exact, fixed, notes = remembered(key, figures)
    return Matter(
        Inertia(np.array(vector)),
        volume,
        None if box is None else np.array(box),
        lambda: (piece().unweighed or piece().weigh().solids)(),
        exact,
        fixed,
        tuple(notes),
        lambda: piece().weigh().mesh(),
        key,
    )
