"""`verify`: set an algorithm beside the optimum, and their ratio beside a bound."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from cpsched.approx.algorithm_h import h_branch
from cpsched.approx.claim import Claim, claimed_ratio
from cpsched.approx.guarantee import ratio_bound, related_bound
from cpsched.approx.ratios import Ratio, finite, ratio
from cpsched.base.atomic import PathLike
from cpsched.base.budget import Budget
from cpsched.base.numbers import Exact, Number, plain
from cpsched.base.settings import DEFAULT_EPSILON, DEFAULT_TIME_LIMIT, Settings
from cpsched.certificates.making import Counterexample, require_certifiable, with_certificate
from cpsched.checker import check_schedule, summary
from cpsched.errors import CheckError, InputError
from cpsched.instance import Instance
from cpsched.progress import Callback
from cpsched.result import Interrupted, Result, value_of
from cpsched.rules.objectives import MAKESPAN, Objective
from cpsched.schedule import FORMAT, Schedule
from cpsched.solve import Method, solve
from cpsched.solve.added import Function
from cpsched.verify.second_opinion import second_opinion_on
from cpsched.verify.trial import H, Trial

# CP-SAT's assignment model is slow on many jobs, so only a small instance gets its opinion.
SECOND_OPINION_JOBS = 14
_H_ALONE = Trial()


@dataclass(frozen=True)
class Verification:
    """What `verify` returns: an algorithm's checked schedule, the optimum, and a verdict.

    The names that start with `h_` belong to the examined algorithm, whichever it is. All values and
    ratios are exact, except that a positive value against an optimum of 0 has the ratio `math.inf`.

    Attributes:
        verdict: `"holds"` if `ratio_max` is within `ratio_bound`, `"violated"` if `ratio_min` is
            beyond it, and otherwise `"undecided"`. It is `None` if there is no bound.
        algorithm: The name of the examined algorithm.
        objective: The objective under which the schedules are compared.
        instance: The instance.
        value: The value of the algorithm's schedule under the objective.
        h_schedule: The algorithm's schedule.
        h_makespan: The makespan of that schedule.
        h_seconds: The time that the algorithm took.
        optimum: The optimal value, or `None` if it is not proven.
        lower_bound: A proven lower bound on the optimum.
        upper_bound: The value of the best schedule found.
        ratio_min: The least that the algorithm's ratio can be: `value` over `upper_bound`.
        ratio_max: The most that it can be: `value` over `lower_bound`.
        ratio_bound: The claim at this β, or else the algorithm's guarantee at this β and ε. It is
            `None` if there is neither.
        beta: The instance's maintenance divided by its max run.
        epsilon: The accuracy ε with which H and `balanced` run.
        result: The exact solver's `Result`, which holds the best schedule found.
        second_opinion: What CP-SAT said of the optimum, or `None` if it gave no opinion.

    Examples:
        >>> check = verify(Instance([5] * 6, max_run=10, maintenance=2), second_opinion=False)
        >>> check.value, check.optimum, check.verdict
        (22, 17, 'holds')
    """

    h_schedule: Schedule
    result: Result
    epsilon: Fraction
    h_seconds: float
    second_opinion: str | None = None
    trial: Trial = _H_ALONE

    @property
    def algorithm(self) -> str:
        return self.trial.algorithm.name

    @property
    def objective(self) -> Objective:
        return self.result.objective

    @cached_property
    def value(self) -> Exact:
        """Of the algorithm's schedule, under the objective."""
        return value_of(self.instance, self.h_schedule, self.objective)

    @property
    def instance(self) -> Instance:
        return self.result.instance

    @property
    def h_makespan(self) -> Exact:
        return self.h_schedule.makespan

    @property
    def lower_bound(self) -> Exact:
        return self.result.lower_bound

    @property
    def upper_bound(self) -> Exact:
        return self.result.value

    @property
    def optimum(self) -> Exact | None:
        return self.upper_bound if self.result.status == "optimal" else None

    @property
    def ratio_min(self) -> Ratio:
        return ratio(self.value, min(self.value, self.upper_bound))

    @property
    def ratio_max(self) -> Ratio:
        return ratio(self.value, self.lower_bound)

    @property
    def beta(self) -> Fraction:
        return self.instance.beta

    @cached_property
    def ratio_bound(self) -> Fraction | None:
        return bound_for(self.trial, self.instance, self.epsilon)

    @property
    def verdict(self) -> str | None:
        guarantee = self.ratio_bound
        if guarantee is None:
            return None
        if self.ratio_max <= guarantee:
            return "holds"
        return "violated" if self.ratio_min > guarantee else "undecided"

    @property
    def counterexample(self) -> Counterexample | None:
        """The material for a certificate's refutation, or None unless the bound is violated."""
        if self.ratio_bound is None or self.verdict != "violated":
            return None
        return Counterexample(self.algorithm, self.h_schedule, self.ratio_bound)

    def certified(self, path: PathLike | None, seconds: float) -> Verification:
        """Save a certificate to `path`, if there is one, and return a copy whose proof notes it."""
        result = with_certificate(self.result, path, seconds, self.counterexample)
        return replace(self, result=result)

    def document(self) -> dict[str, Any]:
        """Return the JSON form, with its numbers still exact."""
        trial = self.trial
        is_h = trial.algorithm.ours == H
        document: dict[str, Any] = {
            "format": FORMAT if trial.is_default else self.result.format,
            **trial.document(),
            **({} if trial.is_default else {"value": self.value}),
            "h_makespan": self.h_makespan,
            "optimum": self.optimum,
            "lower_bound": self.lower_bound,
            "upper_bound": self.upper_bound,
            "ratio_min": self.ratio_min,
            "ratio_max": self.ratio_max,
            "beta": self.beta,
            "epsilon": self.epsilon,
            "ratio_bound": self.ratio_bound,
            "verdict": self.verdict,
            "h_branch": h_branch(self.instance.problem) if is_h else None,
            "proof": self.result.proof,
            "second_opinion": self.second_opinion,
        }
        return dict(finite(document))

    def to_dict(self) -> dict[str, Any]:
        """Return the document that `cpsched verify --json` prints.

        Returns:
            The figures as plain numbers, with `None` for an infinite ratio. The keys `algorithm`,
            `objective`, `claim` and `value` are there only if an algorithm, a claim or another
            objective than the makespan was given.

        Examples:
            >>> verify(Instance([5] * 6, 10, 2), second_opinion=False).to_dict()["optimum"]
            17
        """
        return dict(plain(self.document()))


