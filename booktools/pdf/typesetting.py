"""Write Typst's syntax, and run Typst."""

import json
import re
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal

import matplotlib as mpl
import typst

from booktools import BuildError

# No font of the system is used, so that the pages are the same everywhere.
_FONTS = typst.Fonts(
    include_system_fonts=False, font_paths=[Path(mpl.get_data_path(), "fonts/ttf")]
)
# Matplotlib has a font of last resort, which would print a box for a missing character.
_PREAMBLE = '#import "style.typ": *\n#set text(fallback: false)'


def string(text: str) -> str:
    """Return a string literal."""
    return json.dumps(text, ensure_ascii=False)


def escaped(text: str) -> str:
    """Return markup that prints just this text."""
    return re.sub(r"""[\\#$*_`<>@\[\]~/=+"'-]|(?<=[\d.])\.""", r"\\\g<0>", text.replace("\n", " "))


def content(markup: str) -> str:
    """Return markup as an argument."""
    return f"[{markup.strip()}]"


def call(function: str, *arguments: str, **named: str) -> str:
    """Return markup that calls a function of Typst or of style.typ."""
    listed = [*arguments, *(f"{name}: {value}" for name, value in named.items())]
    return f"#{function}({', '.join(listed)});"


def typeset(markup: str, target: Path, format: Literal["pdf", "png"] = "pdf") -> None:
    """Write a file. Any warning is an error, and so is a character that no font has."""
    with TemporaryDirectory() as folder:
        for style in Path(__file__).parent.glob("*.typ"):
            shutil.copy(style, folder)
        source = Path(folder, "main.typ")
        source.write_text(f"{_PREAMBLE}\n{markup}", "utf-8")
        try:
            # It is the archival standard that forbids missing characters.
            made, warnings = typst.compile_with_warnings(
                source, font_paths=_FONTS, format=format, ppi=250, pdf_standards="a-2b"
            )
        except typst.TypstError as error:
            raise BuildError(f"{target.name} cannot be typeset:\n{error.diagnostic}") from None
    if warnings:
        raise BuildError("\n".join(f"{target.name}: {warning.diagnostic}" for warning in warnings))
    assert isinstance(made, bytes)
    target.parent.mkdir(parents=True, exist_ok=True)
    target.write_bytes(made)
