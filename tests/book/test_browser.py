"""The site as a reader meets it: from file://, with no network, on a phone and on a laptop."""

import json
import re
import warnings
from pathlib import Path
from urllib.parse import quote, unquote, urlsplit
from urllib.request import url2pathname

import pytest
from playwright.sync_api import expect
from plotly.offline import get_plotlyjs_version

from booktools import ROOT
from booktools.building import current_site
from winsorlib import AdaptiveResult
from winsorlib.claims import LEDGER

PAGES = re.findall(r"(?:root|file): (\S+)", (ROOT / "_toc.yml").read_text("utf-8"))
# The case that the text beside each slider discusses.
OPENS_ON = {
    "book/02-estimator": "k = 5, mean 27.45",
    "book/03-plan": "η = 0.05",
    "book/04-chernoff": "s = 5, total 29.57",
    "book/05-lambert": "k = 10, c₁ = 0.25, c₂ = 2.6",
    "book/07-atoms": "noise of at most 1/2",
    "book/09-terms": "η = 0.01, best ε = 0.017",
    "book/12-lepski": "outliers at 1000, estimate 0.27",
    "book/15-tightness": "λ₂ = 0.2",
}
PHONE, LAPTOP = {"width": 390, "height": 700}, {"width": 1280, "height": 800}
UNFOLD = """async () => {
  document.querySelectorAll("details").forEach((box) => { box.open = true; });
  document.querySelectorAll(".toggle-hidden").forEach((box) => {
    box.classList.remove("toggle-hidden");
  });
  window.fitFormulas(document);
}"""

CUES_ARE_RIGHT = """() => [...document.querySelectorAll("article table")].every((table) => {
  const frame = table.parentElement;
  const hidesColumns = table.getBoundingClientRect().right > frame.getBoundingClientRect().right + 1
    || table.scrollWidth > table.clientWidth + 1;
  return hidesColumns === frame.previousElementSibling.checkVisibility();
})"""
BROKEN_NUMBERS = """() => {
  const walker = document.createTreeWalker(document.querySelector("article"), NodeFilter.SHOW_TEXT);
  const [broken, range] = [[], document.createRange()];
  while (walker.nextNode()) {
    const text = walker.currentNode;
    if (!text.parentElement.closest("td") || text.parentElement.closest(".math")) continue;
    for (const number of text.data.matchAll(/(?<!\\w)[-−]?\\d[\\d.,]*(e[-+]?\\d+)?%?/g)) {
      range.setStart(text, number.index);
      range.setEnd(text, number.index + number[0].length);
      const lines = new Set([...range.getClientRects()].map((box) => box.top));
      if (lines.size > 1) broken.push(text.data);
    }
  }
  return broken;
}"""


def cut_off(page, selector):
    """Return the text of the elements that are wider than their room.

    The claim in a verdict's fold is written by machine and can have any width, so it may scroll.
    """
    return page.locator(selector).evaluate_all(
        "all => all.filter(e => e.scrollWidth > e.clientWidth + 1 && !e.closest('.verdict .math'))"
        ".map(e => e.textContent.trim().slice(0, 80))"
    )


@pytest.fixture(scope="module")
def site(browser):
    """The site of `make book`, or else one from the stored outputs, which nbval vouches for."""
    # Sphinx and its extensions warn of one another's plans.
    with warnings.catch_warnings(action="ignore"):
        return current_site()


@pytest.fixture(scope="module")
def tab(browser):
    """One tab serves all tests, since a new one compiles MathJax and plotly afresh."""
    page, problems = browser.new_page(), []

    def failed(request):
        # Leaving a page cancels what it was still loading.
        if not (request.url.startswith("file:") and request.failure == "net::ERR_ABORTED"):
            problems.append(request.url)

    page.route(re.compile(r"^(?!file:|data:|blob:)"), lambda route: route.abort())
    page.on("pageerror", lambda error: problems.append(str(error)))
    page.on("requestfailed", failed)
    page.on("console", lambda message: message.type == "error" and problems.append(message.text))
    return page, problems


@pytest.fixture
def visit(tab, site):
    page, problems = tab
    problems.clear()

    def load(name, screen=PHONE, suffix=""):
        page.goto((site / "_static" / "logo.svg").as_uri())  # resizing a long page is slow
        page.set_viewport_size(screen)
        page.goto((site / f"{name}.html").as_uri() + suffix)
        page.wait_for_function("window.formulasFitted !== undefined")
        page.evaluate("window.formulasFitted")
        return page

    yield load
    page.evaluate("localStorage.clear(); sessionStorage.clear()")
    page.emulate_media(media="screen")
    page.mouse.move(0, 0)
    assert not problems


