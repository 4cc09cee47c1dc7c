"""The one check of `sigma`, through every function that takes it."""

import itertools
import math
import re
import tracemalloc
import warnings
from functools import partial

import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import winsorlib as wl
from winsorlib._kernels import _spread
from winsorlib._kernels._spread import LONG, SpreadCheck
from winsorlib.datasets import load_rand_spending
from winsorlib.simulation import ParetoMixture, WorstCase
from winsorlib.theory import Discrete

X = np.random.default_rng(0).standard_normal(LONG + 5000)
CLEAN = {
    "mean_interval": lambda x, **rest: wl.mean_interval(x, eta=0, **rest).high,
    "lower limit": lambda x, **rest: wl.mean_interval(x, eta=0, alternative="greater", **rest).low,
    "difference": lambda x, **rest: wl.difference_interval(x, [0], eta=0, **rest).high,
    "certified_mean": lambda x, **rest: wl.certified_mean(x, eta=0, **rest).estimate,
    "catoni_mean": wl.catoni_mean,
}
ALL = CLEAN | {"adaptive_mean": lambda x, **rest: wl.adaptive_mean(x, **rest).estimate}
each_function = pytest.mark.parametrize("function", ALL.values(), ids=ALL)
each_holder = pytest.mark.parametrize(
    "hold",
    [
        np.asarray,
        lambda x: da.from_array(x, x.size // 3),
        lambda x: dd.from_pandas(pd.Series(x), 2),
    ],
    ids=["array", "Dask", "Dask Series"],
)
refused = partial(pytest.raises, ValueError, match="contradict sigma")


@each_holder
@pytest.mark.parametrize("function", CLEAN.values(), ids=CLEAN)
@pytest.mark.parametrize(
    ("n", "far"),
    [(11, [760]), (500, [3500]), (500, [-np.inf]), (LONG - 10, [1e6] * 10), (LONG, [1e6] * 10)],
)
def test_a_few_far_values_are_refused_at_every_n(function, hold, n, far):
    with refused():
        function(hold(np.append(X[:n], far)), sigma=1)


@pytest.mark.parametrize("far", [np.inf, -np.inf])
def test_an_infinite_value_is_noticed_whatever_the_number_of_bins(far):
    check = SpreadCheck(m=2, level=5)
    for n in range(2, 34):
        assert check.refutes_tally(_spread.tally(np.append(X[:n], far), 0), 0, 1, 0), n


@each_holder
@each_function
@pytest.mark.parametrize("n", [100, 2000, X.size])
def test_a_sigma_that_is_far_too_small_is_refused_and_none_is_suggested(function, hold, n):
    with refused() as refusal:
        function(hold(np.exp(3 + X[:n])), sigma=1)
    assert "chance of at most 0.0001" in str(refusal.value)
    assert not re.search(r"sigma ?=", str(refusal.value))


@each_function
def test_ordinary_heavy_tails_pass(function):
    rng, spending = np.random.default_rng(0), load_rand_spending().spending
    for sample, sigma in [
        (partial(rng.standard_t, 2.1), math.sqrt(21)),
        (partial(rng.standard_t, 3), math.sqrt(3)),
        (partial(rng.lognormal, 0, 2), stats.lognorm(2).std()),
        (partial(ParetoMixture(3.01).sample, rng=rng), ParetoMixture(3.01).sigma(2)),
        (partial(rng.choice, spending), spending.std()),
        (rng.standard_exponential, 1),
    ]:
        for shape in [(60, 50), (2000, 5), (X.size, 1)]:
            assert np.isfinite(function(sample(shape), sigma=sigma)).all()


@each_function
def test_in_a_table_the_sample_is_nan_and_is_named_once(function):
    frame = pd.DataFrame({"calm": X[:500], "wild": 50 * X[:500]})
    with pytest.warns(RuntimeWarning, match="1 of 2 samples, first at 'wild'") as caught:
        found = function(frame, sigma=1)
    assert [warning.filename for warning in caught] == [__file__]
    assert (found["calm"], np.isnan(found["wild"])) == (function(X[:500], sigma=1), True)


@pytest.mark.parametrize("n", [500, X.size])
def test_dask_checks_each_column_with_its_own_sigma_and_forgives_what_eta_allows(n):
    forged = WorstCase(0.1)(X[:n])
    columns = np.c_[forged, 9 * forged, 9 * forged, WorstCase(0.11)(X[:n]), X[:n]]
    columns[0, -1] = np.nan
    for x in (
        columns,
        da.from_array(columns, (n // 3, 2)),
        dd.from_pandas(pd.DataFrame(columns), 3),
    ):
        with pytest.warns(RuntimeWarning, match="2 of 5 samples"):
            found = wl.certified_mean(x, sigma=[1, 1, 9, 1, 1], eta=0.1)
        assert list(np.isnan(found.estimate)) == [False, True, False, True, True]


def test_dask_keeps_its_data_meanwhile():
    x = da.random.default_rng(0).standard_normal(2 * 10**7, chunks=250_000)
    tracemalloc.start()
    with dask.config.set(scheduler="threads", num_workers=2), refused():
        wl.certified_mean(x, sigma=0.95, eta=0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < x.nbytes / 4


def least_wealth(x, o, m, b):
    """Return the least of log (S.11a) on a fine grid of claims."""
    n, claims = x.size, np.linspace(x.min(), x.max(), 2001)
    powers = np.sort(np.abs(x - claims[:, None]) ** m)[:, : n - o]
    logs = [np.log(0.9 * powers.sum(axis=1) / n)]
    stakes = _spread.stakes_for(n // b)
    for s in stakes:
        products = np.log(1 - s + s * powers).sum(axis=1) + o * math.log(1 - s)
        logs.append(products / b + math.log(0.1 / stakes.size))
    return np.logaddexp.reduce(logs).min()


@pytest.mark.parametrize("longest", [LONG, 0], ids=["exact", "tallied"])
@pytest.mark.parametrize(("o", "m", "b"), [(0, 2, 1), (5, 1.5, 1), (3, 3, 4), (0, 1, 1)])
def test_the_alarm_sounds_only_if_no_claim_survives_and_soon_after(monkeypatch, longest, o, m, b):
    monkeypatch.setattr(_spread, "LONG", longest)
    x = 3 * np.exp(X[:60])
    level = least_wealth(x, o, m, b)
    assert level > 2
    assert not SpreadCheck(m, level, b).refutes(x[None], np.ones(1), o)
    assert SpreadCheck(m, level, b).refutes(1.03 * x[None], np.ones(1), o)


def test_false_alarms_are_rare_on_every_lottery():
    n, risk, chances = 60, 0.1, {1: [], 0.2: []}
    for o, m, p, shrink in itertools.product((0, 6), (1, 3), np.geomspace(1e-3, 0.5, 12), chances):
        sigmas = np.full(n + 1, shrink * Discrete([0, 1], [1 - p, p]).sigma(m))
        seen = WorstCase(o / n, value=1e6)(np.tri(n + 1, n, -1))
        alarms = SpreadCheck(m, -math.log(risk)).refutes(seen, sigmas, o)
        chances[shrink].append(stats.binom.pmf(range(n + 1), n, p) @ alarms)
    assert max(chances[1]) <= risk < max(chances[0.2])


def test_groups_are_named_and_the_advice_for_a_sigma_in_each_group_works():
    values = pd.Series(np.append(X[:100], 9 * X[:200]), name="cost")
    groups = values.groupby(np.repeat(["calm", "wild"], [100, 200]))
    with refused(match="of 200 values, whose index starts at 100"):
        groups.agg(wl.mean_interval, sigma=1, eta=0)
    with refused(match="'wild'"):
        groups.apply(wl.mean_interval, sigma=1, eta=0)
    for sigma in ({"calm": 1, "wild": 9}, pd.Series({"calm": 1, "wild": 9})):
        with pytest.raises((TypeError, ValueError), match="for one sigma in each group") as caught:
            groups.agg(wl.mean_interval, sigma=sigma, eta=0)
        names = {"groups": groups, "sigma": sigma, "eta": 0, "mean_interval": wl.mean_interval}
        found = eval(str(caught.value).rpartition(" call ")[2], names)
        assert found["wild"] == wl.mean_interval(9 * X[:200], sigma=9, eta=0)


def test_gaps_that_depend_on_the_values_must_be_counted_as_outliers():
    # An adversary blanks the lowest value. Omitting it also takes the one outlier out of ⌊ηn⌋.
    n, options = 100, {"delta": 0.05, "alternative": "greater", "axis": 1}
    blanked, worst = 1 - np.tri(n + 1, n, -1), {"omitted": 0, "filled": 0}
    blanked[:, 0] = np.nan
    for p in np.geomspace(0.002, 0.1, 30):
        options["sigma"] = np.sqrt(p * (1 - p))
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            omitted = wl.mean_interval(blanked, eta=0.01, nan_policy="omit", **options)
            filled = wl.mean_interval(np.nan_to_num(blanked, nan=1), eta=0.01, **options)
        for name, found in {"omitted": omitted, "filled": filled}.items():
            chance = stats.binom.pmf(range(n + 1), n, p) @ ~(found.low <= 1 - p)
            worst[name] = max(worst[name], chance)
    assert worst["filled"] <= 0.05 < worst["omitted"]


@pytest.mark.parametrize("function", CLEAN.values(), ids=CLEAN)
def test_one_far_value_is_refused_beside_a_narrow_bulk(function):
    # A narrow bulk ruins every product of bets, so only the plain average can see the value.
    with refused():
        function(np.append(X[:500] / 10, 3500), sigma=1)
