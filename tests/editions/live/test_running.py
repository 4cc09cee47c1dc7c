"""Cells run as they would from the top of the page, and can be stopped."""

import json
import re
from urllib.parse import urljoin

import pytest
from playwright.sync_api import expect

from booktools import ROOT
from booktools.live.pages import short_name
from booktools.sources import notebooks
from tests.editions.live.driving import (
    LOOP,
    button,
    cell_with,
    cells,
    dock,
    eventually,
    finished,
    in_both_browsers,
    out_of_date,
    press,
    run,
    start,
)

pytestmark = pytest.mark.xdist_group("running")


def outputs(page):
    """Return what each cell shows, apart from formulas and plots, which are drawn afresh."""
    return cells(page).evaluate_all(
        """all => all.map(cell => {
          const output = cell.querySelector('.cell_output')?.cloneNode(true);
          const count = output?.querySelectorAll('img, .scatterlayer, mjx-container').length;
          output?.querySelectorAll('.math, script, .plotly-graph-div, button, .more-columns')
            .forEach(drawn => drawn.remove());
          return [output?.textContent.replace(/\\s/g, ''), count];
        })"""
    )


def test_every_cell_is_a_text_box_with_the_notebooks_code(visit):
    page = visit("index")
    front = page.url
    # Typesetting the formulas would take most of the time.
    page.route("**/tex-*.js*", lambda route: route.fulfill(body="", content_type="text/javascript"))
    assert len({short_name(path) for path in notebooks()}) == len(notebooks())
    for i, path in enumerate(notebooks()):
        name = path.relative_to(ROOT / "book").with_suffix("").as_posix()
        code = [
            "".join(cell["source"])
            for cell in json.loads(path.read_text("utf-8"))["cells"]
            if cell["cell_type"] == "code" and "marking" not in cell["metadata"].get("tags", [])
        ]
        # The page pairs its cells with the notebook's by their places. Opening it takes seconds.
        markup = page.request.get(urljoin(front, f"{name}.html")).text()
        assert markup.count('class="cell_input') == len(code), name
        if i % 5:
            continue
        visit(name, page)
        boxes = page.locator(".cell:not(.live-own) textarea")
        assert boxes.evaluate_all("all => all.map(box => box.value)") == code
        assert page.locator(".live-stale:not([hidden]), .live-edited").count() == 0
        worth_running = page.locator(".cell:has(figure:visible, .cell_input:visible)")
        assert worth_running.filter(has_not=page.locator(".live-run:visible")).count() == 0


@pytest.mark.parametrize("name", ["02-estimator", "06-constants"])
def test_the_last_cell_runs_the_chapter_and_gets_the_stored_outputs(visit, name):
    page = visit(name)
    page.evaluate("window.formulasFitted")
    stored = outputs(page)
    page.locator(".cell_output").evaluate_all("all => all.forEach(e => e.dataset.stored = 1)")
    cells(page).last.locator(".live-run").dispatch_event("click")
    expect(cells(page).last.locator("[role=status]")).to_have_text("Done.")
    assert page.locator("[data-stored]").count() == 0
    assert outputs(page) == stored


@in_both_browsers
def test_shift_enter_runs_a_change_and_reset_undoes_it(scratch):
    box, output = scratch.get_by_role("textbox"), scratch.locator(".cell_output")
    code = box.input_value()
    box.fill(code.replace("{times.mean():.2f}", "{times.min():.2f} {spending.size}"))
    box.press("Shift+Enter")
    expect(output).to_contain_text("-44.00 5638")
    assert finished(scratch) == "Done."
    press(scratch, "Reset")
    expect(box).to_have_value(code)
    expect(output).to_contain_text("26.21")
    expect(scratch.locator(".live-editor pre")).to_have_text(code)


