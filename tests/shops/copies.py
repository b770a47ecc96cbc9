"""Copies of tiny shops with large numbers, whose optima follow from the originals'.

Every time is multiplied by a factor, and then moved by less than one original tick in the direction
that only admits more schedules. The original's best schedule, enlarged, thus stays feasible, so no
valid lower bound exceeds its value. The small moves leave the numbers with no common divisor.
"""

from fractions import Fraction
from typing import NamedTuple

from cpsched import InputError, Instance
from tests.shops.exhaustive import OBJECTIVES, is_searchable, optimum, random_objective, random_shop

# The direction in which each time may move. A span of `closed` shrinks, and one of `open` grows.
_LOOSER = {"due": 1, "deadline": 1, "max_run": 1, "every": 0, "closed": (1, -1), "open": (0, 1)}
_LOOSER |= dict.fromkeys(["duration", "durations", "release", "lag", "setup", "setups"], -1)
_LOOSER |= dict.fromkeys(["min_run", "maintenance", "wear"], -1)
# Under the clock, these would move the maintenances of the enlarged schedule.
_RIGID = {"window": ["maintenance", "wear"], "fixed": ["maintenance", "wear", "max_run"]}


class Copy(NamedTuple):
    """A shop, and how many times longer and heavier its jobs are than the original's, at most."""

    shop: Instance
    longer: Fraction
    heavier: int

    def ceiling(self, best, objective):
        """Return a value that the copy can reach, given the original's optimum."""
        longer = 1 if objective == "late-jobs" else self.longer
        return best * longer * (1 if objective == "makespan" else self.heavier)


def solved_shop(rng, **rules):
    """Return a tiny shop, an objective, and its optimum, above 0. A third are resumable,
    unless one of the further `rules` of `random_shop` forbids that.
    """
    kind = {"format": rng.choice([2, 3, 4, 4]), "deadlines": rng.random() < 0.1, **rules}
    is_resumable = rng.random() < 1 / 3 and not any(rules.values())
    while True:
        shop = random_shop(rng, (2, 3 if is_resumable else 4), is_resumable, **kind)
        if shop.rules.resumable != is_resumable:
            continue
        if is_resumable and rng.random() < 0.7:
            shop = _crowded(rng, shop)
        if is_searchable(shop):
            objective = random_objective(rng, shop, OBJECTIVES)
            if best := optimum(shop, objective):
                return shop, objective, best


def _crowded(rng, shop):
    """Keep one machine with short runs, so that the errors of rounding add up over many runs."""
    document = shop.to_dict() | {"max_run": rng.randint(1, 3), "min_run": None}
    machines = document["machines"]
    try:
        return Instance.from_dict(
            document | {"machines": 1 if type(machines) is int else machines[:1]}
        )
    except InputError:
        return shop


def ticks_per_value(shop, objective):
    """Return the factor from the user's value of the objective to the solver's whole one."""
    ticks = 1 if objective == "late-jobs" else shop.ticks_per_unit
    return ticks * (1 if objective == "makespan" else shop.rules.weight_unit)


def stretched(instance, factor):
    """Multiply every time exactly, which gives the jobs finer ticks to be cut on."""
    return Instance.from_dict(_with_times(instance, lambda time, _: time * factor))


def loosened(rng, instance, factor, heavier=1):
    """Return a copy with `factor` ticks for each of the original's, and `heavier` weights.

    Half of the copies are large, and half keep their size and are finely divided.
    """
    unit, chance = rng.choice([1, factor]), rng.choice([0.1, 0.5, 1])
    farthest = rng.choice([1, 1, 3, factor // 3])

    def moved(time, direction):
        is_moved = (time or direction > 0) and rng.random() < chance
        return Fraction(time * factor + direction * is_moved * rng.randint(1, farthest), unit)

    document = _with_times(instance, moved)
    for job in document["jobs"] if heavier > 1 else ():
        job["weight"] = max(job.get("weight", 1) * heavier - rng.randint(0, farthest) % heavier, 0)
    return Copy(Instance.from_dict(document), Fraction(factor, unit), heavier)


def _with_times(instance, change):
    """Return the shop's document, with `change(time, direction)` in place of each time."""
    document = instance.to_dict()
    directions = _LOOSER | dict.fromkeys(_RIGID.get(document.get("policy"), []), 0)

    def changed(value, direction):
        if type(value) is dict:
            return {
                key: changed(part, directions.get(key, direction)) for key, part in value.items()
            }
        if type(value) is list:
            is_span = type(direction) is tuple and value and type(value[0]) is not list
            return list(map(changed, value, direction if is_span else [direction] * len(value)))
        return value if direction is None or value is None else change(value, direction)

    jobs = [job if type(job) is dict else {"duration": job} for job in document["jobs"]]
    return changed(document | {"jobs": jobs}, None)
