"""Chains whose floats would round, and searches that could go astray."""

import math
import threading
import traceback
from fractions import Fraction

import numpy as np
import pytest
from mpmath import mp

from winsorlib.inequalities import certify, exp, lambertw, log, probe, sqrt

pytestmark = pytest.mark.usefixtures("small_budgets")


def series(term, n):
    return sum(term(k) for k in range(n + 1))


ERFS = math.erf(5.5), math.erf(5.5 + 1e-9)  # the same float


def central(n):
    return 1 / math.comb(2 * n, n)


FALSE = [
    (lambda n: (n, 60), {"n": range(100), "where": lambda n: 1 - 0.5**n < 1}),
    (lambda n: (True, 1 + 0.5**n <= 1), {"n": range(60, 70)}),
    (lambda n: (n, 0), {"n": [0, 27], "where": lambda n: n == 0 or 1 / n * n >= 1}),
    (lambda n: 1 / n - 1 / (n + 1) != 1 / (n * (n + 1)), {"n": [5]}),
    (lambda n: (True, 1 + 2**-n <= 1), {"n": range(8000, 8003)}),
    (lambda x: (Fraction(1, 3) ** x, Fraction(1, 3) - Fraction(1, 10**18)), {"x": (1, 2)}),
    (lambda n: (exp(1), series(lambda k: 1 / math.factorial(k), n)), {"n": range(20, 23)}),
    (lambda n: (2, series(lambda k: 1 / 2**k, n)), {"n": range(60, 63)}),
    (lambda n: (1 + 1 / math.factorial(n), 1), {"n": range(20, 23)}),
    (lambda x: (x, 1 - 1e-17), {"x": (0, 1)}),
    (lambda x: (1e-400, x), {"x": (0, 1)}),
    (lambda x: (x, min(1, 1 - 1e-17) * x), {"x": (1, 2)}),
    (lambda x, a=1.0: (a * x, (1 - 1e-17) * x), {"x": (1, 2)}),
    (lambda x: (x * ((1, 1 + 1e-17), 2)[0][1], x), {"x": (1, 2)}),
    (lambda n: (True, sum(1 / 2**k for k in range(1, n + 1)) >= 1), {"n": range(60, 70)}),
    (lambda n: (True, sum(0.5**k for k in range(1, n + 1)) >= 1), {"n": range(60, 70)}),
    (lambda n: (True, all(1 + 1 / 2**k <= 1 for k in range(60, n))), {"n": [70]}),
    (lambda n: (True, all(1 + 2**-k <= 1 for k in range(60, n))), {"n": [70]}),
    (lambda n: (True, sum(math.exp(-k) for k in range(800, n)) <= 0), {"n": [810]}),
    (lambda x: (x * mp.tanh(3000), x * mp.tanh(2999)), {"x": [1]}),
    (lambda x: (x, x * mp.mpf(math.erf(30))), {"x": (1, 2)}),
    (lambda x: (x, x * Fraction(math.erf(30))), {"x": (1, 2)}),
    (lambda x: (x, x * (1 - mp.mpf(2) ** -10000)), {"x": [1]}),
    (lambda x: (x * ERFS[1], x * ERFS[0]), {"x": (1, 2)}),
    (lambda x: (x + math.exp(-800), x), {"x": (0, 1)}),
    (lambda x: (x + (1 - mp.ncdf(200)), x), {"x": (0, 1)}),
    (lambda n: (central(n), 4**-n), {"n": range(600, 610)}),
]


@pytest.mark.parametrize(("chain", "arguments"), FALSE)
def test_rounding_certifies_nothing_false(chain, arguments):
    assert certify(chain, **arguments).holds is not True


TRUE = [
    (lambda n: 1 / n - 1 / (n + 1) == 1 / (n * (n + 1)), {"n": range(1, 30)}),
    (lambda n: 1 / n * n >= 1, {"n": range(1, 60)}),
    (lambda n: 1 - 0.5**n < 1, {"n": range(60)}),
    (lambda n: (sum(1 / (k * k + k) for k in range(1, n + 1)) + 1 / (n + 1), 1), {"n": range(30)}),
    (lambda x: (1, Fraction(1, 1003) ** x * 1003**x, 1), {"x": [0.5, 1, 3]}),
    (lambda x: (exp(x), 1 + (math.e - 1) * x), {"x": (0, 1)}),
    (lambda x: ((1 - 0.95) * x, 0.05 * x), {"x": [1, 2]}),
    (lambda x: (mp.exp(-x) / 2, mp.log(1 + mp.exp(-x))), {"x": [1, 1e4]}),
    (lambda x: (0.5 / x, math.exp(x * x) * (1 - math.erf(x))), {"x": [3, 10]}),
    (lambda x: (1, log(x)), {"x": (mp.e, 10)}),
    (lambda x: (1, log(x)), {"x": (math.e, 10)}),
    (lambda x: (x / (1 + x * x), (1 - mp.ncdf(x)) / mp.npdf(x)), {"x": [200]}),
    (lambda x: (1 + x / (1 + x * x), 1 + (1 - mp.ncdf(x)) / mp.npdf(x)), {"x": [200]}),
]


