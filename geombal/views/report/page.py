"""Puts the report together: the summary first, and the detail folded away below it."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple, get_args

from geombal.design import Design
from geombal.model.charts import Chart
from geombal.model.parts import PartRecord, Parts
from geombal.model.results import Chapter, Result
from geombal.model.summary import Summary
from geombal.model.tables import Table
from geombal.model.units import Units
from geombal.views.pages import asset, render_page
from geombal.views.report.charts import plotted
from geombal.views.report.load_charts import load_charts, main_charts
from geombal.views.viewer import machine_scene, viewer_assets, viewer_markup
from geombal_cad.part import Part
from geombal_solver.loads import Loads

if TYPE_CHECKING:
    from geombal_cad.drawings.marks import Sheet

_PACKAGE = "geombal.views.report"


class _Detail(NamedTuple):
    """A chapter's tables, and its charts by their heading."""

    tables: list[Table]
    charts: dict[str, list[object]]


class _Drawn(NamedTuple):
    """A part to make or machine, a few `facts` about it, its `sheets` as SVG, and its `files`."""

    name: str
    facts: str
    sheets: list[str]
    files: list[str]


def render_report(
    design: Design,
    result: Result,
    stages: Mapping[str, Loads],
    parts: Sequence[Part],
    drawings: Mapping[str, Sequence["Sheet"]] = {},
) -> str:
    """The page for a `result`. `stages` names the loads to draw; the last moves the parts."""
    from plotly.offline import get_plotlyjs

    units, motion = design.units, list(stages.values())[-1].motion
    records = listed.parts if (listed := result.find(Parts)) else []
    further = {"loads": load_charts(stages, units)}
    drive = "under its motor" if motion.timing else "held at its speed"
    return render_page(
        _PACKAGE,
        "report.html",
        summary=Summary.of(result, motion.speed),
        viewer=viewer_markup(machine_scene(design, stages, parts)),
        charts=list(map(plotted, main_charts(stages, units))),
        detail={one: _detail(result, one, further.get(one, [])) for one in get_args(Chapter)},
        drawn=[_drawn(one, drawings[one.name], units) for one in records if one.name in drawings],
        bought=_bought(records),
        drive="that follows its law" if design.mechanism.law else drive,
        viewer_assets=viewer_assets(),
        scripts=[get_plotlyjs(), asset(_PACKAGE, "report.js")],
    )


def _detail(result: Result, chapter: Chapter, further: Sequence[Chart]) -> _Detail:
    sections, by_heading = list(result.within(chapter)), defaultdict[str, list[object]](list)
    for chart in (*further, *(chart for _, charts in sections for chart in charts)):
        by_heading[chart.heading].append(plotted(chart))
    return _Detail([table for tables, _ in sections for table in tables], dict(by_heading))


def _drawn(part: PartRecord, sheets: "Sequence[Sheet]", units: Units) -> _Drawn:
    from geombal_cad.drawings.formats import as_svg

    work = "Machine your part" if part.action == "machine" else f"Make of {part.material}"
    facts = f"{work}: {units.format(part.mass, 'mass', 3)}, on {part.body}"
    return _Drawn(part.name, facts, list(map(as_svg, sheets)), [*part.files, part.step, part.stl])


def _bought(parts: Sequence[PartRecord]) -> Table:
    """Like parts share a row."""
    bought = [part for part in parts if part.action == "buy"]
    rows = [
        [str(count), str(standard), ", ".join(dict.fromkeys(held))]
        for standard, count in Counter(part.standard for part in bought).items()
        for held in [(part.holds or part.body for part in bought if part.standard == standard)]
    ]
    return Table("To buy", ["Number", "Standard part", "For"], rows)
