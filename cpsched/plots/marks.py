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
from cpsched.verify.trial import column_prefix, rivals_in, title

COMPARED = "compared"

Points = set[tuple[float, float]]


class Observation(Protocol):
    def to_dict(self) -> dict[str, Any]: ...


@dataclass
class Series:
    """The marks of one algorithm. `intervals` has, for each β, the range of its unproven ratios."""

    points: dict[str, Points] = field(default_factory=lambda: defaultdict(set))
    """The pairs of β and ratio, by their kind of mark."""
    intervals: dict[float, tuple[float, float]] = field(default_factory=dict)

    def add(self, row: Mapping[str, Any], prefix: str, kind: str, digits: int) -> None:
        """Mark the ratio in the columns that begin with `prefix`. An infinite one has no mark."""
        try:
            beta = round(float(row["beta"]), digits)
            low, high = (float(row[f"{prefix}ratio_{end}"] or math.inf) for end in ("min", "max"))
        except (KeyError, TypeError, ValueError):
            raise InputError("each observation needs beta, ratio_min and ratio_max") from None
        if low == math.inf:
            return
        if high in (low, math.inf) or kind == "violated":
            self.points[kind].add((beta, round(low, digits)))
        else:
            old_low, old_high = self.intervals.get(beta, (low, high))
            self.intervals[beta] = min(low, old_low), max(high, old_high)


@dataclass
class Marks:
    """All that a picture of ratios shows.

    `algorithm` is the examined one's title, or None where H is set against f. `bounds` holds the
    pairs of β and guarantee or claim, and `epsilon` is the largest ε that was observed.
    """

    examined: Series = field(default_factory=Series)
    compared: dict[str, Series] = field(default_factory=lambda: defaultdict(Series))
    bounds: Points = field(default_factory=set)
    epsilon: Fraction = Fraction(0)
    algorithm: str | None = None


def distinct_marks(observations: Iterable[Observation | Mapping[str, Any]]) -> Marks:
    """Collect the marks, rounded to what the eye can tell apart so that their memory is bounded."""
    marks, epsilon = Marks(), 0.0
    for observation in observations:
        row = observation if isinstance(observation, Mapping) else observation.to_dict()
        if row.get("error"):
            continue
        digits = 5 if row.get("start") else 3  # finds are few, and are drawn close up
        marks.examined.add(row, "", _kind(row), digits)
        for name in rivals_in(row):  # a failed run has no ratio, and so gets no mark
            marks.compared[title(name)].add(row, f"{column_prefix(name)}_", COMPARED, digits)
        epsilon = max(epsilon, float(row.get("epsilon") or 0))
        if row.get("algorithm"):
            marks.algorithm = title(row["algorithm"])
            if row.get("ratio_bound"):
                beta, bound = (round(float(row[key]), digits) for key in ("beta", "ratio_bound"))
                marks.bounds.add((beta, bound))
    marks.epsilon = Fraction(exact(epsilon, "epsilon"))
    return marks


def _kind(row: Mapping[str, Any]) -> str:
    """Return the kind of mark that an observation gets, which plots/ratios.py has a style for."""
    verdict = row.get("verdict", "holds")
    if verdict == "violated":
        return "violated"
    if row.get("start"):
        return str(row["start"])
    if row.get("algorithm"):
        return "examined"
    return str(row.get("h_branch", "ffd")) if verdict else "other"
