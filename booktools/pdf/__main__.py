"""``make pdf``."""

from booktools import BUILD, command
from booktools.owned import replacing
from booktools.pdf.book import write_book
from booktools.pdf.pages import read


def main() -> None:
    target = BUILD / "winsorlib.pdf"
    with replacing(BUILD, target.name) as draft:
        write_book(read(), draft / target.name)
    print("Open", target.as_uri())


if __name__ == "__main__":
    command(main)
