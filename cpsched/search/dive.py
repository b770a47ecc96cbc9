"""Diving: fix the runs that the pattern LP uses most, solve again, and repeat."""

from __future__ import annotations

from collections import Counter
from random import Random

from cpsched.bounds.pattern_lp import Group, Pattern, PatternLp
from cpsched.bounds.run_count import Slot
from cpsched.search.layout import Run

Fixed = tuple[Group, Pattern, int]


def dive(lp: PatternLp, rng: Random, retries: int) -> tuple[dict[Slot, list[Run]], list[int]]:
    """The runs fixed for each kind of slot, and the jobs that were left over."""
    fixed: list[Fixed] = []
    lp.forbid_exchanges()
    fits = lp.solve()
    while any(lp.demand) and any(group.runs for group in lp.groups):
        used = [entry for entry in lp.used() if entry[1].runs]
        step = [_fix(lp, group, pattern, int(amount + 1e-6)) for amount, group, pattern in used if amount > 1 - 1e-6]
        if any(times for _, _, times in step):
            fixed += step
            fits = lp.solve()
            continue
        used = [entry for entry in used if _available(lp, entry[2])]
        if not used:
            break
        used.sort(key=lambda entry: -entry[0] * (1 + 0.2 * rng.random()))
        choices = used[: 4 if fits else 1]
        for number, (_, group, pattern) in enumerate(choices, start=1):
            choice = _fix(lp, group, pattern, 1)
            fits = lp.solve()
            if fits or number == len(choices) or retries <= 0:
                fixed.append(choice)
                break
            retries -= 1
            lp.fix(group, choice[1], -1)
    left = [size for size, n in zip(lp.sizes, lp.demand, strict=True) for _ in range(n)]
    runs: dict[Slot, list[Run]] = {group.slot: [] for group in lp.groups}
    for group, pattern, times in fixed:
        runs[group.slot] += [[lp.sizes[kind] for kind in pattern] for _ in range(times)]
        lp.fix(group, pattern, -times)
    return runs, left


def _available(lp: PatternLp, pattern: Pattern) -> Pattern:
    """`pattern` less the jobs that are already placed."""
    copies = Counter(pattern)
    return tuple(kind for kind, n in copies.items() for _ in range(min(n, lp.demand[kind])))


def _fix(lp: PatternLp, group: Group, pattern: Pattern, times: int) -> Fixed:
    pattern = _available(lp, pattern)
    possible = min((lp.demand[kind] // n for kind, n in Counter(pattern).items()), default=0)
    times = min(times, possible, group.runs)
    lp.fix(group, pattern, times)
    return group, pattern, times
