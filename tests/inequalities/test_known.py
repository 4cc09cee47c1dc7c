"""Known inequalities, each on its whole domain. The tests prove them, and the benchmark times that.

The last link of each is sharp, so the claim is false once its last side is lowered at all.
"""

from fractions import Fraction
from math import ceil

import pytest

from winsorlib.inequalities import certify, erfc, exp, lambertw, log, pi, sqrt

REAL, POSITIVE, FROM_ZERO, UNIT = "(-inf, inf)", "(0, inf)", "[0, inf)", "(0, 1)"


def claim(chain, **arguments):
    return chain, arguments


def divergence(p, q):
    return p * log(p / q) + (1 - p) * log((1 - p) / (1 - q))


def bennett(u):
    return (1 + u) * log(1 + u) - u


def tail(t):
    return erfc(t / sqrt(2)) / 2


def density(t):
    return exp(-(t**2) / 2) / sqrt(2 * pi)


def cosh(x):
    return (exp(x) + exp(-x)) / 2


KNOWN = {
    # Logarithms and exponentials
    "tangent of log": claim(lambda x: (1 - 1 / x, log(x), x - 1), x=POSITIVE),
    "Pade bound on log": claim(lambda x: (log(1 + x), x * (6 + x) / (6 + 4 * x)), x="(-1, inf)"),
    "Taylor of degree 5": claim(
        lambda x: (1 + x + x**2 / 2 + x**3 / 6 + x**4 / 24 + x**5 / 120, exp(x)), x=REAL
    ),
    "x log x": claim(lambda x: (-exp(-1), x * log(x) if x > 0 else 0), x=FROM_ZERO),
    "x to the x": claim(lambda x: (exp(-exp(-1)), x**x), x=FROM_ZERO),
    "log x over x": claim(lambda x: (log(x) / x, exp(-1)), x=POSITIVE),
    "limit of (1 + 1/x)^x": claim(
        lambda x: ((1 + 1 / x) ** x, exp(1), (1 + 1 / x) ** (x + 1)), x=POSITIVE
    ),
    "step of Stirling's formula": claim(
        lambda n: (1, (n + 0.5) * log(1 + 1 / n), 1 + 1 / (12 * n * (n + 1))), n=POSITIVE
    ),
    "chord of exp": claim(lambda x: (exp(x), 1 + (exp(1) - 1) * x), x="[0, 1]"),
    "exp below a parabola": claim(lambda x: (exp(x), x + exp(x**2)), x=REAL),
    "softplus": claim(lambda x: (max(x, 0), log(1 + exp(x)), max(x, 0) + log(2)), x=REAL),
    "tanh": claim(lambda x: (abs((exp(x) - 1) / (exp(x) + 1)), abs(x) / 2), x=REAL),
    "logarithmic mean": claim(
        lambda a, b: (sqrt(a * b), (a - b) / (log(a) - log(b)), (a + b) / 2),
        a=POSITIVE,
        b=POSITIVE,
        where=lambda a, b: a != b,
    ),
    # Concentration
    "Hoeffding's lemma": claim(
        lambda p, t: ((1 - p) * exp(-p * t) + p * exp((1 - p) * t), exp(t**2 / 8)),
        p="[0, 1]",
        t=REAL,
    ),
    "Rademacher": claim(lambda x: (cosh(x), exp(x**2 / 2)), x=REAL),
    "Bennett to Bernstein": claim(lambda u: (u**2 / (2 + 2 * u / 3), bennett(u)), u=FROM_ZERO),
    "Chernoff's upper tail": claim(lambda d: (d**2 / 3, bennett(d), d**2 / 2), d="[0, 1]"),
    "Pinsker": claim(lambda p, q: (2 * (p - q) ** 2, divergence(p, q)), p=UNIT, q=UNIT),
    "Hellinger": claim(
        lambda p, q: (2 - 2 * sqrt(p * q) - 2 * sqrt((1 - p) * (1 - q)), divergence(p, q)),
        p=UNIT,
        q=UNIT,
    ),
    "binary entropy": claim(lambda p: (-p * log(p) - (1 - p) * log(1 - p), log(2)), p=UNIT),
    "Catoni": claim(lambda x: (log(1 + x + x**2 / 2), x), x=FROM_ZERO),
    # Normal tails
    "Gordon": claim(lambda t: (t / (1 + t**2) * density(t), tail(t), density(t) / t), t=POSITIVE),
    "Sampford": claim(lambda t: (tail(t), 4 * density(t) / (3 * t + sqrt(t**2 + 8))), t=FROM_ZERO),
    "tail above its tangent": claim(lambda t: (0.5 - t / sqrt(2 * pi), tail(t)), t=FROM_ZERO),
    # Powers
    "Bernoulli": claim(lambda x, r: (1 + r * x, (1 + x) ** r), x="[-1, inf)", r="[1, inf)"),
    "Bernoulli reversed": claim(lambda x, r: ((1 + x) ** r, 1 + r * x), x="(-1, inf)", r="[0, 1]"),
    "Young": claim(
        lambda a, b, p: (a * b, a**p / p + b ** (p / (p - 1)) * (p - 1) / p),
        a=POSITIVE,
        b=POSITIVE,
        p="(1, inf)",
    ),
    "weighted means": claim(
        lambda a, b, t: (a**t * b ** (1 - t), t * a + (1 - t) * b), a=POSITIVE, b=POSITIVE, t=UNIT
    ),
    "subadditive power": claim(
        lambda a, b, r: ((a + b) ** r, a**r + b**r), a=FROM_ZERO, b=FROM_ZERO, r="(0, 1]"
    ),
    "union of misses": claim(
        lambda p, n: ((1 - p) ** n, exp(-n * p)), p="[0, 1]", n=range(1, 10**9)
    ),
    # Lambert's W
    "Chatzigeorgiou": claim(
        lambda u: (-1 - sqrt(2 * u) - u, lambertw(-exp(-u - 1), -1), -1 - sqrt(2 * u) - 2 * u / 3),
        u=FROM_ZERO,
    ),
    "Hoorfar and Hassani": claim(
        lambda x: (log(x) - log(log(x)), lambertw(x), log(x) - log(log(x)) / 2), x="[e, inf)"
    ),
    "W at the branch point": claim(
        lambda x: (-1, lambertw(x), -1 + sqrt(2 + 2 * exp(1) * x)), x="[-1/e, inf)"
    ),
    "the two branches": claim(lambda x: (lambertw(x, -1), lambertw(x), x), x="[-1/e, 0)"),
    # Algebra
    "three means": claim(
        lambda a, b, c: ((a * b * c) ** Fraction(1, 3), (a + b + c) / 3),
        a=FROM_ZERO,
        b=FROM_ZERO,
        c=FROM_ZERO,
    ),
    "Cauchy-Schwarz": claim(
        lambda a, b, c, x, y, z: (
            (a * x + b * y + c * z) ** 2,
            (a**2 + b**2 + c**2) * (x**2 + y**2 + z**2),
        ),
        **dict.fromkeys("abcxyz", REAL),
    ),
    "Schur": claim(
        lambda a, b, c: (0, a * (a - b) * (a - c) + b * (b - a) * (b - c) + c * (c - a) * (c - b)),
        **dict.fromkeys("abc", FROM_ZERO),
    ),
    "Minkowski": claim(
        lambda a, b, x, y: (
            sqrt((a + x) ** 2 + (b + y) ** 2),
            sqrt(a**2 + b**2) + sqrt(x**2 + y**2),
        ),
        **dict.fromkeys("abxy", REAL),
    ),
    "Motzkin": claim(lambda x, y: (3 * x**2 * y**2, x**4 * y**2 + x**2 * y**4 + 1), x=REAL, y=REAL),
    "clipping contracts": claim(
        lambda x, y, a, b: (abs(min(max(x, a), b) - min(max(y, a), b)), abs(x - y)),
        **dict.fromkeys("xyab", REAL),
    ),
    "on a circle": claim(
        lambda x, y: (x + 2 * y, sqrt(5)), x=REAL, y=REAL, where=lambda x, y: x**2 + y**2 == 1
    ),
    "Kearns and Saul": claim(
        lambda p, t: (log(1 - p + p * exp(t)) - p * t, (1 - 2 * p) * t**2 / log(1 / p - 1) / 4),
        p="(0, 1/2)",
        t=REAL,
    ),
    "Pinsker to fourth order": claim(
        lambda p, q: (2 * (p - q) ** 2 + 4 * (p - q) ** 4 / 9, divergence(p, q)), p=UNIT, q=UNIT
    ),
    "Bennett at any scale": claim(
        lambda t, x, b: (exp(t * x), 1 + t * x + (x / b) ** 2 * (exp(t * b) - 1 - t * b)),
        t=POSITIVE,
        x=REAL,
        b=POSITIVE,
        where=lambda x, b: x <= b,
    ),
    "a power of a sum, with any signs": claim(
        lambda a, b, r: (abs(a + b) ** r, 2 ** (r - 1) * (abs(a) ** r + abs(b) ** r)),
        a=REAL,
        b=REAL,
        r="[1, inf)",
    ),
    "the union bound": claim(lambda p, n: (1 - (1 - p) ** n, n * p), p="[0, 1]", n=range(10**6)),
    "a block's size": claim(
        lambda n, k: (n / k, 2 * (n // k)), n=POSITIVE, k=POSITIVE, where=lambda n, k: k <= n
    ),
    "rounding up at most doubles": claim(lambda x: (ceil(x), 2 * x), x="[1/2, inf)"),
    # Identities
    "laws of logarithms": claim(
        lambda a, b, r: (log(a**r / b**2), r * log(a) - 2 * log(b), log(a**r / b**2)),
        a=POSITIVE,
        b=POSITIVE,
        r=REAL,
    ),
    "W inverts": claim(lambda w: (w, lambertw(w * exp(w), -1), w), w="(-inf, -1]"),
    "equation of W": claim(lambda x: (x, lambertw(x) * exp(lambertw(x)), x), x="[-1/e, inf)"),
    "nested roots": claim(
        lambda x: (1 + sqrt(x), sqrt(1 + x + 2 * sqrt(x)), 1 + sqrt(x)), x=FROM_ZERO
    ),
}


@pytest.mark.parametrize("name", KNOWN)
def test_a_known_inequality_is_proved(name):
    chain, arguments = KNOWN[name]
    result = certify(chain, **arguments)
    assert result.holds, result.summary
    assert result.summary.startswith("Proved for all ")
    assert result.claim.startswith("For all ")
    assert result.proof


@pytest.mark.parametrize("name", KNOWN)
def test_its_near_miss_is_not(unaided, name):
    chain, arguments = KNOWN[name]

    def lowered(**variables):
        *_, left, right = chain(**variables)
        return left, right - Fraction(1, 10**40)

    assert not unaided(lowered, **arguments)
