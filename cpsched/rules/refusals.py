"""Refusing a shop that has no schedule, so that every solver may count on one."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache

from cpsched.base.bulk import map_shared
from cpsched.base.limits import MAX_RUNS, UNLIMITED
from cpsched.errors import InputError, JobError
from cpsched.rules.changeovers import families_on, has_setups
from cpsched.rules.names import Words
from cpsched.rules.ticks import (
    MachineTicks,
    ShopProblem,
    longest_stretch,
    stretches,
    without_max_run,
)


def schedulable(shop: ShopProblem, words: Words) -> ShopProblem:
    """Return `shop` with each job allowed only on the machines that it fits, with its setup.

    A shop that might have no schedule, deadlines apart, raises an InputError in the user's `words`.
    """
    if any(shop.after):
        _refuse_cycle(shop, words)
    longest = map_shared(longest_stretch, shop.machines)
    shop = replace(shop, allowed=_fitting_machines(shop, words))
    if has_setups(shop):
        shop = replace(shop, allowed=_SetupFit(shop, longest, words).allowed())
    _refuse_impossible_maintenance(shop, words)
    _refuse_endless_plan(shop, longest, words)
    return shop


def _fitting_machines(shop: ShopProblem, words: Words) -> list[Sequence[int]]:
    """Return for each job those of its machines that it fits, and refuse one that fits none."""
    allowed = list(shop.allowed)
    by_time = [job for job, wear in enumerate(shop.job_wears) if wear is None]
    _narrow_by_time(shop, shop.machines, by_time, allowed, words)
    if len(by_time) < len(allowed):
        wears = {job: wear for job, wear in enumerate(shop.job_wears) if wear is not None}
        _narrow_by_wear(shop, wears, allowed, words)
        _narrow_by_time(shop, map_shared(without_max_run, shop.machines), wears, allowed, words)
    return allowed


def _narrow_by_wear(
    shop: ShopProblem, wears: Mapping[int, int], allowed: list[Sequence[int]], words: Words
) -> None:
    """Keep in `allowed`, for each job in `wears`, the machines whose `max_run` holds its wear."""
    max_runs = [machine.max_run for machine in shop.machines]
    fits_all = min(max_runs)
    for job, wear in wears.items():
        if wear <= fits_all:
            continue
        if not (fitting := [at for at in allowed[job] if wear <= max_runs[at]]):
            at = max(allowed[job], key=max_runs.__getitem__)
            fault = f"the wear {words.wear(wear)} is more than max_run ({words.wear(max_runs[at])})"
            if len(set(max_runs)) > 1:
                fault += f" on {words.machine(at)}, and fits no other machine that it may use"
            raise JobError(f"{words.job(job)}: {fault}", job, "wear")
        allowed[job] = fitting if len(fitting) < len(allowed[job]) else allowed[job]


def _narrow_by_time(
    shop: ShopProblem,
    machines: Sequence[MachineTicks],
    jobs: Iterable[int],
    allowed: list[Sequence[int]],
    words: Words,
) -> None:
    """Keep in `allowed`, for each of `jobs`, those of `machines` whose longest stretch holds it.

    A job that fits none is refused. Jobs that shared a list of machines and a duration still do.
    """
    longest = map_shared(longest_stretch, machines)
    # Each machine's longest job: 0 if it can only take one of no length, and -1 if not even that.
    limits = [
        (UNLIMITED if shop.resumable else most) if most else 0 if stretches(machine) else -1
        for most, machine in zip(longest, machines, strict=True)
    ]
    fits_all = min(limits[at] * machine.speed // 1 for at, machine in enumerate(machines))
    # The keys hold ids, so the lists that they stand for must live as long.
    given, narrowed = list(allowed), dict[object, Sequence[int]]()
    for job in jobs:
        duration, times = shop.durations[job], shop.machine_durations[job]
        if times or duration > fits_all:
            if (key := job if times else (id(given[job]), duration)) not in narrowed:
                fitting = [at for at in allowed[job] if shop.length(at, job) <= limits[at]]
                narrowed[key] = fitting if len(fitting) < len(allowed[job]) else allowed[job]
            if not narrowed[key]:
                fault = _misfit(replace(shop, machines=machines, allowed=allowed), job, words)
                raise JobError(f"{words.job(job)}: {fault}", job)
            allowed[job] = narrowed[key]


def _misfit(shop: ShopProblem, job: int, words: Words) -> str:
    """Say why a job fits no machine, by the one that comes nearest to holding it."""
    longest = map_shared(longest_stretch, shop.machines)
    at = max(shop.allowed[job], key=lambda at: longest[at] / (shop.length(at, job) or 1))
    machine, times = shop.machines[at], shop.machine_durations[job]
    limit = "max_run" if longest[at] == machine.max_run else "the longest open span"
    if longest[at] not in (machine.max_run, machine.hours.longest):
        limit = "the longest open span within a run"
    duration = words.time(times.get(at, shop.durations[job]))
    fault = f"the duration {duration} is longer than {limit} ({words.time(longest[at])})"
    if machine.speed != 1 and at not in times:
        fault += f" allows at speed {machine.speed}"
    if times or len(set(shop.machines)) > 1:
        fault += f" on {words.machine(at)}, and fits no other machine that it may use"
    if longest[at] and not shop.resumable and "job_wears" not in shop.features:
        fault += "; if jobs may be interrupted, give --resumable"
    return fault


def _refuse_cycle(shop: ShopProblem, words: Words) -> None:
    """Refuse a cycle among the jobs' predecessors, and name its jobs."""
    if not (stuck := set(range(len(shop.durations))).difference(shop.order)):
        return
    path, job = dict[int, None](), min(stuck)
    while job not in path:
        path[job] = None
        job = next(earlier for earlier in shop.after[job] if earlier in stuck)
    cycle = [*list(path)[list(path).index(job) :], job]
    names = [words.job(at) for at in cycle[:8]] + ["..."] * (len(cycle) > 8)
    raise JobError(f"there is a cycle in after: {' after '.join(names)}", job, "after")


