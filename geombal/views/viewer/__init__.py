"""The machine in 3D, for the report, the import's page and notebooks. It works offline."""

from geombal.views.viewer.machine import machine_scene
from geombal.views.viewer.markup import viewer_assets, viewer_markup
from geombal.views.viewer.notebook import notebook_html
from geombal.views.viewer.scene import Scene

__all__ = ["Scene", "machine_scene", "notebook_html", "viewer_assets", "viewer_markup"]
