"""The problems' visible and hidden checks, and the answers for each student's own number."""

import math

import numpy as np
import pytest
from scipy import optimize, stats

from booktools.course.keys import KEYS
from booktools.course.notebooks import imports, starter
from tests.editions.homework import PLAN, SLIPS, submission
from winsorlib.claims._homework import _Call

PARTS = [(number, letter) for number, lecture in PLAN.items() for letter in lecture.tasks()]


def check(notebook, number, letter, *, hidden):
    names = {}
    exec(imports(PLAN[number]), names)
    for cell in notebook.cells:
        if cell.id.startswith("answer-"):
            exec(cell.source, names)
    exec(PLAN[number].tasks()[letter].checks(hidden=hidden), names)


@pytest.mark.parametrize(("number", "letter"), PARTS)
def test_the_hidden_checks_try_no_case_that_the_visible_ones_leave_out(number, letter, monkeypatch):
    tried, require = [], _Call._require

    def noting(call, case, *rest):
        tried.append((case, repr(call._arguments)))
        require(call, case, *rest)

    monkeypatch.setattr(_Call, "_require", noting)
    check(submission(number), number, letter, hidden=False)
    visible = set(tried)
    check(submission(number), number, letter, hidden=True)
    assert {case for case, _ in tried} == {case for case, _ in visible}
    assert set(tried) > visible, "an answer that recites the visible numbers would pass"


@pytest.mark.parametrize(("number", "letter"), PARTS)
def test_an_unwritten_answer_fails(number, letter):
    with pytest.raises(AssertionError, match=rf"(?s)Part \({letter}\).*NotImplementedError"):
        check(starter(PLAN[number]), number, letter, hidden=False)


@pytest.mark.parametrize("slip", SLIPS, ids=lambda slip: f"{slip[0]}{slip[1]}")
def test_a_student_sees_each_slip_before_handing_in(slip):
    number, letter, *_ = slip
    with pytest.raises(AssertionError, match=rf"Part \({letter}\) .*\n  Call: .*\n  Expected: "):
        check(submission(*slip), number, letter, hidden=False)


@pytest.mark.parametrize(
    "change",
    [
        (1, "f", "blocks.ravel()", "blocks.ravel().tolist()"),
        (2, "d", "optimize.brentq(equation, j / n, 0.5)", "optimize.fsolve(equation, 2 * j / n)"),
        (2, "f", ".real", ""),
        (4, "d", "1 / (2 * np.sqrt(a))", "round(1 / (2 * np.sqrt(a)), 2)"),
    ],
)
def test_a_correct_answer_in_another_style_passes(change, capsys):
    check(submission(*change), *change[:2], hidden=True)
    assert "passes these checks" in capsys.readouterr().out


def test_every_part_has_a_slip():
    assert {slip[:2] for slip in SLIPS} == set(PARTS)


SOME_NUMBERS = pytest.mark.parametrize("z", [1, 17, 40])


@SOME_NUMBERS
def test_key_1_is_the_worst_quantile_of_a_lottery(z):
    p = np.linspace(1e-6, 1 - 1e-6, 10**6)
    median = stats.bernoulli.ppf(1 / 2 + z / 100, p)  # after the adversary has raised it
    assert KEYS[1](z)["c"] == pytest.approx(max((median - p) / np.sqrt(p * (1 - p))), rel=1e-4)


@SOME_NUMBERS
def test_key_2_leaves_delta_to_so_long_an_audit(z):
    good_records = stats.nbinom(z, KEYS[2](z)["limit"])
    assert good_records.sf(200 - z - 1) == pytest.approx(0.01)


@SOME_NUMBERS
def test_key_3_fails_as_often_as_allowed(z):
    trials, key = 50_000, KEYS[3](z)
    x = np.random.default_rng(z).random((trials, 200))
    x[:, :z] = -1
    down = np.partition(x, 49)[:, 49]
    x[:, :z] = 2
    up = np.partition(x, 49)[:, 49]
    failures = [np.mean(down < key["p"]), np.mean(up > key["s"])]
    assert failures == pytest.approx([0.01] * 2, abs=4 * math.sqrt(0.01 * 0.99 / trials))


@SOME_NUMBERS
def test_key_4_is_the_least_sum_of_the_three_terms(z):
    m, ell = 2 + z / 10, math.log(200)
    x, b = np.linspace(1, 3, 10**5), np.linspace(1, 4, 10**5)
    bias = max((x - 1) / x**m) / b ** (m - 1)
    total = 0.02 * b + math.sqrt(2 * ell / 500) + b * ell / 1500 + bias
    assert KEYS[4](z) == pytest.approx({"cap": b[total.argmin()], "bound": total.min()}, rel=1e-4)


@SOME_NUMBERS
def test_key_5_is_the_best_constant_for_the_worst_intervals(z):
    radii, worst = np.array([1, (1 + z / 50) / 2, z / 50]), 0
    for shifts in np.ndindex(9, 9):
        centres = np.array([0, *(np.array(shifts) / 4 - 1)]) * (1 + radii)
        lows, highs = np.maximum.accumulate(centres - radii), np.minimum.accumulate(centres + radii)
        used = lows <= highs + 1e-12
        ends, r = np.append(lows[used], highs[used]), np.tile(radii[used], 2)
        # Find the answer t and the least C with |t − μ| ≤ C r at the ends of each intersection.
        sides = np.column_stack([np.repeat([1, -1], r.size), -np.tile(r, 2)])
        best = optimize.linprog([0, 1], sides, np.append(ends, -ends), bounds=(None, None))
        worst = max(worst, best.fun)
    assert KEYS[5](z)["C"] == pytest.approx(worst)


@SOME_NUMBERS
def test_key_6_is_the_best_symmetric_staircase(z):
    # T is linear in the 500 heights. Over the monotone ones of norm 1, its maximum is the norm of
    # the projection of its weights onto their cone.
    weights, first, last = np.zeros(500), 50 + z, 450 + z
    weights[first:last] = 1 / 500
    weights[[first, last]] += 0.1
    upper = weights[250:] - weights[:250][::-1]
    heights = np.maximum(optimize.isotonic_regression(upper).x, 0)
    assert KEYS[6](z)["T"] == pytest.approx(upper @ heights / np.sqrt(np.mean(heights**2)))
