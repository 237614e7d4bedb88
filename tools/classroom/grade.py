"""Mark a class's worksheets, and write grades.csv and a page of feedback for each."""

import argparse
import sys
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path

import joblib

from tools.classroom import handouts
from tools.classroom.course import HANDOUTS, Course, write_grades
from tools.classroom.handins import HandIn, RefusedError, hand_ins
from tools.classroom.marking import PATIENCE, Marked, Worksheet, is_worksheet
from tools.common import notebooks

_MOST_AT_ONCE = 8


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else "?" for letter in text)


def _worksheets(course: Course) -> list[Worksheet]:
    sources = course.root.glob(f"{course.folders.source_directory}/*/*.ipynb")
    paths = [path for path in sorted(sources) if path.stem == path.parent.name]
    return [Worksheet(path) for path in paths if is_worksheet(notebooks.read(path))]


def _best(sheet: Worksheet, files: list[HandIn], patience: float) -> tuple[HandIn, Marked]:
    versions = [(file, sheet.mark(file.notebook, patience)) for file in files]
    file, marked = max(versions, key=lambda version: (version[1].marks, version[1].written))
    if len(files) > 1:
        marked.remarks.append(f"the best of {len(files)} files, {file.path}")
    return file, marked


def mark(course: Course, files: list[HandIn], patience: float, *, keep: bool) -> set[str]:
    """Mark `files`, and name the worksheets among them. One that fails is given its `problem`."""
    sheets = _worksheets(course)
    groups: dict[tuple[str, Worksheet], list[HandIn]] = defaultdict(list)
    for file in files:
        if not file.problem:
            sheet = max(sheets, key=lambda sheet: sheet.likeness(file.notebook))
            if sheet.likeness(file.notebook):
                groups[file.student, sheet].append(file)
            else:
                file.problem = "the notebook holds none of the course's exercises."
    names = set()
    pool = ThreadPoolExecutor(min(joblib.cpu_count(), _MOST_AT_ONCE))
    try:
        jobs = {pool.submit(_best, key[1], own, patience): key for key, own in groups.items()}
        for done, job in enumerate(as_completed(jobs), start=1):
            student, sheet = jobs[job]
            try:
                file, marked = job.result()
                if keep:
                    course.keep(file, sheet.name)
                course.record(file, sheet.name, marked.notebook)
            # Whatever is wrong with one hand-in, the others are still marked.
            except Exception as error:
                groups[student, sheet][0].problem = result = f"marking it failed: {error!r}"
            else:
                names.add(sheet.name)
                result = f"{marked.marks:g} of {marked.out_of:g} for code, {marked.written} written"
                result = "; ".join([result, *marked.remarks])
            print(_printable(f"[{done}/{len(jobs)}] {student}, {sheet.name}: {result}"), flush=True)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
    return names


def publish(course: Course, names: set[str] | None) -> None:
    """Write grades.csv, and the feedback for the worksheets in `names`, or for all."""
    table = course.root / "grades.csv"
    with course.gradebook() as book:
        used = [assignment for assignment in book.assignments if assignment.submissions]
        if not used:
            raise RefusedError("Nothing has been marked yet. Run: python run.py grade PATH")
        try:
            write_grades(table, used, book.students)
        except PermissionError:
            raise RefusedError(
                f"The marks are saved, but {table} cannot be written. If it is open in a "
                "spreadsheet, close it. Then run: python run.py grade"
            ) from None
        waiting = sum(s.needs_manual_grade for assignment in used for s in assignment.submissions)
        names = names or {assignment.name for assignment in used}
    for name in sorted(names):
        print(f"Writing the feedback for {name}", flush=True)
        course.write_feedback(name)
    print(f"\nMarks: {table}\nFeedback: {course.root / course.folders.feedback_directory}")
    if waiting:
        print(
            f"Hand-ins with answers for you to mark: {waiting}. Open them with `python run.py "
            "nbgrader formgrader`, and then run `python run.py grade` to update both."
        )


def grade(path: Path | None, root: Path, patience: float = PATIENCE) -> None:
    """Mark what is in `path` for the course in `root`, which is made if it is not there."""
    files = hand_ins(path) if path else []
    if path and not files:
        raise RefusedError(f"{path} is empty. Give a folder with a subfolder for each student.")
    if path and not (root / "gradebook.db").exists():
        print("There is no course yet, so the handouts are made first.", flush=True)
        handouts.make(notebooks.chapters(), root.parent, root.name)
    course, names = Course(root), None
    if path:
        submitted = course.root / course.folders.submitted_directory
        if submitted.is_relative_to(path.resolve()) and submitted != path.resolve():
            raise RefusedError(f"{path} holds the course itself. Give the hand-ins' own folder.")
        names = mark(course, files, patience, keep=not path.resolve().is_relative_to(submitted))
    try:
        if path and not names:
            raise RefusedError("No hand-in could be marked.")
        publish(course, names)
    finally:
        if unread := [file for file in files if file.problem]:
            print("\nNot marked:")
        for file in unread:
            print(_printable(f"  {file.name}, {file.path}: {file.problem}"))


def main() -> None:
    parser = argparse.ArgumentParser("python run.py grade", description=__doc__)
    parser.add_argument(
        "path",
        nargs="?",
        type=Path,
        help="a folder with a subfolder for each student, or a zip from Moodle or Canvas. "
        "Without it, the marks already given are written out again",
    )
    parser.add_argument(
        "--course", type=Path, default=HANDOUTS / "course", help="default: handouts/course"
    )
    parser.add_argument(
        "--timeout",
        type=float,
        default=PATIENCE,
        metavar="SECONDS",
        help="how long an answer may compute (default: %(default)g)",
    )
    options = parser.parse_args()
    if not 0 < options.timeout < 1e5:
        parser.error(f"--timeout is {options.timeout:g}. Give a number of seconds, such as 20.")
    try:
        grade(options.path, options.course, options.timeout)
    except RefusedError as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        sys.exit("Stopped. The marks given so far are saved.")
