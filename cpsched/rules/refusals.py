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
from cpsched.rules.common_hours import MOST_SHIFTS, CommonHours, joint_shifts
from cpsched.rules.names import Words
from cpsched.rules.resource_ticks import JOB, MAINTENANCE, SETUP
from cpsched.rules.ticks import (
    NO_JOB,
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
    _refuse_shifts_out_of_step(shop, words)
    common = CommonHours(shop)
    if common.in_shifts[JOB]:
        shop = replace(shop, allowed=_machines_in_common_hours(shop, common, words))
    if has_setups(shop):
        shop = replace(shop, allowed=_SetupFit(shop, longest, common, words).allowed())
    _refuse_impossible_maintenance(shop, common, words)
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


def _refuse_shifts_out_of_step(shop: ShopProblem, words: Words) -> None:
    """Refuse periods that so seldom begin together that finding common open time is a search."""
    if not any(resource.hours.repeating for resource in shop.resources):
        return
    for at, machine in enumerate(shop.machines):
        if joint_shifts(shop, machine) > MOST_SHIFTS:
            raise InputError(
                f"{words.machine(at)}: its shifts and the resources' repeat together only after "
                f"more than {MOST_SHIFTS:,} shifts; give them a common period"
            )


def _machines_in_common_hours(
    shop: ShopProblem, common: CommonHours, words: Words
) -> list[Sequence[int]]:
    """Return each job's machines, less those that are never open long enough with its resources."""
    allowed = list(shop.allowed)
    longest = enumerate(map_shared(lambda lengths: max(lengths, default=0), shop.lengths))
    tight = {at for at, length in longest if not common.hold(at, [(JOB, length)], None)}

    def fits(at: int, job: int) -> bool:
        return at not in tight or common.hold(at, [(JOB, shop.lengths[at][job])], job)

    for job, machines in enumerate(shop.allowed if tight else ()):
        if all(fits(at, job) for at in common.samples(job)):
            continue
        if not (fitting := [at for at in machines if fits(at, job)]):
            at = machines[0]
            time, span = shop.lengths[at][job], _common_span(common.needed(JOB, at, job), words)
            raise JobError(
                f"{words.job(job)}: on {words.machine(at)}, its time ({words.time(time)}) fits no "
                f"{span}{' within a run' * shop.machines[at].time_based}"
                + ", and it fits no other machine that it may use"
                * (len(machines) > 1),
                job,
            )
        allowed[job] = fitting if len(fitting) < len(machines) else machines
    return allowed


def _common_span(resources: Iterable[int], words: Words) -> str:
    """Word an open span that a machine has in common with these resources."""
    names = " and ".join(map(words.resource, dict.fromkeys(resources)))
    return f"open span that the machine shares with {names}"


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


def _refuse_impossible_maintenance(shop: ShopProblem, common: CommonHours, words: Words) -> None:
    """Refuse a machine that may need a maintenance which fits none of its open spans."""
    for at, machine in enumerate(shop.machines):
        if machine.time_based or common.hold(at, [(MAINTENANCE, machine.maintenance)]):
            continue
        jobs = [job for job, usable in enumerate(shop.allowed) if at in usable]
        wear = machine.wear + sum(shop.wears[at][job] for job in jobs)
        places = 0 if jobs == [machine.resumes] else len(jobs)  # a stopped job has had its place
        if wear > machine.max_run or places > machine.places(0):
            span = f"open span (the longest is {words.time(machine.hours.longest)})"
            if machine.maintenance <= machine.hours.longest:
                span = _common_span(common.needed(MAINTENANCE, at, NO_JOB), words)
            raise InputError(
                f"{words.machine(at)}: its jobs may need a maintenance "
                f"({words.time(machine.maintenance)}), which fits no {span}"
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
    """Checks that each job's setups fit a machine's runs, and the open spans that they need.

    Any job must be able to follow any other, or finding a first schedule would be a search.
    `longest` has each machine's longest stretch.
    """

    def __init__(
        self, shop: ShopProblem, longest: Sequence[int], common: CommonHours, words: Words
    ) -> None:
        self._shop, self._longest, self._common, self._words = shop, longest, common, words
        self._families: Callable[[int], Counter[int]] = cache(lambda at: families_on(shop, at))
        self._known: dict[tuple[int, int, int], dict[int, int]] = {}
        tables = {machine.setups for machine in shop.machines if machine.setups}
        self._slowest = max([*shop.setup_times, *(max(table.times.values()) for table in tables)])

    def allowed(self) -> list[Sequence[int]]:
        """Return each job's machines, less those on which no setup of it is possible."""
        shop, allowed = self._shop, list(self._shop.allowed)
        longest = enumerate(map_shared(lambda lengths: max(lengths, default=0), shop.lengths))
        tight = {at for at, length in longest if not self._fits(at, self._slowest, length, None)}
        for job in range(len(allowed)) if tight else ():
            samples = self._common.samples(job)
            if all(self._fits(at, self._slowest, shop.lengths[at][job], job) for at in samples):
                continue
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
        shop, machine, length = self._shop, self._shop.machines[at], self._shop.lengths[at][job]
        setups = self._setups(at, job)
        run = machine.max_run - self._piece(length) if machine.time_based else UNLIMITED
        if min(setups) > run or not self._is_open_for(at, min(setups), job):
            return False
        # The timing may always wait for a maintenance, and so for the family that it leaves.
        family, setup = machine.after_maintenance, max(setups)
        if family and self._is_open_for(at, setup, job):
            setup = shop.setup(at, family, job)
            if family == shop.families[job] and shop.fixtures[job] is not None:
                setup = max(setup, shop.setup_times[job])
            setups = {**setups, setup: family}
        if not self._fits(at, setup, length, job):
            advice = "; shorten it, or keep the job off that machine"
            raise self._error(at, job, setup, advice, setups[setup])
        return True

    def _setups(self, at: int, job: int) -> dict[int, int]:
        """Map each time that the job's setup can take there to a family that leads to it.

        With limited fixtures, that of mounting one again is among them.
        """
        shop, job_family = self._shop, self._shop.families[job]
        if (key := (at, job_family, shop.setup_times[job])) not in self._known:
            before = self._families(at) - Counter([job_family])
            again = {} if shop.fixtures[job] is None else {shop.setup_times[job]: job_family}
            self._known[key] = again | {shop.setup(at, family, job): family for family in before}
        return self._known[key]

    def _piece(self, length: int) -> int:
        """Return how much of a job must follow its setup in one run: a tick, if resumable."""
        return min(length, 1) if self._shop.resumable else length

    def _is_open_for(self, at: int, setup: int, job: int | None) -> bool:
        """Whether a setup of `job`, or with None of any job, fits an open span by itself."""
        if self._common.in_shifts[SETUP]:
            return self._common.hold(at, [(SETUP, setup)], job)
        return setup <= self._shop.machines[at].hours.longest

    def _fits(self, at: int, setup: int, length: int, job: int | None) -> bool:
        """Whether a setup fits an open span; if runs go by the clock, together with its job."""
        machine, piece, common = self._shop.machines[at], self._piece(length), self._common
        if not machine.time_based:
            return self._is_open_for(at, setup, job)
        to_start, to_end = setup + min(piece, 1), setup + piece
        if not any(to_start <= opened and to_end <= work for opened, work in stretches(machine)):
            return False
        has_shifts = common.in_shifts[SETUP] or common.in_shifts[JOB]
        return not has_shifts or common.hold(at, [(SETUP, setup), (JOB, length)], job)

    def _error(
        self, at: int, job: int, setup: int, advice: str, family: int | None = None
    ) -> JobError:
        """Make the error for a `setup` that does not fit, naming the `family` before it."""
        words, hours = self._words, self._shop.machines[at].hours
        source = words.family(self._setups(at, job)[setup] if family is None else family)
        of_setup, of_job = (self._common.needed(kind, at, job) for kind in (SETUP, JOB))
        if setup > hours.longest:
            fault = f"is longer than the longest open span ({words.time(hours.longest)})"
        elif not self._is_open_for(at, setup, job):
            fault = f"fits no {_common_span(of_setup, words)}"
        elif of_setup or of_job:
            fault = f"and the job fit no {_common_span([*of_setup, *of_job], words)} within a run"
        else:
            longest = words.time(self._longest[at])
            fault = f"and the job do not fit one open span of a run ({longest})"
        return JobError(
            f"{words.job(job)}: on {words.machine(at)}, its setup after {source} "
            f"({words.time(setup)}) {fault}{advice}",
            job,
        )
