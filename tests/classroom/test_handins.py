"""Each notebook in a folder or a zip is found, and given to the right student."""

import io
import json
import zipfile

import pytest

from tests.classroom.support import hand_in
from tools.classroom import handins
from tools.classroom.grade import grade
from tools.classroom.handins import RefusedError, hand_ins, parse, student_id

NOTEBOOK = {"cells": [{"cell_type": "markdown", "source": "Zoë’s μ"}]}
TEXT = json.dumps(NOTEBOOK, ensure_ascii=False, indent=1)


def zipped(files):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


def read(tmp_path, files):
    hand_in(tmp_path, "class.zip", zipped(files))
    return hand_ins(tmp_path / "class.zip")


@pytest.mark.parametrize(
    ("path", "student"),
    [
        ("ada/sheet.ipynb", "ada"),
        ("ada/01_two_neurons/01_two_neurons.ipynb", "ada"),
        ("ada/sheet.ipynb.txt", "ada"),
        ("ada\\sheet.ipynb", "ada"),
        ("week 1/ada/sheet.ipynb", "ada"),
        ("ada.ipynb", "ada"),
        ("Zoë O'Neil_4711_assignsubmission_file/sheet.ipynb", "Zoë O'Neil"),
        ("Ada King_4711_assignsubmission_file_/work/sheet.ipynb", "Ada King"),
        ("Ada King_4711_assignsubmission_file_01_two_neurons.ipynb", "Ada King"),
        ("Participant_4711_assignsubmission_file/sheet.ipynb", "Participant_4711"),
        ("Default group_assignsubmission_file/sheet.ipynb", "Default group"),
        ("kingada_123_98765_01_two_neurons.ipynb", "kingada_123"),
        ("kingada_LATE_123_98765_01_two_neurons-1.ipynb", "kingada_123"),
        ("submissions/kingada_123_98765_sheet.ipynb", "kingada_123"),
        ("anon_aB3x9_98765_01_two_neurons.ipynb", "anon_aB3x9"),
        ("LATE_anon_aB3x9_98765_01_two_neurons.ipynb", "anon_aB3x9"),
    ],
)
def test_the_student_is_known_by_the_path(path, student, tmp_path):
    litter = {"__MACOSX/ada/._sheet.ipynb": "x", "ada/.ipynb_checkpoints/old.ipynb": TEXT}
    (found,) = read(tmp_path, {path: TEXT} | litter)
    assert (found.student, found.notebook) == (student, NOTEBOOK)


def test_namesakes_stay_apart(tmp_path):
    files = {f"Ada King_{n}_assignsubmission_file/a.ipynb": TEXT for n in (7, 8)}
    assert [found.student for found in read(tmp_path, files)] == ["Ada King_7", "Ada King_8"]
    assert len({student_id(name) for name in ("a<b", "a>b", "a_b")}) == 3
    assert student_id("..").startswith("__-")


def test_a_students_own_zip_is_opened_and_a_bad_one_costs_nobody_else(tmp_path):
    files = {
        "ada/work.zip": zipped({"x/sheet.ipynb": TEXT, "x/data/weight.txt": "0.1"}),
        "bea/work.zip": zipped({"../sheet.ipynb": TEXT}),
        "cal/work.zip": b"PK",
        "dee/sheet.pdf": b"%PDF",
    }
    ada, bea, cal, dee = read(tmp_path, files)
    assert ada.notebook == NOTEBOOK
    assert "leaves its folder" in bea.problem
    assert "not a zip" in cal.problem
    assert "no notebook" in dee.problem


def test_a_student_whose_folder_is_empty_is_named(tmp_path):
    (tmp_path / "ada").mkdir()
    assert [(f.student, "no notebook" in f.problem) for f in hand_ins(tmp_path)] == [("ada", True)]


@pytest.mark.parametrize("path", ["../a.ipynb", "a/../../b", "/a/b", "C:/a/b", "a\\..\\..\\b"])
def test_a_zip_whose_paths_leave_its_folder_is_refused_before_anything_is_written(path, tmp_path):
    hand_in(tmp_path, "class.zip", zipped({"ada/a.ipynb": TEXT, path: TEXT}))
    with pytest.raises(RefusedError, match="leaves its folder"):
        grade(tmp_path / "class.zip", tmp_path / "course")
    assert [file.name for file in tmp_path.iterdir()] == ["class.zip"]


def test_a_zip_past_the_stated_size_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(handins, "MOST_MEGABYTES", 1)
    with pytest.raises(RefusedError, match="unpacks to 2 MB, and the limit is 1 MB"):
        read(tmp_path, {"ada/a.ipynb": bytes(2_000_000)})


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
def test_a_notebook_reads_the_same_in_any_encoding(encoding):
    assert parse(TEXT.replace("\n", "\r\n").encode(encoding)) == NOTEBOOK


def test_a_notebook_saved_in_the_windows_code_page_is_read():
    assert parse('{"cells": ["Zoë’s"]}'.encode("cp1252")) == {"cells": ["Zoë’s"]}
