"""A proof in words, as a lecturer would give it."""

import itertools
import math
import re
from collections.abc import Sequence
from fractions import Fraction

from winsorlib.inequalities.kernel import expression
from winsorlib.inequalities.kernel.expression import IMPOSSIBLE, Expr, Relation, number, variable
from winsorlib.inequalities.kernel.obligations import Obligation
from winsorlib.inequalities.kernel.region import Reason
from winsorlib.inequalities.kernel.solver import Citation, Fact, Problem
from winsorlib.inequalities.kernel.steps import Goal, Step, Tree
from winsorlib.inequalities.kernel.terms import Term
from winsorlib.inequalities.reading.cases import Case
from winsorlib.inequalities.report.claim import SHOWN_CASES, Domains, given_values
from winsorlib.inequalities.report.formulas import latex, relation_expr, text
from winsorlib.inequalities.report.result import Proof
from winsorlib.inequalities.report.terms import shortest
from winsorlib.inequalities.search.citations import Citations
from winsorlib.inequalities.search.samples import samples_of

Lines = list[str]

_REASONS = {
    "hypothesis": " by assumption",
    "bounds": " by interval arithmetic",
    "empty": " since the bounds on a variable leave no point",
}
_IMAGES = {"log": "logarithms", "exp": "exponentials", 2: "squares", 3: "cubes"}
_MAX_BRANCHES, _LONG = 40, 400
_W = variable("w")


def proof(domains: Domains, cases: Sequence[Case], trees: Sequence[Tree]) -> tuple[Proof, str]:
    """Write the proof of each link, after the reasons why the sides are defined; also in LaTeX."""
    writer, lines = _Writer(), list[str]()
    groups = [list(g) for _, g in itertools.groupby(trees, lambda tree: tree.step.goal.case)]
    for group in groups[:SHOWN_CASES]:
        index, listed = group[0].step.goal.case
        # These variables have left the claim, so the search may have used their names again.
        writer.new_names = {
            variable(name): variable(_unused(name, domains))
            for name in (*listed, *cases[index].fixed)
        }
        own = writer.case(group)
        title = (given_values(domains, cases[index], listed, write) for write in (text, latex))
        is_titled = cases[index].fixed or listed
        lines += [f"For {writer.formula(*title)}:", *_indented(own)] if is_titled else own
    if (more := len(groups) - SHOWN_CASES) > 0:
        lines.append(f"Not shown: the proof of {more:,} more case{'s' * (more > 1)}.")
    lines = lines or ["Each comparison is settled by exact or by interval arithmetic."]
    typeset = (
        rf"{{\leftskip={(len(line) - len(line.lstrip())) / 2:g}em\noindent {line.strip()}\par}}"
        for line in lines
    )
    return Proof(writer.filled("\n".join(lines), 0)), writer.filled("\n".join(typeset), 1)


def own_choices(obligations: Sequence[Obligation]) -> list[list[Relation]]:
    """Return the choices that lead to each, but for those of a hypothesis that all share."""
    paths = [[e.relation for e in one.events if e.kind == "choice"] for one in obligations]
    shared = frozenset.intersection(*(one.assumed for one in obligations))
    return [[choice for choice in path if choice not in shared] for path in paths]


def _unused(name: str, domains: Domains) -> str:
    return _unused(f"{name}0", domains) if name in domains else name


def _indented(lines: Lines) -> Lines:
    return [f"  {line}" for line in lines]


def _is_leaf(tree: Tree) -> bool:
    return not tree.branches


def _is_absurd(goal: Goal) -> bool:
    value = goal.term.fraction
    return value is not None and (value < 0 or (goal.strict and not value))


