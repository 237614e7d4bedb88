"""The appendix keeps in step with the chapters that it describes. Nothing here runs a chapter."""

import ast
import functools
import itertools
import re

import pytest
from myst_parser.mdit_to_docutils.base import default_slugify

import spikecoding as scn
from tools.common import notebooks
from tools.common.exercises import exercises

APPENDIX = notebooks.CHAPTERS / "appendix"
TEACHING = (APPENDIX / "teaching.md").read_text(encoding="utf-8")
LINK = re.compile(r"\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)")
NUMBER = re.compile(r"\d+\.\d+")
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


@functools.cache
def central():
    """The numbers of the central exercises."""
    return {e.number for path in notebooks.chapters() for e in exercises(read(path)) if e.central}


def row(path):
    """A chapter's needs, times, core exercises and points, as the teaching page gives them."""
    (line,) = re.findall(rf"(?m)^\| \[\d+\]\(\.\./{path.name}\)\. .*? \|(.*)\|$", TEACHING)
    return [entry.strip() for entry in line.split("|")]


@each_chapter
def test_the_teaching_page_gives_the_chapters_own_time_and_prerequisites(path):
    needs, core, whole, *_ = row(path)
    text = "\n\n".join(cell.source for cell in read(path).cells)
    paragraph = re.search(r"(?s)\*\*Time:\*\*.*?\n\n", text)[0]
    minutes = re.findall(r"(\d+)\s+(?:minutes\s+)?to\s+(?:read|do)", paragraph)
    assert f"{core} + {whole}".split(" + ") == minutes
    linked = {int(number) for number in re.findall(r"\]\((\d\d)_", paragraph)}
    assert {int(number) for number in re.findall(r"\d+", needs)} == linked


@each_chapter
def test_the_teaching_page_gives_the_points_that_the_exercises_add_up_to(path):
    found = exercises(read(path))
    code = sum(exercise.points for exercise in found if exercise.kind == "code")
    assert row(path)[-1] == f"{sum(exercise.points for exercise in found)} ({code})"


@each_chapter
def test_the_teaching_page_gives_the_core_exercises_with_the_central_one_in_bold(path):
    text = "\n\n".join(cell.source for cell in read(path).cells)
    core = NUMBER.findall(re.search(r"(?s)\*\*Core path:\*\*.*?\n\n", text)[0])
    assert row(path)[3] == ", ".join(f"**{n}**" if n in central() else n for n in core)


def test_the_timetables_allow_the_time_that_the_table_of_chapters_asks_for():
    def minutes(slot):
        return 60 * int(slot[0]) + int(slot[1])

    slots = re.findall(r"(?m)^\| (\d+):(\d\d) \| (.*) \|$", TEACHING)
    for_central = int(re.search(r"Allow (\d+) minutes", TEACHING)[1])
    timed = []
    for slot, following in itertools.pairwise(slots):
        needed = for_central * len(central() & set(NUMBER.findall(slot[2])))
        if chapter := re.match(r"The core of \[.*?\]\(\.\./(.*?)\)", slot[2]):
            needed = sum(map(int, row(notebooks.CHAPTERS / chapter[1])[1].split("+")))
        if needed:
            timed.append(slot)
            assert minutes(following) - minutes(slot) >= needed, slot
    assert timed


def test_the_errata_list_exactly_the_claims_that_fall_short():
    short = []
    for path in notebooks.chapters():
        for cell in read(path).cells:
            if cell.cell_type != "code" or "book.Claim(" not in cell.source:
                continue
            for node in ast.walk(ast.parse(cell.source)):
                if isinstance(node, ast.Call) and ast.unparse(node.func) == "book.Claim":
                    given = {keyword.arg: keyword.value for keyword in node.keywords}
                    verdict = ast.literal_eval(given["verdict"])
                    if verdict in ("partly", "not reproduced"):
                        short.append(
                            (ast.literal_eval(given["figure"]).lower(), verdict, path.name)
                        )
    listed = sections(APPENDIX / "errata.md")["results-that-came-out-differently"]
    rows = re.findall(r"(?m)^- \*\*\w+, (.*?):\*\* \*(.*?)\*.*\(\.\./(.*?)#", listed)
    assert sorted((place.lower(), *rest) for place, *rest in rows) == sorted(short)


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


def test_the_library_references_closed_loop_kills_five_neurons_for_good(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names, victims, kill = {}, [], scn.Kill
    monkeypatch.setattr(
        scn, "Kill", lambda neuron, at: victims.append(neuron) or kill(neuron, at=at)
    )
    for code in re.findall(
        r"```python\n(.*?)```", (APPENDIX / "library.md").read_text("utf-8"), re.S
    ):
        exec(code, names)
    assert len(set(victims)) == 5 and names["run"].rates().any()
    assert not any(len(names["trains"][victim]) for victim in victims)
