"""Busy weeks: two shifts on working days, worn machines, and more orders than can be on time."""

from __future__ import annotations

from random import Random

from benchmarks.shops.kinds import Document

_DAY, _OPEN = 1440, 960  # minutes
_MACHINES = {30: 3, 60: 3, 150: 5, 400: 8}


def busy_week(rules: str, objective: str, jobs: int, seed: int) -> Document:
    """Generate a week of orders, with times in minutes.

    `rules` are "plain", or any of ruled, setups, durations, unworn and nonstop, with hyphens.
    "ruled" adds releases, one crew, allowed machines and predecessors. "unworn" machines need no
    maintenance and start with no family, and "nonstop" ones have no shifts.
    """
    rng, chosen = Random(f"{rules} {jobs} {seed}"), rules.split("-")
    count = _MACHINES.get(jobs, max(jobs // 40, 2))
    machines: list[Document] = []
    for _ in range(count):
        max_run = rng.choice([480, 600, 720, 900])
        wear = rng.randrange(max_run)
        machines.append(
            {"max_run": max_run, "maintenance": rng.choice([30, 45, 60, 90]), "wear": wear}
        )
    durations = [min(max(round(rng.lognormvariate(4.7, 0.7)), 10), 420) for _ in range(jobs)]
    span = sum(durations) * 1.1 / count  # the open time that the orders need
    listed: list[Document] = []
    moment = round if "nonstop" in chosen else _moment
    for number, duration in enumerate(durations):
        due = rng.uniform(0.1, 1) * span
        job: Document = {"duration": duration, "due": moment(due)}
        job["weight"] = rng.choice([1, 1, 1, 2, 3, 5])
        if "ruled" in chosen:
            if rng.random() < 0.5:
                job["release"] = moment(max(due - rng.uniform(0.3, 0.7) * span, 0))
            if rng.random() < 0.35:
                job["machines"] = rng.sample(range(1, count + 1), rng.randint(1, count // 2))
            if number and rng.random() < 0.15:
                job["after"] = [str(rng.randint(1, number))]
        if "durations" in chosen:
            able = job.pop("machines", range(1, count + 1))
            times = (min(round(duration * rng.uniform(0.7, 1.3)), 450) for _ in able)
            job["durations"] = dict(zip(map(str, able), times, strict=True))
            del job["duration"]
        listed.append(job)
    document = {
        "format": 3 if {"setups", "durations"} & set(chosen) else 2,
        "unit": "minutes",
        "shifts": {"every": 7 * _DAY, "open": [[n * _DAY, n * _DAY + _OPEN] for n in range(5)]},
        "crews": 1 if "ruled" in chosen else None,
        "machines": machines,
        "jobs": listed,
        "objective": objective,
    }
    if "setups" in chosen:
        families = [f"F{number}" for number in range(max(jobs // 20, 5))]
        for holder in *machines, *listed:
            holder["family"] = rng.choice(families)
        document["setups"] = {
            a: {b: rng.randint(10, 60) for b in families if b != a} for a in families
        }
    if "unworn" in chosen:
        document |= {"machines": count, "crews": None}
    return document | ({"shifts": None} if "nonstop" in chosen else {})


def _moment(open_time: float) -> int:
    """Return the time at which the shop has been open for `open_time` minutes."""
    days, rest = divmod(round(open_time), _OPEN)
    return (days + days // 5 * 2) * _DAY + rest
