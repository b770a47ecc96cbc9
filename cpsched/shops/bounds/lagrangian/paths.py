"""The kernels that pass over a network: cheapest paths, and the removal of arcs.

A *bundle* is `size` parallel arcs, from the nodes `tail + i` to `head + i`. No arc of a bundle
follows another of it, so that its loop runs on vectors. Bundles are listed last first.
"""

from __future__ import annotations

from typing import NamedTuple

from cpsched.base.jit.kernels import inlined, kernel

BACKWARD, FOLLOW, PRUNE = range(3)


class Graph(NamedTuple):
    """A network's arrays. An activity is a wait, a pause or a kind of job."""

    # For each bundle:
    tail: list[int]  # the node at which its first arc begins
    head: list[int]  # the node at which that arc ends
    size: list[int]  # the number of its arcs
    activity: list[int]
    piece: list[int]  # the linear piece of the activity's cost function in which its arcs end
    bank: list[int]  # the bank of identical machines whose paths it is on
    # For each node:
    time: list[int]  # the earliest time that it can stand for
    ahead: list[int]  # the least cost less multipliers from here on
    behind: list[int]  # the same up to here, less that of the bank's whole cheapest path
    # For each piece, on which an arc costs base + slope × the time of its head:
    slope: list[int]
    base: list[int]
    # For each activity:
    multiplier: list[int]  # what a path earns each time that it does the activity
    uses: list[int]  # how often the machines' cheapest paths do it
    # For each bank:
    machines: list[int]  # how many it has
    reached: list[int]  # the node up to which its cheapest path has been followed


@kernel
def sweep(graph: Graph, task: int, gap: int, first: int, last: int) -> int:
    """Do a task for the bundles from `first` to before `last`, in that task's order.

    BACKWARD sets `ahead`. FOLLOW then counts the `uses`, and PRUNE sets `behind` and removes arcs.
    """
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
    """Lower `ahead` at each of a bundle's tails to the cost of going on by its arc."""
    # The compiler makes vectors only if it knows that no index is negative.
    tail, head, piece = max(graph.tail[bundle], 0), max(graph.head[bundle], 0), graph.piece[bundle]
    slope, base = graph.slope[piece], graph.base[piece] - graph.multiplier[graph.activity[bundle]]
    ahead = graph.ahead
    for i in range(graph.size[bundle]):
        cost = base + slope * graph.time[head + i]
        ahead[tail + i] = min(ahead[tail + i], cost + ahead[head + i])


@inlined
def _follow(graph: Graph, bundle: int) -> None:
    """Extend the bank's cheapest path by an arc of the bundle, if it has one that lies on it."""
    bank = graph.bank[bundle]
    node = graph.reached[bank]
    i = node - graph.tail[bundle]
    if 0 <= i < graph.size[bundle] and _onward(graph, bundle, i) == graph.ahead[node]:
        graph.reached[bank] = graph.head[bundle] + i
        graph.uses[graph.activity[bundle]] += graph.machines[bank]


@inlined
def _prune(graph: Graph, bundle: int, gap: int) -> None:
    """Cut off the arcs at either end of a bundle that lie on no path within `gap` of the best."""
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
    """Return the least cost less multipliers of a path that begins with the bundle's arc `i`."""
    head, piece = graph.head[bundle] + i, graph.piece[bundle]
    cost = graph.base[piece] + graph.slope[piece] * graph.time[head]
    return cost - graph.multiplier[graph.activity[bundle]] + graph.ahead[head]
