"""Lemmas C.1, C.2, C.4 and C.5: each formula, and each statement on many laws."""

import functools
import itertools
import statistics
from collections.abc import Callable, Iterator
from fractions import Fraction

import numpy as np
from mpmath import mp

from winsorlib._typing import Real
from winsorlib.claims import _derived as derived
from winsorlib.claims._claim import Check, Claim
from winsorlib.claims._evidence import DOUBLE, GRID, Case, Cases, Evidence
from winsorlib.claims._laws import (
    Law,
    chance,
    chances,
    clipped_mean,
    counts,
    name,
    paper_laws,
    rational_laws,
    search,
    upper_quantile,
)
from winsorlib.claims._tunings import ORDERS
from winsorlib.simulation import WorstCase
from winsorlib.theory import (
    Discrete,
    bias_term,
    contamination_term,
    quantile_distance,
    sampling_term,
)

Bound = Callable[..., Real]


def _masses() -> Iterator[tuple[Real, Real, float, str]]:
    for lower, upper, m in itertools.product([1e-200, 0.003, 0.6], [1e-9, 0.3], [*ORDERS, 10]):
        yield mp.mpf(lower), mp.mpf(upper), m, f"m={m}, tail masses {lower} and {upper}"


def _distance_formula(bound: Bound = quantile_distance) -> Cases:
    for tail, _, m, where in _masses():
        yield GRID.equal(bound(tail, m=m), derived.markov(tail, m), where)


def _contamination_formula(bound: Bound = contamination_term) -> Cases:
    for lower, upper, m, where in _masses():
        expected = derived.width(lower, upper, m) / 8
        yield GRID.equal(bound(lower, upper, eta=0.125, m=m), expected, where)


def _sampling_formula(bound: Bound = sampling_term) -> Cases:
    for (lower, upper, m, where), n in itertools.product(_masses(), [3, 10**6]):
        expected = derived.sampling(derived.width(lower, upper, m), mp.log(48) / n, m)
        yield GRID.equal(bound(lower, upper, n=n, delta=0.125, m=m), expected, f"n={n}, {where}")


def _bias_formula(bound: Bound = bias_term) -> Cases:
    for lower, upper, m, where in _masses():
        yield GRID.equal(bound(lower, upper, m=m), derived.bias(lower, upper, m), where)


def _summaries(sigma: Callable[[Discrete, float], Real] = lambda law, m: law.sigma(m)) -> Cases:
    for values in [(7, 7, 900, 4000), (-30, 1, 2, 2, 2, 5, 11)]:
        size, mean = len(values), statistics.mean(map(Fraction, values))
        law, where = Discrete(values, [Fraction(1, size)] * size), f"values {values}"
        yield DOUBLE.equal(law.mean, mean, f"the mean of {where}")
        yield DOUBLE.equal(law.expect(abs), statistics.mean(map(abs, values)), f"E|X| of {where}")
        yield DOUBLE.true({*law.sample(200, rng=0)} == {*values}, f"a sample of {where}")
        for rank in range(1, size):
            yield DOUBLE.equal(law.quantile(Fraction(rank, size)), values[rank - 1], where)
        for m in ORDERS:
            norm = np.linalg.norm(np.subtract(values, float(mean)), m) / size ** (1 / m)
            yield DOUBLE.equal(sigma(law, m), norm, f"σₘ for m={m} of {where}")


def _where(law: Law, s1: Real, s2: Real, m: float) -> str:
    return f"m={m}, s₁={chance(s1)}, s₂={chance(s2)} and {name(law)}"


def _quantiles(law: Law, s1: Real, s2: Real, m: float, bound: Bound) -> list[Case]:
    return [
        DOUBLE.at_most(
            side * float(law.quantile(p) - law.mean),
            law.sigma(m) * bound(float(tail), m=m),
            _where(law, s1, s2, m),
        )
        for p in (s1, s2)
        for side, tail in [(-1, p), (1, 1 - p)]
    ]


def _contamination(law: Law, s1: Real, s2: Real, m: float, bound: Bound) -> list[Case]:
    low, high = float(law.quantile(s1)), float(law.quantile(s2))
    limit = law.sigma(m) * bound(float(s1), float(1 - s2), eta=0.25, m=m)
    # The sample on which the adversary gains most has a quarter of its values at each cut point.
    clean = np.array([low, (low + high) / 2, (low + high) / 2, high])
    gains = (WorstCase(0.25, upward=up)(clean).clip(low, high) - clean for up in (True, False))
    return [DOUBLE.at_most(abs(gain.mean()), limit, _where(law, s1, s2, m)) for gain in gains]


def _sampling(law: Law, s1: Real, s2: Real, m: float, bound: Bound) -> list[Case]:
    if not isinstance(law, Discrete):
        return []
    n, delta = 40, 0.06
    clipped = np.array([*law.values, 0, 0][:3], float).clip(law.quantile(s1), law.quantile(s2))
    errors = counts(n) @ (clipped - float(clipped_mean(law, s1, s2))) / n
    limit = law.sigma(m) * bound(float(s1), float(1 - s2), n=n, delta=delta, m=m)
    odds, where = chances(n, law.probabilities), _where(law, s1, s2, m)
    return [
        DOUBLE.at_most(upper_quantile(s * errors, odds, delta / 6), limit, where) for s in (1, -1)
    ]


