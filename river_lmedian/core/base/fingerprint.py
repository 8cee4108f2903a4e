"""A digest of all that goes into a kernel's machine code, which is its key in the cache.

numba copies into a kernel the other kernels that it calls and the constants that it reads, from
whatever module. The digest follows the same references, through the objects in memory. It reads no
file, since the source may be in a zip, be absent, or have been edited since it was imported.

Each `_describe` function returns a text that differs whenever the compiled code could.
"""

import builtins
import dis
import enum
import hashlib
import os
import sys
from collections.abc import Iterable
from functools import cache
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np

# Their functions and classes are known by name. `_describe_compiler` has their versions.
LIBRARIES = {"builtins", "math", "numba", "numpy"}
# The environment variables with which one debugs or tunes the code that numba makes.
SETTINGS = (
    "NUMBA_BOUNDSCHECK",
    "NUMBA_DEBUGINFO",
    "NUMBA_LOOP_VECTORIZE",
    "NUMBA_OPT",
    "NUMBA_SLP_VECTORIZE",
)

_first_digests: dict[Any, str] = {}  # What each kernel was when this process first needed it.


class NoFingerprintError(Exception):
    """A kernel depends on something in which a change could go unnoticed."""


def fingerprint(kernel: Any, argument_types: Iterable[Any], processor: object) -> str:
    """Return the digest of a kernel as compiled for these numba types and this processor."""
    arguments = [_describe_type(argument) for argument in argument_types]
    return _digest([_describe_compiler(), repr(processor), _describe_kernel(kernel), *arguments])


def _digest(parts: list[str]) -> str:
    """Return 128 bits, in hexadecimal: too many to collide, and few enough for a file's name."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


def _describe_compiler() -> str:
    versions = [sys.implementation.cache_tag, getattr(sys, "abiflags", "")]
    versions += [library.__version__ for library in (numba, llvmlite, np)]
    settings = [os.environ.get(name) for name in SETTINGS]
    return repr([versions, settings])


def _describe_kernel(kernel: Any) -> str:
    """Cover the kernel's name, options and code, and every outside value that the code uses."""
    function = kernel.py_func
    name = f"{function.__module__}.{function.__qualname__}"
    values = [kernel.targetoptions, function.__code__]
    values += [function.__defaults__, function.__kwdefaults__]
    values += [cell.cell_contents for cell in function.__closure__ or ()]
    values += [_look_up(path, function) for path in _global_paths(function.__code__)]
    digest = _digest([name, *map(_describe_value, values)])

    # After a constant is patched or a module reloaded, the process may hold code from before the
    # change, which numba would copy into the callers that it compiles afterwards.
    if digest != _first_digests.setdefault(kernel, digest):
        raise NoFingerprintError(f"{name} has changed while the process ran")
    return digest


@cache
def _global_paths(code: CodeType) -> list[list[str]]:
    """Return the globals that the code reads, with their attributes: `np.empty` as two names."""
    paths: list[list[str]] = []
    is_in_path = False
    for instruction in dis.get_instructions(code):
        if instruction.opname == "LOAD_GLOBAL":
            paths.append([instruction.argval])
            is_in_path = True
        elif is_in_path and instruction.opname in ("LOAD_ATTR", "LOAD_METHOD"):
            paths[-1].append(instruction.argval)
        else:
            is_in_path = False
    for constant in code.co_consts:
        if isinstance(constant, CodeType):  # An inner function or a comprehension.
            paths += _global_paths(constant)
    return paths


def _look_up(path: list[str], function: FunctionType) -> object:
    """Return the first object along a global's path that is not a module."""
    name, *attributes = path
    value = function.__globals__[name] if name in function.__globals__ else vars(builtins)[name]
    for attribute in attributes:
        if isinstance(value, ModuleType):
            value = getattr(value, attribute)
    return value


def _describe_value(value: Any) -> str:
    """Cover anything that a kernel may use. Raise for an object of an unforeseen kind."""
    if isinstance(value, np.ndarray | np.generic):
        return repr([value.dtype, value.shape, value.strides, value.tobytes()])
    if value is None or isinstance(value, int | float | complex | str | bytes | np.dtype):
        return repr(value)
    if isinstance(value, tuple):
        return repr([_describe_class(type(value)), *map(_describe_value, value)])
    if isinstance(value, set | frozenset):
        return repr(sorted(map(_describe_value, value)))
    if isinstance(value, dict):
        return _describe_value(tuple(value.items()))
    if isinstance(value, CodeType):
        return _describe_code(value)
    if isinstance(value, type):
        return _describe_class(value)
    if numba.extending.is_jitted(value):
        return _describe_kernel(value)
    if hasattr(value, "kernel"):  # `jit.compiled_as` has given this Python function one.
        return _describe_kernel(value.kernel)
    return _describe_by_name(value)


def _describe_code(code: CodeType) -> str:
    """Leave out the file and the line numbers, so that a kernel stays cached when it moves."""
    parameters = code.co_argcount, code.co_kwonlyargcount, code.co_flags
    names = code.co_names, code.co_varnames, code.co_freevars
    constants = [_describe_value(constant) for constant in code.co_consts]
    return repr([code.co_code, code.co_exceptiontable, parameters, names, constants])


def _describe_class(cls: Any) -> str:
    """Cover a named tuple's fields, an enumeration's members, or a library's class."""
    if issubclass(cls, tuple) and hasattr(cls, "_fields"):
        return repr([cls, cls._fields, _describe_value(cls._field_defaults)])
    if issubclass(cls, enum.Enum):
        return repr([cls, cls.__members__])
    return _describe_by_name(cls)


def _describe_by_name(value: Any) -> str:
    """Cover a function or a class of one of the `LIBRARIES`."""
    module = getattr(value, "__module__", None) or ""
    if module.partition(".")[0] not in LIBRARIES or not hasattr(value, "__name__"):
        raise NoFingerprintError(f"a kernel uses {value!r}")
    return f"{module}.{value.__name__}"


def _describe_type(argument: Any) -> str:
    """Cover the numba type of an argument. Its own text would omit a named tuple's fields."""
    types: Any = numba.types
    if isinstance(argument, types.BaseTuple):
        cls = getattr(argument, "instance_class", tuple)
        return repr([_describe_class(cls), *map(_describe_type, argument.types)])
    plain = types.Buffer, types.Number, types.Boolean, types.NoneType, types.Omitted
    if isinstance(argument, plain):
        return str(argument)
    raise NoFingerprintError(f"a kernel takes an argument of type {argument}")
