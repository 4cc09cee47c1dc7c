"""The claim says what was read, and the proof and the summary say what was shown."""

import math
import pickle
import re
from fractions import Fraction

import pytest

from winsorlib.inequalities import certify, erfc, exp, lambertw, log, pi, probe, sqrt

REAL, POSITIVE = "(-inf, inf)", "(0, inf)"


@pytest.mark.parametrize(
    ("chain", "arguments", "claim"),
    [
        (lambda x: (0.1 * x, x / 3), {"x": POSITIVE}, "For all x > 0: 0.1x ≤ x/3"),
        (lambda x: (-1, lambertw(x)), {"x": "[-1/e, 1)"}, "For all −1/e ≤ x < 1: −1 ≤ W₀(x)"),
        (
            lambda x: (x - (x - 1), -(x + 1) * -x),
            {"x": [1]},
            "For x = 1: x − (x − 1) ≤ −(x + 1)(−x)",
        ),
        (
            lambda x, y: (x - (y - x), x / (2 * y) + -x * y + (x / y) ** 2 * (-x) ** y),
            {"x": (-2, -1), "y": (1, 2)},
            "For all −2 ≤ x ≤ −1 and 1 ≤ y ≤ 2: x − (y − x) ≤ x/(2y) − x·y + (x/y)²(−x)^y",
        ),
        (
            lambda x, y: (min(x, y), abs(x) if y > 0 else max(x, y)),
            {"x": REAL, "y": REAL},
            "For all real x and real y: min(x, y) ≤ (|x| if y > 0, else max(x, y))",
        ),
        (
            lambda x, y: (x, y),
            {"x": REAL, "y": REAL, "where": lambda x, y: 0 < x < y or x == y},
            "x = y",
        ),
        (lambda x: (True, x < exp(x)), {"x": REAL}, "For all real x: x < exp(x)"),
        (lambda x: x <= 1 or not log(x) <= 0, {"x": POSITIVE}, ": x ≤ 1 or not (log(x) ≤ 0)"),
        (lambda x: 0 < x < 2 * x == x + x and x != 0, {"x": POSITIVE}, "< 2x = x + x and x ≠ 0"),
        (lambda x: math.floor(x) + (x > 1) < 9, {"x": (0, 2)}, "⌊x⌋ + 1{x > 1} < 9"),
        (lambda x, a=1: a * exp(-x / a) > 0, {"x": REAL}, ": exp(−x) > 0"),
        (lambda e: e <= math.e, {"e": (1, 2)}, "e ≤ exp(1)"),
        (lambda n: (0, n), {"n": range(1, 100, 2)}, "For all n = 1, 3, …, 99: 0 ≤ n"),
        (lambda x: (x, math.pi), {"x": (0, 3)}, "x ≤ π"),
        (lambda x: (erfc(x), sqrt(2 * pi)), {"x": REAL}, "erfc(x) ≤ √(2π)"),
        (lambda x: (x, 1 - 1 / 1003), {"x": (0, 0.5)}, "x ≤ 1002/1003"),
        (lambda x: (0**x, 1), {"x": "(0, 1]"}, ": 0^x ≤ 1"),
        (
            lambda x, p: (max(x, 0) ** p, 1),
            {"x": (-1, 1), "p": (1, 2)},
            "max(x, 0)^p ≤ 1",
        ),
        (
            lambda x, y: ((x if y < 0 else 2) if x < 0 else 3, 3),
            {"x": REAL, "y": REAL},
            "((x if y < 0, else 2) if x < 0, else 3) ≤ 3",
        ),
    ],
)
def test_the_claim_is_what_was_written(chain, arguments, claim):
    assert claim in certify(chain, **arguments).claim


def test_a_false_claim_is_shown_too_but_has_no_proof():
    result = certify(lambda x: (exp(x), 1 + x), x=POSITIVE)
    assert (result.claim, result.proof) == ("For all x > 0: exp(x) ≤ 1 + x", None)
    searched = probe(lambda x: (x, 2 * x), x=POSITIVE)
    assert (searched.claim, searched.proof) == (None, None)


