import functools
import json
import shutil

import pytest

from booktools import ROOT
from booktools.sources import notebooks
from tests.editions.live.driving import all_saved, cell_with, eventually, make_live


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """Started by a user whose own settings would let anyone in."""
    folder = tmp_path_factory.mktemp("settings")
    lax = {"allow_origin": "*", "disable_check_xsrf": True, "base_url": "/elsewhere/"}
    for name in ("jupyter_config.json", "jupyter_server_config.json"):
        (folder / name).write_text(json.dumps({"ServerApp": lax}))
    before = [path.read_bytes() for path in notebooks()], {*ROOT.glob("book/*")}
    work = tmp_path_factory.mktemp("clone") / "my-work"
    with make_live(work, JUPYTER_CONFIG_PATH=str(folder), JUPYTER_TOKEN="") as server:
        yield server
    assert before == ([path.read_bytes() for path in notebooks()], {*ROOT.glob("book/*")})


@pytest.fixture
def engine():
    """The name of the browser's fixture. `in_both_browsers` overrides it."""
    return "browser"


@pytest.fixture(scope="module")
def contexts():
    """One context for each browser, since a new one compiles MathJax and plotly afresh."""
    return functools.cache(lambda browser: browser.new_context())


@pytest.fixture
def visit(request, engine, contexts, server):
    """Open a page in a new tab. Each test starts with no saved work, and leaves no kernel."""
    context, tabs, problems = contexts(request.getfixturevalue(engine)), [], []
    local = (server.origin, "data:", "blob:")

    def load(name, tab=None):
        if tab is None:
            tabs.append(tab := context.new_page())
            tab.on("pageerror", lambda error: problems.append(str(error)))
            tab.on("request", lambda sent: sent.url.startswith(local) or problems.append(sent.url))
        return server.open(tab, name)

    yield load
    for tab in tabs:
        if not tab.get_by_role("alert").filter(has_text="Not saved").count():
            all_saved(tab)
        tab.close()
    shutil.rmtree(server.work, ignore_errors=True)
    assert not problems
    eventually(lambda: not server.kernels())


@pytest.fixture
def scratch(visit):
    """The visible cell of the front page."""
    return cell_with(visit("index"), "load_newcomb")
