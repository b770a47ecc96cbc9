"""The costs, moves and temperatures that suit each kind of shop and objective."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any, NamedTuple

from cpsched.base.limits import UNLIMITED
from cpsched.rules.changeovers import has_setups
from cpsched.rules.features import Validity
from cpsched.rules.objectives import COMPLETION, LATE_JOBS, MAKESPAN, TARDINESS
from cpsched.rules.ticks import ShopProblem
from cpsched.shops.search.parameters import (
    ASSIGNMENT,
    PACKING,
    PACKING_MAKESPAN,
    ROUTING,
    ROUTING_MAKESPAN,
    SEQUENCING,
    WAITING,
    WAITING_MAKESPAN,
    SearchParameters,
    Style,
)
from cpsched.shops.search.tables import Control

NOTHING_WAITS = Validity(
    "dues weights allowed speed machine_durations families setup_times setups family deadlines"
)
"""With only these features no machine idles, so a move shifts all later jobs equally."""


class CostModel(NamedTuple):
    """What a chain minimises, and between which temperatures.

    Attributes:
        jobs: Columns of `SearchedJob`, by name. One that is missing is 0.
        control: Fields of `Control`, likewise.
        hot: The temperature at which a full cooling starts.
        cold: The temperature at which it ends, but for the quench.
    """

    jobs: dict[str, Sequence[Any]]
    control: dict[str, Any]
    hot: float
    cold: float


def style_of(shop: ShopProblem, objective: str) -> Style:
    """Choose the style of search by the shop's rules and its objective."""
    features, with_setups = shop.features, has_setups(shop)
    if NOTHING_WAITS.covers(shop):
        styles = (ROUTING, ROUTING_MAKESPAN) if with_setups else (SEQUENCING, ASSIGNMENT)
    elif "hours" in features or with_setups or "max_run" not in features:
        styles = replace(WAITING, tries=1) if with_setups else WAITING, WAITING_MAKESPAN
    else:
        styles = PACKING, PACKING_MAKESPAN
    return styles[objective == MAKESPAN]


def dues_for(shop: ShopProblem, objective: str) -> Sequence[int]:
    """Return the due dates. The total completion time is the tardiness against dates of 0."""
    return [0] * len(shop.dues) if objective == COMPLETION else shop.dues


def costs_of(
    shop: ShopProblem, objective: str, style: Style, homes: Sequence[int] = ()
) -> CostModel:
    """Scale a style to a shop's average job. In a replan, `homes` has each job's old machine."""
    count, features = len(shop.durations), shop.features
    duration, weight = sum(shop.shortest) / count or 1, sum(shop.weights) / count or 1
    jobs: dict[str, Sequence[Any]] = {
        "due": dues_for(shop, objective),
        "deadline": shop.deadlines,
        "home": homes or [-1] * count,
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
        "has_extras": "deadlines" in features or objective == LATE_JOBS or bool(homes),
        "fee": SearchParameters.fee * duration * weight,
        "per_waste": style.waste * duration * weight,
        "half_waste": SearchParameters.half_waste * duration,
        "checks_dues": style.reach == 1 and objective == TARDINESS,
        "distance_bits": min((count // len(shop.machines)).bit_length() + 1, 10),
        "maintenance_share": style.maintenance_share * has_runs_or_pieces,
        "stay_share": max(style.stay_share, Style.stay_share * has_dates),  # since order matters
        "sorts": style.sorts and objective in (TARDINESS, LATE_JOBS),
        "is_unrelated": "machine_durations" in features,
    }
    return CostModel(jobs, control, style.hot * duration * weight, style.cold * duration * weight)
