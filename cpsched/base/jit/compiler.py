"""Compiling a kernel with Numba into bytes, and loading those again.

Numba's own cache is not used: it misses a change in a callee, and runs damaged machine code.
Importing this module imports Numba.
"""

from __future__ import annotations

import hashlib
import os
import pickle
import sys
from collections.abc import Callable
from dataclasses import is_dataclass
from functools import cache
from types import FunctionType, ModuleType, NoneType
from typing import Any, cast, get_args, get_origin, get_type_hints

import llvmlite
import numba
import numpy as np
from numba.core import serialize
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target

from cpsched.base.jit.kernels import INLINED, dtype_of
from cpsched.version import __version__

# With no reference counting and no checks for division by zero, calls cost next to nothing.
_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
# These two variables of Numba's do not change the machine code.
_IRRELEVANT_SETTINGS = ("NUMBA_CACHE_DIR", "NUMBA_NUM_THREADS")


@cache
def cache_key(entry: Callable[..., Any]) -> str:
    """Return a name that changes with anything that the machine code of `entry` depends on.

    Raises:
        RuntimeError: Numba is switched off.
    """
    if numba.config.DISABLE_JIT:
        raise RuntimeError("NUMBA_DISABLE_JIT is set")
    versions = sys.version, __version__, numba.__version__, llvmlite.__version__, np.__version__
    settings = sorted(
        (name, value)
        for name, value in os.environ.items()
        if name.startswith("NUMBA_") and name not in _IRRELEVANT_SETTINGS
    )
    with global_compiler_lock:
        processor = cpu_target.target_context.codegen().magic_tuple()
    inputs = repr((versions, settings, processor, _OPTIONS, _fingerprint(entry)))
    return f"{entry.__name__}-{hashlib.sha256(inputs.encode()).hexdigest()[:24]}"


def compile_to_bytes(entry: Callable[..., Any]) -> bytes:
    """Compile a kernel and all that it calls, and return the machine code for `load`."""
    (result,) = _compiled(entry, is_entry=True).overloads.values()
    return bytes(serialize.dumps(result._reduce()))


def load(entry: Callable[..., Any], code: bytes) -> Any:
    """Return the compiled kernel. `code` must be intact, and made under the same `cache_key`."""
    dispatcher = numba.njit(**_OPTIONS)(entry)
    with global_compiler_lock:
        dispatcher.targetctx.refresh()
        dispatcher.add_overload(CompileResult._rebuild(dispatcher.targetctx, *pickle.loads(code)))
    dispatcher.disable_compile()
    return dispatcher


@cache
def _compiled(function: Callable[..., Any], is_entry: bool) -> Any:
    """Compile a copy of a kernel that calls compiled copies of its callees."""
    callees = {name: _compiled(callee, False) for name, callee in _callees(function).items()}
    copy = FunctionType(function.__code__, function.__globals__ | callees)
    inner = {} if is_entry else {"no_cpython_wrapper": True, "forceinline": INLINED[function]}
    dispatcher = numba.njit(**_OPTIONS, **inner)(copy)
    dispatcher.compile(tuple(map(_numba_type, _argument_hints(function))))
    dispatcher.disable_compile()
    return dispatcher


def _callees(function: Callable[..., Any]) -> dict[str, Any]:
    named = ((name, function.__globals__.get(name)) for name in function.__code__.co_names)
    return {name: value for name, value in named if callable(value) and value in INLINED}


def _argument_hints(function: Callable[..., Any]) -> list[Any]:
    return [hint for name, hint in get_type_hints(function).items() if name != "return"]


def _numba_type(hint: Any) -> Any:
    if NoneType in get_args(hint):
        return numba.none
    if get_origin(hint) is list:
        return numba.types.Array(_numba_type(get_args(hint)[0]), 1, "C")
    if is_dataclass(hint):
        return numba.from_dtype(dtype_of(cast(Any, hint)))
    if issubclass(hint, tuple):
        members = list(map(_numba_type, get_type_hints(hint).values()))
        return numba.types.BaseTuple.from_types(members, hint)
    return {int: numba.int64, float: numba.float64, bool: numba.boolean}[hint]


@cache
def _fingerprint(function: Callable[..., Any]) -> str:
    """Hash a kernel's bytecode, argument types, the constants that it names, and its callees."""
    code, scope = function.__code__, function.__globals__
    named = [scope.get(name) for name in code.co_names]
    modules = [value for value in named if isinstance(value, ModuleType)]
    named += [vars(module).get(name) for module in modules for name in code.co_names]
    constants = [value for value in named if isinstance(value, int | float | tuple)]
    types = list(map(_layout, _argument_hints(function)))
    callees = list(map(_fingerprint, _callees(function).values()))
    parts = code.co_code, code.co_consts, code.co_names, INLINED[function], constants, types
    return hashlib.sha256(repr((function.__module__, parts, callees)).encode()).hexdigest()


@cache
def _layout(hint: Any) -> str:
    """Describe a type with the names, the order and the types of its fields, at any depth."""
    members = get_type_hints(hint) if isinstance(hint, type) else dict(enumerate(get_args(hint)))
    return repr((hint, {name: _layout(member) for name, member in members.items()}))
