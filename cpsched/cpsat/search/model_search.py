"""`ModelSearch` for a user's model: its efforts count work, and it can search an edited copy."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from ortools.sat.python.cp_model import CpModel

from cpsched.base.cp_solver import SafeSolver, set_hint, solve_in_background
from cpsched.base.limits import MAX_TRUSTED
from cpsched.shops.model.search import ModelSearch

_QUICK = {
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
    "max_presolve_iterations": 1,
    "linearization_level": 0,  # the LP costs more time than it saves conflicts
}
_COMPLETING = {"fix_variables_to_their_hinted_value": True, "stop_after_first_solution": True}
# On these models CP-SAT's deterministic time runs slow, and without the LP it hardly runs at all.
_WORK_OF_A_DETERMINISTIC_SECOND = 3
_WORK_OF_A_CONFLICT = 1.5e-4
_VARIABLES_THAT_DOUBLE_IT = 500  # in the whole model, whose global constraints span all jobs
_MOST_CONFLICTS = 2**62


class UserModelSearch(ModelSearch):
    """Keeps the best solution and bound of a user's model, and charges its budget for CP-SAT."""

    @property
    def is_trusted(self) -> bool:
        """Whether the model's numbers are small enough for CP-SAT's word to be a proof."""
        largest: int = vars(self).get("_largest", 0)  # it is known once CP-SAT has been run
        return largest <= MAX_TRUSTED

    def whole(self, effort: float, hint: Mapping[int, int]) -> None:
        """Search all of the model, for about `effort` units of work."""
        super().whole(effort / _WORK_OF_A_DETERMINISTIC_SECOND, hint)
        self._charge(self._work_of_a_whole_conflict)

    def complete(self, fixed: Mapping[int, int], effort: float) -> None:
        """Find values for the variables that are not `fixed`, no worse than the best solution.

        The first that CP-SAT finds are taken. Presolve makes them the best if that is easy, and
        otherwise each tiny improvement would be a search that counts as hardly any work.
        """
        if not self.settled:
            model, solver = self._copy(fixed), self._solver(1, effort, _QUICK | _COMPLETING)
            solver.parameters.log_search_progress &= self.values is None
            solve_in_background(solver, model, self._budget, self.offer)

    def copy(self) -> CpModel:
        """Return a copy of the model to edit, which admits no solution worse than the best."""
        return self._copy({})

    def within(self, edited: CpModel, hint: Mapping[int, int], conflicts: int) -> None:
        """Search an edited `copy`, for at most so many conflicts. That proves nothing.

        Each of its solutions must be one of the model, apart from any variables that it adds.
        """
        set_hint(edited, hint)
        known, solver = len(self.model.proto.variables), self._quick_solver(conflicts)
        solve_in_background(solver, edited, self._budget, lambda values: self.offer(values[:known]))
        self._charge(_WORK_OF_A_CONFLICT)

    def solve_aside(self, other: CpModel, conflicts: int) -> list[int] | None:
        """Return the best solution of some `other` model that so many conflicts find, if any."""
        found: list[list[int]] = []
        solver = self._quick_solver(conflicts)
        solve_in_background(solver, other, self._budget, found.append)
        self._charge(_WORK_OF_A_CONFLICT)
        return found[-1] if found else None

    def _quick_solver(self, conflicts: int) -> SafeSolver:
        """Return a silent solver on one core, which stops after so many conflicts."""
        effort = conflicts * _WORK_OF_A_CONFLICT * 2
        solver = self._solver(1, effort, _QUICK | {"max_number_of_conflicts": conflicts})
        solver.parameters.log_search_progress = False  # it would bury the rest
        return solver

    @property
    def _work_of_a_whole_conflict(self) -> float:
        size = len(self.model.proto.variables) / _VARIABLES_THAT_DOUBLE_IT
        return _WORK_OF_A_CONFLICT * (1 + min(size, 10))

    def _solver(self, workers: int, effort: float, parameters: dict[str, Any]) -> SafeSolver:
        """Return a solver whose effort also limits its conflicts, unless `parameters` do."""
        work = min(effort * _WORK_OF_A_DETERMINISTIC_SECOND, max(self._budget.work_left, 0))
        conflicts = math.ceil(min(work / self._work_of_a_whole_conflict, _MOST_CONFLICTS))
        limits = {"max_number_of_conflicts": conflicts} | parameters
        return super()._solver(workers, work / _WORK_OF_A_DETERMINISTIC_SECOND, limits)

    def _charge(self, work_of_a_conflict: float) -> None:
        """Count the work of the last search that its deterministic time left out."""
        if self._budget.remaining:
            with suppress(RuntimeError):  # after a failure on large numbers there is no response
                time, conflicts = self._last.deterministic_time, self._last.num_conflicts
                work = max(time * _WORK_OF_A_DETERMINISTIC_SECOND, conflicts * work_of_a_conflict)
                self._budget.spend(work - time)
