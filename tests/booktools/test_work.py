"""The folder in which the live site saves a reader's work."""

import json
import os
import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st

from booktools import BUILD, ROOT
from booktools.live.work import FOLDER, UnreadableError, Work

KEY = "index.a"


def change(code, tab="one", count=1, **rest):
    plain = {"book": "", "above": [], "order": None, "seen": None, "keep": [], "discard": []}
    return plain | {"code": code, "tab": tab, "count": count} | rest


def texts(record):
    return [record["code"], *(text["code"] for text in record["earlier"])]


@given(st.text(st.characters(exclude_categories=["Cs"])) | st.just("half \ud83d a pair \\"))
def test_any_text_comes_back(tmp_path_factory, code):
    folder = tmp_path_factory.mktemp("work")
    Work(folder).save(KEY, change(code))
    assert Work(folder).read(KEY)["code"] == code


@pytest.mark.parametrize("step", ["fsync", "replace"])
def test_a_failure_while_writing_leaves_the_old_text(tmp_path, monkeypatch, step):
    def fail(*_):
        # This is what a crash would leave.
        assert (work.saved_keys(), work.read(KEY)["code"]) == ([KEY], "old")
        raise OSError("disk full")

    work = Work(tmp_path)
    work.save(KEY, change("old"))
    monkeypatch.setattr(os, step, fail)
    with pytest.raises(OSError, match="disk full"):
        work.save(KEY, change("new", count=2))
    assert [path.name for path in tmp_path.iterdir()] == [f"{KEY}.json"]


def test_a_request_that_was_overtaken_changes_nothing(tmp_path):
    work = Work(tmp_path)
    work.save(KEY, change("new", count=2))
    assert texts(work.save(KEY, change("old", count=1))) == ["new"]


def test_a_text_that_a_tab_has_not_seen_is_kept(tmp_path):
    work = Work(tmp_path)
    work.save(KEY, change("a"))
    assert texts(work.save(KEY, change("b", "two", seen=["one", 1]))) == ["b"]
    assert texts(work.save(KEY, change("c", count=2, seen=["one", 1]))) == ["c", "b"]
    # The tab goes on before it has heard of that, and then resets the cell.
    assert texts(work.save(KEY, change("d", count=3, seen=["one", 1]))) == ["d", "b"]
    keep = [{"code": "d", "book": "", "reason": "reset"}]
    assert texts(work.save(KEY, change(None, count=4, keep=keep))) == [None, "d", "b"]
    assert texts(work.save(KEY, change(None, count=5, discard=["b", "d"]))) == [None]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "cannot be read"),
        ("[]", "not in the saved format"),
        (json.dumps({"version": 2}), "later release"),
    ],
)
def test_a_file_that_is_not_understood_is_never_replaced(tmp_path, text, cause):
    path = tmp_path / f"{KEY}.json"
    path.write_text(text)
    for code in ("new", None):
        with pytest.raises(UnreadableError, match=cause):
            Work(tmp_path).save(KEY, change(code))
    assert path.read_text() == text


@pytest.mark.skipif(os.name != "posix", reason="links need a privilege")
def test_a_link_in_the_folder_is_not_written_through(tmp_path):
    outside, work = Work(tmp_path / "outside"), Work(tmp_path)
    outside.save(KEY, change("outside"))
    (tmp_path / f"{KEY}.json").symlink_to(outside.folder / f"{KEY}.json")
    work.save(KEY, change("inside", count=2))
    assert (outside.read(KEY)["code"], work.read(KEY)["code"]) == ("outside", "inside")


def test_git_ignores_the_folder_and_make_clean_cannot_reach_it():
    assert not FOLDER.is_relative_to(BUILD)
    assert (
        subprocess.run(["git", "check-ignore", "-q", FOLDER / f"{KEY}.json"], cwd=ROOT).returncode
        == 0
    )
