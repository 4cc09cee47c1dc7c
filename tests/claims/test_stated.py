"""A failed check of the text stops a script, and only tells a reader."""

import sys

import pytest

from winsorlib.claims import as_stated


def test_a_failure_is_raised_outside_a_notebook(monkeypatch):
    monkeypatch.delitem(sys.modules, "ipykernel", raising=False)
    with pytest.raises(AssertionError), as_stated():
        assert round(2 / 3, 2) == 0.66


def test_in_a_notebook_the_failed_line_goes_to_standard_error(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "ipykernel", object())
    with as_stated():
        assert round(2 / 3, 2) == 0.67
    assert capsys.readouterr().err == ""

    with as_stated():
        assert round(2 / 3, 2) == 0.66
    assert "assert round(2 / 3, 2) == 0.66" in capsys.readouterr().err


def test_another_error_is_named_too(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "ipykernel", object())
    with as_stated():
        assert {}[0.01] > 0
    assert "KeyError(0.01)" in capsys.readouterr().err
