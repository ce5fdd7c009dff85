"""Writes the manual's reference from the code: `python scripts/reference.py`.

It replaces what stands between the two marks in each page, and the design file's JSON Schema.
To change that text, edit the field's description, the option's help or the docstring.
"""

import inspect
import json
import re
from importlib import import_module
from pathlib import Path
from pkgutil import walk_packages
from typing import Literal, get_args, get_origin, get_type_hints

import typer
from pydantic import BaseModel

import geombal
from geombal import plugin
from geombal.cli import app
from geombal.model.loads import LoadStats, Stats
from geombal.model.results import Section
from geombal.schema.design_file import DesignFile
from geombal.schema.json_schema import design_schema
from geombal_cad.materials import MATERIALS
from geombal_cad.part import Part
from geombal_solver.kinematics import Motion
from geombal_solver.loads import LoadMap, Loads

DOCS = Path(__file__).parents[1] / "docs"
START, END = "<!--generated:scripts/reference.py-->", "<!--/generated-->"

#: Each heading's tables. One that starts with * is a variant, and takes a single row.
KEYS = {
    "`[units]`": "UnitsTable",
    "`[materials.NAME]`": "MaterialTable",
    "`[bodies.NAME]` and `[ground]`": "Body",
    "Solids with a `shape`": "LinkSolid",
    "Solids from a file": "FileSource",
    "`[joints.NAME]`": "JointTable",
    "`[drive]`": "Drive",
    "`[gears.JOINT]`": "Gear",
    "`[analysis]`": "AnalysisTable",
    "`[loads.NAME]`": "Load",
    "`[springs.NAME]`": "Spring",
    "`[flywheel]`": "FlywheelTable",
    "`[repeat.NAME]`": "Repeat Copy",
    "`[mounts]`": "Mounts",
    "`[grade]`": "Grade",
    "`[balance]`": "Goals",
    "A goal": "Term Limit TradeOff",
    "`[weights.NAME]`": "Weight",
    "A weight's `hub`": "HubTable",
    "A weight for full force balance": "ExactWeight",
    "A weight in a space": "SpaceWeight",
    "A `space` with a `shape`": "Prism *RingSpace *SectorSpace *BoxSpace *OutlineSpace",
    "A weight at a web": "WebWeight",
    "`[cam]`": "CamTable",
    "`[interference]`": "InterferenceTable",
    "`[strength]`": "StrengthTable",
    "`[bearings.JOINT]`": "BearingTable",
    "`[distribute]`": "DistributeTable FreeMass",
    "`[optimize]`": "OptimizeTable",
    "`[optimize.motion.NAME]`": "_Lengths *StrokeLimit *PositionLimit *SwingLimit "
    "*TransmissionLimit *DirectionLimit",
    "`[sweep]`": "SweepTable",
    "`[sweep.tolerances.NAME]`": "_Spread *ParameterTolerance *PointTolerance *DensityTolerance "
    "*WeightAngleTolerance *TiltTolerance *AxisTolerance",
    "`[[assumptions]]`": "Assumption",
}
#: The members that are promised to users. A class's others serve geombal itself.
MEMBERS = {
    "Design": "name parameters with_parameters points inertias parts notes",
    "Analysis": "design loads motion load_map export",
    "Balance": "design before after parts export",
    "Verification": "design loads parts checks passed require_passed",
    "Optimization": "design parameters loads export",
    "Sweep": "rows",
    "Distribution": "inertias before after",
    "Imported": "design text page assumptions question notes guesses parts linkage unfinished",
    "Trim": "corrections passed require_passed notes plot export",
    "MassProperties": "mass center inertia principal_moments principal_axes volume parts export",
    "BodyProperties": "bodies export",
    "PointMasses": "masses points inertia",
    "Inertia": "from_center mass center first_moment tensor origin_tensor vector principal "
    "is_physical",
    "Part": "name body role shape material inertia details",
    "Motion": "angles position velocity acceleration rotation angular_velocity "
    "angular_acceleration joint_angle joint_slide drive_position drive_speed drive_acceleration at",
    "Loads": "shaking_force shaking_moment drive_torque motion",
    "LoadMap": "",
}
#: Methods that get a row of their own.
METHODS = [
    *(geombal.Design.from_dict, Loads.figure, Loads.series, Loads.harmonics, Loads.frame_wrench),
    *(LoadMap.loads, LoadMap.running, LoadMap.matrix),
]


