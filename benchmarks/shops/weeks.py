"""Busy weeks: two shifts on working days, worn machines, and more orders than can be on time."""

from __future__ import annotations

from random import Random

from benchmarks.shops.kinds import Document

_DAY, _OPEN = 1440, 960  # minutes
_SHIFTS = {"every": 7 * _DAY, "open": [[n * _DAY, n * _DAY + _OPEN] for n in range(5)]}
_MACHINES = {30: 3, 60: 3, 150: 5, 400: 8}


def busy_week(rules: str, objective: str, jobs: int, seed: int) -> Document:
    """Generate a week of orders, with times in minutes.

    `rules` are "plain", or any of ruled, setups, durations, unworn and nonstop, with hyphens.
    "ruled" adds releases, one crew, allowed machines and predecessors. "unworn" machines need no
    maintenance and start with no family, and "nonstop" ones have no shifts. With the rules
    "routed", the jobs are the operations of orders that pass through several work centres. With
    "moulding", they share operators, a setter and moulds.
    """
    rng, chosen = Random(f"{rules} {jobs} {seed}"), rules.split("-")
    if rules == "routed":
        return _routed_week(rng, jobs) | {"objective": objective}
    if rules == "moulding":
        return _moulding_week(rng, jobs) | {"objective": objective}
    count = _MACHINES.get(jobs, max(jobs // 40, 2))
    machines = [_worn_machine(rng) for _ in range(count)]
    durations = [_duration(rng) for _ in range(jobs)]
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
        "shifts": _SHIFTS,
        "crews": 1 if "ruled" in chosen else None,
        "machines": machines,
        "jobs": listed,
        "objective": objective,
    }
    if "setups" in chosen:
        families = [f"F{number}" for number in range(max(jobs // 20, 5))]
        for holder in *machines, *listed:
            holder["family"] = rng.choice(families)
        document["setups"] = _setups(rng, families)
    if "unworn" in chosen:
        document |= {"machines": count, "crews": None}
    return document | ({"shifts": None} if "nonstop" in chosen else {})


def _moulding_week(rng: Random, jobs: int) -> Document:
    """Generate lots for presses that share operators, a setter, and one mould for each family.

    The setter changes moulds and maintains the presses, and leaves four hours before they stop.
    """
    week = busy_week("ruled-setups", "tardiness", jobs, rng.randrange(10**6))
    week["machines"] += [_worn_machine(rng) for _ in range(1 + jobs // 400)]
    moulds = [f"F{number}" for number in range(2 * len(week["machines"]))]
    mounting = {mould: rng.randint(30, 60) for mould in moulds}
    for machine, mould in zip(week["machines"], rng.sample(moulds, len(moulds)), strict=False):
        machine["family"] = mould
    for job in week["jobs"]:
        job.pop("after", None)
        job["family"] = rng.choice(moulds)
        job |= {"setup": mounting[job["family"]], "needs": {"operators": rng.choice([1, 1, 2])}}
    day_shift = _SHIFTS | {"open": [[n * _DAY, n * _DAY + 720] for n in range(5)]}
    setter = {"count": 1, "during": ["setup", "maintenance"], "shifts": day_shift}
    return week | {
        "format": 4,
        "crews": None,
        "setups": _setups(rng, moulds),
        "fixtures": 1,
        "needs": {"setter": 1},
        "resources": {"setter": setter, "operators": len(week["machines"]) + 1},
    }


def _routed_week(rng: Random, jobs: int) -> Document:
    """Generate orders of two to five operations, each at a work centre of two machines.

    A quarter of the later operations wait for a lag. An order keeps its family, and is due at the
    end of a day.
    """
    centres, families = [f"C{n}" for n in range(4 + jobs // 250)], ["A", "B", "C", "D"]
    machines = [
        _worn_machine(rng) | {"groups": [centre], "family": rng.choice(families)}
        for centre in centres * 2
    ]
    days, listed = max(round(jobs * 150 / len(machines) / _OPEN), 2), list[Document]()
    while len(listed) < jobs:
        family = rng.choice(families)
        for step, centre in enumerate(rng.sample(centres, rng.randint(2, min(len(centres), 5)))):
            job: Document = {"duration": _duration(rng), "machines": [centre], "family": family}
            if step:
                job["after"] = [str(len(listed))]
                job["lag"] = rng.choice([60, 240, _DAY]) if rng.random() < 0.25 else 0
            listed.append(job)
        due = _moment(rng.randrange(days) * _OPEN) + _OPEN
        listed[-1] |= {"due": due, "weight": rng.choice([1, 1, 1, 2, 3, 5])}
    rules = {"unit": "minutes", "shifts": _SHIFTS, "setups": _setups(rng, families)}
    return {"format": 4, **rules, "machines": machines, "jobs": listed}


def _worn_machine(rng: Random) -> Document:
    max_run = rng.choice([480, 600, 720, 900])
    wear = rng.randrange(max_run)
    return {"max_run": max_run, "maintenance": rng.choice([30, 45, 60, 90]), "wear": wear}


def _duration(rng: Random) -> int:
    return min(max(round(rng.lognormvariate(4.7, 0.7)), 10), 420)


def _setups(rng: Random, families: list[str]) -> Document:
    return {a: {b: rng.randint(10, 60) for b in families if b != a} for a in families}


def _moment(open_time: float) -> int:
    """Return the time at which the shop has been open for `open_time` minutes."""
    days, rest = divmod(round(open_time), _OPEN)
    return (days + days // 5 * 2) * _DAY + rest
