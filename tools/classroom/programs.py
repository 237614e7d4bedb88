"""Pick out of a student's cells the statements that an answer needs, and no others.

So a helper in another cell is found, while a trial that raises, never ends or reuses a name is
never run.
"""

import ast
import builtins
import re
import warnings
from collections.abc import Collection
from dataclasses import dataclass

from tools.common.names import global_names


@dataclass
class _Statement:
    source: str
    binds: set[str]
    reads: set[str]
    is_function: bool


class Code:
    """A student's code cells, by their positions in the notebook."""

    def __init__(self, cells: dict[int, str]) -> None:
        self.errors: dict[int, str] = {}
        self._cells: dict[int, list[_Statement]] = {}
        for position, source in cells.items():
            try:
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore")
                    self._cells[position] = _statements(source)
            except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
                self.errors[position] = f"{type(error).__name__}: {error}"
                self._cells[position] = []

    def defines(self, position: int, names: Collection[str], *, by_def: bool) -> bool:
        return any(
            s.binds & set(names) and (s.is_function or not by_def) for s in self._cells[position]
        )

    def reads(self, position: int) -> set[str]:
        """The names that a cell uses, and does not define."""
        cell = self._cells[position]
        return {n for s in cell for n in s.reads} - {n for s in cell for n in s.binds}

    def program(
        self, position: int, names: Collection[str], given: set[str], functions: Collection[str]
    ) -> list[str]:
        """The statements that define `names` as seen from one cell.

        The setup cells' `given` names are not looked for in other cells, and nor is anything
        but a function under the name of one of the worksheet's `functions`.
        """
        chosen: set[tuple[int, int]] = set()
        wanted = [(position, name) for name in [*names, "*"]]
        for asker, name in wanted:
            by_def = name in functions or hasattr(builtins, name)
            if name in functions and self.defines(position, [name], by_def=False):
                home = position
            elif self.defines(asker, [name], by_def=False):
                home = asker
            elif name not in given and (
                others := [k for k in self._cells if self.defines(k, [name], by_def=by_def)]
            ):
                home = min(others, key=lambda k: (k > asker, abs(k - asker)))
            else:
                continue
            for index, statement in enumerate(self._cells[home]):
                if name in statement.binds and (home, index) not in chosen:
                    chosen.add((home, index))
                    wanted += [(home, read) for read in sorted(statement.reads)]
        order = sorted(chosen, key=lambda place: (place[0] == position, place))
        return [self._cells[home][index].source for home, index in order]


def without_magics(source: str) -> str:
    """A cell as plain Python: %magics and !commands do nothing, and pasted spaces are plain."""
    try:
        ast.parse(source)
    except SyntaxError:
        source = source.replace("\N{NO-BREAK SPACE}", " ")
        return re.sub(r"^([ \t]*)(?:[%!].*|[\w.]+\?+)$", r"\1pass", source, flags=re.MULTILINE)
    return source


def _statements(source: str) -> list[_Statement]:
    found: list[_Statement] = []
    variables: set[str] = set()
    for node in ast.parse(without_magics(source)).body:
        text = ast.unparse(node)
        binds, reads = global_names([text])
        if isinstance(node, ast.ImportFrom) and node.names[0].name == "*":
            binds = {"*"}
        elif isinstance(node, ast.FunctionDef):
            if _is_stub(node):
                continue
        elif not isinstance(node, ast.Import | ast.ImportFrom):
            variables |= binds
            binds |= variables & _changed(node)
        value = getattr(node, "value", None)
        is_function = isinstance(node, ast.FunctionDef) or isinstance(value, ast.Lambda)
        found.append(_Statement(text, binds, reads, is_function))
    return found


def _is_stub(function: ast.FunctionDef) -> bool:
    body = function.body[ast.get_docstring(function) is not None :]
    return len(body) == 1 and ast.unparse(body[0]).startswith("raise NotImplementedError")


def _changed(statement: ast.stmt) -> set[str]:
    """The names in ``name[...] = ...`` and ``name.method(...)``."""
    names = set()
    for node in ast.walk(statement):
        match node:
            case ast.Subscript(ast.Name(name), _, ast.Store()):
                names.add(name)
            case ast.Expr(ast.Call(ast.Attribute(ast.Name(name)))):
                names.add(name)
    return names
