"""Digests of all that a trial depends on, by which a store can tell that it has changed."""

import contextlib
import dataclasses
import dis
import functools
import hashlib
import itertools
import pickle
import sys
from collections.abc import Iterator, Mapping, Set
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from .store import Fields, canonical, encode

_MUTATORS = {"append", "extend", "add", "update", "setdefault", "write", "put"}


def name_of(trial: Any) -> str:
    """The trial's name and, for a partial, the plain data bound to it."""
    if not isinstance(trial, functools.partial):
        return str(getattr(trial, "__name__", type(trial).__name__))
    bound = {str(k): encode(v) if _is_plain(v) else name_of(v) for k, v in _arguments(trial)}
    return name_of(trial.func) + canonical(bound)


def fingerprint(trial: Any) -> Fields:
    """What the name leaves out: what is `bound`, which may not change, and what the trial `reads`.

    Bound are a partial's arguments, and any network or event that the trial reaches otherwise.
    """
    found: Fields = {"python": "{}.{}".format(*sys.version_info), "bound": {}, "reads": {}}
    home = {"__main__", getattr(getattr(trial, "func", trial), "__module__", None)}
    seen: dict[int, Any] = {}

    def visit(label: str, value: Any, bound: bool) -> None:
        leaves = list(_leaves(value))
        ours = any(type(leaf).__module__.startswith("spikecoding.") for leaf in leaves)
        found["bound" if bound or ours else "reads"][label] = _digest(leaves)
        for number, leaf in enumerate(leaves):
            if callable(leaf) and id(leaf) not in seen:
                follow(label if leaf is value else f"{label}[{number}]", leaf, bound)

    def follow(label: str, function: Any, bound: bool) -> None:
        seen[id(function)] = function
        if isinstance(function, functools.partial):
            for name, value in _arguments(function):
                if function is not trial or not _is_plain(value):
                    visit(f"argument {name} of {label}", value, bound or function is trial)
            return follow(label, function.func, bound)
        owner = function.__self__ if isinstance(function, MethodType) else function
        function = getattr(function, "__wrapped__", function)
        if not isinstance(function, FunctionType | MethodType):
            function = type(function).__call__
        if not hasattr(function, "__code__") or (function.__module__ not in home and not bound):
            return None
        anonymous = bound and function.__name__ == "<lambda>"  # its code is all that names it
        steps = list(_instructions(function.__code__))
        found["bound" if anonymous else "reads"][f"the code of {label}"] = _digest([repr(steps)])
        for name, value, held in _inputs(function, owner, steps):
            if held or function.__module__ in home:
                visit(f"{name} in {label}", value, bound and held)

    follow("the trial", trial, False)
    return found


def _arguments(partial: "functools.partial[Any]") -> list[tuple[Any, Any]]:
    return [*enumerate(partial.args), *partial.keywords.items()]


def _is_plain(value: Any) -> bool:
    try:
        encode(value)
    except TypeError:
        return False
    return True


def _instructions(code: CodeType) -> Iterator[tuple[str, Any]]:
    """The code's steps, which comments, blank lines and the docstring do not enter."""
    for step in dis.get_instructions(code):
        if isinstance(step.argval, CodeType):
            yield from _instructions(step.argval)
        elif step.opname != "NOP":
            value = step.argval
            yield step.opname, sorted(map(repr, value)) if isinstance(value, Set) else value


def _inputs(function: Any, owner: Any, steps: list[tuple[str, Any]]) -> Iterator[Any]:
    """The variables that a function reads, and whether it holds each or finds it in its module."""
    held = dict(getattr(owner, "__dict__", {})) | (function.__kwdefaults__ or {})
    code = function.__code__
    names = code.co_varnames[: code.co_argcount]
    held |= zip(names[::-1], (function.__defaults__ or ())[::-1], strict=False)
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        with contextlib.suppress(ValueError):  # a variable that is not yet assigned
            held[name] = cell.cell_contents
    read = {name for step, name in steps if step == "LOAD_GLOBAL"} & set(function.__globals__)
    # What a trial writes to, such as a count of its calls, is no input.
    written = {str(a) for (_, a), (_, b) in itertools.pairwise(steps) if str(b) in _MUTATORS}
    written |= {a for step, a in steps if step in ("STORE_GLOBAL", "STORE_DEREF", "STORE_ATTR")}
    for name in sorted((read | set(held)) - written):
        value = held[name] if name in held else function.__globals__[name]
        if not isinstance(value, ModuleType) and not name.startswith("__"):
            yield name, value, name in held


def _leaves(value: Any, depth: int = 0) -> Iterator[Any]:
    """The value, and all that its containers and attributes hold."""
    yield value
    parts: Any = ()
    if isinstance(value, Mapping):
        parts = sorted(value.items(), key=lambda item: repr(item[0]))
    elif isinstance(value, list | tuple | Set):
        parts = sorted(value, key=repr) if isinstance(value, Set) else value
    elif type(value).__module__.partition(".")[0] == "pandas":
        parts = [np.asarray(part).tolist() for part in (value, *getattr(value, "axes", ()))]
    elif dataclasses.is_dataclass(value) and not isinstance(value, type):
        # Defaults are left out, so that a field added by a later release changes no digest.
        fields = [(f.name, getattr(value, f.name), f.default) for f in dataclasses.fields(value)]
        parts = [(name, v) for name, v, default in fields if repr(v) != repr(default)]
    elif not callable(value) and not isinstance(value, ModuleType):
        parts = sorted(getattr(value, "__dict__", {}).items())
    for part in parts if depth < 12 else ():
        yield from _leaves(part, depth + 1)


def _digest(leaves: list[Any]) -> str:
    digest = hashlib.sha256()
    for leaf in leaves:
        digest.update(_spelling(leaf) + b"\0")
    return digest.hexdigest()[:16]


def _spelling(leaf: Any) -> bytes:
    if isinstance(leaf, np.ndarray):
        a = np.asarray(leaf)
        if a.dtype.kind not in "biuf":
            return repr(a.tolist()).encode()
        # Eight digits, since another processor rounds the last ones of a derived weight otherwise.
        scale = float(np.abs(a[np.isfinite(a)].astype(float)).max(initial=0)) or 1.0
        return f"{a.shape} {scale:.8g}".encode() + bytes((np.round(a / scale, 8) + 0.0).tobytes())
    if isinstance(leaf, Mapping | list | tuple | Set):
        return b"%d items" % len(leaf)
    if callable(leaf) or hasattr(leaf, "__dict__"):
        return name_of(leaf).encode()
    if _is_plain(leaf):
        return canonical(encode(leaf)).encode()
    try:
        return pickle.dumps(leaf, protocol=4)
    except Exception:  # an open file or a lock, of which only the kind can be known
        return name_of(leaf).encode()
