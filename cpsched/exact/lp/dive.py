"""Diving: fix the runs that the pattern LP uses most, solve it for the rest, and repeat."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from random import Random

from cpsched.exact.layout import Run
from cpsched.exact.lp.pattern_lp import Pattern, PatternLp, RunGroup
from cpsched.exact.parameters import PackingParameters

DiveStep = list[tuple[int, int, Pattern]]
"""Runs to fix: how many, in which group, of which pattern."""

_NOISE = 1e-6


def dive(lp: PatternLp, rng: Random, careful: bool) -> tuple[list[list[Run]], list[int]]:
    """From a solved `lp`: the runs fixed in each of its groups, and the jobs left over.

    A step after which the rest does not fit is replaced by a more timid one. When none is left,
    the dive hurries on regardless, since a near miss is a good start for local search.
    """
    runs: list[list[Run]] = [[] for _ in lp.groups]
    stride = boldest = PackingParameters.dive_stride
    fits = True
    while lp.solved:
        known, rest = lp.patterns(), None
        for step in _steps(lp, rng, stride if fits else 2 * boldest, 8 if careful else 3):
            counts, groups = _rest(lp, step)
            if not counts or not any(group.runs for group in groups):
                rest = None
                break
            usable = [p for p in known if all(p.count(s) <= counts.get(s, 0) for s in p)]
            del usable[PackingParameters.inherited_columns * len(counts) :]
            rest = PatternLp(counts, groups, usable, lp.budget, dual_cuts=not careful)
            if rest.solve() or not fits:
                break
            stride /= 2
        else:
            fits = False
            if rest is None:
                break
        for times, at, pattern in step:
            runs[at] += [list(pattern) for _ in range(times)]
        if rest is None:
            return runs, list(Counter(counts).elements())
        lp, stride = rest, min(stride * 1.25, boldest)
    return runs, list(Counter(lp.counts).elements())


def _steps(lp: PatternLp, rng: Random, stride: float, singles: int) -> Iterator[DiveStep]:
    """Ever more timid steps: the whole runs with fewer and fewer others, then single runs."""
    used = [entry for entry in lp.used() if lp.groups[entry[1]].runs]
    whole = [
        (int(share + _NOISE), at, pattern) for share, at, pattern in used if share >= 1 - _NOISE
    ]
    parts = [entry for entry in used if _NOISE < entry[0] % 1 < 1 - _NOISE]
    parts.sort(key=lambda entry: -(entry[0] % 1) * (1 + 0.3 * rng.random()))
    rounded_up = [(1, at, pattern) for _, at, pattern in parts]
    open_runs = sum(group.runs for group in lp.groups) - sum(times for times, _, _ in whole)
    size = min(int(stride * open_runs), len(parts))
    while size > 1:
        yield _compatible(lp, whole + rounded_up)[: len(whole) + size]
        size //= 2
    for wanted in [whole, *([single] for single in rounded_up[:singles])]:
        if step := _compatible(lp, wanted):
            yield step


def _compatible(lp: PatternLp, wanted: DiveStep) -> DiveStep:
    """Those of `wanted`, in order, for which jobs and runs are left."""
    left, runs = Counter(lp.counts), [group.runs for group in lp.groups]
    step: DiveStep = []
    for most, at, pattern in wanted:
        copies = Counter(pattern)
        if times := min(most, runs[at], *(left[size] // n for size, n in copies.items())):
            step.append((times, at, pattern))
            runs[at] -= times
            left.subtract({size: n * times for size, n in copies.items()})
    return step


def _rest(lp: PatternLp, step: DiveStep) -> tuple[dict[int, int], list[RunGroup]]:
    counts, groups = dict(lp.counts), list(lp.groups)
    for times, at, pattern in step:
        own = groups[at]
        groups[at] = own._replace(runs=own.runs - times)
        for other, group in enumerate(groups):
            if group.pool == own.pool:
                groups[other] = group._replace(load=group.load - times * own.cost(sum(pattern)))
        for size in pattern:
            counts[size] -= times
    return {size: n for size, n in counts.items() if n}, groups
