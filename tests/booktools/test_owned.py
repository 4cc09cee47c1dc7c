"""A target replaces or removes only what it made, and a failed one changes nothing."""

import hashlib
import json
import os
import shutil
import signal

import pytest

from booktools import BuildError, owned


@pytest.fixture
def site(tmp_path, monkeypatch):
    monkeypatch.setattr(owned, "BUILD", tmp_path / "_build")
    build(folder := tmp_path / "_build/site", FIRST)
    return folder


FIRST = {"index.html": "1", "pictures/solution.png": "1"}
SECOND = {"index.html": "2", "book/new.html": "2"}
MINE = {"CNAME": "mine", ".git/HEAD": "mine", "book/mine.html": "mine"}


def write(folder, texts):
    for name, text in texts.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def build(folder, texts, **options):
    with owned.replacing(folder, **options) as draft:
        write(draft, texts)


def held(folder):
    paths = (path for path in folder.rglob("*") if path.is_file() and path.name != owned.RECORD)
    return {path.relative_to(folder).as_posix(): path.read_text() for path in paths}


def test_a_build_replaces_its_own_files_and_leaves_the_others(site):
    write(site, MINE)
    build(site, SECOND)
    assert held(site) == SECOND | MINE
    assert not (site / "pictures").exists()
    build(site, {"more": "3"}, partly=True)
    assert held(site) == SECOND | MINE | {"more": "3"}
    write(site, {"index.html": "changed"})
    owned.remove(site)
    assert held(site.parent) == {f"site/{k}": v for k, v in held(site).items()}
    assert held(site) == MINE | {"index.html": "changed"}


@pytest.mark.parametrize("name", [*FIRST, "book/new.html", "book", "book/new.html/inner"])
def test_a_file_of_the_users_that_is_in_the_way_stops_the_build(site, name):
    write(site, {name: "mine"})
    with pytest.raises(BuildError, match=f"since: {name.removesuffix('/inner')}. Nothing"):
        build(site, SECOND)
    assert held(site) == FIRST | {name: "mine"}


def test_a_file_of_the_users_is_not_adopted_for_being_equal(site):
    write(site, {".nojekyll": ""})
    build(site, {".nojekyll": ""})
    build(site, SECOND)
    assert held(site) == SECOND | {".nojekyll": ""}


@pytest.mark.parametrize("name", ["index.html", "book"])
def test_nothing_is_written_through_a_link(site, tmp_path, name):
    write(tmp_path / "mine", {"index.html": "1", "book/new.html": "mine"})
    (site / name).unlink(missing_ok=True)
    (site / name).symlink_to(tmp_path / "mine" / name)
    with pytest.raises(BuildError, match=f"since: {name}"):
        build(site, SECOND)


def test_a_record_from_elsewhere_deletes_nothing_outside(site, tmp_path):
    write(tmp_path, {"mine": "1"})
    names = ["../../mine", str(tmp_path / "mine")]
    record = dict.fromkeys(names, hashlib.sha256(b"1").hexdigest())
    (site / owned.RECORD).write_text(json.dumps(record))
    owned.remove(site)
    assert (tmp_path / "mine").exists()


@pytest.mark.parametrize("error", [BuildError, KeyboardInterrupt])
def test_a_build_that_does_not_finish_leaves_the_last_one(site, error):
    def failing():
        with owned.replacing(site) as draft:
            write(draft, SECOND)
            raise error

    with pytest.raises(error):
        failing()
    assert held(site.parent) == {f"site/{name}": text for name, text in FIRST.items()}


def test_ctrl_c_waits_until_all_files_are_in_place(site, monkeypatch):
    move = shutil.move
    monkeypatch.setattr(shutil, "move", lambda *a: (move(*a), signal.raise_signal(signal.SIGINT)))
    with pytest.raises(KeyboardInterrupt):
        build(site, SECOND)
    assert held(site) == SECOND


def test_after_a_crash_among_the_moves_the_next_build_succeeds(site, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(shutil, "move", lambda *paths: (os.replace(*paths), 1 / 0))
        with pytest.raises(ZeroDivisionError):
            build(site, SECOND)
    build(site, {"index.html": "3"})
    assert held(site) == {"index.html": "3"}


def test_the_folder_of_an_earlier_release_gets_one_instruction(site):
    (site / owned.RECORD).unlink()
    with pytest.raises(BuildError, match=r"rename .*_build to _build-old"):
        build(site, SECOND)
    assert held(site) == FIRST


def test_make_clean_removes_what_was_built_and_nothing_else(checkout):
    checkout.chapter("a", "pass")
    checkout.make("refresh")
    checkout.make("clean")
    assert not (checkout.root / "_build").exists()
    checkout.make("refresh")
    write(checkout.root / "_build", mine := {"grades.csv": "mine", "runs/book/a/notes": "mine"})
    assert "grades.csv" in checkout.make("clean")
    assert held(checkout.root / "_build") == mine


@pytest.mark.parametrize("output", ["html/index.html", "winsorlib.pdf"])
def test_a_target_leaves_its_last_output_if_it_fails_or_does_not_know_it(checkout, output):
    checkout.chapter("a", "1 / 0")
    target, last = "pdf" if "pdf" in output else "book", checkout.root / "_build" / output
    checkout.write(f"_build/{output}", "last")
    assert checkout.make(target, succeeds=False).startswith(f"In {last.parent}, the build would")
    record = {last.name: hashlib.sha256(b"last").hexdigest()}
    (last.parent / owned.RECORD).write_text(json.dumps(record))
    assert "ZeroDivisionError" in checkout.make(target, succeeds=False)
    assert last.read_text() == "last"
