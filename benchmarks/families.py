"""Generated sets for `--family`. Durations are uniform, and each instance's name is its seed."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from random import Random
from typing import Any

from benchmarks.cases import Case
from cpsched import Instance, Machine

Sets = dict[str, list[Case]]


def _set(name: str, count: int, make: Callable[[Random], Instance]) -> Sets:
    """Make a set of `count` instances, each from a generator seeded with its name."""
    seeds = [f"{name}, {number}" for number in range(count)]
    return {name: [Case(seed, make(Random(seed))) for seed in seeds]}


def _uniform(jobs: int, low: int, high: int, rules: dict[str, Any], rng: Random) -> Instance:
    return Instance([rng.randint(low, high) for _ in range(jobs)], **rules)


def _many_machines(sizes: list[int], count: int) -> Sets:
    """Make sets with five jobs for every two machines, in two ranges of duration."""
    sets: Sets = {}
    for jobs in sizes:
        for low, high, max_run, maintenance in (20, 100, 120, 30), (100, 800, 1000, 200):
            rules = {"max_run": max_run, "maintenance": maintenance, "machines": jobs * 2 // 5}
            name = f"{jobs:,} jobs of {low} to {high} on {rules['machines']} machines"
            sets |= _set(name, count, partial(_uniform, jobs, low, high, rules))
    return sets


def _many_durations() -> Sets:
    rules = {"max_run": 100_000, "maintenance": 20_000}
    name = "20,000 jobs of 20,000 to 50,000"
    return _set(name, 2, partial(_uniform, 20_000, 20_000, 50_000, rules))


def _nine_digits() -> Sets:
    rules = {"max_run": 10**9, "maintenance": 10**9 // 5}
    return _set("200 jobs of up to 9 digits", 20, partial(_uniform, 200, 1, 10**9 - 1, rules))


def _small() -> Sets:
    """Make 1,000 instances that are small enough for exhaustive search, with T up to 10⁹."""

    def make(rng: Random) -> Instance:
        max_run = rng.choice([20, 100, 1000, 10**6, 10**9])
        low, high = rng.choice([(0, 100), (0, 50), (20, 70), (25, 50), (10, 35)])
        rules = {"max_run": max_run, "machines": rng.randint(1, 4)}
        rules["maintenance"] = max_run * rng.choice([0, 5, 20, 50, 100]) // 100
        sizes = max_run * low // 100 + 1, max_run * high // 100
        return _uniform(rng.randint(6, 12), *sizes, rules, rng)

    return _set("6 to 12 jobs on 1 to 4 machines", 1000, make)


def _long_lists() -> Sets:
    def make(policy: str, rng: Random) -> Instance:
        max_run = rng.choice([50, 60, 100, 200])
        rules: dict[str, Any] = {"resumable": True} if policy == "resumable" else {"policy": policy}
        if policy == "window":
            rules["min_run"] = Fraction(3 * max_run, 4)
        rules |= {"max_run": max_run, "maintenance": max_run // 5}
        return _uniform(10_000, 1, 50, rules | {"machines": rng.choice([1, 2, 5])}, rng)

    sets: Sets = {}
    for policy in "flexible", "fixed", "window", "resumable":
        sets |= _set(f"10,000 jobs of 1 to 50, {policy}", 8, partial(make, policy))
    return sets


def _differing_machines() -> Sets:
    """Make sets of 20 to 300 jobs on 2 to 5 machines, of which only the first is standard.

    The jobs take up to 50, or up to T.
    """

    def make(other: Callable[[Random, int], Machine], rng: Random) -> Instance:
        max_run, jobs = rng.randint(50, 200), rng.choice([20, 30, 50, 100, 200, 300])
        machines = [Machine(), *(other(rng, max_run) for _ in range(rng.randint(1, 4)))]
        rules = {"max_run": max_run, "maintenance": max_run // 5, "machines": machines}
        return _uniform(jobs, 1, rng.choice([50, max_run]), rules, rng)

    def worn(rng: Random, max_run: int) -> Machine:
        return Machine(wear=rng.randint(1, max_run))

    def other_times(rng: Random, max_run: int) -> Machine:
        other_max_run = rng.randint(max_run // 2, 2 * max_run)
        return Machine(max_run=other_max_run, maintenance=rng.randint(1, max_run // 2))

    def other_speed(rng: Random, _: int) -> Machine:
        return Machine(speed=rng.choice([0.5, 0.8, 1.25, 1.5, 2]))

    sets: Sets = {}
    for name, other in {"wear": worn, "own T and t": other_times, "speeds": other_speed}.items():
        sets |= _set(name, 100, partial(make, other))
    return sets


FAMILIES: dict[str, Callable[[], Sets]] = {
    "small": _small,
    "many-machines": partial(_many_machines, [50, 100, 200], 10),
    "400-machines": partial(_many_machines, [1000], 3),
    "many-durations": _many_durations,
    "nine-digits": _nine_digits,
    "long-lists": _long_lists,
    "differing-machines": _differing_machines,
}
