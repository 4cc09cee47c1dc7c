"""What a claim is, and what running it finds."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from mpmath import mp

from winsorlib._entry import entry_point
from winsorlib._precision import DIGITS, working_digits
from winsorlib._report import folded, ratio
from winsorlib._warnings import ClippingWarning, silencing
from winsorlib.claims._evidence import Cases, Evidence
from winsorlib.claims._steps import Steps, counted


@dataclass(frozen=True)
class CheckOutcome:
    """What one check found.

    Attributes
    ----------
    evidence
        The kind of evidence.
    covers
        The range that it covers.
    cases
        How many comparisons were made.
    failure
        Where the first one failed, or None.
    tightest
        The inequality whose sides came closest, in words.
    rejections
        For each false variant, where the check rejected it; None if it slipped through.
    """

    evidence: Evidence
    covers: str
    cases: int
    failure: str | None
    tightest: str | None
    rejections: dict[str, str | None]

    @property
    def passed(self) -> bool:
        """Whether something was compared, all of it held, and every false variant failed."""
        return self.cases > 0 and self.failure is None and None not in self.rejections.values()


@dataclass(frozen=True)
class Check:
    """A stream of comparisons, and the false variants that must break it.

    Parameters
    ----------
    cases : callable
        A generator of comparisons. Its parameters are the parts of the statement, with the true
        ones as defaults.
    evidence : Evidence
        How the two sides of each comparison are computed.
    covers : str
        What is compared, and over which range.
    variants : dict
        For the description of each false variant, the parts that it replaces. The comparisons stay
        the same.
    """

    cases: Callable[..., Cases]
    evidence: Evidence
    covers: str
    variants: Mapping[str, Mapping[str, Any]]

    @entry_point
    def run(self) -> CheckOutcome:
        """Make every comparison, for the statement and for each variant."""
        with working_digits(max(mp.dps, DIGITS)), silencing(ClippingWarning):
            return self._run()

    def _run(self) -> CheckOutcome:
        try:
            cases = list(self._compare())
            rejections = {
                name: _first_failure(self._compare(**changes))
                for name, changes in self.variants.items()
            }
        except (ArithmeticError, TypeError, ValueError) as error:
            return CheckOutcome(self.evidence, self.covers, 0, f"an error: {error}", None, {})
        # Rounding first keeps near-ties from falling differently on another processor.
        measured = [(float(f"{c.slack:.3g}"), c.where) for c in cases if c.slack is not None]
        slack, where = min(measured, key=lambda m: m[0], default=(None, ""))
        tightest = None if slack is None else f"{ratio(slack)} of the bound, at {where}"
        failure = _first_failure(iter(cases))
        return CheckOutcome(self.evidence, self.covers, len(cases), failure, tightest, rejections)

    def _compare(self, **changes: Any) -> Cases:
        for case in self.cases(**changes):
            if (made := getattr(case, "evidence", self.evidence)) != self.evidence:
                raise TypeError(f"a comparison that is {made} is listed as {self.evidence}")
            yield case


def _first_failure(cases: Cases) -> str | None:
    return next((case.where for case in cases if not case.holds), None)


@dataclass(frozen=True)
class Claim:
    """One result, with what it rests on and how it is checked.

    Attributes
    ----------
    name
        Its kind and number, such as "Lemma B.2". Numbers that start with S are the book's own.
    title
        What it says, in a few words.
    chapter
        The chapter that states it: its file name, without the number and the suffix.
    code
        The names in the library that compute it.
    rests_on
        The names of the results that its proof uses.
    checks
        The attempts to break it.
    """

    name: str
    title: str
    chapter: str
    code: tuple[str, ...]
    rests_on: tuple[str, ...]
    checks: tuple[Check, ...]

    @property
    def number(self) -> str:
        """The number alone, which a remark may share with a lemma or a theorem."""
        return self.name.split()[-1]

    @property
    def in_paper(self) -> bool:
        """Whether the result is the paper's, and not the book's own."""
        return not self.number.startswith("S")

    @property
    def steps(self) -> Steps:
        """How the chapters check its proof."""
        return counted().get(self.name, Steps())

    def run(self) -> "Outcome":
        """Run every check."""
        return Outcome(self, tuple(check.run() for check in self.checks))


@dataclass(frozen=True)
class Outcome:
    """What the `checks` of one `claim` found."""

    claim: Claim
    checks: tuple[CheckOutcome, ...]

    @property
    def passed(self) -> bool:
        """Whether every check passed."""
        return all(check.passed for check in self.checks)

    @property
    def summary(self) -> str:
        """The outcome in one line."""
        verdicts = [where for check in self.checks for where in check.rejections.values()]
        return (
            f"{'ok' if self.passed else 'FAILED':7}{self.claim.name:16}"
            f"{sum(check.cases for check in self.checks):6,} cases, "
            f"{len(verdicts) - verdicts.count(None)}/{len(verdicts)} false variants rejected "
            f"({', '.join(dict.fromkeys(check.evidence for check in self.checks))})"
        )

    def __repr__(self) -> str:
        lines = [self.summary]
        for check in self.checks:
            lines.append(f"    {check.evidence}, {check.cases:,} cases: {check.covers}")
            lines += [f"        {note}" for note in _findings(check)]
            for name, where in check.rejections.items():
                lines.append(
                    f"        {f'rejects “{name}” at {where}' if where else _accepts(name)}"
                )
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        rows = [
            (
                f"{check.evidence}\n{check.cases:,} cases",
                "\n".join(map(_sentence, (check.covers, *_findings(check)))),
                "\n".join(
                    f"“{name}”" if at else _accepts(name) for name, at in check.rejections.items()
                ),
            )
            for check in self.checks
        ]
        header = ("evidence", "what was compared", "false variants rejected")
        return folded(self.passed, self._sentence(), header, rows)

    def _repr_markdown_(self) -> str:
        return self._sentence()

    def _sentence(self) -> str:
        verdicts = [where for check in self.checks for where in check.rejections.values()]
        cases, variants = sum(check.cases for check in self.checks), len(verdicts)
        return (
            f"{self.claim.name} {'passes' if self.passed else 'FAILS'} in the ledger: "
            f"{cases:,} case{'s' * (cases != 1)}, {variants - verdicts.count(None)} of "
            f"{variants} false variant{'s' * (variants != 1)} rejected."
        )


def _findings(check: CheckOutcome) -> list[str]:
    if check.failure:
        return [f"FAILS at {check.failure}"]
    return [f"closest: {check.tightest}"] if check.tightest else []


def _sentence(text: str) -> str:
    """Capitalise a first word, but not a symbol such as ε or c₁."""
    return re.sub(r"^[a-z](?=[a-z])", lambda letter: letter[0].upper(), text) + "."


def _accepts(variant: str) -> str:
    return f"ACCEPTS “{variant}”"
