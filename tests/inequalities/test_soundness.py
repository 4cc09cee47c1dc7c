"""Nothing false is proved: claims that are false by a hair, and random ones against mpmath."""

import itertools
import linecache
from fractions import Fraction
from random import Random
from types import SimpleNamespace

import pytest
from mpmath import mp

from winsorlib import inequalities
from winsorlib.inequalities import certify, erfc, exp, lambertw, log, sqrt
from winsorlib.inequalities.search.samples import Sampling

HUGE, TINY = 10**400, Fraction(1, 10**400)
REAL, POSITIVE = "(-inf, inf)", "(0, inf)"

FALSE = {
    "only at a closed end": [
        (lambda x: (True, 1 + x < exp(x)), {"x": "[0, 1]"}),
        (lambda x: (True, log(x) < 1), {"x": "[1, e]"}),
        (lambda x: (True, lambertw(x) > -1), {"x": "[-1/e, 0]"}),
        (lambda x: (0, x * log(x) + 1), {"x": "[0, 1]"}),
        (lambda x: (x / x, 1), {"x": "[0, 1]"}),
        (lambda x: (x**x, 1 - TINY), {"x": "[0, 1)"}),
        (lambda x, r: (x**r, x), {"x": [0], "r": "[0, 1]"}),
        (lambda x: (lambertw(x, -1), 0), {"x": "[-1/e, 0]"}),
        (lambda x, y: (True, x * y < x), {"x": "[0, 1)", "y": "(0, 1)"}),
    ],
    "only very near an open end": [
        (lambda x: (-HUGE, log(x)), {"x": "(0, 1)"}),
        (lambda x: (TINY, x - log(1 + x)), {"x": POSITIVE}),
        (lambda x: (x * (1 - x / 2 + TINY), log(1 + x)), {"x": POSITIVE}),
        (lambda x: (-HUGE, lambertw(x, -1)), {"x": "(-1/e, 0)"}),
    ],
    "only beyond 1e300": [
        (lambda x: (log(x), 1000), {"x": POSITIVE}),
        (lambda x: (x**2, HUGE * x), {"x": POSITIVE}),
        (lambda x: (sqrt(x), HUGE * log(x)), {"x": "[2, inf)"}),
        (lambda x: (TINY, log(1 + 1 / x)), {"x": POSITIVE}),
        (lambda x: (lambertw(x), 1000), {"x": POSITIVE}),
        (lambda x: (log(log(log(x))), 10), {"x": "[20, inf)"}),
        (lambda x: (exp(-(x**2)) / HUGE, erfc(x)), {"x": POSITIVE}),
        (lambda x, y: (x, y * HUGE), {"x": POSITIVE, "y": "[1, 2]"}),
    ],
    "because of a pole": [
        (lambda x: (0, 1 / (x**2 - 2) ** 2), {"x": POSITIVE}),
        (lambda x: (0 * (1 / (x**2 - 2)), 0), {"x": POSITIVE}),
        (lambda x: (x + 1, (x**2 - 1) / (x - 1)), {"x": POSITIVE}),
        # Each is 0 at 0 and has a positive derivative wherever it has one.
        (lambda x: (0, x + TINY * x / (2 - x)), {"x": "[0, 3]", "where": lambda x: x != 2}),
        (
            lambda x: (0, exp(x) - 1 + TINY * x / (2 - exp(x))),
            {"x": "[0, 3]", "where": lambda x: exp(x) != 2},
        ),
        (
            lambda x: (-1, exp(x) + TINY * log(abs(x - 2))),
            {"x": POSITIVE, "where": lambda x: x != 2},
        ),
    ],
    "because of a jump": [
        (lambda x: (0, x if x**2 != 2 else -x), {"x": POSITIVE}),
        (lambda x: (0, x if exp(x) != 2 else -x), {"x": POSITIVE}),
        (lambda x: (1, 1 if x > TINY else 0), {"x": POSITIVE}),
        (lambda x: (0, exp(x) - 1 - (x > 1) * (exp(1) - 1 + TINY)), {"x": POSITIVE}),
        (lambda x: (0, abs(x - 1) / (x - 1)), {"x": (1 - TINY, 2), "where": lambda x: x != 1}),
        (lambda n: (n % 2, 0), {"n": range(0, 300, 3)}),
    ],
    "because of a wrong branch": [
        (lambda w: (lambertw(w * exp(w)), w), {"w": (-1 - TINY, 1)}),
        (lambda w: (w, lambertw(w * exp(w), -1)), {"w": (-2, -1 + TINY)}),
        (lambda x: (lambertw(x), lambertw(x, -1)), {"x": "[-1/e, 0)"}),
        (lambda x: (sqrt(x**2), x), {"x": (-TINY, 1)}),
        (lambda x: ((x**2) ** Fraction(3, 2), x**3), {"x": (-TINY, 1)}),
        (lambda x: (log(x**2), 2 * log(x)), {"x": (-TINY, 1), "where": lambda x: x != 0}),
        (lambda x, y: (sqrt(x * y), sqrt(x) * sqrt(y)), {"x": (-1, 0), "y": (-1, 0)}),
        (
            lambda x, y: (sqrt(x * y) * 0, y),
            {"x": "[0, 1]", "y": REAL, "where": lambda x, y: x * y >= 0},
        ),
        (lambda x: (x ** Fraction(1, 3), 1), {"x": (-TINY, 1)}),
    ],
}


