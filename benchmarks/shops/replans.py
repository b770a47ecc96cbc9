"""The part `replans`: how many jobs a replan disturbs after a mishap, and at what price."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from copy import deepcopy
from itertools import cycle, islice
from random import Random
from statistics import mean, median
from typing import Any, NamedTuple

import cpsched
from benchmarks.shops.kinds import Document
from benchmarks.shops.weeks import busy_week
from cpsched.base.numbers import Exact

HEADER = (
    "event",
    "move cost",
    "replans",
    "disturbed",
    "median",
    "most",
    "value / repair's",
    "highest",
)

_KINDS = (
    ("plain", 150),
    ("routed", 250),
    ("ruled-setups", 150),
    ("setups", 400),
    ("routed", 400),
)
_DAY, _NOW = 1440, 1440 + 120  # minutes: the replan is at 8 on the second morning
_WEEKS, _SECONDS = 20, 10
_SECONDS_OF_A_FIRST_PLAN, _SECONDS_OF_A_SMALL_CHANGE = 6, 0.2


class Outcome(NamedTuple):
    """A replan, with the share of the open jobs that it disturbs."""

    result: cpsched.Result
    disturbed: float

    @property
    def against_repair(self) -> float:
        return float(self.result.value or 1) / float(self.result.repair_value or 1)


def rows(seed: int, workers: int) -> Iterator[list[object]]:
    """Plan the weeks, replan each after each event, and yield a row for each event and cost."""
    outcomes: dict[tuple[str, str], list[Outcome]] = {}
    for number, (rules, jobs) in enumerate(islice(cycle(_KINDS), _WEEKS)):
        week, rng = busy_week(rules, "tardiness", jobs, seed + number), Random(seed + number)
        shop = cpsched.Instance.from_dict(week)
        first = cpsched.solve(
            shop, "auto", _SECONDS_OF_A_FIRST_PLAN, workers, objective="tardiness"
        )
        stopped, broken = with_stop(week, rng, _NOW, 30), with_breakdown(week, rng)
        recommended = recommended_cost(broken, first.schedule, _NOW)
        for event, changed, label, cost in (
            ("a stop of 30 minutes", stopped, "4% of the value", first.value / 25),
            ("a day's breakdown and a rush order", broken, "none", 0),
            ("a day's breakdown and a rush order", broken, "recommended", recommended),
        ):
            outcome = replanned(changed, first.schedule, _NOW, _SECONDS, workers, move_cost=cost)
            outcomes.setdefault((event, label), []).append(outcome)
        in_a_row = outcomes.setdefault(("ten small changes in a row", "recommended"), [])
        in_a_row += _small_changes(week, first, rng, workers)
    for (event, label), listed in outcomes.items():
        shares, ratios = [one.disturbed for one in listed], [one.against_repair for one in listed]
        figures = (
            f"{figure:.1%}"
            for figure in (mean(shares), median(shares), max(shares), mean(ratios), max(ratios))
        )
        yield [event, label, len(listed), *figures]
    free, steady = list(outcomes.values())[1:3]
    prices = [
        float(one.result.value or 1) / float(other.result.value or 1)
        for one, other in zip(steady, free, strict=True)
    ]
    label = "the breakdown: value with the cost / without"
    yield [label, "", len(prices), "", "", "", f"{mean(prices):.1%}", f"{max(prices):.1%}"]


def recommended_cost(week: Document, plan: cpsched.Schedule, now: int) -> Exact:
    """Return the move cost that docs/replanning.md recommends."""
    return (replanned(week, plan, now, 0).result.repair_value or 0) // 1000


def replanned(
    week: Document, plan: cpsched.Schedule, now: int, *limits: Any, **more: Any
) -> Outcome:
    """Replan for tardiness. The further arguments are those of `replan` from `time_limit` on."""
    shop = cpsched.Instance.from_dict(week)
    with warnings.catch_warnings(action="ignore"):  # of jobs that a stop has lengthened
        result = cpsched.replan(shop, plan, now, "auto", *limits, objective="tardiness", **more)
    assert result.changes
    open_jobs = {event.job for event in plan.events if event.kind == "job" and event.start >= now}
    disturbed = open_jobs & {*result.changes.moved, *result.changes.resequenced}
    return Outcome(result, len(disturbed) / len(open_jobs))


def with_stop(week: Document, rng: Random, start: int, minutes: int) -> Document:
    """Return a copy of the week in which one machine is closed for so long."""
    week = deepcopy(week)
    rng.choice(week["machines"]).setdefault("closed", []).append([start, start + minutes])
    return week


def with_breakdown(week: Document, rng: Random) -> Document:
    """Return a copy in which a machine is down for a day, and a heavy order is due that evening."""
    week = with_stop(week, rng, _NOW, _DAY)
    rush = {"name": "rush", "duration": 240, "due": _DAY + 960, "weight": 10}
    like = rng.choice(week["jobs"])
    week["jobs"].append(rush | {key: like[key] for key in ("family", "machines") if key in like})
    return week


def _small_changes(
    week: Document, first: cpsched.Result, rng: Random, workers: int
) -> Iterator[Outcome]:
    """Stop some machine for 15 minutes once an hour, and replan each time from the last plan."""
    plan = first.schedule
    for now in range(_NOW, _NOW + 600, 60):
        week = with_stop(week, rng, now, 15)
        cost = recommended_cost(week, plan, now)
        outcome = replanned(week, plan, now, _SECONDS_OF_A_SMALL_CHANGE, workers, move_cost=cost)
        plan = outcome.result.schedule
        yield outcome
