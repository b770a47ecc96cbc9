"""Local search that brings each machine's load within its quota, by re-splitting pairs of runs."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain
from random import Random

from cpsched.base.budget import Budget
from cpsched.base.subset_sum import best_subset, best_subset_of
from cpsched.exact.layout import Layout, Run
from cpsched.exact.parameters import PackingParameters
from cpsched.exact.profile import Profile

_WORK = 2e-5  # what a simple move costs of the budget's work


class LocalSearch:
    """Lowers the `excess`, which is the sum of the machines' loads beyond their quotas.

    Runs always stay within their places, and no move adds to the excess. Each machine's runs come
    in the order of its quota's `places`.
    """

    def __init__(self, layout: Layout, profile: Profile, rng: Random) -> None:
        self.layout = [
            runs + [[] for _ in range(quota.runs - len(runs))]
            for runs, quota in zip(layout, profile, strict=True)
        ]
        self._profile, self._rng = profile, rng
        self._runs = [run for runs in self.layout for run in runs]
        self._owner = [machine for machine, runs in enumerate(self.layout) for _ in runs]
        """Each run's machine. `_capacities`, `_floors` and `_loads` also follow `_runs`."""
        places = [place for quota in profile for place in quota.places()]
        self._capacities, self._floors = zip(*places, strict=True)
        self._counted = any(quota.max_jobs for quota in profile)
        self._loads: list[int] = []
        self._over: list[int] = []
        """For each machine, its load beyond its quota; negative if it has some to spare."""
        self.excess = 0
        self._measure()

    def search(self, patience: int, budget: Budget) -> bool:
        """Return whether all quotas are met. Gives up after `patience` moves in vain.

        It also gives up, without raising, when `budget` is used up.
        """
        movable, large = PackingParameters.movable_jobs, False
        threshold = PackingParameters.large_capacity
        if self._counted:
            movable = PackingParameters.movable_counted
        elif max(self._capacities) >= threshold and movable * max(chain(*self._runs)) >= threshold:
            # Without bitsets, each further job doubles the sums to list.
            movable, large = min(patience.bit_length() - 1, 16), True
        moves, last = 0, self.excess
        while self.excess and (len(self._over) > 1 or any(self._floors)):
            for taker, giver, greedily in self._pairs():
                moves += (effort := self._resplit(taker, giver, movable, greedily))
                if self.excess < last - last // PackingParameters.progress:
                    moves, last = 0, self.excess
                if not self.excess or moves >= patience or not budget.spend(effort * _WORK):
                    return not self.excess
            if large and moves > patience // 4:
                moves += (effort := self._multi_exchange(cells=min(8 * patience, 2**17)))
                budget.spend(effort * _WORK)
        return not self.excess

    def _pairs(self) -> Iterator[tuple[int, int, bool]]:
        """Yield some moves: a taker run, a giver run, and whether to shift all load that helps.

        Half of them take from a machine that is over its quota.
        """
        rng, over, owner, loads = self._rng, self._over, self._owner, self._loads
        capacities, floors, everyone = self._capacities, self._floors, range(len(loads))
        givers = [at for at in everyone if over[owner[at]] > 0 and loads[at]]
        takers = [
            at for at in everyone if loads[at] < (capacities if over[owner[at]] < 0 else floors)[at]
        ]
        # The two lists go stale, but making them anew takes a pass over all runs.
        for step in range(max(min(len(loads) // 2, 50 + len(loads) // 25), 4)):
            if takers and step % 2 == 0:
                yield rng.choice(takers), rng.choice(givers), True
            else:
                first = rng.choice(rng.choice([takers or givers, givers, everyone]))
                yield first, rng.choice(everyone), rng.random() < 0.5

    def _multi_exchange(self, cells: int) -> int:
        """Even out a machine that is over its quota and the one most under. Returns the effort."""
        from cpsched.exact.search.multi_exchange import multi_exchange  # loads NumPy

        over = self._over
        source = self._rng.choice([machine for machine, excess in enumerate(over) if excess > 0])
        to = over.index(min(over))
        if over[to] >= 0:
            return 0
        low, high = sorted((over[source], -over[to]))
        runs = list(zip(self._owner, self._runs, self._capacities, strict=True))
        takers, givers = ([run[1:] for run in runs if run[0] == at] for at in (to, source))
        multi_exchange(takers, givers, range(low, high + 1), cells, self._rng)
        self._measure()
        return 5 + cells // 150 + min(len(takers), PackingParameters.exchanged_pairs)

    def _measure(self) -> None:
        """Work out the loads and the excess from the runs, in the same lists as before."""
        self._loads[:] = map(sum, self._runs)
        self._over[:] = [-quota.load for quota in self._profile]
        for machine, load, floor in zip(self._owner, self._loads, self._floors, strict=True):
            self._over[machine] += load if load > floor else floor
        self.excess = sum(over for over in self._over if over > 0)

    def _resplit(self, taker: int, giver: int, movable: int, greedily: bool) -> int:
        """Pool up to `movable` jobs from each of two runs, and split them anew by subset sum.

        The move is kept unless it adds to the excess. Returns the effort that it took, counted in
        simple moves.
        """
        if taker == giver:
            return 1
        rng, over, loads = self._rng, self._over, self._loads
        to, source = self._owner[taker], self._owner[giver]
        # The shift is the load that the taker gains.
        least = loads[giver] - self._capacities[giver]
        most = self._capacities[taker] - loads[taker]
        # A run under its floor gains that much load for nothing. Above it, `idle` is negative.
        idle, other_idle = self._floors[taker] - loads[taker], self._floors[giver] - loads[giver]
        free, other_free = max(idle, 0), max(other_idle, 0)
        low, high = (least, most) if to == source else sorted((over[source], free - over[to]))
        shift = high if greedily else rng.randint(low, high)
        shift = min(max(shift, least), most)
        taken, given = self._detach(taker, movable), self._detach(giver, movable)
        pool, held = taken + given, sum(taken)
        rng.shuffle(pool)
        wanted = min(max(held + shift, 0), held + sum(given))
        if self._counted:
            lengths = range(len(pool) - self._free_places(giver), self._free_places(taker) + 1)
            chosen = best_subset_of(lengths, pool, wanted)
        else:
            chosen = best_subset(pool, wanted)
        shift = sum(map(pool.__getitem__, chosen)) - held
        gain, other_gain = max(shift, idle) - free, max(-shift, other_idle) - other_free
        if to == source:
            change = max(over[to] + gain + other_gain, 0) - max(over[to], 0)
        else:
            change = max(over[to] + gain, 0) + max(over[source] + other_gain, 0)
            change -= max(over[to], 0) + max(over[source], 0)
        if change <= 0 and least <= shift <= most:
            taken = [pool.pop(at) for at in sorted(chosen, reverse=True)]
            given = pool
            loads[taker] += shift
            loads[giver] -= shift
            over[to] += gain
            over[source] += other_gain
            self.excess += change
        self._runs[taker] += taken
        self._runs[giver] += given
        jobs = len(taken) + len(given)
        return 1 + min(jobs * wanted >> 17, 1 << jobs // 2 >> 4)

    def _free_places(self, at: int) -> int:
        """Return how many more jobs a run may take; without a limit, all that a move can pool."""
        most = self._profile[self._owner[at]].max_jobs
        return most - len(self._runs[at]) if most else 2 * PackingParameters.movable_counted

    def _detach(self, at: int, most: int) -> Run:
        """Take up to `most` random jobs out of a run."""
        run = self._runs[at]
        if len(run) > most:
            for last in range(len(run) - 1, len(run) - 1 - most, -1):
                pick = self._rng.randint(0, last)
                run[pick], run[last] = run[last], run[pick]
        jobs = run[-most:]
        del run[-most:]
        return jobs
