"""Priority rules, which put the jobs in order for dispatching."""

from __future__ import annotations

from collections.abc import Iterator
from random import Random

from cpsched.base.limits import UNLIMITED
from cpsched.rules.objectives import COMPLETION, MAKESPAN
from cpsched.rules.ticks import ShopProblem


def first_order(shop: ShopProblem, objective: str) -> list[int]:
    """Return the jobs with the most urgent first.

    The earliest deadline goes first. Among the rest it is roughly the longest job for the makespan,
    the least of Smith's ratios for the completion time, and otherwise the earliest due date.
    """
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


def johnson_order(shop: ShopProblem) -> list[int]:
    """Return the jobs routing by routing, in the order of Johnson's rule for a flow shop.

    Routings with less work at their front than at their back go first, the lightest front first.
    The others follow, the lightest back last. So all machines start early, and finish together.
    """
    routings: dict[int, list[int]] = {}
    first_of: dict[int, int] = {}  # for each job, the first one of its routing
    for job in shop.order:
        first_of[job] = first_of[shop.after[job][0]] if shop.after[job] else job
        routings.setdefault(first_of[job], []).append(job)

    def key(jobs: list[int]) -> tuple[bool, float]:
        times = [shop.lags[job] + shop.shortest[job] for job in jobs]
        back = sum(time * (at + 0.5) / len(jobs) for at, time in enumerate(times))
        front = sum(times) - back
        return (False, front) if front < back else (True, -back)

    return [job for jobs in sorted(routings.values(), key=key) for job in jobs]


def backward_order(shop: ShopProblem, makespan: int) -> Iterator[int]:
    """Yield the jobs from last to first: one that is on time there, or the worst by Smith's ratio.

    The work is taken to be spread evenly up to `makespan`. This suits a shop in which many jobs
    must be tardy, where the earliest due date fails.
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
    jobs = zip(shop.durations, shop.weights, strict=True)
    return [duration / (weight or 1e-9) for duration, weight in jobs]


def _inherit(shop: ShopProblem, keys: list[float], are_times: bool) -> None:
    """Lower `keys` in place, so that each job is at least as urgent as its successors.

    If the keys are times, it must be earlier by a successor's duration and lag.
    """
    network = shop.precedence
    least: list[float] = [UNLIMITED] * len(network.predecessors)
    for job in reversed(shop.order) if len(least) > 1 else ():
        keys[job] = min([keys[job], *(least[fed] for fed in network.feeds[job])])
        awaited, lead = network.awaits[job], shop.durations[job] + shop.lags[job]
        least[awaited] = min(least[awaited], keys[job] - lead * are_times)
