"""A reduction by dominance: runs that can be fixed at once when every run must be exactly full.

If jobs b and c fill the run of a, and nothing does without one of the two, then a solution has a
with b, say, and with others as long as c together. Those can change places with c.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping

from cpsched.base.budget import Budget
from cpsched.base.subset_sum import reachable_sums
from cpsched.exact.layout import Run
from cpsched.exact.parameters import PackingParameters


def forced_runs(
    counts: Mapping[int, int], capacity: int, budget: Budget
) -> tuple[list[Run], Counter[int]]:
    """Return the runs that can be fixed, and the jobs that are left.

    If all of `counts` can be packed into runs that are exactly full, then so can the jobs left.

    >>> forced_runs({7: 1, 4: 2, 2: 2, 1: 1}, 10, Budget())
    ([[7, 2, 1], [4, 4, 2]], Counter())
    """
    left = Counter(counts)
    runs: list[Run] = []
    changed = capacity * len(counts) <= PackingParameters.reduction_work
    while changed:
        changed = False
        for size in list(left):
            budget.check()
            while size in left and (run := _forced_run(size, left, capacity - size)):
                runs.append(run)
                left -= Counter(run)
                changed = True
    return runs, left


def _forced_run(size: int, left: Counter[int], room: int) -> Run | None:
    """Return the run of a job of `size`, if in effect only one completion fills its `room`.

    That is one job as long as the room, or else the only pair, if no set of other jobs fills it.
    """
    others = {other: n for other, n in left.items() if other <= room}
    if size in others:
        others[size] -= 1
    if others.get(room):
        return [size, room]
    pairs = [
        (other, room - other)
        for other, n in others.items()
        if 2 * other >= room and n and others.get(room - other, 0) > (2 * other == room)
    ]
    if len(pairs) != 1:
        return None
    for other in pairs[0]:
        others[other] = 0
    return None if reachable_sums(others, room) >> room else [size, *pairs[0]]
