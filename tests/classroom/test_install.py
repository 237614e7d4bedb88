"""The library installs and runs away from this checkout."""

import importlib.metadata
import os
import shutil
import sys

import pytest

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
