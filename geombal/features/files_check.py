"""The check `files`: whether each STL and DXF file still shows the part in its STEP file."""

from pathlib import Path

from geombal.features.counterweights.force_balance.choice import is_grounded
from geombal.features.counterweights.seats import seat_of
from geombal.features.solids_check import is_reshaped
from geombal.features.step import Step
from geombal.model.machine import Check, Evidence, Findings
from geombal.model.parts import Parts, digest
from geombal.schema.tables.weights import ExactWeight
from geombal_cad.dimensions import frame_of
from geombal_cad.part import Part
from geombal_solver.errors import enumeration
from geombal_solver.pose import Pose


class FilesCheck(Step):
    """Compares a file with its solid, once either of them has changed."""

    def check(self, evidence: Evidence) -> Findings:
        """The files that no longer match. One that was deleted misleads nobody."""
        folder, stale = evidence.folder or Path(), []
        for part, record in zip(evidence.machine.parts, evidence.result[Parts].parts, strict=True):
            reshaped = is_reshaped(part, record)
            # The first release stored no digests.
            outlines = (name for name in record.files if name.endswith(".dxf"))
            for name in record.digests or (record.stl, *outlines):
                if Path(name).name != name or not (file := folder / name).is_file():
                    continue
                changed = reshaped or digest(file) != record.digests.get(name)
                if changed and not self._matches(part, file, reshaped):
                    stale.append((name, record.step))
        if not stale:
            return Findings([Check("files", True, "Each STL and DXF file matches its STEP file.")])
        faults = [
            f"{enumeration(names)} no longer match{'es' * (len(names) == 1)} {step}"
            for step in dict.fromkeys(step for _, step in stale)
            for names in [[name for name, own in stale if own == step]]
        ]
        message = (
            f"{'; '.join(faults)}. The loads are those of the STEP files. Export the others again "
            "from them, or delete them, so that nothing is made from them."
        )
        return Findings([Check("files", False, message)])

    def _matches(self, part: Part, file: Path, reshaped: bool) -> bool:
        from geombal_cad.comparing import dxf_matches, stl_matches

        if file.suffix.lower() == ".stl":
            return stl_matches(part, file)
        frames = self._frames(part)
        return any(dxf_matches(part, file, frame) for frame in frames) if frames else not reshaped

    def _frames(self, part: Part) -> list[Pose]:
        """Those in which its drawings may be: its weight's, its cuts', or else its own."""
        stated = map(frame_of, (part.dimensions, *(cut.dimensions for cut in part.removals)))
        if frames := [frame for frame in stated if frame]:
            return frames
        # The first release stored no frames. That of a weight on a fixed axis is in the design.
        if not (names := [n for n in (part.weight, *(c.weight for c in part.removals)) if n]):
            return [Pose()]
        if not is_grounded(self.design, part.body):
            return []
        tables, plain = self.design.file.weights, ExactWeight.model_validate({"body": part.body})
        return [seat_of(self.design, name, tables.get(name, plain)).frame for name in names]
