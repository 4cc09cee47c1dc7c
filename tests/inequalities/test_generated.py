"""Random source text, read by `certify` and run by Python with a Fraction for every literal."""

import linecache
import math
import re
from fractions import Fraction
from random import Random

import pytest

from winsorlib.inequalities import certify

pytestmark = pytest.mark.usefixtures("small_budgets")

LITERALS = ["0", "1", "2", "3", "10", "100", "0.1", "0.2", "0.3", "0.29", "0.07", "0.5", "1e-17"]
LITERALS += ["0.99999999999999999"]
NUMBERS = ["({} + {})", "({} - {})", "({} * {})", "({} * {})", "({} / {})", "min({}, {})"]
NUMBERS += ["max({}, {})", "abs({})", "floor({})", "ceil({} * 100)", "int({})", "({} % 3)"]
NUMBERS += ["({})**2", "(-{})", "({} // 0.1)", "sum({} * k for k in (1, 0.1))", "[{}, {}][-1]"]
OUTSIDE = ["0.29", "1 / 3", "0.1 + 0.2", "0.29 * 100", "1e-17", "2"]
SIGNS = ["<", "<=", "<=", ">", ">=", "==", "!="]
VALUES = ["-1", "0", "0.1", "0.29", "0.3", "1", "2"]


class Writer:
    def __init__(self, rng, names, *, is_plain=False):
        self.rng, self.names, self.calls = rng, names, []
        self.forms = [form for form in NUMBERS if not (is_plain and " for " in form)]

    def number(self, depth):
        rng, luck = self.rng, self.rng.random()
        if not depth or luck < 0.1:
            return rng.choice(rng.choice([self.names, LITERALS]))
        parts = [self.number(depth - 1) for _ in "ab"]
        if luck < 0.2:
            return f"({parts[0]} if {self.statement(depth - 1)} else {parts[1]})"
        if luck < 0.25:
            return f"(({self.statement(depth - 1)}) * {parts[0]})"
        return rng.choice(self.forms + self.calls * 4).format(*parts)

    def statement(self, depth):
        rng, luck = self.rng, self.rng.random()
        if depth and luck < 0.3:
            form = rng.choice(["({} and {})", "({} or {})", "(not {})"])
            return form.format(*(self.statement(depth - 1) for _ in "ab"))
        more = (f" {rng.choice(SIGNS)} {self.number(depth)}" for _ in range(1 + (luck > 0.85)))
        return self.number(depth) + "".join(more)

    def body(self, result):
        rng = self.rng
        lines = [f"y = {self.number(1)}"]
        self.names = [*self.names, "y"]
        blocks = [
            [f"if {self.statement(0)}:", f"    y = {self.number(1)}"],
            [f"if {self.statement(0)}:", f"    return {result(1)}"],
            [f"if {self.statement(0)}:", "    y += 0.1", "else:", f"    y -= {self.number(1)}"],
            ["for j in (0.1, 0.2):", f"    y = y + j * {self.number(0)}"],
            [f"if {self.statement(0)} and x > 1:", "    raise ValueError"],
        ]
        lines += [line for block in rng.sample(blocks, rng.randrange(3)) for line in block]
        return "".join(f"    {line}\n" for line in (*lines, f"return {result(2)}"))


def program(rng):
    inner, outer = Writer(rng, ["x", "a", "C"]), Writer(rng, ["x", "b", "C"])
    outer.calls = ["helper({})", "helper({}, a={})"]
    return (
        f"C = {rng.choice(OUTSIDE)}\n"
        f"def helper(x, a={rng.choice(LITERALS)} * 100):\n{inner.body(inner.number)}"
        f"def claim(x, b={rng.choice(LITERALS)}):\n{outer.body(outer.statement)}"
    )


def loaded(text, *, with_source=True):
    name = f"<generated {hash(text)}>" if with_source else "<string>"
    if with_source:
        linecache.cache[name] = len(text), None, text.splitlines(keepends=True), name
    names = {"floor": math.floor, "ceil": math.ceil}
    exec(compile(text, name, "exec"), names)
    return names["claim"]


