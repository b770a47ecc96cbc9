"""The arc-time-indexed network: each node remembers the last move, so that bad pairs can go.

Of the cheapest schedules, take one with the least sum of rank * length * end over its moves, where
earlier kinds rank higher and a wait lowest. In it no job follows a wait that it does not need, and
no two neighbours gain by a swap, or tie in the wrong order.
"""

from __future__ import annotations

import numpy as np

from cpsched.base.jit.kernels import NEVER
from cpsched.rules.features import Validity
from cpsched.shops.bounds.lagrangian.network import (
    ACTIVITY,
    END,
    HEAD,
    POSITION,
    SIZE,
    TAIL,
    TIME,
    Network,
    renumber,
)  # fmt: skip
from cpsched.shops.bounds.lagrangian.parameters import LagrangianParameters
from cpsched.shops.bounds.lagrangian.relaxation import FIRST_JOB, PAUSE, RELAXATION, WAIT
from cpsched.shops.bounds.lagrangian.running import Work

PAIRS = Validity(
    " ".join(RELAXATION.honours - {"setups", "setup_times"}), " ".join(RELAXATION.drops)
)


def remember_last_move(network: Network, gap: int) -> Work[bool]:
    """Split each node of a network just pruned by the move that led to it, and drop bad pairs.

    Pairs on no path within `gap` of the cheapest go too. Returns False, and leaves the network as
    it is, if the new one would be too large.
    """
    count, moves = len(network.ahead), len(network.multipliers)
    if (
        count * moves > LagrangianParameters.arc_time_nodes
        or network.arc_count * moves > LagrangianParameters.arc_time_trials
    ):
        return False
    bundle, tails, heads, costs = network.arcs()
    activity, _, banks, opens = network.bundles[ACTIVITY:, bundle]
    position = network.nodes[POSITION]
    starts = np.cumsum([0, *map(len, network.times)])
    time = np.concatenate(network.times)
    room = gap - costs - network.ahead[heads]
    found, sources = [], []
    for last in range(moves):
        behind, lengths = np.full(count, NEVER), np.zeros(count, np.int64)
        into = np.flatnonzero(activity == last)
        np.minimum.at(behind, heads[into], network.behind[tails[into]] + costs[into])
        lengths[heads[into]] = position[heads[into]] - position[tails[into]]
        if last == PAUSE:
            behind[network.roots] = network.behind[network.roots]
        arcs = np.flatnonzero(behind[tails] <= room)
        tail, head, then = tails[arcs], heads[arcs], activity[arcs]
        if last == WAIT:
            arcs = arcs[(then < FIRST_JOB) | (position[tail] == opens[arcs])]
        elif last >= FIRST_JOB:
            last_cost = network.relaxed.costs.at(last, network.nodes[TIME])
            swapped = time[starts[banks[arcs]] + position[head] - lengths[tail]]
            gain = last_cost[tail] - last_cost[head] + costs[arcs] + network.multipliers[then]
            gain -= network.relaxed.costs.at(then, swapped)
            may_swap = (then >= FIRST_JOB) & (opens[arcs] <= position[tail] - lengths[tail])
            is_beaten = may_swap & (gain + (then < last) > 0)
            is_again = (then == last) & (network.relaxed.counts[last - FIRST_JOB] == 1)
            arcs = arcs[~is_beaten & ~is_again]
        # Each unbroken row of arcs that is left of a bundle becomes a new bundle.
        firsts = np.flatnonzero(np.diff(arcs + bundle[arcs], prepend=-2) > 1)
        sizes, arcs = np.diff(firsts, append=len(arcs)), arcs[firsts]
        new = network.bundles[:, bundle[arcs]]
        new[TAIL], new[HEAD] = last * count + tails[arcs], activity[arcs] * count + heads[arcs]
        new[SIZE] = sizes
        found.append(new)
        sources.append(bundle[arcs])
        yield 4e-9 * len(tails) + 5e-8 * len(tail) + 1e-4
        if sum(map(len, sources)) > LagrangianParameters.arc_time_bundles:
            return False
    bundles = np.hstack(found).take(np.argsort(np.hstack(sources), kind="stable"), axis=1)
    kept, roots = renumber(bundles, PAUSE * count + network.roots, count * moves)
    nodes = network.nodes.take(kept % count, axis=1)
    nodes[END, kept // count == WAIT] = NEVER
    network.replace(bundles, nodes, roots)
    return True
