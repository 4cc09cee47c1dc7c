"""pivot_bound, against a direct simulation and the bounds on either side of it."""

import numpy as np
import pytest
from scipy import optimize, stats

import winsorlib as wl
from winsorlib.theory import Tuning, _pivot, pivot_bound, sharp_bound


def direct(n, k, o, trim, rng):
    """Return the larger of the two sides' (S.8b) for m = 2, from sorted uniforms."""
    lengths = np.diff(np.sort(rng.random(n)), prepend=0, append=1)
    ranks = np.arange(o + 1, o + n + 1).clip(k + o, n + 1 - k + o)
    ranks = ranks[k - 1 : n + 1 - k] if trim else ranks

    def pivot(side):
        heights = np.bincount(ranks, minlength=n + 1) / ranks.size / side
        return np.sqrt(side @ (optimize.isotonic_regression(heights, weights=side).x - 1) ** 2)

    return max(pivot(lengths), pivot(lengths[::-1]))


@pytest.mark.parametrize(("n", "k", "o"), [(30, 1, 0), (30, 5, 3), (30, 15, 2), (7, 4, 3)])
@pytest.mark.parametrize("trim", [False, True])
def test_the_draws_have_the_law_of_the_pivot(n, k, o, trim):
    rng = np.random.default_rng(0)
    ours = _pivot._draw(n, k, o, 2, trim, 20_000, rng)
    assert stats.ks_2samp(ours, [direct(n, k, o, trim, rng) for _ in range(5000)]).pvalue > 1e-5


@pytest.mark.parametrize(("draws", "delta"), [(1375, 0.01), (40_000, 0.01), (500, 0.5)])
def test_the_limit_is_the_least_draw_that_has_the_stated_confidence(monkeypatch, draws, delta):
    monkeypatch.setattr(_pivot, "pivots", lambda bottom, *_: np.arange(bottom.size))
    found = pivot_bound(1, k=1, delta=delta, draws=draws)
    above = draws - 1 - found.error
    risks = stats.binom.cdf([above, above + 1], draws, delta)
    assert risks[0] <= 1e-6 < risks[1]
    assert found.confidence == 1 - 1e-6


@pytest.mark.parametrize(("lambda1", "lambda2"), [(1.01, 0.2), (1.5, 1)])
@pytest.mark.parametrize(
    ("n", "eta"), [(200, 0), (200, 0.005), (200, 0.2), (500, 0), (2000, 0.75 / 2000)]
)
def test_it_lies_between_the_attained_error_and_the_sharp_bound(n, eta, lambda1, lambda2):
    tuning = {"eta": eta, "lambda1": lambda1, "lambda2": lambda2}
    t, attained = Tuning(n, **tuning), wl.attained_error(n, **tuning).error
    found = pivot_bound(n, k=t.k, outliers=t.outliers)
    assert attained < found.quantile < found.error <= 1.65 * attained
    assert found.quantile < sharp_bound(n, k=t.k, outliers=t.outliers).error


def test_a_seed_fixes_the_draws():
    first, again, other = (pivot_bound(20, k=3, draws=5000, rng=seed) for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"draws": 1374}, "at least 1,375"),
        ({"delta": 1e-6}, "at least 13,815,504"),
        ({"delta": 5e-324}, "use sharp_bound"),
        ({"n": 10**5}, "spacings"),
        ({"draws": 10**8}, "beyond the limit"),
        ({"outliers": 2}, "outliers < k"),
        ({"m": 0.5}, "m must be"),
    ],
)
def test_it_refuses_what_its_draws_cannot_serve(options, message):
    with pytest.raises(ValueError, match=message):
        pivot_bound(**{"n": 100, "k": 2} | options)


def test_a_draw_too_long_for_memory_is_refused_before_it_is_made():
    with pytest.raises(ValueError, match="99,999,999 spacings in one draw"):
        pivot_bound(10**8, k=2, draws=10, delta=0.9)
