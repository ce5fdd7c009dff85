"""The viewer as the output of a notebook's cell."""

from html import escape

from geombal.views.pages import render_page
from geombal.views.viewer.markup import viewer_assets, viewer_markup
from geombal.views.viewer.scene import Scene


def viewer_frame(scene: Scene) -> str:
    """An inline frame with a page of its own, so that it shares nothing with other outputs."""
    page = render_page(
        "geombal.views.viewer", "notebook.html", viewer=viewer_markup(scene), assets=viewer_assets()
    )
    return (
        '<iframe title="The machine in 3D" sandbox="allow-scripts" width="100%" height="480" '
        f'style="border: 0; max-width: 960px" srcdoc="{escape(page)}"></iframe>'
    )
