"""A user's own parameters for CP-SAT, applied to a solve that runs CP-SAT many times."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ortools.sat.python.cp_model import MODEL_INVALID, CpModel

from cpsched.base.cp_solver import safe_solver
from cpsched.base.numbers import quoted
from cpsched.cpsat.outcome import Outcome
from cpsched.errors import InputError

_ARGUMENTS = {
    "max_time_in_seconds": "time_limit",
    "max_deterministic_time": "work_limit",
    "num_workers": "workers",
    "num_search_workers": "workers",
    "random_seed": "seed",
}
_GOALS = "absolute_gap_limit", "relative_gap_limit", "stop_after_first_solution"
# Under these, CP-SAT would speak of another problem than the model.
_REFUSED = "fix_variables_to_their_hinted_value", "enumerate_all_solutions"


class UserParameters:
    """Sorts parameters by name into those for the solve as a whole and those for each search.

    Attributes:
        arguments: The arguments of `Shop.solve` that the parameters replace.
        of_each_search: The parameters that go to CP-SAT.
    """

    def __init__(self, given: Mapping[str, Any] | None) -> None:
        if not isinstance(given := {} if given is None else given, Mapping):
            raise InputError(f"parameters must be a dict, not {type(given).__name__}")
        for name, value in given.items():
            _require_valid(name, value)
        self._given = given
        self.arguments = {
            argument: given[name]
            for name, argument in _ARGUMENTS.items()
            if name in given and (given[name] or argument != "workers")  # 0 workers is the default
        }
        self.of_each_search = {
            name: value for name, value in given.items() if name not in (*_ARGUMENTS, *_GOALS)
        }

    def is_content_with(self, outcome: Outcome) -> bool:
        """Say whether a solution is good enough to stop.

        Given to CP-SAT, a limit on the gap would make it call such a solution optimal.
        """
        absolute, relative, is_any_enough = (self._given.get(name, 0) for name in _GOALS)
        if is_any_enough or outcome.objective is None or outcome.bound is None:
            return bool(is_any_enough)
        allowed = max(absolute, relative * max(abs(outcome.objective), 1))
        return bool(0 < abs(outcome.objective - outcome.bound) <= allowed)


def _require_valid(name: str, value: Any) -> None:
    if name in _REFUSED and value:
        raise InputError(f"the parameter {name} needs a CpSolver of your own")
    if not hasattr(safe_solver(0, 1, 0).parameters, str(name)):
        raise InputError(f"CP-SAT has no parameter {quoted(name)}")
    try:
        solver = safe_solver(0, 1, 0, **{name: value})
    except (TypeError, ValueError, AttributeError):
        raise InputError(f"CP-SAT's parameter {name} cannot be {value!r}") from None
    solver.parameters.log_search_progress = False
    if name not in _ARGUMENTS and solver.solve(CpModel()) == MODEL_INVALID:
        raise InputError(f"CP-SAT's parameter {name} cannot be {value!r}: {solver.solution_info()}")
