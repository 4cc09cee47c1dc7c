"""`certify` reads what was typed, or refuses. Most cases here come out wrong in floats."""

import doctest
import functools
import importlib
import math
import pickle
import runpy
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from fractions import Fraction
from math import ceil, comb, factorial, floor
from typing import NamedTuple

import numpy as np
import pytest
from mpmath import mp
from scipy import special

from winsorlib import theory
from winsorlib.inequalities import certify, exp, log, pi, probe, sqrt

POSITIVE = "(0, inf)"
SHARE, SHARES, ROOT = 0.29, [0.29], math.sqrt(2)
NOTHING = sum(log(k) for k in range(1, 25)) - log(factorial(24))


def count(share, n=100):
    return floor(share * n)


def divergence(p, q):
    return p * np.log(p / q) + (1 - p) * math.log((1 - p) / (1 - q))


def scaled_by(factor):
    return lambda x: factor * x


def piecewise(x):
    total = 0
    for k in range(3):
        if x > k + 1.5:
            total += 1
        elif x < 0:
            return -1
    return total


def late_binding(x):
    functions = [lambda: k * x for k in range(3)]  # noqa: B023
    return functions[0]() == 2 * x


@functools.cache
def cached(x):
    return x / 10


class Pair(NamedTuple):
    low: float
    high: float


TRUE = [
    lambda x, eps=0.29, n=100: floor(eps * n) * x == 29 * x,
    lambda x: count(0.29) == count(SHARE) == count(SHARES[0]) == int(0.29 * 100) == 29,
    lambda x, p=1e-10, n=10: x * (1 - (1 - p) ** n) <= x * n * p,
    lambda x, c=0.99999999999999999: c * x < x,
    lambda x, huge=1e400: ROOT**2 == 2 and x + huge > 10**400,
    lambda x, end=None: sum((x, 1)[:end]) == x + 1,
    lambda x: NOTHING * x == 0 == floor(NOTHING),
    lambda x: (2**0.5 + 1e-20) * x > 2**0.5 * x,
    lambda x: mp.exp(0.1) * (1 + x - 0.1) <= exp(x),
    lambda x: np.prod(range(1, 26)) > 10**25,
    lambda x: 0.1 + 0.2 == 0.3 and 1e-400 * x > 0,
    lambda x: divergence(1 / 2, x / 3) >= 0,
    lambda x: max(0, Fraction(0)) ** x == 0 and 0**0 == 1,
    lambda x: np.where(x > 1.5, x, 3 - x) >= 1.5 and log(x, 2) <= 1,
    lambda x: special.entr(x - 1) <= 1 / math.e,
    lambda x: piecewise(x) == (x > 1.5),
    lambda x: scaled_by(0.1)(x) == cached(x),
    lambda x: Pair(x, 0.1).high * 10 == 1 and Pair(x, 3)[0] == x,
    lambda x: any(1 / (2 - k) >= 1 for k in range(3)),
    lambda x: sorted([x, 3, 0])[1] == x and (x > 0) & (x < 3),
    lambda x: -7 // 2 == -4 and -7 % 2 == 1 and int(-x / 4) == 0,
    lambda x: {k: x**k / 10 for k in range(3)}[2] == 0.1 * x * x,
    lambda x: list(asdict(theory.Tuning(9, delta=x / 3)).values())[1] == 0,
    lambda x, k=floor(0.29 * 100), ks=range(int(0.3 / 0.1)): k == 29 and len(ks) == 3,  # noqa: B008
    late_binding,
]


@pytest.mark.parametrize("claim", TRUE)
def test_a_true_claim_is_proved_and_its_opposite_refuted(claim):
    assert certify(claim, x=(1, 2)).holds is True
    assert certify(lambda x: not claim(x), x=(1, 2)).holds is False


