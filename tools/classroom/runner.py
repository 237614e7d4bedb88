"""Run students' code, each piece in a process of its own that can be stopped."""

import ast
import base64
import contextlib
import io
import linecache
import multiprocessing
import os
import shutil
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

_MOST_BYTES = 4_000_000_000
# Where there is a fork, the library is loaded once and not for every exercise.
_CONTEXT: Any = multiprocessing.get_context("spawn" if os.name == "nt" else "forkserver")
if os.name != "nt":
    _CONTEXT.set_forkserver_preload([__name__, "tools.classroom.preload"])


class StoppedError(Exception):
    """The code ran for too long, or took its process down."""


@dataclass
class Job:
    """A `cell` to run after the worksheet's `setup` and the student's `program`."""

    setup: list[str]
    program: list[str]
    cell: str
    data: Path  # the folder of files that the setup cells read
    patience: float  # seconds of computing


def run(task: Callable[[Job], Any], job: Job, seconds: float) -> Any:
    """The result of `task`, from a new process in a scratch folder, within `seconds`."""
    receiver, sender = _CONTEXT.Pipe(duplex=False)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder, receiver:
        if job.data.is_dir():
            shutil.copytree(job.data, Path(folder) / "data")
        process = _CONTEXT.Process(target=_work, args=(task, job, folder, sender))
        process.start()
        sender.close()
        try:
            if not receiver.poll(seconds):
                raise StoppedError("Your code ran for too long, and was stopped.")
            result = receiver.recv()
        except (EOFError, BrokenPipeError):
            raise StoppedError("Your code stopped Python, or used up its memory.") from None
        finally:
            process.kill()
            process.join()
    if isinstance(result, Exception):
        raise result
    return result


def _work(task: Callable[[Job], Any], job: Job, folder: str, sender: Any) -> None:
    os.chdir(folder)
    os.environ.update(MPLBACKEND="agg", TQDM_DISABLE="1")
    with open(os.devnull, "w", encoding="utf-8") as nowhere:
        for stream in (1, 2):
            os.dup2(nowhere.fileno(), stream)
        sys.stdout = sys.stderr = nowhere
        if sys.platform == "linux":
            import resource

            with contextlib.suppress(ValueError):
                resource.setrlimit(resource.RLIMIT_DATA, (_MOST_BYTES, _MOST_BYTES))
        try:
            sender.send(task(job))
        except Exception as error:
            # The student's errors are caught before this, so it is the worksheet that is at fault.
            sender.send(RuntimeError(f"The worksheet's own code raised {error!r}."))


def _execute(source: str, scope: dict[str, Any]) -> None:
    """As `exec`, but so that an error can quote its line."""
    name = f"cell {len(linecache.cache)}"
    linecache.cache[name] = (len(source), None, source.splitlines(keepends=True), name)
    exec(compile(source, name, "exec"), scope)


def _scopes(job: Job) -> tuple[dict[str, Any], dict[str, Any], list[str]]:
    """The worksheet's names, the student's, and what the student's statements raised."""
    given: dict[str, Any] = {"__name__": "__main__"}
    for source in job.setup:
        _execute(source, given)
    own, errors = dict(given), []
    for statement in job.program:
        try:
            _execute(statement, own)
        except (Exception, SystemExit) as error:
            errors.append(f"`{statement.splitlines()[0]}` raised {error!r}.")
    return given, own, errors


def check(job: Job) -> tuple[float, list[str]]:
    """The marks that a graded check gives, and what it has to say."""
    from spikecoding.book import _answers
    from tools.common.exercises import unwritten

    _answers.PATIENCE = job.patience
    given, own, errors = _scopes(job)
    given.update({name: own[name] for name in unwritten(job.setup[-1])})
    _execute(job.cell, given)
    outcome = given["outcome"]
    marks = eval(ast.unparse(ast.parse(job.cell).body[-1]), given)
    if outcome.attempted and not outcome.problems:
        return marks, ["Correct."]
    steps = [f"`{name}` passed." for name, passed in outcome.steps.items() if passed]
    unfinished = [] if outcome.attempted else ["The answer is unfinished."]
    return marks, [*steps, *errors, *outcome.problems[:5], *unfinished]


def outputs(job: Job) -> list[dict[str, Any]]:
    """What a cell prints and draws."""
    from IPython.core.interactiveshell import InteractiveShell
    from IPython.utils import capture

    tools: Any = capture
    InteractiveShell.instance()
    _, own, _ = _scopes(job)
    with tools.capture_output() as captured:
        try:
            _execute(job.cell, own)
        except (Exception, SystemExit) as error:
            print(f"This cell raised {error!r}.")
    shown = [output.data for output in captured.outputs]
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        for number in pyplot.get_fignums():
            pyplot.figure(number).savefig(picture := io.BytesIO(), format="png")
            shown.append({"image/png": base64.b64encode(picture.getvalue()).decode()})
    return [{"text": captured.stdout}, *({"data": data} for data in shown)]