def test_enter_indents_and_the_box_grows(scratch):
    box = scratch.get_by_role("textbox")
    box.fill("for i in range(2):")
    box.press("Enter")
    box.press_sequentially("print(i)" + "\n" * 20)
    assert box.input_value().startswith("for i in range(2):\n    print(i)\n    ")
    expect(scratch.locator(".cell_input pre .nb").last).to_have_text("print")
    eventually(lambda: box.evaluate("box => box.scrollHeight <= box.clientHeight + 1"))


@in_both_browsers
def test_tab_indents_while_editing_and_otherwise_moves_on(scratch):
    box, keys = scratch.get_by_role("textbox"), scratch.page.keyboard
    box.fill("x\ny")
    for key, expected in [
        ("Tab", "x\n    y"),
        ("Control+a", None),
        ("Tab", "    x\n        y"),
        ("Shift+Tab", "x\n    y"),
    ]:
        keys.press(key)
        assert expected in (None, box.input_value())
    keys.press("Escape")
    keys.press("Tab")
    expect(button(scratch, "Run")).to_be_focused()
    keys.press("Shift+Tab")
    keys.press("Tab")
    expect(button(scratch, "Run")).to_be_focused()


def test_a_cell_sees_what_the_cells_above_left_and_nothing_from_below(scratch):
    above, middle = cell_with(scratch.page, "import look"), cell_with(scratch.page, "eta = 0.02")
    above.get_by_role("textbox").fill(
        "import numpy as np; from winsorlib.claims import as_stated\n"
        "n, rows, x, rng = 1, [], np.zeros(1), np.random.default_rng(0)"
    )
    report = "print(n, rows, x, rng.integers(1000), 'late' in dir())"
    first = run(middle, report).inner_text()
    assert first.strip() == "1 [] [0.] 850 False"
    run(scratch, "n = late = 2; rows.append(1); x += 1")
    assert run(middle).inner_text() == first


def test_a_change_above_is_run_and_the_check_of_the_text_notices(scratch):
    above = cell_with(scratch.page, "eta = 0.02")
    box, picture = above.get_by_role("textbox"), above.locator("figure img")
    run(above)
    assert picture.get_attribute("alt").startswith("Two histograms")
    before = picture.get_attribute("src")
    box.fill(box.input_value().replace("eta = 0.02", "eta = 0.2"))
    assert run(scratch, "print(eta)").inner_text().strip() == "0.2"
    assert picture.get_attribute("src") != before
    expect(above.locator("figcaption")).to_contain_text("caption is for the book's own code")
    expect(above.locator("figcaption")).to_contain_text("Five bad records")
    expect(scratch.page.locator(".tag_check .stderr")).to_be_visible()


def test_printed_text_and_errors_stay_text(scratch):
    markup = "<img src=x onerror=alert(1)><b>bold</b> \\(x\\)"
    for code in (f"print({markup!r})", f"raise ValueError({markup!r})", repr(markup)):
        output = run(scratch, code)
        assert "<img src=x onerror=alert(1)><b>bold</b>" in output.inner_text()
        assert "\x1b" not in output.inner_text()
        assert output.locator("img, b, mjx-container").count() == 0


def test_help_is_shown(scratch):
    output = run(scratch, "wl.winsorized_mean?")
    assert "Return the winsorized mean" in output.inner_text()
    assert "\x1b" not in output.inner_text()


def test_an_output_is_shown_as_meant_or_says_that_it_is_not(scratch):
    def shown(code):
        return run(scratch, f"from IPython.display import *\n{code}")

    for tex in (r"$a_1 * b_2 * c$", r"\begin{align} a &= 1 \\ b &= 2 \end{align}", r"\[x\]"):
        output = shown(f"Latex({tex!r})")
        assert output.locator("mjx-container").count() == 1
        assert not set("$\\") & set(output.inner_text())
    gif = "import PIL.Image; PIL.Image.new('P', (7, 5)).save('a.gif'); Image('a.gif')"
    assert shown(gif).locator("img").evaluate("image => image.naturalWidth") == 7
    frames = "go.Figure(go.Scatter(y=[1]), frames=[go.Frame(data=go.Scatter(y=[5]), name='f')])"
    plot = shown(f"import plotly.graph_objects as go; {frames}").locator(".js-plotly-plot")
    assert plot.evaluate("p => Plotly.animate(p, ['f']).then(() => p.data[0].y[0])") == 5
    widget = "display({'application/vnd.jupyter.widget-view+json': {}}, raw=True)"
    for code in ("HTML('<script>1</script>')", "Javascript('1')", widget):
        expect(shown(code)).to_contain_text("This page cannot show")


