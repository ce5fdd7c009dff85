"""The report in a real browser, and results in a notebook."""

import geombal
from browser import opened
from design_files import four_bar
from geombal.examples import example_path

MARKUP = '</script><img src=x onerror="document.title=1"><b>&amp;{{7*7}}'


def test_the_report_links_to_the_parts_files(tmp_path):
    geombal.balance(geombal.load(example_path("rggr-paper"))).export(tmp_path)
    page, faults = opened(tmp_path / "report.html")
    assert "11.35 N·m" in page.inner_text(".cards")
    links = page.locator(".sheet a[href]").evaluate_all("all => all.map(a => a.title)")
    assert len(links) >= 6 and all((tmp_path / link).is_file() for link in links)
    assert faults == []


def test_names_stay_text(tmp_path):
    data = four_bar() | {"name": MARKUP}
    data["bodies"][MARKUP] = data["bodies"].pop("coupler")
    data["joints"]["B"]["bodies"][1] = data["joints"]["C"]["bodies"][0] = MARKUP
    data["joints"][MARKUP] = data["joints"].pop("D") | {"at": "D"}
    analysis = geombal.analyze(geombal.Design.from_dict(data))
    analysis.export(tmp_path)
    page, faults = opened(tmp_path / "report.html")
    page.wait_for_selector("body[data-drawn]")
    assert page.inner_text("h1") == MARKUP
    page.get_by_text("Each load over the cycle").click()
    page.wait_for_selector("details[open] .plot .bars")
    assert MARKUP in page.locator(".xtick").all_text_contents()
    assert page.locator("img").count() == 0
    assert faults == []
    assert "<img" not in analysis._repr_html_() and "&lt;img" in analysis._repr_html_()