def bound_for(trial: Trial, instance: Instance, epsilon: Fraction) -> Fraction | None:
    """Return the claim at the instance's β, or else the algorithm's known guarantee, or None."""
    if trial.claim is not None:
        return claimed_ratio(trial.claim, instance.beta)
    if (name := trial.algorithm.ours) is None:
        return None
    if instance.shop_rule or trial.objective != MAKESPAN:
        return related_bound(instance, name, trial.objective)
    try:
        return ratio_bound(instance.beta, epsilon, name, instance.machines)
    except InputError:
        return None


def verify(
    instance: Instance,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    workers: int | None = None,
    seed: int = 0,
    *,
    algorithm: Method | Function | None = None,
    objective: Objective = MAKESPAN,
    claim: Claim | None = None,
    epsilon: Number = DEFAULT_EPSILON,
    second_opinion: bool = True,
    callback: Callback | None = None,
    certificate: PathLike | None = None,
) -> Verification:
    """Run an algorithm on an instance, find the optimum, and judge their ratio against a bound.

    H is judged by its guarantee at the ε that it runs with, 0.01 by default. `ratio_bound(beta)`
    defaults to ε = 0 instead, so H can exceed that value while the verdict is `"holds"`.

    Args:
        instance: The instance to run the algorithm on.
        time_limit: The seconds for the whole check, or `None` for no limit. It does not stop a
            function of your own.
        workers: The number of cores to use; all by default.
        seed: The seed of the search for the optimum.
        algorithm: H by default. Otherwise a method of `solve`, a function from an `Instance` to a
            `Schedule`, or such a function's name as `"module:function"`. The module may be in the
            current folder.
        objective: What the schedules are compared by, as in `solve`.
        claim: A bound to test in place of the known guarantee: a number, a formula such as `"1 +
            2*beta"`, or a function of β.
        epsilon: The accuracy of H and `balanced`, above 0 and at most 1/8.
        second_opinion: Whether a CP-SAT model that shares none of the solver's bounds checks the
            optimum. It does so for the makespan of a bare problem with at most 14 jobs.
        callback: Gets a `Progress` at each improvement of the search for the optimum, and stops
            that search by returning `True`.
        certificate: A file for a proof of the lower bound that can be checked without cpsched. If
            the verdict is `"violated"`, it also holds both schedules and refutes the bound.

    Returns:
        The `Verification`, with both schedules, their ratio and the verdict.

    Raises:
        InputError: If an argument is bad, if the algorithm or a certificate does not suit the
            instance, or if the algorithm's schedule misses a deadline.
        CheckError: If the algorithm raises an error or returns an infeasible schedule, or if the
            solvers contradict each other.
        Interrupted: After Ctrl-C during the search. Its `result` is the best so far.

    Examples:
        >>> six = Instance([5] * 6, max_run=10, maintenance=2)
        >>> verify(six, second_opinion=False).ratio_max
        Fraction(22, 17)
        >>> graham = Instance([3, 3, 2, 2, 2])
        >>> verify(graham, algorithm="lpt", claim=1.1, second_opinion=False).verdict
        'violated'
    """
    settings = Settings.checked(time_limit, workers, seed, epsilon)
    trial = Trial.checked(algorithm, objective, claim)
    return examine(instance, trial, settings, second_opinion, callback, certificate)