def test_an_error_starts_with_its_cause_and_the_readers_line(scratch):
    def shown(code):
        return [
            line.strip() for line in run(scratch, code).inner_text().splitlines() if line.strip()
        ]

    call = "wl.winsorized_mean([1, 2, 3], eps=0.7)"
    cause, *rest = shown(f"\nn = 3\n{call}")
    assert re.fullmatch(r"ValueError: .*got eps=0\.7.*", cause)
    assert rest == ["Line 3 of this cell:", call, "Whole traceback"]
    scratch.get_by_text("Whole traceback").click()
    expect(scratch.get_by_text("_winsorized.py")).to_be_visible()

    assert shown("x = 1\ny = (2")[:3] == [
        "SyntaxError: incomplete input",
        "Line 2 of this cell:",
        "y = (2",
    ]
    above = cell_with(scratch.page, "eta = 0.02")
    above.get_by_role("textbox").fill("def mine(z):\n    return z, unknown")
    lines = shown("from winsorlib.inequalities import probe\nprobe(mine, z=(0, 1))")
    assert "unknown" in lines[0]
    assert lines[-5:-2] == [
        "Line 2 of your cell above:",
        "return z, unknown",
        "Line 2 of this cell:",
    ]
    assert shown("%time 1 / 0")[-3:-1] == ["Line 1 of this cell:", "%time 1 / 0"]


def test_a_table_a_slider_and_a_progress_bar(scratch):
    plots = "from winsorlib.plots import *\n"
    output = run(scratch, plots + "table(['$c_1$', '<b>'], [(1000, 0.12345)])")
    assert output.get_by_role("cell").all_inner_texts() == ["1,000", "0.123"]
    assert (output.locator("th mjx-container").count(), output.locator("b").count()) == (1, 0)

    steps = "{str(i): [([0, 1], [0, i])] for i in range(3)}"
    options = "name='s', prefix='i = ', alt='A line', xaxis={}, yaxis={}"
    output = run(scratch, plots + f"slider([trace('', 'truth')], {steps}, {options})")
    output.get_by_role("group", name="A line").get_by_role("slider").press("ArrowRight")
    expect(output.locator("label")).to_have_text("i = 1")

    output = run(scratch, "for i in range(3): print(f'\\r{i} of 2', end='', flush=True)")
    assert output.inner_text().strip() == "2 of 2"
    assert run(scratch, "display(1, display_id=True).update(2)").inner_text().strip() == "2"
    assert run(scratch, "pass").count() == 0


def test_a_failure_above_is_named_and_stops_the_run(scratch):
    above = cell_with(scratch.page, "eta = 0.02")
    above.get_by_role("textbox").fill("1 / 0")
    assert "26.21" in run(scratch, "print('ran')").inner_text()
    assert finished(scratch) == "Not run, because a cell above failed."
    scratch.get_by_role("button", name="a cell above").click()
    expect(above.get_by_role("textbox")).to_be_focused()
    expect(above.locator(".cell_output")).to_contain_text("ZeroDivisionError")


