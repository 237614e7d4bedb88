"""Add bytecode to the runtime's archives, for the modules that every exercise imports.

The build runs this under Pyodide itself, in the runtime's folder. Compiling those modules would
otherwise be much of the reader's first wait.
"""

import importlib
import importlib.util
import marshal
import site
import sys
import zipfile

_NEEDED = (
    "numpy.random numpy.typing base64 copy dataclasses hashlib html importlib.abc json zipfile"
)
_UNCHECKED = (1).to_bytes(4, "little")  # bytecode that is used whatever the source's date: PEP 552


def add_bytecode(archive: str, home: str) -> None:
    """`home` is where the browser will find the archive's files."""
    used = {getattr(module, "__file__", None) for module in list(sys.modules.values())}
    with zipfile.ZipFile(archive, "a", zipfile.ZIP_DEFLATED) as packed:
        for name in packed.namelist():
            if name.endswith(".py") and f"{home}/{name}" in used:
                source = packed.read(name)
                code = marshal.dumps(compile(source, f"{home}/{name}", "exec", dont_inherit=True))
                header = (
                    importlib.util.MAGIC_NUMBER + _UNCHECKED + importlib.util.source_hash(source)
                )
                cached = (
                    f"__pycache__/{name.rpartition('/')[2][:-3]}.{sys.implementation.cache_tag}"
                )
                in_folder = f"{name.rpartition('/')[0]}/{cached}.pyc"
                packed.writestr(f"{name}c" if home.endswith(".zip") else in_folder, header + code)


if __name__ == "__main__":
    packages = site.getsitepackages()[0]
    zipfile.ZipFile("numpy.zip").extractall(packages)
    for module in _NEEDED.split():
        importlib.import_module(module)
    add_bytecode("numpy.zip", packages)
    add_bytecode("python_stdlib.zip", next(path for path in sys.path if path.endswith(".zip")))
