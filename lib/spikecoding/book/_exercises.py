"""Checks that tell a student what is wrong with an answer, and never stop "Run all"."""

import contextlib
import sys
import traceback
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from types import FunctionType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from spikecoding.book._answers import OutOfTime, Watch, as_arrays, as_lists, as_scalars
from spikecoding.book._display import inline, publish


@dataclass
class Outcome:
    """How an answer fared."""

    attempted: bool = True
    passed: int = 0
    problems: list[str] = field(default_factory=list)
    steps: dict[str, bool] = field(default_factory=dict)  # whether each function passed
    ceiling: float = 1.0  # the largest share of the points that such an answer can earn
    out_of_time: bool = False

    def marks(self, points: float, *, out_of: int) -> float:
        """The share of `points` earned, where a full run makes at least `out_of` comparisons."""
        made = self.passed + len(self.problems) + (not self.attempted)
        return round(points * min(self.passed / max(out_of, made), self.ceiling), 2)


_running: list[tuple[Outcome, Watch]] = []


def check(
    exercise: str, *answers: str, library: bool | Collection[str] = False
) -> Callable[[Callable[[], object]], Outcome]:
    """Decorate a function of `expect` and `require` calls, to run it at once and report.

    `answers` names the student's functions, step by step. They may not alter their arguments, run
    for ever, or call the library, apart from its decoders, its signals and the modules, classes
    and functions that `library` names. With ``library=True`` they may call all of it.

    A stub that raises ``NotImplementedError`` counts as not attempted.
    """

    def run(comparisons: Callable[[], object]) -> Outcome:
        watch = Watch(library)
        outcome = _attempt(comparisons, answers, watch)
        if any(step.returned_container for step in watch.steps):
            # The values may be right, in a container that the check's own arithmetic trips over.
            for convert in (as_arrays, as_scalars, as_lists):
                if outcome.problems and not outcome.out_of_time:
                    again = _attempt(comparisons, answers, Watch(library, convert))
                    outcome = again if again.passed > outcome.passed else outcome
        _report(exercise, outcome)
        return outcome

    return run


def _attempt(comparisons: Any, answers: Collection[str], watch: Watch) -> Outcome:
    outcome = Outcome()
    if answers:
        scope = comparisons.__globals__
        watched = {name: watch.wrap(name, scope[name]) for name in answers if name in scope}
        comparisons = FunctionType(
            comparisons.__code__, scope | watched, closure=comparisons.__closure__
        )
    finished = False
    _running.append((outcome, watch))
    try:
        # nbgrader gives no marks to a cell that writes to stderr, as a mere warning does.
        with contextlib.redirect_stderr(sys.stdout):
            comparisons()
        finished = True
    except NotImplementedError:
        outcome.attempted = False
    except OutOfTime:
        outcome.out_of_time = True
        require(False, "Your code ran for too long, and was stopped. Does every loop end?")
    except (Exception, SystemExit) as error:
        require(False, _explain(error))
    finally:
        _running.pop()
    if answers:
        _judge_steps(outcome, answers, watch, finished)
    return outcome


def _judge_steps(outcome: Outcome, answers: Collection[str], watch: Watch, finished: bool) -> None:
    outcome.steps = dict.fromkeys(answers, False)
    outcome.ceiling = sum(step.counts for step in watch.steps) / len(answers)
    for step in watch.steps:
        through = finished or step is not watch.current
        faulty = step.failed or step.altered or step.borrowed
        outcome.steps[step.name] = bool(step.passed and through and not faulty)
        if step.altered:
            outcome.problems.insert(
                0, f"`{step.name}` changed its argument `{step.altered}`. Work on a copy."
            )
        if step.borrowed:
            outcome.ceiling = min(outcome.ceiling, 0.33)
            outcome.problems.insert(
                0, f"`{step.name}` calls the library's `{step.borrowed}`. Build it with NumPy."
            )
    if outcome.problems:
        # One failure among very many comparisons must not be rounded away.
        outcome.ceiling = min(outcome.ceiling, 0.9)


