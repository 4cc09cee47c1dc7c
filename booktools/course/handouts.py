"""Typeset a lecture's problem sheet, its solutions, and its figures."""

import ast
import re
from collections.abc import Mapping
from pathlib import Path

from docutils import nodes

from booktools import BuildError
from booktools.course.keys import KEYS, NUMBERS
from booktools.course.markdown import read_markdown
from booktools.course.notebooks import imports
from booktools.course.plan import Lecture, Task
from booktools.course.tags import part_of
from booktools.pdf.markup import Writer, is_box
from booktools.pdf.pages import Page
from booktools.pdf.typesetting import call, content, escaped, string, typeset

Book = Mapping[str, Page]


class _SheetWriter(Writer):
    """End each question with its task in the notebook, and keep the hints for the end."""

    def __init__(self, lecture: Lecture, book: Book) -> None:
        super().__init__(book[lecture.problem], book, handout=True)
        self._lecture, self._tasks, self._scheme = lecture, lecture.tasks(), marking_scheme(lecture)
        self.hints: list[str] = []

    def _pointers(self, question: nodes.Element) -> str:
        letter = part_of(question[0].astext()) or ""
        if letter not in self._scheme:
            raise BuildError(f"{self._lecture.source('marking')} lacks {question[0].astext()}.")
        return call("worth", str(sum(marks for marks, _ in self._scheme[letter])))

    def _section(self, node: nodes.Element) -> str:
        letter = part_of(node[0].astext())
        if letter is None:
            return self.write_all(node)
        boxes = {k: box for k in ("hint", "solution") for box in node if is_box(box, k)}
        question = self.write_all(child for child in node if child not in boxes.values())
        question += _announced(self._tasks[letter]) if letter in self._tasks else ""
        texts = {kind: self.write_all(box.children[1:]) for kind, box in boxes.items()}
        return self._part(letter, question, texts)

    def _part(self, letter: str, question: str, texts: dict[str, str]) -> str:
        if "hint" in texts:
            self.hints.append(f"*({letter})* {texts['hint']}")
        return call("asked", content(question))


class _SolutionWriter(_SheetWriter):
    """Follow each question with its hint, its solution and its marks."""

    def _part(self, letter: str, question: str, texts: dict[str, str]) -> str:
        # A solution may go on from its hint, and use the hint's symbols.
        question += f"\n\n#emph[Hint.] {texts['hint']}" if "hint" in texts else ""
        asked = call("asked", content(question), sticky="true")
        rows = (f"({marks}, {content(text)})" for marks, text in self._scheme[letter])
        scheme = call("scheme", string(letter), *rows)
        if "solution" not in texts:  # on a page of its own, which the instructor can keep back
            return "\n\n".join(["#pagebreak(weak: true)", asked, scheme, _key(self._lecture)])
        parts = [asked, call("solution", content(texts["solution"])), scheme]
        if letter == "a":
            code = "; ".join(filter(None, imports(self._lecture).splitlines()))
            parts.insert(
                0, call("footline", content(f"The code needs {call('raw', string(code))}"))
            )
        return "\n\n".join(parts)


def marking_scheme(lecture: Lecture) -> dict[str, list[tuple[int, str]]]:
    """Return the marks of each part, and the markup of what earns them."""
    page = read_markdown(lecture.source("marking"))
    writer, scheme = Writer(page, {}, handout=True), {}
    for section in page.tree.findall(nodes.section):
        lines = (writer.write_all(item).strip() for item in section.findall(nodes.list_item))
        rows = [re.fullmatch(r"(\d+): (.+)", line, re.S) for line in lines]
        if not rows or not all(rows):
            raise BuildError(f"{page.name}: write {section[0].astext()} as a list of '- 2: text'.")
        scheme[section[0].astext().strip("()")] = [(int(row[1]), row[2]) for row in rows if row]
    return scheme


def _key(lecture: Lecture) -> str:
    """Return the table of answers for each student's number, in four columns."""
    answers = [{"Z": z, **KEYS[lecture.number](z)} for z in NUMBERS]
    cells = [f"#h(1em)${name}$" if name == "Z" else name for name in answers[0]] * 4
    for i in range(rows := len(answers) // 4):
        for answer in answers[i::rows]:
            cells += [
                f"{value:#.4g}" if name != "Z" else f"#h(1em)*{value}*"
                for name, value in answer.items()
            ]
    table = call("listing", str(4 * len(answers[0])), *map(content, cells))
    return table + call(
        "footline", "[Accept a difference of 1 in the last digit that is asked for.]"
    )


def _announced(task: Task) -> str:
    calls = (f"{function.name}({ast.unparse(function.args)})" for function in task.functions)
    names = " and ".join(call("raw", string(text)) for text in calls)
    worth = f"{task.points} point{'s' * (task.points != 1)}"
    return call("task", content(f"*In the notebook,* for {worth}: complete {names}."))


def write_sheet(lecture: Lecture, book: Book, target: Path, *, solved: bool) -> None:
    """Write the problem, either for the student or with solutions and a marking scheme."""
    page = book[lecture.problem]
    writer = (_SolutionWriter if solved else _SheetWriter)(lecture, book)
    title = page.title.astext() + " (with solutions)" * solved
    kind = "solutions" if solved else "homework"
    parts = [
        f"#show: handout.with({string(title)})",
        call("part", content(f"Lecture {lecture.number}: {kind}")),
        writer.write(page.tree),
    ]
    if not solved:
        parts += ["#v(1em)#kept(up-to: 20cm)[#heading(level: 3)[Hints]", *writer.hints, "]"]
    source = (
        "Marks are for work on paper, where any correct argument earns them. Points are for code, "
        f"in {lecture.assignment}.ipynb. Chapters and numbered results are those of "
        f"the book “{book['book/index'].title.astext()}”, a companion to Kock and Preinerstorfer, "
        "arXiv:2504.08482."
    )
    typeset("\n\n".join([*parts, call("footline", content(escaped(source)))]), target)


def write_figures(lecture: Lecture, book: Book, folder: Path) -> None:
    """Write each figure of the lecture's chapters under its number, as PDF and as PNG."""
    for page in map(book.__getitem__, lecture.chapters):
        pictures = {
            f"figure-{page.numbers[figure['ids'][0]]}": figure[0]
            for figure in page.tree.findall(nodes.figure)
        }
        maps = [raw for raw in page.tree.findall(nodes.raw) if raw.astext().startswith("<svg")]
        pictures |= {f"map-{page.number}.{i}": raw for i, raw in enumerate(maps, start=1)}
        for name, picture in pictures.items():
            markup = Writer(page, book, handout=True).write(picture)
            markup = f"#set page(width: auto, height: auto, margin: 3pt)\n{markup}"
            typeset(markup, folder / f"{name}.pdf")
            typeset(markup, folder / f"{name}.png", "png")
