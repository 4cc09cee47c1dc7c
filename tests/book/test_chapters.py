"""What nbval cannot see."""

import itertools
import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from winsorlib.claims import LEDGER

ROOT = Path(__file__).parents[2]
CELLS = {
    path.stem: json.loads(path.read_text("utf-8"))["cells"]
    for path in sorted(ROOT.glob("book/*.ipynb"))
}
TEXT = {name: "\n".join("".join(cell["source"]) for cell in cells) for name, cells in CELLS.items()}
TEACHING = sorted(CELLS.keys() - {"index", "notation", "checked"})


def tags(cell):
    return cell["metadata"].get("tags", [])


def printed(cell):
    """Return the text of a cell's outputs."""
    parts = (o.get("text") or o["data"].get("text/plain", []) for o in cell["outputs"])
    return "\n".join(map("".join, parts))


@pytest.mark.parametrize("name", CELLS)
def test_every_cell_was_run_in_order_and_is_compared(name):
    code = [cell for cell in CELLS[name] if cell["cell_type"] == "code"]
    assert [cell["execution_count"] for cell in code] == list(range(1, len(code) + 1))
    assert not any(output["output_type"] == "error" for cell in code for output in cell["outputs"])
    assert "nbval" not in json.dumps([cell["metadata"] for cell in code]) + TEXT[name].lower()
    assert "winsorlib" in "".join(code[0]["source"])


@pytest.mark.parametrize("name", CELLS)
def test_every_figure_has_a_caption_and_a_description(name):
    for cell, following in zip(CELLS[name], [*CELLS[name][1:], None], strict=True):
        formats = {kind for output in cell.get("outputs", []) for kind in output.get("data", {})}
        if formats & {"image/png", "application/vnd.plotly.v1+json"}:
            assert tags(following) == ["caption"]
        if "image/png" in formats:
            assert cell["metadata"]["mystnb"]["image"]["alt"]


@pytest.mark.parametrize("claim", LEDGER, ids=lambda claim: claim.name)
def test_every_claim_is_stated_and_verified_in_its_chapter(claim):
    results = [cell for cell in CELLS[claim.chapter] if tags(cell) == ["result"]]
    assert any(cell["source"][0].startswith(f"**{claim.name}") for cell in results)
    assert f'verify("{claim.name}")' in TEXT[claim.chapter]


@pytest.mark.parametrize("name", CELLS)
def test_a_check_objects_only_where_it_is_meant_to(name):
    # Results are returned and not raised, so a refresh would store a false step without a word.
    for cell in CELLS[name]:
        if cell["cell_type"] == "code":
            objects = re.search(r"Counterexample|Undecided|FAIL", printed(cell))
            assert bool(objects) == ("false" in tags(cell)), "".join(cell["source"])


@pytest.mark.parametrize("name", CELLS)
def test_at_most_three_formulas_stand_in_a_row_without_code(name):
    in_a_row = 0
    for cell in CELLS[name]:
        if cell["cell_type"] == "markdown":
            in_a_row += "".join(cell["source"]).count("$$") // 2
            assert in_a_row <= 3, "".join(cell["source"])
        elif "hide-input" not in tags(cell):
            in_a_row = 0


@pytest.mark.parametrize("name", CELLS)
def test_every_formula_of_a_proof_is_followed_by_a_step(name):
    proving = False
    for cell, following in itertools.pairwise(
        c for c in CELLS[name] if tags(c) != ["step"] or "outputs" in c
    ):
        text = "".join(cell["source"])
        if cell["cell_type"] == "markdown" and not tags(cell):
            proving |= bool(re.search(r"\*\*Proof|## Proof", text))
            if proving and "$$" in text:
                assert "step" in tags(following), text
            proving &= "∎" not in text


def test_every_teaching_chapter_has_graded_exercises_with_solutions():
    counts = dict.fromkeys(TEACHING, 0)
    for name in TEACHING:
        for i, cell in enumerate(CELLS[name]):
            if tags(cell) == ["exercise"]:
                counts[name] += 1
                grade = r"\*(Pencil|Computer), (quick check|standard|project)\.\*"
                kind = re.match(grade, cell["source"][2])[1]
                after = CELLS[name][i + 1 : i + 3]
                parts = [c["cell_type"] for c in after if "solution" in tags(c)]
                assert parts == (["markdown"] if kind == "Pencil" else ["markdown", "code"])
    assert min(counts.values()) >= 2
    assert sum(counts.values()) >= 36


@pytest.mark.parametrize("name", CELLS)
def test_chapters_are_plain_markdown_in_jupyterlab(name):
    prose = ["".join(cell["source"]) for cell in CELLS[name] if cell["cell_type"] == "markdown"]
    assert not re.search(r":::|```\{|\{\w+\}`", "\n".join(prose))


@pytest.mark.parametrize(("factor", "status"), [(1, 0), (1.02, 1)])
def test_nbval_notices_a_two_percent_error(tmp_path, factor, status):
    # A kernel imports from the notebook's folder first, so it finds this copy.
    shutil.copytree(ROOT / "winsorlib", tmp_path / "winsorlib")
    shutil.copy(ROOT / "book" / "index.ipynb", tmp_path)
    source = tmp_path / "winsorlib" / "estimators" / "_winsorized.py"
    text = source.read_text("utf-8")
    assert text.count("(found.mean)") == 1
    source.write_text(text.replace("(found.mean)", f"({factor} * found.mean)"), "utf-8")
    command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", "index.ipynb"]
    assert subprocess.run(command, cwd=tmp_path, capture_output=True).returncode == status
