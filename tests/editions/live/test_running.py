"""`make live` as a reader meets it, in Chromium, against a server that these tests start."""

import contextlib
import json
import os
import re
import signal
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path

import psutil
import pytest
import requests
import websocket
from playwright.sync_api import expect

from booktools import ROOT
from booktools.sources import notebooks

pytestmark = pytest.mark.xdist_group("live")
NOTEBOOKS = notebooks()
PATIENCE = 120  # seconds; only a failing test waits so long


@dataclass
class Server:
    make: subprocess.Popen
    origin: str
    token: str

    def processes(self):
        return psutil.Process(self.make.pid).children(recursive=True)

    def kernels(self):
        found = []
        for process in self.processes():
            with contextlib.suppress(psutil.Error):
                found += [process] * ("ipykernel_launcher" in process.cmdline())
        return found

    def ctrl_c(self):
        os.killpg(self.make.pid, signal.SIGINT)  # as a terminal does
        self.make.wait(PATIENCE)

    def terminate(self):
        self.make.terminate()
        self.make.wait(PATIENCE)


@contextlib.contextmanager
def make_live(**environment):
    with subprocess.Popen(
        ["make", "live"],
        cwd=ROOT,
        env=os.environ | environment,
        stdout=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as make:
        line = next(line for line in make.stdout if line.startswith("Open"))
        address = r"Open (http://127\.0\.0\.1:\d+)/book/index\.html\?token=(\w{48})\n"
        server = Server(make, *re.fullmatch(address, line).groups())
        try:
            yield server
        finally:
            if make.poll() is None:
                server.ctrl_c()


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """Started by a user whose own settings would let anyone in."""
    folder = tmp_path_factory.mktemp("settings")
    lax = {"allow_origin": "*", "disable_check_xsrf": True, "base_url": "/elsewhere/"}
    for name in ("jupyter_config.json", "jupyter_server_config.json"):
        (folder / name).write_text(json.dumps({"ServerApp": lax}))
    before = [path.read_bytes() for path in NOTEBOOKS], {*ROOT.glob("book/*")}
    with make_live(JUPYTER_CONFIG_PATH=str(folder), JUPYTER_TOKEN="") as server:
        yield server
    assert before == ([path.read_bytes() for path in NOTEBOOKS], {*ROOT.glob("book/*")})


@pytest.fixture(scope="module")
def tab(browser, server):
    page, problems = browser.new_page(), []
    page.on("pageerror", lambda error: problems.append(str(error)))
    local = (server.origin, "data:", "blob:")
    page.on("request", lambda sent: sent.url.startswith(local) or problems.append(sent.url))
    page.goto(f"{server.origin}/book/index.html?token={server.token}")
    yield page, problems
    page.close()


@pytest.fixture
def visit(tab, server):
    page, problems = tab
    problems.clear()

    def load(name):
        page.goto(f"{server.origin}/book/{name}.html")
        return page

    yield load
    page.goto("about:blank")
    assert not problems
    eventually(lambda: not server.kernels())


@pytest.fixture
def scratch(visit):
    """The visible cell of the front page."""
    return cell_with(visit("index"), "load_newcomb")


def eventually(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


def cells(page):
    return page.locator(".cell:has(.cell_input)")


def cell_with(page, text):
    codes = page.locator(".cell textarea").evaluate_all("all => all.map(box => box.value)")
    cell = cells(page).nth(next(i for i, code in enumerate(codes) if text in code))
    cell.evaluate("cell => cell.querySelector('details.hide')?.setAttribute('open', '')")
    return cell


def press(cell, name):
    cell.get_by_role("button", name=name, exact=True).click()


def start(cell, code=None):
    if code is not None:
        cell.get_by_role("textbox").fill(code)
    press(cell, "Run")


def finished(cell):
    expect(cell).to_have_attribute("aria-busy", "false")
    return cell.get_by_role("status").inner_text()


def run(cell, code=None):
    start(cell, code)
    finished(cell)
    return cell.locator(".cell_output")


def outputs(page):
    """Return what each cell shows, apart from formulas and plots, which are drawn afresh."""
    return cells(page).evaluate_all(
        """all => all.map(cell => {
          const output = cell.querySelector('.cell_output')?.cloneNode(true);
          const count = output?.querySelectorAll('img, .scatterlayer, mjx-container').length;
          output?.querySelectorAll('.math, script, .plotly-graph-div, button')
            .forEach(drawn => drawn.remove());
          return [output?.textContent.replace(/\\s/g, ''), count];
        })"""
    )


def test_every_cell_is_a_text_box_with_the_notebooks_code(visit, tab, request):
    # Typesetting the formulas would take most of the time.
    tab[0].route(
        "**/tex-*.js*", lambda route: route.fulfill(body="", content_type="text/javascript")
    )
    request.addfinalizer(tab[0].unroute_all)
    for path in NOTEBOOKS:
        page = visit(path.relative_to(ROOT / "book").with_suffix("").as_posix())
        code = [
            "".join(cell["source"])
            for cell in json.loads(path.read_text("utf-8"))["cells"]
            if cell["cell_type"] == "code" and "marking" not in cell["metadata"].get("tags", [])
        ]
        assert page.locator(".cell textarea").evaluate_all("all => all.map(b => b.value)") == code
        runs = page.get_by_role("button", name="Run", exact=True)
        assert runs.count() == page.locator(".cell_input:visible").count()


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
    expect(scratch.locator(".cell_input pre")).to_have_text(code)


def test_enter_indents_and_the_box_grows(scratch):
    box = scratch.get_by_role("textbox")
    box.fill("for i in range(2):")
    box.press("Enter")
    box.press_sequentially("print(i)" + "\n" * 20)
    assert box.input_value().startswith("for i in range(2):\n    print(i)\n    ")
    expect(scratch.locator(".cell_input pre .nb").last).to_have_text("print")
    eventually(lambda: box.evaluate("box => box.scrollHeight <= box.clientHeight + 1"))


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
    before = picture.get_attribute("src")
    box.fill(box.input_value().replace("eta = 0.02", "eta = 0.2"))
    assert run(scratch, "print(eta)").inner_text().strip() == "0.2"
    assert picture.get_attribute("src") != before
    assert picture.get_attribute("alt").startswith("Two histograms")
    expect(above.locator("figcaption")).to_contain_text("Five bad records")
    expect(scratch.page.locator(".tag_check .stderr")).to_be_visible()


def test_printed_text_and_errors_stay_text(scratch):
    markup = "<img src=x onerror=alert(1)><b>bold</b> \\(x\\)"
    for code in (f"print({markup!r})", f"raise ValueError({markup!r})", repr(markup)):
        output = run(scratch, code)
        assert "<img src=x onerror=alert(1)><b>bold</b>" in output.inner_text()
        assert "\x1b" not in output.inner_text()
        assert output.locator("img, b, mjx-container").count() == 0


def test_help_is_shown_and_a_traceback_is_short(scratch):
    output = run(scratch, "import winsorlib as wl\nwl.winsorized_mean?")
    assert "Return the winsorized mean" in output.inner_text()
    lines = (
        run(scratch, "import winsorlib as wl; wl.winsorized_mean([1, 2, 3], eps=0.7)")
        .inner_text()
        .strip()
        .splitlines()
    )
    assert "got eps=0.7" in lines[-1]
    assert len(lines) < 25


def test_a_table_a_slider_and_a_progress_bar(scratch):
    plots = "from winsorlib.plots import *\n"
    output = run(scratch, plots + "table(['$c_1$', '<b>'], [(1000, 0.12345)])")
    assert output.get_by_role("cell").all_inner_texts() == ["1,000", "0.123"]
    assert (output.locator("th mjx-container").count(), output.locator("b").count()) == (1, 0)

    steps = "{str(i): [([0, 1], [0, i])] for i in range(3)}"
    options = "name='s', prefix='i = ', alt='A line', xaxis={}, yaxis={}"
    output = run(scratch, plots + f"slider([trace('', 'truth')], {steps}, {options})")
    output.get_by_role("group", name="A line").press("ArrowRight")
    expect(output.locator(".slider-group > .slider-label")).to_have_text("i = 1")

    output = run(scratch, "for i in range(3): print(f'\\r{i} of 2', end='', flush=True)")
    assert output.inner_text().strip() == "2 of 2"
    assert run(scratch, "pass").count() == 0


def test_a_failure_above_is_named_and_stops_the_run(scratch):
    above = cell_with(scratch.page, "eta = 0.02")
    above.get_by_role("textbox").fill("1 / 0")
    assert "26.21" in run(scratch, "print('ran')").inner_text()
    assert finished(scratch) == "Not run, because a cell above failed."
    scratch.get_by_role("link", name="a cell above").click()
    expect(above.get_by_role("textbox")).to_be_focused()
    expect(above.locator(".cell_output")).to_contain_text("ZeroDivisionError")


def test_a_busy_cell_says_so_and_can_be_interrupted(scratch):
    expect(scratch.get_by_role("button", name="Interrupt")).to_be_hidden()
    start(scratch, "print('looping', flush=True)\nwhile True: pass")
    expect(scratch.locator(".cell_output")).to_contain_text("looping")
    expect(scratch.get_by_role("status")).to_have_text("Running…")
    press(scratch, "Interrupt")
    assert finished(scratch) == "Interrupted."
    assert run(scratch, "6 * 7").inner_text().strip() == "42"


def test_a_kernel_that_ignores_the_interruption_can_be_ended(scratch):
    deaf = "import signal; signal.signal(signal.SIGINT, signal.SIG_IGN)"
    start(scratch, f"{deaf}\nprint('looping', flush=True)\nwhile True: pass")
    expect(scratch.locator(".cell_output")).to_contain_text("looping")
    press(scratch, "Interrupt")
    press(scratch, "Interrupt")
    assert "kernel was lost" in finished(scratch)


def test_a_lost_kernel_is_reported_and_replaced(scratch):
    run(scratch, "import os; os._exit(1)")
    assert finished(scratch).startswith("The kernel was lost. Press Run")
    assert run(scratch, "spending.size").inner_text().strip() == "5638"


def test_cells_write_outside_the_clone_and_a_closed_tab_frees_its_kernel(browser, server):
    page = browser.new_page()
    page.goto(f"{server.origin}/book/index.html?token={server.token}")
    assert "token" not in page.url
    assert not server.kernels()
    code = "import os; open('note.txt', 'w').close(); print(os.getcwd())"
    folder = Path(run(cell_with(page, "load_newcomb"), code).inner_text().strip())
    assert (folder / "note.txt").exists()
    assert not folder.is_relative_to(ROOT)
    assert len(server.kernels()) == 1
    listening = [
        socket.laddr
        for process in server.processes()
        for socket in process.net_connections()
        if socket.status == psutil.CONN_LISTEN
    ]
    assert {address.ip for address in listening} == {"127.0.0.1"}
    page.close()
    eventually(lambda: not server.kernels())


@pytest.mark.parametrize(
    ("method", "path"),
    [("GET", "/book/index.html"), ("GET", "/api/kernels"), ("POST", "/api/markdown")],
)
def test_only_the_token_from_the_own_origin_gets_in(server, method, path):
    def status(token, **headers):
        headers["Authorization"] = f"token {token}"
        return requests.request(method, server.origin + path, headers=headers).status_code

    assert status(server.token) == status(server.token, Origin=server.origin) == 200
    assert status("") == status("0" * 48) == 403
    assert status(server.token, Origin="http://127.0.0.1:1") == 403
    assert status(server.token, Origin="null") == 403
    assert status(server.token, Host="book.invalid") == 403


def test_a_kernels_socket_has_the_same_guards(server):
    headers = {"Authorization": f"token {server.token}"}
    kernel = requests.post(f"{server.origin}/api/kernels", headers=headers).json()["id"]
    address = f"{server.origin.replace('http', 'ws')}/api/kernels/{kernel}/channels"
    for options in ({}, {"header": headers, "origin": "http://127.0.0.1:1"}):
        with pytest.raises(websocket.WebSocketBadStatusException, match="403"):
            websocket.create_connection(address, **options)
    connection = websocket.create_connection(address, header=headers)
    assert json.loads(connection.recv())["header"]["msg_type"] in ("status", "iopub_welcome")
    connection.close()
    eventually(lambda: not server.kernels())


def test_no_file_can_be_read_or_written_through_jupyter(server):
    headers = {"Authorization": f"token {server.token}"}
    for path in ("api/contents", "api/terminals", "lab", "login"):
        assert requests.get(f"{server.origin}/{path}", headers=headers).status_code == 404


@pytest.mark.parametrize("stop", [Server.ctrl_c, Server.terminate])
def test_stopping_ends_everything_and_the_page_says_so(browser, server, stop):
    page = browser.new_page()
    with make_live() as second:
        assert second.token != server.token
        page.goto(f"{second.origin}/book/index.html?token={second.token}")
        cell = cell_with(page, "load_newcomb")
        start(cell, "import os; print(os.getcwd(), 'looping', flush=True)\nwhile True: pass")
        expect(cell.locator(".cell_output")).to_contain_text("looping")
        folder = Path(cell.locator(".cell_output").inner_text().split()[0])
        processes = second.processes()
        assert second.kernels()
        stop(second)
    assert [process for process in processes if process.is_running()] == []
    assert not folder.exists()
    assert finished(cell).startswith("The server has stopped.")
    page.close()
