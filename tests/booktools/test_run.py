"""The one run of the notebooks: its kernels, when it is reused, and what `make refresh` stores."""

import json
import re
import runpy
import sys
import tempfile
from pathlib import Path

import nbformat
import pytest

from booktools import ROOT, BuildError
from booktools.run.cache import for_screen
from booktools.run.kernel import Run

CONNECTION = "import ipykernel; print(ipykernel.get_connection_info())"


def notebook_of(*codes):
    return nbformat.v4.new_notebook(cells=[*map(nbformat.v4.new_code_cell, codes)])


def outputs_of(*codes):
    Run(notebook := notebook_of(*codes)).execute()
    return [cell.outputs for cell in notebook.cells]


def ran(output):
    return sorted(re.findall(r"^Running (\S+) \(", output, re.M))


def test_a_run_is_reused_until_the_code_the_library_or_a_pin_changes(checkout):
    checkout.write("winsorlib/__init__.py", "N = 1")
    checkout.chapter("a", "import winsorlib; print(winsorlib.N)")
    checkout.chapter("b", "pass")
    checkout.write("book/Untitled.ipynb", nbformat.writes(notebook_of("1 / 0")))
    assert ran(checkout.make("refresh")) == ["a", "b"]

    (checkout.root / "book/Untitled.ipynb").unlink()
    checkout.chapter("a", "import winsorlib; print(winsorlib.N)", prose="New words")
    checkout.chapter("b", "print(2)")
    assert ran(checkout.make("refresh")) == ["b"]
    prose, code = checkout.read("a").cells
    assert (prose.source, code.outputs[0].text, code.execution_count) == ("New words", "1\n", 1)

    checkout.write("winsorlib/__init__.py", "N = 10")
    assert ran(checkout.make("refresh", "CHAPTERS=book/a.ipynb")) == ["a"]
    assert checkout.read("a").cells[1].outputs[0].text == "10\n"
    checkout.write("requirements.txt", "numpy==1")
    assert ran(checkout.make("refresh", "CHAPTERS=book/a.ipynb")) == ["a"]


def test_a_new_step_is_counted_and_reaches_the_pages_that_show_the_counts(checkout):
    checkout.chapter("counts", "pass")
    proof = notebook_of("certify = verify = print", "certify(1)", 'verify("Lemma 1")')
    proof.cells[1].metadata.tags = ["step"]
    checkout.write_notebook("01-proof", proof)
    assert ran(checkout.make("refresh", "CHAPTERS=book/01-*")) == ["01-proof", "counts"]
    counts = json.loads((checkout.root / "winsorlib/claims/_steps.json").read_text())
    assert counts["Lemma 1"]["proved"] == 1


def test_a_notebook_that_fails_is_named_left_alone_and_tried_again(checkout):
    checkout.chapter("bad", "1 / 0")
    checkout.chapter("good", "print(1)")
    before = checkout.read("bad")
    for expected in (["bad", "good"], ["bad"]):
        output = checkout.make("refresh", succeeds=False)
        assert ran(output) == expected
        assert "ZeroDivisionError" in output
        assert "failed, as shown above: bad.ipynb." in output
    assert checkout.read("bad") == before
    assert checkout.read("good").cells[1].outputs[0].text == "1\n"
    assert "cannot be read" in checkout.make("refresh", "CHAPTERS=none.ipynb", succeeds=False)


def test_an_edit_during_the_run_is_not_overwritten(checkout):
    for name, old in (("prose", "'# Ti' + 'tle'"), ("code", "'# mar' + 'k'")):
        path = checkout.root / f"book/{name}.ipynb"
        edit = f"p.write_text(p.read_text('utf-8').replace({old}, '# Edited'), 'utf-8')"
        checkout.chapter(name, f"import pathlib; p = pathlib.Path({str(path)!r}); {edit}  # mark")
    assert "changed while it ran" in checkout.make("refresh", succeeds=False)
    prose, code = checkout.read("prose").cells
    assert (prose.source, code.execution_count) == ("# Edited", 1)
    code = checkout.read("code").cells[1]
    assert code.source.endswith("  # Edited")
    assert code.execution_count is None


