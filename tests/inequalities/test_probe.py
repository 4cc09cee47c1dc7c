import math
from fractions import Fraction

import numpy as np
import pytest
from mpmath import iv, mp

from winsorlib.inequalities import certify, exp, lambertw, log, pi, probe, sqrt

TINY = mp.mpf(10) ** -100


@pytest.mark.parametrize(
    ("chain", "domains"),
    [
        (lambda x: (x * (1 + TINY), x), {"x": (1, 2)}),
        (lambda x: (exp(log(x)) * (1 + TINY**9), x), {"x": (2, 3)}),
        # The next three fail only within about 1e-50 of a point or a line inside the box.
        (lambda x: (log(x) / x * (1 + TINY), exp(-1)), {"x": (1, 100)}),
        (lambda x, y: (sqrt(x * y) * (1 + TINY), (x + y) / 2), {"x": (1.1, 7), "y": (3.3, 90)}),
        (lambda x, y: (TINY, (x - mp.pi) ** 2 + (x * y - mp.e) ** 2), {"x": (0, 7), "y": (-3, 9)}),
        (lambda x: (1e-9, abs(x - 0.31415926)), {"x": (0, 1)}),
        # Equality at 0 must not distract from the dip.
        (lambda x: (0, x**2 * ((x - 7.123) ** 2 - 1e-12)), {"x": (0, 100)}),
        (lambda x: (1e-3, abs(log(x) + 400)), {"x": (1e-300, 1e300)}),
        (lambda x: (0, (1 - x - 1e-20) * (1 - x - 1e-18)), {"x": (0, 1)}),
        (lambda n: (1, abs(n - 123_456_789)), {"n": range(10**12)}),
        # At low precision the first term is lost, and the rest looks settled.
        (lambda x: ((1 + x * TINY**3 - 1) / TINY**3 + x, 1.5 * x), {"x": (1, 2)}),
    ],
)
def test_hidden_violations_are_found(chain, domains):
    result = probe(chain, **domains)
    assert result.holds is False
    assert not result
    with mp.workdps(1500):
        left, right = chain(**{name: mp.convert(x) for name, x in result.counterexample.items()})
        assert left > right


@pytest.mark.parametrize(
    ("left", "right", "domain"),
    [
        (lambda x: exp(log(x)), lambda x: x, (1e-30, 1e30)),
        (lambda x: sqrt(x) ** 2 - x, lambda x: 0, (0, 10)),
        (lambda x: (1 + x) - 1, lambda x: x, (0, 1e-200)),
        (lambda x: lambertw(x * exp(x), -1), lambda x: x, (-1e4, -1)),
        (lambda x: mp.sin(x) ** 2 + mp.cos(x) ** 2, lambda x: 1, (-4, 4)),
        (lambda x: 1 / x + 2 / x, lambda x: 3 / x, range(1, 200)),
        (lambda x: 0.1 * x + 0.2 * x, lambda x: 0.3 * x, range(1, 50)),
        (lambda x: (x ** (1 / 3)) ** 3, lambda x: x, [2, 3.5, 1e9]),
        (lambda x: x / 3 + x / 6, lambda x: x / 2, (Fraction(1, 3), Fraction(2, 3))),
    ],
)
def test_rounding_is_not_blamed_for_an_identity(left, right, domain):
    result = probe(lambda x: (left(x), right(x), left(x)), x=domain)
    assert result.holds is True
    assert result.counterexample is None


def test_what_cannot_be_confirmed_is_undecided():
    lost = probe(lambda r: (exp(-r) / 2, log(mp.cos(0) + exp(-r))), r=[1, 1e6])
    assert lost.holds is None
    assert "1,000 digits" in lost.summary
    for chain in [
        lambda x: (x, math.sqrt(x) ** 2 * math.cos(0), x),
        lambda x: (1, (math.exp(x) - math.cos(0)) / x),
        lambda x: (0, x - math.log(math.cos(0) + x)),
        lambda x: math.sin(x) ** 2 + math.cos(x) ** 2 == 1,
    ]:
        result = probe(chain, x=(1e-20, 100))
        assert result.holds is None
        assert not result
        assert "floats" in result.summary
    assert probe(lambda x: (math.sin(x), x / 2), x=(0, 1)).counterexample == {"x": 1}


