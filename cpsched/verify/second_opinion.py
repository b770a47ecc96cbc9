"""A check of the exact solver's answer by a model that shares none of its bounds."""

from __future__ import annotations

from contextlib import suppress

from cpsched.approx.algorithm_h import h_plan
from cpsched.base.budget import Budget, OutOfTime
from cpsched.base.settings import Settings
from cpsched.cpsat.runner import run_model
from cpsched.errors import CheckError, ModelTooLargeError
from cpsched.exact.state import BareIncumbent
from cpsched.result import Result
from cpsched.solve.bare import checked_schedule

# The answer is known already, so its check should not use up a long time limit.
_SECONDS = 10


def second_opinion_on(result: Result, settings: Settings, seconds: float) -> str | None:
    """Solve the instance again with CP-SAT's assignment model, and say whether that agrees.

    CP-SAT starts from H and gets none of our lower bounds, so a wrong one cannot hide. Return None
    if the model is too large, and raise CheckError if the two answers contradict each other.
    """
    instance = result.instance
    other = BareIncumbent(instance.problem, Budget(min(seconds, _SECONDS)))
    other.offer(h_plan(instance.problem, settings.epsilon), "algorithm H")
    try:
        with suppress(OutOfTime):
            run_model("assignment", other, settings)
    except ModelTooLargeError:
        return None
    assert other.best is not None
    lower, upper = instance.time(other.lower), checked_schedule(instance, other.best).makespan
    if upper < result.lower_bound or lower > result.makespan:
        raise CheckError(
            f"the solvers disagree: auto puts the optimum in [{result.lower_bound}, "
            f"{result.makespan}], and the CP-SAT assignment model in [{lower}, {upper}]"
        )
    outcome = "agrees" if other.settled else "ended without contradicting it"
    return f"the CP-SAT assignment model {outcome}"
