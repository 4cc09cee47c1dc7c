import _thread
import math
import threading
from fractions import Fraction

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from mpmath import mp

from winsorlib.inequalities import binomial_tail, certify, erfc, exp, log, pi, probe, sqrt, xlogy

FRACTIONS = st.fractions(-9, 9, max_denominator=12)
MARGINS = st.sampled_from([Fraction(sign, 10**power) for sign in (1, -1) for power in (1, 6, 25)])


def exact(value):
    if isinstance(value, mp.mpf):
        sign, mantissa, exponent, _ = value._mpf_
        return (-1) ** sign * int(mantissa) * Fraction(2) ** exponent
    is_short = isinstance(value, float) and float(f"{value:.10g}") == value
    return Fraction(str(value) if is_short else value)  # as certify reads it


def polynomial(coefficients, x):
    return sum(x**power * c for power, c in enumerate(coefficients))


@settings(max_examples=25)
@given(st.lists(FRACTIONS, min_size=4, max_size=4), FRACTIONS.filter(bool), MARGINS)
@example(
    numbers=[Fraction(0)] * 3 + [Fraction(-89, 10)],
    scale=Fraction(13, 2),
    margin=Fraction(-1, 10**25),
)
def test_cubics_against_their_exact_minimum(unaided, numbers, scale, margin):
    # The derivative is scale·(x − a)(x − b), so the minimum is at a, at b or at an end.
    a, b, low, high = *numbers[:2], *sorted(numbers[2:])
    coefficients = [0, scale * a * b, -scale * (a + b) / 2, scale / 3]
    least = min(polynomial(coefficients, x) for x in (a, b, low, high) if low <= x <= high)

    def chain(x):
        return least - margin, polynomial(coefficients, x)

    assert unaided(chain, x=(low, high)) is (margin > 0)
    for tool in (probe, certify):
        result = tool(chain, x=(low, high))
        assert result.holds is (margin > 0)
        if margin < 0:
            x = exact(result.counterexample["x"])
            assert low <= x <= high
            assert polynomial(coefficients, x) < least - margin


@settings(max_examples=15)
@given(FRACTIONS, FRACTIONS, FRACTIONS.map(lambda c: c / 10), MARGINS)
def test_quadratic_forms_against_their_exact_minimum(unaided, a, b, c, margin):
    def chain(x, y):
        return -margin, (x - a) ** 2 + (x - a) * (y - b) * c + (y - b) ** 2

    assert probe(chain, x=(-10, 11), y=(-12, 13)).holds is (margin > 0)
    assert unaided(chain, x=(-10, 11), y=(-12, 13)) is (margin > 0)


@settings(max_examples=25)
@given(st.lists(FRACTIONS, min_size=2, max_size=4), st.sampled_from([1, 3, -2]), st.integers(0, 1))
def test_integer_ranges_against_trying_every_value(unaided, coefficients, step, offset):
    values = range(-20, 21, step) if step > 0 else range(20, -21, step)
    least = min(polynomial(coefficients, n) for n in values)
    bound = least + Fraction(2 * offset - 1, 1000)
    assert unaided(lambda n: (bound, polynomial(coefficients, n)), n=values) is (not offset)


@pytest.mark.parametrize(
    "chain",
    [
        lambda x: (exp(-(((x - 0.3) * 1e9) ** 2)), 0.5),
        lambda x: (1 if 0.3 < x < 0.3 + 1e-9 else 0, 0.5),
        lambda x: (0, x - 2 if 0.3 < x < 0.3 + 1e-9 else x),
        lambda x: (1 if x == 0.3 else 0, 0.5),
        lambda x: (0 if x - 0.3 else 1, 0.5),
        lambda x: (1e-12, min(abs(x - 0.3), 1)),
        lambda x: (1e-6, sqrt(abs(x - 0.3))),
        lambda x: (1e-9, abs(x - 0.3) ** 0.7),
        lambda x: (x * (1 + mp.mpf(10) ** -200), x),
        lambda x: (x * sqrt(2), x * sqrt(2 - mp.mpf(10) ** -200)),
        lambda x: (1 + x, exp(x) - mp.mpf(10) ** -200),
    ],
)
def test_nothing_false_is_certified(unaided, chain):
    assert not unaided(chain, x=(0, 1))


def test_the_flaw_in_mpmaths_logarithm_certifies_nothing_false(unaided):
    h = Fraction(1, 2**120)
    assert unaided(lambda x: (log(1 + x), x - x**2 / 2), x=[h]) is False
    assert unaided(lambda x: (x - x**2 / 2, log(1 + x)), x=[h]) is True


def test_hypotheses_cut_the_box(unaided):
    def chain(x, y):
        return x + y, 1.5

    box = {"x": (0, 1), "y": (0, 1)}
    assert unaided(chain, where=lambda x, y: x**2 + y**2 <= 1, **box) is True
    assert unaided(chain, where=lambda x, y: x**2 + y**2 <= 1.13, **box) is False
    # The gap is least on a face that the hypotheses exclude, and fails elsewhere too.
    assert unaided(lambda x: (x, 0.5), where=lambda x: x < 0.6, x=(0, 1)) is False


def test_lists_and_whole_numbers():
    def chain(x, n, k):
        return sum(x**j / math.factorial(j) for j in range(n)), exp(x) + k

    assert certify(chain, x=(0.5, 3), n=range(1, 6), k=[0, 1.5, Fraction(1, 3)]).holds


