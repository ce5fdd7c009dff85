"""Charts of the cam, the trade-off and the mounts, from the result alone."""

from collections.abc import Mapping
from typing import Any

from geombal.design.units import Units
from geombal.report.charts import Chart


def feature_charts(result: Mapping[str, Any], units: Units) -> dict[str, list[Chart]]:
    """The charts under each heading, for what the result has."""
    return {}
