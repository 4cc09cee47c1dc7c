import contextlib

import pytest

from booktools import sources


@pytest.fixture
def chapter(tmp_path, monkeypatch):
    monkeypatch.setattr(sources, "ROOT", tmp_path)
    (tmp_path / "book").mkdir()
    (path := tmp_path / "book" / "page.md").write_text("first")
    return path


def test_a_build_is_current_until_a_source_changes(chapter, tmp_path):
    with sources.rebuilding(built := tmp_path / "built"):
        pass
    assert sources.is_current(built)
    chapter.write_text("second")
    assert not sources.is_current(built)


@pytest.mark.parametrize("fails", [True, False])
def test_a_build_that_fails_or_is_overtaken_by_an_edit_is_not_current(chapter, tmp_path, fails):
    with contextlib.suppress(ZeroDivisionError), sources.rebuilding(built := tmp_path / "built"):
        if fails:
            raise ZeroDivisionError
        chapter.write_text("second")
    assert not sources.is_current(built)