@pytest.mark.parametrize(
    ("arguments", "summary"),
    [
        ({"r": POSITIVE, "A": "[1, 2]"}, "Proved for all r > 0 and 1 ≤ A ≤ 2."),
        ({"r": POSITIVE, "A": [1, Fraction(3, 2)]}, "Proved for all r > 0 and A = 1, 3/2."),
        ({"r": [1, 2], "A": [1, 2, 3]}, "Proved at the 6 listed points."),
        ({"r": [0.5], "A": [2]}, "Proved at r = 1/2, A = 2."),
        (
            {"r": REAL, "A": POSITIVE, "where": lambda r, A: r > A},
            "Proved for all real r and A > 0 with r > A.",
        ),
    ],
)
def test_the_summary_says_for_which_values(arguments, summary):
    assert certify(lambda r, A: (A, A + r), **arguments).summary == summary


def test_hypotheses_that_were_never_met_are_pointed_out():
    result = certify(lambda x: (x, 2), x=(0, 9), where=lambda x: x * exp(x) == 2 - x)
    assert result.holds
    assert "No point was found that meets the hypotheses" in result.summary


def test_a_proof_reads_as_an_argument():
    def pinsker(p, q):
        return 2 * (p - q) ** 2, p * log(p / q) + (1 - p) * log((1 - p) / (1 - q))

    proof = certify(pinsker, p="(0, 1)", q="(0, 1)").proof
    assert proof.startswith("The sides are defined")
    assert "the difference is 0 at q = p. Its derivative in q is " in proof
    assert "(q − p)(1 − 2q)²/(q(1 − q)), which is not" in proof


def test_a_notebook_gets_the_claim_typeset_and_nothing_unescaped():
    result = certify(lambda lam1, tag: (1 / lam1, sqrt(lam1)), lam1="(1, inf)", tag=["<b>"])
    assert r"\frac{1}{{\lambda}_{1}} \le \sqrt{" in result.claim._repr_latex_()
    page = result._repr_html_()
    assert '<div class="math">' in page
    assert "Interval arithmetic shows" in page
    assert "<b>'" not in page


def test_a_result_can_be_pickled():
    result = certify(lambda x: (log(x), x), x=POSITIVE)
    copy = pickle.loads(pickle.dumps(result))
    assert copy._repr_html_() == result._repr_html_()


def test_only_a_proof_gets_a_tick_and_a_ratio_stays_in_the_fold():
    def chain(eps, c1):
        return eps * c1, 2 * eps

    domains = {"eps": "(0, 1)", "c1": "(0, 1]"}
    proved, _ = certify(chain, **domains)._repr_html_().split("</summary>")
    assert proved.endswith("<b>✓</b> Proved for all 0 &lt; ε &lt; 1 and 0 &lt; c₁ ≤ 1.")
    tried, fold = probe(chain, eps=[1, 2], c1=[1])._repr_html_().split("</summary>")
    assert tried.endswith(
        "<b>○</b> Examples only. Holds in all 2 cases, by exact numerical evaluation."
    )
    assert "ratio 0.5" in fold


def test_a_base_that_cannot_be_zero_gets_no_case_of_its_own():
    def chain(a, b, m):
        return (b - a) ** (1 / m), b ** (1 / m)

    domains = {"a": POSITIVE, "b": POSITIVE, "m": "[1, inf)"}
    apart = certify(chain, where=lambda a, b: a < b, **domains)
    touching = certify(chain, where=lambda a, b: a <= b, **domains)
    assert apart
    assert touching
    assert "b − a = 0" in touching.proof
    assert "= 0" not in apart.proof.split("The difference")[0]


