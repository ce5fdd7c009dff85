"""A result as the output of a notebook's cell."""

from collections.abc import Sequence
from html import escape

from geombal.model.tables import Table, table_html
from geombal.views.pages import render_page
from geombal.views.viewer.markup import viewer_assets, viewer_markup
from geombal.views.viewer.scene import Scene

#: Jupyter aligns cells to the right, which suits numbers but not sentences.
_STYLE = (
    "<style>.geombal :is(td, th, caption) { text-align: left !important; caption-side: top } "
    ".geombal td { padding: 2px 12px 2px 4px } "
    ".geombal caption { font-weight: 600 } .geombal table { margin: 8px 0 !important }</style>"
)


def notebook_html(summary: Sequence[Table], scene: Scene, tables: Sequence[Table]) -> str:
    """The `summary`, the viewer, and the other `tables` folded away.

    The viewer has a page of its own in a frame, so that it shares nothing with other outputs.
    """
    page = render_page(
        "geombal.views.viewer", "notebook.html", viewer=viewer_markup(scene), assets=viewer_assets()
    )
    rest = "".join(table_html(table) for table in tables if table not in summary)
    return (
        f'{_STYLE}<div class="geombal">{"".join(map(table_html, summary))}'
        '<iframe title="The machine in 3D" sandbox="allow-scripts" width="100%" height="480" '
        f'style="border: 0; max-width: 960px" srcdoc="{escape(page)}"></iframe>'
        f"<details><summary>More tables</summary>{rest}</details></div>"
    )
