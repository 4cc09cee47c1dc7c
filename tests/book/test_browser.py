"""The site as a reader meets it: from file://, with no network, on a phone."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from urllib.parse import unquote, urlsplit
from urllib.request import url2pathname

import pytest
from playwright.sync_api import sync_playwright

ROOT = Path(__file__).parents[2]
PAGES = re.findall(r"(?:root|file): (\S+)", (ROOT / "_toc.yml").read_text("utf-8"))


@pytest.fixture(scope="module")
def browser():
    names = [os.environ.get("CHROMIUM", ""), "chromium", "chromium-browser", "google-chrome"]
    executable = next(filter(None, map(shutil.which, names)), None)
    if executable is None:
        stop = pytest.fail if os.environ.get("REQUIRE_BROWSER") else pytest.skip
        stop("the browser test needs Chromium, on the path or named by $CHROMIUM")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable)


@pytest.fixture(scope="module")
def site(browser, tmp_path_factory):
    """Build from the stored outputs, which nbval compares with fresh ones."""
    folder = tmp_path_factory.mktemp("site")
    for name in ("book", "winsorlib"):
        shutil.copytree(ROOT / name, folder / name)
    shutil.copy(ROOT / "_toc.yml", folder)
    config = (ROOT / "_config.yml").read_text("utf-8")
    config = config.replace("run_chapters: true", "run_chapters: false")
    (folder / "_config.yml").write_text(config, "utf-8")
    jupyter_book = Path(sys.executable).with_name("jupyter-book")
    subprocess.run([jupyter_book, "build", folder, "-W", "-n", "-q"], check=True)
    return folder / "_build" / "html"


@pytest.fixture
def visit(browser, site):
    page, problems = browser.new_page(viewport={"width": 375, "height": 700}), []
    page.route(re.compile(r"^(?!file:|data:|blob:)"), lambda route: route.abort())
    page.on("pageerror", lambda error: problems.append(str(error)))
    page.on("requestfailed", lambda request: problems.append(request.url))
    page.on("console", lambda message: message.type == "error" and problems.append(message.text))

    def load(name):
        page.goto((site / f"{name}.html").as_uri())
        page.evaluate("async () => { await window.MathJax?.startup?.promise }")
        return page

    yield load
    page.close()
    assert not problems


@pytest.mark.parametrize("name", PAGES)
def test_page(visit, name):
    page = visit(name)
    assert page.locator("mjx-merror, mjx-container [style*='color: red']").all_inner_texts() == []
    assert page.locator(".math:not(:has(mjx-container))").count() == 0
    assert page.evaluate("[...document.images].every(i => i.naturalWidth > 0 && i.alt)")
    assert page.evaluate("document.documentElement.scrollWidth <= window.innerWidth")
    assert page.locator("img[src*=_images]:not(figure:has(figcaption) img)").count() == 0
    assert page.locator(".exercise").count() == page.locator(".solution.toggle-hidden").count()

    links = page.evaluate(
        "[...document.querySelectorAll('a[href]')]"
        ".map(a => new URL(a.getAttribute('href'), location).href)"
    )
    local = {urlsplit(link) for link in links if link.startswith("file:")}
    assert local
    for link in local:
        target = Path(url2pathname(link.path))
        assert target.is_file(), link
        if link.fragment:
            assert f'id="{unquote(link.fragment)}"' in target.read_text("utf-8"), link


def test_the_switch_leaves_the_proof_alone_and_is_remembered(visit):
    page = visit("book/theorem")
    code, verdicts = page.locator(".cell_input:visible"), page.locator(".verdict:visible")
    mathematics = page.locator("div.math:visible, figure:visible")
    shown = mathematics.count()
    about_code = page.get_by_text("A sample from a lottery is described")
    assert min(code.count(), verdicts.count(), shown) > 10
    assert about_code.is_visible()

    page.get_by_role("switch", name="Show code").uncheck()
    assert (code.count(), verdicts.count(), mathematics.count()) == (0, 0, shown)
    assert not about_code.is_visible()
    visit("book/lambert")
    assert code.count() == 0
    visit("book/workshop")
    assert code.count() > 5
    visit("book/lambert")
    page.get_by_role("switch", name="Show code").check()
    assert code.count() > 10


def test_a_verdict_unfolds(visit):
    verdict = visit("book/lambert").locator(".verdict").first
    assert not verdict.locator("table").is_visible()
    verdict.locator("summary").click()
    assert verdict.locator("table").is_visible()


@pytest.mark.parametrize("name", ["book/estimator", "book/lepski", "book/tightness"])
def test_a_slider_changes_its_figure(visit, name):
    page = visit(name)
    curves, rail = page.locator(".scatterlayer"), page.locator(".slider-rail-touch-rect")
    before = curves.inner_html()
    rail.click(position={"x": 4, "y": 10}, force=True)
    page.wait_for_function(
        "old => document.querySelector('.scatterlayer').innerHTML !== old", arg=before
    )
    assert curves.inner_html() != before
