"""Every chapter has the book's form, and every exercise's check tells right from wrong.

Nothing here runs a whole chapter, so `pytest tests/chapters -k 04_` takes seconds.
"""

import ast
import re
import symtable

import pytest

from tools.common import notebooks
from tools.common.exercises import PARTS, exercises

NOTEBOOKS = sorted(notebooks.CHAPTERS.glob("*.ipynb"))
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
each_chapter = pytest.mark.parametrize("path", notebooks.chapters(), ids=lambda path: path.stem)


def global_names(cells):
    """The global names that the cells bind, and those that they read."""
    bound, read = set(), set()
    for source in cells:
        tables = [symtable.symtable(source, "cell", "exec")]
        bound |= {s.get_name() for s in tables[0].get_symbols() if s.is_local()}
        while tables:
            table = tables.pop()
            tables += table.get_children()
            read |= {
                s.get_name() for s in table.get_symbols() if s.is_global() and s.is_referenced()
            }
    return bound - {"_"}, read


def attempt(exercise, *answers):
    """The outcome of the check, and the marks with the hidden test, after running `answers`."""
    scope = {"__name__": "__main__"}
    for source in [*(cell.source for cell in exercise.setup), exercise.source("stub"), *answers]:
        exec(source, scope)
    exec(exercise.source("check"), scope)
    exec(exercise.graded_check(), scope)
    marks = ast.unparse(ast.parse(exercise.graded_check()).body[-1])
    return scope["_"], eval(marks, scope)


@each_notebook
def test_the_committed_notebook_holds_only_text_and_what_it_prints(path):
    notebook = notebooks.read(path)
    assert notebook == notebooks.tidy(notebook), f"Run: python -m tools.chapter {path}"
    assert not any("attachments" in cell or "data:image" in cell.source for cell in notebook.cells)
    tags = [tag for cell in notebook.cells for tag in notebooks.tags(cell)]
    assert not [tag for tag in tags if tag.startswith(("nbval", "skip", "raises"))]


@each_notebook
def test_the_markdown_reads_the_same_in_jupyterlab_and_on_the_web(path):
    for cell in notebooks.read(path).cells:
        if cell.cell_type == "markdown":
            text = cell.source
            directive = r"^(```|:::)+\{|\{[a-z:]+\}`|\[@\w+|^\([\w-]+\)=$"
            assert not re.search(directive, text, re.MULTILINE), f"MyST syntax in: {text}"
            assert text.count("<details") == text.count("</details>"), text
            assert not re.search(r"</summary>(?!\n\n)", text), (
                f"No blank line after </summary>: {text}"
            )


@each_chapter
def test_the_chapter_has_explorers_exercises_and_claims(path):
    notebook = notebooks.read(path)
    number = int(path.name[:2])
    assert notebook.cells[0].source.startswith(f"# {number}. ")
    code = ast.parse("\n".join(cell.source for cell in notebooks.code_cells(notebook)))
    calls = [ast.unparse(node.func) for node in ast.walk(code) if isinstance(node, ast.Call)]
    assert calls.count("book.explore") >= 2
    assert "book.claims" in calls
    found = exercises(notebook)
    assert [e.number for e in found] == [f"{number}.{k + 1}" for k in range(len(found))]
    kinds = [exercise.kind for exercise in found]
    assert kinds.count("code") >= 2
    assert {"on paper", "open-ended"} <= set(kinds)
    for exercise in found:
        assert "<summary>Hint" in exercise.source("exercise"), exercise.number
        assert exercise.source("solution").startswith("<details>"), exercise.number
        assert ("check" in exercise.cells) == (exercise.kind == "code"), exercise.number


@each_chapter
def test_a_students_answers_and_the_chapter_leave_each_other_alone(path):
    notebook = notebooks.read(path)
    found = exercises(notebook)
    cells = [c for c in notebooks.code_cells(notebook) if not set(PARTS) & set(notebooks.tags(c))]
    bound, read = global_names(cell.source for cell in cells)
    answered, _ = global_names(
        s for e in found if e.kind == "code" for s in (e.source("stub"), e.solution)
    )
    assert not answered & bound & read, "An answer would overwrite these names of the chapter's"
    rebound, _ = global_names(c.source for c in cells if "setup" not in notebooks.tags(c))
    for exercise in found:
        provided, _ = global_names(cell.source for cell in exercise.setup)
        _, needed = global_names([exercise.solution, exercise.source("check")])
        assert not needed & provided & rebound, f"{exercise.number} needs these as setup left them"


@each_chapter
def test_each_solution_passes_and_the_stub_and_a_common_mistake_do_not(path, monkeypatch):
    monkeypatch.chdir(path.parent)
    for exercise in exercises(notebooks.read(path)):
        if exercise.kind != "code":
            if exercise.solution:
                setup = [cell.source for cell in exercise.setup]
                exec("\n".join([*setup, exercise.source("stub"), exercise.solution]), {})
            continue
        name = f"Exercise {exercise.number}"
        assert f'@book.check("{exercise.number}")\ndef _():' in exercise.source("check"), name
        assert exercise.solution, f"{name} has no solution"
        assert exercise.mistake, f"{name} has no common mistake"
        assert exercise.hidden_test, f"{name} has no hidden test"

        outcome, marks = attempt(exercise, exercise.solution)
        assert (outcome.attempted, outcome.problems, marks) == (True, [], exercise.points), name

        outcome, marks = attempt(exercise)
        assert (outcome.attempted, outcome.problems, marks) == (False, [], 0), f"{name}, the stub"

        outcome, marks = attempt(exercise, exercise.solution, exercise.mistake)
        assert outcome.problems, f"{name} lets the common mistake pass"
        assert not outcome.problems[0].startswith("Your code raised"), f"{name} does not explain it"
        assert marks < exercise.points, name
