"""Lemma B.5 and its relatives: how often the cut points leave their brackets."""

import itertools
import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np
from mpmath import mp
from scipy import signal, special

from winsorlib._typing import Floats, Real
from winsorlib.claims._claim import Check, Claim
from winsorlib.claims._derived import Derived
from winsorlib.claims._evidence import (
    DOUBLE,
    EXACT,
    Cases,
    Evidence,
    frequency_at_most,
    frequency_is,
)
from winsorlib.claims._tunings import TUNING_RANGE, describe, tunings
from winsorlib.estimators import winsorize
from winsorlib.simulation import WorstCase
from winsorlib.theory import Tuning, cut_rank, f_inverse, g_inverse, outlier_count

Constant = Callable[[Tuning], Real]
Failure = Callable[[Tuning, Real, int], float]


def too_far_out(t: Tuning, c1: Real, outliers: int) -> float:
    """Return the chance that (B.20) fails, or (B.23), at worst and for a continuous law."""
    j = t.k - outliers
    return float(special.betainc(j, t.n - j + 1, float(c1 * t.eps)))


def too_far_in(t: Tuning, c2: Real, outliers: int) -> float:
    """Return the chance that (B.21) fails, or (B.22), at worst and for a continuous law."""
    j = outlier_count(t.n, eta=t.eps) + outliers + 1
    return float(special.betaincc(j, t.n - j + 1, float(c2 * t.eps)))


def _ranks(
    rank: Callable[..., int] = cut_rank, outliers: Callable[..., int] = outlier_count
) -> Cases:
    for n, percent in itertools.product([10**6, 100, 101, 7], range(1, 51)):
        share, where = Fraction(percent * n, 100), f"{percent}% of {n}"
        yield EXACT.equal(rank(n, eps=percent / 100), math.ceil(share), where)
        yield EXACT.equal(outliers(n, eta=percent / 100), math.floor(share), where)
        t = Tuning(n, eta=percent / 100)
        yield EXACT.equal(t.outliers, math.floor(share), where)
        yield EXACT.equal(t.k, int(mp.ceil(Derived.like(t).eps * n)), where)


def _failures(c1: Constant = lambda t: t.c1, c2: Constant = lambda t: t.c2) -> Cases:
    for t in tunings():
        if t.c2 * t.eps < 1:
            out, into = too_far_out(t, c1(t), t.outliers), too_far_in(t, c2(t), t.outliers)
            yield DOUBLE.at_most(out, t.delta / 6, f"{describe(t)}, too far out")
            yield DOUBLE.at_most(into, t.delta / 6, f"{describe(t)}, too far in")


def _simulated(out: Failure = too_far_out, into: Failure = too_far_in) -> Cases:
    rng = np.random.default_rng(0)
    for eta, lambda2 in [(0.05, 1), (0, 3)]:
        t = Tuning(100, eta=eta, delta=0.9, lambda1=2, lambda2=lambda2)
        clean = rng.random((40_000, t.n))  # uniform, so that Q_p = p
        down, up = (
            winsorize(WorstCase(eta, upward=way)(clean), eps=t.eps, axis=1) for way in (False, True)
        )
        outer, inner = float(t.c1) * t.eps, float(t.c2) * t.eps
        for name, failed, chance in [
            ("(B.20)", down.min(axis=1) < outer, out(t, t.c1, t.outliers)),
            ("(B.21)", down.max(axis=1) < 1 - inner, into(t, t.c2, t.outliers)),
            ("(B.22)", up.min(axis=1) > inner, into(t, t.c2, t.outliers)),
            ("(B.23)", up.max(axis=1) > 1 - outer, out(t, t.c1, t.outliers)),
        ]:
            yield frequency_is(failed, chance, f"{name}, {describe(t)}")


def _outer_only(c1: Constant = lambda t: t.c1) -> Cases:
    for t in tunings():
        if t.c2 * t.eps >= 1:
            yield DOUBLE.at_most(too_far_out(t, c1(t), t.outliers), t.delta / 6, describe(t))


def _correlated(shocks: Floats, correlation: float = 0.9) -> Floats:
    shocks[:, 1:] *= math.sqrt(1 - correlation**2)
    return np.asarray(signal.lfilter([1], [1, -correlation], shocks, axis=1))


def _dependent(data: Callable[[Floats], Floats] = lambda shocks: shocks) -> Cases:
    rng = np.random.default_rng(0)
    for lambda2 in (0.2, 1):
        t = Tuning(200, delta=0.1, lambda2=lambda2)
        cut = winsorize(data(rng.standard_normal((20_000, t.n))), eps=t.eps, axis=1).min(axis=1)
        yield frequency_at_most(cut > special.ndtri(float(t.c2) * t.eps), t.delta / 6, describe(t))


_NO_ADVERSARY = {"c₁ may ignore the adversary": {"c1": lambda t: f_inverse(t.r, 1)}}

LEMMA_B5 = Claim(
    "Lemma B.5",
    "where the cut points fall",
    "cutpoints",
    ("winsorize", "theory.Tuning", "theory.cut_rank", "theory.outlier_count"),
    ("Lemma B.1", "Lemma B.2", "Lemma B.4"),
    (
        Check(
            _ranks,
            Evidence.EXACT,
            "the rank k and the number of outliers, for whole percentages of four sample sizes",
            {
                "⌈εn⌉ is ⌊εn⌋ + 1": {"rank": lambda n, eps: outlier_count(n, eta=eps) + 1},
                "(1) allows ⌈ηn⌉ outliers": {"outliers": lambda n, eta: cut_rank(n, eps=eta)},
            },
        ),
        Check(
            _failures,
            Evidence.DOUBLE,
            f"the chances of failure under the worst adversary against δ/6, for {TUNING_RANGE}",
            {**_NO_ADVERSARY, "c₂ may ignore it": {"c2": lambda t: g_inverse(t.r, 1)}},
        ),
        Check(
            _simulated,
            Evidence.MONTE_CARLO,
            "how often the estimator's own cut points fail, against those chances",
            {
                "the adversary cannot push a cut point inward": {
                    "into": lambda t, c2, outliers: too_far_in(t, c2, 0)
                }
            },
        ),
    ),
)
REMARK_B1 = Claim(
    "Remark B.1",
    "(B.20) and (B.23) need no εc₂ < 1",
    "cutpoints",
    ("theory.Tuning",),
    ("Lemma B.5",),
    (
        Check(
            _outer_only,
            Evidence.DOUBLE,
            "the chance of failure against δ/6, at those tunings of Lemma B.5 that have εc₂ ≥ 1",
            _NO_ADVERSARY,
        ),
    ),
)
SECTION_4 = Claim(
    "Section 4",
    "Lemma B.5 needs independence",
    "dependent",
    ("winsorize",),
    ("Lemma B.5",),
    (
        Check(
            _dependent,
            Evidence.MONTE_CARLO,
            "how often (B.22) fails for 200 independent normal values, against δ/6",
            {"it also holds at autocorrelation 0.9": {"data": _correlated}},
        ),
    ),
)
