"""The arc-flow graph, in which every path from the source is a run that fits."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import networkx as nx

from cpsched.base.budget import Budget
from cpsched.cpsat.sizes import arc_tails

SOURCE = 0


class Arc(NamedTuple):
    tail: int
    head: int
    size: int


class FlowGraph:
    """Nodes start as the loads of runs filled longest job first, and are then merged.

    >>> FlowGraph({6: 1, 5: 1, 3: 1}, 10, Budget()).arcs
    [Arc(tail=0, head=6, size=5), Arc(tail=0, head=6, size=6), Arc(tail=0, head=9, size=3), \
Arc(tail=6, head=9, size=3)]
    """

    def __init__(self, counts: dict[int, int], capacity: int, budget: Budget) -> None:
        arcs = sorted(
            (tail, tail + size, size)
            for size, tails in arc_tails(counts, capacity)
            for tail in tails
        )
        budget.check()
        # Brandão and Pedroso's compression: merge the nodes from which equally much can still
        # be added, then those up to which equally much can have been added.
        ahead = _longest_paths((head, tail, size) for tail, head, size in reversed(arcs))
        merged = sorted({(-ahead[tail], -ahead[head], size) for tail, head, size in arcs})
        budget.check()
        behind = _longest_paths(merged)
        self._node = {load: behind[-length] for load, length in ahead.items()}
        self.arcs = sorted({Arc(behind[tail], behind[head], size) for tail, head, size in merged})

    def path(self, run: Iterable[int]) -> Iterator[Arc]:
        """The arcs of a run, given as durations, longest first."""
        load = 0
        for size in run:
            yield Arc(self._node[load], self._node[load + size], size)
            load += size


def decompose(flow: Mapping[Arc, int]) -> Iterator[list[int]]:
    """Split a positive flow into runs. Only at the source may more leave a node than enters."""
    graph: nx.MultiDiGraph[int] = nx.MultiDiGraph()
    graph.add_node(SOURCE)
    for arc, amount in flow.items():
        graph.add_edge(arc.tail, arc.head, size=arc.size, flow=amount)
    while graph.succ[SOURCE]:
        run, node = [], SOURCE
        while graph.succ[node]:
            head, parallel = next(iter(graph.succ[node].items()))
            key, data = next(iter(parallel.items()))
            data["flow"] -= 1
            if not data["flow"]:
                graph.remove_edge(node, head, key)
            run.append(data["size"])
            node = head
        yield run


def _longest_paths(arcs: Iterable[tuple[int, int, int]]) -> dict[int, int]:
    """The longest path into each node. All arcs into a node must come before those out of it."""
    longest: dict[int, int] = {}
    for tail, head, size in arcs:
        longest[head] = max(longest.get(head, 0), longest.setdefault(tail, 0) + size)
    return longest
