"""The reader's work is saved, comes back, and can be taken away as a notebook."""

import shutil
from pathlib import Path

import nbformat
import pytest
from playwright.sync_api import expect

from booktools import ROOT
from booktools.course.plan import lectures
from tests.editions.live.driving import (
    all_saved,
    button,
    cell_with,
    cells,
    dock,
    finished,
    in_both_browsers,
    make_live,
    out_of_date,
    press,
    ready,
    run,
)

pytestmark = pytest.mark.xdist_group("keeping")
MARKUP = "</textarea></script><img src=x onerror=alert(1)><b>bold</b> \\(x\\)"


def codes(page):
    return page.locator(".cell textarea").evaluate_all("all => all.map(box => box.value)")


def add_below(cell, code, name="Add cell"):
    press(cell, name)
    cell.page.locator("textarea:focus").fill(code)
    return cell_with(cell.page, code)


def download(page):
    with page.expect_download() as saved:
        press(dock(page), "Download")
    notebook = nbformat.read(saved.value.path(), 4)
    nbformat.validate(notebook)
    return notebook


@in_both_browsers
def test_an_edit_comes_back_after_a_reload_and_a_link(scratch, visit):
    page, box = scratch.page, scratch.get_by_role("textbox")
    box.fill("")
    box.press_sequentially("print('η = 1')")
    page.reload()  # with no wait for the saving
    cell = cell_with(ready(page), "print('η = 1')")
    expect(out_of_date(cell)).to_be_visible()
    expect(cell.get_by_text("Edited", exact=True)).to_be_visible()
    expect(dock(page)).to_contain_text("1 edited cell")
    cell.get_by_role("textbox").fill("print(2)")
    page.locator("article").get_by_role("link", name="the setting").click()
    page.wait_for_url("**/01-setting.html")
    assert "print(2)" in codes(visit("index", page))


def test_work_outlives_a_killed_server_and_opens_in_another_browser(browser, firefox, tmp_path):
    with make_live(tmp_path) as server:
        page = server.open(browser.new_page(), "index")
        cell = cell_with(page, "load_newcomb")
        cell.get_by_role("textbox").fill("mine = 6")
        add_below(cell, "print(mine * 7)")
        all_saved(page)
        server.processes()[-1].kill()
        server.make.wait()

    # New text cannot be saved. The page says so, and still downloads it.
    cell.get_by_role("textbox").press_sequentially(" # late")
    press(cell, "Reset")
    expect(dock(page).get_by_role("alert")).to_contain_text("Not saved. The server has stopped.")
    assert any("# late" in cell.source for cell in download(page).cells)

    with make_live(tmp_path) as server:
        all_saved(page)  # the tab that stayed open saves again, and runs again
        assert " # late" in str(server.saved())
        assert run(cell, "mine = 6; mine").inner_text().strip() == "6"
        all_saved(page)
        page.close()
        page = server.open(firefox.new_page(), "index")
        assert codes(page)[-2:] == ["mine = 6; mine", "print(mine * 7)"]
        assert run(cells(page).last).inner_text().strip() == "42"
        page.close()


def test_a_suspended_server_is_noticed_and_the_page_asks_before_closing(scratch, server):
    page, questions = scratch.page, []
    page.on("dialog", lambda question: (questions.append(question.type), question.dismiss()))
    server.processes()[-1].suspend()
    try:
        scratch.get_by_role("textbox").press_sequentially("#")
        expect(dock(page).get_by_role("alert")).to_contain_text("The server does not answer.")
        expect(dock(page)).not_to_contain_text("saved as you type")
        with page.expect_event("dialog"):
            page.close(run_before_unload=True)
    finally:
        server.processes()[-1].resume()
    assert questions == ["beforeunload"]
    expect(dock(page)).to_contain_text("saved as you type")


