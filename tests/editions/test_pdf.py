"""`make pdf`, read back with pypdf and compared with the notebooks."""

import dataclasses
import itertools
import json
import re

import pytest
from docutils import nodes
from docutils.utils import new_document
from pypdf import PdfReader

from booktools import BuildError
from booktools.pdf.frames import frames
from booktools.pdf.markup import Writer
from booktools.pdf.typesetting import escaped, typeset
from booktools.sources import notebooks
from tests.editions.homework import letters
from winsorlib.claims import LEDGER
from winsorlib.plots import slider, trace

pytestmark = pytest.mark.xdist_group("print")
CELLS = [cell for path in notebooks() for cell in json.loads(path.read_text("utf-8"))["cells"]]


def tagged(tag, kind="markdown"):
    chosen = (c for c in CELLS if c["cell_type"] == kind and tag in c["metadata"].get("tags", []))
    return ["".join(cell["source"]) for cell in chosen]


@pytest.fixture(scope="module")
def reader(pdf):
    return PdfReader(pdf)


@pytest.fixture(scope="module")
def texts(reader):
    return [page.extract_text() for page in reader.pages]


@pytest.fixture(scope="module")
def starts(reader):
    """The first page of each chapter, counted from 0, by the bookmarks."""
    chapters = [reader.outline[0], reader.outline[1]]
    for level in reader.outline[3:]:
        chapters += [mark for mark in level if isinstance(level, list) and isinstance(mark, dict)]
    return {mark.title: reader.get_destination_page_number(mark) for mark in chapters}


@pytest.fixture(scope="module")
def bodies(texts, starts):
    """The letters of each page, without its running head."""
    openings = set(starts.values())
    return [letters(t if i in openings else t.partition("\n")[2]) for i, t in enumerate(texts)]


def test_the_contents_give_the_page_of_every_chapter(pages, texts, starts):
    listed = re.findall(r"^(.+?)[ .]+(\d+)$", texts[starts["Contents"]], re.M)
    assert [int(number) - 1 for _, number in listed] == list(starts.values())[1:]
    assert len(listed) == len(pages) + 3
    for (title, number), page in zip(listed, pages, strict=False):
        assert letters(page.title.astext()) == letters(title)
        assert letters(title) in letters(texts[int(number) - 1][:120])


def test_every_other_page_has_a_running_head(texts, starts):
    for i in range(starts["Contents"], len(texts)):
        head = texts[i].partition("\n")[0]
        if i % 2 and i not in starts.values():
            chapter = [title for title, start in starts.items() if start <= i][-1]
            assert head.startswith(str(i + 1))
            assert letters(head) == letters(chapter)
        elif i not in starts.values():
            assert re.fullmatch(rf".*\w.* {i + 1}", head)
            assert letters(head) != "proof"


def test_a_table_of_the_paper_stands_under_its_heading(texts):
    for heading in ("Table 1: no contamination", "Table 2: 10% contamination"):
        (text,) = (text for text in texts if f"\n{heading}\n" in text)
        assert "median of means" in text.rpartition(heading)[2]
    assert "beside_the_paper" not in "".join(texts)


def test_the_index_leads_to_every_result_and_equation(texts, starts):
    index = "\n".join(texts[starts["Index of results and equations"] :])
    prose = "\n".join("".join(cell["source"]) for cell in CELLS if cell["cell_type"] == "markdown")
    equations = [f"({tag})" for tag in re.findall(r"\\tag\{(.+?)\}", prose)]
    assert len(equations) > 50
    for name in [claim.name for claim in LEDGER] + equations:
        page = re.search(rf"{re.escape(name)}(?: \(.+\))? *(?:\. ?)+\s*(\d+)", index)[1]
        assert name in texts[int(page) - 1], name


def test_no_words_are_lost(pages, bodies):
    printed = "".join(bodies)

    def is_printed(words):
        # A figure at the top of a page may stand between the halves of a paragraph.
        halves = ((words[:i], words[i:]) for i in range(1, len(words)))
        return words in printed or any(
            body.endswith(first) and rest in following
            for first, rest in halves
            for body, following in itertools.pairwise(bodies)
        )

    for page in pages:
        for paragraph in page.tree.findall(nodes.paragraph):
            for text in paragraph.children:
                assert not isinstance(text, nodes.Text) or is_printed(letters(text)), text