@pytest.mark.parametrize("name", PAGES)
def test_page(visit, name):
    page = visit(name, PHONE | {"width": 375})
    assert page.locator("mjx-merror, mjx-container [style*='color: red']").all_inner_texts() == []
    assert page.locator(".math:not(:has(mjx-container))").count() == 0
    assert page.evaluate("[...document.images].every(i => i.naturalWidth > 0 && i.alt)")
    assert page.evaluate("document.documentElement.scrollWidth <= window.innerWidth")
    assert page.locator("img[src*=_images]:not(figure:has(figcaption) img)").count() == 0
    assert page.locator(".hint:not(.toggle-hidden)").count() == 0
    questions = page.locator(".hint" if "problems" in name else ".exercise")
    assert questions.count() == page.locator(".solution.toggle-hidden").count()

    titles_fit = "all => all.every(box => box.clientHeight >= box.firstElementChild.clientHeight)"
    assert page.locator(".toggle-hidden").evaluate_all(titles_fit)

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

    page.set_viewport_size(PHONE)
    # A long page takes seconds to load, so its slider is tried on this visit.
    assert page.locator(".plotly-graph-div").count() == (name in OPENS_ON)
    if name in OPENS_ON:
        check_slider(page, OPENS_ON[name])
    page.evaluate(UNFOLD)
    assert cut_off(page, "article .math, article mjx-container[display]") == []
    page.wait_for_function(CUES_ARE_RIGHT)
    assert page.evaluate(BROKEN_NUMBERS) == []
    assert (
        page.locator("article .zoom").count()
        == page.locator("article :is(img, svg:has(a))").count()
    )
    page.set_viewport_size(LAPTOP)
    page.evaluate(UNFOLD)
    assert cut_off(page, "article pre, article .highlight, article div.math") == []


def test_the_switch_leaves_the_proof_alone_and_is_remembered(visit):
    page = visit("book/10-theorem")
    code = page.locator(".cell_input:visible, .cell > details.hide:visible")
    verdicts = page.locator(".verdict:visible")
    mathematics = page.locator("div.math:visible, figure:visible")
    shown = mathematics.count()
    about_code = page.get_by_text("Not proved by machine")
    with_code = code.count()
    assert min(with_code, verdicts.count(), shown) > 10
    assert page.locator(".cell_input:visible").count()
    assert about_code.is_visible()

    page.get_by_role("switch", name="Show code").uncheck()
    assert (code.count(), verdicts.count(), mathematics.count()) == (0, 0, shown)
    assert not about_code.is_visible()
    visit("book/04-chernoff")
    assert code.count() == 0
    visit("book/11-workshop")
    assert code.count() > 5
    expect(page.get_by_role("switch", name="Code needed")).to_be_disabled()
    visit("book/10-theorem")
    page.get_by_role("switch", name="Show code").check()
    assert code.count() == with_code


def test_the_switch_is_right_after_back(browser, site):
    page = browser.new_page()
    switch, code = page.get_by_role("switch"), page.locator(".cell_input:visible")
    page.goto((site / "book/index.html").as_uri())
    switch.uncheck()
    page.locator("article").get_by_role("link", name="the setting").click()
    page.wait_for_url("**/01-setting.html")
    switch.check()
    page.go_back()
    expect(page.locator("article h1")).to_contain_text("proved and run")
    expect(code).to_have_count(1)
    expect(switch).to_be_checked()
    # Playwright cannot follow a page that was kept in memory, so this acts out its return.
    page.evaluate("localStorage.setItem('winsorlib-hide-code', 'yes')")
    page.evaluate("dispatchEvent(new PageTransitionEvent('pageshow', {persisted: true}))")
    assert (code.count(), switch.is_checked()) == (0, False)
    page.close()


def test_a_solution_is_folded_before_any_script_folds_it(browser, site):
    page = browser.new_page()
    page.route("**/togglebutton.js*", lambda route: route.fulfill(body=""))
    page.goto((site / "book/problems/1-median-of-means.html").as_uri())
    assert page.locator(".solution:not(.toggle):visible").count() == 6
    assert page.locator(":is(.solution, .hint) > :not(.admonition-title):visible").count() == 0
    page.close()