def test_a_reset_can_be_undone_at_once_or_later(scratch, server):
    page, box = scratch.page, scratch.get_by_role("textbox")
    book = box.input_value()
    expect(button(scratch, "Reset")).to_be_disabled()
    box.fill("first")
    press(scratch, "Reset")
    expect(box).to_have_value(book)
    press(scratch, "Undo")
    expect(box).to_have_value("first")
    press(scratch, "Reset")
    box.fill("second")
    page.reload()

    cell = cell_with(ready(page), "second")
    cell.get_by_text("Your earlier text (1)").click()
    press(cell, "Bring back")
    expect(cell.get_by_role("textbox")).to_have_value("first")
    expect(cell.locator(".live-earlier pre")).to_have_text("second")
    cell.get_by_role("textbox").fill(book)
    page.once("dialog", lambda question: question.accept())
    press(cell, "Discard")
    all_saved(page)
    assert [(saved["code"], saved["earlier"]) for saved in server.saved().values()] == [(None, [])]


@in_both_browsers
def test_undoing_in_one_cell_leaves_the_others_alone(scratch):
    above, box = cell_with(scratch.page, "eta = 0.02"), scratch.get_by_role("textbox")
    above.get_by_role("textbox").press_sequentially("# long work")
    before = codes(scratch.page)
    box.press_sequentially("oops")
    for _ in range(12):
        scratch.page.keyboard.press("Control+z")
    assert codes(scratch.page) == before


def test_the_page_leads_to_its_edited_cells_and_resets_them_all(visit):
    page = visit("04-chernoff")
    book = codes(page)
    folded = page.locator(".solution .cell:has(.cell_input)").first
    page.locator(".solution:has(.cell) > .admonition-title").first.click()
    folded.get_by_role("textbox").fill("in_solution = 1")
    add_below(cell_with(page, "import "), "added = 1")
    mine = codes(page)
    page.reload()
    for expected in ("added = 1", "in_solution = 1"):
        press(dock(ready(page)), "2 edited cells")
        expect(page.locator("textarea:focus")).to_have_value(expected)
        expect(page.locator("textarea:focus")).to_be_in_viewport()
    press(dock(page), "Reset all")
    assert [code for code in codes(page) if code] == book
    assert page.locator(".live-edited, .live-stale:visible").count() == 0
    expect(button(dock(page), "2 cells with earlier text")).to_be_visible()
    press(dock(page), "Undo")
    assert codes(page) == mine
    press(dock(page), "Reset all")
    press(page.locator(".live-removed"), "Undo")
    expect(dock(page)).not_to_contain_text("All cells are reset")


def test_two_tabs_that_add_a_cell_at_one_place_agree_on_the_order(scratch, visit):
    tabs = [scratch.page, visit("index")]
    for tab, code in zip(tabs, ("first", "second"), strict=True):
        tab.route("**/api/work/index", lambda route: route.abort())
        add_below(cell_with(tab, "load_newcomb"), code)
        all_saved(tab)
    for tab in tabs:
        tab.unroute("**/api/work/index")
        tab.evaluate("dispatchEvent(new Event('focus'))")
        expect(tab.locator(".live-own")).to_have_count(2)
    assert codes(tabs[0]) == codes(tabs[1])


def test_two_tabs_keep_both_texts(scratch, visit, server):
    other = cell_with(visit("index"), "load_newcomb")
    # Side by side, neither window need hear that it has the focus.
    other.page.route("**/api/work/index", lambda route: route.abort())
    scratch.get_by_role("textbox").fill("from the first")
    all_saved(scratch.page)
    other.get_by_role("textbox").fill("from the second")
    expect(other).to_contain_text("This cell was edited in two tabs")
    expect(other.locator(".live-earlier pre")).to_have_text("from the first")

    scratch.page.evaluate("dispatchEvent(new Event('focus'))")
    expect(scratch.get_by_role("textbox")).to_have_value("from the second")
    expect(scratch.get_by_role("status")).to_have_text("Changed in another tab.")
    expect(scratch.locator(".live-earlier pre")).to_have_text("from the first")


