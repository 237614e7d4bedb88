"""Make .venv, install into it what one command needs, and run things in it."""

import contextlib
import hashlib
import os
import re
import stat
import subprocess
import sys
import tomllib
from pathlib import Path

from tools.launch import computer

# What pip says, and what that means. The first that matches counts.
_CAUSES = (
    ("No space left|Errno 28|not enough space", "The disk is full. The book needs about 2 GB."),
    ("Long Path|WinError 206", "A path is too long for Windows. Move the project to C:\\spikes."),
    (
        "Permission denied|Access is denied|WinError (5|32)|Read-only file",
        "A file could not be written. Close Jupyter, and use a folder that is not synced.",
    ),
    (
        "CERTIFICATE_VERIFY_FAILED",
        "The server's certificate was refused. Behind a proxy, set PIP_CERT to its certificate.",
    ),
    ("ProxyError", "The proxy did not let pip through. Check the variable HTTPS_PROXY."),
    (
        "NewConnectionError|ConnectTimeout|ReadTimeout|NameResolution|Network is unreachable"
        "|Connection (refused|reset|aborted)",
        "The package index could not be reached. Connect to the network, and run this again.",
    ),
    (
        "No matching distribution|ResolutionImpossible",
        "A pinned package is not offered for this Python and system. Try another supported Python, "
        "or a newer system, or delete constraints.txt to let pip choose the versions.",
    ),
)


def diagnose(output: str, *, offline: bool) -> str:
    """Why an installation failed, going by what pip wrote."""
    errors = [line for line in output.splitlines() if line.startswith("ERROR")]
    cause = next((advice for sign, advice in _CAUSES if re.search(sign, output)), "")
    if offline and cause == _CAUSES[-1][1]:
        cause = (
            "The folder wheels lacks a package for this Python and system. "
            "Make it again on a computer like this one, or delete it to use the network."
        )
    return "\n".join(filter(None, [f"The installation failed. {cause}".strip(), *errors[-1:]]))


class Environment:
    """The folder .venv of the project in `root`."""

    def __init__(self, root: Path) -> None:
        self.root, self.folder, self.wheels = root, root / ".venv", root / "wheels"
        self.python = self.folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")

    def requirements(self, command: str) -> list[str]:
        """The sections of requirements.txt that name `command`, with the library's own needs."""
        project = tomllib.loads((self.root / "pyproject.toml").read_text("utf-8"))["project"]
        found, wanted = [], False
        for line in (self.root / "requirements.txt").read_text("utf-8").splitlines():
            if line.startswith("# for:"):
                wanted = command in line.split()
            elif wanted and (extras := re.fullmatch(r"-e \.\[(.*)\]", line.strip())):
                found += project["dependencies"]
                found += [
                    r for e in extras[1].split(",") for r in project["optional-dependencies"][e]
                ]
            elif wanted and line.strip() and not line.startswith("#"):
                found.append(line.strip())
        return list(dict.fromkeys(found))

    def install(self, command: str) -> None:
        """Install what `command` needs, unless that is there already."""
        place = self.folder / f"installed-{hashlib.sha256(os.fsencode(self.root)).hexdigest()[:16]}"
        lock = self.root / "constraints.txt"
        pins = hashlib.sha256(lock.read_bytes() if lock.exists() else b"").hexdigest()
        wanted = {pins, *self.requirements(command)}
        intact = place.exists() and self.python.exists()
        present = set(place.read_text("utf-8").splitlines()) if intact else set()
        if not wanted <= present:
            if refusal := computer.path_refusal(self.folder):
                sys.exit(refusal)
            print(f"Installing what '{command}' needs into .venv. This happens once.", flush=True)
            if not intact:  # an environment that was moved, or left half made, cannot be mended
                advice = "Could not make .venv. On Debian or Ubuntu, first install python3-venv."
                self.call(
                    "-m", "venv", "--clear", self.folder, python=sys.executable, advice=advice
                )
            self._link_library()
            offline = ["--no-index", "--find-links", self.wheels.name] * self.wheels.is_dir()
            if packages := self.requirements(command):
                self.pip("install", "--no-compile", *offline, *packages)
            place.write_text(
                "\n".join(sorted(wanted | (present if pins in present else set()))), "utf-8"
            )
        self._link_library()

    def _link_library(self) -> None:
        """Let the environment import lib/, as an editable installation would.

        The path is relative, since Windows may misread a .pth file that has accents. Python skips
        one that macOS marks as hidden, which iCloud does again and again.
        """
        patterns = ("Lib/site-packages", "lib/python*/site-packages")
        for packages in (found for pattern in patterns for found in self.folder.glob(pattern)):
            link, path = packages / "spikecoding.pth", os.path.relpath(self.root / "lib", packages)
            if not link.exists():
                link.write_text(f"{path}\n", encoding="ascii")
            for file in packages.glob("*.pth"):
                if hasattr(os, "chflags"):
                    os.chflags(file, getattr(file.stat(), "st_flags", 0) & ~stat.UF_HIDDEN)

    def pip(self, *arguments: str) -> None:
        """Run pip with the pinned versions. It never compiles a package."""
        pins = ["-c", "constraints.txt"] * (self.root / "constraints.txt").exists()
        options = ["--disable-pip-version-check", "--only-binary=:all:", *pins]
        command = [str(self.python), "-m", "pip", *arguments, *options]
        said = []
        with subprocess.Popen(
            command,
            cwd=self.root,
            env=self._variables(),
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
        ) as process:
            for line in process.stdout or ():
                said.append(line)
                if not line.startswith((" ", "Requirement already")):
                    brief = line.partition(" (from ")[0].strip()[:100]
                    print(brief.encode("ascii", "replace").decode(), flush=True)
        if process.returncode:
            sys.exit(diagnose("".join(said), offline="--no-index" in arguments))

    def call(self, *command: object, python: object = None, advice: str = "") -> None:
        """Run a Python command in the project's folder, and stop if it fails."""
        words = [str(python or self.python), *map(str, command)]
        process = subprocess.Popen(words, cwd=self.root, env=self._variables())
        while process.returncode is None:
            # Ctrl-C reaches the command too, which may want to ask a question or tidy up.
            with contextlib.suppress(KeyboardInterrupt):
                process.wait()
        if process.returncode:
            sys.exit(advice or process.returncode)

    def _variables(self) -> dict[str, str]:
        variables = {**os.environ, "PYTHONUTF8": "1", "PYTHONUNBUFFERED": "1"}
        # Packages are installed uncompiled, so each start is slow until Python has kept bytecode.
        variables.pop("PYTHONDONTWRITEBYTECODE", None)
        # With lib/ on the path, nothing that run.py starts depends on the .pth file.
        for name, folder in (("PATH", self.python.parent), ("PYTHONPATH", self.root / "lib")):
            variables[name] = os.pathsep.join(filter(None, [str(folder), os.environ.get(name)]))
        # The book's matrices are small, and on a busy computer BLAS threads wait for each other.
        variables.setdefault("OPENBLAS_NUM_THREADS", "1")
        return variables
