"""The server of `make live` lets only its own reader in, and leaves nothing running."""

import json
from pathlib import Path

import psutil
import pytest
import requests
import websocket
from playwright.sync_api import expect

from tests.editions.live.driving import (
    LOOP,
    Server,
    cell_with,
    eventually,
    finished,
    make_live,
    run,
    start,
)

pytestmark = pytest.mark.xdist_group("server")
CHANGE = {"code": "1", "book": "", "above": [], "order": None, "tab": "t", "count": 1}
CHANGE |= {"seen": None, "keep": [], "discard": []}


def test_cells_write_beside_the_saved_work_and_a_closed_tab_frees_its_kernel(browser, server):
    page = browser.new_page()
    server.open(page, "index")
    assert "token" not in page.url
    assert not server.kernels()
    code = "import os; open('note.txt', 'w').close(); print(os.getcwd())"
    folder = Path(run(cell_with(page, "load_newcomb"), code).inner_text().strip())
    assert (folder / "note.txt").exists()
    assert folder == server.work / "files"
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
    [
        ("GET", "/book/index.html"),
        ("GET", "/api/kernels"),
        ("POST", "/api/markdown"),
        ("GET", "/api/work/index"),
        ("PUT", "/api/work/lambert.a"),
    ],
)
def test_only_the_token_from_the_own_origin_gets_in(server, method, path):
    def status(token, **headers):
        headers["Authorization"] = f"token {token}"
        body = CHANGE if method == "PUT" else None
        return requests.request(
            method, server.origin + path, json=body, headers=headers
        ).status_code

    assert status("") == status("0" * 48) == 403
    assert status(server.token, Origin="http://127.0.0.1:1") == 403
    assert status(server.token, Origin="null") == 403
    assert status(server.token, Host="book.invalid") == 403
    assert "lambert.a" not in server.saved()
    assert status(server.token) == status(server.token, Origin=server.origin) == 200
    assert ("lambert.a" in server.saved()) == (method == "PUT")


def test_the_cookie_alone_cannot_save(server):
    with requests.Session() as reader:
        reader.get(f"{server.origin}/book/index.html?token={server.token}")
        address = f"{server.origin}/api/work/atoms.a"
        assert reader.put(address, json=CHANGE).status_code == 403
        assert "atoms.a" not in server.saved()
        assert reader.put(address, json=CHANGE, headers={"X-XSRFToken": reader.cookies["_xsrf"]}).ok


@pytest.mark.parametrize(
    ("key", "body", "status"),
    [
        ("..%2Findex.a", json.dumps(CHANGE), 400),
        ("index.a%2F..%2F..%2Fb", json.dumps(CHANGE), 400),
        ("..%5Cindex.a", json.dumps(CHANGE), 400),
        ("index.a%0A", json.dumps(CHANGE), 400),
        ("index", json.dumps(CHANGE), 400),
        ("index.a", "{", 400),
        ("index.a", "[" * 100_000, 400),
        ("index.a", json.dumps(CHANGE | {"code": 1}), 400),
        ("index.a", json.dumps(CHANGE | {"order": float("nan")}), 400),
        ("index.a", json.dumps(CHANGE | {"keep": ["text"]}), 400),
        ("index.a", json.dumps(CHANGE | {"code": "x" * 1_000_000}), 413),
    ],
    ids=lambda value: str(value)[:24],
)
def test_a_bad_request_to_save_is_refused_with_its_cause(server, key, body, status):
    before = {*server.work.parent.rglob("*")}
    headers = {"Authorization": f"token {server.token}"}
    answer = requests.put(f"{server.origin}/api/work/{key}", body, headers=headers)
    assert answer.status_code == status
    assert answer.json()["refusal"]
    assert {*server.work.parent.rglob("*")} == before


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


@pytest.mark.parametrize("stop", [Server.ctrl_c_again_and_again, Server.terminate])
def test_stopping_ends_everything_and_the_page_says_so(browser, server, stop, tmp_path):
    page = browser.new_page()
    with make_live(tmp_path) as second:
        assert second.token != server.token
        second.open(page, "index")
        cell = cell_with(page, "load_newcomb")
        start(cell, f"open('figure.png', 'w').close()\n{LOOP}")
        expect(cell.locator(".cell_output")).to_contain_text("looping")
        processes = second.processes()
        assert second.kernels()
        stop(second)
        assert second.make.stdout.read().count("\n") == 2, "more than the greeting was printed"
    assert [process for process in processes if process.is_running()] == []
    assert (tmp_path / "files/figure.png").exists()
    assert finished(cell).startswith("The server has stopped.")
    page.close()
