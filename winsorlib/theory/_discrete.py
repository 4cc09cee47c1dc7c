"""Laws on finitely many points, for which every expectation is a finite sum."""

import bisect
import itertools
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from winsorlib._parameters import real
from winsorlib._typing import Floats, Real, Seed


@dataclass(frozen=True, init=False)
class Discrete:
    """A law on finitely many points. Built from fractions, it computes exactly.

    Parameters
    ----------
    values : iterable of numbers
        The points, in any order.
    probabilities : iterable of numbers
        Their masses, which must add up to 1.

    Examples
    --------
    >>> from fractions import Fraction
    >>> from winsorlib.theory import Discrete
    >>> law = Discrete([0, 10], [Fraction(9, 10), Fraction(1, 10)])
    >>> print(law.mean, round(law.sigma(2), 6), law.quantile(Fraction(9, 10)))
    1 3.0 0
    """

    values: tuple[Real, ...]
    probabilities: tuple[Real, ...]

    def __init__(self, values: Iterable[Real], probabilities: Iterable[Real]) -> None:
        points, masses = list(values), list(probabilities)
        if len(points) != len(masses):
            raise ValueError(f"got {len(points)} values but {len(masses)} probabilities")
        if not all(abs(point) < np.inf for point in points):
            raise ValueError(f"values must be finite, got {points}")
        if not (all(mass >= 0 for mass in masses) and abs(sum(masses) - 1) <= 1e-12):
            raise ValueError(f"probabilities must be non-negative and add up to 1, got {masses}")
        atoms = sorted(atom for atom in zip(points, masses, strict=True) if atom[1] > 0)
        object.__setattr__(self, "values", tuple(point for point, _ in atoms))
        object.__setattr__(self, "probabilities", tuple(mass for _, mass in atoms))

    def expect(self, function: Callable[[Real], Real]) -> Real:
        """Return E function(X).

        Parameters
        ----------
        function : callable
            A function of one value.
        """
        return sum(p * function(x) for x, p in zip(self.values, self.probabilities, strict=True))

    @property
    def mean(self) -> Real:
        """The mean μ."""
        return self.expect(lambda x: x)

    def sigma(self, m: float) -> float:
        """Return σₘ, the m-th root of E|X − μ|ᵐ.

        Parameters
        ----------
        m : float
            The order of a finite moment, at least 1.
        """
        m, mean = real("m", m), self.mean
        scale = max(abs(x - mean) for x in self.values) or 1
        return float(scale * self.expect(lambda x: (abs(x - mean) / scale) ** m) ** (1 / m))

    def quantile(self, p: Real) -> Real:
        """Return the least value at which the distribution function reaches p, as in (A.1).

        Parameters
        ----------
        p : float or Fraction
            A probability in (0, 1).
        """
        real("p", p)
        cumulative = list(itertools.accumulate(self.probabilities[:-1]))
        if isinstance(self.probabilities[0], float):
            # Eight masses of 0.1 reach 0.8, although their floats add up to less.
            p = p * (1 - len(cumulative) * sys.float_info.epsilon)
        return self.values[bisect.bisect_left(cumulative, p)]

    def sample(self, size: int | tuple[int, ...], *, rng: Seed = None) -> Floats:
        """Draw an array of independent values.

        Parameters
        ----------
        size : int or tuple of int
            The shape of the array.
        rng : int, Generator or None, optional
            A seed, or a NumPy generator.
        """
        values, masses = np.array(self.values, float), np.array(self.probabilities, float)
        return np.asarray(np.random.default_rng(rng).choice(values, size, p=masses))
