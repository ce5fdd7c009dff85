"""Reads a stored result and its parts. All of it is validated here, and trusted afterwards."""

import json
import math
from collections.abc import Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING

from pydantic import ValidationError

from geombal.design import Design
from geombal.features.counterweights.corrections import Corrections
from geombal.features.counterweights.plans.section import PlanSection
from geombal.features.shop_pack.section import ShopSection
from geombal.features.step import Job
from geombal.model.loads import Comparison
from geombal.model.machine import Checks
from geombal.model.parts import PartRecord, Parts, Source
from geombal.model.results import FORMAT, Heading, Notes, Result
from geombal.pipeline.steps import steps_of
from geombal.reading import read_text
from geombal.schema.faults import dotted
from geombal_cad.materials import believed_density, stated_material
from geombal_cad.part import Part
from geombal_solver.errors import InputError
from geombal_solver.mechanism import GROUND

if TYPE_CHECKING:
    from geombal_cad.files import Component

RESULT = "result.json"


def read_result(file: Path) -> tuple[Job, Result]:
    """The job that a result file records, and its sections."""

    def damaged(cause: object) -> InputError:
        return InputError(
            f"{file}: this is not a result as geombal wrote it ({cause}). Run balance again."
        )

    def refuse(word: str) -> None:
        raise ValueError(f"{word} is not a number")

    text = read_text(file)
    try:
        data = json.loads(text, parse_constant=refuse)
    except (ValueError, RecursionError) as error:
        raise damaged(error) from None
    if not isinstance(data, dict) or not {"format", "design"} & data.keys():
        raise damaged("format is missing")
    if data.get("format") != FORMAT:
        raise InputError(
            f"{file}: format is {data.get('format')!r}, but this geombal reads format {FORMAT}. "
            "Upgrade geombal."
        )
    if not isinstance(data.get("design"), dict):
        raise damaged("design is missing")
    job = Job(design := Design.from_dict(data["design"]), optimized="optimization" in data)
    steps = steps_of(job)
    kinds = [Heading, Comparison, *(step.section for step in steps), Parts, Checks, Notes, Source]
    kinds += [Corrections, PlanSection, ShopSection]
    try:
        result = Result(design.units).updated(*(k.model_validate(data) for k in kinds if k))
    except ValidationError as error:
        first = error.errors()[0]
        raise damaged(f"{dotted(first['loc'])}: {first['msg']}") from None
    if result[Source].bodies.keys() != design.file.bodies.keys():
        raise damaged("its bodies are not those of its design")
    bodies = {GROUND, *design.file.bodies, *(body for step in steps for body in step.bodies)}
    for part in result[Parts].parts:
        if part.body not in bodies or not part.mass > 0:
            raise damaged(f"the part {part.name!r} has no mass, or is on an unknown body")
    for step in steps:
        if fault := step.fault_of(result):
            raise damaged(fault)
    return job, result


def read_parts(design: Design, records: Sequence[PartRecord], folder: Path) -> tuple[Part, ...]:
    """The parts as their STEP files in `folder` have them now. Each is weighed from its own."""
    if not records:
        return ()
    from geombal_cad.copies import sharing_solids

    return tuple(sharing_solids([_read_part(design, record, folder) for record in records]))


def _read_part(design: Design, record: PartRecord, folder: Path) -> Part:
    from geombal_cad.files import read_components
    from geombal_cad.shapes import as_one

    file = folder / record.step
    if Path(record.step).name != record.step or not file.is_file():
        raise InputError(
            f"{file}: the part {record.name!r} is missing from the folder. "
            "Put it back under this name, or run balance again."
        )
    components = read_components(file)
    shape = as_one([solid for one in components for solid in one.placed.Solids()])
    name, density = _material(record, components, file)
    like = design.scope.materials.get(name) or stated_material(name, density)
    material = replace(like, name=name, density=density)
    kept = {
        key: value for key, value in record if key in {f.name for f in fields(Part)} - {"material"}
    }
    notes = record.details.get("notes", ())
    return Part(**kept, shape=shape, material=material, notes=notes)


def _material(
    record: PartRecord, components: Sequence["Component"], file: Path
) -> tuple[str, float]:
    """The name and density [kg/m³] that a part's file states; the record's, if it states none."""
    stated = {(one.material or record.material, one.density) for one in components if one.density}
    if len({density for _, density in stated}) > 1:
        raise InputError(
            f"{file}: its solids have different densities, but a part is of one material. "
            "Give them all the same one."
        )
    name, density = min(stated, default=(record.material, record.density))
    # The reader corrects a density that looks like a CAD system's default, even if it is meant.
    meant = believed_density(record.material, record.density)[0] or record.density
    if name.strip() == record.material.strip() and math.isclose(density, meant, rel_tol=1e-6):
        return record.material, record.density
    return name, density
