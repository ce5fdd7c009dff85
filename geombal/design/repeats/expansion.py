"""Goes through the units of `[repeat]` in order, and adds each copy to the design's tables."""

from collections.abc import Mapping
from copy import copy as shallow
from dataclasses import dataclass
from typing import Any

from geombal.design import linkage
from geombal.design.repeats.copying import Copier
from geombal.design.repeats.placing import Placing
from geombal.schema import design_file
from geombal.schema.fields import AXES, FileTable, KeyedError
from geombal.schema.scope import Scope
from geombal.schema.tables.repeats import Repeat
from geombal_cad.part import Part
from geombal_solver.errors import InputError, suggest
from geombal_solver.inertia import Inertia
from geombal_solver.kinematics import Assembly, assemble
from geombal_solver.mechanism import GROUND, Mechanism

_TABLES = ("ground", "bodies", "joints", "start", "gears", "loads", "springs", "weights")
_NUMBERS = ("points", "mass", "center", "inertia", "masses")


@dataclass(frozen=True, eq=False)
class Instance:
    """A copy: `names` maps the original's bodies and joints to its own."""

    placing: Placing
    bodies: Mapping[str, str]
    joints: Mapping[str, str]
    #: Whether `[start]` has positions for the copy itself.
    hinted: bool
    ending: str

    def part(self, part: Part) -> Part:
        """The copy of one of the original's parts."""
        if mirror := self.placing.copy.mirror:
            part = part.mirrored(AXES[mirror])
        return part.but(name=f"{part.name}_{self.ending}", body=self.bodies[part.body])


class Repeats(dict[str, tuple[str, ...]]):
    """The bodies of each unit and of each copy. `instances` says how the copies were made."""

    instances: tuple[Instance, ...] = ()

    def assemble(self, mechanism: Mechanism) -> Assembly:
        """The `mechanism` put together, with every copy on its original's branch."""
        if not self.instances:
            return assemble(mechanism)
        from geombal.design.repeats.starts import assemble_repeats

        return assemble_repeats(mechanism, self)

    def solids(
        self, body: str, weighed: Mapping[str, tuple[list[Part], Inertia]]
    ) -> tuple[list[Part], Inertia] | None:
        """A copy's parts and the inertia of its reports, from its original's; None for others."""
        for instance in self.instances:
            for original, twin in instance.bodies.items():
                if twin == body:
                    parts, unseen = weighed[original]
                    own = instance.placing.own
                    parts = [instance.part(part) for part in parts]
                    return parts, Inertia.from_pseudo(own @ unseen.pseudo @ own)
        return None


class _Table(FileTable):
    repeat: dict[str, Repeat]


def expand(data: Mapping[str, Any], scope: Scope) -> tuple[dict[str, Any], Repeats]:
    """The tables as if every copy had been written by hand, and the bodies of each unit."""
    units = design_file.validate(_Table, {"repeat": data["repeat"]}, scope).repeat
    tables = dict(data)
    if not _well_formed(tables):
        design_file.read_tables(tables, scope)
    tables |= {key: shallow(tables.get(key, {})) for key in _TABLES}
    tables["start"] = design_file.flat_start(tables["start"])
    repeats = Repeats()
    for name, unit in units.items():
        _check_unit(name, unit, tables, repeats)
        _name_units(name, unit, repeats)
        if unit.copies:
            repeats.instances += _add_copies(name, unit, tables, scope)
    return tables, repeats


def _well_formed(tables: Mapping[str, Any]) -> bool:
    """Whether the tables have the right structure. If not, validation reports the fault."""
    if not all(isinstance(tables.get(key), Mapping) for key in ("ground", "bodies", "joints")):
        return False
    return all(isinstance(tables.get(key, {}), Mapping) for key in _TABLES) and all(
        isinstance(entry, Mapping)
        for key in ("bodies", "joints", "gears", "loads", "springs", "weights")
        for entry in tables.get(key, {}).values()
    )


