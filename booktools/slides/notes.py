"""Typeset the lecturer's notes: the clock, what to skip, what to say, and what to show live."""

from collections.abc import Iterator, Mapping
from pathlib import Path

from docutils import nodes

from booktools.course.plan import Lecture
from booktools.pdf.markup import Writer
from booktools.pdf.pages import Page
from booktools.pdf.typesetting import call, content, escaped, string, typeset
from booktools.slides.outline import HOMEWORK_MINUTES, Outline
from booktools.slides.quoting import Quote

_FIRST = 2  # the title is slide 1


def _link(site: str, quote: Quote) -> str:
    address = f"{site}/{quote.page.name}.html#{quote.anchor}"
    name = quote.name or f"chapter {quote.page.number}"
    return call("link", string(address), content(escaped(name)))


def _about(quote: Quote, book: Mapping[str, Page], site: str) -> Iterator[str]:
    writer = Writer(quote.page, book, handout=True)
    if isinstance(quote.node, nodes.figure):
        lead = "*Show live:* the slider of" if quote.is_slider else "*The caption* of"
        yield f"{lead} {_link(site, quote)}. {writer.write_all(quote.node[1].children)}"
    elif quote.is_code:
        yield f"*Show live:* run this code in {_link(site, quote)}, under `make live`."
    elif solution := quote.solution:
        text = (node for node in solution.children[1:] if not isinstance(node, nodes.container))
        yield f"*The answer* to {_link(site, quote)}. {writer.write_all(text)}"


def write_notes(
    lecture: Lecture, outline: Outline, book: Mapping[str, Page], site: str, target: Path
) -> None:
    """Write the notes, with links into the site at this address."""
    writer, slides = (
        Writer(outline.page, book, handout=True),
        dict(enumerate(outline.slides, _FIRST)),
    )
    title = f"Lecture {lecture.number}: notes"
    optional = [number for number, slide in slides.items() if slide.is_optional]
    summary = [f"*Time.* {outline.minutes} minutes, questions included."]
    if optional:
        saved = sum(slides[number].minutes for number in optional)
        listed = ", ".join(map(str, optional))
        summary.append(f"*If you are late,* skip these slides, for {saved} minutes: {listed}.")
    if sliders := [q for slide in outline.slides for q in slide.quotes if q.is_slider]:
        links = ", ".join(dict.fromkeys(_link(site, quote) for quote in sliders))
        summary.append(f"*Open beforehand,* in a browser: {links}. The sliders need no Python.")
    parts = [
        f"#show: handout.with({string(title)})",
        call("part", content(title)),
        call("chapter", content(writer.write_all(outline.page.title))),
        call("list", *map(content, summary)),
    ]
    clock = 0
    for number, slide in slides.items():
        length = f"{slide.minutes} min{', optional' * slide.is_optional}"
        about = dict.fromkeys(line for quote in slide.quotes for line in _about(quote, book, site))
        text = writer.write_all(slide.notes) + "\n\n".join(about)
        head = f"{number}\\. {writer.write_all(slide.title)}"
        parts.append(
            call(
                "cue",
                f'"{clock // 60}:{clock % 60:02}"',
                content(head),
                content(length),
                content(text),
            )
        )
        clock += slide.minutes
    parts.append(
        call(
            "cue",
            f'"{clock // 60}:{clock % 60:02}"',
            f"[{len(slides) + _FIRST}\\. Homework]",
            f"[{HOMEWORK_MINUTES} min]",
            "[Hand out the problem, and give each student a number $Z$ for its last part.]",
        )
    )
    typeset("\n\n".join(parts), target)
