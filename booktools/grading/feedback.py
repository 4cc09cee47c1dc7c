"""Write a student's page of feedback. It needs no script, no font and no network."""

from html import escape

from booktools.course.plan import Lecture, Task
from booktools.course.tags import part_of
from booktools.grading.marking import Marks
from booktools.grading.submissions import defines

_PAGE = """<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}: feedback for {student}</title>
<style>
body {{ font: 1rem/1.5 system-ui, sans-serif; max-width: 48rem; margin: auto; padding: 1rem; }}
h1 {{ color: #453a96; font-size: 1.6rem; }}
h2 {{ font-size: 1.15rem; margin: 0.3rem 0; }}
h2 span {{ float: right; }}
pre {{ font-size: 0.85rem; }}
section {{ border-left: 4px solid #777; padding: 0.2rem 1rem; margin: 1.2rem 0; }}
.passes {{ border-color: #237a6c; }}
.fails {{ border-color: #b84e00; }}
pre {{ background: #f3f3f3; padding: 0.7rem; white-space: pre-wrap; overflow-wrap: anywhere; }}
</style>
<h1>{title}</h1>
{body}
</html>
"""


def points(tasks: dict[str, Task], marks: Marks) -> dict[str, int]:
    """Return what each part has earned."""
    return {letter: tasks[letter].points * (marks.failures[letter] is None) for letter in tasks}


def page(lecture: Lecture, student: str, file: str, cells: dict[int, str], marks: Marks) -> str:
    """Return the page for a notebook that was graded."""
    tasks = lecture.tasks()
    earned = points(tasks, marks)
    firsts = (cell.source.partition("\n")[0].lstrip("# ") for cell in lecture.notebook().cells)
    titles = {part_of(first): first for first in firsts}
    body = [
        f"<p><strong>{escape(student)}: {sum(earned.values())} of "
        f"{sum(task.points for task in tasks.values())} points</strong> for the code in "
        f"{escape(file)}. Proofs and explanations are marked apart.</p>"
    ]
    for letter, task in tasks.items():
        failure = marks.failures[letter]
        body += [
            f'<section class="{"passes" if failure is None else "fails"}">',
            f"<h2>{escape(titles[letter])} <span>{earned[letter]} of {task.points}</span></h2>",
        ]
        if failure is None:
            body.append("<p>Every check passes.</p>")
        else:
            body.append(f"<pre>{escape(failure)}</pre>")
            body += [
                f"<p>Your cell {place}:</p><pre>{escape(code)}</pre>"
                for place, code in cells.items()
                if defines(code, [function.name for function in task.functions])
            ]
        body.append("</section>")
    if marks.remarks:
        body.append(
            "<h2>Also noticed</h2><p>Cells are counted from the top, text included.</p><ul>"
        )
        body += [*(f"<li>{escape(remark)}</li>" for remark in marks.remarks), "</ul>"]
    return _page(lecture, student, "\n".join(body))


def refusal(lecture: Lecture, student: str, cause: str) -> str:
    """Return the page for a submission that could not be graded."""
    body = f"<p><strong>{escape(student)}: not graded.</strong> {escape(cause)}</p>"
    return _page(lecture, student, body)


def _page(lecture: Lecture, student: str, body: str) -> str:
    title = lecture.notebook().cells[0].source.partition("\n")[0].lstrip("# ")
    return _PAGE.format(title=escape(title), student=escape(student), body=body)