def test_on_a_phone_a_figure_enlarges_and_a_menu_closes(visit):
    page = visit("book/17-limits")
    picture, width = page.locator("figure img").first, "image => image.clientWidth"
    assert picture.evaluate(width) < PHONE["width"]
    picture.click()
    assert picture.evaluate(width) > 2 * PHONE["width"]
    assert page.evaluate("document.documentElement.scrollWidth <= window.innerWidth")
    page.get_by_role("button", name="Shrink").click()
    assert picture.evaluate(width) < PHONE["width"]

    page.locator(".secondary-toggle").click()
    page.locator("dialog[open]").get_by_role("link", name="Exercises").click()
    expect(page.locator("dialog[open]")).to_have_count(0)
    expect(page.get_by_role("heading", name="Exercises")).to_be_in_viewport()
    assert not visit("book/17-limits", LAPTOP).locator(".zoom:visible").count()


def test_the_three_kinds_of_step_look_different(visit):
    page = visit("book/06-constants")
    label = "e => getComputedStyle(e, '::before').content"
    assert page.locator(".tag_definitions").first.evaluate(label) == '"Definitions"'
    page = visit("book/04-chernoff")
    proved, tried = (page.locator(f".tag_{kind} .verdict").first for kind in ("proved", "examples"))
    assert proved.inner_text().startswith("✓ Proved for all")
    assert tried.inner_text().startswith("○ Examples only: ")
    colour = "e => getComputedStyle(e).borderLeftColor"
    assert proved.evaluate(colour) != tried.evaluate(colour)


def test_a_verdict_unfolds(visit):
    verdict = visit("book/11-workshop").locator(".verdict").first
    assert not verdict.locator("table").is_visible()
    verdict.locator("summary").click()
    assert verdict.locator("table").is_visible()


def check_slider(page, opens_on):
    """It opens on its case, answers to pointer and keys, and tells a screen reader its value."""
    curves, slider = page.locator(".scatterlayer"), page.get_by_role("slider", name="Case shown")

    def moves(action):
        before = curves.inner_html()
        action()
        page.wait_for_function(
            "old => document.querySelector('.scatterlayer').innerHTML !== old", arg=before
        )
        assert slider.get_attribute("aria-valuetext") == page.locator("label.slider").inner_text()
        return int(slider.input_value())

    start = int(slider.input_value())
    assert slider.get_attribute("aria-valuetext") == opens_on
    assert page.locator(".slider-group").count() == 0
    assert moves(lambda: slider.press("ArrowLeft")) == start - 1
    assert moves(lambda: slider.press("ArrowRight")) == start
    slider.blur()
    assert moves(lambda: slider.drag_to(slider, target_position={"x": 2, "y": 10})) == 0
    assert moves(lambda: page.keyboard.press("ArrowRight")) == 1
    assert cut_off(page, "label.slider") == []


def test_chapters_figures_and_exercises_are_numbered(visit):
    page = visit("book/13-dependent")
    assert page.locator("article h1").inner_text().startswith("13. ")
    assert page.locator(".caption-number").first.inner_text().strip() == "Figure 13.1"
    assert "Exercise 13.1" in page.locator(".exercise .admonition-title").first.inner_text()


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("16-interval#theorem-s-10", "18-interval.html#theorem-s-10"),
        ("16-interval#equation-s-8", "18-interval.html#equation-s-10a"),
        ("16-interval#proposition-s-13", "17-limits.html#proposition-s-13"),
        ("interval#proposition-s-11", "19-bets.html#proposition-s-11"),
        ("15-tightness#the-best-rank", "16-sharper.html#the-best-rank"),
        ("15-tightness#equation-s-6", "16-sharper.html#equation-s-8b"),
        ("17-practice#two-traps", "reference/clipping.html#two-traps"),
        ("17-practice#exercises", "20-practice.html#exercises"),
    ],
)
def test_an_address_in_a_chapter_that_was_split_still_leads_to_its_subject(visit, old, new):
    name, anchor = old.split("#")
    page = visit(f"book/{name}", suffix=f"#{anchor}")
    page.wait_for_url(f"**/book/{new}")
    page.locator(f"#{new.split('#')[1]}").wait_for(state="attached")


def test_an_old_address_leads_to_the_same_place(visit):
    page = visit("book/lambert", suffix="#lemma-b-2")
    assert page.url.endswith("/book/05-lambert.html#lemma-b-2")
    assert visit("book/api").url.endswith("/book/reference/api.html")