def _check_unit(name: str, unit: Repeat, tables: Mapping[str, Any], repeats: Repeats) -> None:
    keys = ("repeat", name, "bodies")
    for body in unit.bodies:
        if body == GROUND:
            raise KeyedError("every copy shares the ground. Leave it out.", *keys)
        if body not in tables["bodies"]:
            raise KeyedError(f"there is no body {body!r}. {suggest(body, tables['bodies'])}", *keys)
    if len(set(unit.bodies)) < len(unit.bodies):
        raise KeyedError("a body is listed twice. List each once.", *keys)
    for other, bodies in repeats.items():
        if 0 < len(set(bodies) & set(unit.bodies)) < len(bodies):
            raise KeyedError(
                f"this takes a part of the unit {other}. List all or none of it.", *keys
            )
    count = len(tables["bodies"]) + len(unit.bodies) * len(unit.copies)
    if count > (limit := design_file.LIMITS["bodies"]):
        raise KeyedError(
            f"this makes {count} bodies, but the limit is {limit}. Use fewer.",
            *("repeat", name, "copies"),
        )


def _name_units(name: str, unit: Repeat, repeats: Repeats) -> None:
    """Name the units for the report. A unit that contains earlier ones keeps their names."""
    parts = {other: bodies for other, bodies in repeats.items() if bodies[0] in unit.bodies}
    taken = {body for bodies in parts.values() for body in bodies}
    new = []
    if rest := tuple(body for body in unit.bodies if body not in taken):
        parts[name] = rest
        new.append((name, rest))
    for end in unit.copies:
        new += [(f"{n}_{end}", tuple(f"{b}_{end}" for b in bodies)) for n, bodies in parts.items()]
    for label, bodies in new:
        if label in repeats:
            raise KeyedError(f"two units would be called {label}. Rename one.", "repeat", name)
        repeats[label] = bodies


def _add_copies(
    name: str, unit: Repeat, tables: dict[str, Any], scope: Scope
) -> tuple[Instance, ...]:
    present = _present(tables)
    file = design_file.read_tables(present, scope)
    mechanism = linkage.build_mechanism(file, scope)
    own_start = [key for key in tables["start"] if key not in present["start"]]
    _qualify_start(tables, present["start"], file, mechanism, scope)
    instances = []
    for end, copy in unit.copies.items():
        keys = ("repeat", name, "copies", end)
        try:
            placing = Placing(mechanism, unit.bodies, copy)
            copier = Copier(tables, file, placing, end, scope)
            hinted = any(map(copier.owns, own_start))
            copier.add(start=not hinted)
        except KeyedError as error:
            raise KeyedError(str(error), *keys, *error.keys) from None
        except InputError as error:
            raise KeyedError(str(error), *keys) from None
        instances.append(Instance(placing, copier.bodies, copier.joints, hinted, end))
    return tuple(instances)


def _present(tables: Mapping[str, Any]) -> dict[str, Any]:
    """The tables to copy, without the entries that refer to copies not yet made."""
    bodies = {
        name: {key: body[key] for key in _NUMBERS if key in body}
        for name, body in {**tables["bodies"], GROUND: tables["ground"]}.items()
    }

    def awaited(name: object) -> bool:
        return (
            isinstance(name, str)
            and name not in bodies
            and any(name.startswith(f"{body}_") for body in bodies)
        )

    def is_present(entry: Mapping[str, Any]) -> bool:
        return not (isinstance(ends := entry.get("bodies"), list) and any(map(awaited, ends)))

    joints = {name: joint for name, joint in tables["joints"].items() if is_present(joint)}
    names = set(joints)
    for name, body in bodies.items():
        if isinstance(points := body.get("points"), Mapping):
            names |= {*points, *(f"{name}.{point}" for point in points)}
    ground = bodies.pop(GROUND)
    return {
        **{key: tables[key] for key in ("format", "drive", "weights") if key in tables},
        "ground": ground,
        "bodies": bodies,
        "joints": joints,
        "start": {key: at for key, at in tables["start"].items() if key in names},
        "gears": {name: gear for name, gear in tables["gears"].items() if name in joints},
        "springs": {n: spring for n, spring in tables["springs"].items() if is_present(spring)},
        "loads": {n: load for n, load in tables["loads"].items() if not awaited(load.get("body"))},
    }


def _qualify_start(
    tables: dict[str, Any],
    known: Mapping[str, Any],
    file: design_file.DesignFile,
    mechanism: Mechanism,
    scope: Scope,
) -> None:
    """Copies have points of the same names, so each start position must name its body."""
    start = {key: at for key, at in tables["start"].items() if key not in known}
    for hint in mechanism.hints:
        point = linkage.hinted_point(file, hint)
        start[f"{hint.body}.{point}"] = [scope.units.from_si(x, "length") for x in hint.position]
    tables["start"] = start
