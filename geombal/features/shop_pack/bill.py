"""The bill of materials."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from geombal.model.parts import PartRecord
from geombal.output import write_csv
from geombal_cad.dimensions import by_name
from geombal_cad.standards.keys import KEY_LENGTHS, Key
from geombal_cad.standards.screws import THREADS
from geombal_cad.units import MM

_ACTIONS = ("make", "machine", "buy")
_HEADER = (
    "action", "item", "part", "quantity", "standard", "property_class", "torque_Nm", "material",
    "mass_kg", "body", "holds", "drawing", "step", "remark",
)  # fmt: skip


def items(parts: Sequence[PartRecord]) -> list[PartRecord]:
    """The parts to make, then those to machine, then those to buy with like ones together."""
    listed = [part for part in parts if part.action]
    return sorted(listed, key=lambda part: (_ACTIONS.index(str(part.action)), part.standard or ""))


def write_bill(path: Path, parts: Sequence[PartRecord], passed: bool = True) -> None:
    """Write a row for each part. Its item is also the number of its drawing."""
    write_csv(path, _HEADER, (_row(*each, passed) for each in enumerate(items(parts), 1)))


def _row(item: int, part: PartRecord, passed: bool) -> list[object]:
    remarks = [*([] if passed else ["A CHECK FAILED: do not order"]), *_remarks(part)]
    stated = by_name(part.dimensions)
    torque = f"{stated['torque']:.3g}" if "torque" in stated else ""
    drawing = next((name for name in part.files if name.endswith(".pdf")), "")
    return [
        *(part.action, item, part.name, 1, part.standard or ""),
        *(stated.get("property_class", ""), torque, part.material, f"{part.mass:.5g}", part.body),
        *(part.holds or "", drawing, part.step, "; ".join(remarks)),
    ]


def _remarks(part: PartRecord) -> Iterator[str]:
    yield from dict.fromkeys(cut.operation for cut in part.machining)
    if part.role == "equivalent":
        yield "stands for a body's numbers"
    sizes = {one.name: one.value for one in part.dimensions if isinstance(one.value, float)}
    standard, thread = part.standard or "", by_name(part.dimensions).get("thread")
    if standard.startswith("ISO 4029") and sizes["length"] < THREADS[str(thread)].diameter - 1e-9:
        yield "a short size: if it is not stocked, shorten the next at its point"
    if standard.startswith("DIN 6885"):
        shortest = Key(sizes["width"], sizes["height"], 0.0, 0.0).shortest
        stock = next(one for one in KEY_LENGTHS if one > max(sizes["length"], shortest) - 1e-9)
        if stock > sizes["length"] + 1e-9:
            yield f"if this length is not stocked, shorten one of {MM * stock:g} mm"
