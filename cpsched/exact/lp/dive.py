"""Diving: fix the runs that the pattern LP uses most, solve it for the rest, and repeat."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from functools import partial
from itertools import islice
from random import Random

from cpsched.exact.layout import Run
from cpsched.exact.lp.master import NOISE
from cpsched.exact.lp.pattern_lp import Column, PatternLp, RunGroup, is_part
from cpsched.exact.parameters import PackingParameters

DiveStep = list[tuple[int, Column]]
"""The columns to fix in one step, each with its number of runs."""


def dive(lp: PatternLp, rng: Random, careful: bool) -> tuple[list[list[Run]], list[int]]:
    """Dive from a solved `lp`. Returns the runs fixed in each group, and the durations left over.

    A step after which the rest does not fit is replaced by a more timid one. When none is left,
    the dive hurries on regardless, since a near miss is a good start for local search. A `careful`
    dive tries more steps, and its LPs have no dual cuts.
    """
    runs: list[list[Run]] = [[] for _ in lp.groups]
    stride = boldest = PackingParameters.dive_stride
    fits, singles = True, PackingParameters.dive_singles[careful]
    while lp.solved:
        known, rest = lp.patterns(), None
        for step in _steps(lp, rng, stride if fits else 2 * boldest, singles):
            counts, groups = _rest(lp, step)
            if not counts or not any(group.runs for group in groups):
                rest = None
                break
            usable = filter(partial(is_part, counts), known)
            inherited = islice(usable, PackingParameters.inherited_columns * len(counts))
            rest = PatternLp(counts, groups, inherited, lp.budget, dual_cuts=not careful)
            if rest.solve() or not fits:
                break
            stride /= 2
        else:
            fits = False
            if rest is None:
                break
        for times, (at, pattern) in step:
            runs[at] += [list(pattern) for _ in range(times)]
        if rest is None:
            return runs, list(Counter(counts).elements())
        lp, stride = rest, min(stride * 1.25, boldest)
    return runs, list(Counter(lp.counts).elements())


def _steps(lp: PatternLp, rng: Random, stride: float, singles: int) -> Iterator[DiveStep]:
    """Yield ever more timid steps.

    The first ones fix the solution's whole runs and round up some others: the share `stride` of the
    open runs, and then half as many each time. The last `singles` round up one run each.
    """
    used = [(amount, column) for amount, column in lp.used() if lp.groups[column[0]].runs]
    whole = [(int(amount + NOISE), column) for amount, column in used if amount >= 1 - NOISE]
    parts = [(amount % 1, column) for amount, column in used if NOISE < amount % 1 < 1 - NOISE]
    # The largest fractions come first, with some noise so that no two dives are the same.
    parts.sort(key=lambda part: -part[0] * (1 + 0.3 * rng.random()))
    rounded_up = [(1, column) for _, column in parts]
    open_runs = sum(group.runs for group in lp.groups) - sum(times for times, _ in whole)
    size = min(int(stride * open_runs), len(parts))
    while size > 1:
        yield _compatible(lp, whole + rounded_up)[: len(whole) + size]
        size //= 2
    for wanted in [whole, *([single] for single in rounded_up[:singles])]:
        if step := _compatible(lp, wanted):
            yield step


def _compatible(lp: PatternLp, wanted: DiveStep) -> DiveStep:
    """Take the `wanted` runs in order, and return those for which jobs and runs are still left."""
    left, runs = Counter(lp.counts), [group.runs for group in lp.groups]
    step: DiveStep = []
    for most, (at, pattern) in wanted:
        copies = Counter(pattern)
        if times := min(most, runs[at], *(left[size] // n for size, n in copies.items())):
            step.append((times, (at, pattern)))
            runs[at] -= times
            left.subtract({size: n * times for size, n in copies.items()})
    return step


def _rest(lp: PatternLp, step: DiveStep) -> tuple[dict[int, int], list[RunGroup]]:
    """Return the jobs and the groups of runs that remain after `step`."""
    counts, groups = dict(lp.counts), list(lp.groups)
    for times, (at, pattern) in step:
        chosen = groups[at]
        groups[at] = chosen._replace(runs=chosen.runs - times)
        for other, group in enumerate(groups):
            if group.pool == chosen.pool:
                groups[other] = group._replace(load=group.load - times * chosen.cost(sum(pattern)))
        for size in pattern:
            counts[size] -= times
    return {size: n for size, n in counts.items() if n}, groups
