"""The one way this package calls numba. Without numba, as in a browser, the same code just runs."""

import functools
import hashlib
import marshal
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

try:
    import numba
    from numba.extending import is_jitted

    COMPILED = not numba.config.DISABLE_JIT
except ImportError:
    COMPILED = False

F = TypeVar("F", bound=Callable[..., Any])

# `for i in each(n)` is a loop to the compiler. Uncompiled it makes one pass, in which i is a slice,
# so its body must be valid for whole arrays. `numbered` is the same where i enters arithmetic.
each: Callable[[int], Iterable[Any]] = range if COMPILED else lambda n: [slice(n)] * (n > 0)
numbered: Callable[[int], Iterable[Any]] = range if COMPILED else lambda n: [np.arange(n)] * (n > 0)
unsigned: Any = np.uint64 if COMPILED else int  # an index that the compiler knows cannot wrap


def jit(function: F, **options: Any) -> F:
    """Compile `function` on its first call, without the GIL, and cache it wherever possible."""
    if not COMPILED:
        return function if options.get("forceinline") else _quiet(function)
    function.__qualname__ += _stamp(function)
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, **options}
    try:
        return cast(F, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # neither the install nor the user's cache folder can be written to
        return cast(F, numba.njit(**options)(function))


def inner(function: F) -> F:
    """`jit` for an inner loop, which cannot allocate and so pays for no reference counting."""
    return jit(function, _nrt=False, fastmath={"contract"})


def inlined(function: F) -> F:
    """`inner` for a function that only jitted code calls: quicker both to compile and to call."""
    return jit(
        function, _nrt=False, fastmath={"contract"}, forceinline=True, no_cpython_wrapper=True
    )


def _quiet(function: F) -> F:
    """Compiled code overflows in silence: the hash relies on it, and callers check the result."""

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        with np.errstate(all="ignore"):
            return function(*arguments)

    return cast(F, call)


def _stamp(function: Callable[..., Any]) -> str:
    """A digest of the jitted code that `function`'s module has imported from other files.

    numba watches only the file that defines a function. It names cache entries by `__qualname__`,
    so with this digest in the name a change in a callee's file cannot leave a stale caller.
    """
    digest = b""
    for value in list(function.__globals__.values()):
        if is_jitted(value) and value.py_func.__module__ != function.__module__:
            code = value.py_func.__code__
            source = Path(code.co_filename)
            digest += source.read_bytes() if source.is_file() else marshal.dumps(code)
            digest += value.py_func.__qualname__.encode()
    return "_" + hashlib.sha256(digest).hexdigest()[:10] if digest else ""
