"""Each kind of page in Chromium: on a telephone, and on paper."""

import shutil

import pandas as pd
import pytest

import simstudy
from helpers import run, small_study

pytestmark = pytest.mark.pages
PRINTED_WIDTH = 688  # pixels: A4, less the margins
SMALLEST_TEXT = 9  # pixels
FIGURE_TEXT = 12  # pixels, in a figure at its own size
KINDS = ["fit", "sites", "paper", "study", "design"]
HOSTILE = "<script>alert(1)</script><img src=//example.invalid/x>" + "long" * 20


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    found = next(
        filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
    )
    with playwright.sync_playwright() as driver:
        try:
            launched = driver.chromium.launch(executable_path=found)
        except playwright.Error as error:
            if found:
                raise
            pytest.skip(f"Chromium is not installed: {error.message.splitlines()[0]}")
        yield launched
        launched.close()


@pytest.fixture(scope="module", params=KINDS)
def report(request, browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp(request.param)
    path, catches = (
        folder / "report.html",
        {f"pass{at}": [900 // at, 70 // at] for at in range(1, 8)},
    )
    sites = pd.DataFrame({"stream": [HOSTILE, "Elm"], "date": "July", "size": 250.5} | catches)
    {
        "fit": lambda: simstudy.fit("recovery", "mallards", means=True, report=path),
        "sites": lambda: simstudy.fit("removal", sites, area="size", report=path),
        "paper": lambda: run("chao1999/table5", folder, replicates=5, bootstrap=10),
        "study": lambda: run(small_study(title=HOSTILE, grid={"banded": [50, 500]}), folder),
        "design": lambda: simstudy.design(out=folder, years=5, survival=0.6, recovery=0.07, cv=0.1),
    }[request.param]()
    return path


def opened(browser, report, width, media):
    """With every fold open. Nothing is fetched, and no script runs."""
    page, events = browser.new_page(viewport={"width": width, "height": 800}), []
    page.on("request", lambda request: events.append(request.url))
    page.on("dialog", lambda dialog: (events.append(dialog.message), dialog.dismiss()))
    page.emulate_media(media=media)
    page.goto(report.as_uri())
    assert [event for event in events if not event.startswith("data:")] == [report.as_uri()]
    if media == "screen":
        page.eval_on_selector_all("details", "all => all.forEach(each => each.open = true)")
    return page


def measured(page, selector, expression):
    values = page.eval_on_selector_all(selector, f"all => all.map(each => {expression})")
    assert values, selector
    return values


def test_at_400_pixels_only_tables_and_figures_scroll_and_all_can_be_read(browser, report):
    page = opened(browser, report, 400, "screen")
    assert page.evaluate("document.documentElement.scrollWidth") <= 400
    sizes = measured(page, "p, td, th, figcaption", "parseFloat(getComputedStyle(each).fontSize)")
    assert min(sizes) >= 12
    assert (
        FIGURE_TEXT * min(measured(page, "img", "each.width / each.naturalWidth"))
        >= SMALLEST_TEXT - 0.1
    )


@pytest.mark.parametrize(("width", "media"), [(PRINTED_WIDTH, "print"), (1280, "screen")])
def test_on_paper_and_on_a_desk_nothing_is_cut_off(browser, report, width, media):
    page = opened(browser, report, width, media)
    edges = measured(page, "table, img, pre, p", "each.getBoundingClientRect().right")
    assert max(edges) <= width
    assert max(measured(page, ".scroll", "each.scrollWidth - each.clientWidth")) <= 1
    assert all(measured(page, "table", "each.checkVisibility()"))
