"""Theorem 2.1, and the book's variant of its constants."""

import itertools
from collections.abc import Callable
from dataclasses import asdict, replace

import numpy as np
from mpmath import mp
from scipy import stats

from winsorlib._typing import Real
from winsorlib.claims._claim import Check, Claim
from winsorlib.claims._cutpoints import too_far_in, too_far_out
from winsorlib.claims._derived import Derived, root
from winsorlib.claims._evidence import DOUBLE, Cases, Evidence, frequency_at_most
from winsorlib.claims._laws import name, upper_quantile
from winsorlib.claims._tunings import ORDERS, TUNING_RANGE, describe, tunings
from winsorlib.estimators import winsorized_mean
from winsorlib.simulation import ParetoMixture, StudentT, WorstCase
from winsorlib.theory import (
    Constants,
    Discrete,
    Tuning,
    attained_error,
    constants,
    dagger_constants,
    error_bound,
    error_terms,
    improved_constants,
    rate_bound,
    standardized_bound,
    theorem_constants,
)

Factors = Callable[..., Constants]
Bound = Callable[[Tuning, float], Real]


def _usable() -> list[Tuning]:
    # Seven is coprime to the length of each axis of the grid, so every value of each is met.
    return [t for t in tunings() if t.simple_condition < 1][::7]


def _formulas(factors: Factors = theorem_constants) -> Cases:
    for t, m in itertools.product(_usable(), [*ORDERS, 10]):
        ours = Derived.like(t)
        (c1, c2), terms, uniform = ours.brackets, ours.terms(m), ours.theorem_constants(m)
        actual, ranges = ours.constants(m, (c1, c1), (c2, c2)), {"c1": (c1, 0.9), "c2": (1.1, 99)}
        bounds = {"theorem": ours.bound(m, uniform), "dagger": ours.bound(m, actual)}
        bounds["lemmas"] = sum(terms)
        pairs = {
            "the theorem's constants": (factors(t, m=m), uniform),
            "the daggered constants": (dagger_constants(t, m=m), actual),
            "constants for other ranges": (
                constants(t, m=m, **ranges),
                ours.constants(m, **ranges),
            ),
            "the three terms": (error_terms(t, m=m), terms),
            "the two rates": ([rate_bound(t, Constants(2, 3), m=m)], [ours.bound(m, (2, 3))]),
            "the bounds": (
                [standardized_bound(t, m=m, method=way) for way in bounds],  # type: ignore[arg-type]
                bounds.values(),
            ),
            "the bounds with σₘ = 3": (
                [error_bound(**asdict(t), m=m, sigma=3, method=way) for way in bounds],  # type: ignore[arg-type]
                [float(3 * bound) for bound in bounds.values()],
            ),
        }
        for what, (found, expected) in pairs.items():
            for pair in zip(found, expected, strict=True):
                yield DOUBLE.equal(*pair, f"{what}, m={m}, {describe(t)}")


def _least_bound(t: Tuning, m: float) -> Real:
    return min(standardized_bound(t, m=m, method=way) for way in ("theorem", "dagger", "lemmas"))


def _with_exact_cut_points(t: Tuning, *, m: float) -> Constants:
    return constants(t, m=m, c1=(1, 1), c2=(1, 1))


def _lotteries(bound: Bound = _least_bound) -> Cases:
    n, winners = 500, np.arange(501)
    for eta, (lambda1, lambda2) in itertools.product([0.2, 0.01, 0], [(1.01, 0.2), (2, 1)]):
        t = Tuning(n, eta=eta, lambda1=lambda1, lambda2=lambda2)
        clean = np.arange(n) < winners[:, None]
        down, up = (
            winsorized_mean(WorstCase(eta, upward=way)(clean), eps=t.eps, axis=1)
            for way in (False, True)
        )
        for m in ORDERS:
            limit = bound(t, m)
            for p in np.geomspace(1e-5, 0.5, 40):
                errors = np.maximum(up - p, p - down) / Discrete([0, 1], [1 - p, p]).sigma(m)
                reached = upper_quantile(errors, stats.binom.pmf(winners, n, p), t.delta)
                yield DOUBLE.at_most(reached, limit, f"m={m}, p={p:.2g}, {describe(t)}")


def _large_samples(bound: Bound = _least_bound) -> Cases:
    for n, eta, m in itertools.product([10**4, 10**7, 10**12], [0, 1e-6, 1e-2], [1.5, 2, 3, 10]):
        t = Tuning(n, eta=eta, lambda1=2, lambda2=1)
        yield DOUBLE.at_most(
            attained_error(**asdict(t), m=m).error, bound(t, m), f"m={m}, {describe(t)}"
        )


def _with_rates(in_eta: Callable[[float], float], in_n: Callable[[float], float]) -> Bound:
    def bound(t: Tuning, m: float) -> Real:
        a, b = theorem_constants(t, m=m)
        return a * t.eta ** in_eta(m) + b * (t.log_term / t.n) ** in_n(m)

    return bound