def _refuse_impossible_maintenance(shop: ShopProblem, words: Words) -> None:
    """Refuse a machine that may need a maintenance which fits none of its open spans."""
    for at, machine in enumerate(shop.machines):
        if machine.time_based or machine.maintenance <= machine.hours.longest:
            continue
        wears = [shop.wears[at][job] for job, usable in enumerate(shop.allowed) if at in usable]
        if (
            machine.wear + sum(wears) > machine.max_run
            or len(wears) > machine.max_jobs - machine.jobs_in_run
        ):
            raise InputError(
                f"{words.machine(at)}: its jobs may need a maintenance "
                f"({words.time(machine.maintenance)}), which fits no open span "
                f"(the longest is {words.time(machine.hours.longest)})"
            )


def _refuse_endless_plan(shop: ShopProblem, longest: Sequence[int], words: Words) -> None:
    """Refuse a shop whose plan could need more than MAX_RUNS runs on a machine.

    Empty runs and a preempted job's pieces are events too, and nothing else limits their number.
    """
    latest, work, lags = max(shop.releases, default=0), sum(shop.durations), sum(shop.lags)
    for at, machine in enumerate(shop.machines):
        runs = 0
        if machine.time_based:
            wait = max([latest, *(end for _, end in machine.hours.closed)]) + lags
            runs += wait // (machine.max_run + machine.maintenance)
        if shop.resumable and longest[at]:
            total = sum(shop.lengths[at]) if "machine_durations" in shop.features else None
            runs += (machine.time_for(work) if total is None else total) // longest[at]
        if runs > MAX_RUNS:
            raise InputError(f"{words.machine(at)}: a plan could need over {MAX_RUNS:,} runs")


