"""`[[assumptions]]`: guesses that could change a load."""

from pydantic import Field

from geombal.schema.fields import FileTable


class Assumption(FileTable):
    """A guess that follows the design into every result."""

    text: str = Field(description="What an import guessed.")
    parts: tuple[str, ...] = Field((), description="The parts that it concerns.")
    option: str = Field("", description="The option of `geombal import` that overrules it.")
    confirmed: bool = Field(False, description="Set it to true once you have checked it.")
