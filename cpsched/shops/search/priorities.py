"""Priority rules for dispatching."""

from __future__ import annotations

from collections.abc import Iterator
from random import Random

from cpsched.base.limits import UNLIMITED
from cpsched.rules.objectives import COMPLETION, MAKESPAN
from cpsched.rules.ticks import ShopProblem


def first_order(shop: ShopProblem, objective: str) -> list[int]:
    """Longest first, Smith's ratio or earliest due date. Jobs with a deadline keep to that."""
    jobs, keys = range(len(shop.durations)), list[float]()
    if objective == MAKESPAN:
        # Short jobs that may run anywhere are kept for the end, where they even out the machines.
        mean, rng = sum(shop.durations) / (len(jobs) or 1), Random(0)
        shares = (len(allowed) / len(shop.machines) for allowed in shop.allowed)
        keys = [mean * (rng.random() + next(shares)) - duration for duration in shop.durations]
    else:
        keys += _smith_ratios(shop) if objective == COMPLETION else shop.dues
    _inherit(shop, keys, objective != COMPLETION)
    deadlines: list[float] = list(shop.deadlines)
    _inherit(shop, deadlines, True)
    return sorted(jobs, key=lambda job: (min(deadlines[job], UNLIMITED // 2), keys[job]))


def backward_order(shop: ShopProblem, makespan: int) -> Iterator[int]:
    """From the last job to the first: one that is on time there, or the worst by Smith's ratio.

    It suits a shop in which many jobs must be tardy, where the earliest due date fails.
    """
    ratios, dues, total = _smith_ratios(shop), shop.dues, sum(shop.durations) or 1
    by_due, work = sorted(range(len(dues)), key=dues.__getitem__), total
    by_ratio, done = sorted(range(len(dues)), key=ratios.__getitem__), set[int]()
    while len(done) < len(dues):
        job = (by_due if dues[by_due[-1]] * total >= work * makespan else by_ratio).pop()
        if job not in done:
            done.add(job)
            work -= shop.durations[job]
            yield job


def _smith_ratios(shop: ShopProblem) -> list[float]:
    return [p / (w or 1e-9) for p, w in zip(shop.durations, shop.weights, strict=True)]


def _inherit(shop: ShopProblem, keys: list[float], are_times: bool) -> None:
    """A job is at least as urgent as its successors."""
    network = shop.precedence
    least: list[float] = [UNLIMITED] * len(network.predecessors)
    for job in reversed(shop.order) if len(least) > 1 else ():
        keys[job] = min([keys[job], *(least[it] for it in network.feeds[job])])
        own = network.awaits[job]
        least[own] = min(least[own], keys[job] - shop.durations[job] * are_times)
