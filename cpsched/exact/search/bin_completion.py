"""Bin completion (Fukunaga and Korf 2007): exhaustive search that fills one run at a time.

The longest job left leads each run. Only undominated runs are tried, and failures become nogoods.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache, partial
from operator import mul
from typing import NamedTuple

from cpsched.exact.layout import Layout
from cpsched.exact.profile import Pooled, Profile, Quota, StepLimit
from cpsched.exact.state import PackingSearch

_NOTHING = Quota(0, 0, 0)


class BinCompletion:
    """Packs jobs into a profile, and raises Undecided after `steps` steps.

    Its nogoods go into `search`, and hold for every later search.
    """

    def __init__(self, search: PackingSearch, steps: int) -> None:
        self._sizes = list(search.problem.counts)
        self._search, self.spend = search, StepLimit(steps, search.budget).spend
        self._next_bins = cache(partial(_next_bins, self._sizes[-1]))
        self._tightened = cache(partial(_tightened, self._sizes[-1]))

    def find(self, profile: Profile) -> Layout | None:
        """Return a layout of all jobs within `profile`, or None if there is none."""
        pooled = Pooled(profile)
        layout = self.pack(list(self._search.problem.counts.values()), pooled.profile)
        return layout and pooled.restored(layout)

    def pack(self, counts: list[int], profile: Profile) -> Layout | None:
        """Like `find`, for `counts[k]` jobs of the problem's k-th duration."""
        self._counted = any(quota.max_jobs for quota in profile)
        self._left = counts.copy()
        total = sum(map(mul, self._sizes, counts))
        # A cap that cannot bind is lifted, since only full runs need then be tried.
        pairs = [
            self._tightened(quota, quota.runs * quota.capacity if lifted else quota.load)
            for quota in profile
            for lifted in [quota.load >= total and not quota.floor]
        ]
        self._quotas, self._rooms = [quota for quota, _ in pairs], [room for _, room in pairs]
        """For each machine, what is left of its quota, and the most that this can carry."""
        self._layout: Layout = [[] for _ in profile]
        return self._layout if self._place(0, sum(self._rooms) - total) else None

    def _place(self, longest: int, slack: int) -> bool:
        """Place all jobs that are left, and return whether that succeeded.

        None is left of the durations before position `longest`. `slack` is the room that may still
        go unused.
        """
        left, quotas = self._left, self._quotas
        while longest < len(left) and not left[longest]:
            longest += 1
        if longest == len(left):
            return True
        state = (bytes(left), *sorted(quotas))
        if state in self._search.nogoods:
            return False
        if not self._counted or sum(left) <= sum(map(_most_jobs, quotas)):
            for quota in sorted(set(quotas), key=lambda quota: -quota.load / (quota.runs or 1)):
                if self._place_in(quotas.index(quota), longest, slack):
                    return True
        self._search.add_nogood(state)
        return False

    def _place_in(self, machine: int, longest: int, slack: int) -> bool:
        """Like `_place`, with the longest job in one of the runs of `machine`."""
        quotas, rooms, sizes = self._quotas, self._rooms, self._sizes
        quota, room = quotas[machine], rooms[machine]
        for limit, floor, others, others_room, maximal in self._next_bins(quota):
            if limit < sizes[longest]:
                continue
            least, maximal = room - others_room - slack, maximal and not self._counted
            for run, weight in self._runs(longest, least, limit, maximal, quota.max_jobs):
                rest, rest_room = self._tightened(others, quota.load - max(weight, floor))
                if (unused := room - weight - rest_room) > slack:
                    continue
                quotas[machine], rooms[machine] = rest, rest_room
                if self._place(longest, slack - unused):
                    self._layout[machine].append([sizes[kind] for kind in run])
                    return True
        quotas[machine], rooms[machine] = quota, room
        return False

    def _runs(
        self, longest: int, least: int, most: int, maximal: bool, max_jobs: int
    ) -> Iterator[tuple[list[int], int]]:
        """Yield each run led by `longest` with a load from `least` to `most`, and that load.

        A run lists the positions of its durations, and its jobs are out of `_left` while it is in
        use. If `maximal`, dominated runs are left out.
        """
        left, sizes = self._left, self._sizes
        left[longest] -= 1
        kinds = [
            k for k in range(longest, len(left)) if left[k] and sizes[k] + sizes[longest] <= most
        ]
        # `after[at]` is the load of all jobs that are left of `kinds[at:]`.
        after = [0] * (len(kinds) + 1)
        for at in range(len(kinds) - 1, -1, -1):
            after[at] = after[at + 1] + left[kinds[at]] * sizes[kinds[at]]
        run = [longest]

        def extend(start: int, weight: int, least: int) -> Iterator[tuple[list[int], int]]:
            """Yield the ways to add jobs of `kinds[start:]` to `run`, whose load is `weight`."""
            self.spend(1)
            for at in range(start, len(kinds) if len(run) != max_jobs else 0):
                kind = kinds[at]
                size = sizes[kind]
                if weight + size > most or not left[kind]:
                    continue
                if weight + left[kind] * size + after[at + 1] < least:
                    return
                left[kind] -= 1
                run.append(kind)
                yield from extend(at, weight + size, least)
                run.pop()
                left[kind] += 1
                if maximal:
                    # A run without this job must have no room for it, and fill more than it would.
                    least = max(least, weight + size + 1, most - size + 1)
            if weight >= least:
                yield run, weight

        yield from extend(0, sizes[longest], least)
        left[longest] += 1