def test_a_value_that_was_changed_in_place_is_made_again(scratch):
    cell_with(scratch.page, "eta = 0.02").get_by_role("textbox").fill(
        "import pandas as pd\n"
        "frame, nested, big = pd.DataFrame({'x': [1]}), {'rows': []}, np.ones(2_000_000)\n"
        "numbers, mixed = (i for i in range(9)), [[], {}.keys()]\n"
        "(line,), _ = plt.plot([1]), 7\n"
        "def count(calls=[]): calls.append(1); return len(calls)"
    )
    for change, report, expected in [
        ("frame['x'] += 1", "frame.x[0]", "2"),
        ("nested['rows'].append(1)", "nested", "{'rows': [1]}"),
        ("mixed[0].append(1)", "mixed[0]", "[1]"),
        ("line.set_ydata(line.get_ydata() + 1)", "line.get_ydata()", "[2]"),
        ("count()", "count(), _", "2 7"),
        ("pass", "_", "7"),
        ("big *= 2", "big[-1]", "2.0"),
        ("next(numbers)", "next(numbers)", "1"),
    ]:
        for _ in range(2):
            assert run(scratch, f"{change}\nprint({report})").inner_text().strip() == expected


def test_a_cache_forgets_what_it_was_told_further_down(scratch):
    for definition, call in [
        ("@cache\ndef scaled(): return factor", "scaled()"),
        ("class A:\n    @staticmethod\n    @cache\n    def scaled(): return factor", "A.scaled()"),
    ]:
        above = cell_with(scratch.page, "eta = 0.02")
        above.get_by_role("textbox").fill(f"from functools import cache; eta = 0.02\n{definition}")
        for factor in "12":
            assert run(scratch, f"factor = {factor}; {call}").inner_text().strip() == factor


def test_a_setting_goes_with_the_code_that_made_it(scratch):
    report = (
        "import warnings; from mpmath import mp\n"
        "print(mp.dps, np.geterr(), np.array([1 / 3]), plt.rcParams['lines.marker'], "
        "warnings.filters[0])"
    )
    before = run(scratch, report).inner_text()
    changes = (
        "import warnings; from mpmath import mp; mp.dps = 3; np.seterr(all='raise')\n"
        "np.set_printoptions(2); plt.rcParams['lines.marker'] = 'o'\n"
        "warnings.simplefilter('error')\n"
    )
    assert run(scratch, changes + report).inner_text().startswith("3 {'divide': 'raise'")
    assert run(scratch, report).inner_text() == before
    for change in ("plt.ioff()", "plt.switch_backend('agg')", "open = 3"):
        run(scratch, change)
        assert run(scratch, "assert callable(open); plt.plot([1]);").locator("img").count() == 1


def test_the_books_code_never_meets_what_the_reader_did_to_a_module(scratch):
    run(scratch, "wl.winsorized_mean = lambda *_, **__: 0")
    press(scratch, "Reset")
    book = scratch.get_by_role("textbox").input_value()
    assert "winsorized mean: 27.45" in run(scratch, f"{book}  # a note").inner_text()
    run(scratch, "wl.winsorized_mean = None")
    assert run(cell_with(scratch.page, "eta = 0.02")).locator("img").count() == 1


def test_python_can_be_restarted_idle_or_busy(scratch):
    count = "wl.count = getattr(wl, 'count', 0) + 1; print(wl.count)"
    assert [run(scratch, count).inner_text().strip() for _ in range(2)] == ["1", "2"]
    press(dock(scratch.page), "Restart Python")
    assert run(scratch).inner_text().strip() == "1"
    start(scratch, LOOP)
    expect(scratch.locator(".cell_output")).to_contain_text("looping")
    press(dock(scratch.page), "Restart Python")
    assert "Interrupted." in finished(scratch)
    assert run(scratch, count).inner_text().strip() == "1"