def test_a_function_that_is_run_gets_a_verdict_that_says_so():
    for bound in (1, 0.5):
        assert "numerical" in probe(lambda x, b: (mp.sin(x), b), x=(0, 2), b=[bound]).summary
    assert probe(lambda x: mp.sin(x) ** 2 + mp.cos(x) ** 2 <= 1, x=[1, 2, 3, 4]).holds
    assert probe(lambda x: mp.sin(x) <= x / 2, x=(0, 10)).holds is False
    assert probe(lambda c: (mp.cos(c), 0), c=[pi / 2]).holds is not False


@pytest.mark.parametrize(
    ("chain", "message"),
    [
        (lambda x: (mp.sin(x), 1 / x), "raised ZeroDivisionError.* at x = 0\n.*in line"),
        (lambda x: (mp.sin(x), (x - 1) ** 0.5), "side 2 .* complex number at x = 0"),
        (lambda x: (mp.sin(x) * mp.log(x), 1), "side 1 .* NaN at x = 0"),
        (lambda x: (mp.sin(x) > 1 / 2, x > 0), "two statements"),
    ],
)
def test_a_function_that_is_run_must_give_real_numbers(chain, message):
    with pytest.raises((TypeError, ValueError), match=message):
        probe(chain, x=(0, 1))


def test_hypotheses():
    def chain(x, y):
        return x**2, y**2

    box = {"x": (-5, 5), "y": (-5, 5)}
    assert probe(chain, where=lambda x, y: 0 <= x <= y, **box).holds
    found = probe(chain, where=lambda x, y: x <= y, **box).counterexample
    assert found["x"] <= found["y"] < -found["x"]
    assert probe(lambda x, y: (0, x), where=lambda x: x >= 0, **box).holds


@pytest.mark.parametrize("domain", [(-0.5, 1), (-3e-9, 2e5), (-7, -6.999), (0, 1e-40), (5, 5)])
def test_the_search_stays_inside_the_domain(domain):
    seen = []
    probe(lambda x, y: seen.append(x) or (-1, (x + y) ** 2), x=domain, y=(-1, 1))
    assert (float(min(seen)), float(max(seen))) == domain


@pytest.mark.parametrize(
    ("domain", "inside"),
    [
        ("(0, 1)", lambda x: 0 < x < 1),
        ("(1/3, inf)", lambda x: 3 * x > 1),
        ("(-inf, -2)", lambda x: x < -2),
        ("[-1/e, 0)", lambda x: -mp.exp(-1) <= x < 0),
        ("(sqrt(2), pi]", lambda x: mp.sqrt(2) < x <= mp.pi),
        ((-math.inf, 0), lambda x: x <= 0),
    ],
)
def test_the_search_comes_close_to_open_and_exact_ends_but_stays_inside(domain, inside):
    seen = []
    probe(lambda x: seen.append(x) or (-1, x**2), x=domain)
    with mp.workdps(300):
        low, high = mp.mpf(min(seen)), mp.mpf(max(seen))
        assert all(inside(mp.mpf(x)) for x in seen)
        assert low <= -(10**30) or not inside(low - mp.mpf(1e-29))
        assert high >= 10**30 or not inside(high + mp.mpf(1e-29))


def test_counterexamples_are_round():
    assert probe(lambda x: (x, 36.6), x=(0.123, 47.11)).counterexample == {"x": 40}
    assert probe(lambda n: (n, 3210), n=range(10**9, 0, -1)).counterexample == {"n": 10**9}
    assert probe(lambda x: (log(1 + x), 0.9999 * x), x=(0, 9)).counterexample == {"x": 0.0001}