def test_work_saved_in_version_1_opens_whatever_became_of_its_cell(visit, server):
    shutil.copytree(Path(__file__).with_name("saved-v1"), server.work, dirs_exist_ok=True)
    before = server.saved()
    page = visit("index")
    assert {record["code"] for record in before.values()} - {None} <= {*codes(page)}
    expect(cell_with(page, "changed = 1")).to_contain_text("book's code for this cell has changed")
    for code in ("cell_gone = 1", "page_gone = 1"):
        expect(cell_with(page, code)).to_contain_text("in a cell that the book no longer has")
    expect(cell_with(page, "place_gone = 1")).to_contain_text("a place that the book no longer has")
    order = ["cell_gone", "place_gone", "changed", "first", "second", "page_gone"]
    assert codes(page)[-6:] == [f"{name} = 1" for name in order]
    assert sorted(page.locator(".live-earlier pre").all_text_contents()) == [
        "before = 1",
        "other = 1",
        "removed = 1",
    ]
    assert server.saved() == before
    taken = {cell.source: cell.cell_type for cell in download(page).cells}
    assert [taken[f"{name} = 1"] for name in order] == ["code"] * 5 + ["raw"]
    press(page, "Keep mine")
    changed = cell_with(page, "changed = 1")
    expect(changed).not_to_contain_text("has changed since")
    changed.get_by_text("Your earlier text").click()
    button(changed, "Bring back").first.click()
    expect(changed).to_contain_text("has changed since")
    add_below(cell_with(page, "cell_gone"), "below = 1")
    page.reload()
    assert codes(ready(page))[-7:-4] == ["cell_gone = 1", "below = 1", "place_gone = 1"]


def test_a_damaged_file_is_named_and_left_alone(scratch, server):
    scratch.get_by_role("textbox").fill("mine")
    all_saved(scratch.page)
    (path,) = server.work.glob("*.json")
    path.write_text('{"version": 1, "code": "mi')
    page = scratch.page
    page.reload()
    expect(dock(ready(page)).get_by_role("alert")).to_contain_text(f"{path} cannot be read")
    cell = cell_with(page, "load_newcomb")
    cell.get_by_role("textbox").fill("new")
    expect(cell).to_contain_text("Not saved.")
    assert path.read_text() == '{"version": 1, "code": "mi'
    path.rename(path.with_suffix(".old"))
    all_saved(page)
    assert [record["code"] for record in server.saved().values()] == ["new"]
    expect(page.get_by_text("Not saved.")).to_have_count(0)
    expect(dock(page).get_by_role("alert")).to_be_hidden()


def test_an_open_page_saves_again_what_was_deleted_under_it(scratch, server):
    scratch.get_by_role("textbox").fill("mine")
    all_saved(scratch.page)
    shutil.rmtree(server.work)
    with scratch.page.expect_response("**/api/work/index.*"):
        scratch.page.evaluate("dispatchEvent(new Event('focus'))")
    assert [record["code"] for record in server.saved().values()] == ["mine"]


def test_a_text_that_is_too_long_to_save_says_so(scratch):
    scratch.get_by_role("textbox").fill("#" * 1_000_000)
    expect(scratch).to_contain_text("Not saved. A cell cannot be saved with more than 1 MB")
    scratch.get_by_role("textbox").fill("short")
    all_saved(scratch.page)


def test_saved_text_is_shown_as_text(scratch):
    page = scratch.page
    scratch.get_by_role("textbox").fill(MARKUP)
    press(scratch, "Reset")
    scratch.get_by_role("textbox").fill(MARKUP + "2")
    add_below(scratch, MARKUP + "3")
    page.reload()
    ready(page).evaluate("window.formulasFitted")
    expect(page.locator(".cell pre", has_text=MARKUP)).to_have_count(3)
    assert (
        page.locator(":is(.cell_input, .live-bar) :is(img, b, script, mjx-container)").count() == 0
    )


def test_added_cells_run_in_their_order_and_keep_it(scratch):
    page = scratch.page
    first = add_below(scratch, "order = ['a']")
    last = add_below(first, "print(order, len(times))")
    add_below(first, "order = [*order, 'b']")
    add_below(scratch, "order = 'replaced'")
    assert run(last).inner_text().strip() == "['a', 'b'] 66"
    mine = codes(page)
    page.reload()
    assert codes(ready(page)) == mine

    middle = cell_with(page, "'b'")
    press(middle, "Remove")
    expect(middle.get_by_role("textbox")).to_be_hidden()
    assert run(cell_with(page, "print(order")).inner_text().strip() == "['a'] 66"
    press(middle, "Undo")
    assert codes(page) == mine


