"""One or two machines and few jobs: the fewest runs of every subset, in one NumPy table."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpsched.search.layout import Run
from cpsched.search.state import Search

_SOURCE = "a table of all subsets"


def solve_by_table(search: Search) -> None:
    """Settle the search. Along each axis of the table runs the number of jobs of one duration."""
    problem, incumbent = search.problem, search.incumbent
    t, upper = problem.maintenance, incumbent.upper
    ceiling = problem.total + search.known.jobs * t
    kind = next(k for k in (np.int16, np.int32, np.int64) if ceiling <= np.iinfo(k).max)
    loads: NDArray[Any] = np.zeros(1, kind)
    for size, count in reversed(problem.counts.items()):
        loads = np.concatenate([loads + copies * size for copies in range(count + 1)])
    axes = [count + 1 for count in problem.counts.values()]

    maintenances = np.zeros(len(loads), np.int8)
    packed = loads <= search.known.capacity
    runs = 1
    # Subsets still unpacked at the end keep too low a count, yet already end no sooner than upper.
    while (~packed & (loads < max(upper - runs * t, 0))).any():
        maintenances += ~packed
        packed = loads - _best_subsets(loads * packed, axes, search) <= search.known.capacity
        runs += 1
    ends = loads + (maintenances + ~packed).astype(kind) * t
    # Read backwards, the table gives each subset's complement.
    best = (
        len(ends) - 1 if search.known.machines == 1 else int(np.maximum(ends, ends[::-1]).argmin())
    )
    optimum = int(max(ends[best], ends[-1 - best]))
    if optimum < upper:
        tables = list(problem.counts), loads.reshape(axes), (maintenances + ~packed).reshape(axes)
        sides = [best, len(ends) - 1 - best][: search.known.machines]
        search.offer([_runs(*tables, side) for side in sides], _SOURCE)
    incumbent.raise_bound(min(optimum, upper), _SOURCE)


def _best_subsets(values: NDArray[Any], axes: list[int], search: Search) -> NDArray[Any]:
    """For each subset, the largest of `values` over its own subsets."""
    # NumPy is slow along the innermost axes, so each half of them takes a turn outside.
    for half in axes[: len(axes) // 2], axes[len(axes) // 2 :]:
        outer = 1
        for length in half:
            search.deadline.check()
            view = values.reshape(outer, length, -1)
            for copies in range(1, length):
                np.maximum(view[:, copies], view[:, copies - 1], out=view[:, copies])
            outer *= length
        values = values.reshape(math.prod(half), -1).T.ravel()
    return values


def _runs(sizes: list[int], loads: NDArray[Any], maintenances: NDArray[Any], at: int) -> list[Run]:
    """Peel runs off a subset: its heaviest part that needs fewer runs leaves at most one."""
    held = np.unravel_index(at, loads.shape)
    runs = []
    while any(held):
        parts = tuple(slice(count + 1) for count in held)
        fewer = loads[parts] * (maintenances[parts] < maintenances[held])
        rest = np.unravel_index(fewer.argmax(), fewer.shape)
        runs.append([s for s, a, b in zip(sizes, held, rest, strict=True) for _ in range(a - b)])
        held = rest
    return runs
