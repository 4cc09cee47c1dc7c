"""Typeset a lecture's slides."""

import base64
import re
from collections.abc import Mapping
from pathlib import Path

from docutils import nodes
from PIL import Image

from booktools import ROOT
from booktools.course.plan import Lecture
from booktools.pdf.markup import Writer, is_box
from booktools.pdf.pages import Page
from booktools.pdf.typesetting import call, content, escaped, string, typeset
from booktools.slides.outline import Outline, Slide
from booktools.slides.quoting import Quote

_FRAME = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {0} {1}">'
    '<image width="{0}" height="{1}" href="{2}"/></svg>'
)
_LAST_STOP = re.compile(r"(?<!\\)[.,](?=(\s|\\end\{\w+\}|\\tag\{.+?\}|\\\]|\$)*$)")


class _SlideWriter(Writer):
    """Leave out what serves only a reader: captions, the library's names, an exercise's grade."""

    def _paragraph(self, node: nodes.Element) -> str:
        if "in-code" in node["classes"]:
            return ""
        opens_exercise = (
            isinstance(node[0], nodes.emphasis) and "exercise" in node.parent.parent["classes"]
        )
        return self.write_all(node.children[opens_exercise:])

    def _admonition(self, node: nodes.Element) -> str:
        return (
            super()._admonition(node)
            if is_box(node, "result")
            else self.write_all(node.children[1:])
        )

    def quote(self, node: nodes.Element) -> str:
        if isinstance(node, nodes.math_block):  # whose sentence stays behind in the chapter
            tex = _LAST_STOP.sub("", node.astext())
            node = nodes.math_block("", tex, nowrap=node.get("nowrap"))
        return self.write(node)

    def _image(self, node: nodes.Element) -> str:
        path = Path(ROOT, node["uri"])
        if path.suffix == ".svg":
            return super()._image(node)
        with Image.open(path) as photo:  # in an SVG, it needs no file beside the markup
            size, kind = photo.size, photo.get_format_mimetype()
        data = f"data:{kind};base64,{base64.b64encode(node['content']).decode()}"
        return call("picture", string(_FRAME.format(*size, data)), string(node["alt"]))

    def _figure(self, node: nodes.Element) -> str:
        return self.write(node[0])


def _is_picture(part: nodes.Node | Quote) -> bool:
    node = part.node if isinstance(part, Quote) else part
    return isinstance(node, nodes.figure | nodes.image)


def _source(slide: Slide) -> str:
    """Say where the slide's contents stand in the book, and whether they are the paper's."""
    chapters = [*map(str, sorted({quote.page.number or 0 for quote in slide.quotes}))]
    parts = [f"Chapter{'s' * (len(chapters) > 1)} {' and '.join(chapters)}"] * bool(chapters)
    parts += [quote.name for quote in slide.quotes if _is_picture(quote)]
    for quote in (quote for quote in slide.quotes if is_box(quote.node, "result")):
        is_own = is_box(quote.node, "own")
        parts.append("a result of the book, not peer reviewed" if is_own else "in the paper")
    return " · ".join(dict.fromkeys(parts))


def _slide(slide: Slide, outline: Outline, book: Mapping[str, Page]) -> str:
    own = _SlideWriter(outline.page, book, handout=True)
    groups: dict[str, list[str]] = {"above": [], "pictures": [], "below": []}
    for part in slide.body:
        markup = (
            _SlideWriter(part.page, book, handout=True).quote(part.node)
            if isinstance(part, Quote)
            else own.write(part)
        )
        group = "pictures" if _is_picture(part) else "below" if groups["pictures"] else "above"
        groups[group].append(markup)
    return call(
        "slide",
        content(own.write_all(slide.title)),
        string(slide.title.astext()),
        content(escaped(_source(slide))),
        content("".join(groups["above"])),
        f"({''.join(f'{content(picture)},' for picture in groups['pictures'])})",
        content("".join(groups["below"])),
    )


def write_deck(lecture: Lecture, outline: Outline, book: Mapping[str, Page], target: Path) -> None:
    """Write the title, the outline's slides, and the homework."""
    title, problem = outline.page.title.astext(), book[lecture.problem]
    writer = _SlideWriter(problem, book, handout=True)
    chapters = ", ".join(str(book[name].number) for name in lecture.chapters)
    whole = book["book/index"].title.astext()
    byline = content(Writer(outline.page, book).write_all(outline.byline))
    opening = next(problem.tree.findall(nodes.paragraph))
    homework = call(
        "panel",
        '"exercise"',
        content(writer.write_all(problem.title)),
        content(writer.write(opening)),
    )
    parts = [
        '#import "slides.typ": *',
        f"#show: deck.with({lecture.number}, {string(title)}, {byline}, {string(whole)})",
        *(_slide(slide, outline, book) for slide in outline.slides),
        call(
            "slide",
            "[Homework]",
            '"Homework"',
            "[]",
            content(f"{homework}\n\n*Chapters to read:* {chapters}"),
            "()",
            "[]",
        ),
    ]
    typeset("\n\n".join(parts), target)
