import pytest

from winsorlib.inequalities.reading.cases import read_claim
from winsorlib.inequalities.reading.numbers import working_digits
from winsorlib.inequalities.search import prover as obligations
from winsorlib.inequalities.search.running import Chain
from winsorlib.inequalities.search.samples import Samples


def shrink_budgets(patch, by):
    for budget in ("ALGEBRA_WORK", "INTERVAL_WORK"):
        patch.setattr(obligations, budget, getattr(obligations, budget) // by)


@pytest.fixture
def small_budgets(monkeypatch):
    shrink_budgets(monkeypatch, 8)


@pytest.fixture(scope="session")
def unaided():
    """Whether the prover accepts a claim when no search or sample warns it that the claim is false.

    So the rules alone must be right.
    """

    def proves(chain, where=None, **domains):
        with pytest.MonkeyPatch.context() as patch, working_digits(20):
            shrink_budgets(patch, 10)
            patch.setattr(Samples, "contradict", lambda self, term: False)
            prover = obligations.Prover()
            pending = obligations.obligations(read_claim(Chain(chain, where, domains)))
            prover.first_round(pending)
            prover.second_round(pending)
        return not any(obligation.left for obligation in pending)

    return proves
