"""The cross-check: an algorithm against the optimum, and their ratio against a bound."""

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

SECOND_OPINION_JOBS = 14
_H_ALONE = Trial()


@dataclass(frozen=True)
class Verification:
    """An algorithm's checked schedule beside the exact solver's `result`.

    The names that start with `h_` belong to the examined algorithm, whichever it is.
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
        """What a certificate must hold to refute the bound, if the verdict is "violated"."""
        if self.ratio_bound is None or self.verdict != "violated":
            return None
        return Counterexample(self.algorithm, self.h_schedule, self.ratio_bound)

    def certified(self, path: PathLike | None, seconds: float) -> Verification:
        """Save a certificate to `path`, if there is one, and note it in the result's `proof`."""
        result = with_certificate(self.result, path, seconds, self.counterexample)
        return replace(self, result=result)

    def document(self) -> dict[str, Any]:
        """The JSON form, with its numbers still exact."""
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
        return dict(plain(self.document()))


def bound_for(trial: Trial, instance: Instance, epsilon: Fraction) -> Fraction | None:
    """The claim, or else the guarantee known for this algorithm on this kind of instance."""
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
    """Check an algorithm's ratio on `instance`: H's, unless a name or a function is given.

    `claim` is a bound to test in place of the known guarantee: a number, or a function of β.
    The file `certificate` gets the proof of the lower bound, as in `solve`.
    Raises CheckError if the algorithm fails, or the solvers contradict each other.

    >>> verify(Instance([5] * 6, max_run=10, maintenance=2), second_opinion=False).ratio_max
    Fraction(22, 17)
    """
    settings = Settings.checked(time_limit, workers, seed, epsilon)
    trial = Trial.checked(algorithm, objective, claim)
    return examine(instance, trial, settings, second_opinion, callback, certificate)


class InterruptedCheck(Interrupted):
    """`verification` is the check as far as it got."""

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
    """`verify`, with its arguments checked already."""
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
