"""The library installs and runs away from this checkout, and run.py behaves."""

import importlib.metadata
import os
import shutil
import socket
import subprocess
import sys
import urllib.request

import pytest

import run as runner
from tests.support import run
from tools import ROOT

PIP = [sys.executable, "-m", "pip", "--disable-pip-version-check"]
OFFLINE = ["--no-index", "--no-deps", "--no-build-isolation"]
BOOK_ONLY = ["IPython", "PIL", "ipywidgets", "matplotlib", "nbformat", "skimage", "sphinx"]
SIMULATION = f"""
import sys
sys.modules.update(dict.fromkeys({BOOK_ONLY}))  # so that importing any of them fails
import numpy as np
import spikecoding as scn

net = scn.Network.from_decoder([0.1, 0.1], tau=0.1, quadratic_cost=1e-4)
run = scn.simulate(net, np.ones(40_000), dt=1e-4, events=[scn.Kill(0, at=2.0)])
print(scn.__file__, round(run.rates(3, 4)[1] / run.rates(1, 2)[1]))
"""


@pytest.mark.parametrize("origin", ["a wheel", "a git URL"])
def test_the_library_simulates_without_the_book_when_installed_from(origin, tmp_path):
    source, target = tmp_path / "source", tmp_path / "site"
    shutil.copytree(ROOT / "lib", source / "lib", ignore=shutil.ignore_patterns("__pycache__"))
    for name in ["pyproject.toml", "README.md", *(path.name for path in ROOT.glob("LICENSE*"))]:
        shutil.copy(ROOT / name, source)
    if origin == "a wheel":
        run(*PIP, "wheel", *OFFLINE, "--wheel-dir", tmp_path, source)
        (package,) = tmp_path.glob("spikecoding-*-py3-none-any.whl")
    else:
        if not shutil.which("git") and not os.environ.get("CI"):
            pytest.skip("git is not installed")
        git = ["git", "-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgsign=false"]
        for words in (["init"], ["add", "."], ["commit", "-m", "Test"]):
            run(*git, *words, cwd=source)
        package = f"git+{source.as_uri()}"
    run(*PIP, "install", *OFFLINE, "--target", target, package)

    environment = os.environ | {"PYTHONPATH": str(target), "PYTHONUTF8": "1", "TQDM_DISABLE": "1"}
    printed = run(sys.executable, "-c", SIMULATION, cwd=tmp_path, env=environment)
    assert printed.strip() == f"{target / 'spikecoding' / '__init__.py'} 2"
    (installed,) = importlib.metadata.distributions(path=[str(target)])
    core = " ".join(need for need in installed.requires if "extra ==" not in need)
    assert not any(name in core for name in ("matplotlib", "ipywidgets", "jupyter", "scikit"))


@pytest.fixture
def project(tmp_path, monkeypatch):
    """run.py in an empty project, and the commands that it would have run."""
    commands = []

    def call(*command, **_):
        commands.append(" ".join(map(str, command)))
        runner.PYTHON.parent.mkdir(parents=True, exist_ok=True)
        runner.PYTHON.touch()

    for name in ("VENV", "PYTHON", "WHEELS", "HTML", "ROOT"):
        monkeypatch.setattr(runner, name, tmp_path / getattr(runner, name).relative_to(ROOT))
    monkeypatch.setattr(runner, "call", call)
    for name in ("requirements.txt", "pyproject.toml"):
        (tmp_path / name).touch()
    return commands


def test_run_installs_once_and_again_only_when_the_requirements_change(project, tmp_path):
    runner.install()
    runner.install()
    assert [command.split()[1] for command in project] == ["venv", "pip"]
    (tmp_path / "requirements.txt").write_text("numpy", encoding="utf-8")
    runner.install()
    assert [command.split()[1] for command in project] == ["venv", "pip", "pip"]


def test_run_stays_off_the_network_when_there_is_a_folder_of_wheels(project, tmp_path):
    (tmp_path / "wheels").mkdir()
    runner.install()
    assert "--no-index --find-links wheels" in project[-1]


def test_run_serves_the_book_on_another_port_if_its_own_is_taken_in_any_locale(tmp_path):
    html = tmp_path / "_build" / "html"
    html.mkdir(parents=True)
    (html / "index.html").write_text("\N{GREEK SMALL LETTER TAU}", encoding="utf-8")
    shutil.copy(ROOT / "run.py", tmp_path)
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    with socket.create_server(("127.0.0.1", 0)) as taken:
        script = f"import run; run.webbrowser.open = id; run.serve({taken.getsockname()[1]})"
        command = [sys.executable, "-S", "-c", script]
        options = {"cwd": tmp_path, "env": os.environ | ascii_only, "stdout": subprocess.PIPE}
        with subprocess.Popen(command, text=True, **options) as server:
            try:
                address = next(word for word in server.stdout.readline().split() if "://" in word)
                direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
                assert direct.open(address).read().decode() == "\N{GREEK SMALL LETTER TAU}"
            finally:
                server.terminate()