def test_a_listed_value_is_what_was_typed():
    assert certify(lambda d: ceil(1200 * d) <= 1, d=[1 / 1200])
    assert certify(lambda d: d < 1, d=[1 - 1e-17, 0.5])
    assert certify(lambda d: count(d) >= 29, d=[k / 100 for k in range(29, 60)])
    assert "at x = 1 + 1e-20:" in certify(lambda x: x <= 1, x=(0, 1 + 1e-20)).summary
    assert certify(lambda x: x <= 1e400, x=(0, 1e400))
    assert certify(lambda n: (-1) ** math.log10(n) == -1, n=[10]).holds is not False


def test_a_list_has_the_items_that_its_text_gives_exactly():
    pairs = certify(lambda t: t[0] < 0.3, t=[(k * 0.1, k) for k in range(9) if k * 0.1 <= 0.3])
    assert pairs.counterexample == {"t": (Fraction(3, 10), 3)}
    assert certify(lambda p: p > 0.3, p=[k * 0.1 for k in range(9) if k * 0.1 > 0.3])
    assert certify(lambda p: p > 0.3, p=[0.1 + 0.2]).counterexample == {"p": Fraction(3, 10)}
    close = certify(lambda p: p.low <= p.high, p=[Pair(1 + 1e-20, 1)])
    assert close.counterexample == {"p": Pair(1 + Fraction(1, 10**20), 1)}
    assert "p = (low: 1.00000000000000000001, high: 1)" in close.claim
    with pytest.raises(ValueError, match="empty"):
        certify(lambda p: p > 0, p=[0.5 for k in [3] if k * 0.1 > 0.3])


def test_a_hypothesis_that_names_no_variable_is_refused():
    with pytest.raises(TypeError, match="by name"):
        certify(lambda x: x >= 0, x=(-1, 1), where=lambda *v: all(t >= 0 for t in v))


def test_a_keyword_that_partial_has_fixed_is_no_variable():
    with pytest.raises(TypeError, match="fixes c"):
        certify(lambda x, c: x <= c, x=(0, 9), c=(1, 2), where=functools.partial(below, c=5))


def test_a_named_tuple_with_operators_of_its_own_is_refused():
    class Interval(NamedTuple):
        low: int
        high: int

        def __contains__(self, x):
            return self.low <= x <= self.high

    unit = Interval(0, 1)
    for where in (lambda x: x in unit, lambda x: x in Interval(0, 1)):
        with pytest.raises(TypeError, match="Interval is not on its list"):
            certify(lambda x: x * x >= x, x=(0, 1), where=where)


def test_no_function_of_the_users_is_run():
    calls = []

    def tolerance(a):
        if a * 3 > 0.3:
            calls.append(a)
        return 0.5

    c = tolerance(0.1)
    d = calls.append(1) or 0.5 if 0.1 * 3 > 0.3 else 0.5
    assert certify(lambda x: x * c <= d, x=(0, 1))
    assert calls == [0.1, 1]


def test_two_lambdas_on_a_line_are_told_apart():
    first, second = (lambda x: x <= 1 - 1e-20), (lambda x: x <= 1 + 1e-20)
    assert [certify(claim, x=[1]).holds for claim in (first, second)] == [False, True]


def test_the_librarys_constants_stay_exact():
    assert (NOTHING > 0, NOTHING == 0, floor(NOTHING), bool(NOTHING)) == (False, True, 0, False)
    assert max(1 + exp(-3000), 1) > 1
    assert round(sqrt(2) * 10**20) == math.isqrt(2 * 10**40)
    assert (pi * 10**30) // 1 == 3141592653589793238462643383279
    assert int(log(1000, 10)) == ceil(log(1000, 10)) == 3
    copy = pickle.loads(pickle.dumps(sqrt(2)))
    assert certify(lambda x: x * copy**2 == 2 * x, x=(1, 2))


def catching(x):
    try:
        return (x - 2) ** x
    except ValueError:
        return 0


def appending(x):
    terms = []
    terms.append(x)
    return sum(terms)


def aliased(x):
    first = second = [x]
    first += [x]
    return sum(second)


