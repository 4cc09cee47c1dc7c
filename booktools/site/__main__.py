"""Run the notebooks that have changed since their last run."""

from booktools import command
from booktools.run.cache import executed
from booktools.sources import notebooks


def main() -> None:
    dict(executed(notebooks()))


if __name__ == "__main__":
    command(main)