@pytest.mark.parametrize(("chain", "arguments"), TRUE)
def test_rounding_refutes_nothing_true(chain, arguments):
    assert probe(chain, **arguments).holds is not False


ROOT_TWO, ROUNDED_ROOT_TWO = sqrt(2), math.sqrt(2)


@pytest.mark.parametrize(
    ("chain", "domain"),
    [
        (lambda x: (10 * x, 1), (0, 0.1)),
        (lambda x: (1, log(x)), (exp(1), 10)),
        (lambda x: (2 * x, ROOT_TWO**2 * x, 2 * x), (1, 2)),
        (lambda x: (x**2, 2), (0, ROOT_TWO)),
        (lambda x: (x, ROUNDED_ROOT_TWO), (0, ROOT_TWO)),
        (lambda x: (x + 0.1, x + Fraction(1, 10)), [0]),
    ],
)
@pytest.mark.parametrize("tool", [probe, certify])
def test_ends_and_constants_are_read_as_they_were_meant(tool, chain, domain):
    assert tool(chain, x=domain).holds is True


def test_an_end_that_is_computed_in_the_call_is_exact():
    result = certify(lambda x: lambertw(x) >= -1, x=(-1 / math.e, 1))
    assert result.summary == "Proved for all −1/e ≤ x ≤ 1."


def test_a_rounded_end_is_searched_from_inside_and_proves_nothing():
    domains = {"x": (-1 / math.e, 1)}
    assert probe(lambda x: lambertw(x) >= -1, **domains).holds
    with pytest.raises(TypeError, match=r"domain of x: -0\.3678.* computed in floats"):
        certify(lambda x: lambertw(x) >= -1, **domains)


@pytest.mark.parametrize(
    ("chain", "domain"),
    [
        (lambda n: (1 / math.comb(2 * n, n), 4**-n), range(600, 610)),
        (lambda n: (1 - math.comb(10**18 - 1, n) / math.comb(10**18, n), 0), range(1, 10)),
        (lambda n: (exp(n), 2 - Fraction(1, 10**17)), (0, log(2))),
        (lambda n: (1 + exp(-n), 1), [3000, 4000]),
        (lambda n: (True, 1 + exp(-n) <= 1), [3000, 4000]),
    ],
)
@pytest.mark.parametrize("tool", [probe, certify])
def test_what_rounding_would_hide_is_refuted(tool, chain, domain):
    assert tool(chain, n=domain).holds is False


def test_a_side_that_underflows_out_of_sight_is_no_pass():
    assert probe(lambda n: (central(round(n)), 4**-n), n=range(600, 610)).holds is None


def test_sides_that_were_not_told_apart_are_not_called_equal():
    result = probe(lambda x: (mp.cos(0) + mp.exp(-x), 1), x=[3000, 4000])
    assert "equal to 1,000 digits" in result.summary
    assert "1 ≈ 1" in repr(probe(lambda x: (1 - mp.exp(-x), 1), x=[1, 4000]))


def test_another_thread_may_change_the_precision_of_mpmath():
    stop = threading.Event()

    def interfere():
        while not stop.is_set():
            mp.dps = 15

    thread = threading.Thread(target=interfere)
    thread.start()
    try:
        assert probe(lambda x: (x, exp(log(x)), x), x=(1, 2)).holds
    finally:
        stop.set()
        thread.join()
        mp.dps = 15


@pytest.mark.parametrize("tool", [probe, certify])
def test_an_error_shows_the_readers_line_and_not_the_librarys(tool):
    def chain(x):
        return log(x - 3), x

    with pytest.raises(ValueError, match=r"x = 1: .*positive.*\n.*return log\(x - 3\)") as caught:
        tool(chain, x=(1, 2))
    assert len(traceback.extract_tb(caught.tb)) <= 4


def test_fractions_decide_ties_between_whole_numbers():
    assert certify(lambda n: (1, 1 / n * n, 1), n=range(1, 60)).holds


