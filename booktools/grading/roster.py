"""Tell whose each file is, from the names that Canvas, Moodle, Blackboard and Gradescope give."""

import os
import re
from collections import Counter, defaultdict
from dataclasses import dataclass
from pathlib import Path

import yaml

from booktools import BuildError
from booktools.grading.files import Files, UnusableError, in_folder, in_zip

_GRADESCOPE = "submission_metadata.yml"
_BLACKBOARD = re.compile(r"(.+)_attempt_(\d{4}(?:-\d\d){5})(?:_.+|\.txt)")
_CANVAS_FILE = r"(?:(\d{3,})_.+|text\.html|link\.html)"
_WITH_ID = [
    re.compile(r"(.+?)(?:_(\d+))?_assignsubmission_.+"),  # Moodle
    re.compile(rf"(?:LATE_)?(anon)_([^\W_]{{5}})_{_CANVAS_FILE}"),
    re.compile(rf"(\S*?)(?:_LATE|_late)?_(\d\d+)_{_CANVAS_FILE}"),
]


@dataclass(frozen=True, order=True)
class Student:
    name: str
    id: str = ""  # the platform's, which tells two of one name apart


# Each student's attempts, the latest first.
Roster = dict[Student, list[Files]]


def read_class(submitted: Path) -> Roster:
    """Return the students in a folder or a zip, or the one whose notebook this is."""
    try:
        if submitted.suffix == ".ipynb" and submitted.is_file():
            return _by_names({submitted.name: submitted.read_bytes})
        files = in_folder(submitted) if submitted.is_dir() else in_zip(submitted)
    except UnusableError as error:
        raise BuildError(f"{submitted} {error}. Nothing was graded.") from None
    tops = {name.partition("/")[0] for name in files}
    if len(tops) == 1 and not _platforms_name(top := tops.pop()):
        if submitted.is_dir() and top in files and top.lower().endswith(".zip"):
            raise BuildError(f"{submitted} holds only {top}. If that is the class, name it.")
        inside = {name.partition("/")[2]: read for name, read in files.items()}
        inside.pop("", None)
        if _GRADESCOPE in inside or any(_platforms_name(n.partition("/")[0]) for n in inside):
            files = inside
        elif not submitted.is_dir():
            files = inside if len(_by_names(inside)) > 1 else files  # a folder, zipped whole
        elif sum(name.endswith(".ipynb") for name in inside) > 1:
            raise BuildError(
                f"All the notebooks are in {submitted / top}. If that is the class, name it."
            )
    return _by_metadata(files) if _GRADESCOPE in files else _by_names(files)


def _platforms_name(top: str) -> re.Match[str] | None:
    return next(filter(None, (form.fullmatch(top) for form in [_BLACKBOARD, *_WITH_ID])), None)


def _by_names(files: Files) -> Roster:
    tops = {name: name.partition("/")[0] for name in files}
    matches = {top: found for top in tops.values() if (found := _platforms_name(top))}
    # Canvas gives each file a number of its own, unlike hw_04_2026_ada and hw_04_2026_bob.
    numbers = {top: found.groups() for top, found in matches.items() if found.lastindex == 3}
    uses = Counter(numbers.values())
    matches = {top: matches[top] for top in matches if uses[numbers.get(top, ())] <= 1}
    # Blackboard starts with the assignment's title. That and a user's name may both have a "_".
    heads = [found[1] for found in matches.values() if found.re is _BLACKBOARD]
    title = len(os.path.commonprefix(heads).rpartition("_")[0])  # noqa: RUF071
    attempts: dict[Student, dict[str, Files]] = defaultdict(lambda: defaultdict(dict))
    for name, top in tops.items():
        found, time = matches.get(top), ""
        if found is None:
            student = Student(top if "/" in name else re.sub(r"\.ipynb\..*|\.[^.]*$", "", top))
        elif found.re is _BLACKBOARD:
            student, time = Student(found[1][title:].removeprefix("_")), found[2]
        else:
            student = Student(found[1], found[2] or "")
        attempts[student][time][name] = files[name]
    return {
        student: [by_time[time] for time in sorted(by_time, reverse=True)]
        for student, by_time in sorted(attempts.items())
    }


def _by_metadata(files: Files) -> Roster:
    """Each member of a group gets a row, and so does a submission that the file does not list."""
    roster: Roster = {}
    try:
        # This loader makes every value a text, and so keeps the zeros of an id.
        listed = yaml.load(files.pop(_GRADESCOPE)(), yaml.BaseLoader)
        for key, submission in listed.items():
            people = submission[":submitters"]
            own = {n: files.pop(n) for n in list(files) if people and n.partition("/")[0] == key}
            for person in people:
                known_as = person.get(":sid") or person.get(":email") or key
                name = " ".join(person[":name"].split())
                roster.setdefault(Student(name, known_as), [{}])[0].update(own)
    except (UnusableError, yaml.YAMLError, AttributeError, KeyError, TypeError) as error:
        raise BuildError(f"{_GRADESCOPE} does not list the submitters: {error!r}.") from None
    return dict(sorted((_by_names(files) | roster).items()))
