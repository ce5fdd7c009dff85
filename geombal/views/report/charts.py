"""Charts as Plotly takes them. Plotly reads its labels as markup, so all text is escaped."""

import html
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from geombal.model.charts import Axis, Chart, Series

COLORS = {"before": "#c2543b", "after": "#e0a030", "verified": "#1f6fb2", "loads": "#1f6fb2"}
_PALETTE = ["#1f6fb2", "#c2543b", "#3a9663", "#8a5fb0", "#e0a030", "#5b6670"]
_SCALES: dict[str, dict[str, object]] = {
    "linear": {},
    "from zero": {"rangemode": "tozero"},
    "log": {"type": "log"},
    "labels": {"type": "category"},
    "degrees": {"dtick": 90},
    "equal": {"scaleanchor": "x"},
}


def escape(text: str) -> str:
    """A label that Plotly shows as it is. It knows no entity for a quotation mark."""
    return html.escape(text, quote=False)


def numbers(values: ArrayLike) -> list[float | None]:
    """Values for JSON, to six digits; None, which breaks a line, where they are not finite."""
    flat = np.asarray(values, dtype=float).ravel().tolist()
    return [float(f"{x:.6g}") if abs(x) < np.inf else None for x in flat]


def plotted(chart: Chart) -> dict[str, Any]:
    """The chart's data and layout."""
    styles = {series.style for series in chart.series}
    layout: dict[str, object] = {
        "title": {"text": escape(chart.title), "font": {"size": 15}, "x": 0.02},
        "height": 320,
        "margin": {"t": 64, "b": 56} if "polar" in styles else {"l": 56, "r": 20, "t": 44, "b": 44},
        "font": {"family": "system-ui, sans-serif", "size": 12},
        "colorway": _PALETTE,
        "legend": {"orientation": "h", "yref": "container", "y": 0.0, "yanchor": "bottom"},
        "xaxis": _axis(chart.x),
        "yaxis": _axis(chart.y),
    }
    if "limit" in styles:
        layout["showlegend"] = False
    if chart.mark is not None:
        ends = {"x0": chart.mark, "x1": chart.mark, "y0": 0, "y1": 1, "yref": "paper"}
        layout["shapes"] = [{"type": "line", **ends, "line": {"dash": "dot", "width": 1}}]
    return {"data": list(map(_trace, chart.series)), "layout": layout}


def _axis(axis: Axis) -> dict[str, object]:
    return {"title": {"text": escape(axis.title)}, "automargin": True, **_SCALES[axis.scale]}


def _trace(series: Series) -> dict[str, object]:
    name, y, color = escape(series.name), numbers(series.y), COLORS.get(series.name)
    if series.style == "bars":
        labels = [escape(str(label)) for label in np.ravel(series.x)]
        return {"type": "bar", "name": name, "x": labels, "y": y, "marker": {"color": color}}
    x, line = numbers(series.x), {"mode": "lines", "line": {"width": 2, "color": color}}
    if series.style == "polar":
        return {"type": "scatterpolar", "name": name, "r": x, "theta": y, **line}
    cross = {"size": 10, "symbol": "circle-cross-open", "color": "#222222"}
    looks: dict[str, dict[str, object]] = {
        "steps": {"line": {"width": 2, "shape": "hv"}},
        "limit": {"line": {"width": 1, "color": COLORS["before"], "dash": "dash"}},
        "points": {"mode": "markers", "marker": {"size": 10, "color": color}},
        "cross": {"mode": "markers", "marker": cross},
    }
    return {"name": name, "x": x, "y": y, **line, **looks.get(series.style, {})}