class InterruptedCheck(Interrupted):
    """Ctrl-C ended a `verify`. Its `verification` is the check as far as it got."""

    def __init__(self, verification: Verification) -> None:
        super().__init__(verification.result)
        self.args, self.verification = (verification,), verification


def examine(
    instance: Instance,
    trial: Trial,
    settings: Settings,
    second_opinion: bool = False,
    callback: Callback | None = None,
    certificate: PathLike | None = None,
) -> Verification:
    """Do the work of `verify`, on arguments that are checked already."""
    budget = Budget(settings.time_limit)
    trial.require_suited(instance)
    bound_for(trial, instance, settings.epsilon)  # a faulty claim fails before the work
    if certificate is not None:
        require_certifiable(instance, trial.objective, certificate)
    schedule, seconds = trial.algorithm.run(instance, settings, trial.objective)
    if "deadline" in instance.rules.features and (missed := check_schedule(instance, schedule)):
        raise InputError(f"{trial.title} has no ratio here, since {summary(missed)}")

    def beside(result: Result) -> Verification:
        return Verification(schedule, result, settings.epsilon, seconds, trial=trial)

    try:
        result = solve(
            instance,
            "auto",
            budget.remaining,
            settings.workers,
            settings.seed,
            objective=trial.objective,
            epsilon=settings.epsilon,
            initial=None if trial.is_default else schedule,
            callback=callback,
        )
        check = beside(result).certified(certificate, budget.remaining)
    except Interrupted as error:
        raise InterruptedCheck(beside(error.result)) from None
    if not result.lower_bound <= result.value <= check.value:
        raise CheckError(
            f"the bounds are out of order: lower bound {result.lower_bound}, "
            f"best schedule {result.value}, {trial.title} {check.value}"
        )
    has_model = trial.objective == MAKESPAN and not instance.shop_rule
    is_small = len(instance.durations) <= SECOND_OPINION_JOBS
    if not (second_opinion and has_model and is_small and budget.remaining):
        return check
    try:
        return replace(check, second_opinion=second_opinion_on(result, settings, budget.remaining))
    except KeyboardInterrupt:
        raise InterruptedCheck(check) from None