def test_a_number_previews_what_it_stands_for(visit):
    page = visit("book/10-theorem", LAPTOP)
    card = page.get_by_role("tooltip")
    for text, action, expected in [
        ("Lemma B.3", "focus", "Bounds on c₁ and c₂"),
        ("(4)", "focus", "(4)"),
        ("Lemma B.5", "hover", "(B.23)"),
    ]:
        getattr(page.get_by_role("link", name=text, exact=True).first, action)()
        expect(card).to_contain_text(expected)
        expect(card.locator("mjx-container").first).to_be_attached()
        expect(card).to_be_in_viewport(ratio=0.99)
        page.keyboard.press("Escape")
        expect(card).to_be_hidden()


def test_a_tall_preview_scrolls_by_keys(visit):
    page = visit("book/15-tightness", {"width": 1280, "height": 400})
    page.get_by_role("link", name="Theorem 2.1", exact=True).first.focus()
    card = page.get_by_role("tooltip")
    expect(card.get_by_text("Scroll, or press")).to_be_in_viewport()
    last = card.locator(".admonition > *").last
    expect(last).not_to_be_in_viewport(ratio=0.99)
    for _ in range(30):
        page.keyboard.press("ArrowDown")
    expect(last).to_be_in_viewport(ratio=0.99)


def test_what_was_checked_leads_to_the_check(visit):
    page = visit("book/reference/checked", LAPTOP)
    links = page.locator("td:first-child a.paper-link")
    assert links.count() >= 2 * len(LEDGER)
    assert all("#check-of-" in link.get_attribute("href") for link in links.all())
    link = links.get_by_text("Lemma B.5").first
    link.focus()
    expect(page.get_by_role("tooltip")).to_contain_text("(B.23)")
    link.click()
    expect(page.locator(":target")).to_contain_text('verify("Lemma B.5")')
    expect(page.locator(":target")).to_be_in_viewport()


def test_a_search_finds_first_what_it_names(visit):
    for query, address in [
        ("Theorem 2.1", "10-theorem.html#theorem-2-1"),
        ("Theorem S.10", "18-interval.html#theorem-s-10"),
        ("Remark 3.1", "12-lepski.html#remark-3-1"),
        ("Lemma B2", "05-lambert.html#lemma-b-2"),
        ("B.2", "05-lambert.html#lemma-b-2"),
        ("(B.2)", "#equation-b-2"),
        ("Lambert's W", "05-lambert.html#lambert-s-w"),
        ("wl.mean_interval", "api.html#winsorlib.mean_interval"),
        ("winsorised", "index.html#winsorized-means-proved-and-run"),
        ("Problem 3", "#problem-3-the-narrowest-trap"),
        ("median of means", "#problem-1-the-median-of-means"),
        ("median_of_means", "api.html#winsorlib.median_of_means"),
        ("chapter 5", "05-lambert.html#inverting-the-exponent-with-lambert-s-w"),
        ("equation 8", "#equation-8"),
        ("chern", "04-chernoff.html#chernoff-bounds"),
        ("Lemma B.5", "08-cutpoints.html#lemma-b-5"),
    ]:
        page = visit("search", LAPTOP, suffix=f"?q={query}")
        first = page.locator("ul.search li a").first
        assert first.get_attribute("href").endswith(address)
    first.click()
    expect(page.locator(".result > .admonition-title", has_text=query).first).to_be_in_viewport()


def test_a_search_quotes_a_line_but_no_solution(visit):
    def lines(query):
        return visit("search", suffix=f"?q={quote(query)}").locator("ul.search .context")

    assert "Newcomb timed light" in lines("potomac").inner_text()
    assert lines("holder").first.locator("mark").first.inner_text() == "Hölder’s"
    assert "sub-gaussian" in lines("subgaussian").first.inner_text().lower()
    assert lines("epsilon").count() == lines("ε").count() > 10
    assert lines("potomac zzz").count() == 1
    assert "lambertw" in lines("lambertw").last.inner_text()
    expect(lines("Lemma B.2").first.locator("mjx-container").first).to_be_attached()
    assert lines("straying Chebyshev").all_inner_texts() == [
        "In a hint or a solution, which is folded."
    ]
    summary = visit("search", suffix="?q=<zzz>").get_by_role("status")
    assert summary.inner_text() == "No results for “<zzz>”."


