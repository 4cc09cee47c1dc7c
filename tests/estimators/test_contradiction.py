"""What the functions that take `sigma` say when the data are too spread out for it."""

import itertools
import re
import warnings
from functools import partial

import astropy.units as u
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import winsorlib as wl
from winsorlib._kernels._rows import Rows
from winsorlib.estimators import _contradiction
from winsorlib.simulation import WorstCase
from winsorlib.theory import Discrete

X = 8.5 * np.random.default_rng(0).standard_normal(70_000)


@pytest.mark.parametrize("n", [100, 2000, X.size])
@pytest.mark.parametrize("function", [partial(wl.certified_mean, eta=0.05), wl.adaptive_mean])
def test_a_sigma_that_is_far_too_small_gets_one_warning_and_a_sound_one_none(function, n):
    with pytest.warns(
        RuntimeWarning, match="contradict sigma: .*guarantee does not hold"
    ) as caught:
        assert np.isfinite(function(X[:n], sigma=0.5).estimate)
    assert [warning.filename for warning in caught] == [__file__]
    function(WorstCase(0.05)(X[:n]), sigma=8.5)


def test_a_long_sample_shows_half_the_true_sigma_but_not_outliers_that_share_a_block():
    with pytest.warns(RuntimeWarning, match="contradict sigma"):
        wl.certified_mean(X, sigma=4)
    forged = X.copy()
    forged[::11] *= 1e6
    wl.certified_mean(forged, sigma=8.5, eta=0.1)


@pytest.mark.parametrize(
    "x", [X * np.tile([1, 1000], X.size // 2), np.append(X[:200], [np.inf] * 5)], ids=len
)
def test_interleaved_sources_and_infinities_are_noticed(x):
    with pytest.warns(RuntimeWarning, match="contradict sigma"):
        wl.certified_mean(x, sigma=8.5)


@pytest.mark.parametrize("longest", [60, 25])
def test_false_alarms_are_rare_on_every_lottery(monkeypatch, longest):
    monkeypatch.setattr(_contradiction, "LONG", longest)
    monkeypatch.setattr(_contradiction, "SPARE", 1)
    n, risk, chances = 60, 0.5, {1: [], 0.2: []}
    # The blocks of a sorted sample are as alike as can be, which favours an alarm in all of them.
    clean = np.tri(n + 1, n, -1)
    for o, m, p, shrink in itertools.product(
        (0, 6), (1, 2, 3), np.geomspace(0.001, 0.5, 12), chances
    ):
        sigmas = np.full(n + 1, shrink * Discrete([0, 1], [1 - p, p]).sigma(m))
        seen = Rows(WorstCase(o / n, value=1e6)(clean))
        alarms = _contradiction.too_scattered(seen, sigmas, o, m, risk)
        chances[shrink].append(stats.binom.pmf(range(n + 1), n, p) @ alarms)
    assert max(chances[1]) <= risk < max(chances[0.2])


def message(call):
    with pytest.warns(RuntimeWarning, match="contradict sigma") as caught:
        call()
    (warning,) = caught
    return str(warning.message)


def test_the_warning_names_the_sample_and_the_least_round_sigma_that_passes():
    frame = pd.DataFrame({"calm": X[:500] / 9, "wild": X[:500]})
    text = message(lambda: wl.mean_interval(frame, sigma=1))
    assert "in 1 of 2 samples, first at 'wild'" in text
    assert re.search(r"would pass with sigma=(\S+),", text)[1] == "8"
    assert np.isfinite(wl.mean_interval(frame["wild"], sigma=8)).all()
    assert "sigma=8," in message(lambda: wl.mean_interval(frame["wild"], sigma=6))
    assert "first at position 1" in message(lambda: wl.mean_interval(frame.to_numpy(), sigma=1))
    assert "4 times this sigma" in message(lambda: wl.mean_interval(X[:500] * u.m, sigma=2 * u.m))
    assert "No sigma that was" in message(lambda: wl.mean_interval([0, 1, np.inf], sigma=1))


def test_groups_are_named_and_the_advice_for_a_sigma_in_each_group_works():
    values = pd.Series(np.append(X[:100] / 9, X[:200]), name="cost")
    groups = values.groupby(np.repeat(["calm", "wild"], [100, 200]))
    text = message(lambda: groups.agg(wl.mean_interval, sigma=1))
    assert "of 200 values, whose index starts at 100" in text
    assert "'wild'" in message(lambda: groups.apply(wl.mean_interval, sigma=1))
    for sigma in ({"calm": 1, "wild": 9}, pd.Series({"calm": 1, "wild": 9})):
        with pytest.raises((TypeError, ValueError), match="for one sigma in each group") as caught:
            groups.agg(wl.mean_interval, sigma=sigma)
        names = {"groups": groups, "sigma": sigma, "mean_interval": wl.mean_interval}
        found = eval(str(caught.value).rpartition(" call ")[2], names)
        assert found["wild"] == wl.mean_interval(X[:200], sigma=9)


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
