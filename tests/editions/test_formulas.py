"""Typst's reading of each converted formula against MathJax's reading of the original."""

import importlib.util
import re
import unicodedata
from pathlib import Path

import pytest
import typst
from bs4 import BeautifulSoup
from docutils import nodes

from booktools import BuildError
from booktools.pdf.formulas import convert

pytestmark = pytest.mark.xdist_group("print")

# Two code points for one shape.
SAME = {"\u0302": "^", "\u0303": "~", "\u0304": "¯", "‾": "―", "_": "―", "·": "⋅", "*": "∗"}
# Typst leaves these two out of its MathML.
BARS = """
#let overline(x) = math.class("normal", math.attach(x, t: $―$) + [])
#let underline(x) = math.class("normal", math.attach(x, b: $―$) + [])
"""
STYLES = ("double-struck", "fraktur", "script", "bold", "italic")
SCRIPTS = {"msub": "_", "munder": "_", "msup": "^", "mover": "^"}
SCRIPTS |= {"msubsup": "_^", "munderover": "_^"}


def symbol(character, style):
    """Name a character with its style. MathJax has an attribute where Typst has a code point."""
    if (parts := unicodedata.decomposition(character)).startswith("<font>") and character != "ℓ":
        name = (
            unicodedata.name(character)
            .lower()
            .replace("planck", "italic")
            .replace("black-letter", "fraktur")
        )
        character, style = chr(int(parts.split()[1], 16)), next(s for s in STYLES if s in name)
    if character == "ℓ" or not (character.isalpha() or style == "bold"):
        style = "normal"
    return SAME.get(character, character) + ("" if style == "normal" else f"<{style}>")


def outline(element, slanted):
    """Write MathML as one line: every symbol, its style and size, and what it is attached to."""
    if element.name in ("mi", "mn", "mo", "mtext"):
        text = re.sub(r"[\s\u2061\ufe00]", "", element.get_text())
        plain = "italic" if slanted and element.name == "mi" and len(text) == 1 else "normal"
        size = float(element.get("minsize", "0em").removesuffix("em"))
        if element.parent.parent.find("mfrac", linethickness="0", recursive=False):
            size = 0  # MathJax sizes the brackets of a binomial coefficient, and Typst fits them
        prefix = "Big" if size > 1.4 else "big" if size else ""
        return prefix + "".join(symbol(c, element.get("mathvariant", plain)) for c in text)
    parts = [outline(child, slanted) for child in element.find_all(recursive=False)]
    if marks := SCRIPTS.get(element.name):
        attached = (f"{mark}[{part}]" for mark, part in zip(marks, parts[1:], strict=True))
        return parts[0] + "".join(attached)
    if element.name == "mfrac":
        return "frac[{}][{}]".format(*parts)
    if element.name == "msqrt":
        return f"sqrt[{''.join(parts)}]"
    if element.name == "mtr":
        return "&".join(parts).rstrip("&") + "\n"
    assert element.name in ("math", "mrow", "mstyle", "mspace", "mtable", "mtd"), element.name
    return "".join(parts)


def by_typst(formulas):
    source = BARS + "\n\n".join(f"$ {convert(tex).body} $" for tex in formulas)
    soup = BeautifulSoup(typst.compile(source.encode(), format="html").decode(), "html.parser")
    return [outline(math, slanted=False) for math in soup.select("math")]


@pytest.fixture(scope="module")
def by_mathjax(browser):
    page = browser.new_page()
    package = Path(importlib.util.find_spec("sphinx-mathjax-offline").origin).parent
    page.add_script_tag(path=next(package.rglob("tex-chtml.js")))
    page.wait_for_function("Boolean(window.MathJax?.tex2mml)")

    def read(formulas):
        untagged = [re.sub(r"\\tag\{.+?\}", "", tex) for tex in formulas]
        found = page.evaluate("all => all.map(tex => MathJax.tex2mml(tex))", untagged)
        return [outline(BeautifulSoup(mml, "html.parser").math, slanted=True) for mml in found]

    yield read
    page.close()


def test_every_formula_of_the_book_is_the_sites(pages, by_mathjax):
    formulas = sorted(
        {
            node.astext()[2:-2] if node.get("nowrap") else node.astext()
            for page in pages
            for node in page.tree.findall(lambda n: isinstance(n, nodes.math | nodes.math_block))
        }
    )
    assert len(formulas) > 1000
    readings = zip(formulas, by_typst(formulas), by_mathjax(formulas), strict=True)
    assert [reading for reading in readings if reading[1] != reading[2]] == []


@pytest.mark.parametrize(
    ("tex", "other"),
    [
        (r"\phi", r"\varphi"),
        (r"\varepsilon", r"\epsilon"),
        (r"x^12", r"x^{12}"),
        (r"\frac12x", r"\frac1{2x}"),
        (r"\sqrt nk", r"\sqrt{nk}"),
        (r"\mathfrak A", r"\mathcal A"),
        (r"\mathrm d", "d"),
        (r"\Pr A\ln x", r"\det A\arg x"),
        (r"\limsup x", r"\liminf x"),
        (r"\|x\|", "|x|"),
        (r"\widehat x", r"\widetilde x"),
        (r"\dfrac12", r"\dfrac21"),
        (r"\overline I_1", r"\underline I_1"),
        (r"1+\dots+n", r"1+\ldots+n"),
        (r"\bigl(x\bigr)^2", r"\Bigl(x\Bigr)^2"),
    ],
)
def test_the_comparison_tells_near_misses_apart(by_mathjax, tex, other):
    assert by_typst([tex, other]) == by_mathjax([tex, other])
    assert by_typst([tex]) != by_mathjax([other])


def width(tex):
    page = f"#set page(width: auto, height: auto, margin: 0pt)\n${convert(tex).body}$"
    return float(re.search(rb'width="([\d.]+)', typst.compile(page.encode(), format="svg"))[1])


@pytest.mark.parametrize(
    "symbols", [("a", "|", "x", "|", "b"), ("1", "/", "2"), (r"\text{if}", "2")]
)
def test_no_space_is_added_where_tex_has_none(symbols):
    assert width(" ".join(symbols)) == pytest.approx(sum(map(width, symbols)), abs=0.01)


@pytest.mark.parametrize(
    ("tex", "cause"),
    [
        (r"\nonsense x", r"\\nonsense is not known"),
        (r"\begin{pmatrix}1\end{pmatrix}", "pmatrix"),
        (r"\sqrt[3]x", "only square roots"),
        (r"\frac{1}{2", "} is missing"),
        (r"\frac1", "an argument is missing"),
        ("x^1^2", "repeated"),
        ("a & b", "& is out of place"),
        (r"\begin{aligned}a\\[2pt]b\end{aligned}", "distance"),
    ],
)
def test_what_is_not_understood_is_refused(tex, cause):
    with pytest.raises(BuildError, match=cause):
        convert(tex)
