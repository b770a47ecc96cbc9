"""Two savings for work on millions of jobs: shared results, and no garbage collection."""

from __future__ import annotations

import gc
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")


def map_shared(function: Callable[[T], R], items: Sequence[T]) -> list[R]:
    """Map `function` over `items`, calling it only once for each distinct object, in order.

    Entries that are one object in `items` are one object in the result, as the lists of machines
    of a row's copies are.
    """
    results = {key: function(item) for key, item in {id(item): item for item in items}.items()}
    return [results[id(item)] for item in items]


@contextmanager
def collector_paused() -> Iterator[None]:
    """Switch the garbage collector off for a block that builds many objects.

    Rows and runs form no cycles, yet searching a million of them for some takes a third of the
    time.
    """
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
