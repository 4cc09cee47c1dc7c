"""What a claim is, and what running it finds."""

import enum
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from winsorlib._precision import precise
from winsorlib.claims._cases import Case, Cases


class Evidence(enum.StrEnum):
    """The kinds of numerical evidence. None of them is a proof of the general statement."""

    EXACT = "exact"
    CERTIFIED = "certified on an interval"
    GRID = "high-precision grid"
    MONTE_CARLO = "Monte Carlo"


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

    Each variant maps a description to keyword arguments for `cases` that change the statement.
    """

    cases: Callable[..., Cases]
    evidence: Evidence
    covers: str
    variants: Mapping[str, Mapping[str, Any]]

    @precise
    def run(self) -> CheckOutcome:
        """Make every comparison, for the statement and for each variant."""
        cases = list(self.cases())
        measured = [(case.slack, case.where) for case in cases if case.slack is not None]
        return CheckOutcome(
            self.evidence,
            self.covers,
            len(cases),
            _first_failure(iter(cases)),
            # Rounding first keeps near-ties from falling differently on another processor.
            _ratio(*min(measured, key=lambda m: float(f"{m[0]:.3g}"))) if measured else None,
            {
                name: _first_failure(self.cases(**changes))
                for name, changes in self.variants.items()
            },
        )


def _first_failure(cases: Cases) -> str | None:
    failed: Case | None = next((case for case in cases if not case.holds), None)
    return None if failed is None else failed.where


def _ratio(slack: float, where: str) -> str:
    ratio = "1" if slack == 0 else f"1 − {slack:.0e}" if slack < 0.005 else f"{1 - slack:.2f}"
    return f"left/right = {ratio} at {where}"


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
        The file name, without suffix, of the chapter that states it.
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

    def _details(self) -> list[tuple[str, list[str]]]:
        details = []
        for check in self.checks:
            notes = [f"FAILS at {check.failure}"] if check.failure else []
            notes += [f"tightest: {check.tightest}"] if check.tightest else []
            for name, where in check.rejections.items():
                notes.append(f"rejects “{name}” at {where}" if where else f"ACCEPTS “{name}”")
            details.append((f"{check.evidence}, {check.cases:,} cases: {check.covers}", notes))
        return details

    def __repr__(self) -> str:
        lines = [self.summary]
        for heading, notes in self._details():
            lines += [f"    {heading}", *(f"        {note}" for note in notes)]
        return "\n".join(lines)

    def _repr_markdown_(self) -> str:
        verdict = "passed" if self.passed else "FAILED"
        lines = [f"**{self.claim.name}**: {self.claim.title}. Checks {verdict}.\n"]
        for heading, notes in self._details():
            lines.append(f"- {heading[0].upper()}{heading[1:]}.")
            lines += [f"  - {note[0].upper()}{note[1:]}." for note in notes]
        return "\n".join(lines)