@pytest.mark.parametrize(
    ("chain", "arguments"),
    [pytest.param(*case, id=f"{kind} {i}") for kind in FALSE for i, case in enumerate(FALSE[kind])],
)
def test_a_claim_that_is_false_by_a_hair_is_not_proved(unaided, chain, arguments):
    assert not unaided(chain, **arguments)


def test_intervals_find_a_counterexample_beyond_the_search():
    assert certify(lambda x: (log(x), 1000), x=POSITIVE).counterexample["x"] > mp.exp(1000)


def real(function):
    def checked(*arguments):
        value = function(*arguments)
        if not isinstance(value, mp.mpf) or not mp.isfinite(value):
            raise ValueError("undefined")
        return value

    return checked


def moderate_exp(x):
    if abs(x) > 1e9:
        raise OverflowError
    return mp.exp(x)


def lower_w(x):
    if not -mp.exp(-1) <= x < 0:
        raise ValueError("undefined")
    return mp.lambertw(x, -1).real


PLAIN = SimpleNamespace(
    exp=moderate_exp,
    log=real(mp.log),
    sqrt=real(mp.sqrt),
    erfc=lambda x: mp.erfc(x) if abs(x) < 1e4 else moderate_exp(x**4),
    lambertw=lambda x, k=0: lower_w(x) if k else real(mp.lambertw)(x),
)
UNARY = [
    *["m.exp({})", "m.exp(-{})", "m.log({})", "m.log(1 + {})", "m.sqrt({})", "abs({})"] * 2,
    *["m.erfc({})", "m.lambertw({})", "m.lambertw(-m.exp(-1 - {}), -1)", "({})**2", "(1/{})"],
]
BINARY = ["({} + {})", "({} - {})", "({} * {})", "({} / {})", "max({}, {})", "({} * {})"]
DOMAINS = {
    "(0, inf)": lambda x: x > 0,
    "[0, inf)": lambda x: x >= 0,
    "[1, inf)": lambda x: x >= 1,
    "(0, 1)": lambda x: 0 < x < 1,
    "[-1, 1]": lambda x: -1 <= x <= 1,
    "(-1, 2]": lambda x: -1 < x <= 2,
    "(-inf, inf)": lambda x: True,
}
OFFSETS = [0, 1e-25, 1e-7, 0.003, 0.1, 0.37, 0.5, 0.8, 1.6, 3, 11, 170, 1e5, 1e25]