def test_an_exercise_offers_a_cell(visit):
    page = visit("04-chernoff")
    add_below(page.locator(".exercise").first, "answer = 1", "Add a cell to work in")
    page.reload()
    expect(ready(page).locator(".exercise + .cell textarea")).to_have_value("answer = 1")
    sources = [cell.source for cell in download(page).cells]
    assert sources[sources.index("answer = 1") - 1].startswith("**Exercise")


def test_an_exercise_meets_neither_a_solution_nor_the_failure_of_another(visit):
    page = visit("04-chernoff")
    first, last = page.locator(".exercise").first, page.locator(".exercise").last
    solution = page.locator(".solution:has(.cell)").first
    solution.locator("> .admonition-title").click()
    solution.get_by_role("textbox").first.fill("mine = 2.5")
    add_below(first, "mine = 3\n1 / 0", "Add a cell to work in")
    later = add_below(last, "print(mine)", "Add a cell to work in")
    assert codes(page).index("mine = 2.5") < codes(page).index("print(mine)")
    assert run(later).inner_text().strip() == "3"
    assert not any("solution" in cell.metadata.get("tags", []) for cell in download(page).cells)


def test_the_download_has_the_changes_and_no_output_of_other_code(scratch):
    page = scratch.page
    book = nbformat.read(ROOT / "book/index.ipynb", 4)
    assert download(page) == book
    above = cell_with(page, "assert (spending.size")
    above.get_by_role("textbox").fill("n = 5")
    add_below(scratch, "print(n, len(times))")
    notebook = download(page)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert [cell.source for cell in code] == codes(page)
    assert [bool(cell.outputs) for cell in code] == [False, True, False, False, False]
    page.get_by_role("button", name="Download this page").click()
    with page.expect_download() as saved:
        press(page, ".ipynb, with your changes")
    assert nbformat.read(saved.value.path(), 4) == notebook


@pytest.mark.parametrize("lecture", lectures(), ids=lambda lecture: lecture.assignment)
def test_each_part_of_a_problem_has_a_place_whose_check_tells_right_from_missing(visit, lecture):
    page = visit(lecture.problem.removeprefix("book/"))
    parts = page.locator("section:has(> h2)")
    assert parts.count() == 7
    parts.first.get_by_role("textbox").fill("Notes in plain words hold up no later part.")
    for letter, part in zip("abcdefg", parts.all(), strict=True):
        place = part.locator("> .cell").first
        expect(place.get_by_role("textbox")).to_be_visible()
        task = lecture.tasks().get(letter)
        assert button(part, "Check").count() == bool(task)
        if task:
            check = part.locator("> .cell").last
            press(check, "Check")
            assert finished(check) == "Failed."
            expect(check.locator(".live-error")).to_contain_text("NotImplementedError")
            place.get_by_role("textbox").fill(task.answer)
            press(check, "Check")
            assert finished(check) == "Done."
            expect(check.locator(".cell_output")).to_contain_text(f"Part ({letter}) passes")
    assert page.locator(".solution:not(.toggle-hidden), .live-stale:not([hidden])").count() == 0


def test_answers_and_solutions_do_not_see_each_other(visit):
    page = visit("problems/1-median-of-means")
    place = cell_with(page, "def attack")
    cell_with(page, "def median_of_means").get_by_role("textbox").fill(
        "median_of_means = lambda x, B: 51"
    )
    check = page.locator("#c-write-it > .cell").last
    press(check, "Check")
    assert finished(check) == "Failed."  # the example in the question is not the whole check
    assert "NameError" in run(place, "squares").inner_text()  # a name from the solution of (c)
    place.get_by_role("textbox").fill("mine = 1")
    cell_with(page, "Try part (a)").get_by_role("textbox").fill("np = None")
    page.locator("#c-write-it .solution > .admonition-title").click()
    solution = cell_with(page, "squares = ")
    assert "51.0 and 63.0" in run(solution).inner_text()

    solution.get_by_role("textbox").fill("changed_solution = 1")
    notebook = download(page)
    kinds = {cell.source: cell.cell_type for cell in notebook.cells}
    assert (kinds["mine = 1"], kinds["changed_solution = 1"]) == ("code", "raw")
    assert next(c.metadata.tags for c in notebook.cells if c.source == "mine = 1") == [
        "raises-exception"
    ]
    assert not any("solution" in cell.metadata.get("tags", []) for cell in notebook.cells)
