"""Refusing a shop that has no schedule, so that every solver may count on one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from cpsched.base.limits import MAX_RUNS, UNLIMITED
from cpsched.base.sharing import map_shared
from cpsched.errors import InputError, JobError
from cpsched.rules.changeovers import has_setups
from cpsched.rules.names import Words
from cpsched.rules.setup_fit import SetupFit
from cpsched.rules.stretches import longest_stretch as longest_stretch
from cpsched.rules.stretches import stretches
from cpsched.rules.ticks import ShopProblem


def schedulable(shop: ShopProblem, words: Words) -> ShopProblem:
    """`shop`, with each job allowed only on the machines that it fits, with its setup."""
    if any(shop.after):
        _refuse_cycle(shop, words)
    longest = map_shared(longest_stretch, shop.machines)
    shop = replace(shop, allowed=_long_enough(shop, longest, words))
    if has_setups(shop):
        shop = replace(shop, allowed=SetupFit(shop, longest, words).allowed())
    _refuse_impossible_maintenance(shop, words)
    _refuse_endless_plan(shop, longest, words)
    return shop


def _long_enough(shop: ShopProblem, longest: Sequence[int], words: Words) -> list[Sequence[int]]:
    limits = [
        (UNLIMITED if shop.resumable else most) if most else 0 if stretches(machine) else -1
        for most, machine in zip(longest, shop.machines, strict=True)
    ]
    fits_all = min(limit * it.speed // 1 for limit, it in zip(limits, shop.machines, strict=True))
    allowed, narrowed = list(shop.allowed), dict[object, Sequence[int]]()
    for job, (duration, own) in enumerate(zip(shop.durations, shop.machine_durations, strict=True)):
        if own or duration > fits_all:
            if (key := job if own else (id(allowed[job]), duration)) not in narrowed:
                fitting = [at for at in allowed[job] if shop.length(at, job) <= limits[at]]
                narrowed[key] = fitting if len(fitting) < len(allowed[job]) else allowed[job]
            if not narrowed[key]:
                raise JobError(f"{words.job(job)}: {_misfit(shop, job, longest, words)}", job)
            allowed[job] = narrowed[key]
    return allowed


def _misfit(shop: ShopProblem, job: int, longest: Sequence[int], words: Words) -> str:
    at = max(shop.allowed[job], key=lambda at: longest[at] / (shop.length(at, job) or 1))
    machine, own = shop.machines[at], shop.machine_durations[job]
    limit = "max_run" if longest[at] == machine.max_run else "the longest open span"
    if longest[at] not in (machine.max_run, machine.hours.longest):
        limit = "the longest open span within a run"
    duration = words.time(own.get(at, shop.durations[job]))
    fault = f"the duration {duration} is longer than {limit} ({words.time(longest[at])})"
    if machine.speed != 1 and at not in own:
        fault += f" allows at speed {machine.speed}"
    if own or len(set(shop.machines)) > 1:
        fault += f" on {words.machine(at)}, and fits no other machine that it may use"
    if longest[at] and not shop.resumable:
        fault += "; if jobs may be interrupted, give --resumable"
    return fault


def _refuse_cycle(shop: ShopProblem, words: Words) -> None:
    if not (stuck := set(range(len(shop.durations))).difference(shop.order)):
        return
    path, job = dict[int, None](), min(stuck)
    while job not in path:
        path[job] = None
        job = next(earlier for earlier in shop.after[job] if earlier in stuck)
    cycle = [*list(path)[list(path).index(job) :], job]
    names = [words.job(at) for at in cycle[:8]] + ["..."] * (len(cycle) > 8)
    raise JobError(f"there is a cycle in after: {' after '.join(names)}", job)


def _refuse_impossible_maintenance(shop: ShopProblem, words: Words) -> None:
    for at, machine in enumerate(shop.machines):
        if machine.time_based or machine.maintenance <= machine.hours.longest:
            continue
        own = [shop.lengths[at][job] for job, allowed in enumerate(shop.allowed) if at in allowed]
        if (
            machine.wear + sum(own) > machine.max_run
            or len(own) > machine.max_jobs - machine.jobs_in_run
        ):
            raise InputError(
                f"{words.machine(at)}: its jobs may need a maintenance "
                f"({words.time(machine.maintenance)}), which fits no open span "
                f"(the longest is {words.time(machine.hours.longest)})"
            )


def _refuse_endless_plan(shop: ShopProblem, longest: Sequence[int], words: Words) -> None:
    """Empty runs and a preempted job's pieces are events too, and nothing else limits them."""
    latest, work = max(shop.releases, default=0), sum(shop.durations)
    for at, machine in enumerate(shop.machines):
        runs = 0
        if machine.time_based:
            wait = max([latest, *(end for _, end in machine.hours.closed)])
            runs += wait // (machine.max_run + machine.maintenance)
        if shop.resumable and longest[at]:
            own = sum(shop.lengths[at]) if "machine_durations" in shop.features else None
            runs += (machine.time_for(work) if own is None else own) // longest[at]
        if runs > MAX_RUNS:
            raise InputError(f"{words.machine(at)}: a plan could need over {MAX_RUNS:,} runs")
