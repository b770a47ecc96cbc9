"""The arc-flow graph of bin packing, in which each path from the source is a bin's contents.

A node is a load, and an arc adds one item to it. Items join a bin largest first, which leaves out
most of the paths that differ only in their order.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from heapq import heappop, heappush
from typing import Generic, NamedTuple, TypeVar

from cpsched.base.budget import Budget

SOURCE = 0

T = TypeVar("T")


class Arc(NamedTuple):
    """An item of length `size`, which leads from the node `tail` to the node `head`."""

    tail: int
    head: int
    size: int


def arc_tails(
    counts: Mapping[int, int], capacity: int, most: float = math.inf
) -> Iterator[tuple[int, set[int]]]:
    """Yield each size with the loads at which an item of that size can join a bin.

    `counts` has the number of items of each positive size, largest first. A set that grows beyond
    `most` loads may be left incomplete, which is only good for seeing that the graph is too large.

    >>> [(size, sorted(tails)) for size, tails in arc_tails({5: 2, 3: 1}, 10)]
    [(5, [0, 5]), (3, [0, 5])]
    """
    with_room: set[int] = set()
    too_full = [SOURCE]  # a heap of the loads that wait for the items to get small enough
    for size, count in counts.items():
        room = capacity - size
        while too_full and too_full[0] <= room:
            with_room.add(heappop(too_full))
        fresh = with_room
        for _ in range(count - 1):
            fresh = {load + size for load in fresh if load + size <= room} - with_room
            with_room |= fresh
            if not fresh or len(with_room) > most:
                break
        yield size, set(with_room)
        for load in {load + size for load in with_room} - with_room:
            heappush(too_full, load)


def load_arcs(counts: Mapping[int, int], capacity: int) -> list[Arc]:
    """Return the graph's arcs, largest size first. `counts` is as for `arc_tails`."""
    return [
        Arc(tail, tail + size, size)
        for size, tails in arc_tails(counts, capacity)
        for tail in sorted(tails)
    ]


class CompressedGraph:
    """The graph after Brandão and Pedroso's compression: smaller, but its nodes are not loads.

    >>> [tuple(arc) for arc in CompressedGraph({6: 1, 5: 1, 3: 1}, 10, Budget()).arcs]
    [(0, 6, 5), (0, 6, 6), (0, 9, 3), (6, 9, 3)]
    """

    def __init__(self, counts: Mapping[int, int], capacity: int, budget: Budget) -> None:
        arcs = sorted(load_arcs(counts, capacity))
        budget.check()
        # Merge the nodes from which equally much can still be added, and then those up to which
        # equally much can have been added.
        ahead = _longest_paths((head, tail, size) for tail, head, size in reversed(arcs))
        merged = sorted({(-ahead[tail], -ahead[head], size) for tail, head, size in arcs})
        budget.check()
        behind = _longest_paths(merged)
        self._node = {load: behind[-length] for load, length in ahead.items()}
        self.arcs = sorted({Arc(behind[tail], behind[head], size) for tail, head, size in merged})

    def path(self, sizes: Iterable[int]) -> Iterator[Arc]:
        """Yield the arcs of a bin that holds items of these `sizes`, largest first."""
        load = 0
        for size in sizes:
            yield Arc(self._node[load], self._node[load + size], size)
            load += size


class Incidence(Generic[T]):
    """A flow's amounts, such as a model's variables, grouped by tail, by head and by size."""

    def __init__(self, flow: Mapping[Arc, T]) -> None:
        self.leaving: dict[int, list[T]] = defaultdict(list)
        self.entering: dict[int, list[T]] = defaultdict(list)
        self.of_size: dict[int, list[T]] = defaultdict(list)
        for (tail, head, size), amount in flow.items():
            self.leaving[tail].append(amount)
            self.entering[head].append(amount)
            self.of_size[size].append(amount)


def decompose(flow: Mapping[Arc, int], starts: Iterable[int]) -> Iterator[list[int]]:
    """Take one path out of `flow` from each of the nodes `starts`, and yield its sizes.

    A path follows the first arc that has flow left, until it reaches a node where none has.

    >>> list(decompose({Arc(0, 5, 5): 2, Arc(5, 8, 3): 1}, [SOURCE] * 3))
    [[5, 3], [5], []]
    """
    leaving: dict[int, list[Arc]] = defaultdict(list)
    for arc in reversed(list(flow)):
        leaving[arc.tail] += [arc] * flow[arc]
    for node in starts:
        sizes = []
        while leaving[node]:
            _, node, size = leaving[node].pop()
            sizes.append(size)
        yield sizes


def _longest_paths(arcs: Iterable[tuple[int, int, int]]) -> dict[int, int]:
    """Return the longest path into each node. Arcs into a node must come before those out of it."""
    longest: dict[int, int] = {}
    for tail, head, size in arcs:
        longest[head] = max(longest.get(head, 0), longest.setdefault(tail, 0) + size)
    return longest
