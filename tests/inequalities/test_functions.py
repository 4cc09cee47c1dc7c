"""Enclosures against the standard library's decimal module, which rounds correctly."""

import decimal
import math
import pickle
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from mpmath import iv, mp
from scipy import special, stats

from winsorlib.inequalities import binomial_tail, erfc, exp, lambertw, log, pi, sqrt, xlogy
from winsorlib.inequalities.kernel.expression import number, variable
from winsorlib.inequalities.kernel.intervals import Intervals
from winsorlib.inequalities.reading.numbers import to_fraction

BITS = st.sampled_from([30, 53, 113, 203, 601])


@pytest.fixture(autouse=True, scope="module")
def _precisions():
    with decimal.localcontext(prec=900):
        yield
    iv.prec = 53


def ends(interval):
    return [to_fraction(end) for end in map(mp.make_mpf, interval._mpi_)]


def as_decimal(x):
    return Decimal(x.numerator) / x.denominator


@given(st.floats(-700, 700).filter(lambda x: not 0 < abs(x) < 1e-200), BITS)
@example(3893924827815215 / 1125899906842624, 53)  # mpmath's own exp misses these
@example(1381846513289487 / 70368744177664, 113)
@example(-172.0, 601)
def test_exp_is_enclosed_narrowly(x, bits):
    iv.prec = max(bits, 53)
    low, high = ends(exp(iv.mpf(x)))
    assert low <= Fraction(Decimal(x).exp()) <= high <= low * (1 + Fraction(16, 2**iv.prec))


@given(st.integers(1, 2**20), st.integers(0, 180), st.sampled_from([1, -1]), BITS)
@example(2**20, 119, 1, 203)  # and its log this
def test_log_is_enclosed_near_one(top, zeros, sign, bits):
    iv.prec = bits
    x = 1 + sign * iv.mpf(top) / 2 ** (21 + zeros)
    (first, last), (low, high) = ends(x), ends(log(x))
    assert low <= Fraction(as_decimal(first).ln()) <= Fraction(as_decimal(last).ln()) <= high


@given(st.floats(-60, 60), st.floats(0, 3), BITS)
@example(-1 + 2**-40, 0, 113)
@example(-1 - 2**-40, 0, 113)
def test_both_branches_of_lambert_w_are_enclosed(w, width, bits):
    if abs(w + 1) < 2.0 ** (8 - bits / 2) or 0 < abs(w) < 1e-100:
        return
    iv.prec, branch = bits, -1 if w < -1 else 0
    roots = [w, w + (-width if branch else width)]
    values = sorted(Decimal(root) * Decimal(root).exp() for root in roots)
    low, high = ends(lambertw(iv.mpf([str(value) for value in values]), branch))
    assert low <= min(roots) <= max(roots) <= high
    assert high - low <= abs(roots[1] - roots[0]) + 2.0 ** (10 - bits / 2) + 1e-14


@given(st.floats(-30, 300), BITS)
@example(1e-200, 53)
@example(10.7, 53)
def test_erfc_is_enclosed_narrowly(x, bits):
    iv.prec = max(bits, 53)
    low, high = ends(erfc(iv.mpf(x)))
    with mp.workprec(2 * bits + 100):
        value = to_fraction(mp.erfc(x))
    assert low <= value <= high
    assert high <= low * (1 + Fraction(16, 2**iv.prec))


def test_the_logarithm_just_above_a_quarter():
    with mp.workdps(100):
        q = mp.mpf(1) / 4 + mp.mpf(10) ** -60
    assert float(log(q)) == pytest.approx(math.log(0.25), rel=1e-15)


def test_exact_constants_behave_as_mpmath_numbers():
    constants = pi, 2 * pi, sqrt(2) / 3, pickle.loads(pickle.dumps(log(2)))
    with mp.workdps(400):
        values = +mp.pi, 2 * mp.pi, mp.sqrt(2) / 3, mp.log(2)
    for digits in (15, 60, 300):
        with mp.workdps(digits):
            assert [mp.mpf(constant) for constant in constants] == [+value for value in values]
    assert (float(pi), hash(sqrt(4)), repr(sqrt(4))) == (math.pi, hash(2), "mpf('2.0')")


@pytest.mark.parametrize("digits", [15, 80, 1000])
@pytest.mark.parametrize("level", [1e-12, 0.13, 0.3, 50, 1e6])
def test_lambert_w_of_a_number_has_every_digit(digits, level):
    with mp.workdps(digits):
        y = -mp.exp(-1 - mp.mpf(level))
        found = [lambertw(y), lambertw(y, -1), lambertw(-1 / y)]
    with mp.workdps(digits + 30):
        for w, (x, k) in zip(found, [(y, 0), (y, -1), (-1 / y, 0)], strict=True):
            assert abs(w / mp.lambertw(x, k).real - 1) < mp.mpf(10) ** -digits * 10


