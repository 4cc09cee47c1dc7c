"""The only two ways to a verdict: a proof of every obligation, or a point where a claim fails."""

from collections.abc import Mapping
from dataclasses import dataclass

from winsorlib.inequalities.kernel.branches import Branch, Branching, Event
from winsorlib.inequalities.kernel.claims import Claim
from winsorlib.inequalities.kernel.expression import Expr
from winsorlib.inequalities.kernel.obligations import Obligation, Task
from winsorlib.inequalities.kernel.steps import _SEAL, Sealed, Tree, proves


@dataclass(frozen=True, eq=False)
class Verdict(Sealed):
    """The claims are all true; or else the one claim is false."""

    holds: bool
    claims: tuple[Claim, ...]


def accept(task: Task, proofs: Mapping[Obligation, Tree]) -> Verdict | None:
    """Return that the claims are true, if each obligation has a proof."""
    if type(task) is Task and all(o in proofs and proves(proofs[o], o) for o in task.obligations):
        return Verdict(_SEAL, True, task.claims)
    return None


def refute(claim: Claim, point: Mapping[str, Expr]) -> Verdict | None:
    """Return that a claim is false, if it is certainly so at a point of plain constants."""
    return Verdict(_SEAL, False, (claim,)) if outcome(claim, point) == "false" else None


def outcome(claim: Claim, point: Mapping[str, Expr]) -> str | Event:
    """Say what is certain of a claim at a point, in interval arithmetic and exact algebra.

    That is "true", "false", "excluded" by the hypothesis, "unknown", or the need that fails there.
    """
    if not claim.contains(point):
        return "unknown"
    _, hypothesis, statement = claim.at(point)

    def walk(branch: Branch) -> str:
        if not branch.holds(hypothesis):
            return "excluded"
        return "true" if branch.holds(statement) else "false"

    found: set[str | Event] = set()
    for branch, word in Branching({}, (), None).each(walk):
        # A need that was recorded is undecided, unless it ended the branch.
        needs = [event for event in branch.events if event.kind != "choice"]
        found.add("unknown" if needs[: None if word else -1] else word or needs[-1])
    return found.pop() if len(found) == 1 else "unknown"
