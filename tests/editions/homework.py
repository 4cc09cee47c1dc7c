"""The problems as students hand them in, and the words that would give their solutions away."""

import ast
import copy
import re
import unicodedata

import nbformat
from nbformat.v4 import new_code_cell
from pypdf import PdfReader

from booktools.course.notebooks import starter
from booktools.course.plan import lectures

PLAN = {lecture.number: lecture for lecture in lectures()}

# For each part, a slip that a student might make: the right text, and what takes its place.
SLIPS = [
    (1, "c", "np.median(x.reshape(B, -1)", "np.median(np.sort(x).reshape(B, -1)"),
    (1, "d", "np.array([high, low])", "np.array([high])"),
    (1, "f", "blocks.mean(axis=1).argsort()[:o]", ":o"),
    (2, "b", "special.rel_entr(1 - q, 1 - p)", "p - q"),
    (2, "d", "stats.binom.cdf(j, n, p)", "stats.poisson.cdf(j, n * p)"),
    (2, "e", "upper < p", "upper <= p"),
    (2, "f", "-j * special.lambertw(-np.exp(-1 - ell / j), 0).real", "j * np.exp(-1 - ell / j)"),
    (3, "d", "t.k - t.outliers - 1", "t.k - t.outliers"),
    (3, "f", "down < outer", "down <= outer"),
    (4, "b", "(4 * b)", "(2 * b)"),
    (4, "d", "1 / (2 * np.sqrt(a))", "1 / np.sqrt(a)"),
    (4, "e", "np.maximum(mean - lowest, highest - mean)", "highest - mean"),
    (5, "b", "c - r > high or c + r < low", "c - r >= high or c + r <= low"),
    (5, "e", "np.arange(12, 5, -1)", "np.arange(6, 13)"),
    (5, "f", "return lepski(", "return past[:32].mean() or lepski("),
    (6, "b", "max(eta / np.sqrt(p * (1 - p)), np.sqrt(s / (1 - s)))", "np.sqrt(s / (1 - s))"),
    (6, "c", "weights[[first, last]]", "weights[[first - 1, last - 1]]"),
    (6, "e", "H / np.sqrt(chances @ H**2)", "H"),
    # Slips at a boundary
    (
        1,
        "c",
        "np.median(x.reshape(B, -1).mean(axis=1))",
        "sorted(x.reshape(B, -1).mean(1))[B // 2]",
    ),
    (1, "d", "np.floor(size * (p + r))", "np.ceil(size * (p + r)) - 1"),
    (1, "d", "np.ceil(size * (p - r)) - 1", "np.floor(size * (p - r))"),
    (1, "f", ".copy()", ""),
    (2, "d", "return ell", "return 0"),
    (2, "f", "return 0", "return np.nan"),
    (3, "d", "t.k + t.outliers - 1", "t.k + t.outliers"),
    (3, "f", "up > inner", "up >= inner"),
    (4, "b", "(4 * b)", "(4.1 * b)"),
    (4, "e", "np.minimum(j, n - o)", "j"),
    (4, "e", "np.minimum(1 / np.sqrt(p), b)", "1 / np.sqrt(p)"),
    (5, "b", "c + r < low", "c + r <= low"),
    (5, "b", "break", "continue"),
    (5, "e", "np.arange(12, 5, -1)", "np.arange(12, 6, -1)"),
    (6, "c", '{"type": "ineq", "fun": np.diff},', ""),
]


def submission(number, part=None, right="", wrong=""):
    """Return the student's notebook with the book's answers typed in, one of them changed."""
    notebook = starter(PLAN[number])
    for letter, task in PLAN[number].tasks().items():
        assert letter != part or task.answer.count(right) == 1
        answer = task.answer.replace(right, wrong) if letter == part else task.answer
        cell(notebook, f"answer-{letter}").source = answer
    return notebook


def cell(notebook, name):
    return next(cell for cell in notebook.cells if cell.id == name)


def damaged():
    """Return correct answers to problem 2, each in a notebook that has had an accident."""
    names = ("pasted", "deleted", "stripped", "erring")
    work = {name: submission(2) for name in names}
    work["pasted"].cells.append(copy.deepcopy(cell(work["pasted"], "answer-d")))
    work["deleted"].cells = [c for c in work["deleted"].cells if c.id not in ("check-d", "imports")]
    for each in work["stripped"].cells:
        each.metadata = nbformat.NotebookNode()
    work["erring"].cells.insert(3, new_code_cell("1 / 0"))
    limit = "-j * special.lambertw(-np.exp(-1 - ell / j), -1).real"
    branches = f"if j == 0:\n        return ell\n    return {limit}"
    at_once = f"j = np.asarray(j)\n    return np.where(j == 0, ell, {limit})"
    work["warned"] = submission(2, "d", branches, at_once)
    return work


def letters(text):
    return re.sub(r"[^a-z]", "", unicodedata.normalize("NFKC", text).lower())


def letters_of(pdf):
    first, *rest = (page.extract_text() for page in PdfReader(pdf).pages)
    return letters("".join([first, *(text.partition("\n")[2] for text in rest)]))


def phrases(number, tag):
    """Return the long runs of letters in the Markdown cells with this tag, or with none."""
    cells = (c for c in PLAN[number].notebook().cells if c.cell_type == "markdown")
    texts = (c.source for c in cells if c.metadata.get("tags", [None]) == [tag])
    pieces = (piece for text in texts for piece in re.split(r"\$+[^$]+\$+|\[.*?\)|\n", text))
    return [letters(piece) for piece in pieces if len(letters(piece)) > 30]


def solution_phrases(number):
    """Return phrases of the solutions, and the last line of each answer."""
    public = "".join(phrases(number, None) + phrases(number, "hint"))
    found = [phrase for phrase in phrases(number, "solution") if phrase not in public]
    assert len(found) > 5
    for task in PLAN[number].tasks().values():
        lasts = (ast.get_source_segment(task.answer, f.body[-1]) for f in task.functions)
        found += [letters(last) for last in lasts if len(letters(last)) > 20]
    return found


def hidden_lines(number):
    """Return the lines that only the hidden tests have."""
    tasks = PLAN[number].tasks().values()
    public = letters("".join(cell.source for cell in starter(PLAN[number]).cells))
    lines = (letters(line) for task in tasks for line in task.marking.splitlines())
    found = [line for line in lines if len(line) > 24 and line not in public]
    assert found
    return found
