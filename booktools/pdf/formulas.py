"""Write the book's TeX as Typst, and refuse whatever is not understood.

Pandoc can do this too, but without a warning it spaces ``|x|`` as a relation and misplaces an
exponent after ``\\bigr``. tex2typst 0.1.7 fails on ``gathered`` and on half-open intervals, drops
the sizes of brackets and sets ``\\dots`` low between relations. The symbols and their classes come
from docutils' tables. The tests compare Typst's reading of every formula with MathJax's.
"""

import itertools
import re
from dataclasses import dataclass

from docutils.utils.math import tex2unichar

from booktools import BuildError

_TOKEN = re.compile(
    r"\\text\{[^{}\\$]*\}|\\(?:begin|end|operatorname)\{\w+\}|\\[A-Za-z]+|\\.|\S", re.S
)
_LEADING_SIGN = re.compile(r"^((?:quad |wide )*)(minus|\\\+)")
_TAG = re.compile(r"\\tag\{(.+?)\}")


def _escaped(character: str) -> str:
    return character if character.isalnum() else f"\\{character}"


def _classed(kind: str, body: str) -> str:
    return f'class("{kind}", {body})'


def _symbols() -> dict[str, str]:
    plain = tex2unichar.mathalpha | tex2unichar.mathopen | tex2unichar.mathclose
    symbols = {f"\\{name}": _escaped(sign) for name, sign in plain.items()}
    classes = {"mathord": "normal", "mathbin": "vary", "mathrel": "relation"}
    for table, kind in classes.items():
        for name, sign in getattr(tex2unichar, table).items():
            symbols[f"\\{name}"] = _classed(kind, _escaped(sign))
    symbols |= {sign: _escaped(sign) for sign in "+=<>()[],;:"}
    symbols |= {sign: _classed("normal", _escaped(sign)) for sign in "|/.!"}
    symbols |= {rf"\{name}": name for name in ("log", "exp", "cosh", "sinh", "sin", "cos", "tanh")}
    symbols |= {rf"\{name}": name for name in ("max", "min", "inf", "sup", "lim", "quad", "sum")}
    symbols |= {rf"\{name}": name for name in ("ln", "Pr", "arg", "det", "limsup", "liminf")}
    return symbols | {
        r"\|": _classed("normal", "‖"),
        "-": "minus",
        "*": "ast",
        r"\{": r"\{",
        r"\}": r"\}",
        r"\$": r"\$",
        r"\%": r"\%",
        r"\,": "thin",
        r"\;": "thick",
        "\\ ": "space",
        "\\\n": "space",
        r"\qquad": "wide",
        r"\int": "integral",
        r"\prod": "product",
        r"\phi": "phi.alt",
        r"\varphi": "phi",
        r"\epsilon": "epsilon.alt",
        r"\varepsilon": "epsilon",
    }


_SYMBOLS = _symbols()
_MACROS = {
    r"\frac": "frac({}, {})",
    r"\tfrac": "inline(frac({}, {}))",
    r"\dfrac": "display(frac({}, {}))",
    r"\widehat": "hat({})",
    r"\widetilde": "tilde({})",
    r"\boldsymbol": "bold({})",
    r"\binom": "binom({}, {})",
    r"\sqrt": "sqrt({})",
    r"\hat": "hat({})",
    r"\tilde": "tilde({})",
    r"\bar": "macron({})",
    r"\overline": "overline({})",
    r"\underline": "underline({})",
    r"\mathbb": "bb({})",
    r"\mathcal": "cal({})",
    r"\mathfrak": "frak({})",
    r"\mathbf": "bold(upright({}))",
    r"\mathrm": "upright({})",
}
_HEIGHTS = {"big": 1.15, "Big": 1.75, "bigg": 2.35, "Bigg": 2.95}
_FENCES = {
    rf"\{size}{side}": (kind, height)
    for size, height in _HEIGHTS.items()
    for side, kind in (("l", "opening"), ("r", "closing"))
}
_OPERATORS = {*"+-=<>", *(f"\\{name}" for name in tex2unichar.mathbin | tex2unichar.mathrel)}
_ENDS = ("}", "&", r"\\", "")


@dataclass(frozen=True)
class Formula:
    """The text between Typst's dollar signs, and the equation's number if it has one."""

    body: str
    tag: str | None