class _Writer:
    """Writes lines in which a formula is a mark, to be filled in later as text or as LaTeX."""

    def __init__(self) -> None:
        self._marks: dict[tuple[str, str], int] = {}
        self._citations, self._floors = Citations(), dict[Expr, Expr]()
        #: The goals that have been argued, and the conditions under which some of them stand.
        self._told: set[Goal] = set()
        self._titles: dict[Goal, str] = {}
        self.new_names: dict[Expr, Expr] = {}

    def formula(self, plain: str, typeset: str) -> str:
        return f"\0{self._marks.setdefault((plain, f'${typeset}$'), len(self._marks))}\0"

    def filled(self, lines: str, kind: int) -> str:
        formulas = list(self._marks)
        return re.sub(r"\0(\d+)\0", lambda mark: formulas[int(mark[1])][kind], lines)

    def __call__(self, shown: Expr | Relation | Term | Goal) -> str:
        if isinstance(shown, Goal):
            shown.region.budget.left = 10**5
            shown = shortest(shown.term, samples_of(shown.region))
        shown = shortest(shown) if isinstance(shown, Term) else shown
        if isinstance(shown, Relation) and shown.gap.size > _LONG:
            return "a long inequality"
        shown = relation_expr(shown) if isinstance(shown, Relation) else shown
        for u, k in reversed(self._floors.items()):
            shown = shown.replace({k: Expr("floor", u)})
        if not self.new_names.keys().isdisjoint(shown.parts()):
            shown = shown.replace(self.new_names)
        return self.formula(text(shown), latex(shown))

    def _all(self, relations: Sequence[Relation]) -> str:
        return " and ".join(dict.fromkeys(map(self, relations)))

    # Obligations

    def case(self, trees: list[Tree]) -> Lines:
        """Write the proof for one set of listed values."""
        lines: Lines = []
        needs = [tree for tree in trees if tree.step.goal.link is None]
        plain = [tree for tree in needs if all(map(_is_leaf, tree.branches))]
        facts: dict[str, None] = {}
        for need in (tree.step.goal for tree in plain[: _MAX_BRANCHES + 1]):
            self._floors = need.floors
            facts |= {self(need.relation): None} if need.relation != IMPOSSIBLE else {}
        if facts:
            listed = " and ".join(facts) + " and so on" * (len(plain) > _MAX_BRANCHES + 1)
            lines.append(f"The sides are defined, since {listed} wherever that is needed.")
        for tree in (tree for tree in needs if tree not in plain):
            wanted, self._floors = tree.step.goal.relation, tree.step.goal.floors
            lead = (
                "One branch has no value."
                if wanted == IMPOSSIBLE
                else f"The sides need {self(wanted)}."
            )
            lines += [lead, *_indented(self._by_branches([tree]))]
        links = [tree for tree in trees if tree.step.goal.link is not None]
        for link, group in itertools.groupby(links, lambda tree: tree.step.goal.link):
            own = self._by_branches(list(group))
            lines += [f"Link {link + 1}.", *_indented(own)] if links[-1].step.goal.link else own
        return lines

    def _by_branches(self, trees: list[Tree]) -> Lines:
        """Give each argument once, under the branches that it serves."""
        arguments: dict[tuple[str, ...], list[str]] = {}
        paths = own_choices([tree.step.goal for tree in trees])
        for tree, path in zip(trees[:_MAX_BRANCHES], paths, strict=False):
            self._floors = tree.step.goal.floors
            choices = self._all(path)
            self._titles |= {branch.step.goal: choices for branch in tree.branches}
            arguments.setdefault(tuple(self._obligation(tree)), []).append(choices)
        lines: Lines = []
        for argument, branches in arguments.items():
            supposed = f"Suppose that {'; or that '.join(dict.fromkeys(branches))}."
            lines += [supposed, *_indented(list(argument))] if all(branches) else argument
        more = len(trees) - _MAX_BRANCHES
        return lines + [f"Not shown: {more:,} more branches."] * (more > 0)

    def _obligation(self, tree: Tree) -> Lines:
        step, relation = tree.step, tree.step.goal.relation
        if step.rule == "enclosure":
            if relation == IMPOSSIBLE:
                return ["Interval arithmetic shows that this cannot happen."]
            kind = "Interval" if relation.gap.fraction is None else "Exact"
            pieces = f" on each of {step.details[0]:,} pieces" * (step.details[0] > 1)
            shown = self(relation) if relation.gap.size <= _LONG // 4 else "it"
            return [f"{kind} arithmetic shows {shown}{pieces}."]
        if step.rule == "cut":
            titles = (f"Where {self(half.conditions[-1])}:" for half in step.premises)
            halves = zip(titles, map(self._obligation, tree.branches), strict=True)
            return [line for title, own in halves for line in (title, *_indented(own))]
        instead, first = step.details[0], tree.branches[0]
        if _is_absurd(first.step.goal):
            return self._contradiction(first)
        if not first.step.goal.term:
            return ["The sides are equal, by the laws of powers and logarithms and by algebra."]
        lines = [f"This cannot happen, because {self(instead)}."] if instead else []
        lead = "The difference of the sides is"
        if any(span.step for span in step.goal.box.values()) and self._is_rounded(step):
            lead = "Between whole numbers, it is enough to consider"
        if step.details[1]:
            lines.append("Take the earlier links as given.")
        for branch in tree.branches:
            goal = branch.step.goal
            if _is_leaf(branch):
                lines += self._claim(lead, branch, "")
            elif branch.step.rule == "instance" or (
                branch.step.rule == "naming" and branch.branches[-1].step.rule == "elimination"
            ):
                lines += self._argument(
                    branch, "the difference"
                )  # It is shorter with the new name.
            else:
                lines += [f"{lead} {self(goal)}.", *self._argument(branch, "the difference")]
            lead = "The other way round, it is"
        return lines

    @staticmethod
    def _is_rounded(step: Step) -> bool:
        goal = step.premises[0]
        goal.region.budget.left = 10**5
        gap = goal.region.expand((step.details[0] or step.goal.relation).gap)
        return goal.term not in (gap, -gap)

    # Goals

    def _contradiction(self, tree: Tree) -> Lines:
        if tree.step.rule == "elimination":
            name, value = tree.step.details
            return [f"Then {self._equation(name, value)}.", *self._contradiction(tree.branches[0])]
        return [f"This cannot happen,{self._method(tree.step)}."]

    def _equation(self, name: str, value: Term) -> str:
        return self(Relation(variable(name), "==", shortest(value)))

    def _method(self, step: Step) -> str:
        """Say why a goal that needs no further argument holds."""
        if step.rule == "intervals":
            pieces: int = step.details[0]
            return " by interval arithmetic" + f" on {pieces:,} pieces" * (pieces > 1)
        reason: Reason = step.details[0]
        kind, problems = reason
        if not problems:
            return _REASONS.get(kind, "")
        cited = dict.fromkeys(
            self._citation(c, p) for p in problems for c in self._citations.of([p])
        )
        return " by polynomial arithmetic" + f", given {' and '.join(cited)}" * bool(cited)

    def _citation(self, citation: Citation, problem: Problem) -> str:
        kind, (atom, *others) = citation
        share = Fraction(1, problem.roots[atom] if atom.kind == "exp" else 1)
        u, one = shortest(atom.argument * share), expression.ONE
        y = atom.expr if atom.kind == "leaf" else Expr(atom.kind, u)
        if kind == "range":
            return f"the range of {self(y)}" if atom.variables else f"the digits of {self(y)}"
        if kind == "order":
            return f"that {self(y)} and {self(others[0].term)} are values of one monotone function"
        if kind == "sign":
            return f"the sign of {self(y)}, and its bound"
        below, above = (
            (one + u, Relation((one - u) * y, "<=", one))
            if atom.kind == "exp"
            else (one - one / u, Relation(y, "<=", u - one))
        )
        return f"the tangent bound {self(Relation(below, '<=', y) if kind == 'lower' else above)}"

    def _verdict(self, tree: Tree, sign: int = 1) -> str:
        words = ("not negative", "positive") if sign > 0 else ("not positive", "negative")
        return words[tree.step.goal.strict] + (self._method(tree.step) if _is_leaf(tree) else "")

    def _claim(self, lead: str, tree: Tree, noun: str, after: str = "", *, sign: int = 1) -> Lines:
        """Give the value of something, and the reason for its sign."""
        goal = tree.step.goal
        if _is_absurd(goal):
            return self._contradiction(tree)
        start = f"{lead} {self(goal._replace(term=goal.term * sign))}{after}"
        if goal.term.fraction is not None:
            return [f"{start}."]
        if _is_leaf(tree):
            return [f"{start}, which is {self._verdict(tree, sign)}."]
        argument = self._argument(tree, f"minus {noun}" if sign < 0 else noun)
        return [
            f"{start}. To see that {noun} is {self._verdict(tree, sign)}:",
            *_indented(argument),
        ]

    def _remaining(self, lead: str, tree: Tree, noun: str) -> Lines:
        """State the one thing that is left to show."""
        if _is_leaf(tree) or _is_absurd(tree.step.goal):
            return self._claim(lead, tree, noun)
        if tree.step.rule == "instance" and lead == f"{noun.capitalize()} is":
            return self._argument(tree, noun)
        return [f"{lead} {self(tree.step.goal)}.", *self._argument(tree, noun)]

    def _argument(self, tree: Tree, subject: str) -> Lines:
        """Argue that `subject`, the term of the tree's goal, has its sign."""
        step, count = tree.step, len(tree.step.side_conditions)
        if _is_leaf(tree):
            return [f"{subject.capitalize()} is {self._verdict(tree)}."]
        self._told.add(step.goal)
        lines: Lines = getattr(self, f"_{step.rule}")(step, subject, *tree.branches[count:])
        for branch in tree.branches[:count]:
            if not _is_leaf(branch) and step.rule != "instance":
                lines += self._claim("That step needs the sign of", branch, "this")
        return lines

    def _monotonic(self, step: Step, subject: str, value: Tree, slope: Tree) -> Lines:
        (name, start, side, is_limit), opening = step.details, subject.capitalize()
        if is_limit is False:
            lines = self._claim(
                f"{opening} is", value, "this value", f" at {self._equation(name, start)}"
            )
        else:
            infinity = Expr("inf") if start == math.inf else Expr("neg", Expr("inf"))
            ends = variable(name), shortest(start) if isinstance(start, Term) else infinity
            towards = self.formula(
                *(write.words["to"].join(map(write, ends)) for write in (text, latex))
            )
            lines = [f"{opening} tends to {self(Expr('inf'))} as {towards}."]
            if is_limit:
                lines = self._claim(f"{opening} tends to", value, "this limit", f" as {towards}")
        lead = "Its derivative" if len(lines) == 1 else f"The derivative of {subject}"
        lead += f" in {self(variable(name))}" * (len(step.goal.term.variables) > 1)
        rest = self._claim(f"{lead} is", slope, "this derivative", sign=side)
        return [f"{lines[0]} {rest[0]}", *rest[1:]] if len(lines) == 1 else lines + rest

    def _concave(self, step: Step, subject: str, low: Tree, high: Tree, bend: Tree) -> Lines:
        name, *ends = step.details
        lines = []
        for end, tree in zip(ends, (low, high), strict=True):
            place = f" at {self._equation(name, end)}"
            lines += self._claim(f"{subject.capitalize()} is", tree, "this value", place)
        lead = f"In between it is concave: its second derivative in {self(variable(name))} is"
        return lines + self._claim(lead, bend, "this second derivative", sign=-1)

    def _cases(self, step: Step, subject: str, *branches: Tree) -> Lines:
        lines: Lines = []
        for fact, branch in zip(step.details, branches, strict=True):
            title = self._titles[branch.step.goal] = self(_condition(fact))
            if branch.step.goal.term == step.goal.term:
                inner = self._argument(branch, subject)
            else:
                inner = self._remaining(f"{subject.capitalize()} is", branch, subject)
            inner[0] = inner[0].replace(f"Here {title}, so {subject}", subject.capitalize())
            if len(inner) == 1:
                lines.append(f"Where {title}, {inner[0][0].lower()}{inner[0][1:]}")
            else:
                lines += [f"Where {title}:", *_indented(inner)]
        return lines or ["This cannot happen."]

    def _instance(self, step: Step, subject: str, model: Tree) -> Lines:
        names, values = (" and ".join(map(self, side)) for side in zip(*step.details, strict=True))
        goal, lead = model.step.goal, f"By symmetry, this is {{}}, with {values} for {names}."
        if goal not in self._told:
            return [lead.format("the following"), *self._claim("Consider", model, "this")]
        title = self._titles.get(goal)
        return [lead.format(f"the case {title} above" if title else f"{self(goal)} above")]

    def _lemma(self, step: Step, subject: str, helper: Tree, rest: Tree) -> Lines:
        lines = self._claim("First consider", helper, "this")
        return lines + self._remaining(f"So {subject} is", rest, subject)

    def _product(self, step: Step, subject: str, first: Tree, second: Tree) -> Lines:
        lines = self._claim(f"{subject.capitalize()} has the factor", first, "this factor")
        return lines + self._remaining("The other factor is", second, "that factor")

    def _summands(self, step: Step, subject: str, first: Tree, second: Tree) -> Lines:
        lines = self._claim(f"One part of {subject} is", first, "this part")
        return lines + self._remaining("The rest is", second, "the rest")

    def _increasing(self, step: Step, subject: str, images: Tree) -> Lines:
        left, right, function = step.details
        names = _IMAGES.get(function, f"{function}th powers")
        if function in ("w0", "w-1"):
            trend, sign = ("increases", ">=") if function == "w0" else ("decreases", "<=")
            where = self(Expr(sign, _W, number(-1)))
            names = f"values of {self(_W * Expr('exp', _W))}, which {trend} for {where}"
        lead = f"Compare {self(left)} with {self(right)} through their {names}."
        return self._remaining(f"{lead} The new difference is", images, "the new difference")

    def _naming(self, step: Step, subject: str, renamed: Tree) -> Lines:
        name, part = step.details
        new, lead = variable(name), f"Write {self(variable(name))} for {self(part)}"
        if part.expr.op in ("w0", "w-1"):
            lead += f", so that {self(Relation(new * Expr('exp', new), '==', part.expr.args[0]))}"
        return [f"{lead}.", *self._argument(renamed, subject)]

    def _elimination(self, step: Step, subject: str, rest: Tree) -> Lines:
        return self._remaining(
            f"Here {self._equation(*step.details)}, so {subject} is", rest, subject
        )


def _condition(fact: Fact) -> Expr:
    larger, smaller = (Term({m: c * s for m, c in fact.term if c * s > 0}) for s in (1, -1))
    if not larger.variables:
        return Expr(fact.sign.replace(">", "<"), shortest(smaller), shortest(larger))
    return Expr(fact.sign, shortest(larger), shortest(smaller))
