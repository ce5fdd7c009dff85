"""Puts the report together."""

from collections.abc import Mapping, Sequence
from importlib.resources import files
from typing import TYPE_CHECKING

from jinja2 import Environment, StrictUndefined

from geombal.design import Design
from geombal.model.machine import Checks
from geombal.model.parts import PartRecord, Parts
from geombal.model.results import Heading, Result
from geombal.model.tables import table_html
from geombal.version import __version__
from geombal.views.report.charts import plotted
from geombal.views.report.load_charts import load_charts
from geombal.views.viewer import machine_scene, viewer_assets, viewer_markup
from geombal_cad.part import Part
from geombal_solver.loads import Loads

if TYPE_CHECKING:
    from geombal_cad.drawings.marks import Sheet


def render_report(
    design: Design,
    result: Result,
    stages: Mapping[str, Loads],
    parts: Sequence[Part],
    drawings: Mapping[str, Sequence["Sheet"]] = {},
) -> str:
    """The page for a `result`. `stages` names the loads to draw; the last moves the parts."""
    from plotly.offline import get_plotlyjs

    units = design.units
    listed, checks = result.find(Parts), result.find(Checks) or Checks(checks=[])
    entries = listed.parts if listed else []
    motion, law = list(stages.values())[-1].motion, design.mechanism.law
    sections: dict[str, list[object]] = {}
    for chart in (*load_charts(stages, units), *result.charts()):
        sections.setdefault(chart.heading, []).append(plotted(chart))
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.filters["table"] = table_html
    return environment.from_string(_asset("report.html")).render(
        name=design.name,
        version=__version__,
        speed=units.format(motion.speed, "speed"),
        drive="that follows its law"
        if law
        else "under its motor"
        if motion.timing
        else "held at its speed",
        passed=checks.passed,
        failures=[check.message for check in checks.checks if not check.passed],
        assumptions=result[Heading].tables(result, units),
        cards=result.cards(),
        tables=result.tables(),
        viewer=viewer_markup(machine_scene(design, stages, parts)),
        viewer_assets=viewer_assets(),
        sections=sections,
        drawings=[_shown(one, drawings[one.name]) for one in entries if one.name in drawings],
        style=_asset("report.css"),
        scripts=[get_plotlyjs(), _asset("report.js")],
    )


def _shown(part: PartRecord, sheets: "Sequence[Sheet]") -> tuple[str, list[str], list[str]]:
    """A part's name, its sheets as SVG, and its files."""
    from geombal_cad.drawings.formats import as_svg

    return part.name, list(map(as_svg, sheets)), [*part.files, part.step, part.stl]


def _asset(name: str) -> str:
    return files("geombal.views.report").joinpath(name).read_text(encoding="utf-8")
