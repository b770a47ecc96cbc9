"""Tiny shops with whole times, and their optima by two searches written apart from the solvers."""

import json
from functools import partial
from pathlib import Path

from cpsched import InputError, Instance
from tests.shops.by_sequences import optimum_by_sequences
from tests.shops.by_ticks import optimum_by_ticks
from tests.shops.reference import Reference

OBJECTIVES = ("makespan", "completion", "tardiness", "late-jobs")


def optimum(instance, objective="makespan"):
    """None if the deadlines cannot be kept. Up to seven jobs, or four where it needs ticks."""
    shop = Reference(instance.to_dict(), objective)
    is_shared = shop.policy == "fixed" and (shop.resources or shop.fixtures)
    is_quicker = (shop.policy == "window" or is_shared) and len(shop.jobs) <= 4
    search = optimum_by_ticks if is_quicker or _needs_ticks(instance) else optimum_by_sequences
    return search(shop)


def _needs_ticks(instance):
    """The search by sequences preempts no job, and keeps jobs of no length in the order of `after`.

    The rule does not ask that of them, and with setups another order can be better. Nor does that
    search delay a job so that a fixture which the job itself does not hold is kept from its end.
    """
    rules, shop = instance.rules, instance.shop_problem
    pairs = ((job, earlier) for job, after in enumerate(shop.after) for earlier in after)
    may_swap = any(shop.shortest[a] == shop.shortest[b] == 0 for a, b in pairs)
    limited = {fixtures.name for fixtures in rules.fixtures}
    unheld = {job.family for at, job in rules.jobs.items() if not shop.shortest[at]}
    unheld |= {machine.after_maintenance for machine in rules.kinds}
    return rules.resumable or (may_swap and bool(rules.families)) or bool(limited & unheld)


def is_searchable(instance):
    """Whether `optimum` takes seconds at most. The clock and `after` together make it slow."""
    rules = instance.rules
    is_slow = rules.policy != "flexible" and "after" in rules.features and instance.machines > 1
    is_slow |= _needs_ticks(instance)
    if rules.features & {"resources", "fixtures"}:
        return len(instance.durations) <= (3 if is_slow or rules.policy != "flexible" else 5)
    return len(instance.durations) <= (4 if is_slow else 7)


def is_minimal_conflict(instance, names):
    def can_keep(kept):
        document = instance.to_dict()
        for name, job in zip(instance.names, document["jobs"], strict=True):
            if name not in kept and type(job) is dict:
                job.pop("deadline", None)
        return optimum(Instance.from_dict(document)) is not None

    return not can_keep(names) and all(can_keep(set(names) - {name}) for name in names)


def random_shop(
    rng, jobs=(2, 4), resumable=True, *, format=2, deadlines=False, wear=False, resources=False
):
    """An accepted shop with a random mix of the rules of that format; deadlines need format 3.

    With `wear`, jobs state theirs. With `resources` it has some, or fixtures, or both.
    """
    while True:
        document = _random_document(rng, rng.randint(*jobs), resumable)
        if format >= 3:
            _add_format_3(rng, document, deadlines)
        if format >= 4:
            _add_format_4(rng, document)
        if wear:
            _add_wear(rng, document)
        if resources:
            _add_resources(rng, document)
        try:
            return Instance.from_dict(document)
        except InputError:
            continue


def _some(rng, chance, **rules):
    return {rule: value for rule, value in rules.items() if rng.random() < chance}