def _coverage(bound: Bound = _least_bound) -> Cases:
    rng = np.random.default_rng(0)
    for m, eta in itertools.product((1.5, 2, 3), (0.2, 0)):
        t = Tuning(500, eta=eta, delta=0.05, lambda1=1.1, lambda2=1)
        hard = attained_error(**asdict(t), m=m).distribution
        for law in (hard, ParetoMixture(m + 0.01), StudentT(m + 0.01)):
            seen = WorstCase(eta)(law.sample((2000, t.n), rng=rng))
            errors = np.abs(winsorized_mean(seen, eps=t.eps, axis=1) - law.mean) / law.sigma(m)
            where = f"m={m}, η={eta} and {name(law)}"
            yield frequency_at_most(errors > float(bound(t, m)), t.delta, where)


def _improved_formulas(factors: Factors = improved_constants) -> Cases:
    for t, m in itertools.product(_usable(), ORDERS):
        ours, where = Derived.like(t), f"m={m}, {describe(t)}"
        # (B.3) with A₊ at its least and r/A₊ at its greatest.
        floor = (1 - 1 / mp.mpf(t.lambda1)) / mp.e ** (1 + 1 / mp.mpf(t.lambda2))
        yield DOUBLE.equal(t.improved_c1_floor, floor, where)
        expected = ours.constants(m, (floor, 1), (1, ours.ceiling))
        yield from (DOUBLE.equal(*p, where) for p in zip(factors(t, m=m), expected, strict=True))


def _improved(floor: Callable[[Tuning], Real] = lambda t: t.improved_c1_floor) -> Cases:
    for t in tunings():
        if t.simple_condition < 1:
            ours, where = Derived.like(t), describe(t)
            r, share = ours.rate / ours.eps, ours.eta / ours.eps
            c1, c2 = root(r, 1 - share, -1), root(r, 1 + share, 1)
            yield DOUBLE.at_most(floor(t), c1, f"{where}, for c₁")
            yield DOUBLE.at_most(c2, t.c2_ceiling, f"{where}, for c₂")
            yield DOUBLE.at_most(
                too_far_out(t, c1, t.outliers), t.delta / 6, f"{where}, too far out"
            )
            yield DOUBLE.at_most(too_far_in(t, c2, t.outliers), t.delta / 6, f"{where}, too far in")


_EXACT_CUTS = "the cut points may be taken to be the ε-quantiles, with c₁ = c₂ = 1"

THEOREM_21 = Claim(
    "Theorem 2.1",
    "the error of the winsorized mean",
    "theorem",
    ("winsorized_mean", "error_bound"),
    ("Lemma B.3", "Lemma B.5", "Remark B.2", "Lemma C.2", "Lemma C.4", "Lemma C.5"),
    (
        Check(
            _formulas,
            Evidence.DOUBLE,
            "the constants, terms and bounds against a second derivation, at five values of m for "
            f"each tuning, with {TUNING_RANGE}",
            {
                "𝔄ₘ and 𝔅ₘ are the daggered constants": {
                    "factors": lambda t, m: dagger_constants(t, m=m)
                }
            },
        ),
        Check(
            _lotteries,
            Evidence.DOUBLE,
            "the least of the three bounds against the (1 − δ)-quantile of the estimator's error, "
            "summed over every sample of 500 from 40 lotteries, under the worst adversary",
            {
                _EXACT_CUTS: {
                    "bound": lambda t, m: rate_bound(t, _with_exact_cut_points(t, m=m), m=m)
                }
            },
        ),
        Check(
            _large_samples,
            Evidence.DOUBLE,
            "the least bound against the attained error of Theorem S.6, for n up to 1e12",
            {
                "a third moment improves the rate in n": {
                    "bound": _with_rates(lambda m: 1 - 1 / m, lambda m: 1 - 1 / m)
                },
                "the adversary costs a multiple of η, as for bounded data": {
                    "bound": _with_rates(lambda m: 1, lambda m: 1 - 1 / min(m, 2))
                },
            },
        ),
        Check(
            _coverage,
            Evidence.MONTE_CARLO,
            "how often the error exceeds the least bound, against δ, for the laws of §5 and the "
            "hardest lottery, under the worst adversary",
            {
                "the bound for η = 0 serves every η": {
                    "bound": lambda t, m: _least_bound(replace(t, eta=0), m)
                }
            },
        ),
    ),
)
PROPOSITION_S3 = Claim(
    "Proposition S.3",
    "Theorem 2.1 with moderate constants",
    "tightness",
    ("theory.improved_constants",),
    ("Theorem 2.1",),
    (
        Check(
            _improved_formulas,
            Evidence.DOUBLE,
            f"the constants against a second derivation, for {TUNING_RANGE}",
            {
                "𝔩′ needs no factor 1 − 1/λ₁": {
                    "factors": lambda t, m: constants(
                        t, m=m, c1=(mp.exp(-1 - 1 / t.lambda2), 1), c2=(1, t.c2_ceiling)
                    )
                }
            },
        ),
        Check(
            _improved,
            Evidence.DOUBLE,
            "the bounds on c₁ and c₂, and the chances that the cut points fail, with "
            "A± = 1 ∓ η/ε, on the same tunings",
            {"c₁ ≥ exp(−1/λ₂ − 1), as for η = 0": {"floor": lambda t: mp.exp(-1 - 1 / t.lambda2)}},
        ),
    ),
)