def test_an_output_is_marked_after_an_edit_here_or_above(scratch):
    above, box = cell_with(scratch.page, "eta = 0.02"), scratch.get_by_role("textbox")
    book = box.input_value()
    box.fill("print(eta)")
    expect(out_of_date(scratch)).to_contain_text("the code has changed")
    expect(out_of_date(above)).to_be_hidden()
    press(scratch, "Run it")
    expect(scratch.locator(".cell_output")).to_have_text("0.02")
    assert finished(scratch) == "Done."
    expect(out_of_date(scratch)).to_be_hidden()

    above.get_by_role("textbox").fill("eta = 0.3")
    expect(out_of_date(scratch)).to_contain_text("a cell above has changed")
    assert finished(scratch) == ""
    press(above, "Reset")
    expect(out_of_date(scratch)).to_be_hidden()
    # Typing the book's code back brings the book's output.
    box.fill(book)
    expect(scratch.locator(".cell_output")).to_contain_text("26.21")
    assert finished(scratch) == ""


def test_a_random_cell_that_runs_again_outdates_those_below(scratch):
    above = cell_with(scratch.page, "eta = 0.02")
    above.get_by_role("textbox").fill("import os; draw = os.urandom(8).hex()")
    run(scratch, "draw")
    expect(out_of_date(scratch)).to_be_hidden()
    run(above)
    expect(out_of_date(scratch)).to_be_visible()


def test_the_last_press_of_run_counts(scratch):
    above = cell_with(scratch.page, "eta = 0.02")
    above.get_by_role("textbox").fill("import time; time.sleep(1); now = time.time()")
    scratch.get_by_role("textbox").fill("now")
    for cell in (scratch, above, scratch):
        button(cell, "Run").dispatch_event("click")
    finished(above)
    assert finished(scratch) == "Done."


def test_an_edit_during_the_run_is_not_credited_with_its_output(scratch, tmp_path):
    flag = tmp_path / "go"
    start(
        scratch,
        f"import os\nprint('old', flush=True)\nwhile not os.path.exists({str(flag)!r}): pass",
    )
    expect(scratch.locator(".cell_output")).to_contain_text("old")
    scratch.get_by_role("textbox").fill("print('new')")
    expect(out_of_date(scratch)).to_be_visible()
    flag.touch()
    assert finished(scratch) == ""
    expect(out_of_date(scratch)).to_be_visible()


def test_a_true_inequality_never_stands_above_a_counterexample(visit):
    page = visit("11-workshop")
    mine, below = cell_with(page, "def f(x)"), cell_with(page, "def above_its_tangents(")
    stored = below.locator(".cell_output").inner_text()
    mine.get_by_role("textbox").fill("def f(x):\n    return -x")
    expect(out_of_date(below)).to_be_visible()
    assert "Counterexample" in run(below).inner_text()
    press(mine, "Reset")
    assert below.locator(".cell_output").inner_text() == stored
    assert "Counterexample" not in stored
    assert finished(below) == ""


@in_both_browsers
def test_two_presses_of_interrupt_stop_the_loop_and_keep_the_code(scratch):
    expect(button(scratch, "Interrupt")).to_be_disabled()
    start(scratch, LOOP)
    expect(scratch.locator(".cell_output")).to_contain_text("looping")
    expect(scratch.get_by_role("status")).to_have_text("Running…")
    press(scratch, "Interrupt")
    assert finished(scratch) == "Interrupted."
    scratch.page.mouse.down()
    scratch.page.mouse.up()
    expect(scratch.get_by_role("textbox")).to_have_value(LOOP)
    expect(scratch.get_by_text("Incomplete")).to_be_visible()
    expect(scratch.locator(".live-error")).to_contain_text("Line 2 of this cell")
    assert run(scratch, "6 * 7").inner_text().strip() == "42"