@pytest.mark.parametrize(
    ("chain", "arguments"),
    [
        (lambda x: (-0.37, x * log(x) if x > 0 else 0), {"x": (0, 1)}),
        (lambda x: (x, 2**x), {"x": (1, 1e100)}),
        (lambda x: (x, 2**x), {"x": (1, 1e300)}),
        (lambda x: (x, exp(exp(x))), {"x": (0, 10000)}),
        (lambda x: (1 + x, exp(x)), {"x": (0, math.inf)}),
        (lambda x: (True, 1 + x < exp(x)), {"x": "(0, inf)"}),
        (lambda x: x <= 1 or (log(x) > 0 and x**3 > x**2), {"x": "(0, inf)"}),
        (lambda x: (x - 1, int(x), x), {"x": (0, 50)}),
        (lambda x: (mp.e**x - mp.pi / x, mp.mpf(3) ** x if mp.e > x else 99), {"x": (1, 4)}),
        (lambda x: (math.floor(x), x, math.ceil(x)), {"x": (-3, 3)}),
        (lambda x: (mp.mpf(0.5) * x, mp.mpf(1)), {"x": (0, 2)}),
        (lambda x: (0, sum(max(0, x - k) for k in range(12)), 12 * x), {"x": (0, 12)}),
        (lambda n: (-1) ** n <= 1, {"n": range(90_000, 90_020)}),
        (lambda x: x <= math.ceil(x) < 2 * x, {"x": "[1, inf)"}),
        (lambda n, x: n - n * x // 1 == math.ceil(n - x * n), {"n": range(10**9), "x": (0, 1)}),
        (
            lambda a, x: a * log(x) <= x,
            {"a": "(0, inf)", "x": "(0, inf)", "where": lambda a, x: x >= 2 * a * log(a)},
        ),
        (lambda p: p - 1 <= xlogy(p, p) <= 0, {"p": (0, 1)}),
        (lambda p: binomial_tail(7, 10, p) <= 120 * p**7, {"p": (0, 1)}),
        (lambda x: x ** sqrt(4) >= 0, {"x": (-1, 1)}),
        (lambda n: (0, n % 7, 6), {"n": range(500)}),
        (lambda n: (-1, (-1) ** n, 1), {"n": range(50)}),
        (lambda n: (0, (n - 3) * (n - 4)), {"n": range(10**9)}),
        (lambda n: ((1 + Fraction(1) / n) ** n, exp(1)), {"n": range(1, 10**9)}),
        (lambda n: (math.comb(2 * n, n) / 4**n, 1 / sqrt(pi * n)), {"n": range(1, 60)}),
        (lambda x: (Fraction(1, 1003) ** x * 1003**x, 1), {"x": "(-inf, inf)"}),
        (lambda x, y: ((x + y) ** 33, (x + y + 1) ** 55), {"x": "(0, inf)", "y": "(0, inf)"}),
        (lambda x: (erfc(x) + erfc(-x), 2), {"x": "(-inf, inf)"}),
        (lambda x: (x * (1 + mp.mpf(10) ** -25), 2 * x), {"x": (1, 2)}),
        (lambda x, word: (x, len(word)), {"x": (0, 1), "word": ["a", "abc"]}),
    ],
)
def test_kinds_of_claims(chain, arguments):
    assert certify(chain, **arguments).holds


def test_a_failure_on_an_equation_or_at_a_single_point_is_found():
    circle = {"a": "(-inf, inf)", "b": "(-inf, inf)", "where": lambda a, b: a**2 + b**2 == 1}
    a, b = certify(lambda a, b: a + b <= 1.41421, **circle).counterexample.values()
    assert float(a) ** 2 + float(b) ** 2 == pytest.approx(1, abs=1e-15)
    assert a + b > 1.41421
    assert certify(lambda x: x * x != 2, x=(0, 2)).counterexample == {"x": sqrt(2)}
    assert certify(lambda x: log(x) < 1, x="[1, e]").counterexample == {"x": exp(1)}
    assert certify(lambda x: 1 / (x * x - 2) <= 10**300, x="(0, 2)").holds is False
    with pytest.raises(ValueError, match="undefined at x = 1/3"):
        certify(lambda x: 1 / (3 * x - 1) ** 2 >= 0, x=(0, 1))


def test_the_verdict_does_not_depend_on_earlier_calls():
    def run():
        return repr(certify(lambda x, y: (x * y, x * log(x) + exp(y - 1)), x="(0, 9)", y=(-9, 9)))

    first = run()
    certify(lambda y, x: (x * y, x**2 + y**2), y=(0, 1), x=(0, 1))
    assert run() == first


def test_an_interrupt_that_python_drops_is_sent_again(monkeypatch):
    class Interrupted:
        def __del__(self):
            raise KeyboardInterrupt

    sent = threading.Event()
    monkeypatch.setattr(_thread, "interrupt_main", sent.set)
    pending = [Interrupted()]
    probe(lambda x: pending.clear() or (x, 2), x=[1])
    assert sent.wait(60)


def test_the_precision_of_mpmath_is_never_touched(monkeypatch):
    monkeypatch.setattr(mp, "workdps", None)
    assert certify(lambda x: 1 + x <= exp(x), x=(0, 200))
    assert probe(lambda x: 1 + x <= exp(x), x=(0, 200))
