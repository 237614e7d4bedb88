"""run.py on a newcomer's computer. Windows and macOS are simulated."""

import http.client
import mimetypes
import os
import shutil
import socket
import stat
import sys
from pathlib import Path, PureWindowsPath

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import run as runner
from tests.support import run
from tools import ROOT
from tools.author import lock
from tools.launch import computer, server
from tools.launch.computer import Python
from tools.launch.environment import Environment, diagnose


def names(command):
    return {Requirement(r).name for r in Environment(ROOT).requirements(command)}


@pytest.fixture
def project(tmp_path):
    """A copy of the project's requirements, in a folder with accents."""
    root = tmp_path / "Mes cours d'été"
    (root / "lib").mkdir(parents=True)
    for name in ("requirements.txt", "pyproject.toml", "constraints.txt"):
        shutil.copy(ROOT / name, root)
    return Environment(root)


@pytest.fixture
def installs(project, monkeypatch):
    """What pip would have been asked, in an environment that is real but has no pip."""
    asked, call = [], project.call
    monkeypatch.setattr(project, "pip", lambda *words: asked.append(words))
    monkeypatch.setattr(project, "call", lambda *w, **o: call(*w, "--without-pip", **o))
    return asked


def test_each_command_installs_only_what_it_needs():
    heavy = {"mypy", "dask", "playwright", "jupyterlab", "nbgrader", "jupyter-book"}
    assert names("book") & heavy == {"jupyter-book"}
    assert names("lab") & heavy == {"jupyterlab"}
    assert names("handouts") & heavy == {"nbgrader"}
    assert names("pdf") & heavy == {"jupyter-book", "playwright"}
    assert all("numba" in names(command) for command in ("book", "lab", "handouts", "pdf"))
    assert names("test") >= heavy | names("book") | names("lab") | names("pdf") | names("handouts")


def test_run_installs_again_only_for_a_new_need_or_new_pins(project, installs):
    for command, total in [
        ("book", 1),
        ("book", 1),
        ("lab", 2),
        ("book", 2),
        ("test", 3),
        ("pdf", 3),
    ]:
        project.install(command)
        assert len(installs) == total, command
    (project.root / "constraints.txt").write_text("numpy==2.4.0", encoding="utf-8")
    for command in ("book", "lab"):
        project.install(command)
    assert len(installs) == 5


def test_run_stays_off_the_network_when_there_is_a_folder_of_wheels(project, installs):
    project.install("wheels")
    assert not installs
    project.wheels.mkdir()
    project.install("lab")
    assert "--no-index --find-links wheels" in " ".join(installs[-1])


def test_the_library_is_found_despite_accents_and_a_hidden_link(project, installs, monkeypatch):
    (project.root / "lib" / "marker.py").touch()
    project.install("lab")
    (link,) = project.folder.glob("[Ll]ib/**/spikecoding.pth")
    assert link.read_bytes().isascii()
    run(project.python, "-I", "-c", "import marker")

    flags = {}
    monkeypatch.setattr(os, "chflags", flags.__setitem__, raising=False)
    project.install("lab")
    assert not flags[link] & stat.UF_HIDDEN
    link.unlink()  # as Python treats a hidden one
    Environment.call(project, "-c", "import marker")


def test_a_module_is_compiled_once_even_where_bytecode_is_turned_off(project, monkeypatch):
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    (project.root / "lib" / "marker.py").touch()
    project.call("-c", "import marker", python=sys.executable)
    assert list(project.root.glob("lib/__pycache__/marker.*.pyc"))


@pytest.mark.parametrize(
    ("python", "message"),
    [
        (Python("3.99", "linux-x86_64"), "version 3.99.*Install a Python 3.11 to 3.14"),
        (Python("3.14", "macosx-x86_64"), "Intel Mac.*3.11 to 3.13"),
        (Python("3.12", "win32", bits=32), "32-bit.*Install a 64-bit.*py -3.14 run.py"),
        (Python("3.13", "macosx-arm64", free_threaded=True), "not free-threaded"),
        (Python("3.13", "win-arm64"), "Install a 64-bit Intel"),
    ],
)
def test_an_unsupported_python_is_refused_before_anything_is_made(python, message, monkeypatch):
    monkeypatch.setattr(Python, "running", lambda: python)
    monkeypatch.setattr(runner, "VENV", None)
    monkeypatch.setattr(sys, "argv", ["run.py", "book"])
    with pytest.raises(SystemExit, match=message):
        runner.main()


