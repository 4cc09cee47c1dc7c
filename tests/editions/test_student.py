"""`make student`, served under a path of a static host, and the workflow that publishes it."""

import functools
import html
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import threading
import zipfile
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import urldefrag, urljoin

import nbformat
import pytest
import yaml
from bs4 import BeautifulSoup
from packaging.version import Version
from pypdf import PdfReader

from booktools import ROOT
from booktools.course.notebooks import starter
from booktools.student import wheel
from tests.editions.homework import (
    PLAN,
    hidden_lines,
    letters,
    letters_of,
    phrases,
    solution_phrases,
    submission,
)

pytestmark = pytest.mark.xdist_group("student")
RELEASED = 2


def make_student(*settings):
    return subprocess.run(["make", "student", *settings], cwd=ROOT, capture_output=True, text=True)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """Built apart, since an instructor may be about to upload _build/student."""
    folder = tmp_path_factory.mktemp("student")
    (folder / "CNAME").write_text("example.edu")
    build = "from booktools.student.__main__ import Path, main; main(Path(input()))"
    settings = {"SOLUTIONS": str(RELEASED), "REPOSITORY": "https://github.com/ada/course.git"}
    command = [sys.executable, "-c", build]
    subprocess.run(command, input=bytes(folder), cwd=ROOT, env=os.environ | settings, check=True)
    assert (folder / "CNAME").read_text() == "example.edu"
    return folder


@pytest.fixture(scope="module")
def address(site, tmp_path_factory):
    host = tmp_path_factory.mktemp("host")
    (host / "~ada").mkdir()
    (host / "~ada" / "spring term").symlink_to(site)
    handler = functools.partial(SimpleHTTPRequestHandler, directory=host)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/~ada/spring%20term"
        server.shutdown()


@pytest.fixture
def page(browser, address):
    page, problems = browser.new_page(), []
    page.on("pageerror", lambda error: problems.append(str(error)))
    page.on("request", lambda sent: sent.url.startswith(address) or problems.append(sent.url))
    page.on("response", lambda answer: answer.status < 400 or problems.append(answer.url))
    yield page
    page.close()
    assert not problems


@pytest.fixture(scope="module")
def contents(site):
    """The letters of every file, as a curious student would get at them."""

    def text(path):
        if path.suffix == ".pdf":
            return letters_of(path)
        if path.suffix == ".whl":
            with zipfile.ZipFile(path) as wheel:
                return letters("".join(wheel.read(name).decode() for name in wheel.namelist()))
        content = path.read_text("utf-8", "ignore")
        if path.suffix == ".html":
            return letters(html.unescape(re.sub(r"</?(span|em|code|a)\b[^>]*>", "", content)))
        return letters(re.sub(r"\\+(n|u\w{4})", "", content))

    files = (path for path in site.rglob("*") if path.is_file())
    return {path.relative_to(site).as_posix(): text(path) for path in files}


@pytest.mark.parametrize("number", PLAN)
def test_only_a_released_solution_is_anywhere_and_no_hidden_test_is(contents, number):
    def holders(secret):
        return {name for name, text in contents.items() if secret in text}

    web_page = f"{PLAN[number].problem}.html"
    for secret in solution_phrases(number):
        if number == RELEASED:
            assert {web_page, "winsorlib.pdf"} <= holders(secret)
        else:
            assert holders(secret) == set(), secret
    assert {line: holders(line) for line in hidden_lines(number) if holders(line)} == {}
    for phrase in phrases(number, None) + phrases(number, "hint"):
        assert phrase in contents[web_page]
        assert phrase in contents["winsorlib.pdf"]


def test_no_file_but_a_web_page_leaves_the_address_open(contents):
    unknown = {name for name, text in contents.items() if "addressofthissite" in text}
    assert {Path(name).suffix for name in unknown} == {".html"}