def _bias(law: Law, s1: Real, s2: Real, m: float, bound: Bound) -> list[Case]:
    bias, where = float(clipped_mean(law, s1, s2) - law.mean), _where(law, s1, s2, m)
    lower, upper, sigma = float(s1), float(1 - s2), law.sigma(m)
    return [
        DOUBLE.at_most(-bias, sigma * bound(upper, lower, m=m), where),
        DOUBLE.at_most(bias, sigma * bound(lower, upper, m=m), where),
    ]


def _on_laws(trial: Callable[..., list[Case]], *, bound: Bound) -> Cases:
    for m in ORDERS:
        for law, s1, s2 in [*rational_laws(), *paper_laws(m)]:
            yield from trial(law, s1, s2, m, bound)
        yield from search(functools.partial(trial, m=m, bound=bound))


def _check(trial: Callable[..., list[Case]], bound: Bound, what: str, **false: Bound) -> Check:
    """Return the check of one lemma's statement. The keys of `false` describe its variants."""
    covers = f"{what}, and for the worst of 240 laws on three points; for m = 1, 1.5, 2 and 3"
    variants = {description: {"bound": variant} for description, variant in false.items()}
    return Check(functools.partial(_on_laws, trial, bound=bound), Evidence.DOUBLE, covers, variants)


def _formula_check(cases: Callable[..., Cases], description: str, variant: Bound) -> Check:
    covers = "the formula against a second derivation, for m up to 10 and masses down to 1e-200"
    return Check(cases, Evidence.GRID, covers, {description: {"bound": variant}})


_LAWS = "17 small laws and those of §5"

LEMMA_C1 = Claim(
    "Lemma C.1",
    "quantiles lie near the mean",
    "terms",
    ("theory.quantile_distance", "theory.Discrete"),
    (),
    (
        _formula_check(
            _distance_formula,
            "Chebyshev's square root serves for every m",
            lambda tail, m: quantile_distance(tail, m=2),
        ),
        Check(
            _summaries,
            Evidence.DOUBLE,
            "the mean, quantiles and σₘ of a discrete law, against those of a list of numbers",
            {
                "σₘ is measured from 0": {
                    "sigma": lambda law, m: law.expect(lambda x: abs(x) ** m) ** (1 / m)
                }
            },
        ),
        _check(
            _quantiles,
            quantile_distance,
            f"both bounds against the quantiles of {_LAWS}",
            **{
                "p and 1 − p change places": lambda tail, m: quantile_distance(1 - tail, m=m),
                "each tail gets half of σₘᵐ": lambda tail, m: (2 * tail) ** (-1 / m),
            },
        ),
    ),
)
LEMMA_C2 = Claim(
    "Lemma C.2",
    "the contamination term",
    "terms",
    ("theory.contamination_term",),
    ("Lemma C.1",),
    (
        _formula_check(
            _contamination_formula,
            "the upper cut point is within σₘ/s₂^(1/m) of the mean",
            lambda lower, upper, eta, m: eta * derived.width(lower, 1 - upper, m),
        ),
        _check(
            _contamination,
            contamination_term,
            f"the bound against the worst adversary's gain for {_LAWS}",
            **{
                "an outlier starts from the mean, so only one cut point counts": (
                    lambda lower, upper, eta, m: eta * quantile_distance(upper, m=m)
                )
            },
        ),
    ),
)
LEMMA_C4 = Claim(
    "Lemma C.4",
    "the sampling term",
    "terms",
    ("theory.sampling_term",),
    ("Lemma C.1", "Theorem C.3"),
    (
        _formula_check(
            _sampling_formula,
            "each side may spend all of δ",
            lambda lower, upper, n, delta, m: sampling_term(
                lower, upper, n=n, delta=6 * delta, m=m
            ),
        ),
        _check(
            _sampling,
            sampling_term,
            "both bounds against the quantiles of the average of 40 values, for 17 small laws",
            **{
                "the term in 1/n can be dropped": lambda lower, upper, n, delta, m: mp.sqrt(
                    2 * derived.width(lower, upper, m) ** max(2 - m, 0) * mp.log(6 / delta) / n
                )
            },
        ),
    ),
)
LEMMA_C5 = Claim(
    "Lemma C.5",
    "the bias term",
    "terms",
    ("theory.bias_term",),
    ("Lemma C.1",),
    (
        _formula_check(
            _bias_formula,
            "(C.5) and (C.6) change places",
            lambda lower, upper, m: bias_term(upper, lower, m=m),
        ),
        _check(
            _bias,
            bias_term,
            f"both bounds against the bias of {_LAWS}",
            **{
                "Hölder's exponent is 1/m": lambda lower, upper, m: (
                    2 * (lower ** (1 / m) + upper ** (1 / m))
                ),
                "the clipped values are all that matter, and not the cut points": (
                    lambda lower, upper, m: lower ** (1 - 1 / m) + upper ** (1 - 1 / m)
                ),
            },
        ),
    ),
)
