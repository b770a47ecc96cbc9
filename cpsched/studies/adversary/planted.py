"""Planted instances, through which the worst-case search moves, with its moves and its starts.

A planted instance comes with a schedule of its own. An algorithm's value over that schedule's is a
lower bound on its ratio, and it needs no solver.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import pairwise
from random import Random
from typing import NamedTuple

RunDurations = list[list[int]]

_REORDERING = 0.1  # the share of moves that reorder the jobs, where the order can matter


class Planted(NamedTuple):
    """An instance with a schedule: `runs` holds the durations in each run.

    Runs go to the machines in turn, and an empty one is a free place. The algorithm gets the jobs
    sorted by their keys in `order`, where the longest job has the first key. With no keys, as in
    the search for H, it gets them longest first.
    """

    runs: RunDurations
    max_run: int
    order: tuple[float, ...] = ()

    @property
    def jobs(self) -> int:
        """The number of jobs."""
        return sum(map(len, self.runs))

    def scaled(self, factor: int) -> Planted:
        """Return the same instance with every time multiplied by `factor`."""
        runs = [[duration * factor for duration in run] for run in self.runs]
        return Planted(runs, self.max_run * factor, self.order)

    def neighbour(self, random: Random) -> Planted:
        """Return a copy after one random move, with every run cut back to fit."""
        if self.order and random.random() < _REORDERING:
            order = list(self.order)
            order[random.randrange(self.jobs)] = random.random()
            return self._replace(order=tuple(order))
        runs = [run.copy() for run in self.runs]
        run = random.choice([run for run in runs if run])
        step = int((self.max_run / 2) ** random.random() ** 2) * random.choice((-1, 1))
        random.choice(_BLIND_MOVES if self.order else _MOVES)(
            Move(runs, run, random.randrange(len(run)), step, random)
        )
        for run in runs:
            while run and (excess := sum(run) - self.max_run) > 0:
                at = random.randrange(len(run))
                run[at] -= min(excess, max(run[at], 0))
            if run and min(run) <= 0:
                run[:] = [duration for duration in run if duration > 0]
        return Planted(runs, self.max_run, self.order) if any(runs) else self


class Move(NamedTuple):
    """What a move works on. It changes `runs` in place, and may leave a run too long.

    The job to change is `run[at]`, where `run` is one of `runs`. `step` is the change of duration,
    for a move that has one.
    """

    runs: RunDurations
    run: list[int]
    at: int
    step: int
    random: Random


def _resize(move: Move) -> None:
    move.run[move.at] = max(move.run[move.at] + move.step, 0)


def _resize_equals(move: Move) -> None:
    """Resize all jobs of one duration.

    FFD's bad cases have many equal jobs, and changing one alone destroys the case.
    """
    old = move.run[move.at]
    for run in move.runs:
        run[:] = [max(old + move.step, 0) if duration == old else duration for duration in run]


def _transfer(move: Move) -> None:
    """Pass a part of the job's duration to a job of the same run."""
    other = move.random.randrange(len(move.run))
    amount = min(abs(move.step), move.run[move.at])
    move.run[move.at] -= amount
    move.run[other] += amount


def _imitate(move: Move) -> None:
    """Give the job the duration of a random job."""
    move.run[move.at] = move.random.choice([duration for run in move.runs for duration in run])


def _level(move: Move) -> None:
    """Make the run's jobs as equal as whole numbers allow, at the same load."""
    share, extra = divmod(sum(move.run), len(move.run))
    move.run[:] = [share + (at < extra) for at in range(len(move.run))]


def _split(move: Move) -> None:
    part = move.random.randint(0, move.run[move.at])
    move.run[move.at] -= part
    move.run.append(part)


def _merge(move: Move) -> None:
    """Add the job to another of its run, or drop it if it is alone there."""
    duration = move.run.pop(move.at)
    if move.run:
        move.run[move.random.randrange(len(move.run))] += duration


def _delete(move: Move) -> None:
    del move.run[move.at]


def _duplicate(move: Move) -> None:
    move.random.choice(move.runs).append(move.run[move.at])


def _relocate(move: Move) -> None:
    move.random.choice(move.runs).append(move.run.pop(move.at))


def _copy_run(move: Move) -> None:
    """Replace a random run by a copy of this one."""
    move.random.choice(move.runs)[:] = move.run


