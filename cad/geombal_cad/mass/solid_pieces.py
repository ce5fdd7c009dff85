"""The pieces of a B-rep model: a file, a shape or an assembly."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import cadquery as cq
import numpy as np

from geombal_cad.files.components import Component, assembly_components
from geombal_cad.files.kernel import refusing_damage
from geombal_cad.files.reading import read_model, solid_components
from geombal_cad.integration import solid_inertia
from geombal_cad.mass.cross_check import measure
from geombal_cad.pieces import Contents, MassSource, Matter, assumed_unit_note
from geombal_cad.shapes import as_shape
from geombal_cad.solids import bounds, outward, united
from geombal_cad.units import MM
from geombal_solver.errors import InputError

#: A file that states its unit may still have been drawn in another. Lengths are in mm.
_PLAUSIBLE = (1.0, 20_000.0)


def file_contents(path: Path, scale: float | None = None) -> Contents:
    """The parts of a STEP, BREP or IGES file. `scale` is the millimetres in a BREP's unit."""
    components, notes = read_model(path)
    if path.suffix.lower() in (".brep", ".brp"):
        shape = components[0].shape.scale(scale) if scale else components[0].shape
        components = [replace(components[0], shape=shape)]
        notes += assumed_unit_note(bounds(shape) / MM, scale is not None)
    else:
        size = max(np.ptp(bounds(shape), axis=0).max() for shape in {c.shape for c in components})
        if not _PLAUSIBLE[0] <= size <= _PLAUSIBLE[1]:
            notes.append(
                f"warning: its largest part is {size:.4g} mm long, which is implausible. Check the "
                "unit that it was drawn and exported in."
            )
    return _contents(components, notes)


def shape_contents(thing: object) -> Contents:
    """The parts of an assembly, or else one nameless part of all that `as_shape` finds."""
    if isinstance(thing, cq.Assembly):
        return _contents(*solid_components(assembly_components(thing)))
    return _contents(*solid_components([Component("", as_shape(thing), nameless=True)]))


def _contents(components: Sequence[Component], notes: Sequence[str]) -> Contents:
    # Every instance of a product shares one integration.
    sound = cache(_sound)
    weigh = cache(lambda shape: _weigh(*sound(shape)))

    def piece(c: Component) -> MassSource:
        facts = c.pose, c.parents, c.product, c.density, c.material, c.doubt
        solids = cache(lambda: [piece(solid) for solid in c.solids()])
        return MassSource(
            c.name, partial(weigh, c.shape), *facts, solids, c.shape, lambda: sound(c.shape)[0]
        )

    whole = None
    if len(components) > 1 and all(c.nameless and not c.density for c in components):
        # The kernel writes the placed solids of one compound as an assembly.
        shape = cq.Compound.makeCompound([c.placed for c in components])
        whole = piece(Component(components[0].name.rpartition(":")[0], shape))
    return Contents(tuple(map(piece, components)), tuple(notes), whole=whole)


@refusing_damage()
def _sound(shape: cq.Shape) -> tuple[list[cq.Solid], float]:
    """Its solids, facing outwards and with overlaps fused, and the volume [m³] that they shared."""
    return united([outward(solid) for solid in shape.Solids()])


@refusing_damage()
def _weigh(solids: list[cq.Solid], shared: float) -> Matter:
    whole = cq.Compound.makeCompound(solids)
    notes = []
    if not solid_inertia(whole, 1.0).mass > 0:
        raise InputError("its solid has no volume. Thicken it, and export it again.")
    if shared:
        notes.append(f"its solids overlap by {shared * MM**3:.6g} mm³, which was counted once.")
    if not whole.isValid():
        notes.append(
            "the CAD kernel finds faults in its solid. Compare the figures with your CAD system's."
        )
    found = measure(whole, 1.0)
    box = bounds(whole) / MM
    return Matter(
        found.inertia, found.volume, box, lambda: solids, True, notes=(*notes, *found.notes)
    )
