"""`make slides`, and what an instructor may write in an outline."""

import re
import subprocess
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

import pytest
from PIL import Image
from pypdf import PdfReader

from booktools import BUILD, ROOT, BuildError
from booktools.slides.deck import write_deck
from booktools.slides.outline import read_outline
from booktools.slides.quoting import Quoter, numbered
from tests.editions.homework import PLAN, letters

pytestmark = pytest.mark.xdist_group("print")


@pytest.fixture(scope="module")
def book(pages):
    return {page.name: page for page in pages}


@pytest.fixture(scope="module")
def folder(pdf):
    subprocess.run(["make", "slides"], cwd=ROOT, check=True)
    return BUILD / "slides"


def outline_of(number, book):
    return read_outline(PLAN[number].source("lecture"), Quoter(book))


@pytest.mark.parametrize("number", PLAN)
def test_a_lecture_has_all_its_parts_and_fills_90_minutes(book, number):
    slides = outline_of(number, book).slides
    titles = [slide.title.astext() for slide in slides]
    assert outline_of(number, book).minutes == 90
    assert sum(slide.minutes for slide in slides if slide.is_optional) >= 8
    assert (titles[0], titles[-1][:5]) == ("Goals", "Recap")
    questions = [slide for slide in slides if slide.title.astext().startswith("Question")]
    assert len(questions) >= 2
    assert all(slide.notes or any(q.solution for q in slide.quotes) for slide in questions)
    quotes = [quote for slide in slides for quote in slide.quotes]
    assert any("result" in quote.node["classes"] for quote in quotes)
    pictured = {quote.page.name for quote in quotes if quote.name.startswith("Figure")}
    assert pictured == set(PLAN[number].chapters)


@pytest.mark.parametrize("number", PLAN)
def test_each_slide_is_one_page_and_nothing_runs_into_its_footer(folder, book, number):
    slides, deck = outline_of(number, book).slides, PdfReader(folder / f"lecture-{number}.pdf")
    assert len(deck.pages) == len(slides) + 2
    for slide, page in zip(slides, deck.pages[1:], strict=False):
        low = []

        def note(text, cm, tm, font, size, low=low):
            if text.strip() and size * abs(tm[3] * cm[3]) > 12 and tm[5] * cm[3] + cm[5] < 38:
                low.append(text)

        text = page.extract_text(visitor_text=note)
        assert letters(slide.title[0].astext()) in letters(text)
        assert low == [], slide.title.astext()


@pytest.mark.parametrize("number", PLAN)
def test_the_notes_keep_time_and_link_to_every_slider(folder, book, number):
    slides, notes = (
        outline_of(number, book).slides,
        PdfReader(folder / f"lecture-{number}-notes.pdf"),
    )
    text = "\n".join(page.extract_text() for page in notes.pages)
    cues = re.findall(r"(?m)^(\d):(\d\d)\s*(\d+)\. ", text)
    starts = [sum(slide.minutes for slide in slides[:i]) for i in range(len(slides) + 1)]
    assert [(60 * int(h) + int(m), int(page)) for h, m, page in cues] == [
        (start, i + 2) for i, start in enumerate(starts)
    ]
    optional = [str(i + 2) for i, slide in enumerate(slides) if slide.is_optional]
    assert f"minutes: {', '.join(optional)}." in text

    links = {a.get_object()["/A"]["/URI"] for page in notes.pages for a in page.get("/Annots", [])}
    for link in map(urlsplit, links):
        assert f'id="{link.fragment}"' in Path(url2pathname(link.path)).read_text("utf-8"), link
    sliders = [q for name in PLAN[number].chapters for q in numbered(book[name]) if q.is_slider]
    assert sliders
    for slider in sliders:
        assert any(link.endswith(f"{slider.page.name}.html#{slider.anchor}") for link in links)


def deck_of(text, book, folder):
    (folder / "lecture.md").write_text(f"# Mine\n\n{text}\n", "utf-8")
    write_deck(
        PLAN[1], read_outline(folder / "lecture.md", Quoter(book)), book, folder / "deck.pdf"
    )
    return PdfReader(folder / "deck.pdf").pages[1].extract_text()


def test_an_instructor_can_add_a_slide(book, tmp_path):
    (tmp_path / "own picture.svg").write_text((ROOT / "book/_static/logo.svg").read_text())
    text = "## A (1 min)\n<!-- draft -->\n![Lemma S.1]()\n\n![A logo](own%20picture.svg)\n\n> aside"
    shown = deck_of(text, book, tmp_path)
    assert "Lemma S.1 (The worst adversary)" in shown
    assert "a result of the book, not peer reviewed" in shown
    assert not re.search("draft|aside|In the library", shown)


def test_an_instructor_can_add_a_name_a_photo_and_other_tex(book, tmp_path):
    Image.new("RGB", (30, 20), "red").save(tmp_path / "photo.png")
    tex = r"\Pr(\widehat x) \dfrac12 \ln \|\boldsymbol y\|"
    shown = deck_of(
        f"Dr Ada\n\n## A (1 min)\nSo\n$$\n{tex}\n$$\nholds.\n\n![](photo.png)", book, tmp_path
    )
    assert "Pr" in shown
    assert "$" not in shown
    title, slide, _ = PdfReader(tmp_path / "deck.pdf").pages
    assert "Dr Ada" in title.extract_text()
    assert [picture.image.size for picture in slide.images] == [(30, 20)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("words", "must start with one '# Title'"),
        ("## A", r"“A”: end the heading with \(3 min\)"),
        ("## A (1 min)\n### B", "no further headings"),
        ("## A (1 min)\n![Lemma Z.9]()", r"“A \(1 min\)”: the chapters have no Lemma Z.9"),
        ("## A (1 min)\n![Figure 1.1: a lottery costs]()", "Has its number changed"),
        ("## A (1 min)\n![adversary](1)", "must be at one place of chapter 1"),
        ("## A (1 min)\n![Recap](99)", "there is no chapter 99"),
        ("## A (1 min)\nSee ![(1)]()", "put an empty line"),
        ("## A (1 min)\n![](photo.png)", "is not a file of SVG, PNG or JPEG"),
        ("## A (1 min)\n$\\foo$", r"“A \(1 min\)”: .* cannot be converted"),
        ("## A (1 min)\n$x+1\n\n$y$", "line 4: a dollar sign has no partner"),
        ("## A (1 min)\n\\(x\\)", "between dollar signs"),
        ("## A (1 min)\n![Lemma B.1]", "must be followed by"),
        ("## A (1 min)\n\n##B (1 min)", "line 5: a heading needs a space"),
        ("## A (1 min)\n> remark\ntext", "needs an empty line"),
        ("## A (1 min)\n" + "- a line\n" * 30, "the slide “A” is too full"),
    ],
)
def test_a_mistake_in_an_outline_is_named(book, tmp_path, text, cause):
    with pytest.raises(BuildError, match=cause):
        deck_of(text, book, tmp_path)