def twice(x):
    terms = (x for _ in range(2))
    return sum(terms) + sum(terms)


def made_in_a_branch(x):
    c = 1
    if x > 0:
        c = 2
        return Pair(lambda: c, 0)
    raise ValueError


def yielding_nothing(x):
    def terms(n):
        for k in range(n):
            yield x**k

    return not terms(0)


def feeding_itself(x):
    for term in (x for _ in range(3)):
        x = x + term
    return x


@pytest.mark.parametrize(
    ("side", "words"),
    [
        (catching, r"`try:`.*`if`\n  in line \d+: try:"),
        (lambda x: np.isscalar(x), "isscalar.*not types"),
        (lambda x: isinstance(x, int), "isinstance"),
        (lambda x: mp.cos(x), r"`\.cos`"),
        (lambda x: math.sin(x), r"probe can run it: sin is not.*\n  in line \d+: .*math.sin"),
        (lambda x: x ^ 2, r"write \*\*"),
        (lambda x: ~(x > 3), "write `not`"),
        (lambda x: x & 1, "statements only"),
        (lambda x: round(x), r"floor\(x \+ 1/2\)"),
        (lambda x: np.log(x, 2), "these arguments"),
        (lambda x: max([x], key=abs), "these arguments"),
        (lambda x: [1, 2, 3][floor(x)], "the value of x decides"),
        (lambda x: x + math.inf, "infinity"),
        (lambda x: str(x) == "1", "str is not"),
        (appending, r"`\.append`"),
        (aliased, "in place"),
        (twice, "only once"),
        (feeding_itself, "generator"),
        (lambda x: sum(b for b in [x] for b in (b + k for k in [1, 1])), "generator"),
        (yielding_nothing, "yield"),
        (functools.wraps(count)(functools.cache(lambda x: -x)), "not on its list"),
        (lambda x: sum(p.low() for p in (Pair(lambda: k * x, 0) for k in (1, 2))), "generator"),  # noqa: B023
        (lambda x: made_in_a_branch(x).low(), "in a branch"),
    ],
)
def test_what_is_not_on_the_list_is_refused_with_its_line(side, words):
    with pytest.raises(TypeError, match=words):
        certify(lambda x: side(x) <= 99, x=(1, 2))


@pytest.mark.parametrize("tool", [certify, probe])
def test_two_statements_are_refused_since_they_could_mean_either(tool):
    with pytest.raises(TypeError, match="premise in `where`"):
        tool(lambda x: (x * x <= x, log(1 + x) <= x), x=POSITIVE)
    assert tool(lambda x: (True, log(1 + x) < x), x=POSITIVE)


def unused(x):
    _ = 1 / x
    return True


def guarded(x):
    if x >= 0:
        return 1 / x
    raise ValueError


def unused_in_a_branch(x):
    if x < 0.5:
        _ = log(x)
    return True


@pytest.mark.parametrize(
    "claim",
    [
        unused,
        unused_in_a_branch,
        lambda x: guarded(x) < math.inf,
        lambda x: guarded(x - 0.5) > 0,
        lambda x: (1, 1 / x)[0] == 1,
        lambda x: False & (1 / x > 0) or True,
        lambda x: theory.f_inverse(x, 1) > 0,
        lambda x: theory.Constants(1, 2, m=x).a > 0,
    ],
)
def test_a_function_that_raises_somewhere_is_not_proved(claim):
    with pytest.raises(ValueError, match=r"undefined at x = 0: .*\n  in line"):
        certify(claim, x=(0, 1))


def test_a_short_circuit_keeps_a_function_defined():
    assert certify(lambda x: x == 0 or 1 / x >= 1, x=(0, 1))
    assert certify(lambda x: not 0 < x < 1 / x < 1, x=(0, 1))


SCRIPT = """
import math
from fractions import Fraction
from scipy import special
from winsorlib.inequalities import certify, exp, log, sqrt
from winsorlib.theory import Tuning
{}
result = certify(lambda x: x <= c, x=(0, {}))
"""


