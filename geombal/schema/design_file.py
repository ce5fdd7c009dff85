"""The whole design file, and the order in which it is read."""

from collections.abc import Mapping
from functools import cache
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BeforeValidator, Field, ValidationError

from geombal.model.units import Units
from geombal.schema.faults import first_fault
from geombal.schema.fields import FileTable, KeyedError, Point, one_of
from geombal.schema.parameters import resolve_parameters
from geombal.schema.scope import Scope
from geombal.schema.tables.assumptions import Assumption
from geombal.schema.tables.basics import MaterialTable, UnitsTable
from geombal.schema.tables.bodies import Body, Ground
from geombal.schema.tables.cam import CamTable
from geombal.schema.tables.distribution import DistributeTable
from geombal.schema.tables.flywheel import FlywheelTable
from geombal.schema.tables.goals import Goals
from geombal.schema.tables.interference import InterferenceTable
from geombal.schema.tables.joints import Drive, Gear, JointTable
from geombal.schema.tables.loads import AnalysisTable, Load, Spring
from geombal.schema.tables.machines import Grade, Mounts
from geombal.schema.tables.repeats import Repeat
from geombal.schema.tables.spaces import SpaceWeight
from geombal.schema.tables.strength import BearingTable, StrengthTable
from geombal.schema.tables.studies import OptimizeTable, SweepTable
from geombal.schema.tables.webs import WebWeight, is_on_a_web
from geombal.schema.tables.weights import ExactWeight
from geombal_cad.materials import known_material
from geombal_solver.errors import suggest

FORMAT = 1
#: The most entries that each table may have, far above any real machine.
LIMITS = {"bodies": 1000, "joints": 3000, "parameters": 5000, "weights": 1000, "loads": 1000}
AnyWeight = ExactWeight | SpaceWeight | WebWeight
_S = TypeVar("_S", bound=FileTable)


def _kind_of_weight(table: Mapping[str, Any]) -> type[FileTable]:
    if is_on_a_web(table):
        return WebWeight
    unknown = table.keys() - ExactWeight.known_keys()
    misspelt = (suggest(key, ["space"]).startswith("Did") for key in unknown)
    return SpaceWeight if "space" in table or any(misspelt) else ExactWeight


def flat_start(start: object) -> object:
    """TOML reads `coupler.C = ...` as a table within a table."""
    if not isinstance(start, Mapping):
        return start
    flat: dict[str, object] = {}
    for key, value in start.items():
        if value and isinstance(value, Mapping):
            flat |= {f"{key}.{point}": position for point, position in value.items()}
        else:
            flat[key] = value
    return flat


class DesignFile(FileTable):
    """A mechanism, its masses, and how to balance it."""

    format: Literal[1] = Field(description="The version of this format.")
    name: str = Field("", description="Default: the file's name.")
    assumptions: tuple[Assumption, ...] = Field(
        (), description="What an import guessed. Every result repeats each until it is confirmed."
    )
    units: UnitsTable | None = Field(None, description="The units of bare numbers.")
    parameters: dict[str, float | str] = Field(
        default_factory=dict, description="Named values for use in expressions and with --set."
    )
    materials: dict[str, MaterialTable] = Field(
        default_factory=dict, description="Materials beside the built-in ones."
    )
    ground: Ground = Field(description="The frame.")
    bodies: dict[str, Body] = Field(description="The moving bodies.")
    joints: dict[str, JointTable] = Field(description="The joints.")
    start: Annotated[dict[str, Point], BeforeValidator(flat_start)] = Field(
        default_factory=dict,
        description="Rough positions of points, in the ground's frame, that choose the assembly: "
        "`C = [190, 0]`, or `coupler.C` where bodies share a name.",
    )
    drive: Drive = Field(description="The driven joint and its speed.")
    gears: dict[str, Gear] = Field(
        default_factory=dict, description="Joints that turn in step with the drive, by name."
    )
    loads: dict[str, Load] = Field(default_factory=dict, description="Outside loads.")
    springs: dict[str, Spring] = Field(default_factory=dict, description="Between two points.")
    flywheel: FlywheelTable | None = Field(None, description="Keeps the speed within a range.")
    analysis: AnalysisTable | None = Field(None, description="Gravity, and the moment's point.")
    weights: dict[str, Annotated[AnyWeight, one_of(_kind_of_weight)]] = Field(
        default_factory=dict, description="The counterweights that a balance may add."
    )
    balance: Goals | None = Field(None, description="What a balance aims for.")
    cam: CamTable | None = Field(None, description="A cam that cancels the shaking moment.")
    interference: InterferenceTable = Field(
        default_factory=cache(InterferenceTable), description="Parts that may overlap."
    )
    distribute: DistributeTable | None = Field(None, description="What `distribute` may move.")
    optimize: OptimizeTable | None = Field(None, description="What `optimize` varies, and why.")
    sweep: SweepTable | None = Field(None, description="The grids and tolerances of `sweep`.")
    repeat: dict[str, Repeat] = Field(
        default_factory=dict, description="Units that are described once, and their copies."
    )
    mounts: Mounts | None = Field(None, description="The frame on its elastic mounts.")
    grade: Grade | None = Field(None, description="The balance grade of ISO 21940-11.")
    strength: StrengthTable = Field(
        default_factory=cache(StrengthTable.model_construct),
        description="The margin that parts must keep.",
    )
    bearings: dict[str, BearingTable] = Field(
        default_factory=dict, description="The rating and stiffness of bearings, by joint."
    )

    @property
    def goals(self) -> Goals:
        """`[balance]`, which is empty if it is left out."""
        return self.balance or Goals.model_construct()


