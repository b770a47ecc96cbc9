"""The kernels that pass over a network: cheapest paths, and the removal of arcs.

A *bundle* is `count` parallel arcs, from the nodes `tail + i` to `head + i`. No arc of a bundle
follows another of it, so that its loop runs on vectors. Bundles are listed last first.
"""

from __future__ import annotations

from typing import NamedTuple

from cpsched.base.jit.kernels import inlined, kernel

BACKWARD, FOLLOW, PRUNE = range(3)


class Graph(NamedTuple):
    # For each bundle:
    tail: list[int]
    head: list[int]
    size: list[int]
    activity: list[int]
    piece: list[int]  # of the cost function
    bank: list[int]
    # For each node:
    time: list[int]
    ahead: list[int]  # the least cost less multipliers from here on
    behind: list[int]  # and up to here, less that of the bank's cheapest path
    # For each piece:
    slope: list[int]
    base: list[int]
    # For each activity:
    multiplier: list[int]
    uses: list[int]  # by the machines' cheapest paths
    # For each bank:
    machines: list[int]
    reached: list[int]  # the node up to which its cheapest path has been followed


@kernel
def sweep(graph: Graph, task: int, gap: int, first: int, last: int) -> int:
    for at in range(first, last):
        if task == BACKWARD:
            _relax_backward(graph, at)
        elif task == FOLLOW:
            _follow(graph, len(graph.tail) - 1 - at)
        else:
            _prune(graph, len(graph.tail) - 1 - at, gap)
    return 0


@inlined
def _relax_backward(graph: Graph, bundle: int) -> None:
    # The compiler makes vectors only if it knows that no index is negative.
    tail, head, piece = max(graph.tail[bundle], 0), max(graph.head[bundle], 0), graph.piece[bundle]
    slope, base = graph.slope[piece], graph.base[piece] - graph.multiplier[graph.activity[bundle]]
    ahead = graph.ahead
    for i in range(graph.size[bundle]):
        cost = base + slope * graph.time[head + i]
        ahead[tail + i] = min(ahead[tail + i], cost + ahead[head + i])


@inlined
def _follow(graph: Graph, bundle: int) -> None:
    bank = graph.bank[bundle]
    node = graph.reached[bank]
    i = node - graph.tail[bundle]
    if 0 <= i < graph.size[bundle] and _onward(graph, bundle, i) == graph.ahead[node]:
        graph.reached[bank] = graph.head[bundle] + i
        graph.uses[graph.activity[bundle]] += graph.machines[bank]


@inlined
def _prune(graph: Graph, bundle: int, gap: int) -> None:
    """Cuts off the arcs at either end that lie on no path within `gap` of the cheapest."""
    tail, head, first, last = graph.tail[bundle], graph.head[bundle], 0, -1
    for i in range(graph.size[bundle]):
        through = graph.behind[tail + i] + _onward(graph, bundle, i)
        if through <= gap:
            first, last = i if last < 0 else first, i
            graph.behind[head + i] = min(graph.behind[head + i], through - graph.ahead[head + i])
    graph.tail[bundle], graph.head[bundle] = tail + first, head + first
    graph.size[bundle] = last + 1 - first


@inlined
def _onward(graph: Graph, bundle: int, i: int) -> int:
    head, piece = graph.head[bundle] + i, graph.piece[bundle]
    cost = graph.base[piece] + graph.slope[piece] * graph.time[head]
    return cost - graph.multiplier[graph.activity[bundle]] + graph.ahead[head]