def test_a_run_is_not_kept_if_the_library_changed_and_changed_back(checkout):
    library = f"pathlib.Path({str(checkout.root / 'winsorlib/__init__.py')!r})"
    checkout.chapter("a", f"import pathlib\nfor text in ('N = 2', ''): {library}.write_text(text)")
    assert "changed while it ran" in checkout.make("refresh", succeeds=False)


def test_one_run_has_a_figure_for_print_and_for_the_screen():
    notebook = notebook_of("import matplotlib.pyplot as plt; plt.plot([1, 2]); plt.show()")
    Run(notebook).execute()
    assert {"image/png", "image/svg+xml"} <= notebook.cells[0].outputs[0].data.keys()
    (shown,) = nbformat.reads(for_screen(notebook), 4).cells[0].outputs
    assert shown.data.keys() == {"image/png", "text/plain"}


def test_a_notebook_has_no_files_and_only_the_documented_packages():
    modules = "pandas", "plotly", "winsorlib", "polars", "sphinx", "booktools"
    code = f"print(os.listdir(), [name for name in {modules} if importlib.util.find_spec(name)])"
    (printed,) = outputs_of(f"import importlib.util, os; {code}")[0]
    assert printed.text == "[] ['pandas', 'plotly', 'winsorlib']\n"


def test_a_failed_check_of_the_text_lets_a_reader_go_on_and_fails_the_build():
    check = "from winsorlib.claims import as_stated\nwith as_stated():\n    assert {}"
    claims = ("round(2 / 3, 2) == 0.67", "round(2 / 3, 2) == 0.66", "{}[0.01] > 0")
    notebook = notebook_of(*map(check.format, claims))
    with pytest.raises(BuildError, match="wrote to stderr"):
        Run(notebook).execute()
    true, false, broken = (cell.outputs for cell in notebook.cells)
    assert true == []
    assert "assert round(2 / 3, 2) == 0.66" in false[0].text
    assert "KeyError(0.01)" in broken[0].text


def test_kernels_that_start_together_share_no_address(checkout):
    for name in "ab":
        checkout.chapter(name, CONNECTION)
    checkout.make("refresh", TMPDIR="/tmp")
    found = [json.loads(checkout.read(name).cells[1].outputs[0].text) for name in "ab"]
    assert [connection["transport"] for connection in found] == ["ipc", "ipc"]
    folders = {Path(connection["ip"]).parent for connection in found}
    assert len(folders) == 2
    assert not any(folder.exists() for folder in folders)


def test_a_temporary_folder_too_deep_for_a_socket_still_serves(tmp_path, monkeypatch):
    (deep := tmp_path / ("d" * 110)).mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(deep))
    assert json.loads(outputs_of(CONNECTION)[0][0].text)["transport"] == "tcp"


def test_the_users_settings_change_nothing_in_a_chapter(checkout, tmp_path):
    (tmp_path / "kernels/python3").mkdir(parents=True)
    other = {"argv": ["false"], "display_name": "Another Python", "language": "python"}
    (tmp_path / "kernels/python3/kernel.json").write_text(json.dumps(other))
    (tmp_path / "matplotlibrc").write_text("lines.marker: o")
    code = "import matplotlib.pyplot as plt; print(plt.plot([1])[0].get_marker(), __debug__)"
    checkout.chapter("a", f"{code}; plt.show()")
    places = dict.fromkeys(("JUPYTER_PATH", "MATPLOTLIBRC"), str(tmp_path))
    checkout.make("refresh", MPLBACKEND="Agg", PYTHONOPTIMIZE="1", **places)
    printed, figure = checkout.read("a").cells[1].outputs
    assert printed.text == "None True\n"
    assert "image/png" in figure.data


def test_a_low_limit_on_open_files_is_raised(checkout):
    checkout.chapter("a", "import resource; print(resource.getrlimit(resource.RLIMIT_NOFILE)[0])")
    checkout.make("-c", "ulimit -Sn 32 && make refresh", program="sh")
    assert int(checkout.read("a").cells[1].outputs[0].text) > 325  # what eight kernels need


def test_the_benchmark_can_be_collected_without_the_modules_of_unix(monkeypatch):
    monkeypatch.setitem(sys.modules, "resource", None)
    assert "peak_megabytes" in runpy.run_path(str(ROOT / "tests/benchmark.py"))