def test_no_picture_is_there_that_no_page_shows(site):
    pages = "".join(path.read_text("utf-8") for path in site.glob("book/**/*.html"))
    assert all(picture.name in pages for picture in (site / "_images").iterdir())


def test_every_link_is_relative_and_leads_somewhere(site):
    for path in site.glob("book/**/*.html"):
        text = path.read_text("utf-8")
        assert str(ROOT) not in text
        for link in set(re.findall(r'<(?:a|img|script|link) [^>]*?(?:href|src)="([^"#?]+)', text)):
            assert "ADDRESS" not in link
            assert re.match("https?:", link) or (path.parent / link).resolve().is_relative_to(site)
            assert re.match("https?:", link) or (path.parent / link).is_file(), (path, link)


def test_a_problem_downloads_as_its_starter(page, address):
    page.goto(f"{address}/{PLAN[RELEASED].problem}.html")
    page.locator(".dropdown-download-buttons > button").click()
    with page.expect_download() as started:
        page.locator("a.btn-download-source-button").click()
    install, *cells = nbformat.read(started.value.path(), 4).cells
    assert cells == starter(PLAN[RELEASED]).cells
    assert "%pip install" in install.source


def test_search_finds_a_question(page, address):
    page.goto(f"{address}/search.html?q=narrowest+trap")
    page.locator("#search-results a").first.click()
    assert urldefrag(page.url).url.partition("?")[0] == f"{address}/{PLAN[3].problem}.html"


def test_the_launch_buttons_open_the_published_notebooks(site):
    for name in ("book/05-lambert", PLAN[1].problem):
        buttons = BeautifulSoup((site / f"{name}.html").read_text("utf-8"), "html.parser")
        file = f"_sources/{name}.ipynb"
        assert {link["href"] for link in buttons.select(".dropdown-launch-buttons a")} == {
            f"https://mybinder.org/v2/gh/ada/course/gh-pages?urlpath=lab/tree/{file}",
            f"https://colab.research.google.com/github/ada/course/blob/gh-pages/{file}",
        }
        nbformat.validate(nbformat.read(site / file, 4))


def test_each_way_to_install_gives_a_library_that_checks_the_homework(
    site, page, address, tmp_path
):
    def run(*command, cwd=tmp_path):
        path = f"{tmp_path / 'env/bin'}{os.pathsep}{os.environ['PATH']}"
        result = subprocess.run(
            command, cwd=cwd, env=os.environ | {"PATH": path}, capture_output=True, text=True
        )
        assert result.returncode == 0, result.stdout + result.stderr
        return result.stdout

    page.goto(f"{address}/")
    page.wait_for_url("**/book/index.html")
    command = shlex.split(page.locator("pre", has_text="pip install").inner_text())
    assert (
        urljoin(page.url, page.get_by_role("link", name="a PDF").get_attribute("href"))
        == f"{address}/winsorlib.pdf"
    )
    run(sys.executable, "-m", "venv", "env")
    # uv fetches the dependencies in a fraction of pip's time.
    run(sys.executable, "-m", "uv", "pip", "install", "--python", "env/bin/python", command[2])

    colab = nbformat.read(site / "_sources/book/index.ipynb", 4).cells[0].source
    branch = "https://raw.githubusercontent.com/ada/course/gh-pages"
    assert branch in colab
    (tmp_path / "colab.txt").write_text((site / "colab.txt").read_text().replace(branch, address))
    (tmp_path / "colab.ipy").write_text(colab.replace(branch, "."))
    answer = "\n".join(cell.source for cell in submission(1).cells if cell.cell_type == "code")
    for way, folder in [
        (command, tmp_path),
        (["ipython", "colab.ipy"], tmp_path),
        (["binder/postBuild"], site),
    ]:
        run("pip", "uninstall", "--yes", "winsorlib")
        run(*way, cwd=folder)
        assert run("python", "-c", answer).count("passes these checks") == 3


