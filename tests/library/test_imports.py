"""Imports run one way, and the library proper leaves drawing to `book`."""

import ast
from importlib.util import resolve_name
from pathlib import Path

import spikecoding as scn

ROOT = Path(scn.__file__).parent
# A module may import from its own layer and from those listed before it.
LAYERS = [
    "_checks _progress",
    "_numerics",
    "network biophysical events plasticity decoders signals",
    "_engines",
    "simulation run reference _archive",
    "qp box metrics _sweeps",
    "__init__",
    "book",
]
LEVEL = {name: level for level, names in enumerate(LAYERS) for name in names.split()}


def imports():
    """(part of the library, dotted name that it imports), also from inside functions."""
    for path in ROOT.rglob("*.py"):
        parts = path.relative_to(ROOT.parent).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((parts[1], alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                module = resolve_name("." * node.level + (node.module or ""), ".".join(parts[:-1]))
                yield from ((parts[1], f"{module}.{alias.name}") for alias in node.names)


def test_no_module_imports_from_a_layer_above_its_own():
    ours = {(a, b.split(".")[1]) for a, b in imports() if b.startswith("spikecoding.")}
    assert ("simulation", "_engines") in ours
    assert not {(a, b) for a, b in ours if LEVEL[a] < LEVEL.get(b, LEVEL["__init__"])}
    assert not {("run", "network"), ("run", "biophysical")} & ours


def test_only_the_book_imports_what_draws():
    drawing = ("matplotlib", "ipywidgets", "IPython")
    assert {part for part, name in imports() if name.startswith(drawing)} == {"book"}
