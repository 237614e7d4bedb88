"""An nbgrader course: its settings, its gradebook, and the files that marking writes."""

import csv
import json
import logging
import warnings
from pathlib import Path
from typing import Any

from nbgrader import utils
from nbgrader.api import Comment, Grade, Gradebook, MissingEntry
from nbgrader.apps import NbGraderAPI
from nbgrader.coursedir import CourseDirectory
from nbgrader.preprocessors import AssignLatePenalties, SaveAutoGrades
from traitlets.config.loader import PyFileConfigLoader

from tools import ROOT
from tools.classroom.handins import HandIn
from tools.common import notebooks
from tools.common.notebooks import Notebook

HANDOUTS = ROOT / "handouts"

_CONFIG = """\
c = get_config()

c.CourseDirectory.course_id = "spikecoding"
# Each answer cell already holds its own stub, above the solution.
c.ClearSolutions.code_stub = {"python": ""}
# The first simulation on a computer waits for the compiler.
c.Execute.timeout = 300
"""
_COLUMNS = (
    "assignment duedate timestamp student_id last_name first_name email "
    "raw_score late_submission_penalty score max_score"
).split()


class Course:
    """The course in `root`, which is started if there is none."""

    def __init__(self, root: Path) -> None:
        self.root = root.resolve()
        (root / "submitted").mkdir(parents=True, exist_ok=True)
        settings = self.root / "nbgrader_config.py"
        if not settings.exists():
            settings.write_text(_CONFIG, encoding="utf-8")
        loader: Any = PyFileConfigLoader
        self.config = loader(str(settings)).load_config()
        self.config.CourseDirectory.root = str(self.root)
        self.folders = CourseDirectory(config=self.config)
        self.api = NbGraderAPI(self.folders, config=self.config)
        self.api.log_level = "WARN"

    def gradebook(self) -> Any:
        return Gradebook(self.folders.db_url, self.folders.course_id)

    def path(self, step: str, student: str, name: str) -> Path:
        """A worksheet's file at one of nbgrader's steps, such as "submitted"."""
        folder = self.folders.format_path(getattr(self.folders, f"{step}_directory"), student, name)
        return Path(folder) / f"{name}.ipynb"

    def make_room(self, name: str, worksheet: Notebook) -> None:
        """Give the gradebook a changed worksheet's cells, which nbgrader will not once it is used.

        Whoever has handed in keeps every mark, and has 0 for a new exercise.
        """
        cells = {
            c.metadata.nbgrader.grade_id: c for c in worksheet.cells if "nbgrader" in c.metadata
        }
        with self.gradebook() as book:
            try:
                entry = book.find_notebook(name, name)
            except MissingEntry:
                return
            if not entry.submissions:
                return
            if lost := sorted(
                {c.name for c in entry.grade_cells + entry.solution_cells} - {*cells}
            ):
                raise ValueError(
                    f"{name} no longer has {', '.join(lost)}, which students have handed in. Put "
                    f"it back, or move {self.root} away to start a new course."
                )
            for old in list(entry.source_cells):
                if old.name not in cells:
                    book.db.delete(old)
            graded = {cell.name for cell in entry.grade_cells}
            answered = {cell.name for cell in entry.solution_cells}
            for key, cell in cells.items():
                place, role = (key, name, name), cell.metadata.nbgrader
                book.update_or_create_source_cell(*place, cell_type=cell.cell_type)
                if role.grade and key not in graded:
                    new = book.add_grade_cell(
                        *place, max_score=role.points, cell_type=cell.cell_type
                    )
                    for handed_in in entry.submissions:
                        unmarked = {"auto_score": 0, "needs_manual_grade": False}
                        book.db.add(Grade(cell_id=new.id, notebook=handed_in, **unmarked))
                if role.solution and key not in answered:
                    new = book.add_solution_cell(*place)
                    for handed_in in entry.submissions:
                        book.db.add(Comment(cell_id=new.id, notebook=handed_in))
                book.db.commit()

    def keep(self, hand_in: HandIn, name: str) -> None:
        """File a copy of a hand-in as submitted. One that it replaces is kept in .earlier."""
        path = self.path("submitted", hand_in.student, name)
        if path.exists():
            try:
                if json.loads(path.read_bytes()) == hand_in.notebook:
                    return
            except ValueError:
                pass
            earlier = path.parent / ".earlier"
            earlier.mkdir(exist_ok=True)
            number = 1 + max((int(p.stem) for p in earlier.glob("[0-9]*.ipynb")), default=0)
            path.rename(earlier / f"{number}.ipynb")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(hand_in.notebook, indent=1), encoding="utf-8")

    def record(self, hand_in: HandIn, name: str, marked: Notebook) -> None:
        """Enter the marks. The teacher's own stay, and come up for review if the answer changed."""
        student = hand_in.student
        path = self.path("autograded", student, name)
        before = _by_exercise(notebooks.read(path)) if path.exists() else {}
        after = _by_exercise(marked)
        stamp = self.folders.get_existing_timestamp(
            str(self.path("submitted", student, name).parent)
        )
        with self.gradebook() as book, warnings.catch_warnings():
            # SQLAlchemy says this, harmlessly, of the way in which nbgrader adds any submission.
            warnings.filterwarnings("ignore", "Object of type .* not in session")
            entry = book.update_or_create_student(student)
            if student != hand_in.name and not entry.last_name:
                entry.last_name = hand_in.name
            book.update_or_create_submission(
                name, student, **({"timestamp": stamp} if stamp else {})
            )
            grades = book.find_submission_notebook(name, name, student).grades
            settled = [
                grade.name
                for grade in grades
                if not grade.needs_manual_grade and before.get(grade.name) == after.get(grade.name)
            ]
        about = {"notebook": name, "assignment": name, "student": student}
        resources = {"nbgrader": {**about, "db_url": self.folders.db_url}}
        for step in (SaveAutoGrades, AssignLatePenalties):
            step(config=self.config, log=logging.getLogger(__name__)).preprocess(marked, resources)
        with self.gradebook() as book:
            for key in settled:
                grade = book.find_grade(key, name, name, student)
                grade.needs_manual_grade &= grade.manual_score is None
            book.db.commit()
        path.unlink(missing_ok=True)  # nbgrader leaves its own read-only
        notebooks.write(marked, path)

    def write_feedback(self, name: str) -> None:
        result = self.api.generate_feedback(name, "*")
        if not result["success"]:
            print(f"Some feedback pages of {name} could not be written:\n{result['log']}")


