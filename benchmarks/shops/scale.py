"""Time and memory on very large shops, each in a new process."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from random import Random
from typing import Any

from loky import ProcessPoolExecutor

import cpsched
from benchmarks.running import peak_megabytes
from benchmarks.shops.kinds import unmaintained_shop
from benchmarks.tables import duration
from cpsched import Instance, Job, Machine
from cpsched.rules.objectives import MAKESPAN, TARDINESS

HEADER = ("shop of n jobs", "n = 2,000, no time", "20,000, no time", "20,000, 3 s", "peak memory")


def _durations(jobs: int) -> list[int]:
    return Random(0).choices(range(10, 101), k=jobs)


def _released(jobs: int) -> list[Job]:
    return [Job(length, release=n % 100) for n, length in enumerate(_durations(jobs))]


def _every_rule(jobs: int) -> Instance:
    rules = {"max_run": 200, "maintenance": 20, "crews": 1, "max_jobs": 8}
    hours = {"shifts": {"every": 1440, "open": [[360, 1320]]}}
    machines = {"machines": [{"wear": 50}, {"max_run": 300}, {"closed": [[0, 900]]}]}
    return Instance.from_dict(unmaintained_shop("tardiness", jobs, 0) | rules | hours | machines)


def _families(jobs: int) -> Instance:
    rng, names = Random(0), [f"F{number}" for number in range(200)]
    setups = {a: {b: rng.randint(1, 30) for b in names if b != a} for a in names}
    listed = [Job(length, family=rng.choice(names)) for length in _durations(jobs)]
    return Instance(listed, 480, 30, 4, setups=setups)


def _two_rows(jobs: int) -> Instance:
    """Build a shop in which each job of the second half waits for all of the first."""
    first = tuple(map(str, range(1, jobs // 2 + 1)))
    return Instance([*[30] * len(first), *[Job(20, after=first)] * len(first)], 480, 30, 4)


def _routed(jobs: int) -> Instance:
    """Build orders of five operations through ten groups of four machines, with lags and dates."""
    rng, groups = Random(0), [f"G{number}" for number in range(10)]
    listed: list[Job] = []
    for length in _durations(jobs):
        if not (step := len(listed) % 5):
            route = rng.sample(groups, 5)
        listed.append(
            Job(
                length,
                machines=[route[step]],
                after=[str(len(listed))] if step else (),
                lag=rng.choice([0, 0, 60, 480]) if step else 0,
                due=rng.randrange(3 * jobs // 2) if step == 4 else None,
            )
        )
    return Instance(listed, 480, 30, [Machine(groups=[group]) for group in groups * 4])


def _shared(jobs: int) -> Instance:
    """Build 50 machines that share setters, 19 further resources, and each family's fixture."""
    rng, tools = Random(0), [f"R{number}" for number in range(19)]
    listed = [
        Job(
            length,
            due=rng.randrange(2 * jobs),
            family=f"F{rng.randrange(200)}",
            setup=rng.randint(5, 15),
            needs={tool: rng.randint(1, 2) for tool in rng.sample(tools, 2)},
        )
        for length in _durations(jobs)
    ]
    setters = {"count": 8, "during": ["setup", "maintenance"]}
    resources: dict[str, Any] = {"setters": setters, **dict.fromkeys(tools, 8)}
    return Instance(listed, 480, 30, 50, resources=resources, needs={"setters": 1}, fixtures=1)


_SHOPS: dict[str, Callable[[int], Instance]] = {
    "releases, 4 machines": lambda n: Instance(_released(n), 480, 30, 4),
    "every rule of format 2, tardiness": _every_rule,
    "200 families": _families,
    "n / 20 worn machines": lambda n: Instance(
        _released(n), 2000, 30, [Machine(wear=wear) for wear in range(n // 20)]
    ),
    "n / 2 closed spans": lambda n: Instance(
        _durations(n), 480, 30, 4, closed=[[300 * span, 300 * span + 10] for span in range(n // 2)]
    ),
    "one half after the other": _two_rows,
    "n / 5 routed orders": _routed,
    "n / 5 routed orders, tardiness": _routed,
    "n / 4 jobs, 20 resources": lambda n: _shared(n // 4),
    "n / 4 jobs, 20 resources, tardiness": lambda n: _shared(n // 4),
    "2,000 n cuts (refused)": lambda n: Instance([2000] * n, 1, 1, resumable=True),
    "the plug-in, n / 2 jobs": lambda n: Instance(_durations(n // 2), 480, 30),
}


def rows() -> Iterator[list[object]]:
    for name in _SHOPS:
        runs = []
        for jobs, seconds in (2000, 0), (20_000, 0), (20_000, 3):
            with ProcessPoolExecutor(1) as pool:
                runs.append(pool.submit(_run, name, jobs, seconds).result())
        yield [name, *(duration(seconds) for seconds, _ in runs), f"{runs[-1][1]} MB"]


def _run(name: str, jobs: int, seconds: float) -> tuple[float, int]:
    """Return the seconds and peak MB of one solve, including building the shop and the check."""
    from ortools.sat.python.cp_model import CpModel

    started = time.perf_counter()
    with suppress(*[cpsched.InputError] * ("refused" in name)):
        shop = _SHOPS[name](jobs)
        if "plug-in" in name:
            added = cpsched.add_to_model(model := CpModel(), shop)
            model.minimize(added.makespan)
            added.solve(seconds)
        else:
            objective = TARDINESS if "tardiness" in name else MAKESPAN
            cpsched.solve(shop, time_limit=seconds, objective=objective)
    return time.perf_counter() - started, peak_megabytes()
