"""How large each model would be, and its limits. Quick, and imports neither CP-SAT nor NetworkX."""

from __future__ import annotations

from collections.abc import Iterator
from heapq import heappop, heappush

from cpsched.errors import ModelTooLargeError
from cpsched.problem import Problem

MAX_TICKS = 10**12
MAX_VARIABLES = {"assignment": 150_000, "arc-flow": 150_000, "intervals": 50_000}


def fits(name: str, problem: Problem, upper: int) -> bool:
    """Whether the named model accepts `problem` with a makespan of at most `upper`."""
    return upper <= MAX_TICKS and variable_count(name, problem, upper) <= MAX_VARIABLES[name]


def require_fit(name: str, problem: Problem, upper: int) -> None:
    require_safe_numbers(name, upper)
    if not fits(name, problem, upper):
        raise ModelTooLargeError(
            f"the instance is too large for the {name} model, which takes up to "
            f"{MAX_VARIABLES[name]:,} variables; use the method auto"
        )


def require_safe_numbers(name: str, horizon: int) -> None:
    if horizon > MAX_TICKS:
        raise ModelTooLargeError(
            f"the numbers are too large for the {name} model: times reach {horizon:,} ticks and "
            f"its limit is {MAX_TICKS:,}; round the times, or use the method auto"
        )


def variable_count(name: str, problem: Problem, upper: int) -> int:
    """An estimate from above. Counting may stop once it has passed the model's limit."""
    machines, sizes = useful_machines(problem), len(problem.counts)
    count = machines * (sizes + 2)
    if count > MAX_VARIABLES[name]:
        return count
    if name == "assignment":
        return count + sum(run_caps(problem, upper)) * (sizes + 2)
    if name == "intervals":
        jobs = sum(problem.counts.values())
        return (sum(run_caps(problem, upper)) + machines + 2) * (jobs + 3)
    for _, tails in arc_tails(problem.counts, run_capacity(problem, upper)):
        count += machines * len(tails)
        if count > MAX_VARIABLES[name]:
            break
    return count


def useful_machines(problem: Problem) -> int:
    return max(min(problem.machines, sum(problem.counts.values())), 1)


def run_capacity(problem: Problem, upper: int) -> int:
    return min(problem.max_run, problem.total, upper)


def run_caps(problem: Problem, upper: int) -> list[int]:
    """The most runs that each machine needs, with the machines sorted by their number of runs.

    Two runs of a machine that fit into one can be merged, so k ≥ 2 runs carry at least
    k(T + 1)/2. The machine must end by `upper`, and those before it have as many runs.

    >>> run_caps(Problem([5, 5, 5, 5, 5, 5], 10, 2, 2), 22)
    [3, 2]
    """
    jobs, pair, t = sum(problem.counts.values()), problem.max_run + 1, problem.maintenance
    by_time = 2 * (upper + t) // (pair + 2 * t)
    by_work = min(jobs, 2 * problem.total // pair)
    ranks = range(1, useful_machines(problem) + 1)
    return [max(min(by_time, by_work // rank), 1) for rank in ranks]


def arc_tails(counts: dict[int, int], capacity: int) -> Iterator[tuple[int, set[int]]]:
    """Each duration, with the loads at which it can join a run that is filled longest first.

    >>> [(size, sorted(tails)) for size, tails in arc_tails({5: 2, 3: 1}, 10)]
    [(5, [0, 5]), (3, [0, 5])]
    """
    with_room: set[int] = set()
    too_full = [0]
    for size, count in counts.items():
        room = capacity - size
        while too_full and too_full[0] <= room:
            with_room.add(heappop(too_full))
        fresh = with_room
        for _ in range(count - 1):
            fresh = {load + size for load in fresh if load + size <= room} - with_room
            with_room |= fresh
            if not fresh or len(with_room) > MAX_VARIABLES["arc-flow"]:
                break
        yield size, set(with_room)
        for load in {load + size for load in with_room} - with_room:
            heappush(too_full, load)
