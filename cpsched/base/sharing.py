"""Work on lists in which many entries are one object, such as the machines of a row's copies."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")


def map_shared(function: Callable[[T], R], items: Sequence[T]) -> list[R]:
    """Map `function` over `items`, calling it only once for each distinct object, in order.

    Entries that are one object in `items` are one object in the result.
    """
    results = {key: function(item) for key, item in {id(item): item for item in items}.items()}
    return [results[id(item)] for item in items]
