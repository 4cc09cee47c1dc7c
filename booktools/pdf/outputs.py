"""Print the outputs that come as HTML: verdicts, proofs, maps of the proof, and pandas' tables."""

import re
from collections.abc import Callable
from xml.etree import ElementTree

from bs4 import BeautifulSoup, Tag

from booktools import BuildError
from booktools.pdf.typesetting import call, content, escaped, string


def html_output(html: str, link: Callable[[str, str], str]) -> str:
    """Return the markup of an output. `link` makes a link from an address and its markup."""
    if html.startswith("<svg"):
        return _map(html, link)
    soup = BeautifulSoup(html, "html.parser")
    if summary := soup.select_one("details.verdict > summary"):
        sign, _, sentence = summary.get_text().partition(" ")
        assert summary.parent is not None
        outcome = summary.parent["class"][-1]
        return call("verdict", string(outcome), string(sign), content(escaped(sentence)))
    if steps := soup.select("div.machine-proof > div"):
        indents = (str(step["style"]).removeprefix("margin-left: ") for step in steps)
        lines = (content(escaped(step.get_text())) for step in steps)
        return "\n".join(f"#pad(left: {i}){line}" for i, line in zip(indents, lines, strict=True))
    table = soup.select_one("table.dataframe")
    if table and not table.select("[colspan], [rowspan]"):
        return _dataframe(table)
    raise BuildError(f"booktools/pdf/outputs.py cannot print this HTML: {html.strip()[:80]}")


def _dataframe(table: Tag) -> str:
    head, body = (
        [[cell.get_text() for cell in row.select("th, td")] for row in table.select(f"{part} tr")]
        for part in ("thead", "tbody")
    )
    # pandas gives the name of the index a row of its own.
    header = [" ".join(filter(None, column)) for column in zip(*head, strict=True)]
    cells = (content(escaped(cell)) for row in (header, *body) for cell in row)
    return call("listing", str(len(header)), *cells)


def _map(svg: str, link: Callable[[str, str], str]) -> str:
    root = ElementTree.fromstring(svg)
    width, height = root.attrib["viewBox"].split()[2:]
    areas = []
    for box in root.iter("a"):
        place = (box[0].attrib[name] for name in ("x", "y", "width", "height"))
        area = content(link(box.attrib["href"], "#box(width: 100%, height: 100%)"))
        areas.append(f"({', '.join([*place, area])})")
    svg = re.sub(r"</?a\b[^>]*>", "", svg).replace("sans-serif", "Libertinus Serif")
    svg = re.sub(r' style="[^"]*"', ' xmlns="http://www.w3.org/2000/svg"', svg, count=1)
    return call("map", string(svg), string(root.attrib["aria-label"]), width, height, *areas)