def random_formula(rng, names, depth):
    if not depth or rng.random() < 0.1:
        return rng.choice([*names * 4, "(0*x + 1)", "(0*x + 2)"])
    if rng.random() < 0.55:
        return rng.choice(UNARY).format(random_formula(rng, names, depth - 1))
    return rng.choice(BINARY).format(*(random_formula(rng, names, depth - 1) for _ in "ab"))


def random_claims(rng):
    """Yield both orders of two formulas, which are often made to touch."""
    names = rng.choice([["x"], ["x"], ["x", "y"]])
    first, second = (random_formula(rng, names, rng.choice([1, 2, 2, 3])) for _ in "ab")
    at = rng.choice(["(0*x)", "(0*x + 1)", "", *names[1:]])
    if at:
        first, second = (f"{f} - (lambda x: {f})({at})" for f in (first, second))
    domains = {name: rng.choice(list(DOMAINS)) for name in names}
    sign = rng.choice(["<=", "<=", "<"])
    for left, right in [(first, second), (second, first)]:
        yield left, sign, right, domains


def counterexample(left, sign, right, domains):
    """Evaluate a claim with mpmath alone, near the ends and in between."""
    sides = eval(f"lambda m, {', '.join(domains)}: ({left}, {right})")
    offsets = OFFSETS if len(domains) == 1 else OFFSETS[::2]
    with mp.workdps(200):
        values = {end + side * mp.mpf(h) for end in (-1, 0, 1) for side in (1, -1) for h in offsets}
        axes = [sorted(filter(DOMAINS[domain], values)) for domain in domains.values()]
        for point in itertools.product(*axes):
            try:
                a, b = sides(PLAIN, *point)
            except OverflowError:
                continue
            except (ValueError, ZeroDivisionError):
                # Far out, 200 digits can be too few to keep an argument inside its domain.
                if all(x == 0 or 1e-3 < abs(x) < 20 for x in point):
                    return point
                continue
            tied = sign == "<" and a == b and all(x in (-1, 0, 1) for x in point)
            if tied or a - b > (1 + abs(a) + abs(b)) * mp.mpf(10) ** -100:
                return point
    return None


def with_source(text):
    """Return a function whose text the reader can find."""
    name = f"<claim {text}>"
    linecache.cache[name] = len(text), None, [f"{text}\n"], name
    return eval(compile(text, name, "eval"), {"m": inequalities})


def check_random_claims(unaided, seed, count):
    rng, proved = Random(seed), 0
    for left, sign, right, domains in (c for _ in range(count) for c in random_claims(rng)):
        sides = f"({left}, {right})" if sign == "<=" else f"(True, {left} < {right})"
        chain = with_source(f"lambda {', '.join(domains)}: {sides}")
        if unaided(chain, **domains):
            proved += 1
            assert counterexample(left, sign, right, domains) is None, (sides, domains)
    return proved


@pytest.mark.parametrize("seed", range(4))
def test_each_random_claim_that_is_proved_is_true(unaided, seed):
    assert check_random_claims(unaided, seed, 16) > 0


def test_the_independent_check_can_fail():
    assert counterexample("m.log(1 + x)", "<=", "x", {"x": "(0, inf)"}) is None
    assert counterexample("m.log(1 + x)", "<", "x", {"x": "[0, inf)"}) == (0,)
    assert counterexample("m.log(x)", "<=", "x", {"x": "[0, inf)"}) == (0,)
    assert counterexample("x", "<=", "m.log(1 + x)", {"x": "(0, 1)"})


def test_no_proof_rests_on_the_guess_that_a_base_is_positive(unaided, monkeypatch):
    monkeypatch.setattr(Sampling, "seen", lambda *_: {1})

    def false_at_one_third(x, m):
        return True, abs(3 * x - 1) ** m > 0

    assert not unaided(false_at_one_third, x="(0, 1)", m="[1, 2]")
