"""The answers to each problem's last part, for each number Z that a student may be given."""

import math
from collections.abc import Callable

from scipy import stats

NUMBERS = range(1, 41)


def _safe_constant(z: int) -> dict[str, float]:
    share = z / 100
    return {"c": math.sqrt((1 + 2 * share) / (1 - 2 * share))}


def _stopped_audit(z: int) -> dict[str, float]:
    return {"limit": stats.beta.isf(0.01, z, 200 - z)}


def _blind_adversary(z: int) -> dict[str, float]:
    n, k = 200, 50
    return {
        "p": stats.beta.ppf(0.01, k - z, n - k + 1),
        "s": stats.beta.isf(0.01, k, n - z - k + 1),
    }


def _higher_moment(z: int) -> dict[str, float]:
    m, rate = 2 + z / 10, math.log(2 / 0.01) / 500
    a = 0.02 + rate / 3
    return {"cap": (1 - 1 / m) * a ** (-1 / m), "bound": a ** (1 - 1 / m) + math.sqrt(2 * rate)}


def _known_radii(z: int) -> dict[str, float]:
    return {"C": 2 / (1 + z / 50)}


def _symmetric_law(z: int) -> dict[str, float]:
    eta, eps = z / 500, 0.1
    return {"T": math.sqrt(eta + eps**2 / (2 * (eps - eta)))}


KEYS: dict[int, Callable[[int], dict[str, float]]] = {
    1: _safe_constant,
    2: _stopped_audit,
    3: _blind_adversary,
    4: _higher_moment,
    5: _known_radii,
    6: _symmetric_law,
}
