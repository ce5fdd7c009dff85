"""Writes a balance as files, and proves it from them before they are put in place."""

import os
from collections.abc import Mapping
from dataclasses import replace

from geombal.features.shop_pack.section import BILL
from geombal.features.step import Job
from geombal.model.machine import Machine
from geombal.model.parts import PartRecord, Parts, digest
from geombal.model.results import Result, as_json
from geombal.output import Output, output_folder
from geombal.pipeline.mechanism_note import state_mechanism
from geombal.pipeline.read_back import RESULT
from geombal.pipeline.verification import Verification, verify_files
from geombal.views.cycle_data import write_cycle
from geombal_cad.part import Part
from geombal_solver.loads import Loads

#: The endings of a drawing's files. A plain ".dxf" is the bare outline, for cutting.
_DRAWINGS = ".pdf", "-drawing.dxf"


def export_balance(
    job: Job,
    machine: Machine,
    before: Loads,
    planned: Result,
    folder: str | os.PathLike[str],
    files: Mapping[str, str] = {},
) -> Verification:
    """Write every file of a balanced `machine` into `folder`, all or none.

    `files` are further text files by name. A failed check raises `CheckError` once all is written.
    """
    from geombal.features.shop_pack.bill import write_bill
    from geombal.features.shop_pack.pack import ShopPack
    from geombal.views.report import render_report
    from geombal_cad.drawings.formats import write_pdf, write_sheets_dxf
    from geombal_cad.files import write_assembly

    design, listed = job.design, planned[Parts]
    with output_folder(folder, prune=True, inputs=design.files) as out:
        job.progress("Writing the parts")
        # The fixed names are claimed first, so that no part can take one.
        fixed = [RESULT, "report.html", "assembly.step", BILL]
        result_file, report, assembly, bill = map(out.path, fixed)
        cycles = {stage: out.path(f"cycle-{stage}.csv") for stage in ("before", "verified")}
        for name, text in files.items():
            out.path(name).write_bytes(text.encode())
        parts = [_write(*pair, out) for pair in zip(machine.parts, listed.parts, strict=True)]
        if parts:
            write_assembly(machine.parts, machine.load_map.motion.poses(0.0), design.name, assembly)
            state_mechanism(assembly, design, machine)
        written = listed.but(parts=parts, assembly=assembly.name if parts else None)
        verification = verify_files(job, planned.updated(written), out.staging)
        # The drawings state what the checks found, so they come last.
        job.progress("Making the drawings")
        pack = ShopPack(design, machine.parts, verification.machine, verification.result)
        verification = replace(verification, result=verification.result.updated(pack.section()))
        drawings = pack.drawings()
        for part in (part for part in parts if part.has_drawing):
            pdf, dxf = (out.staging / name for name in part.files[-len(_DRAWINGS) :])
            write_pdf(drawings[part.name], part.name, pdf)
            write_sheets_dxf(drawings[part.name], dxf)
        write_bill(bill, parts, verification.passed)
        job.progress("Writing the report")
        stages = {"before": before, "verified": verification.loads}
        result_file.write_text(as_json(verification.to_dict()), encoding="utf-8")
        for stage, path in cycles.items():
            write_cycle(path, stages[stage])
        page = render_report(design, verification.result, stages, verification.parts, drawings)
        report.write_text(page, encoding="utf-8")
    verification.require_passed()
    return verification


def _write(part: Part, record: PartRecord, out: Output) -> PartRecord:
    from geombal_cad.files import write_step, write_stl

    step = out.path(f"{part.name}.step")
    stl = out.path(f"{step.stem}.stl")
    write_step(part, step)
    write_stl(part, stl)
    drawings = {out.path(step.stem + ending): write for ending, write in part.drawings.items()}
    for path, write in drawings.items():
        write(path)
    copies = [stl, *(path for path in drawings if path.suffix == ".dxf")]
    record = record.but(digests={path.name: digest(path) for path in copies})
    later = [out.path(step.stem + ending) for ending in _DRAWINGS if record.has_drawing]
    return record.but(step=step.name, stl=stl.name, files=[p.name for p in (*drawings, *later)])