def test_each_link_reports_its_tightest_point():
    first, second, third = probe(lambda x: (x, 2 * x + 1, 10, 10), x=(1, 4)).links
    assert (first.point, first.left, first.right, first.equality) == ({"x": 4}, 4, 9, False)
    assert float(first.ratio) == 4 / 9
    assert (second.point, float(second.ratio)) == ({"x": 4}, 0.9)
    assert (third.ratio, third.equality) == (1, True)
    (link,) = probe(lambda x: (1, 1 + TINY + (x - 3) ** 2), x=(0, 7)).links
    assert float(link.point["x"]) == 3
    assert 0 < 1 - link.ratio < 2 * TINY


def test_lists_are_tried_in_full_and_fractions_stay_exact():
    seen = set()

    def chain(p, word, n):
        seen.add((p, word, n))
        return p**n * len(word), 3

    result = probe(chain, p=[Fraction(1, 3), Fraction(1)], word=["a", "abc"], n=range(5, 0, -2))
    assert len(seen) == result.points == 12
    assert "all 12 cases, by numerical evaluation" in result.summary
    thirds = probe(lambda p, n: n > 3, where=lambda p, n: n * p >= 1, p=[1 / 3], n=range(6))
    assert thirds.counterexample == {"p": 1 / 3, "n": 3}
    assert probe(lambda n: n % 2 == 0, where=lambda n: n % 4 == 0, n=range(50)).holds
    assert probe(lambda n: n % 4 == 0 or n % 2 == 1, n=range(50)).counterexample == {"n": 2}


@pytest.mark.parametrize("tool", [probe, certify])
def test_the_result_is_the_same_at_any_precision_which_is_left_alone(tool):
    def run():
        return repr(tool(lambda x, y: (x * y, x**2 + y**2 + 1), x=(0.1, 3), y=(-2, 7)))

    expected = run()
    with mp.workdps(3):
        assert run() == expected
        assert (mp.dps, iv.dps) == (3, 15)


def test_a_result_reads_well_in_a_terminal_and_on_a_page():
    result = probe(lambda x: (x / 2, x, 3), x=(1, 4))
    assert repr(result).splitlines() == [
        "Counterexample at x = 4: link 2 has 4 > 3. "
        "A numerical search found it, and interval arithmetic confirms it.",
        "  link 1: 0.5 < 1 at x = 1",
        "  link 2: 4 > 3 at x = 4",
    ]
    page = probe(lambda tag: (1, 0), tag=["<b>"])._repr_html_()
    assert page.startswith('<details class="verdict fails">')
    assert "tag = &lt;b&gt;" in page


