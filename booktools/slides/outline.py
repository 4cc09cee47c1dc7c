"""Read a lecture's outline. book/reference/teaching.md describes the format."""

import re
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote

from docutils import nodes

from booktools import ROOT, BuildError
from booktools.course.markdown import read_markdown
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
    slides: list[Slide]

    @property
    def minutes(self) -> int:
        return sum(slide.minutes for slide in self.slides) + HOMEWORK_MINUTES


def read_outline(path: Path, quoter: Quoter) -> Outline:
    """Return the slides, with all that they quote."""
    page = read_markdown(path)
    match page.tree.children:
        case [nodes.section(children=[_, *sections])] if sections and all(
            isinstance(section, nodes.section) for section in sections
        ):
            return Outline(page, [_slide(page, section, quoter) for section in sections])
    raise BuildError(f"{page.name} must have one '# Title', and after it only '## Slides (3 min)'.")


def _slide(page: Page, section: nodes.Node, quoter: Quoter) -> Slide:
    title, *rest = section.children
    assert isinstance(title, nodes.Element)
    place = f"{page.name}, “{title.astext()}”"
    if not title.children or not (timing := _HEADING.search(title[-1].astext())):
        raise BuildError(f"{place}: end the heading with (3 min), or with (3 min, optional).")
    title[-1] = nodes.Text(title[-1].astext()[: timing.start()])
    slide = Slide(title, int(timing[1]), bool(timing[2]), [], [])
    for node in rest:
        images = list(node.findall(nodes.image))
        if isinstance(node, nodes.section):
            raise BuildError(f"{place}: a slide has no further headings.")
        if images and not all(c in images or not c.astext().strip() for c in node.children):
            raise BuildError(f"{place}: put an empty line before and after each ![...](...).")
        if isinstance(node, nodes.block_quote):
            slide.notes.extend(node.children)
        elif not images:
            slide.body.append(node)
        for image in images:
            try:
                slide.body.append(_picture(page, image) or quoter.find(image["alt"], image["uri"]))
            except BuildError as error:
                raise BuildError(f"{place}: {error}") from None
    return slide


def _picture(page: Page, image: nodes.image) -> nodes.image | None:
    """Return a picture of the instructor's own, if the link names a file."""
    if not Path(image["uri"]).suffix:
        return None
    path = Path(ROOT, page.name).parent / unquote(image["uri"])
    if path.suffix != ".svg" or not path.is_file():
        raise BuildError(f"{path} is not an SVG file.")
    return nodes.image(uri=str(path), alt=image["alt"])
