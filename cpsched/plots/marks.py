"""Observed ratios, reduced to the marks of a picture."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Protocol

from cpsched.base.numbers import exact
from cpsched.errors import InputError
from cpsched.verify.trial import title

Points = set[tuple[float, float]]


class Observation(Protocol):
    def to_dict(self) -> dict[str, Any]: ...


@dataclass
class Marks:
    """`algorithm` is None where H is set against f."""

    points: dict[str, Points] = field(default_factory=lambda: defaultdict(set))
    intervals: dict[float, tuple[float, float]] = field(default_factory=dict)
    bounds: Points = field(default_factory=set)
    epsilon: Fraction = Fraction(0)
    algorithm: str | None = None


def distinct_marks(observations: Iterable[Observation | Mapping[str, Any]]) -> Marks:
    """Rounded to what the eye can tell apart, so that memory does not grow with a study."""
    marks, epsilon = Marks(), 0.0
    for observation in observations:
        row = observation if isinstance(observation, Mapping) else observation.to_dict()
        if row.get("error"):
            continue
        try:
            beta = float(row["beta"])
            low, high = (float(row[key] or math.inf) for key in ("ratio_min", "ratio_max"))
        except (KeyError, TypeError, ValueError):
            raise InputError("each observation needs beta, ratio_min and ratio_max") from None
        epsilon = max(epsilon, float(row.get("epsilon") or 0))
        digits = 5 if row.get("start") else 3  # finds are few, and are drawn close up
        beta = round(beta, digits)
        if row.get("algorithm"):
            marks.algorithm = title(row["algorithm"])
            if row.get("ratio_bound"):
                marks.bounds.add((beta, round(float(row["ratio_bound"]), digits)))
        if low == math.inf:
            continue
        if high in (low, math.inf) or row.get("verdict") == "violated":
            marks.points[_kind(row)].add((beta, round(low, digits)))
        else:
            old_low, old_high = marks.intervals.get(beta, (low, high))
            marks.intervals[beta] = min(low, old_low), max(high, old_high)
    marks.epsilon = Fraction(exact(epsilon, "epsilon"))
    return marks


def _kind(row: Mapping[str, Any]) -> str:
    verdict = row.get("verdict", "holds")
    if verdict == "violated":
        return "violated"
    if row.get("start"):
        return str(row["start"])
    if row.get("algorithm"):
        return "examined"
    return str(row.get("h_branch", "ffd")) if verdict else "other"
