"""`geombal schema`."""

from geombal.cli import common


def command() -> None:
    """Print the JSON Schema of design files, for editors."""
    from geombal.design.schema import design_schema

    common.show(design_schema(), [], as_json=True)
