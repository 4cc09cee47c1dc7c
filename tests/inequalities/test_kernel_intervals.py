"""Interval arithmetic, boxes, and their subdivision."""

import itertools
import math
from fractions import Fraction

import pytest
from mpmath import libmp, mp

from tests.inequalities.test_kernel_expression import evaluate, parse, relation
from winsorlib.inequalities.kernel import enclosures
from winsorlib.inequalities.kernel.boxes import Span, outer_span
from winsorlib.inequalities.kernel.comparisons import compare_constants
from winsorlib.inequalities.kernel.intervals import Intervals
from winsorlib.inequalities.kernel.subdivision import Subdivision

ENDS = [-math.inf, -7 / 3, -0.3, 0, 0.1, 1, 11 / 3, math.inf]


def span(low, high, step=0):
    return Span(*(end if abs(end) == math.inf else Fraction(end) for end in (low, high)), step)


def on(bits=64, **ends):
    return Intervals({name: span(*pair).bounds(bits) for name, pair in ends.items()}, bits)


def some_points(low, high):
    return [x for x in (-50, *ENDS[1:-1], -0.01, 0.01, 50) if low <= x <= high]


@pytest.mark.parametrize(
    "text",
    [
        *["x", "-x", "abs(x)", "1/x", "x**2", "x**3", "x**-2", "x**-3", "x**0", "sqrt(x)"],
        *["x**(1/3)", "x**(-1/3)", "exp(x)", "log(x)", "erfc(x)", "W(x)", "V(x)", "x + 1/3"],
        *["x*pi", "x**(2**70)", "x**(2**70 + 1)"],
    ],
)
@pytest.mark.parametrize("bits", [8, 64])  # With 8 bits, each wrong rounding shows.
def test_bounds_hold_each_value_of_a_function(text, bits):
    expr = parse(text)
    with mp.workdps(60):
        values = {x: evaluate(expr, x=x) for x in some_points(-math.inf, math.inf)}
    for ends in itertools.combinations_with_replacement(ENDS, 2):
        if inside := [values[x] for x in some_points(*ends) if values[x] is not None]:
            low, high = map(mp.make_mpf, on(bits, x=ends).bounds(expr))
            assert low <= min(inside) <= max(inside) <= high, ends


@pytest.mark.parametrize("text", ["x + y", "x*y", "x/y", "abs(x)**y"])
def test_bounds_hold_each_value_of_an_operation(text):
    expr, ends = parse(text), [-math.inf, -13 / 8, 0, 11 / 16, 15 / 2]
    with mp.workdps(30):
        values = {(x, y): evaluate(expr, x=x, y=y) for x in ends[1:] for y in ends[1:]}
    pairs = list(itertools.combinations_with_replacement(ends, 2))[1:]
    for first, second in itertools.product(pairs, pairs):
        low, high = map(mp.make_mpf, on(4, x=first, y=second).bounds(expr))
        for corner in itertools.product(first, second):
            assert values.get(corner) is None or low <= values[corner] <= high, (first, second)


@pytest.mark.parametrize(
    "text", ["pi", "1/3", "-1/3", "1/x", "sqrt(x)", "exp(x)", "log(x)", "erfc(x)", "W(x)", "x**5"]
)
def test_each_end_is_rounded_outward(text):
    for bits in range(4, 12):
        with mp.workdps(40):
            low, high = map(mp.make_mpf, on(bits, x=(3, 3)).bounds(parse(text)))
            assert low <= evaluate(parse(text), x=3) <= high


def test_exp_and_erfc_far_out():
    huge, big = libmp.from_man_exp(1, 4000), libmp.from_man_exp(1, 1800)
    assert enclosures.exp((huge, huge), 64)[1] == libmp.finf
    low, high = enclosures.exp(enclosures.neg((huge, huge)), 64)
    assert enclosures.signs((low, high)) == (0, 1)
    assert enclosures.signs(enclosures.erfc((big, big), 64)) == (0, 1)
    low, high = map(mp.make_mpf, enclosures.erfc(enclosures.neg((big, big)), 64))
    assert 1 < low < high == 2


@pytest.mark.parametrize(
    ("ends", "less", "at_most", "equal"),
    [
        ((1, 2), True, True, False),
        ((0, 1), None, True, None),
        ((0, 0), False, True, True),
        ((-1, 1), None, None, None),
        ((-1, 0), False, None, None),
        ((-2, -1), False, False, False),
    ],
)
def test_a_relation_is_decided_only_if_the_whole_box_agrees(ends, less, at_most, equal):
    found = [on(x=ends).decide(relation(f"0 {sign} x")) for sign in ("<", "<=", "==", "!=")]
    assert found == [less, at_most, equal, None if equal is None else not equal]