def listing(rows):
    return "".join(f"- {term}: {text}\n" for term, text in rows)


def code(names):
    return ", ".join(f"`{name}`" for name in names)


def with_code(text):
    """The text with each quoted value as code."""
    return re.sub(r'`[^`]*`|("[^"]*")', lambda m: f"`{m[1]}`" if m[1] else m[0], text)


def summary(text):
    """The first paragraph, on one line."""
    return with_code(" ".join(inspect.cleandoc(text).partition("\n\n")[0].split()))


def subclasses(kind):
    for one in kind.__subclasses__():
        yield one
        yield from subclasses(one)


def inside(annotation):
    """A type, and every type that it is made of."""
    yield annotation
    for part in get_args(annotation):
        yield from inside(part)


def choices(annotation):
    literals = (one for one in inside(annotation) if get_origin(one) is Literal)
    return [choice for one in literals for choice in get_args(one)]


def meaning(field):
    """A key's description, with its choices and its default where it does not name them."""
    text, default = field.description, field.default
    allowed = [json.dumps(choice) for choice in choices(field.annotation)]
    if len(allowed) > 1 and not any(choice in text for choice in allowed):
        text += f" One of {', '.join(allowed)}."
    if default and type(default) in (str, int, bool) and "default" not in text.lower():
        text += f" Default: {json.dumps(default)}."
    return with_code(text)


def key_rows(model, keys):
    """A row for each key. Neighbours with one meaning share theirs, and required keys are bold."""
    rows = []
    for key in keys:
        field = model.model_fields[key]
        name, text = f"**`{key}`**" if field.is_required() else f"`{key}`", meaning(field)
        if rows and rows[-1][1] == text:
            name = f"{rows.pop()[0]}, {name}"
        rows.append((name, text))
    return rows


def keys():
    found = subclasses(DesignFile.__base__)
    models = {one.__name__: one for one in found if one.__module__.startswith("geombal.schema")}
    top = key_rows(DesignFile, ["format", "name", "parameters", "start"])
    yield listing(top)
    for heading, names in KEYS.items():
        rows, listed = [], set()
        for name in names.split():
            model = models[name.lstrip("*")]
            # What every weight has stands once, under `[weights.NAME]`.
            shared = models["Weight"].model_fields if models["Weight"] in model.__bases__ else ()
            own = [key for key in model.model_fields if key not in {*listed, *shared}]
            if name.startswith("*"):
                rows.append((code(key for key in own if key != "shape"), summary(model.__doc__)))
            else:
                rows += key_rows(model, own)
                listed.update(own)
        yield f"## {heading}\n\n{listing(rows)}"


def option_rows(command):
    hints = get_type_hints(inspect.unwrap(command.callback))
    for option in command.params:
        if option.param_type_name == "option":
            value = option.metavar or "/".join(choices(hints[option.name])) or "N"
            yield f"`{option.opts[0]}{'' if option.is_flag else f' {value}'}`", option.help


def commands():
    found = typer.main.get_command(app).commands
    options = {name: list(option_rows(one)) for name, one in found.items()}
    every = [row for rows in options.values() for row in rows]
    shared = [row for row in dict.fromkeys(every) if every.count(row) > 2]
    yield f"## Shared options\n\n{listing(shared)}"
    for name, command in found.items():
        arguments = [p.metavar for p in command.params if p.param_type_name == "argument"]
        flags = [f"[{row[0].strip('`').split()[0]}]" for row in options[name] if row in shared]
        usage = " ".join(["geombal", name, *arguments, *flags])
        yield f"## {name}\n\n`{usage}`\n\n{summary(command.help)}\n"
        if own := [row for row in options[name] if row not in shared]:
            yield listing(own)


def call(function):
    """A function's name and parameters. `name=` has a default."""

    def written(parameter):
        if parameter.kind is parameter.VAR_KEYWORD:
            return f"**{parameter.name}"
        return parameter.name + ("" if parameter.default is parameter.empty else "=")

    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    return f"{function.__name__}({', '.join(map(written, parameters))})"


