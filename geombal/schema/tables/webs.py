"""`[weights]` that are bolted to the user's own part, or made in it. Both solvers size them."""

from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from geombal.schema.fields import (
    FileTable,
    Gap,
    KeyedError,
    Length,
    MaterialName,
    Size,
    listed,
    one_of,
)
from geombal.schema.tables.spaces import RingSpace
from geombal.schema.tables.weights import ScrewsTable, Weight
from geombal_cad.standards.nuts import find_insert
from geombal_solver.errors import InputError

#: The keys that name the part, each with the further keys that go with it.
PART_KEYS = {
    "bolted_to": ("material", "thickness", "max_radius", "clearance", "screws"),
    "reshape": ("max_radius", "clearance", "only"),
    "remove_from": ("shape", "drill", "plug", "insert", "max_radius"),
}


def is_on_a_web(table: Mapping[str, object]) -> bool:
    """Whether a table of `[weights]` is a `WebWeight`."""
    if any(key in table for key in ("bolted_to", "reshape", "insert")):
        return True
    return table.get("shape") == "radial-holes" or ("remove_from" in table and "space" not in table)


def _ring(table: Mapping[str, object]) -> type[FileTable]:
    if table.get("shape") != "ring":
        raise InputError("this weight finds its own room. Leave its space out, or give a ring.")
    return RingSpace


def _stock_insert(name: str) -> str:
    find_insert(name)
    return name


class WebWeight(Weight):
    """A counterweight at each web of a part: a crank's cheeks, a link's plate or a rotor's disc."""

    bolted_to: str | None = Field(None, description="The solid to which a weight is screwed.")
    reshape: str | None = Field(None, description="The solid whose cheeks are grown or trimmed.")
    remove_from: str | None = Field(None, description="The solid that is drilled or gets pockets.")
    planes: (
        Annotated[
            tuple[Length, ...],
            BeforeValidator(listed, json_schema_input_type=float | str | list[float | str]),
            Field(min_length=1, max_length=32),
        ]
        | None
    ) = Field(
        None,
        description="A height in each web to use. Default: every web; for `remove_from`, the two "
        "outermost.",
    )
    space: Annotated[RingSpace, one_of(_ring)] | None = Field(
        None,
        description="A ring that holds the weight or the cuts, in place of `planes` and "
        "`max_radius`.",
    )
    thickness: Size | None = Field(None, description="Of a bolted weight. Default: its web's.")
    max_radius: Size | None = Field(
        None,
        description="How far it may reach. Default: as far as is free, up to three times the "
        "web's radius.",
    )
    clearance: Gap | None = Field(
        None, ge=0, description="From other bodies. Default: 0.5 to 2 mm, by the web's size."
    )
    screws: ScrewsTable | None = Field(
        None,
        description='Any of `size` ("M8"), `count` and `property_class` ("10.9"). Default: from '
        "the pull.",
    )
    only: Literal["grow", "trim"] | None = Field(
        None, description='For `reshape`: "grow" or "trim". Default: trim if that will do.'
    )
    shape: Literal["holes", "radial-holes"] | None = Field(
        None, description='For `remove_from`: "holes" along the axis (default), or "radial-holes".'
    )
    drill: Size | None = Field(
        None,
        description="The holes' diameter. Default: the smallest usual drill of which a few holes "
        "will do.",
    )
    plug: MaterialName | None = Field(
        None, description="A material that fills holes along the axis."
    )
    insert: Annotated[str, AfterValidator(_stock_insert)] | None = Field(
        None, description='What fills pockets in a printed part: "M8 nut" or "8 mm ball".'
    )

    @property
    def key(self) -> str:
        """The key that names the part."""
        return next(key for key in PART_KEYS if getattr(self, key) is not None)

    @property
    def part(self) -> str:
        """The name of the user's solid."""
        return str(getattr(self, self.key))

    @property
    def family(self) -> str:
        """The kind of weight, as `optimum.weights` calls it."""
        cuts = "inserts" if self.insert else self.shape or "holes"
        return {"bolted_to": "bolted", "reshape": "reshaped"}.get(self.key, cuts)

    @model_validator(mode="after")
    def _fits_its_process(self) -> Self:
        named = [key for key in PART_KEYS if getattr(self, key) is not None]
        if not named:
            raise KeyedError("name the solid that is to be cut.", "remove_from")
        if named[1:]:
            raise KeyedError(f"a weight has {named[0]} or this. Make two weights.", named[1])
        if "hub" in self.model_fields_set and self.hub is not False:
            raise KeyedError(f"a weight with {self.key} has no hub. Leave it out.", "hub")
        for owner, keys in PART_KEYS.items():
            for key in keys:
                if getattr(self, key) is not None and key not in PART_KEYS[self.key]:
                    raise KeyedError(f"this is for a weight with {owner}. Leave it out.", key)
        for key in ("shape", "drill", "plug"):
            if self.insert and getattr(self, key):
                raise KeyedError("an insert has a pocket of its own shape. Leave this out.", key)
        if self.plug and self.shape == "radial-holes":
            raise KeyedError("a radial plug would be thrown out. Leave out the shape.", "plug")
        if self.max_radius and self.shape == "radial-holes":
            raise KeyedError("radial holes begin at the rim. Leave this out.", "max_radius")
        for key in ("planes", "thickness", "max_radius"):
            if self.space and getattr(self, key):
                raise KeyedError("the space says this already. Leave one of them out.", key)
        return self
