"""The signs of terms at sample points, in floats.

They guide the search and spare it hopeless attempts. Nothing is ever proved by them.
"""

import functools
import math
import weakref
from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import NDArray

from winsorlib.inequalities.kernel.expression import variable
from winsorlib.inequalities.kernel.region import Region
from winsorlib.inequalities.kernel.solver import Fact
from winsorlib.inequalities.kernel.terms import Atom, Term

Floats = NDArray[np.float64]

_DRAWN, _KEPT, _ROUNDING = 2000, 300, 1e-14


class Samples:
    """Points of a box at which all facts clearly hold."""

    def __init__(self, box: Mapping[str, tuple[float, float]], facts: Iterable[Fact]) -> None:
        self._count = _DRAWN if len(box) > 1 else 2 * _KEPT
        with np.errstate(all="ignore"):
            self.points = {
                name: _draw(*ends, *_random_draws(i)[:, : self._count])
                for i, (name, ends) in enumerate(box.items())
            }
        self._zeros = {variable(name) for name, ends in box.items() if ends == (0, 0)}
        self._values: dict[Atom, tuple[Floats, Floats]] = {}
        inside = np.ones(self._count, bool)
        free = {name for name, (low, high) in box.items() if low != high}
        # A fact such as x ≤ 0 beside x ≥ 0 has been met already, though never clearly.
        for term, sign in (
            f
            for f in facts
            if f.term.variables & free or f.sign in (">", "!=") or not f.term.variables
        ):
            signs = self.signs(term)
            inside &= signs != 0 if sign == "!=" else (signs > 0) & (sign != "==")
        kept = np.flatnonzero(inside)[:_KEPT]
        self.points = {name: values[kept] for name, values in self.points.items()}
        self._values, self._count = {}, len(kept)
        self._seen: dict[Term, set[int]] = {}

    def __len__(self) -> int:
        return self._count

    def signs(self, term: Term) -> NDArray[np.int64]:
        """Return the sign of a term at each point, or 0 where rounding may hide it."""
        with np.errstate(all="ignore"):
            value, error = self._evaluate(term)
            return np.where(np.abs(value) > error + 1e-250, np.sign(value), 0).astype(np.int64)

    def seen(self, term: Term) -> set[int]:
        """Return which of the signs −1 and 1 a term takes."""
        if term not in self._seen:
            signs = self.signs(term)
            self._seen[term] = {sign for sign in (-1, 1) if (signs == sign).any()}
        return self._seen[term]

    def _evaluate(self, term: Term) -> tuple[Floats, Floats]:
        """Return the values of a term, and an estimate of their errors."""
        total, error = np.zeros(self._count), np.zeros(self._count)
        for monomial, c in term:
            value = np.full(self._count, as_float(c))
            relative = np.full(self._count, _ROUNDING)
            for atom, k in monomial:
                base, spread = self._atom(atom)
                value, relative = value * base ** as_float(k), relative + abs(as_float(k)) * spread
                # An underflow loses a factor that the others might have made up for.
                relative[np.abs(value) < 1e-290] = np.nan
            if not any(k > 0 and atom.expr in self._zeros for atom, k in monomial):
                total, error = total + value, error + np.abs(value) * relative
        return total, error

    def _atom(self, atom: Atom) -> tuple[Floats, Floats]:
        """Return the values of an atom, and their relative errors."""
        if atom not in self._values:
            if atom.kind == "leaf":
                value = self.points.get(atom.expr.value, np.full(self._count, np.pi))
                spread = np.zeros(self._count)
            else:
                u, error = self._evaluate(atom.argument)
                value = _function(atom.kind, u)
                spread = np.abs(_function(atom.kind, u + error) / value - 1) + _ROUNDING
                spread += 1e-7 * (atom.kind in ("w0", "w-1"))  # SciPy's error near −1/e
            self._values[atom] = value, spread
        return self._values[atom]


class Sampling:
    """Guides the kernel by the samples of each region."""

    def seen(self, region: Region, term: Term) -> set[int]:
        """Return which of the signs −1 and 1 a term takes at them."""
        return samples_of(region).seen(term)

    def seems_negative(self, region: Region, term: Term) -> bool:
        """Return whether a term is negative at one of them."""
        return -1 in self.seen(region, term)


_SAMPLES: "weakref.WeakKeyDictionary[Region, Samples]" = weakref.WeakKeyDictionary()


def samples_of(region: Region) -> Samples:
    """Return some points of a region."""
    if (found := _SAMPLES.get(region)) is None:
        region.budget.spend(60 + sum(10 * len(fact.term) for fact in region.facts))
        box = {name: (as_float(span.low), as_float(span.high)) for name, span in region.box.items()}
        found = _SAMPLES[region] = Samples(box, region.facts)
    return found


def as_float(value: object) -> float:
    """Round a rational number, to infinity if need be."""
    try:
        return float(value)  # type: ignore[arg-type]
    except OverflowError:
        return math.inf if value > 0 else -math.inf  # type: ignore[operator]


def _function(kind: str, u: Floats) -> Floats:
    if kind == "erfc":
        return np.array([math.erfc(value) for value in u])
    if kind in ("w0", "w-1"):
        from scipy import special

        w = special.lambertw(u, int(kind[1:]), tol=1e-15)
        return np.where((w.imag == 0) & (np.abs(w + 1) > 1e-3), w.real, np.nan)
    return u if kind == "base" else np.exp(u) if kind == "exp" else np.log(u)


@functools.cache
def _random_draws(i: int) -> Floats:
    generator = np.random.default_rng(i)
    scales = 10 ** generator.normal(0, 1.3, _DRAWN)
    return np.array([scales, generator.random(_DRAWN), generator.random(_DRAWN)])


def _draw(low: float, high: float, scales: Floats, uniform: Floats, choice: Floats) -> Floats:
    """Spread points over many scales: near each end, near 0 and far out."""
    around_zero = np.where(uniform < 0.5, scales, -scales)
    if math.isfinite(high - low):
        spread = low + (high - low) * np.where(choice < 0.5, uniform, scales / (1 + scales))
        near = np.where(choice < 0.85, around_zero, low + scales)
    elif math.isfinite(end := min(low, high, key=abs)):
        spread = end + scales * max(1, abs(end)) * (1 if end == low else -1)
        near = around_zero
    else:
        return around_zero
    return np.where((choice > 0.7) & (low < near) & (near < high), near, spread)
