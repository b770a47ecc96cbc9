"""The costs and moves that suit each kind of shop and objective."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any, NamedTuple

from cpsched.base.limits import UNLIMITED
from cpsched.rules.changeovers import has_setups
from cpsched.rules.features import Validity
from cpsched.rules.objectives import COMPLETION, LATE_JOBS, MAKESPAN, TARDINESS
from cpsched.rules.ticks import ShopProblem
from cpsched.shops.earlier_plan import NO_HOME, EarlierPlan
from cpsched.shops.search.parameters import (
    ASSIGNMENT,
    BATCHING,
    CRITICAL_CLIMBS,
    FITTING_CLIMBS,
    FLUID,
    FULL_RUN_CLIMBS,
    LINKED,
    LINKED_MAKESPAN,
    MAKESPAN_CLIMBS,
    PACKING,
    PACKING_MAKESPAN,
    SEQUENCING,
    SHARING,
    SHARING_MAKESPAN,
    SUM_CLIMBS,
    TOUR,
    TOUR_MAKESPAN,
    WAITING,
    WAITING_MAKESPAN,
    Climbs,
    SearchParameters,
    Style,
)
from cpsched.shops.search.tables import Control
from cpsched.shops.timing.resource_tables import shares_resources

NOTHING_WAITS = Validity(
    "dues weights allowed speed machine_durations families setup_times setups family deadlines"
)
"""With only these features no machine idles, so a move shifts all later jobs equally."""


class CostModel(NamedTuple):
    """What a chain minimises, and how it moves.

    Attributes:
        jobs: Columns of `SearchedJob`, by name. One that is missing is 0.
        control: Fields of `Control`, likewise.
        unit: The average job's weight times its duration.
    """

    jobs: dict[str, Sequence[Any]]
    control: dict[str, Any]
    unit: float


def is_linked(shop: ShopProblem) -> bool:
    """Return whether so many jobs wait for others that one order of all jobs is searched best."""
    waiting, arcs = sum(map(bool, shop.after)), sum(map(len, shop.after))
    jobs, tuned = len(shop.durations), SearchParameters
    return waiting >= tuned.linked_share * jobs and arcs <= tuned.most_arcs_per_job * jobs


def needs_one_order(shop: ShopProblem) -> bool:
    """Return whether the search keeps one order of all jobs, and not a route for each machine.

    Where jobs share resources, that order says who gets them first.
    """
    return shares_resources(shop) or is_linked(shop)


def climbs_of(shop: ShopProblem, objective: str) -> Climbs:
    """Return the shares of moves that should raise the cost, from which the temperature follows."""
    if objective == COMPLETION and not shares_resources(shop):
        return SUM_CLIMBS
    if objective != MAKESPAN:
        return FITTING_CLIMBS if {"hours", "max_run"} & shop.features else SUM_CLIMBS
    if style_of(shop, objective).waste:
        return FULL_RUN_CLIMBS
    return CRITICAL_CLIMBS if is_linked(shop) else MAKESPAN_CLIMBS


def style_of(shop: ShopProblem, objective: str) -> Style:
    """Choose the style of search by the shop's rules and its objective."""
    features, with_setups = shop.features, has_setups(shop)
    if shares_resources(shop):
        styles = SHARING, SHARING_MAKESPAN
    elif is_linked(shop):
        styles = LINKED, LINKED_MAKESPAN
    elif NOTHING_WAITS.covers(shop):
        styles = (TOUR, TOUR_MAKESPAN) if with_setups else (SEQUENCING, ASSIGNMENT)
    elif "hours" in features or with_setups or "max_run" not in features:
        styles = BATCHING if with_setups else WAITING, WAITING_MAKESPAN
    else:
        styles = PACKING, PACKING_MAKESPAN
    return styles[objective == MAKESPAN]


def gains_from_fluid(shop: ShopProblem, objective: str) -> bool:
    """Return whether the search should start from the sequences of the shop's fluid form."""
    return len(shop.durations) >= SearchParameters.fluid_jobs and (
        has_setups(shop) or is_linked(shop)
    )


def fluid_style(shop: ShopProblem, objective: str) -> Style:
    """Choose the style for a fluid shop, in which machines seldom idle."""
    if is_linked(shop):
        return style_of(shop, objective)
    return TOUR_MAKESPAN if objective == MAKESPAN else FLUID


def dues_for(shop: ShopProblem, objective: str) -> Sequence[int]:
    """Return the due dates. The total completion time is the tardiness against dates of 0."""
    return [0] * len(shop.dues) if objective == COMPLETION else shop.dues


def costs_of(
    shop: ShopProblem,
    objective: str,
    style: Style,
    earlier: EarlierPlan | None = None,
    move_cost: float = 0,
) -> CostModel:
    """Scale a style to a shop's average job.

    In a replan, each job that is disturbed from its place in the `earlier` plan has a `move_cost`.
    Without one, a small fee still keeps jobs on their machines.
    """
    count, features = len(shop.durations), shop.features
    duration, weight = sum(shop.shortest) / count or 1, sum(shop.weights) / count or 1
    jobs: dict[str, Sequence[Any]] = {
        "due": dues_for(shop, objective),
        "deadline": shop.deadlines,
        "home": earlier.homes if earlier else [NO_HOME] * count,
        "rank": earlier.ranks if earlier else [0] * count,
    }
    control = {key: value for key, value in asdict(style).items() if key in Control.__slots__}
    if objective == MAKESPAN:
        weight, control["per_makespan"] = 1, 1
    elif objective == LATE_JOBS:  # tardiness, well below the fine, leads towards being on time
        jobs["fine"] = list(map(float, shop.weights))
        guide = SearchParameters.lateness_guide
        jobs["weight"] = [guide * fine / duration for fine in shop.weights]
        weight /= duration
    else:
        jobs["weight"], control["per_tardiness"] = list(map(float, shop.weights)), 1
    jobs["drift"] = [style.drift * weight * length / duration for length in shop.shortest]
    has_dates = objective in (TARDINESS, LATE_JOBS) or "deadlines" in features
    has_runs_or_pieces = bool({"resumable", "max_run", "max_jobs"} & features)
    control |= {
        "target": UNLIMITED,
        "per_overrun": SearchParameters.overrun * weight,
        "has_extras": "deadlines" in features or objective == LATE_JOBS or bool(earlier),
        "fee": move_cost or SearchParameters.fee * duration * weight,
        "per_move": move_cost,
        "counts_order": bool(move_cost),
        "leeway": style.leeway * duration * weight,
        "per_waste": style.waste * duration * weight,
        "half_waste": SearchParameters.half_waste * (sum(shop.least_wears) / count or 1),
        "checks_dues": style.reach == 1 and objective == TARDINESS,
        "distance_bits": min(
            (count // len(shop.machines)).bit_length() + 1, style.most_distance_bits
        ),
        "maintenance_share": style.maintenance_share * has_runs_or_pieces,
        "stay_share": max(style.stay_share, Style.stay_share * has_dates),  # since order matters
        "sorts": style.sorts and objective in (TARDINESS, LATE_JOBS),
        "is_unrelated": "machine_durations" in features,
    }
    return CostModel(jobs, control, duration * weight)
