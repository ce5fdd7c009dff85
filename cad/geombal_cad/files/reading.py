"""Reads the solids of a CAD file."""

import os
from pathlib import Path

import cadquery as cq

from geombal_cad.files.components import Component, named_apart
from geombal_cad.files.step import read_step
from geombal_solver.errors import InputError


def read_components(path: str | os.PathLike[str]) -> list[Component]:
    """Every placed part that has a solid."""
    try:
        components = [part for part in read_step(Path(path)) if part.shape.Solids()]
        if not components:
            raise InputError("it holds no solid.")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return named_apart(components)


def read_shape(path: str | os.PathLike[str]) -> cq.Shape:
    """The file's one solid [mm], or a compound of all of them in their places."""
    solids = [solid for part in read_components(path) for solid in part.placed.Solids()]
    return solids[0] if len(solids) == 1 else cq.Compound.makeCompound(solids)