@pytest.mark.parametrize(
    "output",
    ["print(i)", "print(i, flush=True)", "print('x' * 10**6, i)", "display(Markdown(f'{i}'))"],
)
def test_a_flood_does_not_pile_up_in_front_of_the_interruption(scratch, output):
    start(scratch, f"from IPython.display import Markdown\nfor i in range(10**12): {output}")
    expect(scratch.get_by_role("status")).to_have_text("Running…")
    scratch.page.wait_for_timeout(3000)  # time for output to pile up
    press(scratch, "Interrupt")
    last = "e => [...e.children].filter(block => !block.matches('.live-error')).at(-1).textContent"
    shown = scratch.locator(".cell_output").evaluate(last)
    assert finished(scratch) == "Interrupted."
    after = scratch.locator(".cell_output").evaluate(last)
    # One table or formula may have been on its way to the page.
    assert after == shown or int(after) == int(shown) + 1
    assert len(scratch.locator(".cell_output").inner_text()) < 110_000


def test_the_kernel_sends_little_more_than_the_page_shows(scratch):
    sizes = []
    scratch.page.on(
        "websocket",
        lambda socket: socket.on("framereceived", lambda frame: sizes.append(len(frame))),
    )
    shown = run(scratch, "print('x' * 10**7, 'end')").inner_text()
    assert shown.startswith("[earlier output is left out]")
    assert shown.strip().endswith("x end")
    assert len(shown) < sum(sizes) < 10**6


def test_a_kernel_that_ignores_the_interruption_is_ended(scratch):
    start(scratch, f"import signal; signal.signal(signal.SIGINT, signal.SIG_IGN)\n{LOOP}")
    expect(scratch.locator(".cell_output")).to_contain_text("looping")
    press(scratch, "Interrupt")
    assert finished(scratch) == "Interrupted."
    assert run(scratch, "6 * 7").inner_text().strip() == "42"


def test_the_cell_that_runs_looks_so_and_a_reset_of_another_spares_it(scratch):
    page, above = scratch.page, cell_with(scratch.page, "eta = 0.02")
    above.get_by_role("textbox").fill(LOOP)
    start(scratch, "print('mine')")
    expect(above.locator(".cell_output")).to_contain_text("looping")
    assert page.locator("[data-activity=running]").count() == 1
    expect(above.get_by_role("status")).to_have_text("Running…")
    expect(scratch.get_by_role("status")).to_have_text("Waiting for another cell…")
    press(dock(page), "A cell is running")
    expect(above.get_by_role("textbox")).to_be_focused()

    press(scratch, "Reset")
    assert finished(scratch) == "Reset. Undo"
    page.wait_for_timeout(2000)  # longer than an interruption may take
    expect(above.get_by_role("status")).to_have_text("Running…")
    press(above, "Reset")
    assert finished(above) == "Reset. Undo"
    expect(above.locator("figure img")).to_be_visible()


@pytest.mark.parametrize("width", [1280, 390])
@in_both_browsers
def test_no_button_moves_under_the_pointer(scratch, width):
    page, above = scratch.page, cell_with(scratch.page, "eta = 0.02")
    page.set_viewport_size({"width": width, "height": 800})
    page.evaluate("window.formulasFitted")
    places = "all => all.map(b => b.getBoundingClientRect()).map(({x, y}) => [x, y]).flat()"
    buttons = scratch.locator(".live-bar > button")
    above.get_by_role("textbox").fill("spending = None")  # its figure goes when it runs
    scratch.get_by_role("textbox").fill(LOOP + "\n" * 25)
    button(scratch, "Run").hover()
    before = buttons.evaluate_all(places)

    def unmoved():
        page.evaluate(
            "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"
        )
        assert buttons.evaluate_all(places) == pytest.approx(before, abs=1.5)

    press(scratch, "Run")
    expect(scratch.locator(".cell_output")).to_contain_text("looping")
    unmoved()
    press(scratch, "Interrupt")
    finished(scratch)
    unmoved()
    press(scratch, "Reset")
    unmoved()
    press(scratch, "Add cell")
    unmoved()


def test_a_lost_kernel_is_reported_and_replaced(scratch):
    run(scratch, "import os; os._exit(1)")
    assert finished(scratch).startswith("Python has stopped. Press Run")
    assert run(scratch, "spending.size").inner_text().strip() == "5638"
