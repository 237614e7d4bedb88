"""Find each student's notebooks in a folder or a zip, without changing or unpacking anything."""

import functools
import hashlib
import io
import json
import re
import unicodedata
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

MOST_MEGABYTES = 1000  # of a class's zip, unpacked
MOST_FILES = 20_000
MOST_MEGABYTES_EACH = 50  # of one file, or of one student's zip unpacked

# Moodle's mod/assign/classes/downloader.php and Canvas's lib/content_zipper.rb give these names.
_MOODLE = re.compile(r"(?P<name>.+?)(?:_(?P<number>\d+))?_assignsubmission_[a-z]+(?:_.*)?")
_CANVAS = re.compile(
    r"(?:(?P<name>\w*?)_)??(?:(?:LATE|late)_)?(?P<number>\d+|anon_[A-Za-z0-9]+)"
    r"_(?:\d+_.+|text\.html|link\.html)"
)
# What a file system, a glob or one of formgrader's addresses would not take as text.
_UNSAFE = re.compile(r'[<>:"/\\|?*\[\]&#%\x00-\x1f\x7f]|^[. ]|[. ]$')


class RefusedError(Exception):
    """A file or a folder that cannot be read, and why."""


@dataclass
class HandIn:
    """One file. It has a `notebook`, as JSON, or else a `problem`."""

    student: str
    name: str  # the student's, as it was written
    path: str
    notebook: Any = None
    problem: str = ""


@dataclass
class _File:
    parts: tuple[str, ...]
    size: int
    read: Callable[[], bytes]


def hand_ins(path: Path) -> list[HandIn]:
    """The notebooks under `path`, and the files that were probably meant to be."""
    if path.is_dir():
        return _sorted_out(list(_in_folder(path)))
    if not path.exists():
        raise RefusedError(f"There is no {path}. Give a folder with a subfolder for each student.")
    if not zipfile.is_zipfile(path):
        raise RefusedError(
            f"{path} is neither a folder nor a whole zip. Give a folder with a subfolder for each "
            "student, or download the zip again."
        )
    try:
        with zipfile.ZipFile(path) as archive:
            return _sorted_out(_unwrapped(_in_zip(archive, MOST_MEGABYTES)))
    except (RefusedError, zipfile.BadZipFile) as error:
        raise RefusedError(f"{path} is refused, and nothing was marked: {error}") from None


def _is_litter(parts: tuple[str, ...]) -> bool:
    litter = ("__MACOSX", "__pycache__", "Thumbs.db", "desktop.ini")
    return any(part.startswith(".") or part in litter for part in parts)


def _in_folder(folder: Path) -> Iterator[_File]:
    for path in sorted(folder.rglob("*")):
        parts = path.relative_to(folder).parts
        if path.is_file() and not _is_litter(parts):
            yield _File(parts, path.stat().st_size, path.read_bytes)
        elif len(parts) == 1 and path.is_dir() and not _is_litter(parts):
            if not any(path.iterdir()):
                yield _File((*parts, ""), 0, bytes)


def _in_zip(archive: zipfile.ZipFile, megabytes: int) -> list[_File]:
    entries = archive.infolist()
    if len(entries) > MOST_FILES:
        raise RefusedError(f"it has {len(entries)} files, and the limit is {MOST_FILES}.")
    if (size := sum(entry.file_size for entry in entries) / 1e6) > megabytes:
        raise RefusedError(f"it unpacks to {size:.0f} MB, and the limit is {megabytes} MB.")
    files = []
    for entry in entries:
        name = _name_of(entry).replace("\\", "/")
        parts = PurePosixPath(name).parts
        if name.startswith("/") or ".." in parts or re.match(r"[A-Za-z]:", name):
            raise RefusedError(f"the path {name!r} leaves its folder.")
        if parts and not name.endswith("/") and not _is_litter(parts):
            files.append(_File(parts, entry.file_size, functools.partial(archive.read, entry)))
    return files


def _name_of(entry: zipfile.ZipInfo) -> str:
    """Many programs write names in UTF-8 without saying so."""
    try:
        return (
            entry.filename if entry.flag_bits & 0x800 else entry.filename.encode("cp437").decode()
        )
    except UnicodeError:
        return entry.filename


