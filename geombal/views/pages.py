"""What every page shares: one look, one file that works offline, and text that stays text."""

from importlib.resources import files

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

from geombal.model.tables import table_html
from geombal.version import __version__


def render_page(package: str, template: str, **values: object) -> str:
    """The HTML of a `template` in `package`, which extends page.html. All `values` are escaped."""
    loaders = [PackageLoader(name, ".") for name in (package, "geombal.views")]
    environment = Environment(
        loader=ChoiceLoader(loaders), autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.filters["table"] = table_html
    return environment.get_template(template).render(version=__version__, **values)


def asset(package: str, name: str) -> str:
    """The text of a file that is installed with a package."""
    return files(package).joinpath(name).read_text(encoding="utf-8")
