"""Writing kernels: functions that give the same results compiled and uncompiled.

A kernel allocates nothing, calls only kernels, and is compiled for the types of its annotations:
`int`, `float`, `bool`, a dataclass of those (a *record*), a list of either, or a NamedTuple of all
these. An argument that may be None is always None in compiled code.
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
"""Every kernel."""
NEVER = 2**60
"""UNLIMITED in compiled code, whose integers wrap without a word. A few of it can be added."""


def kernel(function: F) -> F:
    INLINED[function] = False
    return function


def inlined(function: F) -> F:
    """A kernel of the hot path: a call passes seven words for each list."""
    INLINED[function] = True
    return function


class Sparse(dict[int, int]):
    """A list of this `size` that holds -1 where nothing else is set."""

    size = 0

    def __missing__(self, _: int) -> int:
        return -1


class Lists:
    """Makes the arguments of uncompiled kernels."""

    def records(self, kind: type[R], count: int, **columns: Iterable[Any]) -> list[R]:
        """A field with no column is 0."""
        values = (columns.get(it.name) or repeat(0, count) for it in fields(kind))  # type: ignore[arg-type]
        return list(map(kind, *values))

    def numbers(self, values: Sequence[Any] | Sparse, kind: type = int) -> Any:
        return values

    def column(self, records: Sequence[Any], name: str) -> list[Any]:
        return [getattr(record, name) for record in records]


class CappedLists(Lists):
    """With the very numbers of `Arrays`, so that a kernel takes the same steps on either."""

    def records(self, kind: type[R], count: int, **columns: Iterable[Any]) -> list[R]:
        capped = {name: self.numbers(list(values)) for name, values in columns.items()}
        return super().records(kind, count, **capped)

    def numbers(self, values: Sequence[Any] | Sparse, kind: type = int) -> Any:
        if isinstance(values, Sparse) or max(values, default=0) < UNLIMITED // 2:
            return values
        return [min(value, NEVER) for value in values]


class Arrays(CappedLists):
    """Makes the arguments of compiled kernels."""

    def records(self, kind: type[R], count: int, **columns: Iterable[Any]) -> Any:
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
    import numpy as np

    scalars = {"int": np.int64, "float": np.float64, "bool": np.bool_}
    return np.dtype([(it.name, scalars[str(it.type)]) for it in fields(kind)], align=True)


def as_arrays(lists: Any) -> Any:
    """The NamedTuple of a kernel that has run uncompiled, for its compiled code to go on with."""

    def converted(value: Any, hint: Any) -> Any:
        if get_origin(hint) is not list:
            return as_arrays(value) if isinstance(value, tuple) else value
        if not is_dataclass(kind := get_args(hint)[0]):
            return Arrays().numbers(value, kind)
        columns = {it.name: Lists().column(value, it.name) for it in fields(kind)}
        return Arrays().records(cast(type, kind), len(value), **columns)

    return type(lists)(*map(converted, lists, get_type_hints(type(lists)).values()))
