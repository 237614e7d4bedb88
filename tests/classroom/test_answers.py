"""What a check makes of the way in which an answer behaves, and what the test of checks finds."""

import copy
import sys

import pytest

from spikecoding.book import _answers
from tests.classroom.support import CENTRAL, SHORT
from tests.support import SAMPLE
from tools.author.attempts import Bench
from tools.author.checks import audit


@pytest.fixture(autouse=True)
def beside_the_data(monkeypatch):
    monkeypatch.chdir(SAMPLE.parent)


def graded(*lines):
    return Bench(SHORT).graded("\n    ".join(["def thresholds(D, mu):", *lines]))


@pytest.mark.parametrize("container", ["list", "tuple"])
def test_right_values_pass_in_a_container_that_the_check_cannot_subtract(container):
    assert graded(f"return {container}(((D**2).sum(axis=0) + mu) / 2)")[1] == SHORT.points


def test_an_answer_that_alters_its_argument_is_told_so_and_spoils_no_other_comparison():
    outcome, marks = graded("D **= 2", "return (D.sum(axis=0) + mu) / 2")
    assert outcome.problems == ["`thresholds` changed its argument `D`. Work on a copy."]
    assert 0 < marks < SHORT.points


@pytest.mark.parametrize(
    "loop",
    [
        "while True: pass",
        "while True: scn.decoders.ring(3)",
        "while True:\n        try: mu += 1\n        except Exception: pass",
    ],
)
def test_an_answer_that_never_ends_is_stopped(loop, monkeypatch):
    monkeypatch.setattr(_answers, "PATIENCE", 0.1)
    tracer = sys.gettrace()
    outcome, marks = graded(loop)
    assert ("too long" in outcome.problems[0], marks) == (True, 0)
    assert sys.gettrace() is tracer


def test_the_librarys_own_implementation_earns_nothing_unless_the_check_allows_it():
    answer = (
        "thresholds = lambda D, mu: scn.Network.from_decoder(D, tau=1, quadratic_cost=mu).threshold"
    )
    outcome, marks = Bench(SHORT).graded(answer)
    assert ("library's `Network.from_decoder`" in outcome.problems[0], marks) == (True, 0)
    for allowed, points in [("True", SHORT.points), ("['Network']", SHORT.points), ("['qp']", 0)]:
        lenient = copy.deepcopy(SHORT)
        check = lenient.cells["check"]
        check.source = check.source.replace('"thresholds")', f'"thresholds", library={allowed})')
        assert Bench(lenient).graded(answer)[1] == points


def test_a_constant_that_is_right_once_earns_nothing():
    outcome, marks = graded("return np.array([0.5, 2.0, 12.5])")
    assert (outcome.passed, marks) == (1, 0)


def test_a_finished_step_is_shown_as_passed(capsys):
    scope = Bench(CENTRAL).load(CENTRAL.solution, "def encode(x, D): raise NotImplementedError")
    exec(CENTRAL.source("check"), scope)
    shown = capsys.readouterr().out
    assert "Step 1, `next_spike`: passed." in shown
    assert "Step 2, `encode`: not yet." in shown


def test_the_audit_finds_what_a_weak_check_lets_through():
    weak = copy.deepcopy(SHORT)
    weak.cells["check"].source = (
        '@book.check("99.1")\ndef _():\n'
        '    book.expect(thresholds(np.eye(2), 0.0), [0.5, 0.5], "equal neurons")'
    )
    weak.cells["solution"].source = (
        f"```python\n{SHORT.solution}```\n"
        "<!-- valid inputs\nthresholds(rng.normal(size=(2, 3)), rng.uniform())\n-->"
    )
    faults = "\n".join(audit(weak).faults)
    for slip in ("`0` as `1`", "`D ** 2` as `D`", "- mu`", "Always returning the right result"):
        assert slip in faults
