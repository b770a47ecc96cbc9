"""Branch and bound: all schedules of the relaxation within some limit of the bound."""

from __future__ import annotations

from typing import Any

import numpy as np

from cpsched.base.budget import Budget
from cpsched.base.jit.kernels import NEVER
from cpsched.base.jit.loader import Compiled
from cpsched.shops.bounds.lagrangian import enumeration
from cpsched.shops.bounds.lagrangian.enumeration import ARC, NODES, PAUSED, REDUCED, Tree, explore
from cpsched.shops.bounds.lagrangian.network import ACTIVITY, END, ORIGIN, POSITION, Network
from cpsched.shops.bounds.lagrangian.parameters import LagrangianParameters
from cpsched.shops.bounds.lagrangian.relaxation import DEAREST, FIRST_JOB, PAUSE, WAIT, Whole
from cpsched.shops.bounds.lagrangian.running import Runner, Work

EXPLORE = Compiled(explore)

_MOST_CELLS = 4_000_000  # of the table of least reduced costs, and of the stack
_MOST_SEEN = 2**24  # words of 64 bits in the table of states seen
_STEP_SECONDS, _STEPS_AT_ONCE = 2.5e-7, 20_000
_SLOWDOWN = 40  # of the kernel while it is uncompiled
_MOST_REDUCED = 2**10 * DEAREST  # so that the sum over all jobs fits


def is_enumerable(network: Network) -> bool:
    """Return whether branch and bound's tables for this network fit into memory."""
    machines = int(network.machines.sum())
    cells = int(network.nodes[POSITION].max()) * (len(network.multipliers) + machines**2)
    return network.arc_count <= LagrangianParameters.enumerated_arcs and cells <= _MOST_CELLS


class BranchAndBound:
    """Finds the schedules in a network that has just been pruned, through the kernel `explore`.

    An arc's reduced cost is what taking it adds to the bound. `steps` counts the arcs taken since
    `begin`, and `is_complete` says that no schedule within the limit is left.
    """

    def __init__(self, network: Network, budget: Budget) -> None:
        self._runner, relaxed = Runner(explore, EXPLORE, _SLOWDOWN, budget), network.relaxed
        nodes, done = network.nodes, len(network.ahead)
        by_position = np.lexsort((nodes[ORIGIN], nodes[POSITION]))
        number = np.append(by_position.argsort(), done)
        position = np.append(nodes[POSITION, by_position], nodes[POSITION].max() + 1)
        bundle, tails, heads, costs = network.arcs()
        ends, ahead = np.flatnonzero(nodes[END] == 0), np.append(network.ahead, 0)
        tails, heads = np.append(tails, ends), np.append(heads, np.full(len(ends), done))
        activity = np.append(network.bundles[ACTIVITY, bundle], np.full(len(ends), WAIT))
        reduced_cost = np.append(costs, 0 * ends) + ahead[heads] - ahead[tails]
        is_alive = (ahead[heads] < NEVER // 2) & (ahead[tails] < NEVER // 2)
        arcs = np.flatnonzero(is_alive)
        arcs = arcs[np.lexsort((reduced_cost[arcs], number[tails[arcs]]))]
        tails, heads = number[tails[arcs]], number[heads[arcs]]
        activity, reduced_cost = activity[arcs], reduced_cost[arcs]
        ranks = np.where(activity == WAIT, 1, len(network.multipliers) + 1 - activity) * (
            heads < done
        )
        order = ranks * (position[heads] - position[tails]) * position[heads]

        least = np.full((position[-1] + 1, len(network.multipliers)), _MOST_REDUCED)
        least[-1, FIRST_JOB:] = relaxed.ceilings - network.multipliers[FIRST_JOB:]
        np.minimum.at(least, (position[tails], activity), reduced_cost)
        least = np.minimum.accumulate(least[::-1])[::-1] * (np.arange(least.shape[1]) >= FIRST_JOB)
        words, bits = _bit_fields(relaxed.counts)
        self._left = np.append([NEVER, NEVER], relaxed.counts)
        self._machines = [at for machines in relaxed.banks.values() for at in machines]
        self._roots = np.repeat(number[network.roots], network.machines)
        self._tails, self._position = tails, position
        self._width = NODES + len(self._roots) + int(words[-1]) + 1
        self._arrays: list[Any] = [
            tails.searchsorted(np.arange(done + 2)),
            np.append(nodes[ORIGIN, by_position] + 1, -1),
            np.append(ahead[by_position], 0),
            position * least.shape[1],
            *(heads, activity, reduced_cost, order, self._left, words, bits, least.ravel()),
        ]
        self.steps, self.is_complete = 0, False

    def begin(self, patience: int) -> None:
        """Start a search of at most `patience` steps, with a table sized by the last search."""
        depth = len(self._roots) * (int(self._position[-1]) + 1) + 2
        stack = np.zeros(depth * self._width, np.int64)
        stack[NODES : NODES + len(self._roots)] = np.sort(self._roots)
        stack[ARC] = self._arrays[0][stack[NODES]]
        seen = np.zeros(min((4 * self.steps + 50_000) * self._width, _MOST_SEEN), np.int64)
        arrays: list[Any] = [*self._arrays, stack, seen, np.zeros(2, np.int64)]
        self._tree, self._patience, self.steps = Tree(*arrays), patience, 0

    def next_within(self, limit: int) -> Work[tuple[int, list[tuple[int, int]]] | None]:
        """Return the next schedule with a reduced cost of at most `limit`, or None.

        A schedule is its reduced cost and its moves, each a machine and an activity. The limit must
        not rise within a search.
        """
        tree, numbers, outcome = self._tree, (len(self._roots), self._width, limit), PAUSED
        while outcome == PAUSED and self.steps < self._patience:
            steps = range(self.steps, self.steps + min(self.steps + 1000, _STEPS_AT_ONCE))
            outcome = yield from self._runner.run(tree, numbers, steps, len(steps) * _STEP_SECONDS)
            self.steps = int(tree.top[1])
            yield (self.steps - steps.start) * _STEP_SECONDS + 1e-5
        self.is_complete = outcome == enumeration.EXHAUSTED
        if outcome != enumeration.FOUND:
            return None
        nodes, moves = self._roots.tolist(), []
        for arc in (next_arc - 1 for next_arc in tree.stack[ARC : tree.top[0] : self._width]):
            at = nodes.index(self._tails[arc])
            if tree.activity[arc] >= PAUSE:
                moves.append((self._machines[at], int(tree.activity[arc])))
            nodes[at] = tree.head[arc]
        return int(tree.stack[tree.top[0] + REDUCED]), moves


def _bit_fields(counts: Whole) -> tuple[Whole, Whole]:
    """Pack a counter for each kind of job into words, with room for its `counts`.

    Returns each activity's word, and the value of its counter's lowest bit.
    """
    words, bits, word, used = [0] * FIRST_JOB, [0] * FIRST_JOB, 0, 0
    for count in counts.tolist():
        if used + count.bit_length() > 62:
            word, used = word + 1, 0
        words.append(word)
        bits.append(1 << used)
        used += count.bit_length()
    return np.array(words), np.array(bits)