@pytest.mark.parametrize("tool", [probe, certify])
@pytest.mark.parametrize(
    ("chain", "arguments", "message"),
    [
        (lambda x: (x, x), {"x": (2, 1)}, "low <= high"),
        (lambda x: (x, x), {"x": (math.inf, math.inf)}, "low <= high"),
        (lambda x: (x, x), {"x": "0 to 1"}, "write it as"),
        (lambda x: (x, x), {"x": "(0, 1, 2)"}, "write it as"),
        (lambda x: (x, x), {"x": "[0, inf]"}, "round bracket"),
        (lambda x: (x, x), {"x": "(inf, 0)"}, "low <= high"),
        (lambda x: (x, x), {"x": "(1, 1]"}, "empty"),
        (lambda x: (x, x), {"x": "[pi, e]"}, "empty"),
        (lambda x: (x, x), {"x": "[0, y]"}, "`y` is not understood.*`where`"),
        (lambda x: (x, x), {"x": "[0, __import__('os').getpid()]"}, "not understood"),
        (lambda x: (x, x), {"x": "[log(-1), 1]"}, "not a real number"),
        (lambda x: (x, x), {"x": "[0, 1/0]"}, "not a real number"),
        (lambda x: (x, x), {"x": "[0, 9**9**9]"}, "too large"),
        (lambda x: (x, x), {"x": (math.nan, 1)}, "NaN"),
        (lambda x: (x, x), {"x": ("0", 1)}, "must be real"),
        (lambda x: (x, x), {"x": (0, 1, 2)}, "a pair"),
        (lambda x: (x, x), {"x": np.arange(2)}, "a pair"),
        (lambda x: (x, x), {"x": 3}, "a pair"),
        (lambda x: (x, x), {"x": []}, "empty"),
        (lambda x: (x, x), {"x": range(0)}, "empty"),
        (lambda x: (0, 1), {"x": [1, math.nan]}, "NaN"),
        (lambda x: (x, x), {}, "1 to 8 variables"),
        (lambda **_: (0, 1), dict.fromkeys("abcdefghi", (0, 1)), "1 to 8 variables"),
        (lambda x: (x, x), {"y": (0, 1)}, "does not match.*'x'"),
        (3, {"x": (0, 1)}, "must be a function"),
        (lambda x: (x, x), {"x": (0, 1), "where": lambda x: x > 1}, "meets the hypotheses"),
        (lambda x: (x, x), {"x": [1], "where": lambda y: y > 1}, "where does not match"),
        (lambda x: (x, x), {"x": [1], "where": lambda x: (x > 1, x < 0)}, "True or False"),
        (
            lambda x: (x, x),
            {"x": [0], "where": lambda x: 1 / x > 0},
            "undefined at x = 0: it divides by 0",
        ),
        (lambda x: (0, 1 / x), {"x": (0, 1)}, "undefined at x = 0: it divides by 0"),
        (lambda x: (log(x), x), {"x": (-1, 1)}, "log needs a positive number"),
        (
            lambda x: (-1, x**0.5),
            {"x": (-1, 1)},
            "at x = -1: sqrt needs a number that is at least 0",
        ),
        (
            lambda x: (x * mp.log(x), 1),
            {"x": (0, 1)},
            "at x = 0: log needs a positive number.*xlogy",
        ),
        (lambda x: (math.nan, 1), {"x": (0, 1)}, "(?i)nan"),
        (lambda x: (max(0, math.nan * x), 1), {"x": (0, 1)}, "(?i)nan"),
        (lambda x: (min(x, math.nan), 1), {"x": (0, 1)}, "(?i)nan"),
        (lambda x: (math.inf, math.inf), {"x": (0, 1)}, "infinit"),
        (lambda x: x + 1, {"x": (0, 1)}, "return left, right"),
        (lambda x: {x, 2}, {"x": (0, 1)}, "in order|not on its list"),
        (lambda x: (x,), {"x": (0, 1)}, "at least two"),
        (lambda x: (x, None), {"x": (0, 1)}, "real number, got None"),
        (lambda n: [0] * n, {"n": [2, 3]}, "2 sides at one point and 3"),
    ],
)
def test_bad_input_is_never_a_pass(tool, chain, arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        tool(chain, **arguments)


def test_an_end_is_written_as_it_was_given():
    assert "x = 1.999999" in repr(probe(lambda x: (x, 2), x=(1, 1.999999)))
    assert repr(probe(lambda x: (x, 2), x=(0, 1 / 3))).endswith("x = 1/3")


def test_a_long_chain_names_only_its_tightest_inequality():
    result = probe(lambda n: (n, n, 2 * n, 3 * n, 9 * n), n=[1, 2])
    assert result.summary.endswith("Tightest: ratio 0.67, in link 3.")


def test_a_variable_can_be_compared_with_a_fraction():
    assert probe(lambda m: (min(m, Fraction(3, 2)), max(Fraction(1, 3), m)), m=(0, 2))
    assert not probe(lambda m: (max(m, Fraction(3, 2)), m), m=(0, 2))
