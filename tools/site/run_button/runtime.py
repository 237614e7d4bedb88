"""Fetch Python for the browser, NumPy and the editor, which are pinned and not committed."""

import hashlib
import json
import shutil
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Callable
from pathlib import Path

from tools import ROOT

# The only NumPy that is published as a wheel for this Pyodide. Renew the three together.
NUMPY = (
    "numpy==2.6.0rc1 --hash=sha256:e716de8a724cf127b8a0accf200d13cc1f985021dfa99894085ea60c16755da8"
)
_TARGET = ["--python-version", "3.14", "--platform", "pyemscripten_2026_0_wasm32"]
_PYODIDE = ("pyodide.mjs", "pyodide.asm.mjs", "pyodide.asm.wasm", "pyodide-lock.json")
_UNUSED = {"tests", "include", "f2py", "_examples", "_pyinstaller"}
_UNDER_PYODIDE = """
import { readFileSync } from "node:fs";
import { loadPyodide } from "pyodide";
const python = await loadPyodide();
python.mountNodeFS("/out", "out");
python.FS.chdir("/out");
python.runPython(readFileSync(process.argv[1], "utf8"));
"""
_HERE = Path(__file__).parent
CACHE = ROOT / "_build" / "runtime"


def public_address() -> str:
    """Pyodide's own distribution of the pinned version, for a site that has no copy."""
    version = json.loads((ROOT / "package.json").read_bytes())["dependencies"]["pyodide"]
    return f"https://cdn.jsdelivr.net/pyodide/v{version}/full/"


def fetch(report: Callable[[str], None]) -> Path | None:
    """The folder with the runtime, which is fetched once. None if that cannot be done here."""
    sources = [ROOT / "package-lock.json", Path(__file__)]
    sources += [_HERE / "editor.js", _HERE / "precompile.py"]
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources))
    folder = CACHE / digest.hexdigest()[:12]
    if folder.is_dir():
        return folder
    CACHE.mkdir(parents=True, exist_ok=True)
    try:
        with tempfile.TemporaryDirectory(dir=CACHE, ignore_cleanup_errors=True) as scratch:
            _assemble(Path(scratch)).rename(folder)
    except (OSError, subprocess.SubprocessError) as error:
        if not folder.is_dir():  # or another build was quicker
            said = (getattr(error, "stderr", "") or str(error)).strip().splitlines()[0]
            report(f"The Run buttons will load Python from Pyodide's public site: {said}")
            return None
    return folder


def _assemble(work: Path) -> Path:
    def run(*command: object) -> None:
        words = list(map(str, command))
        subprocess.run(words, cwd=work, check=True, capture_output=True, timeout=600, text=True)

    npm, node = shutil.which("npm"), shutil.which("node")
    if not (npm and node):
        raise OSError("npm is not installed. Install Node.js for a book that needs no network.")
    for source in (ROOT / "package.json", ROOT / "package-lock.json", _HERE / "editor.js"):
        shutil.copy(source, work)
    run(npm, "ci", "--omit=dev", "--no-audit", "--fetch-retries=0", "--fetch-timeout=60000")
    (work / "numpy.txt").write_text(NUMPY, encoding="utf-8")
    pip = [sys.executable, "-m", "pip", "download", "--retries=0", "--no-deps"]
    run(*pip, "--only-binary=:all:", *_TARGET, "-r", "numpy.txt")

    out = work / "out"
    out.mkdir()
    bundle = ["--bundle", "--minify", "--global-name=scnEditor", "--outfile=out/editor.js"]
    run(npm, "exec", "--no", "--", "esbuild", "editor.js", *bundle)
    for name in (*_PYODIDE, "python_stdlib.zip"):
        shutil.copy(work / "node_modules" / "pyodide" / name, out)
    with (
        zipfile.ZipFile(next(work.glob("numpy-*.whl"))) as wheel,
        zipfile.ZipFile(out / "numpy.zip", "w", zipfile.ZIP_DEFLATED) as slim,
    ):
        for name in wheel.namelist():
            if not _UNUSED & set(name.split("/")) and not name.endswith((".pyi", ".a", ".pxd")):
                slim.writestr(name, wheel.read(name))
    run(node, "--input-type=module", "--eval", _UNDER_PYODIDE, _HERE / "precompile.py")
    return out
