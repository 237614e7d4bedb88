"""Pin every package, for each system and Python, in constraints.txt: python -m tools.lock"""

import argparse
import subprocess
import sys
import tempfile
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from packaging.requirements import Requirement

from tools import ROOT
from tools.launch.computer import VERSIONS, Python
from tools.launch.environment import Environment

LOCK = ROOT / "constraints.txt"
# uv's name for each system, sysconfig's, and its sys_platform and platform_machine.
SYSTEMS = {
    "x86_64-manylinux_2_28": ("linux-x86_64", "linux", "x86_64"),
    "aarch64-manylinux_2_28": ("linux-aarch64", "linux", "aarch64"),
    "aarch64-apple-darwin": ("macosx-arm64", "darwin", "arm64"),
    "x86_64-apple-darwin": ("macosx-x86_64", "darwin", "x86_64"),
    "x86_64-pc-windows-msvc": ("win-amd64", "win32", "AMD64"),
}
Target = tuple[str, str]  # a system and a version of Python
TARGETS = [(s, v) for s in SYSTEMS for v in VERSIONS if not Python(v, SYSTEMS[s][0]).refusal()]
_HEADER = "# The tested version of every package. `python -m tools.lock` writes this file.\n"


def pins(text: str, target: Target) -> set[str]:
    """The lines of a lock that apply to `target`, without their markers."""
    _, platform, machine = SYSTEMS[target[0]]
    facts = {"sys_platform": platform, "platform_machine": machine, "python_version": target[1]}
    lines = [Requirement(line) for line in text.splitlines() if not line.startswith("#")]
    return {f"{r.name}{r.specifier}" for r in lines if not r.marker or r.marker.evaluate(facts)}


def resolve(target: Target, preferred: set[str]) -> set[str]:
    """Versions that all have a wheel for `target`, and are the `preferred` ones where they can."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "pins.txt"
        file.write_text("\n".join(preferred), encoding="utf-8")
        command = [sys.executable, "-m", "uv", "pip", "compile", "-", "--quiet", "--no-config"]
        command += ["--only-binary=:all:", "--prerelease=disallow", "--no-annotate", "--no-header"]
        command += ["--python-platform", target[0], "--python-version", target[1], "-o", str(file)]
        wanted = "\n".join(Environment(ROOT).requirements("test"))
        if subprocess.run(command, input=wanted, text=True, stdout=subprocess.DEVNULL).returncode:
            sys.exit(f"The requirements cannot be met for {target}: see above.")
        return set(file.read_text(encoding="utf-8").split())


def spell(resolved: dict[Target, set[str]]) -> str:
    """The lock. A pin has a marker only where the package has another version elsewhere."""
    where: dict[str, dict[str, list[Target]]] = defaultdict(lambda: defaultdict(list))
    for target, found in resolved.items():
        for pin in found:
            where[pin.partition("==")[0]][pin].append(target)
    lines = [
        pin if len(versions) == 1 else f"{pin} ; {_marker(targets)}"
        for _, versions in sorted(where.items())
        for pin, targets in sorted(versions.items())
    ]
    return _HEADER + "\n".join(lines) + "\n"


def _marker(targets: list[Target]) -> str:
    clauses = []
    for system, (_, platform, machine) in SYSTEMS.items():
        if versions := [version for name, version in targets if name == system]:
            clause = f'sys_platform == "{platform}" and platform_machine == "{machine}"'
            if len(versions) < sum(name == system for name, _ in TARGETS):
                clause += f' and python_version in "{" ".join(versions)}"'
            clauses.append(f"({clause})")
    return " or ".join(clauses)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    choice = parser.add_mutually_exclusive_group()
    choice.add_argument("--upgrade", action="store_true", help="take the newest versions")
    choice.add_argument("--check", action="store_true", help="only see that each has its wheels")
    options = parser.parse_args()
    old = "" if options.upgrade or not LOCK.exists() else LOCK.read_text(encoding="utf-8")
    # The other targets follow the one that is tested, wherever they can.
    tested = resolve(TARGETS[0], pins(old, TARGETS[0]))
    with ThreadPoolExecutor(4) as pool:
        found = pool.map(lambda target: resolve(target, pins(old, target) or tested), TARGETS)
        resolved = dict(zip(TARGETS, found, strict=True))
    if not options.check:
        LOCK.write_text(spell(resolved), encoding="utf-8", newline="\n")
    for target, needed in resolved.items():
        if missing := needed - pins(LOCK.read_text(encoding="utf-8"), target):
            names = ", ".join(sorted(pin.partition("==")[0] for pin in missing))
            sys.exit(f"{target} has no pinned wheel of {names}. Run: python -m tools.lock")
    print(f"Every package has a pinned wheel for all {len(TARGETS)} pairs of system and Python.")
