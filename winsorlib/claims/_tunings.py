"""The grid of tunings on which the paper's formulas are tried."""

import functools
import itertools

from winsorlib.theory import Tuning

ORDERS = (1, 1.5, 2, 3)

TUNING_RANGE = (
    "n from 10 to 1e6, η from 0 to 0.45, δ from 1e-6 to 0.9, "
    "λ₁ from 1.001 to 8 and λ₂ from 0.01 to 24"
)


@functools.cache
def tunings() -> tuple[Tuning, ...]:
    """Return the grid that TUNING_RANGE describes, as far as ε < 1."""
    grid = (
        Tuning(n, eta=eta, delta=delta, lambda1=lambda1, lambda2=lambda2)
        for n, eta, delta, lambda1, lambda2 in itertools.product(
            [500, 10, 60, 10**6],
            [0.2, 0, 1e-9, 0.01, 0.45],
            [0.01, 1e-6, 0.9],
            [1.01, 1.001, 1.5, 8],
            [0.2, 0.01, 1, 24],
        )
    )
    return tuple(t for t in grid if t.eps < 1)


def describe(t: Tuning) -> str:
    """Name a tuning in the paper's symbols."""
    return f"n={t.n}, η={t.eta:.3g}, δ={t.delta:.3g}, λ₁={t.lambda1:g}, λ₂={t.lambda2:g}"