def test_the_pdf_has_verdicts_in_place_of_checks_and_no_api(site):
    reader = PdfReader(site / "winsorlib.pdf")
    marks = [mark for level in reader.outline if isinstance(level, list) for mark in level]
    starts = {m.title: reader.get_destination_page_number(m) for m in marks if isinstance(m, dict)}
    assert not {"API", "Performance", "For instructors"} & starts.keys()
    assert "Installing the library" in starts
    last = next(page for title, page in starts.items() if "Break it yourself" in title)
    proofs = "\n".join(page.extract_text() for page in reader.pages[5:last])
    cells = (
        c for p in sorted(ROOT.glob("book/[0-9]*"))[:10] for c in json.loads(p.read_text())["cells"]
    )
    proved = sum(
        bool(re.search(r"(?m)^certify\(", "".join(cell["source"])))
        for cell in cells
        if "step" in cell["metadata"].get("tags", [])
    )
    assert len(re.findall(r"✓\s*Proved", proofs)) >= proved > 50
    assert not re.search(r"(?m)^def |certify\(|verify\(", proofs)


def test_the_workflow_pushes_the_site_alone_and_only_over_its_own_commit(site, tmp_path):
    workflow = yaml.safe_load((ROOT / ".github/workflows/publish.yml").read_text("utf-8"))
    build, push = (step for step in workflow["jobs"]["publish"]["steps"] if "run" in step)
    assert (build["run"], *build["env"]) == ("make student", "SOLUTIONS", "SITE", "REPOSITORY")

    def git(*arguments):
        return subprocess.check_output(["git", *arguments], cwd=tmp_path, text=True).splitlines()

    git("clone", "--quiet", "--bare", ROOT, "origin.git")
    git("clone", "--quiet", "origin.git", "clone")
    shutil.copytree(site, tmp_path / "clone/_build/student")

    def publish():
        environment = os.environ | {"RUNNER_TEMP": str(tmp_path)}
        command = ["bash", "-ec", push["run"]]
        return subprocess.run(command, cwd=tmp_path / "clone", env=environment).returncode

    (tmp_path / "clone/_build/student/withdrawn.html").touch()
    assert publish() == 0
    (tmp_path / "clone/_build/student/withdrawn.html").unlink()
    assert publish() == 0
    pushed = git("-C", "origin.git", "ls-tree", "-r", "--name-only", "gh-pages")
    assert set(map(Path, pushed)) == {p.relative_to(site) for p in site.rglob("*") if p.is_file()}
    assert len(git("-C", "origin.git", "rev-list", "gh-pages")) == 1, "the history has solutions"

    ada = ["-C", "origin.git", "-c", "user.name=Ada", "-c", "user.email=ada@example.edu"]
    for history in (["-p", "gh-pages"], []):
        theirs = git(*ada, "commit-tree", *history, "-m", "My own site", "HEAD^{tree}")
        git("-C", "origin.git", "update-ref", "refs/heads/gh-pages", *theirs)
        assert publish() != 0
        assert git("-C", "origin.git", "rev-parse", "gh-pages") == theirs


def test_the_version_rises_when_the_library_changes_and_only_then(tmp_path, monkeypatch):
    subprocess.run(["git", "clone", "--quiet", ROOT, clone := tmp_path / "clone"], check=True)
    monkeypatch.setattr(wheel, "ROOT", clone)

    def version(name):
        return Version(wheel.write_wheel(tmp_path / name).name.split("-")[1])

    first, library = version("first"), clone / "winsorlib/_typing.py"
    library.touch()
    assert version("same") == first
    library.write_text(library.read_text("utf-8") + "# mended\n", "utf-8")
    assert version("mended") > first


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("SOLUTIONS=1 9", "SOLUTIONS names 9"),
        ("REPOSITORY=ada/course", "https://github.com/owner/name"),
        ("SITE=example.edu/course", "is not the address of a folder"),
    ],
)
def test_a_bad_setting_is_named(setting, cause):
    assert cause in make_student(setting).stderr