def test_plain_numbers():
    assert float(lambertw(-0.1, -1)) == pytest.approx(special.lambertw(-0.1, -1, 1e-15).real)
    assert (lambertw(0), lambertw(-exp(-1)), lambertw(-exp(-1), -1)) == pytest.approx((0, -1, -1))
    assert (sqrt(Fraction(9, 4)), log(1), float(exp(1))) == (1.5, 0, math.e)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: log(0), "positive"),
        (lambda: sqrt(-1), "at least 0"),
        (lambda: lambertw(-1), "-1/e <= x"),
        (lambda: lambertw(0, -1), "x < 0"),
        (lambda: lambertw(1, 1), "k must be"),
        (lambda: log(iv.mpf([-1, 1])), "domain"),
        (lambda: lambertw(iv.mpf([-0.1, 0.1]), -1), "domain"),
        (lambda: lambertw(iv.mpf([-2, -1])), "-1/e <= x"),
        (lambda: exp(iv.mpf([0, "inf"])), "bounded"),
        (lambda: exp(1j), "real number"),
    ],
)
def test_arguments_outside_the_domain(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()


@pytest.mark.parametrize("x", [0, 0.0, 1, -2.5, 0.1 + 0.2, Fraction(1, 3)])
@pytest.mark.parametrize("y", [1, 1e-300, 0.7, Fraction(22, 7)])
def test_xlogy_agrees_with_scipy(x, y):
    assert float(xlogy(x, y)) == pytest.approx(special.xlogy(float(x), float(y)), rel=1e-15, abs=0)


def test_xlogy_needs_a_logarithm_only_where_x_is_not_zero():
    assert (xlogy(0, 0), xlogy(0, -1), xlogy(Fraction(1, 2), 4)) == (0, 0, log(2))
    with pytest.raises(ValueError, match="positive"):
        xlogy(1, 0)


@pytest.mark.parametrize("n", [0, 1, 7, 40])
@pytest.mark.parametrize("p", [0, Fraction(1, 10**9), Fraction(1, 3), 0.1, 0.5, 1])
def test_binomial_tail_has_every_digit(n, p):
    chance = Fraction(str(p))  # 0.1 means a tenth
    masses = [math.comb(n, i) * chance**i * (1 - chance) ** (n - i) for i in range(n + 1)]
    for k in (-1, 0, 0.5, 1, n // 3, Fraction(n, 2), n - 1, n, n + 0.5, n + 1):
        exact = sum(mass for i, mass in enumerate(masses) if i >= k)
        with mp.workdps(50):
            assert abs(to_fraction(binomial_tail(k, n, p)) - exact) <= exact / 10**50, k


@pytest.mark.parametrize(("n", "p"), [(1000, 0.3), (10**5, 0.5), (10**7, 1e-5), (5000, 0.999)])
@pytest.mark.parametrize("deviations", [-6, -1, 0, 2, 20])
def test_binomial_tail_agrees_with_scipy(n, p, deviations):
    k = round(n * p + deviations * math.sqrt(n * p * (1 - p)))
    expected = stats.binom.sf(k - 1, n, p)
    assert float(binomial_tail(k, n, p)) == pytest.approx(expected, rel=1e-8, abs=0)


@pytest.mark.parametrize(
    "arguments", [(1, -1, 0.5), (1, 2.5, 0.5), (1, 3, -0.1), (1, 3, 1.1), (math.nan, 3, 0.5)]
)
def test_binomial_tail_refuses_what_is_no_binomial_law(arguments):
    with pytest.raises(ValueError, match="binomial_tail needs"):
        binomial_tail(*arguments)


def test_binomial_tail_refuses_too_many_trials():
    with pytest.raises(OverflowError, match="10,000,000"):
        binomial_tail(1, 10**7 + 1, 0.5)


X, N = variable("x"), number


def call(op, argument):
    return type(X)(op, argument)


@pytest.mark.parametrize(
    ("expr", "function"),
    [
        (N(3) - X * X / (N(7) + X), lambda x: 3 - x * x / (7 + x)),
        (X ** N(3) - X ** N(2) + (X + N(6)) ** N(-2), lambda x: x**3 - x**2 + (x + 6) ** -2),
        ((X + N(6)) ** (X / N(3)) + N(2) ** X, lambda x: (x + 6) ** (x / 3) + 2**x),
        ((X + N(6)) ** N(Fraction(1, 2)), lambda x: mp.sqrt(x + 6)),
        (call("abs", X) - call("abs", N(1) - X), lambda x: abs(x) - abs(1 - x)),
        (call("log", X + N(6)) * call("exp", -X), lambda x: mp.log(x + 6) * mp.exp(-x)),
        (call("erfc", X), mp.erfc),
        (call("w0", X + N(5)), lambda x: mp.lambertw(x + 5)),
        (call("w-1", N(-1) / (X + N(9))), lambda x: mp.lambertw(-1 / (x + 9), -1).real),
    ],
)
@settings(max_examples=25)
@given(st.floats(-4, 4), st.sampled_from([1e-6, 0.1, 1]))
def test_intervals_hold_every_value_and_every_difference_quotient(expr, function, start, width):
    with mp.workdps(60):
        a, b = mp.mpf(start), mp.mpf(start) + width
        intervals = Intervals({"x": (a._mpf_, b._mpf_)}, 80)
        low, high = map(mp.make_mpf, intervals.bounds(expr))
        least, most = map(mp.make_mpf, intervals.slopes(expr)["x"])
        assert all(low - 1e-50 <= function(x) <= high + 1e-50 for x in (a, (a + b) / 2, b))
        assert least - 1e-50 <= (function(b) - function(a)) / width <= most + 1e-50
