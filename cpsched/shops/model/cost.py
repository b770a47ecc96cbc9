"""A model's objective in the form that CP-SAT minimises: a sum, without its offset and sign."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from ortools.sat.python.cp_model import INT_MAX, CpModel

from cpsched.base.cp_solver import items
from cpsched.base.limits import EXACT_IN_A_FLOAT


class Cost:
    """Converts between a model's objective and its cost, which is always minimised.

    `least` is the lowest cost that the variables' domains allow.
    """

    def __init__(self, model: CpModel) -> None:
        proto, self._exists = model.proto, model.has_objective()
        self._is_whole = not proto.has_floating_point_objective()
        self.terms: list[tuple[int, Any]] = []
        """Each variable's index and factor."""
        self._scale, self._offset = 1.0, 0.0
        if proto.has_objective():
            whole = proto.objective
            self.terms = list(zip(items(whole.vars), items(whole.coeffs), strict=True))
            self._scale, self._offset = whole.scaling_factor or 1, whole.offset
        elif not self._is_whole:
            rough = proto.floating_point_objective
            self._scale = -1 if rough.maximize else 1
            factors = (self._scale * factor for factor in items(rough.coeffs))
            self.terms = list(zip(items(rough.vars), factors, strict=True))
            self._offset = self._scale * rough.offset
        domains = [(items(proto.variables[index].domain), factor) for index, factor in self.terms]
        self.least: float = sum(
            min(factor * ends[0], factor * ends[-1]) for ends, factor in domains
        )
        sizes = [(max(-ends[0], ends[-1]), abs(factor)) for ends, factor in domains]
        most = abs(self._offset) + sum(size * factor for size, factor in sizes)
        # CP-SAT rounds fractional factors, to 10⁻⁶ in all or as finely as sums of 53 bits allow.
        self._rounding = 1e-5 + most * (1 + sum(size for size, _ in sizes)) / EXACT_IN_A_FLOAT

    @property
    def maximises(self) -> bool:
        """Whether the model's objective rises as the cost falls."""
        return self._scale < 0

    def of(self, values: Sequence[int]) -> float:
        """Return the cost of a solution, given the value of every variable."""
        cost: float = sum(factor * values[index] for index, factor in self.terms)
        return cost

    def at_least(self, low: Sequence[int], high: Sequence[int]) -> float:
        """Return the least cost of any values between these bounds on the variables."""
        cost: float = sum(factor * (low if factor > 0 else high)[at] for at, factor in self.terms)
        return cost

    def objective(self, cost: float) -> float | None:
        """Return the objective's value at this cost, as an int where it is whole.

        It is None if the cost is infinite or the model has no objective.
        """
        if math.isinf(cost) or not self._exists:
            return None
        if self._is_whole and self._offset == int(self._offset) and abs(self._scale) == 1:
            return int(self._scale) * (int(cost) + int(self._offset))
        return self._scale * (cost + self._offset)

    def bound(self, objective: float) -> float:
        """Convert a bound that CP-SAT reports into one on the cost, allowing for its rounding."""
        if abs(objective) + abs(self._offset) >= EXACT_IN_A_FLOAT:
            return self.least
        cost = objective / self._scale - self._offset
        return round(cost) if self._is_whole else cost - self._rounding

    def confine(self, model: CpModel, least: float, most: float) -> None:
        """Require a cost from `least` to `most` in `model`, unless the objective has fractions."""
        if self._is_whole and self.terms:
            linear = model.proto.constraints.add().linear
            linear.vars.extend([index for index, _ in self.terms])
            linear.coeffs.extend([factor for _, factor in self.terms])
            linear.domain.extend([int(least), int(min(most, INT_MAX))])