def convert(tex: str) -> Formula:
    r"""Return a formula in Typst.

    >>> convert(r"\sqrt{x_i} \le 12 \tag{B.1}")
    Formula(body='sqrt(attach(x, b: i))/**/class("relation", \\≤)/**/12', tag='B.1')
    """
    tag = _TAG.search(tex)
    try:
        return Formula(_Reader(_TAG.sub("", tex, count=1)).formula(), tag[1] if tag else None)
    except ValueError as error:
        raise BuildError(f"The formula ${tex}$ cannot be converted: {error}.") from None


class _Reader:
    def __init__(self, tex: str) -> None:
        self._tokens: list[str] = _TOKEN.findall(tex)[::-1]

    @property
    def _next(self) -> str:
        return self._tokens[-1] if self._tokens else ""

    def _take(self, expected: str | None = None) -> str:
        if not self._tokens or expected not in (None, self._next):
            raise ValueError(f"{expected or 'an argument'} is missing")
        return self._tokens.pop()

    def formula(self) -> str:
        if self._next in (r"\begin{aligned}", r"\begin{gathered}"):
            body = " \\\n".join(self._rows(self._take(), " & ", " & wide "))
        else:
            body = self._sequence()
        if self._tokens:
            raise ValueError(f"{self._next} is out of place")
        return body

    def _rows(self, begin: str, *ampersands: str) -> list[str]:
        """Read an environment. What stands for & alternates within a row."""
        rows, gaps = [self._sequence()], itertools.cycle(ampersands)
        while self._next in ("&", r"\\"):
            if self._take() == "&":
                cell = self._sequence()
                if "aligned" in begin:  # a sign that continues a sum is spaced as in a sum
                    cell = _LEADING_SIGN.sub(r'\1class("binary", \2)', cell)
                rows[-1] += next(gaps) + cell
            elif self._next == "[":
                raise ValueError("a row may not start with [, which TeX reads as a distance")
            else:
                rows, gaps = [*rows, self._sequence()], itertools.cycle(ampersands)
        self._take(begin.replace("begin", "end"))
        return rows

    def _sequence(self) -> str:
        text = previous = ""
        while self._next not in _ENDS and not self._next.startswith(r"\end"):
            atom = self._scripted(self._number() or self._atom())
            # Typst prints a space that stands beside text, but not a comment.
            gap = "/**/" if '"' in previous + atom else " "
            text, previous = text + gap * bool(text) + atom, atom
        return text

    def _number(self) -> str:
        digits = ""
        while self._next.isdecimal():
            digits += self._take()
        return digits

    def _scripted(self, base: str) -> str:
        scripts: dict[str, str] = {}
        while self._next in ("^", "_", "'"):
            mark = self._take()
            place = "b" if mark == "_" else "t"
            if mark == "'" and place not in scripts:
                count = 1
                while self._next == "'":
                    count += len(self._take())
                base = f"attach({base}, tr: primes(#{count}))"
            elif place in scripts:
                raise ValueError(f"{mark} is repeated")
            else:
                scripts[place] = self._atom()
        places = "".join(f", {place}: {script}" for place, script in scripts.items())
        return f"attach({base}{places})" if scripts else base

    def _atom(self) -> str:
        token = self._take()
        if token == "{":
            is_comma = self._tokens[-2:] == ["}", ","]  # as in 1{,}000
            group = self._sequence()
            self._take("}")
            return _classed("normal", group) if is_comma else group or '""'
        if token in _MACROS:
            if token == r"\sqrt" and self._next == "[":
                raise ValueError("only square roots are known")
            template = _MACROS[token]
            return template.format(*(self._atom() for _ in range(template.count("{}"))))
        if token in _FENCES:
            kind, height = _FENCES[token]
            fence = r"\|" if self._next == "|" and self._take() else self._atom()
            return _classed(kind, f"stretch({fence}, size: #{height}em)")
        if token == r"\dots":
            return "dots.h.c" if self._next in _OPERATORS else "dots.h"
        if token == r"\underbrace":
            body = self._atom()
            self._take("_")
            return f"underbrace({body}, {self._atom()})"
        if token == r"\begin{cases}":
            return f"cases({', '.join(self._rows(token, ' & quad ', ' & quad '))})"
        if named := re.fullmatch(r"\\(text|operatorname)\{([^\"]*)\}", token, re.S):
            words = '"' + re.sub(r"\s+", " ", named[2]) + '"'
            return f"upright({words})" if named[1] == "text" else f"op({words})"
        if token in _SYMBOLS:
            return _SYMBOLS[token]
        if token.isalnum():
            return token
        raise ValueError(f"{token} is not known to booktools/pdf/formulas.py")
