"""What a rounded number in a claim stands for."""

import ast
import contextlib
import dis
import linecache
import math
import re
from collections.abc import Iterable, Iterator
from fractions import Fraction
from types import CodeType

from mpmath import mp

from winsorlib._typing import Real
from winsorlib.inequalities.kernel.expression import PI, E, Expr, number
from winsorlib.inequalities.reading.notation import parse_constant
from winsorlib.inequalities.reading.numbers import to_fraction

#: How many leading bits of a float that came out of a computation are taken to be right.
TRUSTED_BITS = 44
#: The same for a number that mpmath computed while a chain was read, with over twice as many.
TRUSTED_MPMATH_BITS = 3300


def intended_value(value: float) -> Fraction | None:
    """Return 1/3 for the float 1/3, 1/10 for 0.1, and None for one that no person would type."""
    exact = Fraction(value)
    simple, decimal = exact.limit_denominator(1000), f"{value:.12g}"
    if float(decimal) == value:
        return Fraction(decimal)
    # Two units allow for 1 - 1/3. But 1 + 2**-52 is no rounded 1, which a float holds exactly,
    # and a large float is close to some simple fraction by chance.
    if float(simple) != simple and abs(simple - exact) <= 2 * math.ulp(value) and abs(value) < 1e4:
        return simple
    return exact if (math.frexp(value)[0] * 2**32).is_integer() else None


def any_number_near(value: Real, bits: int, label: object) -> Expr:
    """Return some number that agrees with `value` in so many bits.

    Two numbers may have been rounded to the same value, so only an equal `label` makes them one.
    """
    exact = to_fraction(value)
    error = abs(exact) / 2**bits
    return Expr("about", value=(exact - error, exact + error, label))


def read_constant(value: Real) -> Expr:
    """Return what a finite float or mpmath number stands for, if it was fixed in advance."""
    if isinstance(value, mp.constant):
        named = {mp.e.name: E, mp.pi.name: PI}.get(value.name)
        return named or any_number_near(
            value(prec=2 * TRUSTED_MPMATH_BITS), TRUSTED_MPMATH_BITS, value.name
        )
    exact = to_fraction(value)
    if (
        abs(exact) < 1e308
        and float(exact) == exact
        and (typed := intended_value(float(exact))) is not None
    ):
        return number(typed)
    bits = mp.convert(value)._mpf_[3]
    return (
        number(exact)
        if bits <= 32
        else any_number_near(value, max(bits - 9, TRUSTED_BITS), id(value))
    )


def written_floats(code: CodeType) -> Iterator[tuple[float, str, Expr]]:
    """Yield each float of some code, with its source text and the exact value of that text.

    Python works out ``1/1003`` before it runs a function, and keeps only the float.
    """
    lines = linecache.getlines(code.co_filename)
    for instruction in dis.get_instructions(code):
        constant, place = instruction.argval, instruction.positions
        if isinstance(constant, float | tuple) and place and place.lineno and place.end_lineno:
            rows = [line.encode() for line in lines[place.lineno - 1 : place.end_lineno]] or [b""]
            rows[-1] = rows[-1][: place.end_col_offset]
            source = "(" + b"".join(rows)[place.col_offset :].decode(errors="replace") + ")"
            with contextlib.suppress(SyntaxError, ValueError):
                yield from _paired(constant, ast.parse(source, mode="eval").body, source)


def _paired(constant: object, node: ast.expr, source: str) -> Iterator[tuple[float, str, Expr]]:
    if isinstance(constant, tuple) and isinstance(node, ast.Tuple | ast.List):
        for item, part in zip(constant, node.elts, strict=True):
            yield from _paired(item, part, source)
    elif isinstance(constant, float):
        text = ast.get_source_segment(source, node) or ""
        pasted = re.fullmatch(r"-?[\d.]{17,}(e[-+]?\d+)?", text)  # from some computation
        # The file may have changed since the function was compiled.
        if not pasted and constant in compile(f"({text})", "<constant>", "eval").co_consts:
            yield constant, text, parse_constant(text)


def lost_constant(written: Iterable[tuple[float, str, Expr]]) -> str | None:
    """Name a constant whose float also stands for another number, as that of 1 - 1e-17 does."""
    for value, text, exact in written:
        if math.isfinite(value) and intended_value(value) not in (None, exact.fraction):
            return f"{text} to {value!r}"
    return None
