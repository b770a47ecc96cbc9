"""Exhaustive search, written apart from the solvers, for tests to compare against."""

import json
from functools import cache
from pathlib import Path
from random import Random

from hypothesis import strategies as st

from cpsched import Instance


def subsets(mask):
    part = mask
    while part:
        yield part
        part = (part - 1) & mask


def fewest_runs_by_subset(durations, max_run):
    """The load and the least number of runs of every subset of the jobs, by bitmask."""
    loads = [0]
    for duration in durations:
        loads += [load + duration for load in loads]
    runs = [0] * len(loads)
    for mask in range(1, len(loads)):
        runs[mask] = 1 + min(runs[mask ^ run] for run in subsets(mask) if loads[run] <= max_run)
    return loads, runs


def optimum(instance):
    loads, runs = fewest_runs_by_subset(instance.durations, instance.max_run)
    ends = [
        load + max(k - 1, 0) * instance.maintenance for load, k in zip(loads, runs, strict=True)
    ]

    @cache
    def best(mask, machines):
        if machines == 1 or not mask:
            return ends[mask]
        return min(max(ends[taken], best(mask ^ taken, machines - 1)) for taken in subsets(mask))

    return best(len(loads) - 1, instance.machines)


def fits(instance, shape):
    """Whether the jobs can be shared among machines limited to the (runs, load) of `shape`."""
    loads, runs = fewest_runs_by_subset(instance.durations, instance.max_run)

    @cache
    def place(mask, at):
        if not loads[mask] or at == len(shape):
            return not loads[mask]
        most_runs, most_load = shape[at][:2]
        fitting = (s for s in subsets(mask) if runs[s] <= most_runs and loads[s] <= most_load)
        return place(mask, at + 1) or any(place(mask ^ s, at + 1) for s in fitting)

    return place(len(loads) - 1, 0)


@st.composite
def instances(draw, max_jobs=8, machines=(1, 2, 2, 3, 4), max_runs=(3, 10, 24, 100, 1000)):
    max_run = draw(st.sampled_from(max_runs))
    shortest = draw(st.sampled_from([0, 1, max_run // 4, max_run // 3]))
    longest = max(shortest, draw(st.sampled_from([max_run // 2, 2 * max_run // 3, max_run])))
    count = draw(st.integers(0, max_jobs) | st.just(max_jobs))
    jobs = draw(st.lists(st.integers(shortest, longest), min_size=count, max_size=count))
    maintenance = draw(st.sampled_from([0, 1, max_run // 5, max_run // 2, max_run, 3 * max_run]))
    return Instance(jobs, max_run, maintenance, draw(st.sampled_from(machines)))


def tight_instances(count, seed=0, jobs=(6, 9)):
    """Seeded instances with no special structure, which simple bounds seldom settle."""
    rng = Random(seed)
    for _ in range(count):
        max_run = rng.choice([12, 30, 100, 1000, 10**6, 10**9, 10**19])
        low, high = rng.choice([(0, 100), (0, 60), (15, 70), (25, 50), (30, 70), (10, 40)])
        sizes = max_run * low // 100 + 1, max_run * high // 100
        durations = [rng.randint(*sizes) for _ in range(rng.randint(*jobs))]
        maintenance = max_run * rng.choice([0, 3, 10, 25, 50, 100, 300]) // 100
        yield Instance(durations, max_run, maintenance, rng.choice([1, 2, 2, 2, 3, 3, 4]))


def hard_instance():
    """Its optimum is out of reach, so a solve goes on until something stops it."""
    draw = Random(1).randrange
    return Instance([draw(10**16, 10**17) for _ in range(150)], 2 * 10**17, 10**16)


def listed_cases():
    """300 pairs of an instance and its record, which has the `optimum` and often `h_makespan`."""
    lines = (Path(__file__).parent / "data" / "exact-small.jsonl").read_text().splitlines()
    return [
        (Instance(case["jobs"], case["max_run"], case["maintenance"], case["machines"]), case)
        for case in map(json.loads, lines)
    ]