def _report(exercise: str, outcome: Outcome) -> None:
    if outcome.problems:
        color, text = "#d55e00", f"not yet. {outcome.problems[0]}"
    elif not outcome.attempted:
        state = "right so far, but unfinished" if outcome.passed else "not attempted yet"
        color, text = "#999999", f"{state}. Fill in the cell above, run it, then run this one."
    else:
        color, text = "#009e73", "correct."
    lines = [f"Exercise {exercise}: {text}"]
    if len(outcome.steps) > 1 and any(outcome.steps.values()):
        for number, (name, passed) in enumerate(outcome.steps.items(), start=1):
            lines.append(f"Step {number}, `{name}`: {'passed' if passed else 'not yet'}.")
    style = f"border-left:4px solid {color};padding:0.4em 0.8em"
    markup = "<br>".join(map(inline, lines))
    publish(f'<div class="scn-check" style="{style}">{markup}</div>', "\n".join(lines))


def require(condition: object, problem: str) -> None:
    """One comparison of a `check`: the student is told `problem` unless `condition` holds."""
    if not _running:
        if not condition:
            raise AssertionError(problem)
        return
    outcome, watch = _running[-1]
    if condition:
        outcome.passed += 1
    else:
        outcome.problems.append(problem)
    if watch.current:
        watch.current.passed += bool(condition)
        watch.current.failed += not condition


def expect(
    got: Any,
    wanted: ArrayLike,
    what: str,
    *,
    rtol: float = 1e-6,
    atol: float = 1e-9,
    mistakes: Mapping[str, ArrayLike] | None = None,
) -> None:
    """One comparison of a `check`: that `got` has the shape and the values of `wanted`.

    `what` names the quantity, as in "the thresholds with no cost". `mistakes` maps a piece of
    advice to the result that calls for it.
    """
    target = np.asarray(wanted, dtype=float)

    def matches(value: Any, other: ArrayLike) -> bool:
        return np.shape(other) == value.shape and np.allclose(value, other, rtol=rtol, atol=atol)

    def problem() -> str:
        if got is None or got is ...:
            return f"got `{got}`. Is a `return` missing, or a blank not filled in?"
        try:
            value = np.asarray(got, dtype=float)
        except (TypeError, ValueError):
            return f"expected numbers, but got `{got!r:.80}`."
        if value.size == target.size == 1:
            value = value.reshape(target.shape)
        if matches(value, target):
            return ""
        advice = next((a for a, wrong in (mistakes or {}).items() if matches(value, wrong)), "")
        if value.shape != target.shape:
            if not advice and matches(value.T, target):
                advice = "It is transposed."
            return f"expected {_shape(target.shape)}, but got {_shape(value.shape)}. {advice}"
        if not advice and matches(-value, target):
            advice = "The sign is reversed."
        if not advice and not np.isfinite(value).all():
            advice = "Look for a division by zero, or a value that grows without bound."
        index = tuple(np.argwhere(~np.isclose(value, target, rtol=rtol, atol=atol))[0].tolist())
        where = f"at index {list(index)}, " if index else ""
        return f"{where}expected {target[index]:.7g}, but got {value[index]:.7g}. {advice}"

    found = problem()
    require(not found, f"For {what}: {found}".strip())


def _shape(shape: tuple[int, ...]) -> str:
    return f"shape {shape}" if shape else "a single number"


def _explain(error: BaseException) -> str:
    """The error, and the last line written in the notebook that led to it."""
    frames = traceback.walk_tb(error.__traceback__)
    own = [pair for pair in frames if pair[0].f_globals.get("__name__") == "__main__"]
    line = traceback.StackSummary.extract(own)[-1].line if own else ""
    return f"The line `{line}` raised {error!r}." if line else f"Your code raised {error!r}."
