"""Priorities by regret: what a job would cost, for each tick of its length, if it were put off."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from cpsched.cpsat.search.cost_curves import CostCurves
from cpsched.cpsat.search.parameters import Parameters

Regret = Callable[[int], np.ndarray]
"""Gives each job's regret at a moment."""


def of_waiting(curves: CostCurves) -> Regret:
    """Take a job that is put off to start within the next few moments.

    For a weighted sum of ends this is Smith's rule, and for tardiness it is like the apparent
    tardiness cost.
    """

    def regret(moment: int) -> np.ndarray:
        future = curves.costs[:, moment:]
        weights = np.exp(-np.arange(future.shape[1]))
        rise: np.ndarray = ((future - future[:, :1]) * weights).sum(axis=1)
        rise /= weights.sum() * curves.lengths
        return rise

    return regret


def of_competing(curves: CostCurves, end: int) -> Regret:
    """Take a job that is put off to start at its best later moment before `end`.

    All jobs compete for the cheap moments, so each moment has a rent, which the job would pay too.
    """
    last = curves.moment(end)
    rates = curves.costs / curves.lengths[:, None]
    rents, softness = _rents(rates[:, : last + 1], curves.lengths)

    def regret(moment: int) -> np.ndarray:
        first = min(moment + 1, last)
        later = _soft_minimum(rates[:, first : last + 1] + rents[:, first:], softness, axis=1)
        rise: np.ndarray = later[:, 0] - rates[:, moment]
        return rise

    return regret


def order_by(regret: Regret, curves: CostCurves, moment: int) -> list[int]:
    """List the jobs, the greatest regret first. An optional job that is put off is left out."""
    if_absent = (curves.if_absent - curves.costs[:, moment]) / curves.lengths
    regrets = np.where(curves.if_absent < math.inf, if_absent, regret(moment))
    return list(np.lexsort((-curves.lengths, -regrets)).tolist())


def _rents(rates: np.ndarray, lengths: np.ndarray) -> tuple[np.ndarray, float]:
    """Find a row of rents at which each moment draws as much work, and how soft the choice is.

    `rates` has each job's cost for a tick at each moment. The rents are the dual values of that
    transportation problem, by the iteration of Sinkhorn with a falling softness.
    """
    rates = rates - rates.min(axis=1, keepdims=True)
    work = np.log(lengths / lengths.sum() * rates.shape[1])[:, None]
    rents, scale = np.zeros((1, rates.shape[1])), rates.mean() or 1
    for softness in scale * np.geomspace(1, Parameters.softness, Parameters.rent_rounds):
        best = _soft_minimum(rates + rents, softness, axis=1)
        rents = -_soft_minimum(rates - best - softness * work, softness, axis=0)
    return rents, float(softness)


def _soft_minimum(values: np.ndarray, softness: float, axis: int) -> np.ndarray:
    """Return the minimum along an axis, lowered by the other values within about `softness`."""
    least = values.min(axis=axis, keepdims=True)
    weight = np.exp((least - values) / softness).sum(axis=axis, keepdims=True)
    soft: np.ndarray = least - softness * np.log(weight)
    return soft