class _Preamble(FileTable):
    """What must be known before the rest can be read."""

    units: UnitsTable | None = None
    parameters: dict[str, Any] = Field(default_factory=dict)
    materials: dict[str, MaterialTable] = Field(default_factory=dict)


def read_units(data: Mapping[str, Any]) -> Units:
    """The design's units, after checking that it is in a format that can be read at all."""
    version = data.get("format")
    if type(version) is int and version > FORMAT:
        raise KeyedError(
            f"this geombal reads format {FORMAT}, and the file is of a later one. "
            "Upgrade geombal to read it.",
            "format",
        )
    _refuse_unknown_tables(data)
    if type(version) is not int or version != FORMAT:
        raise KeyedError(f"a design file starts with format = {FORMAT}, without quotes.", "format")
    check_sizes(data)
    given = {key: data[key] for key in ("units", "parameters") if key in data}
    units = validate(_Preamble, given, Scope()).units
    return Units(**dict(units)) if units else Units()


def _refuse_unknown_tables(data: Mapping[str, Any]) -> None:
    """A misspelt [parameters] is the cause of many later faults, so it is reported first."""
    known = DesignFile.known_keys()
    for key in data:
        if key not in known:
            raise KeyedError(f"this key is unknown. {suggest(key, known)}", key)


def check_sizes(data: Mapping[str, Any]) -> None:
    """Refuse a table that has more entries than its limit."""
    for key, limit in LIMITS.items():
        if isinstance(table := data.get(key), Mapping) and len(table) > limit:
            raise KeyedError(f"there are {len(table)}, but the limit is {limit}. Use fewer.", key)


def read_scope(data: Mapping[str, Any], units: Units) -> Scope:
    """The parameters and materials that the design's values refer to."""
    scope = Scope(units, resolve_parameters(data.get("parameters", {}), units))
    if "materials" not in data:
        return scope
    materials, given = {}, {"materials": data["materials"]}
    for name, section in validate(_Preamble, given, scope).materials.items():
        built_in = known_material(name)
        if not (section.density or section.like or built_in):
            message = 'this key is missing. Give one such as "7850 kg/m^3", or like = "steel".'
            raise KeyedError(message, "materials", name, "density")
        materials[built_in.name if built_in else name] = section.material(name, built_in)
    return Scope(units, scope.parameters, materials)


def read_tables(data: Mapping[str, Any], scope: Scope) -> DesignFile:
    """Every table of the design, in SI."""
    check_sizes(data)
    return validate(DesignFile, data, scope)


def validate(model: type[_S], data: Mapping[str, Any], scope: Scope) -> _S:
    """`data` read as a `model`. Its first fault is raised as a `KeyedError`."""
    try:
        return model.model_validate(data, context=scope)
    except ValidationError as error:
        raise first_fault(error, data) from None