class _NextBin(NamedTuple):
    """One kind of run that a quota has, with the most that it holds and its floor."""

    limit: int
    floor: int
    others: Quota
    """The quota without that run, but with all of its load."""
    others_room: int
    """The most that `others` can carry."""
    maximal: bool
    """Whether the load cannot bind a later run, so that moving a job into this one never hurts."""


def _next_bins(shortest: int, quota: Quota) -> list[_NextBin]:
    """Return the kinds of run in `quota` that could be filled next."""
    odd = quota.odd
    rests = [odd] * (quota.runs > len(odd)) + [odd[:at] + odd[at + 1 :] for at in range(len(odd))]
    maximal = quota.runs == 1 or not quota.binds
    found = []
    for (_, limit, floor), rest in zip(quota.limits(), rests, strict=False):
        others = quota._replace(runs=quota.runs - 1, odd=rest)
        found.append(_NextBin(limit, floor, others, _room(shortest, others), maximal))
    return found


def _tightened(shortest: int, quota: Quota, load: int) -> tuple[Quota, int]:
    """Return `quota` with a new `load` in a canonical form, and the most that it can carry.

    A canonical form lets more states match a nogood. `shortest` is the shortest duration.
    """
    runs, _, capacity, floor, odd, max_jobs = quota
    if not runs or load < shortest or capacity < shortest:
        return _NOTHING, 0
    if quota.plain:
        load = min(load, runs * capacity)
        # No two runs need fit in one, so several carry more than half the capacity each.
        useful = (2 * load - 1) // capacity if load > capacity else 1
        return Quota(min(runs, useful), load, min(capacity, load)), load
    quota = Quota(runs, load, capacity, floor, odd, max_jobs)
    if runs == 1:
        ((_, limit, _),) = quota.limits()
        quota = Quota(1, limit, limit, max_jobs=max_jobs)
    elif not quota.binds:
        load = sum(n * limit for n, limit, _ in quota.kinds())
        odd = tuple((limit, 0) for limit, _ in odd if limit != capacity)
        quota = Quota(runs, load, capacity, 0, odd, max_jobs)
    room = _room(shortest, quota)
    return (quota, room) if room else (_NOTHING, 0)


def _most_jobs(quota: Quota) -> int:
    return quota.runs * (quota.max_jobs or quota.load)


def _room(shortest: int, quota: Quota) -> int:
    """Return the most that `quota` can carry in the runs that fit the `shortest` job."""
    return min(quota.load, sum(n * limit for n, limit, _ in quota.limits() if limit >= shortest))
