"""Proofs: trees of steps, which only the kernel's rules can make."""

from dataclasses import InitVar, dataclass
from typing import Any, NamedTuple

from winsorlib.inequalities.kernel.region import Region
from winsorlib.inequalities.kernel.terms import Term

_SEAL = object()


@dataclass(frozen=True, eq=False)
class Sealed:
    """Something that only the kernel may make. A copy with other fields is refused too."""

    seal: InitVar[object]

    def __post_init__(self, seal: object) -> None:
        if seal is not _SEAL:
            raise TypeError(f"only the kernel can make a {type(self).__name__}")


class Goal(NamedTuple):
    """A term is at least 0 on a region; or above 0, if `strict`."""

    term: Term
    strict: bool
    region: Region


@dataclass(frozen=True, eq=False)
class Step(Sealed):
    """One use of a rule, on a goal or an obligation. Its `details` serve to put it in words."""

    rule: str
    goal: Any
    side_conditions: tuple[Goal, ...]
    premises: tuple[Any, ...]
    details: tuple[Any, ...]


def _step(
    rule: str,
    goal: Any,
    side_conditions: tuple[Goal, ...] = (),
    premises: tuple[Any, ...] = (),
    details: tuple[Any, ...] = (),
) -> Step:
    return Step(_SEAL, rule, goal, side_conditions, premises, details)


class Tree(NamedTuple):
    """A step, and a proof of each of its side conditions and premises. Anyone may build one."""

    step: Step
    branches: tuple["Tree", ...] = ()


def proves(tree: Tree, goal: Any) -> bool:
    """Return whether the steps join up, from `goal` down to steps that need nothing."""
    step, branches = tree
    if type(step) is not Step or step.goal != goal:
        return False
    needed = (*step.side_conditions, *step.premises)
    return len(needed) == len(branches) and all(map(proves, branches, needed))
