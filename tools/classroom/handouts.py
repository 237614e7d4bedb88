"""Write student notebooks and an nbgrader course into handouts/: python -m tools.handouts"""

import re
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

from nbformat.v4 import new_code_cell, new_markdown_cell
from nbgrader.apps import NbGraderAPI
from nbgrader.coursedir import CourseDirectory
from traitlets.config.loader import PyFileConfigLoader

from tools import ROOT
from tools.common import notebooks
from tools.common.exercises import HIDDEN_TEST, Exercise, exercises
from tools.common.notebooks import Cell, Notebook

HANDOUTS = ROOT / "handouts"

_CONFIG = """\
c = get_config()

c.CourseDirectory.course_id = "spikecoding"
# Each answer cell already holds its own stub, above the solution.
c.ClearSolutions.code_stub = {"python": ""}
# The first simulation on a computer waits for the compiler.
c.Execute.timeout = 300
"""
_INSTRUCTIONS = """\
These are the chapter's exercises, worth {points} points. Keep the chapter open beside them.

Run the cells in order. Answer in the cells provided, and do not rename this file. The check under
each code exercise shows your marks so far; grading adds a test with other inputs. Written answers
are marked by your teacher. Before you hand in, restart the kernel and run all the cells."""
_LOCAL_LINK = re.compile(r"\[([^\]]+)\]\((?!https?:)([\w./-]+\.(?:md|ipynb))(?:#[^)]*)?\)")


def student_notebook(chapter: Notebook) -> Notebook:
    """The whole chapter, with room to write where the solutions were."""
    written = [e.cells.get("solution") for e in exercises(chapter) if e.kind != "code"]
    cells = []
    for cell in chapter.cells:
        if "solution" not in notebooks.tags(cell):
            cells.append(cell)
        elif cell in written:
            cells.append(new_markdown_cell("*Your answer:*"))
    return _fresh(cells, beside={path.name for path in notebooks.chapters()})


def worksheet(chapter: Notebook) -> Notebook:
    """The setup cells and the exercises, with their answers, as nbgrader's source."""
    found = exercises(chapter)
    title = chapter.cells[0].source.partition("\n")[0]
    instructions = _INSTRUCTIONS.format(points=sum(exercise.points for exercise in found))
    cells = [new_markdown_cell(f"{title}\n\n{instructions}")]
    given = 0
    for exercise in found:
        for number, cell in enumerate(exercise.setup[given:], start=given):
            cells.append(_for_nbgrader(new_code_cell(cell.source), f"setup-{number}", locked=True))
        given = len(exercise.setup)
        cells += _exercise_cells(exercise)
    return _fresh(cells, beside=set())


def _exercise_cells(exercise: Exercise) -> list[Cell]:
    name = "exercise-" + exercise.number.replace(".", "-")
    prompt = new_markdown_cell(exercise.source("exercise"))
    cells = [_for_nbgrader(prompt, f"{name}-prompt", locked=True)]
    graded = {"grade": True, "points": exercise.points}
    if exercise.kind == "code":
        solution = f"### BEGIN SOLUTION\n{exercise.solution}### END SOLUTION"
        answer = new_code_cell(f"{exercise.source('stub')}\n{solution}")
        check = new_code_cell(exercise.graded_check())
        return [
            *cells,
            _for_nbgrader(answer, f"{name}-answer", solution=True),
            _for_nbgrader(check, name, locked=True, **graded),
        ]
    if "stub" in exercise.cells:
        cells.append(new_code_cell(exercise.source("stub")))
    model_answer = new_markdown_cell(HIDDEN_TEST.sub("", exercise.source("solution")))
    return [*cells, _for_nbgrader(model_answer, name, solution=True, **graded)]


def _for_nbgrader(cell: Cell, name: str, **role: Any) -> Cell:
    flags = dict.fromkeys(("grade", "solution", "locked", "task"), False)
    cell.metadata["nbgrader"] = {"schema_version": 3, "grade_id": name, **flags, **role}
    return cell


def _fresh(cells: list[Cell], beside: set[str]) -> Notebook:
    """A notebook that has not been run, and links only to the files that will lie `beside` it."""
    notebook = notebooks.assemble(cells)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
        else:
            cell.source = _LOCAL_LINK.sub(lambda m: m[0] if m[2] in beside else m[1], cell.source)
    return notebook


def _write(notebook: Notebook, chapter: Path, folder: Path) -> None:
    notebooks.write(notebook, folder / chapter.name)
    for path in notebooks.data_files(notebook, chapter.parent):
        (folder / "data").mkdir(exist_ok=True)
        shutil.copyfile(path, folder / "data" / path.name)


def make(chapters: list[Path], folder: Path) -> None:
    """Write the handouts. Submissions, marks and an edited nbgrader_config.py are left alone."""
    course = folder / "course"
    (course / "submitted").mkdir(parents=True, exist_ok=True)
    settings = course / "nbgrader_config.py"
    if not settings.exists():
        settings.write_text(_CONFIG, encoding="utf-8")
    config = PyFileConfigLoader(str(settings)).load_config()
    config.CourseDirectory.root = str(course)
    nbgrader = NbGraderAPI(CourseDirectory(config=config), config=config)
    nbgrader.log_level = "WARN"
    for path in chapters:
        chapter = notebooks.read(path)
        _write(student_notebook(chapter), path, folder / "notebooks")
        _write(worksheet(chapter), path, course / "source" / path.stem)
        result = nbgrader.generate_assignment(path.stem)
        if not result["success"]:
            raise RuntimeError(f"nbgrader refused {path.stem}:\n{result['log']}")
        found = exercises(chapter)
        print(f"{path.stem}: {len(found)} exercises, {sum(e.points for e in found)} points")


def main() -> None:
    course = HANDOUTS / "course"
    if sys.argv[1:2] == ["nbgrader"]:
        if not course.is_dir():
            sys.exit("There is no course yet. First run: python run.py handouts")
        sys.exit(subprocess.call([sys.executable, "-m", *sys.argv[1:]], cwd=course))
    make(notebooks.chapters(), HANDOUTS)
    print(
        "\nhandouts/notebooks        the chapters without solutions, for students"
        "\nhandouts/course/release   worksheets to be graded, for students"
        "\nhandouts/course/source    the same with solutions and hidden tests, for you alone"
    )