def _random_document(rng, jobs, resumable):
    some = partial(_some, rng)

    def span():
        return [start := rng.randint(0, 7), start + rng.randint(1, 4)]

    def shifts():
        spans = [[start := rng.randint(0, 5), start + rng.randint(3, 6)], span()]
        return {"every": rng.randint(6, 9), "open": spans[: rng.choice([1, 1, 2])]}

    max_run, step = rng.randint(3, 6), rng.choice([1, 1, 1, 2])
    policy = rng.choice(["flexible", "flexible", "window", "fixed"])
    machines = [
        some(0.3, wear=rng.randint(0, max_run))
        | some(
            0.15, max_run=rng.choice([None, 3, 7]), maintenance=rng.randint(0, 3), closed=[span()]
        )
        | some(0.07, shifts=rng.choice([None, shifts()]), max_jobs=rng.choice([None, 1]))
        | some(0.4 * (step - 1), speed=rng.choice([2, 0.5]))
        for _ in range(rng.choice([1, 2, 2, 2, 3 if jobs < 4 else 1]))
    ]
    chance = rng.choice([0, 0.2, 0.4])
    listed = [
        {"duration": rng.choice([0, *range(1, 6), *range(1, 4)]) // step * step}
        | some(chance, release=rng.randint(0, 9), machines=[rng.randint(1, len(machines))])
        | some(chance, after=[str(rng.randint(1, jobs))])
        | some(0.6, due=rng.randint(-1, 9), weight=rng.randint(0, 3))
        for _ in range(jobs)
    ]
    return (
        {"format": 2, "max_run": max_run, "maintenance": rng.randint(0, 3), "policy": policy}
        | some(0.2, max_jobs=rng.randint(1, 2), closed=[span()], shifts=shifts())
        | some(0.25 * resumable, resumable=True)
        | some(0.5 * (policy == "flexible"), crews=rng.choice([1, 1, 2]))
        | some(0.8 * (policy == "window"), min_run=rng.randint(0, max_run))
        | {"machines": machines, "jobs": listed}
    )


def _add_format_3(rng, document, deadlines):
    some, machines = partial(_some, rng), document["machines"]
    with_setups, by_machine = rng.random() < 0.75, rng.choice([0, 0, 0.5])

    def family():
        return rng.choice("AABBC")

    def table():
        return {a: {b: rng.randint(0, 4) for b in "ABC" if rng.random() < 0.5} for a in "ABC"}

    document |= {"format": 3} | some(0.45 * with_setups, setups=table(), after_maintenance=family())
    if rng.random() < 0.25:
        document |= {"shifts": {"every": rng.randint(5, 9), "open": [[1, rng.randint(2, 5)]]}}
    document |= some(0.4, unattended=True)
    for machine in machines:
        machine |= some(0.4, family=family(), groups=["G"]) | some(0.03, wear=9)
        machine |= some(0.15 * with_setups, setups=rng.choice([None, table()]))
        machine |= some(
            0.1, after_maintenance=rng.choice([None, "C"]), unattended=rng.random() < 0.5
        )
    names = [*map(str, range(1, len(machines) + 1)), "G"]
    for job in document["jobs"]:
        job |= some(0.75 * with_setups, family=family(), setup=rng.randint(0, 3))
        job |= some(0.35 * deadlines, deadline=rng.randint(2, 6 * len(document["jobs"])))
        job |= some(by_machine, durations={rng.choice(names): rng.randint(0, 5) for _ in range(2)})
        if "durations" in job and rng.random() < 0.4:
            del job["duration"]


def _add_format_4(rng, document):
    document["format"] = 4
    for earlier, job in enumerate(document["jobs"]):
        if earlier and rng.random() < 0.5:
            job["after"] = [str(rng.randint(1, earlier)) for _ in range(rng.choice([1, 1, 2]))]
        job |= _some(rng, 0.7, lag=rng.randint(1, 5))


def _add_wear(rng, document):
    """Let all jobs state their wear, or some, and lift the rules that forbid it."""
    document |= {"format": 4, "policy": "flexible", "min_run": None, "resumable": False}
    chance = rng.choice([0.5, 1])
    for job in document["jobs"]:
        job |= _some(rng, chance, wear=rng.randint(0, document["max_run"]))
        if "wear" in job and "duration" in job and rng.random() < 0.2:
            job["duration"] *= 2


def _add_resources(rng, document):
    """Add resources or fixtures, with a second machine that is often needed for them to matter."""
    some, machines = partial(_some, rng), document["machines"]
    machines += [{}] * (len(machines) == 1 and rng.random() < 0.7)
    document |= {"format": 4, "resumable": False}
    kinds = ["job", "setup", *["maintenance"] * (document["policy"] == "flexible")]

    def resource():
        every = rng.choice([6, 8, *[document.get("shifts", {}).get("every", 7)] * 4])
        shifts = {"every": every, "open": [[start := rng.randint(0, 4), start + rng.randint(3, 6)]]}
        closed = [[start := rng.randint(0, 7), start + rng.randint(1, 4)]]
        during = rng.sample(kinds, rng.randint(1, len(kinds)))
        return (
            {"count": rng.choice([1, 1, 2, 3])}
            | some(0.7, during=during)
            | some(0.25, shifts=shifts, closed=closed)
        )

    resources = {name: resource() for name in "xy"[: rng.choice([0, 1, 1, 1, 2])]}

    def needs(chance, by_machine=0):
        def amount(most):
            if rng.random() >= by_machine:
                return rng.choice([0, most, *range(1, most + 1)])
            return {str(n): rng.randint(0, most) for n in range(1, len(machines) + 1)}

        return some(chance, **{name: amount(each["count"]) for name, each in resources.items()})

    document |= {"resources": resources, "needs": needs(0.7)}
    for machine in machines:
        machine |= some(0.15, needs=needs(0.7))
    for job in document["jobs"]:
        job["needs"] = needs(0.5, by_machine=0.3)
    if not resources or rng.random() < 0.4:
        document["fixtures"] = rng.choice([1, 1, 1, 2, {"A": 1}, {"A": 2, "B": 1}])
        for job in document["jobs"]:
            job |= some(0.6, family=rng.choice("AAAB"), setup=rng.randint(0, 3))


def random_objective(rng, instance, among=OBJECTIVES[:3]):
    has_due = any(job.due is not None for job in instance.rules.jobs.values())
    return rng.choice(among if has_due else among[:2])


def listed_shops(name):
    """The triples of a shop, an objective and its optimum in a file of tests/data."""
    lines = (Path(__file__).parents[1] / "data" / f"{name}.jsonl").read_text().splitlines()
    rows = map(json.loads, lines)
    return [(Instance.from_dict(row), row["objective"], row["optimum"]) for row in rows]
