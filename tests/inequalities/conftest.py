import sys

import pytest

from winsorlib.inequalities.reading.cases import Reading, question
from winsorlib.inequalities.search import prover, suggestions
from winsorlib.inequalities.search.samples import Sampling


def shrink_budgets(patch, by):
    for budget in ("ALGEBRA_WORK", "INTERVAL_WORK", "PIECEWISE_WORK"):
        patch.setattr(prover, budget, getattr(prover, budget) // by)


@pytest.fixture
def small_budgets(monkeypatch):
    shrink_budgets(monkeypatch, 8)


@pytest.fixture(scope="session")
def unaided():
    """Whether the kernel accepts a claim when no search or sample warns that the claim is false.

    So the rules alone must be right.
    """

    def proves(chain, where=None, **domains):
        asked = question(chain, where, domains, sys._getframe(1), may_be_rounded=False)
        claims = [case.claim for case in Reading(asked).all_cases()]
        with pytest.MonkeyPatch.context() as patch:
            shrink_budgets(patch, 10)
            patch.setattr(suggestions, "seems_false", lambda goal: False)
            patch.setattr(Sampling, "seems_negative", lambda *_: False)
            worker = prover.Prover()
            pending = worker.first_round(claims)
            worker.second_round(pending)
        return pending.verdict() is not None

    return proves