def test_a_path_too_long_for_windows_is_named_and_the_bound_is_true(monkeypatch):
    monkeypatch.setattr(computer, "short_paths_only", lambda: True)
    assert not computer.path_refusal(PureWindowsPath(r"C:\Users\student\Downloads\book-main\.venv"))
    assert "11 characters too long" in computer.path_refusal(PureWindowsPath("C:\\" + 97 * "a"))
    packages = Path(pytest.__file__).parents[1]
    longest = max(len(str(path)) for path in packages.glob("jupyterlab/**/*")) - len(str(packages))
    assert len(r"\Lib\site-packages") + longest <= computer._LONGEST_PATH


@pytest.mark.parametrize(
    ("output", "offline", "cause"),
    [
        ("ERROR: Could not install: [Errno 28] No space left on device", False, "disk is full"),
        ("NewConnectionError\nERROR: No matching distribution for numba", False, "be reached"),
        ("SSL: CERTIFICATE_VERIFY_FAILED\nERROR: No matching distribution", False, "PIP_CERT"),
        ("ERROR: No matching distribution found for numba", False, "not offered"),
        ("ERROR: No matching distribution found for numba", True, "folder wheels lacks"),
        ("ERROR: [WinError 5] Access is denied", False, "could not be written"),
        ("ERROR: something new", False, "failed.\nERROR: something new"),
    ],
)
def test_a_failed_installation_says_what_failed(output, offline, cause):
    assert cause in diagnose(output, offline=offline)


def test_a_real_failure_of_pip_names_the_package(project):
    project.python = Path(sys.executable)
    with pytest.raises(SystemExit, match="(?s)folder wheels lacks.*no-such-package"):
        project.pip("install", "--dry-run", "--no-index", "no-such-package")


@pytest.mark.parametrize("target", lock.TARGETS, ids=" ".join)
def test_the_lock_pins_each_requirement_once(target):
    lines = lock.pins(lock.LOCK.read_text(encoding="utf-8"), target)
    versions = dict(line.split("==") for line in lines)
    assert len(versions) == len(lines)
    for wanted in map(Requirement, Environment(ROOT).requirements("test")):
        assert versions[canonicalize_name(wanted.name)] in wanted.specifier


def get(site, path):
    connection = http.client.HTTPConnection("127.0.0.1", site.server_port)
    connection.request("GET", path)
    reply = connection.getresponse()
    return reply.status, reply.headers["Content-Type"], reply.read().decode()


def test_a_page_that_is_not_ready_says_so_and_a_taken_port_is_left_alone(tmp_path, monkeypatch):
    monkeypatch.setattr(mimetypes, "guess_type", lambda _: ("text/plain", None))  # a bad registry
    with socket.create_server(("127.0.0.1", 0)) as taken:
        site = server.start(tmp_path / "html", taken.getsockname()[1], "Installing")
        assert site.server_port != taken.getsockname()[1]
    with site:
        status, _, text = get(site, "/")
        assert status == 503
        assert "Installing" in text
        assert 'http-equiv="refresh"' in text
        site.folder.mkdir()
        for name in ("index.html", "worker.js"):
            (site.folder / name).write_text("\N{GREEK SMALL LETTER TAU}", encoding="utf-8")
        assert get(site, "/")[::2] == (200, "\N{GREEK SMALL LETTER TAU}")
        assert get(site, "/worker.js")[1] == "text/javascript"
        assert get(site, "/later.html")[0] == 503
        site.stage = ""
        assert get(site, "/later.html")[0] == 404
        site.shutdown()


def test_on_windows_the_server_asks_for_its_port_alone(tmp_path, monkeypatch):
    monkeypatch.setattr(socket, "SO_EXCLUSIVEADDRUSE", socket.SO_KEEPALIVE, raising=False)
    with server.Server(tmp_path, 0) as site:
        assert not site.socket.getsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR)
        assert site.socket.getsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE)
