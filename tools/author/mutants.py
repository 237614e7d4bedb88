"""Make the slips that a student might make in a right answer, one at a time."""

import ast
import copy
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any


def _both_ways(*pairs: tuple[Any, Any]) -> dict[Any, Any]:
    return {a: b for pair in pairs for a, b in (pair, pair[::-1])}


_OPERATORS = _both_ways(
    (ast.Add, ast.Sub), (ast.Mult, ast.Div), (ast.BitAnd, ast.BitOr), (ast.And, ast.Or)
) | {ast.MatMult: ast.Mult, ast.Pow: ast.Mult, ast.FloorDiv: ast.Div, ast.Mod: ast.FloorDiv}
_REVERSED = _both_ways((ast.Lt, ast.Gt), (ast.LtE, ast.GtE), (ast.Eq, ast.NotEq))
_STRICTNESS = _both_ways((ast.Lt, ast.LtE), (ast.Gt, ast.GtE))
_CONFUSED = _both_ways(
    ("max", "min"),
    ("argmax", "argmin"),
    ("maximum", "minimum"),
    ("any", "all"),
    ("sum", "mean"),
    ("var", "std"),
    ("sin", "cos"),
    ("zeros", "ones"),
    ("zeros_like", "ones_like"),
    ("degrees", "radians"),
    ("floor", "ceil"),
) | {"log": "log10"}
# Calls that are easily forgotten, since what goes in looks like what comes out.
_FORGOTTEN = {"abs", "sqrt", "sort", "copy", "array", "degrees", "radians", "clip", "maximum"}
_FORGOTTEN |= {"minimum", "max", "min", "exp", "cumsum", "unique", "inv", "pinv", "round"}


@dataclass(frozen=True)
class Mutant:
    function: str
    change: str
    source: str


def mutants(solution: str) -> list[Mutant]:
    """Every distinct program that is one slip away from `solution`."""
    tree = ast.parse(solution)
    found = {ast.unparse(tree): Mutant("", "", "")}
    for function in (node for node in tree.body if isinstance(node, ast.FunctionDef)):
        for parent, field, index, node in list(_places(function)):
            for new in _slips(node):
                _put(parent, field, index, new)
                source = ast.unparse(ast.fix_missing_locations(tree))
                _put(parent, field, index, node)
                change = f"line {node.lineno}: `{_brief(node)}` as `{_brief(new)}`"
                found.setdefault(source, Mutant(function.name, change, source))
        for block in [
            node.body for node in ast.walk(function) if isinstance(node, ast.For | ast.While)
        ]:
            for k in range(len(block) - 1):
                change = f"line {block[k].lineno}: `{_brief(block[k])}` after the next statement"
                block[k : k + 2] = block[k + 1], block[k]
                source = ast.unparse(tree)
                block[k : k + 2] = block[k + 1], block[k]
                found.setdefault(source, Mutant(function.name, change, source))
    return list(found.values())[1:]


def _brief(node: ast.AST) -> str:
    return ast.unparse(node).partition("\n")[0]


def _places(parent: ast.AST) -> Iterator[tuple[ast.AST, str, int | None, ast.expr | ast.stmt]]:
    for field, value in ast.iter_fields(parent):
        for index, node in enumerate(value) if isinstance(value, list) else [(None, value)]:
            # A signature is given to the student.
            if isinstance(node, ast.AST) and not isinstance(node, ast.arguments):
                if isinstance(node, ast.expr | ast.stmt):
                    yield parent, field, index, node
                yield from _places(node)


def _put(parent: ast.AST, field: str, index: int | None, node: ast.AST) -> None:
    if index is None:
        setattr(parent, field, node)
    else:
        getattr(parent, field)[index] = node


def _with(node: ast.AST, **fields: object) -> Any:
    changed = copy.copy(node)
    vars(changed).update(fields)
    return changed


def _slips(node: ast.AST) -> Iterator[ast.AST]:
    match node:
        case ast.BinOp(left, op, right):
            if type(op) in _OPERATORS:
                yield _with(node, op=_OPERATORS[type(op)]())
            yield left
            if not isinstance(op, ast.Pow):
                yield right
            if isinstance(op, ast.Sub | ast.Div | ast.MatMult):
                yield _with(node, left=right, right=left)
            if isinstance(op, ast.MatMult) and isinstance(left, ast.Name):
                yield _with(node, left=ast.Attribute(left, "T", ast.Load()))
            if isinstance(op, ast.MatMult) and isinstance(right, ast.Name):
                yield _with(node, right=ast.Attribute(right, "T", ast.Load()))
        case ast.BoolOp(op, values):
            yield _with(node, op=_OPERATORS[type(op)]())
            yield from values
        case ast.UnaryOp(_, operand):
            yield operand
        case ast.Compare(_, [comparison], _):
            for table in (_REVERSED, _STRICTNESS):
                if type(comparison) in table:
                    yield _with(node, ops=[table[type(comparison)]()])
        case ast.Constant(bool(value)):
            yield ast.Constant(not value)
        case ast.Constant(int(value)) if value <= 10:
            yield from (ast.Constant(value + 1), ast.Constant(value - 1))
        case ast.Constant(int(value) | float(value)):
            yield from (ast.Constant(value * 2 or 1.0), ast.Constant(value * 0))
        case ast.Attribute(array, "T"):
            yield array
        case ast.Subscript(_, ast.Tuple([row, column]) as index):
            yield _with(node, slice=_with(index, elts=[column, row]))
        case ast.Subscript(_, ast.Name() as position):
            yield _with(node, slice=ast.BinOp(position, ast.Sub(), ast.Constant(1)))
        case ast.IfExp(_, yes, no):
            yield from (yes, no)
        case ast.Call():
            yield from _slips_in_a_call(node)
        case ast.AugAssign(target, op, term):
            if type(op) in _OPERATORS:
                yield _with(node, op=_OPERATORS[type(op)]())
            yield from (ast.Assign([target], term, lineno=0), ast.Pass())
        case ast.If():
            yield from (_with(node, test=ast.Constant(answer)) for answer in (True, False))
        case ast.Assign([ast.Subscript()]) | ast.Expr(ast.Call()) | ast.Break() | ast.Continue():
            yield ast.Pass()


def _slips_in_a_call(call: ast.Call) -> Iterator[ast.AST]:
    function, arguments = call.func, call.args
    name = getattr(function, "attr", None) or getattr(function, "id", "")
    if name in _CONFUSED:
        yield _with(call, func=_with(function, attr=_CONFUSED[name], id=_CONFUSED[name]))
    if name in _FORGOTTEN:
        yield from arguments[:2] if arguments else [getattr(function, "value", call)]
    if name == "norm":
        yield ast.BinOp(call, ast.Pow(), ast.Constant(2))
    if name == "range" and len(arguments) == 1:
        yield _with(call, args=[ast.Constant(1), *arguments])
        yield _with(call, args=[ast.BinOp(arguments[0], ast.Sub(), ast.Constant(1))])
    for k in range(len(arguments) - 1):
        yield _with(
            call, args=[*arguments[:k], arguments[k + 1], arguments[k], *arguments[k + 2 :]]
        )
    for keyword in call.keywords:
        yield _with(call, keywords=[other for other in call.keywords if other is not keyword])
