"""Typeset a lecture's problem sheet, its solutions, and its figures."""

import ast
from collections.abc import Mapping
from pathlib import Path

from docutils import nodes

from booktools.course.plan import Lecture, Task, part_of
from booktools.pdf.markup import Writer, is_box
from booktools.pdf.pages import Page
from booktools.pdf.typesetting import call, content, escaped, string, typeset

Book = Mapping[str, Page]


class _SheetWriter(Writer):
    """End each question with its task in the notebook, and keep the hints for the end."""

    def __init__(self, lecture: Lecture, book: Book, *, solved: bool) -> None:
        super().__init__(book[lecture.problem], book, handout=True)
        self._tasks, self._solved = lecture.tasks(), solved
        self.hints: list[str] = []

    def _paragraph(self, node: nodes.Element) -> str:
        markup = super()._paragraph(node)
        is_last = is_box(node.next_node(descend=False, siblings=True), "hint")
        has_task = is_last and part_of(node.parent[0].astext()) in self._tasks
        return call("leading-in", content(markup)) if has_task else markup

    def _admonition(self, node: nodes.Element) -> str:
        if is_box(node, "solution"):
            return super()._admonition(node) if self._solved else ""
        if not is_box(node, "hint"):
            return super()._admonition(node)
        letter = part_of(node.parent[0].astext()) or ""
        self.hints.append(f"*({letter})* {self.write_all(node.children[1:])}")
        return _announced(self._tasks[letter]) if letter in self._tasks else ""


def _announced(task: Task) -> str:
    calls = (f"{function.name}({ast.unparse(function.args)})" for function in task.functions)
    names = " and ".join(call("raw", string(text)) for text in calls)
    worth = f"{task.points} point{'s' * (task.points != 1)}"
    return call("task", content(f"*In the notebook,* for {worth}: complete {names}."))


def write_sheet(lecture: Lecture, book: Book, target: Path, *, solved: bool) -> None:
    """Write the problem, either with hints for the student or with solutions."""
    page, writer = book[lecture.problem], _SheetWriter(lecture, book, solved=solved)
    title = page.title.astext() + " (with solutions)" * solved
    kind = "solutions" if solved else "homework"
    parts = [
        f"#show: handout.with({string(title)})",
        call("part", content(f"Lecture {lecture.number}: {kind}")),
        writer.write(page.tree),
    ]
    if not solved:
        parts += ["#kept(up-to: 20cm)[#heading(level: 3)[Hints]", *writer.hints, "]"]
    source = (
        f"The notebook is {lecture.assignment}.ipynb. Chapters and numbered results are those of "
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
