"""Read a lecture's outline. book/reference/teaching.md describes the format."""

import re
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote

from docutils import nodes

from booktools import ROOT, BuildError
from booktools.course.markdown import read_markdown
from booktools.pdf.markup import Writer
from booktools.pdf.pages import Page
from booktools.slides.quoting import Quote, Quoter

HOMEWORK_MINUTES = 3  # for the last slide, which no outline has
_HEADING = re.compile(r" \((\d+) min(, optional)?\)$")


@dataclass(frozen=True)
class Slide:
    """A section of the outline."""

    title: nodes.Element
    minutes: int
    is_optional: bool
    body: list[nodes.Node | Quote]
    notes: list[nodes.Node]

    @property
    def quotes(self) -> list[Quote]:
        return [part for part in self.body if isinstance(part, Quote)]


@dataclass(frozen=True)
class Outline:
    """A lecture's slides, with the page that they were read from."""

    page: Page
    byline: list[nodes.Node]
    slides: list[Slide]

    @property
    def minutes(self) -> int:
        return sum(slide.minutes for slide in self.slides) + HOMEWORK_MINUTES


def read_outline(path: Path, quoter: Quoter) -> Outline:
    """Return the slides, with all that they quote."""
    page = read_markdown(path)
    if [type(node) for node in page.tree] == [nodes.section]:
        _, *rest = page.tree[0].children
        slides = [_slide(page, node, quoter) for node in rest if isinstance(node, nodes.section)]
        if slides:
            return Outline(page, rest[: -len(slides)], slides)
    raise BuildError(f"{page.name} must start with one '# Title', and have a '##' for each slide.")


def _slide(page: Page, section: nodes.Node, quoter: Quoter) -> Slide:
    title, *rest = section.children
    assert isinstance(title, nodes.Element)
    place = f"{page.name}, “{title.astext()}”"
    if not title.children or not (timing := _HEADING.search(title[-1].astext())):
        raise BuildError(f"{place}: end the heading with (3 min), or with (3 min, optional).")
    title[-1] = nodes.Text(title[-1].astext()[: timing.start()])
    slide = Slide(title, int(timing[1]), bool(timing[2]), [], [])
    try:
        for node in rest:
            _add(node, slide, page, quoter)
    except BuildError as error:
        raise BuildError(f"{place}: {error}") from None
    return slide


def _add(node: nodes.Node, slide: Slide, page: Page, quoter: Quoter) -> None:
    if isinstance(node, nodes.section):
        raise BuildError("a slide has no further headings.")
    if images := list(node.findall(nodes.image)):
        if not all(child in images or not child.astext().strip() for child in node.children):
            raise BuildError("put an empty line before and after each ![...](...).")
        slide.body.extend(_picture(page, i) or quoter.find(i["alt"], i["uri"]) for i in images)
        return
    is_remark = isinstance(node, nodes.block_quote)
    parts = list(node.children) if is_remark else [node]
    Writer(page, {}).write_all(parts)  # which fails here, where the slide can be named
    (slide.notes if is_remark else slide.body).extend(parts)


def _picture(page: Page, image: nodes.image) -> nodes.image | None:
    """Return a picture of the instructor's own, if the link names a file."""
    if not Path(image["uri"]).suffix:
        return None
    path = Path(ROOT, page.name).parent / unquote(image["uri"])
    if path.suffix.lower() not in (".svg", ".png", ".jpg", ".jpeg") or not path.is_file():
        raise BuildError(f"{path} is not a file of SVG, PNG or JPEG.")
    return nodes.image(uri=str(path), alt=image["alt"], content=path.read_bytes())
