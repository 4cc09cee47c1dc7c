"""Inequalities from the textbooks, and a near miss of each."""

from fractions import Fraction
from math import comb, factorial

import pytest
from mpmath import mp

from winsorlib.inequalities import certify, exp, lambertw, log, probe, sqrt

WIDE, UNIT = (1e-12, 1e12), (1e-9, 1 - 1e-9)


def means(a, b, c, k):
    return k * (a * b * c) ** (mp.mpf(1) / 3), (a + b + c) / 3


def cauchy_schwarz(a, b, c, x, y, z, k):
    return k * (a * x + b * y + c * z) ** 2, (a**2 + b**2 + c**2) * (x**2 + y**2 + z**2)


def young(a, b, p, k):
    return k * a * b, a**p / p + b ** (p / (p - 1)) * (1 - 1 / p)


def pinsker(p, q, k):
    return 2 * k * (p - q) ** 2, p * log(p / q) + (1 - p) * log((1 - p) / (1 - q))


def hoeffding(p, t, k):
    return k * (log(1 - p + p * exp(t)) - p * t), t**2 / 8


def bernoulli(x, n, k):
    return 1 + k * n * x, (1 + x) ** n


def nesbitt(a, b, c, k):
    return k * Fraction(3, 2), a / (b + c) + b / (a + c) + c / (a + b)


def robbins(n, k):
    error = log(factorial(n)) - log(2 * mp.pi * n) / 2 - n * log(n) + n
    return 1 / (12 * n + 1), error, 1 / (12 * k * n)


def central_binomial(n, k):
    return k * comb(2 * n, n) / 4**n, 1 / sqrt(mp.pi * n)


def chatzigeorgiou(u, k):
    return -1 - sqrt(2 * u) - u, lambertw(-exp(-1 - u), -1), -1 - sqrt(2 * u) - 2 * k * u / 3


def jordan(x, k):
    return 2 * k * x / mp.pi, mp.sin(x), x


PUBLISHED = {
    means: {"a": WIDE, "b": (0.3, 700), "c": (1.7, 1e5)},
    cauchy_schwarz: dict(zip("abcxyz", [(-1, 2), (-3, 5), (1, 7)] * 2, strict=True)),
    young: {"a": (0.01, 50), "b": (0.02, 30), "p": (1.1, 9)},
    pinsker: {"p": UNIT, "q": UNIT},
    hoeffding: {"p": (0, 1), "t": (-100, 100)},
    bernoulli: {"x": (-1, 100), "n": range(1, 10**4)},
    nesbitt: {"a": (0.3, 11), "b": (0.7, 13), "c": (0.9, 17)},
    robbins: {"n": range(1, 300)},
    central_binomial: {"n": range(1, 2000)},
    chatzigeorgiou: {"u": (1e-20, 1e4)},
    jordan: {"x": (0, 1.5707)},
}


def with_factor(chain, k):
    return lambda **point: chain(**point, k=k)


@pytest.mark.parametrize("chain", PUBLISHED, ids=lambda chain: chain.__name__)
def test_probe_passes_the_inequality_and_refutes_its_near_miss(chain):
    domains, k = PUBLISHED[chain], Fraction(1001, 1000)
    assert probe(with_factor(chain, 1), **domains).holds is True

    result = probe(with_factor(chain, mp.mpf(1.001)), **domains)
    assert result.holds is False
    for name, value in result.counterexample.items():
        domain = domains[name]
        assert value in domain if isinstance(domain, range) else domain[0] <= value <= domain[1]
    with mp.workdps(300):
        point = {
            name: value if isinstance(value, int) else mp.convert(value)
            for name, value in result.counterexample.items()
        }
        sides = list(chain(**point, k=mp.mpf(k.numerator) / k.denominator))
        assert sides != sorted(sides)


@pytest.mark.parametrize(
    ("chain", "domains", "miss"),
    [
        (lambda x, k: (1 + k * x, exp(x)), {"x": (-1e3, 1e3)}, 1.001),
        (lambda x, k: (k * x / (1 + x), log(1 + x), x), {"x": (1e-9, 1e9)}, 1.000001),
        (lambda x, k: (log(1 + x), k * x * (6 + x) / (6 + 4 * x)), {"x": (0.01, 1e3)}, 0.99999),
        (lambda n, k: ((1 + 1 / n) ** n, k * exp(1)), {"n": range(1, 10**4)}, 0.9999),
        (lambda x, k: (k * log(x) - log(log(x)), lambertw(x), log(x)), {"x": (3, 1e9)}, 1.01),
        (chatzigeorgiou, {"u": (0.01, 100)}, 1.02),
        (lambda a, b, k: (k * sqrt(a * b), (a + b) / 2), {"a": (1, 2), "b": (2.1, 90)}, 1.001),
        (lambda x, k: (k * abs(x) - 0.26, max(x**2, -1)), {"x": (-5, 5)}, 1.02),
    ],
)
def test_certify_proves_the_inequality_and_refutes_its_near_miss(chain, domains, miss):
    assert certify(with_factor(chain, 1), **domains).holds is True
    assert certify(with_factor(chain, miss), **domains).holds is False
