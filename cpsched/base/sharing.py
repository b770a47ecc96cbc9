"""Work on lists in which many entries are one object, such as the machines of a row's copies."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")


def map_shared(function: Callable[[T], R], items: Sequence[T]) -> list[R]:
    """Calls `function` once for each object, in order, so that its results are shared alike."""
    results = {key: function(it) for key, it in {id(it): it for it in items}.items()}
    return [results[id(it)] for it in items]
