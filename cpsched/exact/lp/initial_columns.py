"""Columns to start from where almost no room may be wasted, which pricing is slow to find."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping

import numpy as np

from cpsched.exact.parameters import PackingParameters

_MAX_DURATIONS = 1000  # every pair is listed


def tight_triples(counts: Mapping[int, int], capacity: int, waste: int) -> list[tuple[int, ...]]:
    """Runs of three jobs that leave at most `waste`: a few for each duration, the rarest first.

    >>> tight_triples({6: 1, 4: 2, 3: 1, 2: 1, 1: 1}, 10, 0)
    [(6, 3, 1), (4, 4, 2)]
    """
    if capacity >= 2**62 or len(counts) > _MAX_DURATIONS:
        return []
    sizes = np.array(sorted(counts))
    second, first = np.triu_indices(len(sizes))
    rest = capacity - sizes[first] - sizes[second]
    third = np.minimum(np.searchsorted(sizes, rest, "right") - 1, second)
    triples = np.stack([first, second, third], 1)[(third >= 0) & (rest - sizes[third] <= waste)]
    choices = np.bincount(triples.ravel(), minlength=len(sizes))[triples].min(1, initial=2**30)
    wanted = 20 * PackingParameters.triples_per_duration * len(sizes)
    uses: Counter[int] = Counter()
    found = []
    for run in sizes[triples[np.argsort(choices, kind="stable")[:wanted]]].tolist():
        if min(uses[size] for size in run) < PackingParameters.triples_per_duration and all(
            run.count(size) <= counts[size] for size in run
        ):
            uses.update(run)
            found.append(tuple(run))
    return sorted(found, reverse=True)