def member(kind, name):
    """A method with its parameters, or an attribute. One that the class has lost is an error."""
    if re.search(rf"^    {name}:|self\.{name}\b", inspect.getsource(kind), re.MULTILINE):
        found = getattr(kind, name, None)
    else:
        found = getattr(kind, name)
    return call(found) if inspect.isfunction(found) or inspect.ismethod(found) else name


def functions(found):
    rows = []
    for one in found:
        owner = one.__qualname__.removesuffix(one.__name__)
        rows.append((f"`{owner}{call(one)}`", summary(one.__doc__)))
    return listing(rows)


def python():
    public = [getattr(geombal, name) for name in geombal.__all__]
    plain = [one for one in public if inspect.isfunction(one)]
    yield f"## Functions\n\n{functions([*plain, *METHODS])}"
    returned = [inspect.signature(one).return_annotation for one in plain]
    found = [*public, *returned, Part, Motion, Loads, LoadMap]
    classes = {one.__name__: one for one in found if inspect.isclass(one)}
    rows = []
    for name in dict.fromkeys([*MEMBERS, *(o.__name__ for o in public if inspect.isclass(o))]):
        text = summary(classes[name].__doc__)
        names = MEMBERS.get(name, "").split()
        members = [member(classes[name], one) for one in names if f"`{one}`" not in text]
        has = f" It has {code(members)}." if members else ""
        rows.append((f"`{name}`", text + has))
    yield f"## Classes and errors\n\n{listing(rows)}"


def plugin_functions():
    yield functions(getattr(plugin, name) for name in plugin.__all__ if name != "mass_properties")


def record_in(field):
    kinds = (one for one in inside(field.annotation) if inspect.isclass(one))
    return next((one for one in kinds if issubclass(one, BaseModel)), None)


def outline(record, seen):
    """A record's keys, each with its own keys in brackets the first time that its kind comes."""
    seen.add(record)
    names = []
    for key, field in record.model_fields.items():
        inner = record_in(field)
        names.append(f"`{key}`" + (f" ({outline(inner, seen)})" if inner not in seen else ""))
    return ", ".join(names)


def section_row(section, seen):
    text = summary(section.__doc__)
    for key, field in section.model_fields.items():
        if (record := record_in(field)) not in seen:
            text += f"<br>`{key}` has {outline(record, seen)}."
    return f"**{code(section.model_fields)}**", text


def results():
    for package in ("geombal.model", "geombal.features", "geombal.studies"):
        for module in walk_packages(import_module(package).__path__, f"{package}."):
            import_module(module.name)
    found = (one for one in subclasses(Section) if one.__module__.startswith("geombal."))
    sections = sorted(set(found), key=lambda one: (one.rank, one.__name__))
    seen = {None, Stats, LoadStats}
    yield listing(section_row(one, seen) for one in sections if one.model_fields)


def materials():
    rows = ["Material | Density, kg/m³ | Yield, tensile strength, MPa", "--- | --- | ---"]
    for name, one in MATERIALS.items():
        held = one.strength and f"{one.strength.yielding / 1e6:g}, {one.strength.tensile / 1e6:g}"
        rows.append(f"`{name}` | {one.density:g} | {held or 'Unknown'}")
    yield "\n".join(rows) + "\n"


PAGES = {
    "materials.md": materials,
    "keys.md": keys,
    "commands.md": commands,
    "python.md": python,
    "plugin.md": plugin_functions,
    "results.md": results,
}


def files():
    """The text that each generated file should have, by its path."""
    texts = {DOCS / "design.schema.json": json.dumps(design_schema(), indent=2) + "\n"}
    for name, blocks in PAGES.items():
        before, rest = (DOCS / name).read_text("utf-8").split(START)
        after = rest.split(END)[1]
        texts[DOCS / name] = "\n".join([f"{before}{START}\n", *blocks(), f"{END}{after}"])
    return texts


if __name__ == "__main__":
    for path, text in files().items():
        path.write_text(text, encoding="utf-8", newline="\n")
