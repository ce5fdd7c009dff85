"""Lays out the product's own views and charts on a page, and photographs it in Chromium."""

import io
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from PIL import Image, ImageChops
from playwright.sync_api import Page
from plotly.offline import get_plotlyjs

from browser import opened
from geombal.model.charts import Chart
from geombal.views.pages import asset, render_page
from geombal.views.report.charts import plotted
from geombal.views.viewer import Scene, viewer_assets, viewer_markup

#: Pixels of a picture for each pixel of its page.
SHARPNESS = 1.5


@dataclass(frozen=True)
class Shot:
    """A `scene` at a `share` of its cycle, seen from the direction `eye`, or as the viewer likes.

    Each of the `labels` names a part, and gives its words and their height in the picture (0 to 1).
    """

    scene: Scene
    caption: str = ""
    eye: tuple[float, float, float] | None = None
    up: tuple[float, float, float] | None = None
    share: float = 0.0
    frame: str = "solid"
    zoom: float = 1.06
    joints: bool = False
    labels: Mapping[str, tuple[str, float]] = field(default_factory=dict)


@contextmanager
def staged(
    shots: Sequence[Shot], charts: Sequence[Chart], size: tuple[int, int], columns: int
) -> Iterator[Page]:
    """The page of `shots` that are each of one `size`, with the `charts` in a row under them."""
    html = render_page(
        "pictures",
        "studio.html",
        shots=[(viewer_markup(shot.scene), shot.caption) for shot in shots],
        charts=list(map(plotted, charts)),
        size=size,
        columns=columns,
        assets=viewer_assets() if shots else "",
        scripts=[get_plotlyjs() if charts else "", asset("pictures", "studio.js")],
    )
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "studio.html")).write_text(html, "utf-8")
        with shown(file, size[0] * columns, size[1]) as page:
            page.evaluate("stage", [vars(shot) | {"scene": None} for shot in shots])
            yield page


@contextmanager
def shown(file: Path, width: int, height: int) -> Iterator[Page]:
    """A page in a window of that size. It must have no error."""
    window = {"width": width, "height": height}
    page, faults = opened(file, viewport=window, device_scale_factor=SHARPNESS)
    yield page
    page.close()
    if faults:
        raise RuntimeError(f"{file}: {faults}")


def photograph(page: Page, whole: bool = True) -> Image.Image:
    """All of the page, or only its first screen."""
    return Image.open(io.BytesIO(page.screenshot(full_page=whole))).convert("RGB")


def views(*shots: Shot, size: tuple[int, int] = (640, 420), columns: int = 0) -> Image.Image:
    """The shots side by side, or in rows of `columns`."""
    with staged(shots, [], size, columns or len(shots)) as page:
        return photograph(page)


def plots(*charts: Chart, size: tuple[int, int] = (440, 320)) -> Image.Image:
    """The charts side by side."""
    with staged([], charts, size, len(charts)) as page:
        return trimmed(photograph(page))


def trimmed(image: Image.Image, margin: int = 12) -> Image.Image:
    """With only a `margin` of white round it."""
    ink = image.crop(ImageChops.invert(image).getbbox())
    paper = Image.new("RGB", (ink.width + 2 * margin, ink.height + 2 * margin), "white")
    paper.paste(ink, (margin, margin))
    return paper


def save(frames: Sequence[Image.Image], path: Path) -> None:
    """Write a PNG or a looping GIF. One small palette keeps it light, and free of flicker."""
    samples = frames[:: max(1, len(frames) // 4)]
    width, height = frames[0].size
    strip = Image.new("RGB", (width, height * len(samples)))
    for k, frame in enumerate(samples):
        strip.paste(frame, (0, k * height))
    palette = strip.quantize(128 if frames[1:] else 224, Image.Quantize.MAXCOVERAGE, kmeans=2)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    # Quantizing leaves the paper a shade off white.
    colors, paper = first.getpalette(), first.getpixel((0, 0))
    colors[3 * paper : 3 * paper + 3] = 255, 255, 255
    for frame in (first, *rest):
        frame.putpalette(colors)
    film = {"save_all": True, "append_images": rest, "duration": 50, "loop": 0} if rest else {}
    first.save(path, optimize=True, **film)