def _refill_evenly(move: Move) -> None:
    """Replace the run by up to four nearly equal jobs, with the load of the fullest run.

    In bad cases the optimum wastes nothing, so all runs should be that full.
    """
    move.run[:] = [max(map(sum, move.runs))] + [0] * move.random.randrange(4)
    _level(move)


def _refill_at_random(move: Move) -> None:
    """Replace the run by up to three random jobs, with the load of the fullest run."""
    load = max(map(sum, move.runs))
    cuts = sorted(move.random.randrange(load) for _ in range(move.random.randrange(3)))
    move.run[:] = [right - left for left, right in pairwise([0, *cuts, load])]


# A move that is listed more often is drawn more often. The *blind* moves are for an algorithm of
# which the search knows nothing, which is any but H on two machines.
_MOVES: tuple[Callable[[Move], None], ...] = (
    *(_resize, _resize, _resize_equals, _resize_equals, _transfer, _transfer, _imitate, _imitate),
    *(_level, _split, _merge, _delete, _duplicate, _relocate, _copy_run),
)
_BLIND_MOVES = (*_MOVES, *(_refill_evenly, _refill_at_random) * 3)


# Full runs, which FFD packs into more batches than these.
_FFD_FAILURES = {
    "FFD's 5 batches against 4": Planted([[1002, 999, 999]] * 4, 3000),
    "FFD's 5 batches against 4, near quarters": Planted(
        [[201, 101, 98]] * 2 + [[102, 102, 98, 98]] * 2, 400
    ),
    "Dósa's 8 batches against 6": Planted([[201, 101, 98]] * 4 + [[102, 102, 98, 98]] * 2, 400),
}


def known_starts(random: Random, epsilon: Fraction) -> Iterator[tuple[str, Planted]]:
    """Yield instances that are known to be bad for H, each after a description."""
    yield "six jobs of T/2", Planted([[5, 5], [5, 5], [5], [5]], 10)
    yield "the twelve-job family", twelve_jobs(10_000)
    yield from _FFD_FAILURES.items()
    for _ in range(3):
        yield "an even split that the FPTAS misses", _hidden_split(random, epsilon)


def twelve_jobs(u: int) -> Planted:
    """Return the instance on which H's ratio nears (19 + 16β)/(16 + 8β) as `u` grows.

    docs/worst-case.md derives it.
    """
    return Planted([[8 * u + 1, 4 * u + 1, 4 * u - 2]] * 3 + [[6 * u, 5 * u, 5 * u]], 16 * u)


def random_start(random: Random, max_jobs: int) -> Planted:
    """Draw a start for H: full runs, cut into jobs at random.

    A small T makes ties likely, and a large one makes the FPTAS's rounding matter.
    """
    max_run = random.randint(6, 60) * random.choice((1, 1, 1, 10**4))
    count = random.randint(2, min(max(max_jobs // 3, 4), max_jobs))
    return Planted(
        [_cut(random, max_run, min(max_jobs // count, 4)) for _ in range(count)], max_run
    )


def blind_start(random: Random, max_jobs: int, machines: int) -> Planted:
    """Draw a start for any algorithm: a few full runs on each machine, mostly in small numbers."""
    max_run = int(4 * 10 ** random.random()) * random.choice((1,) * 7 + (10**4,))
    count = min(machines * random.choice((1, 1, 1, 2, 2, 3)) + (machines == 1), max_jobs)
    most = min(max_jobs // count, 4)
    runs = [_cut(random, max_run, most) for _ in range(count)]
    return Planted(runs, max_run, tuple(random.random() for _ in range(max_jobs)))


def _cut(random: Random, max_run: int, most_jobs: int) -> list[int]:
    """Cut a full run into at most `most_jobs` jobs."""
    cuts = random.sample(range(1, max_run), random.randrange(most_jobs))
    return [right - left for left, right in pairwise([0, *sorted(cuts), max_run])]


def _hidden_split(random: Random, epsilon: Fraction) -> Planted:
    """Draw four jobs with one even split, and another that rounding cannot tell from it."""
    max_run = 10 ** len(str(int(100 / epsilon)))
    short = random.randint(max_run // 4, max_run // 2 - 2)
    return Planted([[short, max_run - short], [short + 1, max_run - short - 1]], max_run)
