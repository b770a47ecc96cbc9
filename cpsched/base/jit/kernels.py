"""Writing kernels: functions that give the same results compiled and uncompiled.

A kernel allocates nothing, calls only kernels, and is compiled for the types of its annotations:
`int`, `float`, `bool`, a dataclass of those (a *record*), a list of either, or a NamedTuple of all
these. An argument that may be None is always None in compiled code. A *memory* makes the lists in
the form that the one or the other kind of code needs.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import fields, is_dataclass
from functools import cache
from itertools import repeat
from typing import Any, TypeVar, cast, get_args, get_origin, get_type_hints

from cpsched.base.limits import UNLIMITED

F = TypeVar("F", bound=Callable[..., Any])
R = TypeVar("R")

INLINED: dict[Callable[..., Any], bool] = {}
"""For every kernel, whether it is compiled into its callers."""
NEVER = 2**60
"""Stands for UNLIMITED in compiled code, whose integers wrap silently. A few of it can be added."""


def kernel(function: F) -> F:
    """Mark a function as a kernel. It is returned unchanged."""
    INLINED[function] = False
    return function


def inlined(function: F) -> F:
    """Mark a kernel that is called so often that the call, at seven words a list, would count."""
    INLINED[function] = True
    return function


class Sparse(dict[int, int]):
    """A list of `size` numbers that holds -1 wherever nothing else is set."""

    size = 0

    def __missing__(self, _: int) -> int:
        return -1


class PlainMemory:
    """Makes the lists of uncompiled kernels, which hold Python's integers of any size."""

    def records(self, kind: type[R], count: int, /, **columns: Iterable[Any]) -> list[R]:
        """Return `count` records with the given columns. A field with no column is 0."""
        return list(map(kind, *(columns.get(name) or repeat(0, count) for name in _names(kind))))

    def rows(self, kind: type[R], rows: Sequence[Sequence[Any]]) -> list[R]:
        """Return a record for each row, which has a value for each field."""
        columns = zip(_names(kind), zip(*rows, strict=True), strict=False)
        return self.records(kind, len(rows), **dict(columns))

    def numbers(self, values: Sequence[Any] | Sparse, kind: type = int) -> Any:
        """Return a list of numbers for a kernel. It may be `values` itself."""
        return values

    def column(self, records: Sequence[Any], name: str) -> list[Any]:
        """Return one field of each record, as Python's own numbers."""
        return [getattr(record, name) for record in records]


class CappedMemory(PlainMemory):
    """Puts NEVER for UNLIMITED, so that uncompiled code takes the very steps of compiled code."""

    def records(self, kind: type[R], count: int, /, **columns: Iterable[Any]) -> list[R]:
        capped = {name: self.numbers(list(values)) for name, values in columns.items()}
        return super().records(kind, count, **capped)

    def numbers(self, values: Sequence[Any] | Sparse, kind: type = int) -> Any:
        if isinstance(values, Sparse) or max(values, default=0) < UNLIMITED // 2:
            return values
        return [min(value, NEVER) for value in values]


class ArrayMemory(CappedMemory):
    """Makes the lists of compiled kernels, which are NumPy's arrays."""

    def records(self, kind: type[R], count: int, /, **columns: Iterable[Any]) -> Any:
        import numpy as np

        table: Any = np.zeros(count, dtype_of(cast(Any, kind)))
        for name, values in columns.items():
            table[name] = self.numbers(list(values), table.dtype[name].type)
        return table.view(np.recarray)

    def numbers(self, values: Sequence[Any] | Sparse, kind: type = int) -> Any:
        import numpy as np

        if isinstance(values, Sparse):
            dense = np.full(values.size, -1, np.int64)
            dense[list(values)] = list(values.values())
            return dense
        return np.array(super().numbers(values), kind)

    def column(self, records: Any, name: str) -> Any:
        return records[name].tolist()


@cache
def dtype_of(kind: Any) -> Any:
    """Return NumPy's type for a record."""
    import numpy as np

    scalars = {"int": np.int64, "float": np.float64, "bool": np.bool_}
    return np.dtype([(field.name, scalars[str(field.type)]) for field in fields(kind)], align=True)


def as_arrays(lists: Any) -> Any:
    """Convert the NamedTuple on which a kernel has run uncompiled, for compiled code to go on."""

    def converted(value: Any, hint: Any) -> Any:
        if get_origin(hint) is not list:
            return as_arrays(value) if isinstance(value, tuple) else value
        if not is_dataclass(kind := get_args(hint)[0]):
            return ArrayMemory().numbers(value, kind)
        columns = {name: PlainMemory().column(value, name) for name in _names(kind)}
        return ArrayMemory().records(cast(type, kind), len(value), **columns)

    return type(lists)(*map(converted, lists, get_type_hints(type(lists)).values()))


def _names(kind: Any) -> list[str]:
    return [field.name for field in fields(kind)]
