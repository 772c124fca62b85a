# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells whether a scenario or a user's function is still the one whose results a journal holds."""

import hashlib
import inspect
import types
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import PurePath
from typing import Any

import numpy as np

_PLAIN = (bool, int, float, complex, str, bytes, PurePath, range, np.generic, type(None))


def fingerprint(value: object) -> str:
    """It covers a function's code, and the values and functions of its module that it uses."""
    digest = hashlib.sha256()
    for piece in _pieces(value, getattr(value, "__module__", None), {}):
        digest.update(piece if isinstance(piece, bytes) else f"{piece!r};".encode())
    return digest.hexdigest()[:12]


def _pieces(value: Any, module: str | None, seen: dict[int, object]) -> Iterator[object]:
    if isinstance(value, _PLAIN):
        yield value
    elif isinstance(value, np.ndarray) and not value.dtype.hasobject:
        yield from (value.shape, value.tobytes())
    elif id(value) not in seen:
        # It is kept, so that its id is not given to another.
        seen[id(value)] = value
        for part in _parts(value, module):
            is_bound = isinstance(value, partial | Mapping | list | tuple) and inspect.isfunction(
                part
            )
            yield from _pieces(part, part.__module__ if is_bound else module, seen)


def _parts(value: Any, module: str | None) -> list[Any]:
    if isinstance(value, Mapping):
        return [part for key in sorted(value, key=repr) for part in (key, value[key])]
    if isinstance(value, list | tuple):
        return [len(value), *value]
    if isinstance(value, set | frozenset):
        return sorted(map(repr, value))
    if isinstance(value, types.ModuleType):
        return [value.__name__]
    if isinstance(value, types.CodeType):
        return [value.co_code, value.co_consts, value.co_names]
    if isinstance(value, types.MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, types.FunctionType | type):
        return _definition(value) if value.__module__ == module else [value.__qualname__]
    try:
        # What pickling would keep of it: its class, arguments and state.
        return [type(value), *value.__reduce_ex__(2)[1:3]]
    except Exception:
        return [type(value)]


def _definition(value: Any) -> list[Any]:
    if isinstance(value, type):
        own = {k: v for k, v in vars(value).items() if callable(v) or not k.startswith("_")}
        return [own, *value.__bases__]
    names = inspect.getclosurevars(value).nonlocals
    used = {
        name: value.__globals__[name]
        for name in _names(value.__code__)
        if name in value.__globals__
    }
    return [value.__code__, value.__defaults__, value.__kwdefaults__, *_flat(names), *_flat(used)]


def _flat(named: Mapping[str, Any]) -> list[Any]:
    return [named[name] for name in sorted(named)]


def _names(code: types.CodeType) -> set[str]:
    inner = (_names(each) for each in code.co_consts if isinstance(each, types.CodeType))
    return set(code.co_names).union(*inner)