@pytest.mark.parametrize(
    ("setting", "end", "verdict"),
    [
        ("c = 1 - math.exp(-40)", 1, "refused"),
        ("c = math.sqrt(2)", 1.4142135623730951, False),
        ("c = 1e300 * 1e10", 1, "refused"),
        ("c = math.inf", 1, True),
        ("f = math.erf; c = f(30) / 3**0.5; f = math.tanh", 1, "refused"),
        ("w = [1]; w[0] = 1 - 1e-20; c = w[0]", 1, "refused"),
        ("t = 40; c = 1 - math.exp(-t); t = 50", 1, "refused"),
        ("p = 0.28; c = int(p * 100); p = 0.29", 29, "refused"),
        ("c = math.ceil(0.07 * 100)\nfor c in [8]: pass", 8, "refused"),
        ("c = math.floor(0.29 * 100)", 29, "refused"),
        ("c = 1.0; c -= 1e-17", 1, "refused"),
        ("for c in [1 - 1e-17]: pass", 1, "refused"),
        ("a = 3; c = a / 2", 1.5, True),
        ("a = 3; c = math.sqrt(a)", 1, "refused"),
        ("c = float(input.__name__.count('n'))", 1, "refused"),
        ("a = 1 + 1e-17; c = -log(a)", 0, "refused"),
        ("a = 1 - 1e-17; c = Fraction(a)", 1, "refused"),
        ("a = 1 - 1e-17; c = a; a = 2", 1, "refused"),
        ("p = 0.29; a = p * 100; c = math.floor(a)", 29, "refused"),
        ("n = 2; c = 3**n + pow(5, n); n = 10**11", 34, True),
        ("a, *b, c = 0, 0, 1.0, 1 - 1e-17", 1, "refused"),
        ("a, *b, c = 0, 0, 1.0, 0.5", 1, False),
        ("for c in [math.floor(p * 100) for p in (0.57,)]: range(c)", 1, "refused"),
        ("c = int(special.comb(100, 50))", 1, "refused"),
        ("c = round(math.exp(50))", 1, "refused"),
        ("c = 0.07; c = math.ceil(c * 100)", 8, "refused"),
        ("p = 0.07; c = math.ceil(p * special.expit([0] * 100).size)", 8, "refused"),
        ("data = special.expit([0.5, 1.5]); c = len(data)", 2, True),
        ("c = sqrt(1); c *= 1 - 1e-17", 1, "refused"),
        ("c = 0; c += math.floor(0.29 * 100)", 29, "refused"),
        ("c = log(special.gamma(2 - 1e-17))", 0, "refused"),
        ("c = 0\nfor k in (2, 3): c += log(k)", "log(6)", True),
        ("c = special.gamma(200)", 10**400, "refused"),
        ("c = 1", "special.gamma(200)", "refused"),
        ("cs = [1 - 1e-17, 0.1 * 3]\nfor c in reversed(cs): pass", 1, "refused"),
        ("cs = [0.5, 0.25]\nfor i, c in enumerate(cs): pass", 0.25, True),
        ("cs = []; cs.append(1 - 1e-17); c = cs[0]", 1, "refused"),
        ("ks = [k for k in range(5) if k * 0.1 <= 0.3]; c = len(ks)", 4, "refused"),
        ("ks = range(int(0.3 / 0.1)); c = len(ks)", 3, "refused"),
        ("t = Tuning(99, lambda2=1 - exp(-50)); c = t.lambda2", 1, "refused"),
        ("t = Tuning(99, lambda2=0.3, eta=0.1); c = t.lambda2", 0.3, True),
        ("c = 1\n" + "c = c + 1\n" * 30, 31, True),
    ],
)
def test_a_number_from_outside_is_exact_or_refused(tmp_path, setting, end, verdict):
    assert verdict_of(SCRIPT.format(setting, end), tmp_path) == verdict