def test_a_box_of_the_map_says_what_it_is_and_leads_there(visit):
    page = visit("book/03-plan", LAPTOP)
    box = page.locator("svg a", has_text="Lemma B.1")
    assert "Chernoff" in box.text_content()
    box.click()
    page.wait_for_url("**/04-chernoff.html#lemma-b-1")


def test_the_paper_its_references_and_the_source_are_links(visit):
    assert visit("book/index").locator("article a[href*='arxiv.org/abs/2504.08482']").count() == 1
    page = visit("book/01-setting", LAPTOP)
    page.get_by_role("link", name="Catoni (2012)").click()
    assert "Catoni" in page.locator(":target").inner_text()

    visit("book/20-practice", LAPTOP).get_by_role("link", name="winsorized_mean").first.click()
    page.locator(":target").get_by_role("link", name="[source]").click()
    assert "def winsorized_mean(" in page.locator(":target").inner_text()


def test_the_logo_the_icon_and_the_title(visit):
    page = visit("book/index", LAPTOP)
    assert page.locator(".navbar-brand img:visible").evaluate("i => i.naturalWidth") > 0
    icon = page.locator("link[rel~=icon]").evaluate("link => link.href")
    assert Path(url2pathname(urlsplit(icon).path)).is_file()
    lines = "h => h.clientHeight / parseFloat(getComputedStyle(h).lineHeight)"
    assert round(page.locator("article h1").evaluate(lines)) == 1


@pytest.mark.parametrize("name", ["book/02-estimator", "book/problems/5-lepski"])
def test_the_download_button_saves_the_notebook(visit, name):
    page = visit(name, LAPTOP)
    page.get_by_role("button", name="Download this page").click()
    with page.expect_download() as saved:
        page.locator("a.btn-download-source-button").click()
    assert saved.value.suggested_filename == f"{Path(name).name}.ipynb"
    notebook = json.loads(saved.value.path().read_text("utf-8"))
    assert notebook == json.loads((ROOT / f"{name}.ipynb").read_text("utf-8"))


def test_on_paper_solutions_stay_folded_and_code_is_whole(visit):
    page = visit("book/04-chernoff", {"width": 480, "height": 800})
    page.locator(".solution .admonition-title").first.click()
    page.emulate_media(media="print")
    page.evaluate("window.dispatchEvent(new Event('beforeprint'))")
    assert page.locator(".exercise:visible").count() == page.locator(".solution").count() > 1
    assert page.locator(".solution:visible").count() == 1
    assert page.locator("h1:visible").count() == 1
    assert cut_off(page, "article pre") == []
    assert page.locator(".main-svg").first.get_attribute("width") == "520"


def test_an_example_of_the_api_is_copied_without_its_prompts_and_runs(visit):
    page = visit("book/reference/api", LAPTOP)
    example = page.locator("dl:has(> [id='winsorlib.adaptive_mean']) .highlight")
    page.evaluate("document.oncopy = () => { window.copied = document.activeElement.value; }")
    example.hover()
    example.locator(".copybtn").click()
    exec(page.evaluate("window.copied"), names := {})
    assert isinstance(names["result"], AdaptiveResult)


def test_a_slider_and_a_formula_show_on_a_page_of_their_own_as_on_colab(browser, site):
    cells = json.loads((ROOT / "book/05-lambert.ipynb").read_text("utf-8"))["cells"]
    outputs = (output.get("data", {}) for cell in cells for output in cell.get("outputs", []))
    pages = ["".join(data.get("text/html", "")) for data in outputs]
    page = browser.new_context(offline=True).new_page()
    # The site's own copies stand in for the two public servers.
    for address, file in [
        (f"https://cdn.plot.ly/plotly-{get_plotlyjs_version()}.min.js", "plotly.min.js"),
        ("https://cdn.jsdelivr.net/npm/mathjax@3*/es5/tex-chtml.js", "mathjax/tex-chtml.js"),
    ]:
        page.route(address, lambda route, _, file=file: route.fulfill(path=site / "_static" / file))
    page.set_content(next(text for text in pages if "plotly-graph-div" in text))
    before = page.locator(".scatterlayer").inner_html()
    page.locator(".slider-rail-touch-rect").click(position={"x": 2, "y": 5})
    expect(page.locator(".scatterlayer")).not_to_have_js_property("innerHTML", before)
    page.set_content(next(text for text in pages if 'class="math"' in text))
    page.locator("summary").click()
    expect(page.locator(".math mjx-container")).to_be_visible()
    page.close()