class _SetupFit:
    """Checks that each job's setups fit a machine's open spans and runs.

    Any job must be able to follow any other, or finding a first schedule would be a search.
    `longest` has each machine's longest stretch.
    """

    def __init__(self, shop: ShopProblem, longest: Sequence[int], words: Words) -> None:
        self._shop, self._longest, self._words = shop, longest, words
        self._families: Callable[[int], Counter[int]] = cache(lambda at: families_on(shop, at))
        self._known: dict[tuple[int, int, int], dict[int, int]] = {}

    def allowed(self) -> list[Sequence[int]]:
        """Return each job's machines, less those on which no setup of it is possible."""
        shop, allowed = self._shop, list(self._shop.allowed)
        tables = {machine.setups for machine in shop.machines if machine.setups}
        slowest = max([*shop.setup_times, *(max(table.times.values()) for table in tables)])
        longest = map_shared(lambda lengths: max(lengths, default=0), shop.lengths)
        tight = {at for at, length in enumerate(longest) if not self._fits(at, slowest, length)}
        for job in range(len(allowed)) if tight else ():
            fitting = [at for at in allowed[job] if at not in tight or self._can_take(at, job)]
            if not fitting:
                at = allowed[job][0]
                raise self._error(at, job, min(self._setups(at, job)), "")
            allowed[job] = fitting if len(fitting) < len(allowed[job]) else allowed[job]
        return allowed

    def _can_take(self, at: int, job: int) -> bool:
        """Return True if the job fits after any family, and False if it fits after none.

        False is only for a job that no schedule could have there. The cases between are refused.
        """
        shop, setups = self._shop, self._setups(at, job)
        machine, length = shop.machines[at], shop.lengths[at][job]
        run = machine.max_run - self._piece(length) if machine.time_based else UNLIMITED
        if min(setups) > min(machine.hours.longest, run):
            return False
        # The timing may always wait for a maintenance, and so for the family that it leaves.
        family, setup = machine.after_maintenance, max(setups)
        if family and setup <= machine.hours.longest:
            setup = shop.setup(at, family, job)
            setups = {**setups, setup: family}
        if not self._fits(at, setup, length):
            advice = "; shorten it, or keep the job off that machine"
            raise self._error(at, job, setup, advice, setups[setup])
        return True

    def _setups(self, at: int, job: int) -> dict[int, int]:
        """Map each time that the job's setup can take there to a family that leads to it."""
        shop, job_family = self._shop, self._shop.families[job]
        if (key := (at, job_family, shop.setup_times[job])) not in self._known:
            before = self._families(at) - Counter([job_family])
            self._known[key] = {shop.setup(at, family, job): family for family in before}
        return self._known[key]

    def _piece(self, length: int) -> int:
        """Return how much of a job must follow its setup in one run: a tick, if resumable."""
        return min(length, 1) if self._shop.resumable else length

    def _fits(self, at: int, setup: int, length: int) -> bool:
        """Whether a setup fits an open span; if runs go by the clock, together with its job."""
        machine, piece = self._shop.machines[at], self._piece(length)
        if not machine.time_based:
            return setup <= machine.hours.longest
        to_start, to_end = setup + min(piece, 1), setup + piece
        return any(to_start <= opened and to_end <= work for opened, work in stretches(machine))

    def _error(
        self, at: int, job: int, setup: int, advice: str, family: int | None = None
    ) -> JobError:
        """Make the error for a `setup` that does not fit, naming the `family` before it."""
        words, hours = self._words, self._shop.machines[at].hours
        source = words.family(self._setups(at, job)[setup] if family is None else family)
        fault = f"is longer than the longest open span ({words.time(hours.longest)})"
        if setup <= hours.longest:
            longest = words.time(self._longest[at])
            fault = f"and the job do not fit one open span of a run ({longest})"
        return JobError(
            f"{words.job(job)}: on {words.machine(at)}, its setup after {source} "
            f"({words.time(setup)}) {fault}{advice}",
            job,
        )