@pytest.mark.parametrize("text", ["1/x", "sqrt(x)", "log(x)", "exp(1/x)", "x**-2", "V(-x/9)"])
def test_there_are_no_slopes_up_to_a_pole_or_an_edge(text):
    assert on(x=(1, 2)).slopes(parse(text))
    assert on(x=(0, 2)).slopes(parse(text)) is None


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 < 1 + exp(-3000)", True),
        ("1 + exp(-3000) <= 1", False),
        ("log(6) == log(2) + log(3)", True),
        ("log(6) < log(2) + log(3)", False),
        ("pi < pi", False),
        ("abs(3 - pi) == pi - 3", True),
        ("W(exp(1)) == 1", None),
        ("abs(W(exp(1)) - 1) == 1 - W(exp(1))", None),
        ("abs(W(exp(1)) - 1) == W(exp(1)) - 1", None),
    ],
)
def test_comparing_constants(text, expected):
    assert compare_constants(relation(text)) is expected


@pytest.mark.parametrize(
    "ends", [(1, 3), (-3, -1), (-3, 3), (2000, 2001), (-2001, -2000), (0, 2000)]
)
@pytest.mark.parametrize("scale", [1, -1])
def test_an_outer_span_holds_its_interval(ends, scale):
    low, high = sorted(
        Fraction(2) ** (scale * abs(end)) * Fraction(5, 3) * (1 if end > 0 else -1) for end in ends
    )
    outer = outer_span(Span(low, high).bounds(200), 20)
    assert outer.low <= low <= high <= outer.high


@pytest.mark.parametrize(
    "whole",
    [span(0, 1), span(-3, 5), span(1, 10**9), span(-math.inf, 2), span(-math.inf, math.inf)],
)
def test_the_halves_of_an_interval_cover_it(whole):
    first, second = whole.halves()
    assert whole.low == first.low < first.high == second.low < second.high == whole.high
    assert whole.low <= whole.centre <= whole.high


@pytest.mark.parametrize("values", [range(2), range(-7, 30, 3), range(5, 100, 7), range(-9, -2)])
def test_cutting_a_range_reaches_each_of_its_values(values):
    def leaves(whole):
        assert whole.centre in values
        halves = whole.halves()
        return [x for half in halves for x in leaves(half)] if halves else [whole.low]

    assert leaves(span(values[0], values[-1], values.step)) == list(values)


def subdivided(claim, *conditions, work=4000, **ends):
    box = {name: span(*pair) for name, pair in ends.items()}
    return Subdivision(relation(claim), list(map(relation, conditions)), box, work)


@pytest.mark.parametrize(
    ("true", "false", "conditions", "ends"),
    [
        ("x*(1 - x) < 26/100", "x*(1 - x) < 24/100", [], (0, 1)),
        ("0 <= 2*x - x", "0 < 2*x - x", [], (0, 1)),
        ("0 <= x - 2*x + 1", "0 < x - 2*x + 1", [], (0, 1)),
        ("0 < x + 1 - x", "0 < x - x", [], (0, 1)),
        ("x + 1 != 0", "x - 1/3 != 0", [], (0, 1)),
        ("0*x == 0", "2*x - x == 0", [], (0, 1)),
        ("0*x == 0", "x == 0", [], (0, 1)),
        ("1/4 < x", "1/3 < x", ["3/10 <= x"], (0, 1)),
        ("1/4 < 2*x - x", "1/3 < 2*x - x", ["3/10 <= x"], (0, 1)),
        ("-1/9 < x*x", "1/10**9 < x*x", [], (-1, 2)),
        ("0 < abs(x) + 1/9 - x/2", "0 < abs(x) - 1/99 - x/2", [], (-1, 2)),
        ("0 < 1/x**2", "-9 < 1/x", [], (-1, 2)),
        ("0 <= exp(x)", "-10**9 <= 2*x - x", [], (-math.inf, 0)),
        ("x*x != 2", "x*x != 4", [], (0, 9, 1)),
        ("x*x <= 9", "x*x < 9", [], (3, 3)),
        ("0 < W(exp(x))", "1 < W(exp(x))", [], (1, 1)),
    ],
)
def test_subdivision_shows_the_true_relation_and_not_the_false(true, false, conditions, ends):
    assert not subdivided(true, *conditions, x=ends).left
    assert subdivided(false, *conditions, x=ends).left


def test_what_is_not_examined_is_left():
    assert subdivided("0 < x", x=(1, 2), work=0).left == [{"x": span(1, 2)}]


def test_a_failure_meets_the_conditions():
    assert subdivided("x < 1/4", "x != 1/2", x=(0, 1)).failure["x"] != Fraction(1, 2)
    assert subdivided("1 <= W(exp(x))", x=(1, 1)).failure is None
