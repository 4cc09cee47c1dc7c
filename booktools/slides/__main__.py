"""``make slides``."""

from booktools import BUILD, command
from booktools.building import current_site
from booktools.course.plan import chosen, lectures, site_address
from booktools.owned import replacing
from booktools.pdf.pages import read
from booktools.slides.deck import write_deck
from booktools.slides.notes import write_notes
from booktools.slides.outline import read_outline
from booktools.slides.quoting import Quoter


def main() -> None:
    wanted, site, folder = chosen("LECTURES") or lectures(), site_address(), BUILD / "slides"
    decks = {lecture.number: f"lecture-{lecture.number}.pdf" for lecture in wanted}
    with replacing(folder, *decks.values(), partly=True) as draft:
        book = {page.name: page for page in read()}
        site, quoter = site or current_site().as_uri(), Quoter(book)
        for lecture in wanted:
            deck = draft / decks[lecture.number]
            notes = deck.with_stem(f"{deck.stem}-notes")
            outline = read_outline(lecture.source("lecture"), quoter)
            write_deck(lecture, outline, book, deck)
            write_notes(lecture, outline, book, site, notes)
            slides = len(outline.slides) + 2
            print(f"{deck.name} has {slides} slides, for {outline.minutes} minutes.")
    print("The slides and their notes are in", folder)


if __name__ == "__main__":
    command(main)