def _unwrapped(files: list[_File]) -> list[_File]:
    """Without the one folder that holds all the students', as when a teacher zips the class."""
    inner = {file.parts[1] for file in files if len(file.parts) > 2}
    students = {name for name in inner if not re.match(r"\d\d_[a-z_]+$|data$", name)}
    if len({file.parts[0] for file in files}) > 1 or not students:
        return files
    if _MOODLE.fullmatch(files[0].parts[0]):
        return files
    return [_File(file.parts[1:], file.size, file.read) for file in files]


def _owner(parts: tuple[str, ...]) -> tuple[str, str]:
    """The student's name, and a number that tells namesakes apart."""
    for part in parts:
        if moodle := _MOODLE.fullmatch(part):
            # Moodle's number changes from one assignment to the next.
            return moodle["name"], moodle["number"] or ""
    flat = len(parts) == 1 or (len(parts) == 2 and parts[0].lower().endswith("submissions"))
    if flat and (canvas := _CANVAS.fullmatch(parts[-1])):
        name = "" if canvas["name"] == "LATE" else canvas["name"]
        return "_".join(filter(None, (name, canvas["number"]))), ""
    return (parts[0] if len(parts) > 1 else PurePosixPath(parts[0]).stem), ""


def student_id(name: str) -> str:
    """`name`, if it is safe as a folder's. If not, a safe name that no other is given."""
    safe = _UNSAFE.sub("_", name)[:60]
    return name if safe == name else f"{safe}-{hashlib.sha256(name.encode()).hexdigest()[:6]}"


def _sorted_out(files: list[_File]) -> list[HandIn]:
    owned: dict[str, dict[str, list[_File]]] = defaultdict(lambda: defaultdict(list))
    for file in files:
        name, number = _owner(file.parts)
        owned[unicodedata.normalize("NFC", _encodable(name))][number].append(file)
    found = []
    for shared_name, namesakes in sorted(owned.items()):
        for number, own in namesakes.items():
            numbered = len(namesakes) > 1 or shared_name == "Participant"
            name = f"{shared_name}_{number}" if numbered and number else shared_name
            read = [result for file in own for result in _notebooks(file)]
            where = "/".join(own[0].parts)
            for path, result in read or [(where, "there is no notebook (.ipynb) in the hand-in.")]:
                hand_in = HandIn(student_id(name), name, _encodable(path))
                if isinstance(result, str):
                    hand_in.problem = result
                else:
                    hand_in.notebook = result
                found.append(hand_in)
    return found


def _notebooks(file: _File, nested: bool = False) -> Iterator[tuple[str, Any]]:
    """Each notebook in the file, or the reason why what is called a notebook is not one."""
    path = "/".join(file.parts)
    is_zip = path.lower().endswith(".zip") and not nested
    try:
        if file.size > MOST_MEGABYTES_EACH * 1e6:
            raise RefusedError(f"it is larger than {MOST_MEGABYTES_EACH} MB.")
        if not is_zip:
            yield path, parse(file.read())
            return
        with zipfile.ZipFile(io.BytesIO(file.read())) as archive:
            for inner in _in_zip(archive, MOST_MEGABYTES_EACH):
                inner.parts = (*file.parts, *inner.parts)
                yield from _notebooks(inner, nested=True)
    # A damaged or encrypted zip raises errors of many kinds, and none may stop the class's marking.
    except Exception as error:
        if is_zip or ".ipynb" in file.parts[-1].lower():
            yield path, str(error) or repr(error)


def parse(data: bytes) -> Any:
    """A notebook's JSON, in whatever encoding an editor has left it."""
    try:
        text = data.decode(json.detect_encoding(data))
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    text = text.lstrip("\ufeff").strip("\x00\x1a \t\r\n")
    if not text:
        raise RefusedError("the file is empty.")
    if not text.startswith("{"):
        raise RefusedError(f"it is not a notebook: it starts with {text[:20]!r}.")
    try:
        notebook = json.loads(text, strict=False)
    except json.JSONDecodeError as error:
        raise RefusedError(f"it is cut short or damaged, at line {error.lineno}.") from None
    if not isinstance(notebook.get("cells"), list):
        raise RefusedError("it is not a notebook: it has no list of cells.")
    return json.loads(_encodable(json.dumps(notebook, ensure_ascii=False)))


def _encodable(text: str) -> str:
    return text.encode(errors="replace").decode()