def verdict_of(script, folder):
    (path := folder / "script.py").write_text(script)
    names = {"__file__": str(path)}
    try:
        exec(compile(script, str(path), "exec"), names)
    except TypeError as error:
        return "refused" if "computed in floats" in str(error) else error
    return names["result"].holds


@pytest.mark.parametrize(
    ("domain", "verdict"),
    [
        ("n=range(int(0.29 * 100) + 1)", "refused"),
        ("n=range(count + 1)", "refused"),
        ("n=range(int(0.25 * 112) + 1)", True),
        ("**{'n': (0, 28 + 1e-17)}", "refused"),
        ("**dict(n=(0, 28 + 1e-17))", "refused"),
        ("**dict.fromkeys('n', (0, 27.5))", True),
    ],
)
def test_a_domain_is_what_was_typed_or_is_refused(tmp_path, domain, verdict):
    script = "from winsorlib.inequalities import certify\ncount = int(0.29 * 100)\n"
    script += f"result = certify(lambda n: n <= 28, {domain})"
    assert verdict_of(script, tmp_path) == verdict


def below(x, c):
    return x * c < 1


def test_a_rounding_is_seen_in_an_argument():
    for rounded in (scaled_by(1 - 1e-17), functools.partial(below, c=1 - 1e-17)):
        with pytest.raises(TypeError, match="computed in floats"):
            certify(lambda x, f=rounded: f(x) <= 1, x=(0, 1))
    assert certify(functools.partial(below, c=0.99), x=(0, 1))


WAYS = [
    "result = (lambda c: certify(lambda x: x <= c, x=(0, 1)))({})",
    "[result] = [certify(lambda x: x <= c, x=(0, 1)) for c in [{}]]",
    "def check(c={}):\n    return certify(lambda x: x <= c, x=(0, 1))\nresult = check()",
    "def make(*cs):\n    return lambda x: x <= cs[0]\nresult = certify(make({}), x=(0, 1))",
    "cs = dict()\ncs.update(c={})\nresult = certify(lambda x: x <= cs['c'], x=(0, 1))",
    "(c := {})\nresult = certify(lambda x: x <= c, x=(0, 1))",
    "P = namedtuple('P', 'c', defaults=[{}])\nresult = certify(lambda x: x <= P().c, x=(0, 1))",
]


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(
    ("number", "verdict"),
    [
        ("1 - tiny", "refused"),
        ("0.5 + tiny", "refused"),
        ("math.cos(tiny)", "refused"),
        ("0.5 + small", "refused"),
        ("whole(0.29 * hundred)", "refused"),
        ("2 / 2", True),
        ("0.5", False),
    ],
)
def test_it_does_not_matter_by_which_way_a_number_comes(tmp_path, way, number, verdict):
    script = "import math\nfrom collections import namedtuple\n"
    script += "from math import floor as whole\nsmall, hundred = math.exp(-50), 1e2\n"
    script += f"from winsorlib.inequalities import certify\ntiny = 1e-17\n{way.format(number)}"
    (path := tmp_path / "script.py").write_text(script)
    # In a thread of its own, the script does not have the numbers of this file in sight.
    with ThreadPoolExecutor() as pool:
        run = pool.submit(runpy.run_path, str(path))
    if verdict == "refused":
        assert "computed in floats" in str(run.exception())
    else:
        assert run.result()["result"].holds is verdict


def test_the_variables_of_a_running_function_are_seen():
    def check(p):
        rest, count = 2 * p, ceil(100 * p)
        return certify(lambda x: x * rest < count, x=(0, 1))

    assert check(0.5)
    with pytest.raises(TypeError, match="8 was computed in floats"):
        check(0.07)


def test_a_container_gives_the_functions_that_it_holds_now():
    pairs = [(math.exp, 0.5), (math.sqrt, 0.5)]
    pairs.reverse()
    assert certify(lambda x: pairs[0][0](x) >= pairs[0][1], x=(0, 1)).holds is False


