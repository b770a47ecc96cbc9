"""Solving a CP-SAT model again and again, whole or in part, and keeping the best of it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from copy import copy
from functools import cached_property
from random import Random
from typing import Any

from ortools.sat.python import cp_model

from cpsched.base.budget import Budget
from cpsched.base.cp_solver import (
    Block,
    SafeSolver,
    largest_number,
    safe_solver,
    set_hint,
    solve_in_background,
)
from cpsched.errors import CheckError
from cpsched.shops.model.cost import Cost
from cpsched.shops.model.variables import Amount
from cpsched.shops.parameters import Parameters

_PAIR = {"subsolvers": ["no_lp", "max_lp"], "num_full_subsolvers": 2}
_LEAN = {"cp_model_probing_level": 0, "symmetry_level": 0, "max_presolve_iterations": 1}

_WORK_OF_A_VARIABLE = 2e-5  # to copy and presolve, which CP-SAT's deterministic time hardly counts


class ModelSearch:
    """Keeps the best solution and bound of `model`, which it never changes.

    `values` has each variable's value in the best solution. `upper` and `lower` are in terms of the
    model's `Cost`, and `on_change` is called when either improves. `parameters` are CP-SAT's.
    """

    def __init__(
        self,
        model: cp_model.CpModel,
        workers: int,
        rng: Random,
        budget: Budget,
        on_change: Callable[[ModelSearch], None],
        parameters: Mapping[str, Any] | None = None,
        known: Block | None = None,
    ) -> None:
        self.model, self.rng, self.cost = model, rng, Cost(model)
        self._workers, self._budget, self._on_change = workers, budget, on_change
        is_large = len(model.proto.variables) > Parameters.lean_variables
        self._known, self._parameters = known, {**(_LEAN if is_large else {}), **(parameters or {})}
        self.values: list[int] | None = None
        self.upper = math.inf
        self.lower = self.cost.least
        """Infinite once it is proven that there is no solution."""
        self._last = SafeSolver()

    @property
    def settled(self) -> bool:
        return self.lower >= self.upper

    @property
    def has_finished(self) -> bool:
        """Whether CP-SAT's last search ended with nothing left to try. That need be no proof."""
        return self._last.has_finished

    @property
    def is_trusted(self) -> bool:
        """Whether the numbers of CP-SAT's last search were small enough for a proof."""
        return self._last.is_trusted

    def raise_bound(self, cost: float) -> None:
        if cost > self.lower:
            self.lower = cost
            self._on_change(self)

    def fork(self, workers: int, budget: Budget) -> ModelSearch:
        """Return a silent search that goes on from here by itself, for another thread."""
        twin = copy(self)
        twin.rng, twin._on_change = Random(self.rng.random()), lambda _: None
        twin._workers, twin._budget = workers, budget
        return twin

    def whole(self, effort: float, hint: Mapping[int, int]) -> None:
        """Search all of the model, for `effort` of CP-SAT's deterministic seconds."""
        model = self._copy(dict(enumerate(self.values)) if self.values else hint)
        # With few cores CP-SAT runs one complete search. These two together prove much more.
        solver = self._solver(self._workers, effort, _PAIR if 1 < self._workers < 8 else {})
        status = solve_in_background(solver, model, self._budget, self.offer, self._on_bound)
        if status == cp_model.MODEL_INVALID or (status == cp_model.INFEASIBLE and self.values):
            raise CheckError(f"CP-SAT calls a sound model {status.name}: {solver.solution_info()}")
        if status in (cp_model.OPTIMAL, cp_model.INFEASIBLE):
            self.raise_bound(self.upper)

    def part(
        self, fixed: Mapping[int, int], order: Iterable[tuple[Amount, Amount]], effort: float
    ) -> bool:
        """Search with some variables fixed and some pairs kept in order.

        Returns whether it is proven that this part holds no better solution.
        """
        if self.settled:
            return True
        model = self._copy(fixed)
        for earlier, later in order:
            model.add(earlier <= later)
        solver = self._solver(1, effort, {"fix_variables_to_their_hinted_value": True, **_LEAN})
        if self.values:  # a log of every neighbourhood would bury the rest
            solver.parameters.log_search_progress = False
        status = solve_in_background(solver, model, self._budget, self.offer)
        return status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)

    @cached_property
    def _largest(self) -> int:
        return largest_number(self.model, self._known, self._budget)

    def _copy(self, hint: Mapping[int, int]) -> cp_model.CpModel:
        """Return a copy of the model with this hint, and with its cost between the known bounds."""
        self._budget.check(_WORK_OF_A_VARIABLE * len(self.model.proto.variables))
        model = cp_model.CpModel()
        model.proto.copy_from(self.model.proto)
        set_hint(model, hint)
        self.cost.confine(model, self.lower, self.upper)
        return model

    def _solver(self, workers: int, effort: float, parameters: dict[str, Any]) -> SafeSolver:
        """Return a solver with a fresh seed. The search's parameters beat those given here."""
        parameters = parameters | self._parameters
        seed = self.rng.randrange(2**31)
        self._last = safe_solver(
            self._largest, workers, seed, max_deterministic_time=effort, **parameters
        )
        return self._last

    def offer(self, values: list[int]) -> None:
        """Keep a solution unless it is worse than the best. Taking ties moves the search on."""
        if (cost := self.cost.of(values)) <= self.upper:
            is_better = cost < self.upper
            self.values, self.upper = values, cost
            if is_better:
                self._on_change(self)

    def _on_bound(self, objective: float) -> None:
        self.raise_bound(self.cost.bound(objective))
