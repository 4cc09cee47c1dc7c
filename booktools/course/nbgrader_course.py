"""Write the problems as a course for nbgrader, for instructors who already use that."""

import logging
from pathlib import Path

import nbformat
from nbgrader.converters import GenerateAssignment, NbGraderException
from nbgrader.coursedir import CourseDirectory

from booktools import BuildError
from booktools.course.notebooks import solved
from booktools.course.plan import Lecture

_CONFIG = '''\
# nbgrader takes the folder in which it is run for the course.
import nbformat
from nbgrader.converters import Autograde
from nbgrader.preprocessors import NbGraderPreprocessor


class FreshChecks(NbGraderPreprocessor):
    """Check the student's code from the source, whatever was pasted, deleted or lost."""

    def preprocess(self, nb, resources):
        path = "source/{assignment}/{notebook}.ipynb".format(**resources["nbgrader"])
        source = {cell.id: cell for cell in nbformat.read(path, 4).cells}
        checks = [cell for name, cell in source.items() if name.startswith("check-")]
        new = {"code": nbformat.v4.new_code_cell}
        own = [new.get(c.cell_type, nbformat.v4.new_markdown_cell)(c.source) for c in nb.cells]
        cells = [source["imports"], *own, *checks]
        return nbformat.v4.new_notebook(cells=cells, metadata=nb.metadata), resources


c = get_config()
c.CourseDirectory.course_id = "winsorlib"
c.Autograde.sanitize_preprocessors = [FreshChecks, *Autograde.sanitize_preprocessors.default()]
'''


def write_assignments(lectures: list[Lecture], course: Path) -> None:
    """Make the course, with its gradebook and the notebooks to release."""
    for lecture in lectures:
        path = course / "source" / lecture.assignment / f"{lecture.assignment}.ipynb"
        path.parent.mkdir(parents=True)
        nbformat.write(solved(lecture), path)
    (course / "nbgrader_config.py").write_text(_CONFIG, "utf-8")
    # The command would read the user's own settings, which may point at a real course.
    folders = CourseDirectory(root=str(course), course_id="winsorlib", assignment_id="*")
    converter = GenerateAssignment(coursedir=folders, log=logging.getLogger(__name__))
    try:
        converter.start()
    except NbGraderException as error:
        raise BuildError(f"nbgrader refused an assignment: {error}") from None
