"""A lower limit for the sum of two means, by Theorem S.21. A difference is a sum after negating."""

import functools
import itertools
import math
import sys
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from winsorlib._kernels._wealth import Bets, Bins, Values, log_wealth
from winsorlib._typing import Floats
from winsorlib.estimators._bets import imagined_sample, joint_bet, lower_limits

STEPS = 1024  # claims at which a wealth is computed; the gaps cost about 0.3% of the width
_RESERVES = (0.003, 0.03, 0.3, 0.7, 0.9)  # the shares of a wealth that may be kept unstaked
_LEAST_SHARE = 1e-4  # of the level, for a group whose mean is as good as known


class Design(NamedTuple):
    """What is known of a group before its values are seen."""

    n: int
    outliers: int
    classes: int


class Gambler(NamedTuple):
    """The gambler who bets on one group."""

    design: Design
    m: float
    level: float  # the logarithm of the wealth that the two gamblers must reach together
    share: float  # the part of that level for which this gambler's bet is tuned

    @property
    def bet(self) -> tuple[Bets, float]:
        """The bet, and a typical half-width."""
        n, outliers, classes = self.design
        return joint_bet(n, outliers, self.m, classes * self.share * self.level)


class Staircase(NamedTuple):
    """A lower bound on a wealth: above each claim and up to the next, its logarithm is `logs`."""

    claims: Floats  # rising from −∞
    logs: Floats  # falling

    @classmethod
    def of(cls, sample: Values | Bins, largest: float, gambler: Gambler) -> "Staircase":
        """Return the wealth on a standardized sample, over all claims at which it matters."""
        (bets, scale), (n, outliers, classes) = gambler.bet, gambler.design
        # To the left this gambler wins alone, and to the right only the reserve is left.
        ends = (gambler.level + 1 - math.log(min(_RESERVES)), math.log(min(_RESERVES)) - 3)
        left, right = (lower_limits(sample, 1, bets, outliers, e, scale, classes)[0] for e in ends)
        if left == -math.inf:
            return cls(np.array([-np.inf]), np.array([-np.inf]))
        right = max(left, min(right, largest + bets.depth.max()))
        claims = np.sort(np.sinh(np.linspace(math.asinh(left), math.asinh(right), STEPS)))
        all_lost = (n - outliers) * np.log1p(-bets.stake)  # a bound for the claims beyond
        products = sample.log_products(bets, claims, np.zeros(STEPS, np.intp))
        products = np.column_stack([products, all_lost])
        logs = log_wealth(products, bets, outliers, classes) - bets.rounding(n) / classes
        # A wealth falls as the claim rises, so a bound at a later claim holds at an earlier one.
        logs = np.maximum.accumulate(logs[::-1])[::-1]
        return cls(np.append(-np.inf, claims), logs)

    def with_reserve(self, reserve: float) -> "Staircase":
        """Return the wealth of a gambler who never stakes this share."""
        logs = np.logaddexp(math.log(reserve), math.log1p(-reserve) + self.logs)
        return self._replace(logs=logs)


def lowest_sum(wealths: Sequence[Staircase], weights: Sequence[float], level: float) -> float:
    """Return a lower bound on the weighted sum of any two claims that survive the product."""
    first, second = wealths
    level *= 1 + 1e-12
    partners = np.searchsorted(-second.logs, first.logs - level, side="right")
    survives = partners < second.logs.size
    terms = weights[0] * first.claims[survives], weights[1] * second.claims[partners[survives]]
    rounding = 8 * sys.float_info.epsilon * (1 + np.abs(terms).sum(axis=0))
    return float((terms[0] + terms[1] - rounding).min())


def tuned_gamblers(
    designs: Sequence[Design], sigmas: Sequence[float], m: float, level: float
) -> list[tuple[Gambler, float]]:
    """Return each group's gambler and reserve. The data play no part, and any would be valid."""
    # Rounding lets similar pairs share a tuning, and sorting makes the order of the two irrelevant.
    logs = [round(50 * max(math.log(sigma) - math.log(max(sigmas)), -50)) / 50 for sigma in sigmas]
    groups = [(design, math.exp(log)) for design, log in zip(designs, logs, strict=True)]
    found = _tuned(tuple(sorted(groups)), m, level)
    return found if groups == sorted(groups) else found[::-1]


@functools.lru_cache(maxsize=4096)
def _tuned(
    groups: tuple[tuple[Design, float], ...], m: float, level: float
) -> list[tuple[Gambler, float]]:
    # With these shares, moving either claim by one unit changes a wealth by the same factor.
    q = min(m, 2)
    parts = [sigma**q * (design.classes / design.n) ** (q - 1) for design, sigma in groups]
    gamblers = [
        Gambler(design, m, level, max(part / sum(parts), _LEAST_SHARE))
        for (design, _), part in zip(groups, parts, strict=True)
    ]
    samples = [imagined_sample(design.n, design.outliers, m, 1) for design, _ in groups]
    wealths = [Staircase.of(x, x.values.max(), g) for x, g in zip(samples, gamblers, strict=True)]
    options = [{r: wealth.with_reserve(r) for r in _RESERVES} for wealth in wealths]

    def limit(pair: tuple[float, ...]) -> float:
        chosen = [option[reserve] for option, reserve in zip(options, pair, strict=True)]
        return lowest_sum(chosen, [sigma for _, sigma in groups], level)

    pairs = itertools.product(_RESERVES, repeat=2)
    best = max((pair for pair in pairs if groups[0] != groups[1] or pair[0] == pair[1]), key=limit)
    return list(zip(gamblers, best, strict=True))
