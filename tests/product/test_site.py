"""The manual builds strictly, and its site works in a browser with no other host."""

import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from mkdocs.commands.build import build
from mkdocs.config import load_config
from mkdocs.exceptions import Abort

from browser import chromium

ROOT = Path(__file__).parents[2]
#: The addresses of all that a page's HTML would load.
_LOADS = """async (address) => {
    const answer = await fetch(address);
    const page = new DOMParser().parseFromString(await answer.text(), "text/html");
    return [...page.querySelectorAll("[src], link[href]")]
        .map((one) => one.getAttribute("src") ?? one.getAttribute("href"))
        .map((target) => new URL(target, address).href);
}"""
_WIDTH = """async (address) => {
    const picture = Object.assign(new Image(), { src: address });
    await picture.decode();
    return picture.naturalWidth;
}"""


def build_site(folder, **settings):
    build(load_config(str(ROOT / "mkdocs.yml"), site_dir=str(folder), **settings))


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """The built site's address on this machine."""
    folder = tmp_path_factory.mktemp("site")
    build_site(folder)
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Quiet, directory=folder)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


@pytest.fixture
def page(site):
    """A browser's page. An error on it, or a request to another host, fails the test."""
    page, faults = chromium().new_page(), []
    page.set_default_timeout(120_000)
    page.on("console", lambda said: said.type == "error" and faults.append(said.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.route(
        lambda url: not url.startswith(site),
        lambda route: (faults.append(route.request.url), route.abort()),
    )
    yield page
    page.close()
    assert faults == []


def test_every_page_loads_its_pictures_and_scripts_from_the_site(site, page):
    page.goto(f"{site}architecture.html")
    names = [file.relative_to(ROOT / "docs") for file in (ROOT / "docs").rglob("*.md")]
    addresses = [site + name.with_suffix(".html").as_posix() for name in names]
    loaded = {one for address in addresses for one in page.evaluate(_LOADS, address)}
    assert [one for one in loaded if not one.startswith(site)] == []
    pictures = [one for one in loaded if not one.endswith((".js", ".css", ".html"))]
    assert len(pictures) > 3 and all(page.evaluate(_WIDTH, one) > 0 for one in pictures)
    diagram = page.locator("article img[alt=Diagram]").get_attribute("src")
    assert "geombal_solver" in page.request.get(site + diagram).text()


def test_the_search_finds_the_balance_factor(site, page):
    page.goto(f"{site}keys.html")
    page.get_by_placeholder("Search").press_sequentially("balance factor")
    page.locator(".md-search-result a[href*='glossary'][href$='#balance-factor']").click()
    page.wait_for_url("**/glossary.html*")
    assert "reciprocating mass" in page.inner_text("#balance-factor + p")


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("[a](gone.md)", "gone.md"),
        ("[a](index.md#nowhere)", "#nowhere"),
        ('<img src="gone.png">', "gone.png"),
        (None, "stray.md"),
    ],
)
def test_a_broken_link_or_a_stray_page_fails_the_build(tmp_path, caplog, text, fault):
    docs = tmp_path / "docs"
    docs.mkdir()
    (docs / "index.md").write_text(text or "# Start")
    if text is None:
        (docs / fault).write_text("# Stray")
    with pytest.raises(Abort, match="1 warnings"):
        build_site(tmp_path / "site", docs_dir=str(docs), nav=["index.md"])
    assert fault in caplog.text