def run_exactly(text):
    rewritten = re.sub(r"(?<![\w.]|(?<=\[)-)\d[\d.]*(e-\d+)?", r'F("\g<0>")', text)
    whole = {f.__name__: lambda x, f=f: Fraction(f(x)) for f in (math.floor, math.ceil, int)}
    names = whole | {"F": Exact}
    exec(rewritten, names)
    return names


def exact_outcome(text):
    """Return a function that gives True, False, or None where the claim raises an error."""
    names = run_exactly(text)

    def outcome(x):
        try:
            return bool(names["claim"](Exact(x)))
        except (ZeroDivisionError, ValueError):
            return None

    return outcome


class Exact(Fraction):
    def __floordiv__(self, other):
        return Fraction(Fraction(self) // other)

    def __rfloordiv__(self, other):
        return Fraction(other // Fraction(self))


def verdict(claim, domain):
    try:
        result = certify(claim, x=domain)
    except ValueError as error:
        assert "undefined at" in str(error)  # noqa: PT017
        return "undefined", None
    return result.holds, result.counterexample


def assert_agrees(text, claim, rng):
    outcome = exact_outcome(text)
    for value in map(Fraction, rng.sample(VALUES, 3)):
        expected = outcome(value)
        assert verdict(claim, [value])[0] == ("undefined" if expected is None else expected), text
    low, high = sorted(map(Fraction, rng.sample(VALUES, 2)))
    holds, point = verdict(claim, (low, high))
    if holds is True:
        grid = [low + (high - low) * Fraction(k, 60) for k in range(61)]
        inside = [x for x in map(Fraction, LITERALS + VALUES) if low <= x <= high]
        assert all(map(outcome, grid + inside)), text
    elif holds is False and isinstance(x := point["x"], float | Fraction):
        assert False in (outcome(Fraction(x)), outcome(Fraction(str(x)))), text
    return holds


@pytest.mark.parametrize("seed", range(4))
def test_each_verdict_on_random_source_is_that_of_exact_arithmetic(seed):
    rng = Random(seed)
    texts = [program(rng) for _ in range(25)]
    assert {True, False} <= {assert_agrees(text, loaded(text), rng) for text in texts}


def test_each_verdict_without_the_source_is_that_of_exact_arithmetic():
    rng, found = Random(0), []
    for _ in range(60):
        text = f"claim = lambda x: {Writer(rng, ['x'] * 9, is_plain=True).statement(2)}\n"
        try:
            found.append(assert_agrees(text, loaded(text, with_source=False), rng))
        except TypeError as error:
            assert "no text of this function" in str(error)  # noqa: PT017
    assert {True, False} <= set(found)


def assignments(rng):
    lines, names = [f"a = {rng.choice(OUTSIDE + LITERALS)}"], ["a"]
    for name in rng.choices("abc", k=3):
        number = Writer(rng, names * 3).number(1)
        forms = ["{} = {}", "{} = {}", "[{}] = [{}]", "for {} in [{}]: pass"]
        lines.append(rng.choice(forms + ["{} += {}"] * (name in names)).format(name, number))
        names = [*names, name]
    return "\n".join([*lines, f"def claim(x):\n    return x == {names[-1]}\n"]), names[-1]


def test_a_number_that_random_assignments_made_is_exact_or_refused():
    rng, found = Random(0), set()
    for text, name in (assignments(rng) for _ in range(300)):
        try:
            exact, claim = Fraction(run_exactly(text)[name]), loaded(text)
        except ZeroDivisionError:
            continue
        try:
            assert certify(claim, x=[exact]).holds, text
            found.add("proved")
        except TypeError as error:
            assert "computed in floats" in str(error)  # noqa: PT017
            found.add("refused")
    assert found == {"proved", "refused"}


def test_floats_would_get_some_of_these_programs_wrong():
    rng, wrong = Random(0), 0
    for text in (program(rng) for _ in range(100)):
        claim, outcome = loaded(text), exact_outcome(text)
        wrong += any(outcome(x) is not None and outcome(x) != in_floats(claim, x) for x in VALUES)
    assert wrong


def in_floats(claim, x):
    try:
        return claim(float(x))
    except (ZeroDivisionError, ValueError):
        return False