def test_a_float_beside_a_function_that_cannot_be_read_refutes_nothing():
    assert probe(lambda x: (x - 1 / 6 * x**3, mp.sin(x)), x=(0, 1)).holds is not False
    assert probe(lambda x: (2 * x / math.pi, mp.sin(x)), x="[0, pi/2]").holds is not False
    assert probe(lambda x: (x - 1 / 6.1 * x**3, mp.sin(x)), x=(0, 1)).holds is False


def test_a_counterexample_that_floats_made_says_so():
    result = probe(lambda x: (math.sin(x), x / 2), x=(0, 1))
    assert "computes in floats" in result.summary


def test_a_tiny_constant_from_mpmath():
    assert certify(lambda x: (x * x, x + x * mp.exp(-20000)), x=(0, 1)).holds


@pytest.mark.parametrize(
    "chain", [lambda n: (1 + 0.5**n, 1), lambda n: (True, 1 + 2 ** (-4 * n) <= 1)]
)
def test_a_violation_below_the_first_precision(chain):
    assert probe(chain, n=range(60, 70)).holds is False


def test_only_exact_arithmetic_is_called_exact():
    assert "exact" in probe(lambda n: (True, n < n + 1), n=range(9)).summary
    assert "exact" not in probe(lambda n: (True, 1 + exp(-n) > 1), n=range(9)).summary
    assert "exact" not in probe(lambda n: round(n) >= 0, n=range(9)).summary


UNIT = (0, 1)
SLANTING = [
    (
        lambda x, y, z: (x + y + z, 1.73),  # √3
        {"x": UNIT, "y": UNIT, "z": UNIT, "where": lambda x, y, z: x * x + y * y + z * z <= 1},
    ),
    (lambda x, y: (x * y, 0.249), {"x": UNIT, "y": UNIT, "where": lambda x, y: x + y <= 1}),
    (
        lambda x, y: (x + 2 * y, 2.23),  # √5
        {"x": (-1, 1), "y": (-1, 1), "where": lambda x, y: x * x + y * y <= 1},
    ),
    (lambda x, y: (1, 10 * abs(x - y) + abs(x + y - 7.3)), {"x": (0, 10), "y": (0, 10)}),
    (lambda x, y: (1e-3, (1.3 - x) ** 2 + 100 * (y - x * x) ** 2), {"x": (-5, 5), "y": (-5, 5)}),
]


@pytest.mark.parametrize(("chain", "arguments"), SLANTING)
def test_the_search_follows_edges_and_valleys(chain, arguments):
    assert probe(chain, **arguments).holds is False


@pytest.mark.parametrize(
    ("chain", "domain"),
    [
        (lambda x: (True, x**x >= 0.6923), (0.01, 10)),
        (lambda x: (max(0, 1 - abs(x - 37)), 0.5), (0, 100)),
    ],
)
def test_a_chain_without_a_slope_gets_more_points(chain, domain):
    assert probe(chain, x=domain).holds is False


def test_an_equation_as_a_hypothesis_is_no_pass():
    box = {"x": UNIT, "y": UNIT, "z": UNIT}
    result = probe(lambda x, y, z: (x * y * z, 0.01), where=lambda x, y, z: x + y + z == 1, **box)
    assert result.holds is None
    assert "solve an equation" in result.summary


def test_huge_numbers_do_not_hang():
    assert probe(lambda n: (n, 2**n), n=range(10**9)).holds
    assert probe(lambda n: ((1 + Fraction(1) / n) ** n, 3), n=range(1, 10**9)).holds
    assert probe(lambda x: (x, exp(exp(x))), x="(0, inf)").holds
    for chain, high in [
        (lambda x: (x, exp(exp(x))), 10000),
        (lambda x: (1, x**x**x), 1e6),
        (lambda x: (x, 2**2**x), 1e9),
    ]:
        result = probe(chain, x=(1, high))
        assert result.holds is None
        assert "narrow the domain" in result.summary


@pytest.mark.parametrize(
    ("chain", "advice"),
    [
        (lambda n: (n, 1.5 ** int(str(n))), "Fraction"),
        (lambda n: (0, np.sin(n / 2)), "NumPy takes no"),
    ],
)
def test_common_errors_come_with_advice(chain, advice):
    with pytest.raises(ValueError, match=advice):
        probe(chain, n=[2000])


def test_a_list_of_two_is_not_taken_for_an_interval():
    assert "2 listed points" in certify(lambda x: (x * (1 - x), 0.1), x=[0, 1]).summary


def test_hypotheses_that_only_rounding_meets_certify_nothing():
    with pytest.raises(ValueError, match="meets the hypotheses"):
        certify(lambda n: (n, 4), n=range(1, 100), where=lambda n: 1 / n * n < 1)
