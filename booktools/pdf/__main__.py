"""``make pdf``."""

from booktools import BUILD, command
from booktools.pdf.book import write_book
from booktools.pdf.pages import read


def main() -> None:
    target = BUILD / "winsorlib.pdf"
    target.unlink(missing_ok=True)  # an old one must not pass for the result of a failed build
    write_book(read(), target)
    print("Open", target.as_uri())


if __name__ == "__main__":
    command(main)