def test_solutions_stand_at_the_back_where_their_pointers_say(texts, bodies, starts):
    front, back = "".join(bodies[: starts["Hints"]]), "".join(bodies[starts["Hints"] :])
    for cell in tagged("hint") + tagged("solution"):
        words = letters(max(re.split(r"\$+[^$]+\$+|\[.*?\)|\n", cell), key=len))[:50]
        assert len(words) < 30 or (words in back and words not in front), cell
    pointers = r"(?:Hint on p\.\s(\d+),\ss|S)olution on p\.\s(\d+)"
    found = re.findall(rf"Exercise (\d+\.\d+) \(.*?{pointers}", "\n".join(texts), re.S)
    assert len(found) == len(tagged("exercise"))
    quick_checks = sum("quick check.*" in cell for cell in tagged("exercise"))
    assert sum(not hint for _, hint, _ in found) == quick_checks
    for number, hint, page in found:
        assert f"Exercise {number} (" in texts[int(page) - 1]
        assert int(page) > starts["Solutions"]
        if hint:
            assert f"Exercise {number} (" in texts[int(hint) - 1]
            assert starts["Hints"] < int(hint) <= starts["Solutions"]


def test_a_link_lands_on_the_page_that_states_the_result(reader, texts, starts):
    numbers = {page.indirect_reference.idnum: i for i, page in enumerate(reader.pages)}
    landings = {}
    for i, page in enumerate(reader.pages):
        for link in (annotation.get_object() for annotation in page.get("/Annots", [])):
            if "/Dest" in link:
                landings.setdefault(i, []).append(numbers[link["/Dest"][0].idnum])
            else:
                assert link["/A"]["/URI"].startswith("https://")
    stated = next(i for i, text in enumerate(texts) if "Lemma B.2 (Inverting" in text)
    mentions = [
        i for i, text in enumerate(texts) if re.search(r"(?<!Proof o)[a-z] Lemma B\.2\b", text)
    ]
    assert len(mentions) > 5
    assert all(stated in landings[i] for i in mentions)


def test_every_figure_is_there_and_is_drawn_with_vectors(pdf, texts, bodies):
    assert not re.search(rb"/Subtype\s*/Image", pdf.read_bytes())
    numbered = re.findall(r"^Figure \d+(?:\.\d+)?\. ", "\n".join(texts), re.M)
    in_solutions = [c for c in tagged("solution", "code") if "plt.show()" in c]
    assert len(set(numbered)) == len(tagged("caption")) - len(in_solutions)
    sliders = [cell for cell in CELLS if "plotly.v1" in json.dumps(cell.get("outputs"))]
    assert "".join(bodies).count("threepositionsofthewebpagesslider") == len(sliders)


def slider_of(*traces, **axis):
    steps = {f"{i}": [([1, 2], [3, 4]), ([1, 2], [i, 10 * i])] for i in range(1, 8)}
    axes = {"xaxis": {"title": "x<sub>1</sub>"}, "yaxis": axis}
    shown = slider(traces, steps, name="s", prefix="i = ", alt="", start=1, **axes)
    return shown.bundle["application/vnd.plotly.v1+json"]


def test_frames_show_the_data_of_their_steps():
    still, moving = trace("still", "truth"), trace("", "sharp", "diamond")
    axes = frames(slider_of(still, moving, type="log", range=[0, 2])).axes
    assert [ax.get_title() for ax in axes] == ["i = 1", "i = 2", "i = 7"]
    heights = [[line.get_ydata().tolist() for line in ax.lines] for ax in axes]
    assert heights == [[[3, 4], [i, 10 * i]] for i in (1, 2, 7)]
    assert {(ax.get_yscale(), ax.get_ylim()) for ax in axes} == {("log", (1, 100))}


def test_a_slider_that_cannot_be_drawn_is_refused():
    with pytest.raises(BuildError, match="text"):
        frames(slider_of(trace("", "truth"), trace("", "truth", text="label")))


@pytest.mark.parametrize(
    ("node", "cause"),
    [
        (nodes.sidebar(), "cannot print a sidebar"),
        (nodes.raw("", "<video></video>", format="html"), "cannot print this HTML"),
        (nodes.image(uri="photo.png"), "would not be sharp"),
        (nodes.math("", r"\foo"), "cannot be converted"),
        (nodes.math_block("", "x+" * 80 + "x"), "too wide"),
        (nodes.Text("漢"), "could not be displayed"),
        (nodes.reference("", "there", refid="nowhere"), "does not exist"),
    ],
    ids=lambda value: value if type(value) is str else "",
)
def test_what_cannot_be_printed_fails_the_build(pages, tmp_path, node, cause):
    page = dataclasses.replace(pages[0], tree=new_document("page"))
    page.tree.append(node)
    with pytest.raises(BuildError, match=cause):
        typeset(Writer(page, {}).write(page.tree), tmp_path / "page.pdf")
    assert not (tmp_path / "page.pdf").exists()


def test_text_is_not_read_as_markup(tmp_path):
    text = r"""1. = a_b *c* #d $5 <e> @f [g] `h` // i -- ~ "j" 'k' \ ... https://l"""
    typeset(escaped(text), tmp_path / "text.pdf")
    assert PdfReader(tmp_path / "text.pdf").pages[0].extract_text() == text