def _by_exercise(notebook: Notebook) -> dict[str, list[str]]:
    """What the student wrote for each exercise."""
    found: dict[str, list[str]] = {}
    for cell in filter(utils.is_solution, notebook.cells):
        exercise = "-".join(cell.metadata.nbgrader.grade_id.split("-")[:3])
        found.setdefault(exercise, []).append(cell.source)
    return found


def write_grades(path: Path, assignments: list[Any], students: list[Any]) -> None:
    """nbgrader's table, quoted, and with no name that a spreadsheet would take for a formula."""

    def as_text(value: str | None) -> str | None:
        return f"'{value}" if value and value.lstrip().startswith(tuple("=+-@")) else value

    rows: list[list[Any]] = [_COLUMNS]
    for assignment in assignments:
        handed_in = {entry.student_id: entry for entry in assignment.submissions}
        for student in students:
            entry = handed_in.get(student.id)
            raw, penalty = (entry.score, entry.late_submission_penalty) if entry else (0.0, 0.0)
            who = map(as_text, (student.id, student.last_name, student.first_name, student.email))
            marks = (raw, penalty, max(0.0, raw - penalty), assignment.max_score)
            when = (assignment.duedate, entry and entry.timestamp)
            rows.append([assignment.name, *when, *who, *(round(float(m), 2) for m in marks)])
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(rows)
