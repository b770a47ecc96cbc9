"""Seeded kinds of shop, as JSON documents with their `objective` and any known `optimum`."""

from __future__ import annotations

from random import Random
from typing import Any, NamedTuple

from cpsched import Schedule

Document = dict[str, Any]

_SIZES = [(10, 60, 100), (1, 50, 75), (20, 100, 150), (1, 100, 100)]  # shortest, longest, T


class Answer(NamedTuple):
    """A solver's best schedule, or None if it found none, and its lower bound."""

    schedule: Schedule | None
    lower_bound: float


def random_shop(rule: str, jobs: int, seed: int) -> Document:
    """Generate a shop with one `rule`: crew, wear or release.

    With "completion" in its place, it is the bare problem under that objective.
    """
    rng = Random(f"{rule} {jobs} {seed}")
    shortest, longest, max_run = _SIZES[seed % len(_SIZES)]
    machines = rng.choice([2, 2, 3])
    durations = [rng.randint(shortest, longest) for _ in range(jobs)]
    document: Document = {"format": 2, "max_run": max_run, "machines": machines, "jobs": durations}
    document["maintenance"] = max_run * [20, 50, 100][seed % 3] // 100
    if rule == "crew":
        document["crews"] = 1
    elif rule == "wear":
        document["machines"] = [{"wear": rng.randint(0, max_run)} for _ in range(machines)]
    elif rule == "release":
        latest = sum(durations) * rng.choice([1, 2]) // (2 * machines)
        document["jobs"] = [
            {"duration": duration, "release": rng.randint(0, latest)} for duration in durations
        ]
    return document | {"objective": "completion" if rule == "completion" else "makespan"}


def sequencing_shop(jobs: int, with_setups: bool, seed: int) -> Document:
    """Generate one machine that never waits, for weighted tardiness.

    With setups, each job is a family.
    """
    rng = Random(f"{jobs} {with_setups} {seed}")
    durations = [rng.randint(1, 100) for _ in range(jobs)]
    listed: list[Document] = [
        {"duration": size, "weight": rng.randint(1, 10), "due": rng.randint(10 * jobs, 40 * jobs)}
        for size in durations
    ]
    document: Document = {"format": 3, "max_run": None, "machines": 1, "jobs": listed}
    if with_setups:
        names = [f"F{number}" for number in range(jobs)]
        document["jobs"] = [job | {"family": name} for job, name in zip(listed, names, strict=True)]
        document["setups"] = {a: {b: rng.randint(0, 50) for b in names if b != a} for a in names}
    return document | {"objective": "tardiness"}


def planted_shop(rules: str, jobs: int, machines: int, seed: int) -> Document:
    """Generate a shop whose optimum is known: full runs without a wait, and rules that they obey.

    `rules` are any of release, crew, machines, after and due, joined by hyphens. T is 100, and t is
    20.
    """
    rng, chosen = Random(f"{rules} {jobs} {machines} {seed}"), rules.split("-")
    end = 120 * round(jobs * 31 / (100 * machines)) - 20
    wears = [100 * machine // machines * ("crew" in chosen) for machine in range(machines)]
    planted = []
    for machine, wear in enumerate(wears, start=1):
        for begin in range(-wear, end, 120):
            time, run_end = max(begin, 0), min(begin + 100, end)
            while time < run_end:
                planted.append((time, time := min(time + rng.randint(10, 60), run_end), machine))
    rng.shuffle(planted)
    listed = []
    for start, finish, machine in planted:
        job: Document = {"duration": finish - start}
        if "release" in chosen:
            job["release"] = max(start - rng.randint(0, 600), 0)
        if "due" in chosen:
            job["due"] = finish + rng.randint(0, 600)
        if "machines" in chosen and rng.random() < 0.4:
            job["machines"] = [machine]
        if "after" in chosen and rng.random() < 0.3:
            near = [n for n, other in enumerate(planted, 1) if 0 <= start - other[1] <= 600]
            job["after"] = [str(number) for number in rng.sample(near, min(len(near), 1))]
        listed.append(job)
    return {
        "format": 2,
        "max_run": 100,
        "maintenance": 20,
        "machines": [{"wear": wear} for wear in wears],
        "crews": 1 if "crew" in chosen else None,
        "jobs": listed,
        "objective": "tardiness" if "due" in chosen else "makespan",
        "optimum": 0 if "due" in chosen else end,
    }


def unmaintained_shop(objective: str, jobs: int, seed: int) -> Document:
    """Generate three machines that need no maintenance, and jobs with several rules.

    Those are releases, due dates, weights, allowed machines and predecessors.
    """
    rng = Random(f"{objective} {jobs} {seed}")
    listed = []
    for number in range(jobs):
        duration, release = rng.randint(10, 60), rng.randint(0, 8 * jobs)
        job: Document = {"duration": duration, "release": release, "weight": rng.randint(1, 5)}
        job["due"] = release + duration + rng.randint(0, 3 * jobs)
        if rng.random() < 0.4:
            job["machines"] = rng.sample([1, 2, 3], rng.randint(1, 2))
        if number and rng.random() < 0.2:
            job["after"] = [str(rng.randint(1, number))]
        listed.append(job)
    return {"format": 2, "max_run": None, "machines": 3, "jobs": listed, "objective": objective}
