"""What no method can do: Propositions S.12 and S.13."""

import itertools
import math
from collections.abc import Callable

import numpy as np
from scipy import stats

from winsorlib._typing import Floats
from winsorlib.claims._claim import Check, Claim
from winsorlib.claims._evidence import DOUBLE, Cases, Evidence
from winsorlib.claims._laws import chances, counts
from winsorlib.claims._tunings import ORDERS
from winsorlib.estimators import certified_mean, mean_interval, winsorized_mean
from winsorlib.theory import Discrete
from winsorlib.theory._sharp import tail_mean_bound


def _hidden_mass(n: int, o: int, delta: float) -> float:
    return float(stats.beta.isf(delta, o + 1, n - o))


def _constant(mass: Callable[..., float] = _hidden_mass, factor: float = 1) -> Cases:
    sizes = [(60, 0), (60, 12), (500, 5), (10_000, 1000)]
    for (n, o), m, delta in itertools.product(sizes, ORDERS, (0.01, 0.3)):
        tau, where = mass(n, o, delta), f"m={m}, n={n}, o={o}, δ={delta}"
        limit = factor * float(tail_mean_bound(np.array(1 - tau), m))
        hidden = math.fsum(stats.binom.pmf(np.arange(o + 1), n, tau))
        yield DOUBLE.equal(hidden, delta, f"the chance of a constant sample, {where}")
        yield DOUBLE.equal(tau / Discrete([0, 1], [1 - tau, tau]).sigma(m), limit, where)
        for interval in (mean_interval, certified_mean):
            high = interval(np.zeros(n), sigma=1, eta=o / n, m=m, delta=delta).high
            yield DOUBLE.at_most(limit, high, f"{interval.__name__}, {where}")


def _estimates(x: Floats) -> dict[str, Floats]:
    winsorized = winsorized_mean(x, eps=0.2, axis=1)
    return {
        "the average": x.mean(axis=1),
        "the median": np.median(x, axis=1),
        "a winsorized mean": winsorized,
        "twice that": 2 * winsorized,
        "the constant 0": np.zeros(len(x)),
        "the midrange": (x.min(axis=1) + x.max(axis=1)) / 2,
    }


def _look_alike(factor: float = 1, share: float = 2) -> Cases:
    n, delta = 40, 0.05
    shown = np.array([np.repeat([-1.0, 0, 1], row) for row in counts(n)])
    for o, m in itertools.product((6, 2), ORDERS):
        tau = share * 0.999 * stats.beta.ppf(0.5 - delta, o + 1, n - o)
        sigma = Discrete([0, 1], [1 - tau, tau]).sigma(m)
        limit = factor * sigma * float(tail_mean_bound(np.array(1 - tau), m)) * (1 - 1e-12)
        weights, failures = chances(n, [tau / 2, 1 - tau, tau / 2]), []
        for sign in (1, -1):
            clean = sign * np.abs(shown)
            seen = np.where(((shown != clean).sum(axis=1) <= o)[:, None], shown, clean)
            errors = {name: np.abs(x - sign * tau) for name, x in _estimates(seen).items()}
            failures.append({name: weights @ (error >= limit) for name, error in errors.items()})
        for name in failures[0]:
            worse = max(failure[name] for failure in failures)
            yield DOUBLE.true(worse > delta, f"{name}, m={m}, o={o}")


PROPOSITION_S12 = Claim(
    "Proposition S.12",
    "the narrowest interval on constant data",
    "interval",
    (),
    (),
    (
        Check(
            _constant,
            Evidence.DOUBLE,
            "the limit against the lottery behind it, and against both of the library's "
            "intervals, for n up to 10,000 and m from 1 to 3",
            {
                "the limit is 1% higher": {"factor": 1.01},
                "the adversary can hide o + 1 values": {
                    "mass": lambda n, o, delta: _hidden_mass(n, o + 1, delta)
                },
            },
        ),
    ),
)
PROPOSITION_S13 = Claim(
    "Proposition S.13",
    "the least error of any estimator",
    "interval",
    (),
    (),
    (
        Check(
            _look_alike,
            Evidence.DOUBLE,
            "the chance that each of six estimators errs by the limit, against δ, summed over "
            "every sample of 40 from the two lotteries, for m from 1 to 3",
            {
                "the limit is 1% higher": {"factor": 1.01},
                "the lotteries may have twice the mass": {"share": 4},
            },
        ),
    ),
)
