import itertools
import math

import numpy as np
import pytest
from scipy import optimize, stats

from winsorlib import attained_error, error_bound
from winsorlib.theory import Discrete, Tuning, best_rank, sharp_bound

TUNINGS = [{"lambda1": 1.01, "lambda2": 0.2}, {"lambda1": 1.5, "lambda2": 1}]


def test_two_moments_against_the_closed_form():
    n, k, o, delta = 500, 130, 50, 0.01
    bound = sharp_bound(n, k=k, outliers=o, delta=delta)
    s, p, w = bound.s, bound.p, o / n
    left = delta / 2 - stats.binom.sf(k - o - 1, n, p) - stats.binom.cdf(k + o - 1, n, s)
    reach = math.sqrt((1 - p) / p)

    def bennett(t):
        return n / reach**2 * ((1 + reach * t) * math.log1p(reach * t) - reach * t) + math.log(left)

    assert bound.noise == pytest.approx(optimize.brentq(bennett, 0, 5), rel=1e-9)
    assert bound.drift == pytest.approx(math.sqrt(s + (s - w) ** 2 / (1 - s - p) + w**2 / p))
    assert bound.error == bound.drift + bound.noise


@pytest.mark.parametrize("m", [1, 1 + 1e-9, 1.01, 1.5, 2, 3, 50, 1e6])
@pytest.mark.filterwarnings("ignore:delta is the chance")
def test_sharp_lies_between_attained_and_lemmas(m):
    for n, eta, delta, tuning in itertools.product(
        [2000, 10**6], [0, 1e-3, 0.2], [1e-12, 0.01, 0.9], TUNINGS
    ):
        options = {"eta": eta, "delta": delta, "m": m, **tuning}
        sharp = error_bound(n, **options, method="sharp")
        assert (
            attained_error(n, **options).error < sharp < error_bound(n, **options, method="lemmas")
        )


def test_within_a_factor_of_the_attained_error():
    ratios = [
        error_bound(n, eta=eta, **tuning, method="sharp")
        / attained_error(n, eta=eta, **tuning).error
        for n in [200, 300, 500, 2000, 10**4, 10**5, 10**6]
        # The ratio is largest just where a small η raises k but buys no outlier.
        for eta in [*np.arange(0, 4, 0.25) / n, 0.001, 0.01, 0.05, 0.1, 0.15, 0.2]
        for tuning in TUNINGS
    ]
    assert 1 < min(ratios) < max(ratios) <= 2.6


@pytest.mark.parametrize(
    ("n", "eta", "tuning", "expected"),
    [(500, 0, TUNINGS[0], 0.215), (500, 0.2, TUNINGS[0], 6.944), (10_000, 0.01, TUNINGS[1], 0.182)],
)
def test_attained_reference_values(n, eta, tuning, expected):
    assert attained_error(n, eta=eta, **tuning).error == pytest.approx(expected, abs=5e-4)


@pytest.mark.parametrize("m", [1, 1.5, 2, 3, 10])
@pytest.mark.parametrize("eta", [0, 0.02, 0.2])
def test_attained_is_the_best_count_and_its_law_is_standardized(m, eta):
    n, tuning = 3000, Tuning(3000, eta=eta)
    k, o = tuning.k, tuning.outliers
    j = np.arange(k - o, n - k - o + 2)
    p = stats.beta.ppf(0.01, j, n - j + 1)
    errors = (np.where(j + o > n - k, 1, (j + o) / n) - p) / (
        p * (1 - p) ** m + (1 - p) * p**m
    ) ** (1 / m)
    result = attained_error(n, eta=eta, m=m, sigma=3)
    assert result.error == pytest.approx(3 * errors.max(), rel=1e-5)
    assert result.distribution.mean == pytest.approx(0, abs=1e-12)
    assert result.distribution.sigma(m) == pytest.approx(3)


@pytest.mark.parametrize(
    ("n", "outliers", "m"),
    [(9, 1, 2), (300, 0, 2), (300, 30, 1.5), (500, 100, 2), (400, 8, 3), (200, 10, 1)],
)
def test_best_rank_against_trying_every_rank(n, outliers, m):
    errors = {
        k: sharp_bound(n, k=k, outliers=outliers, m=m).error
        for k in range(outliers + 1, (n + 1) // 2 + 1)
    }
    assert errors[best_rank(n, outliers=outliers, m=m)] <= 1.001 * min(errors.values())


@pytest.mark.parametrize(("k", "outliers"), [(5, 5), (51, 0)])
def test_ranks_without_a_bound(k, outliers):
    with pytest.raises(ValueError, match="outliers < k"):
        sharp_bound(100, k=k, outliers=outliers)


def test_attained_needs_an_estimator():
    with pytest.raises(ValueError, match="eps <= 1/2"):
        attained_error(2)


@pytest.mark.parametrize(
    ("values", "masses"),
    [([0, 1], [1]), ([0, 1], [0.5, 0.6]), ([0, 1], [2, -1]), ([math.nan], [1])],
)
def test_discrete_refuses_what_is_no_law(values, masses):
    with pytest.raises(ValueError, match=r"values|probabilities"):
        Discrete(values, masses)


@pytest.mark.parametrize("m", [1, 1.5, 2, 3])
def test_sigma_is_measured_from_the_mean(m):
    expected = (0.75 * 2**m + 0.25 * 6**m) ** (1 / m)  # the mean is 12
    assert Discrete([10, 18], [0.75, 0.25]).sigma(m) == pytest.approx(expected)


@pytest.mark.parametrize("m", [1, 1.5, 2, 3])
@pytest.mark.filterwarnings("ignore:delta is the chance")
def test_the_two_tail_masses_leave_a_middle_even_at_the_median(m):
    for n, delta in itertools.product([1, 3, 11, 1001], [0.01, 0.9]):
        bound = sharp_bound(n, k=(n + 1) // 2, delta=delta, m=m)
        assert 0 < bound.s + bound.p < 1
        assert bound.error < math.inf


def test_discrete_quantiles_are_not_moved_by_rounding():
    law = Discrete(range(1, 11), [0.1] * 10)
    assert [law.quantile(i / 10) for i in range(1, 10)] == list(range(1, 10))


@pytest.mark.filterwarnings("ignore:delta is the chance")
def test_attained_at_the_edges_of_the_range_of_a_float():
    assert attained_error(5000, delta=1e-200, lambda2=1e-5).error > 1e90
    assert attained_error(500, delta=1 - 1e-14).error < attained_error(500).error
    with pytest.raises(ValueError, match="sigma=1e"):
        attained_error(500, sigma=1e307)