def test_a_dict_keeps_its_own_order():
    weights = {"b": 0.75, "a": 0.25}
    assert certify(lambda x: list(weights.values())[0] > x, x=[0.5])  # noqa: RUF015
    weights = {"a": 0.25, "b": 0.75}


def test_a_rounding_is_seen_through_an_import(tmp_path, monkeypatch):
    (tmp_path / "settings_of_a_study.py").write_text("nearly = 1 - 1e-17\nhalf = 0.5\n")
    monkeypatch.syspath_prepend(tmp_path)
    for name, verdict in [("nearly", "refused"), ("half", False)]:
        script = SCRIPT.format(f"from settings_of_a_study import {name} as c", 1)
        (folder := tmp_path / name).mkdir()
        assert verdict_of(script, folder) == verdict


@pytest.mark.parametrize(
    ("cells", "is_read"),
    [
        (["c = 1 - 1e-17", "c = 0.5"], True),
        (["c = np.median([0.1, 0.2])", "c = 1 / 2"], True),
        (["c = 1 - 1e-17", "c = 1 - Fraction(1, 10**17)"], True),
        (["c = int(0.3 / 0.1)", "for c in range(1): pass"], True),
        (["\N{MATHEMATICAL ITALIC SMALL C} = int(0.3 / 0.1) - 1"], False),
        (["c = 0.5", "c = 1 - 1e-17"], False),
        (["c = 1 - 1e-17", "c = c / 2"], False),
        (["c = 1 - 1e-17", "c = abs(c)"], False),
    ],
)
def test_in_a_notebook_a_later_cell_replaces_an_earlier_one(cells, is_read):
    names = {"_ih": cells, "get_ipython": None, "np": np, "Fraction": Fraction}
    exec("\n".join(cells), names)
    claim = eval("lambda x: x * c < 1", names)
    if is_read:
        assert certify(claim, x=(0, 1))
    else:
        with pytest.raises(TypeError, match="computed in floats"):
            certify(claim, x=(0, 1))


def test_an_assignment_under_a_magic_is_seen():
    cell = "get_ipython().run_cell_magic('time', '', 'n = int(0.3 / 0.1)')"
    claim = eval("lambda x: x * n < 3", {"_ih": [cell], "get_ipython": None, "n": 2})
    with pytest.raises(TypeError, match="computed in floats"):
        certify(claim, x=(0, 1))


def test_a_file_that_changed_after_its_import_is_not_believed(tmp_path, monkeypatch):
    (path := tmp_path / "edited.py").write_text("def claim(x):\n    return x <= 1\n")
    monkeypatch.syspath_prepend(tmp_path)
    claim = importlib.import_module("edited").claim
    path.write_text("def claim(x):\n    return x <= 3 + 0\n")
    assert certify(claim, x=(0, 2)).holds is False


KEEPS_UNUSED_CONSTANTS = pytest.mark.skipif(
    sys.version_info >= (3, 12), reason="the compiler leaves no trace of the test"
)


@pytest.mark.parametrize(
    ("text", "verdict"),
    [
        ("1 + x <= exp(x) <= 1 / (1 - x)", True),
        ("floor(x * 0.29 * 100) <= 28 or x > 0.999", True),
        ("(x if x > 0 else -x) == abs(x) and not x >= 1", True),
        ("(x, 1/3 + 10**-9 * 0)[0] < 1", "refused"),
        ("x <= 0.99999999999999999", "refused"),
        ("x <= 1 - 1e-17", "refused"),
        ("x <= floor(0.29 * 100)", "refused"),
        ("x <= 10^2", "refused"),
        pytest.param("x <= 1 if 1e-400 else x < 0", "refused", marks=KEEPS_UNUSED_CONSTANTS),
        ("sum(x for k in range(3)) < 9", "refused"),
        ("x - 1/3 <= Fraction(2, 3) - Fraction(1, 10**9)", False),
    ],
)
def test_without_its_text_a_function_is_read_only_if_it_is_plain(text, verdict):
    claim = eval(f"lambda x: {text}", {"exp": exp, "floor": floor, "Fraction": Fraction})
    if verdict == "refused":
        with pytest.raises(TypeError, match="no text of this function"):
            certify(claim, x="(-1, 1)")
    else:
        assert certify(claim, x="(-1, 1)").holds is verdict


