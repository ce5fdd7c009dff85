"""Reads the parts of a STEP file, with their names, places and densities."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import cadquery as cq
from OCP.IFSelect import IFSelect_RetDone
from OCP.STEPCAFControl import STEPCAFControl_Reader
from OCP.TCollection import TCollection_AsciiString
from OCP.TDataStd import TDataStd_Name
from OCP.TDF import TDF_Label, TDF_LabelSequence
from OCP.XCAFDoc import XCAFDoc_ShapeTool

from geombal_cad.files.components import Component, numbered
from geombal_cad.files.kernel import new_document, translating
from geombal_cad.shapes import pose_of
from geombal_solver.errors import InputError
from geombal_solver.pose import Pose

_UNNAMED = re.compile(r"|\d+|NAUO\d*|=>.*|Open CASCADE STEP translator.*|SOLID|COMPOUND", re.S)


def read_step(path: Path) -> list[Component]:
    """Every placed part, with whatever it holds."""
    with translating():
        reader = STEPCAFControl_Reader()
        document, tool = new_document()
        if reader.ReadFile(str(path)) != IFSelect_RetDone:
            raise InputError("this is not a whole STEP file. Export it again.")
        reader.Transfer(document)
    roots = TDF_LabelSequence()
    tool.GetFreeShapes(roots)
    return [part for root in roots for part in _walk(root, _name(root) or path.stem, Pose(), None)]


def _walk(label: Any, name: str, pose: Pose, above: tuple[str, ...] | None) -> Iterator[Component]:
    tool = XCAFDoc_ShapeTool
    if not tool.IsAssembly_s(label):
        density = None
        shape = cq.Shape.cast(tool.GetShape_s(label))
        yield Component(name, shape, pose, above or (), _name(label) or name, density)
        return
    children = TDF_LabelSequence()
    tool.GetComponents_s(label, children)
    products = [TDF_Label() for _ in children]
    for child, product in zip(children, products, strict=True):
        tool.GetReferredShape_s(child, product)
    names = numbered(
        [_name(a) or _name(b) or name for a, b in zip(children, products, strict=True)]
    )
    for child, product, own in zip(children, products, names, strict=True):
        place = pose @ pose_of(cq.Location(tool.GetLocation_s(child)))
        yield from _walk(product, own, place, () if above is None else (*above, name))


def _name(label: Any) -> str:
    attribute = TDataStd_Name()
    if not label.IsAttribute(TDataStd_Name.GetID_s()):
        return ""
    label.FindAttribute(TDataStd_Name.GetID_s(), attribute)
    text = str(TCollection_AsciiString(attribute.Get()).ToCString()).strip()
    return "" if _UNNAMED.fullmatch(text) else text
