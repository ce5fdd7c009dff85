"""Gives the chosen pieces their materials."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from geombal.bodies.mass.contents import naming
from geombal.cache import key_of, remembered
from geombal.model.units import Units
from geombal_cad.materials import HEAVIEST, LIGHTEST, Material
from geombal_cad.pieces import Contents, MassSource, Matter
from geombal_solver.errors import InputError
from geombal_solver.inertia import Inertia


@dataclass(frozen=True, eq=False)
class Weighed:
    """A `piece` with its `matter` and `material`. Numbers from a report have no material."""

    piece: MassSource
    matter: Matter
    material: Material | None

    @property
    def inertia(self) -> Inertia:
        """Its mass properties (SI) where it stands."""
        density = self.material.density if self.material else 1.0
        return self.matter.inertia.moved(self.piece.pose) * density


def weigh(
    contents: Contents,
    pieces: Sequence[MassSource],
    given: Callable[[MassSource], Material | None],
    way_out: str,
) -> tuple[list[Weighed], list[str]]:
    """Each piece with the material `given` for it, or else the file's; and notes on them all.

    `way_out` is the sentence that tells how to give a material.
    """
    weighed, notes, overruled = [], list(contents.notes), []
    for piece in pieces:
        label = (piece.product or piece.name) if len(contents.pieces) > 1 else ""
        with naming(label):
            matter = piece.weigh()
            material = None if matter.fixed else given(piece) or piece.stated
            if material is None and not matter.fixed:
                named = f", only the name {piece.material!r}" if piece.material else ""
                cause = piece.doubt or f"it states no density that can be used{named}."
                raise InputError(f"{cause} {way_out}")
        if material and piece.density and abs(material.density / piece.density - 1) > 0.03:
            overruled.append(f"{piece.density:.5g}")
        notes += [f"{label}: {note}" if label else note for note in matter.notes]
        if piece.doubt and piece.stated and not given(piece):
            notes.append(piece.doubt)
        weighed.append(Weighed(piece, matter, material))
    if len(pieces) > 1:
        notes += _overlaps(pieces)
    if overruled:
        listed = ", ".join(list(dict.fromkeys(overruled))[:5])
        notes.append(f"the material that was given replaces its own density ({listed} kg/m³).")
    return weighed, list(dict.fromkeys(notes))


def _overlaps(pieces: Sequence[MassSource]) -> list[str]:
    def find() -> list[str]:
        from geombal_cad.mass.overlaps import overlap_notes

        return overlap_notes(pieces)

    places = [(piece.name, piece.pose.matrix.tolist()) for piece in pieces]
    return list(
        remembered(key_of((piece.weigh().key for piece in pieces), "overlaps", places), find)
    )


def weighed_scale(computed: float, weighed: float, units: Units) -> float:
    """What takes a `computed` mass to the `weighed` one [kg], unless a unit must be wrong."""
    # Any two metals are within this factor; a wrong unit of length or mass is not.
    if not weighed / 50 < computed < weighed * 50:
        raise InputError(
            f"the solids come to {units.format(computed, 'mass')}, far from the "
            f"{units.format(weighed, 'mass')} weighed. Check the units and the material."
        )
    return weighed / computed


def even_density(volume: float, weighed: float) -> float:
    """The density [kg/m³] of a `volume` [m³] that has been `weighed` [kg], if any has it."""
    density = weighed / volume
    # The part may have been weighed with its bolts and bearings, or printed hollow.
    if not LIGHTEST / 2 < density < 2 * HEAVIEST:
        raise InputError(
            f"a mass of {weighed:.4g} kg in its {volume * 1e6:.4g} cm³ takes {density:.3g} kg/m³, "
            'which no material has. Check its unit of length, and that of the mass, as in "412 g".'
        )
    return density