def test_it_works_at_the_prompt():
    typed = (
        "from winsorlib.inequalities import certify, log\n"
        "def claim(x):\n    y = 1 + x\n    return x / y <= log(y) <= x\n\n"
        "print(certify(claim, x='(-1, inf)').summary)\n"
    )
    run = subprocess.run([sys.executable, "-i"], input=typed, capture_output=True, text=True)
    assert run.stdout == "Proved for all x > −1.\n"


def test_it_works_in_a_doctest():
    typed = ">>> certify(lambda x: floor(0.29 * 100) * x <= 28 * x, x=(1, 2)).holds\nFalse\n"
    test = doctest.DocTestParser().get_doctest(typed, globals().copy(), "typed", None, 0)
    assert doctest.DocTestRunner().run(test) == (0, 1)


@pytest.mark.parametrize(
    ("claim", "domains"),
    [
        (lambda n: sum(range(n)) >= 0, {"n": range(10**9)}),
        (lambda n: sum(1 / k for k in range(1, n)) >= 0, {"n": range(5000)}),
        (lambda x: sum(x**k for k in range(4000)) >= 0, {"x": (0, 1)}),
        (lambda n: comb(2 * n, n) <= 4**n, {"n": range(9999)}),
        (lambda n: factorial(n) >= 1, {"n": [10**6]}),
        (lambda x: x <= 1e99999, {"x": (0, 1)}),
    ],
)
def test_what_is_too_long_is_refused(claim, domains):
    with pytest.raises(ValueError, match="too long for certify"):
        certify(claim, **domains)


def tuned(lambda1, lambda2):
    return theory.Tuning(500, eta=0.1, lambda1=lambda1, lambda2=lambda2)


@pytest.mark.parametrize(
    "formula",
    [
        lambda a, b: theory.h_plus(a) + theory.h_minus(b) + theory.exponent(a, b),
        lambda a, b: theory.f_inverse(a, b) * theory.g_inverse(a, b),
        lambda a, b: theory.bias_term(a, b, m=3) / theory.quantile_distance(a, m=1.5),
        lambda a, b: theory.contamination_term(a, b, eta=0.1, m=2),
        lambda a, b: theory.sampling_term(a, b, n=50, delta=0.01, m=1.5),
        lambda a, b: theory.bernstein_deviation(50, variance=a, bound=b, u=2),
        lambda a, b: theory.cut_rank(70, eps=a) / theory.outlier_count(70, eta=b),
        lambda a, b: tuned(1 + a, b).c1 + tuned(1 + a, b).simple_condition + tuned(1 + a, b).k,
        lambda a, b: theory.rate_bound(tuned(1 + a, b), theory.theorem_constants(tuned(1 + a, b))),
        lambda a, b: theory.dagger_constants(tuned(1 + a, b), m=1.5).b,
        lambda a, b: sum(theory.error_terms(tuned(1 + a, b), m=3)),
    ],
)
def test_a_formula_of_the_theory_is_read_as_the_number_that_it_computes(formula):
    value = Fraction(float(formula(0.25, 0.5)))
    low, high = value * Fraction("0.999999999"), value * Fraction("1.000000001")
    assert certify(lambda a, b: low < formula(a, b) < high, a=[0.25], b=[0.5])


def test_a_claim_about_the_theory_is_proved_for_all_values():
    assert certify(lambda nu: theory.h_plus(nu) >= nu**2 / (2 + nu), nu="[0, inf)")
    assert certify(
        lambda r, A: theory.exponent(theory.g_inverse(r, A), A) == r, r=POSITIVE, A=POSITIVE
    )
