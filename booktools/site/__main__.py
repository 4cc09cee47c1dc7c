"""``make book``."""

from booktools import BUILD, command
from booktools.building import build
from booktools.run.cache import executed
from booktools.sources import notebooks, rebuilding


def main() -> None:
    with rebuilding(BUILD / "html", "index.html") as draft:
        dict(executed(notebooks()))  # inside Sphinx, a failure would come with a traceback
        build("html", draft)
    print("Open", (BUILD / "html" / "book" / "index.html").as_uri())


if __name__ == "__main__":
    command(main)
