"""The closure of a live function: all that it reads, by which it is known again without a call."""

import contextlib
import dis
import functools
import hashlib
import re
import sys
from collections.abc import Iterator
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from .origin import is_library

# Through these, code can read a variable without naming it.
INDIRECT = re.compile(
    r"globals|locals|vars|eval|exec|__main__|__import__|import_module|user_ns|modules|_getframe"
    r"|In|Out|_oh|_ih|_{1,3}|_i{1,3}|_i?\d+"
)
_MOST_VALUES = 50_000
_PLAIN = (type(None), bool, int, float, complex, str, bytes, range, slice, type(...), np.dtype)
_BOOKKEEPING = {"__dict__", "__weakref__", "__doc__", "__annotations__", "__firstlineno__"}
_ABSENT = object()


class FunctionClosure:
    """What a function is made of.

    `functions` are the student's own among it, and `names` the global names that these read. Two
    functions with the same `digest` behave alike. It is empty if that cannot be told.
    The `outline` is a digest of as much as can be seen.
    """

    def __init__(self, function: Any) -> None:
        self.functions: list[FunctionType] = []
        self.names: set[str] = set()
        self._sure, self._hash = True, hashlib.sha256()
        self._seen: dict[int, tuple[int, Any]] = {}
        self._pending = [function]
        try:
            for _ in range(_MOST_VALUES):
                if not self._pending:
                    break
                self._visit(self._pending.pop())
        except Exception:  # a student's object may do anything when it is looked at
            self._sure = False
        self.outline = self._hash.hexdigest()
        self.digest = self.outline if self._sure and not self._pending else ""

    def _note(self, *words: object) -> None:
        self._hash.update(repr(words).encode("utf-8", "replace"))

    def _visit(self, value: Any) -> None:
        kind = type(value)
        if kind in _PLAIN or isinstance(value, np.number | np.bool_ | np.dtype):
            return self._note(kind.__name__, value)
        if kind in (tuple, frozenset):  # equal ones may or may not be the same object
            return self._hold(kind, value if kind is tuple else sorted(value, key=repr))
        if id(value) in self._seen:
            return self._note("seen", self._seen[id(value)][0])
        self._seen[id(value)] = len(self._seen), value
        if value is _ABSENT:
            self._note("absent")
        elif kind in (list, set, dict):
            items = sorted(value, key=repr) if kind is set else value
            self._hold(kind, value.items() if kind is dict else items)
        elif kind is np.ndarray and not value.dtype.hasobject:
            self._note(value.shape, value.dtype, value.strides, value.flags.writeable)
            self._hash.update(value.tobytes())
        elif kind is FunctionType and not is_library(value.__globals__):
            self._function(value)
        elif kind is CodeType:
            self._note(value.co_code, value.co_names, value.co_varnames, value.co_exceptiontable)
            self._note(value.co_argcount, value.co_kwonlyargcount, value.co_flags & 0xFFF)
            self._hold(kind, value.co_consts)
        elif isinstance(value, ModuleType):
            own = vars(value) if not is_library(vars(value)) else {}
            self._hold(value.__name__, [item for item in own.items() if item[0][:2] != "__"])
        else:
            self._object(value)

    def _hold(self, kind: object, parts: Any) -> None:
        parts = list(parts)
        self._note(kind, len(parts))
        self._pending += parts

    def _function(self, function: FunctionType) -> None:
        self.functions.append(function)
        steps = list(_instructions(function.__code__))
        names = sorted({s.argval for s in steps if s.opname in ("LOAD_GLOBAL", "LOAD_NAME")})
        attributes = sorted({s.argval for s in steps if s.opname in ("LOAD_ATTR", "LOAD_METHOD")})
        imported = [sys.modules.get(s.argval) for s in steps if s.opname == "IMPORT_NAME"]
        self.names.update(names)
        if any(INDIRECT.fullmatch(name) or name == "get_ipython" for name in names + attributes):
            self._sure = False
        if any(module is None or not is_library(vars(module)) for module in imported):
            self._sure = False
        values = [function.__globals__.get(name, _ABSENT) for name in names]
        for cell in function.__closure__ or ():
            with contextlib.suppress(ValueError):  # the cell is empty
                values.append(cell.cell_contents)
        # `np.table`, where the notebook has put one there
        libraries = [vars(v) for v in values + imported if type(v) is ModuleType]
        added = [library.get(name, _ABSENT) for library in libraries for name in attributes]
        values += [v if _is_data(v) else v is _ABSENT for v in added]
        own = (function.__defaults__, function.__kwdefaults__, vars(function))
        self._hold(function.__name__, [*values, *own, function.__code__])

    def _object(self, value: Any) -> None:
        kind, module = type(value), sys.modules.get(getattr(value, "__module__", None) or "")
        name = getattr(value, "__name__", "")
        if kind is functools.partial:
            self._hold(kind, [value.func, value.args, value.keywords])
        elif kind is np.vectorize:
            self._hold(kind, [value.pyfunc, value.otypes, value.signature, value.excluded])
        elif kind is MethodType:
            self._hold(kind, [value.__func__, value.__self__])
        elif kind in (staticmethod, classmethod, property):
            self._hold(kind, [value.fget if kind is property else value.__func__])
        elif module and is_library(vars(module)) and vars(module).get(name) is value:
            self._note(module.__name__, name)
        elif kind is np.ufunc and vars(np).get(name) is value:
            self._note(name)
        elif kind.__name__ == "_lru_cache_wrapper":
            self._hold(kind, [value.__wrapped__])
        else:
            # It may hold state that cannot be seen. Its parts still show what the function reads.
            self._sure = False
            own = bool(module and not is_library(vars(module)))
            parts = getattr(value, "__dict__", {}) if own or callable(value) else {}
            self._hold(name, [part for key, part in parts.items() if key not in _BOOKKEEPING])
            self._pending += [*getattr(value, "__bases__", [kind])] if own else []


def _is_data(value: Any) -> bool:
    own = type(value) is FunctionType and not is_library(value.__globals__)
    return own or type(value) in (*_PLAIN, tuple, list, dict, np.ndarray)


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)
