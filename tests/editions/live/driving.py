"""Start `make live`, and do on its pages what a reader does."""

import contextlib
import fcntl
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
from playwright.sync_api import expect

from booktools import ROOT

PATIENCE = 120  # seconds; only a failing test waits so long
LOOP = "print('looping', flush=True)\nwhile True: pass"
in_both_browsers = pytest.mark.parametrize(
    "engine", ["browser", "firefox"], ids=["chromium", "firefox"]
)


@dataclass
class Server:
    make: subprocess.Popen
    origin: str
    token: str
    work: Path

    def open(self, page, name):
        page.goto(f"{self.origin}/book/{name}.html?token={self.token}")
        return ready(page)

    def saved(self):
        return {path.stem: json.loads(path.read_bytes()) for path in self.work.glob("*.json")}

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

    def ctrl_c_again_and_again(self):
        while self.make.poll() is None:
            os.killpg(self.make.pid, signal.SIGINT)
            time.sleep(0.02)

    def terminate(self):
        self.make.terminate()
        self.make.wait(PATIENCE)


@contextlib.contextmanager
def make_live(work, **environment):
    # Two servers that start together could both build the site.
    lock = (ROOT / "make.py").open()
    fcntl.flock(lock, fcntl.LOCK_EX)
    with (
        lock,
        subprocess.Popen(
            ["make", "live", f"MY_WORK={work}"],
            cwd=ROOT,
            env=os.environ | {"JUPYTER_RUNTIME_DIR": str(work.parent / "runtime")} | environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
        ) as make,
    ):
        line = next(line for line in make.stdout if line.startswith("Open"))
        lock.close()
        address = r"Open (http://127\.0\.0\.1:\d+)/book/index\.html\?token=(\w{48})\n"
        server = Server(make, *re.fullmatch(address, line).groups(), work)
        try:
            yield server
        finally:
            if make.poll() is None:
                server.ctrl_c()


def eventually(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


def cells(page):
    return page.locator(".cell:has(.cell_input)")


def cell_with(page, text):
    codes = page.locator(".cell textarea").evaluate_all("all => all.map(box => box.value)")
    index = next(i for i, code in enumerate(codes) if text in code)
    # A mark finds the cell again after others were added above it.
    name = cells(page).nth(index).evaluate("cell => cell.dataset.found ??= crypto.randomUUID()")
    cell = page.locator(f"[data-found='{name}']")
    cell.evaluate("cell => cell.querySelector('details.hide')?.setAttribute('open', '')")
    return cell


def button(cell, name):
    return cell.get_by_role("button", name=name, exact=True)


def press(cell, name):
    button(cell, name).click()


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


def ready(page):
    page.locator(".live-dock").wait_for(timeout=1000 * PATIENCE)
    return page


def dock(page):
    return page.get_by_role("region", name="Your work on this page")


def all_saved(page):
    expect(dock(page)).to_have_attribute("data-saved", "true")


def out_of_date(cell):
    return cell.get_by_text("Out of date")
