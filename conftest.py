"""How the docstrings' examples run, and how nbval runs the chapters.

nbval compares what a chapter prints, and draws every explorer's settings.
"""

import numpy as np
import pytest

import spikecoding as scn
from tools.common.notebooks import kernel_environment

# Pictures, widgets and book.note differ from one processor to the next. The book's build, not
# nbval, is what fails on a warning.
NOT_COMPARED = ("text/html", "text/plain", "text/markdown", "text/latex", "stderr")


@pytest.fixture(autouse=True, scope="session")
def names_that_the_docstrings_assume(doctest_namespace):
    doctest_namespace.update(np=np, scn=scn)


def pytest_collectstart(collector):
    if hasattr(collector, "skip_compare"):
        collector.skip_compare += NOT_COMPARED


@pytest.hookimpl(wrapper=True)
def pytest_runtest_setup(item):
    """Set the environment while a chapter's kernel starts, and for no other test."""
    with pytest.MonkeyPatch.context() as patch:
        if item.path.suffix == ".ipynb":
            for name, value in kernel_environment("test", cores=1).items():
                patch.setenv(name, value)
        return (yield)
