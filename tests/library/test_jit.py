"""numba's cache must work, never go stale, and never be needed."""

import os
import subprocess
import sys

from spikecoding._engines import integrate_and_fire_loop as loop

CALLEE = "from spikecoding._numerics.jit import jit\n@jit\ndef number():\n    return {}\n"
CALLER = """
from callee import number
from spikecoding._numerics.jit import jit
@jit
def call():
    return number()
print(call(), sum(call.stats.cache_hits.values()))
"""


def python(script, **environment):
    command = [sys.executable, "-B", script]
    environment = {**os.environ, **environment}
    return subprocess.check_output(command, text=True, env=environment).split()


def test_a_change_in_another_file_recompiles_its_caller(tmp_path):
    (tmp_path / "caller.py").write_text(CALLER)
    (tmp_path / "callee.py").write_text(CALLEE.format(1))
    assert python(tmp_path / "caller.py") == ["1", "0"]
    assert python(tmp_path / "caller.py") == ["1", "1"]
    (tmp_path / "callee.py").write_text(CALLEE.format(22))
    assert python(tmp_path / "caller.py") == ["22", "0"]


def test_jitted_code_runs_with_nowhere_to_cache(tmp_path):
    (tmp_path / "caller.py").write_text(CALLER)
    (tmp_path / "callee.py").write_text(CALLEE.format(1))
    blocked = tmp_path / "__pycache__"
    blocked.touch()  # a file where each folder should be, which stops even an administrator
    homes = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(blocked))
    assert python(tmp_path / "caller.py", **homes) == ["1", "0"]


def test_the_kernel_releases_the_gil_and_its_steps_cannot_allocate():
    assert loop.advance.targetoptions["nogil"]
    assert loop._steps.targetoptions["_nrt"] is False