def test_the_solver_may_help_to_read_a_chain():
    # Only the solver sees that this base is positive, and its code tests types.
    result = certify(lambda x, y, m: (0, (x**2 - x * y + y**2) ** m), x=POSITIVE, y=REAL, m=REAL)
    assert result
    assert "Suppose" not in result.proof


def test_a_docstring_names_the_claim_but_hides_no_limit_of_the_verdict():
    def chain(x):
        """the logarithm is below <x>.

        More.
        """
        return log(x), x

    def verdict(result):
        return result._repr_html_().split("</summary>")[0].split("</b> ")[1]

    assert verdict(certify(chain, x=POSITIVE)) == "Proved: the logarithm is below &lt;x&gt;."
    assert verdict(certify(chain, x=[1, 2])) == "Proved at the 2 listed points."
    assert verdict(probe(chain, x=[1, 2])).endswith(
        "&lt;x&gt;. Holds in all 2 cases, by numerical evaluation."
    )
    given = certify(chain, x=POSITIVE, where=lambda x: x != 2)
    assert verdict(given).endswith("It assumes that x ≠ 2.")


def test_a_proof_names_the_bounds_that_it_needs_and_no_others():
    proof = certify(lambda x: x * (1 + x) <= x * exp(x), x=POSITIVE).proof
    assert proof.endswith("given the tangent bound 1 + x ≤ exp(x).")


def test_a_proof_writes_a_power_as_a_power_and_a_symmetric_case_once():
    def subadditive(a, b, p):
        return abs(a + b) ** p <= abs(a) ** p + abs(b) ** p

    proof = certify(subadditive, a=REAL, b=REAL, p="(0, 1]").proof
    assert "|a|^p + |b|^p − |a + b|^p" in proof
    assert "exp(" not in proof
    assert "Where a ≥ 0, by symmetry, this is the case a ≤ 0 above" in proof


def test_a_proof_writes_a_root_as_a_root():
    assert "is (1 − √x)²," in certify(lambda x: 2 * sqrt(x) <= 1 + x, x=POSITIVE).proof


def test_a_proof_says_what_it_supposes_and_what_each_floor_is():
    assert certify(lambda x: x < 0 or x + 1 > 0, x=REAL).proof.startswith("Suppose that 0 ≤ x.")
    proof = certify(lambda x: int(x) <= abs(x), x=REAL).proof
    assert "⌊x⌋" in proof
    assert "⌊−x⌋" in proof


def test_different_things_are_written_differently():
    assert "x₁" not in certify(lambda x1, x_1: x1 < x_1, x1=(0, 1), x_1=(2, 3))._repr_html_()
    assert "2·e1" in certify(lambda e1: 2 * e1 < 3, e1=(0, 1)).claim
    assert "with e < exp(1)" in certify(lambda e: e < 3, e=REAL, where=lambda e: e < math.e).summary
    assert r"\text{x1} < \text{x-1}" in certify(lambda x1, x_1: x1 < x_1, x1=[1], x_1=[2]).latex
    assert "(x/(1 + x))(2 + x)" in certify(lambda x: (x / (1 + x)) ** 1 * (2 + x) > 0, x=[1]).claim


def test_a_number_is_not_written_as_its_simple_neighbour():
    assert "x ≤ 1 − 10⁻⁴⁵" in certify(lambda x: x < 1, x=(0, 1 - 1e-45)).summary
    assert "x − (1 − 10⁻⁵⁰)·x" in certify(lambda x: x + (1e-50 - 1) * x > 0, x=(1, 2)).claim
    assert "1001 = 1001" in certify(lambda n: n != 1001, n=range(2000)).summary


@pytest.mark.parametrize(
    ("claim", "domain", "words"),
    [
        (lambda x: x != 1, "(1 - 1e-17, 2)", "at x = 1:"),
        (lambda x: x < 1 / 12347, "[0, 1/12347]", "at x = 1/12347:"),
        (lambda x: x != 0.1234567890123456, "(0, 1)", "near x = 0.123456789012346:"),
        (lambda x: x >= 1, "[1 - 1e-17, 2]", "has 1 > 1 - 1e-17"),
        (lambda x: x >= 1 / 3 + 1e-20, "(1/3, 1)", "at x = 1/3 + "),
        (lambda x: x * x >= 2 + 1e-20, "(sqrt(2), 2)", "at x = √2 + "),
    ],
)
def test_a_counterexample_near_an_end_is_written_where_it_is(claim, domain, words):
    assert words in certify(claim, x=domain).summary


