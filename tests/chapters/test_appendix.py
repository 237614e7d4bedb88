"""The appendix keeps in step with the chapters that it describes. Nothing here runs a chapter."""

import functools
import re

import pytest
from myst_parser.mdit_to_docutils.base import default_slugify

from tools.common import notebooks
from tools.common.exercises import exercises

APPENDIX = notebooks.CHAPTERS / "appendix"
TEACHING = (APPENDIX / "teaching.md").read_text(encoding="utf-8")
LINK = re.compile(r"\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)")
read = functools.cache(notebooks.read)
each_chapter = pytest.mark.parametrize("path", notebooks.chapters(), ids=lambda path: path.stem)


@functools.cache
def sections(path):
    """The text and code under each heading of a page, by the heading's anchor."""
    if path.suffix == ".md":
        cells = [("markdown", path.read_text(encoding="utf-8"))]
    else:
        cells = [(cell.cell_type, cell.source) for cell in read(path).cells]
    found, anchor = {}, None
    for kind, source in cells:
        for line in re.sub(r"(?ms)^ *```.*?```", "", source).splitlines():
            if kind == "markdown" and (heading := re.fullmatch(r"#{1,3} (.+)", line)):
                anchor = default_slugify(heading[1])
            found[anchor] = found.get(anchor, "") + line + "\n"
    return found


def row(path):
    """A chapter's prerequisites, minutes and points, as the teaching page gives them."""
    (line,) = re.findall(rf"(?m)^\| \[\d+\. .*\(\.\./{path.name}\) \|(.*)\|$", TEACHING)
    return [entry.strip() for entry in line.split("|")]


@each_chapter
def test_the_teaching_page_gives_the_chapters_own_time_and_prerequisites(path):
    needs, minutes, _ = row(path)
    text = "\n\n".join(cell.source for cell in read(path).cells)
    paragraph = re.search(r"(?s)\*\*Time:\*\*.*?\n\n", text)[0]
    assert minutes == re.search(r"(\d+)\s+minutes", paragraph)[1]
    linked = {int(number) for number in re.findall(r"\]\((\d\d)_", paragraph)}
    assert {int(number) for number in re.findall(r"\d+", needs)} == linked


@each_chapter
def test_the_teaching_page_gives_the_points_that_the_exercises_add_up_to(path):
    found = exercises(read(path))
    code = sum(exercise.points for exercise in found if exercise.kind == "code")
    assert row(path)[2] == f"{sum(exercise.points for exercise in found)} ({code})"


def test_each_misconception_links_to_a_section_with_an_explorer():
    cures = LINK.findall("\n".join(re.findall(r"(?m)^- \*[^*].*", TEACHING)))
    assert {page for page, _ in cures} == {f"../{path.name}" for path in notebooks.chapters()}
    for page, anchor in cures:
        assert "book.explore(" in sections((APPENDIX / page).resolve())[anchor], (page, anchor)


@pytest.mark.parametrize("path", sorted(APPENDIX.glob("*.md")), ids=lambda path: path.stem)
def test_links_lead_to_pages_and_headings_that_exist(path):
    for page, anchor in LINK.findall(path.read_text(encoding="utf-8")):
        target = (APPENDIX / page).resolve() if page else path
        assert target.exists(), page
        assert not anchor or anchor in sections(target), f"{page}#{anchor}"
