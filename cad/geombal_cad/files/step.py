"""Reads the parts of a STEP file, with their names, places and densities."""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path
from typing import Any

import cadquery as cq
from OCP.IFSelect import IFSelect_RetDone
from OCP.STEPCAFControl import STEPCAFControl_Reader
from OCP.StepShape import StepShape_ManifoldSolidBrep
from OCP.TCollection import TCollection_AsciiString
from OCP.TDataStd import TDataStd_Name
from OCP.TDF import TDF_Label, TDF_LabelSequence
from OCP.XCAFDoc import XCAFDoc_ShapeTool

from geombal_cad.files.components import Component, numbered
from geombal_cad.files.kernel import new_document, translating
from geombal_cad.files.sewing import with_stated_solids
from geombal_cad.files.step_materials import TAG, Stated, entities, tag_materials
from geombal_cad.files.step_text import checked_step_text
from geombal_cad.limits import MAX_COMPONENTS, check_components
from geombal_cad.materials import believed_density
from geombal_cad.shapes import pose_of
from geombal_solver.errors import InputError
from geombal_solver.pose import Pose

_UNNAMED = re.compile(r"|NAUO\d*|=>.*|Open CASCADE STEP translator.*|SOLID|COMPOUND|SHELL", re.S)


def read_step(path: Path) -> tuple[list[Component], list[str]]:
    """Every placed part, with whatever it holds, and notes on the file."""
    text = checked_step_text(path)
    with translating():
        reader = STEPCAFControl_Reader()
        for mode in ("Color", "Layer", "GDT", "Mat", "View", "Props", "SHUO"):
            getattr(reader, f"Set{mode}Mode")(False)
        document, tool = new_document()
        done = (
            reader.ReadStream(str(path), io.BytesIO(text)) if text else reader.ReadFile(str(path))
        )
        if done != IFSelect_RetDone:
            raise InputError("this is not a whole STEP file. Export it again.")
        model = reader.Reader().StepModel()
        tree = _Tree(tag_materials(model))
        reader.Transfer(document)
    roots = TDF_LabelSequence()
    tool.GetFreeShapes(roots)
    parts = (part for root in _listed(roots) for part in tree.parts(root, _name(root), path.stem))
    components = list(islice(parts, MAX_COMPONENTS + 1))
    check_components(len(components))
    stated = sum(1 for _ in entities(model, StepShape_ManifoldSolidBrep))
    return with_stated_solids(components, stated)


@dataclass(frozen=True)
class _Tree:
    """A place in the assembly: its `pose`, the names `above` it, and the material that holds."""

    materials: list[Stated]
    pose: Pose = field(default_factory=Pose)
    above: tuple[str, ...] | None = None
    stated: Stated = field(default_factory=Stated)

    def parts(self, label: Any, name: str, fallback: str) -> Iterator[Component]:
        tool, own = XCAFDoc_ShapeTool, name or fallback
        if (whole := tool.GetShape_s(label)).IsNull():
            return
        tag = TAG.match(_tagged_name(label))
        stated = self.materials[int(tag[1])] if tag else self.stated
        children = _children(label)
        products = [TDF_Label() for _ in children]
        for child, referred in zip(children, products, strict=True):
            tool.GetReferredShape_s(child, referred)
        names = [_instance_name(a, b) for a, b in zip(children, products, strict=True)]
        # The kernel makes an assembly of a part that has several bodies, or datum curves.
        if not names or (self.above is not None and not any(map(_has_names, children))):
            density, doubt = believed_density(stated.name, stated.density)
            parents, product = self.above or (), _name(label) or own
            part = Component(own, cq.Shape.cast(whole), self.pose, parents, product)
            yield replace(
                part, density=density, material=stated.name, nameless=not name, doubt=doubt
            )
            return
        unique = numbered([given or own for given in names])
        below = () if self.above is None else (*self.above, own)
        for child, referred, given, shown in zip(children, products, names, unique, strict=True):
            pose = self.pose @ pose_of(cq.Location(tool.GetLocation_s(child)))
            branch = _Tree(self.materials, pose, below, stated)
            yield from branch.parts(referred, given and shown, shown)


def _children(label: Any) -> list[Any]:
    children = TDF_LabelSequence()
    XCAFDoc_ShapeTool.GetComponents_s(label, children)
    return _listed(children)


def _listed(labels: Any) -> list[Any]:
    """A loop over the kernel's own sequence ends with a C++ exception, which is slow."""
    return [labels.Value(index + 1) for index in range(labels.Length())]


def _has_names(instance: Any) -> bool:
    product = TDF_Label()
    XCAFDoc_ShapeTool.GetReferredShape_s(instance, product)
    return bool(_instance_name(instance, product)) or any(map(_has_names, _children(product)))


def _instance_name(instance: Any, product: Any) -> str:
    """Many systems only count the instances, or call them all alike."""
    name = _name(instance)
    generic = re.fullmatch(r"\d*|next assembly relationship|none", name, re.IGNORECASE)
    return _name(product) if generic else name


def _name(label: Any) -> str:
    text = TAG.sub("", _tagged_name(label)).strip()
    return "" if _UNNAMED.fullmatch(text) else text


def _tagged_name(label: Any) -> str:
    attribute = TDataStd_Name()
    if not label.IsAttribute(TDataStd_Name.GetID_s()):
        return ""
    label.FindAttribute(TDataStd_Name.GetID_s(), attribute)
    return str(TCollection_AsciiString(attribute.Get()).ToCString())