def test_a_proof_gives_no_listed_variable_a_second_meaning():
    def claim(x, y, u):
        return u * sqrt(x * y) <= u * (x - y) / (log(x) - log(y))

    proof = certify(claim, x="(0, inf)", y="(0, inf)", u=[1], where=lambda x, y: x < y).proof
    assert "Write u0 for" in proof
    assert "Write u for" not in proof


def test_a_ratio_is_written_as_one_beside_other_variables():
    result = certify(lambda L_over_n, eps: L_over_n * eps >= 0, L_over_n=(0, 1), eps=(0, 1))
    assert r"(L/n){\varepsilon} \ge 0" in result.latex


def test_an_impossible_branch_is_called_so():
    result = certify(lambda x, y: (1 if x**2 + y**2 < x * y else 0) <= 0, x=REAL, y=REAL)
    assert "This cannot happen" in result.proof
    assert "−1" not in result.proof


def test_a_long_claim_is_written_whole_with_names_for_what_recurs():
    def iterated(x):
        for _ in range(40):
            x = x * (1 - x)
        return x <= 1

    claim = certify(iterated, x=(0, 1)).claim
    assert ", where u1 = " in claim
    assert len(claim) < 5000


def test_undecided_names_each_place_that_is_left(small_budgets):
    def claim(x):
        return lambertw(1) + 1 / lambertw(1) <= exp(abs(x)) - log(abs(x))

    result = certify(claim, x=(-2, 2), where=lambda x: x != 0)
    assert (result.holds, result.proof, bool(result)) == (None, None, False)
    assert re.search(r"for x (near|from) -0\.5\d.*; nor for x (near|from) 0\.5\d", result.summary)
    spans = [piece["x"] for piece in result.undecided]
    assert any(low - 1e-15 <= 0.567143290409784 <= high + 1e-15 for low, high in spans)
    assert all(abs(abs(end) - 0.567) < 0.1 for span in spans for end in span)


def test_the_latex_has_the_claim_and_its_proof_in_plain_tex():
    result = certify(lambda θ, x_max: 1 + θ / x_max <= exp(θ / x_max), θ=REAL, x_max=POSITIVE)
    assert result.claim.latex in result.latex
    assert r"\textit{Proof.}" in result.latex
    assert r"\exp\left(\frac{{\theta}}{x_{\mathrm{max}}}\right)" in result.latex
    assert result.latex.isascii()
    assert result.latex.count("{") == result.latex.count("}")
    assert "It fails at $x = 2$." in certify(lambda x: x < 2, x=(0, 2)).latex
    assert probe(lambda x: x < 3, x=(0, 2)).latex is None


def test_listed_text_stays_text_in_latex():
    latex = certify(lambda x, s: x < 3, x=(0, 1), s=[r"}\input{a}%$"]).latex
    assert not re.search(r"\\input|%", latex)


def test_close_sides_are_written_so_that_they_differ():
    summary = certify(lambda x: 1.00141488 * x <= 1.00141486, x=[1]).summary
    assert "1.00141488 > 1.00141486" in summary
    summary = certify(lambda x: x / 3 + 1e-40 <= x / 3, x=[1]).summary
    assert "near 0.333333, the wrong way round by 1e-40" in summary


def test_a_pickled_counterexample_keeps_its_digits():
    result = certify(lambda x: sqrt(x) + 1e-40 <= sqrt(x), x=(2, 3))
    (link,) = pickle.loads(pickle.dumps(result)).links
    assert link.left > link.right
