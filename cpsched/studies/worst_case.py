"""The search for an algorithm's worst instance. Every find is confirmed by a proven optimum."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import cycle
from random import Random

from cpsched.approx.claim import Claim
from cpsched.base.atomic import PathLike
from cpsched.base.budget import Budget, OutOfTime
from cpsched.base.numbers import Number, quoted
from cpsched.base.settings import DEFAULT_EPSILON, Settings, whole_number
from cpsched.certificates.making import require_certifiable
from cpsched.errors import CheckError, InputError
from cpsched.io.json_text import dumps
from cpsched.rules.machine import Machine
from cpsched.rules.objectives import MAKESPAN, Objective
from cpsched.solve import Method
from cpsched.solve.added import Function
from cpsched.studies.adversary.annealing import InstanceAnnealer, Record
from cpsched.studies.adversary.planted import blind_start, known_starts, random_start
from cpsched.studies.adversary.search_space import SearchSpace
from cpsched.studies.adversary.shrinking import shrunk
from cpsched.studies.families import checked_betas
from cpsched.studies.finds import Find, WorstCase
from cpsched.verify import examine
from cpsched.verify.trial import Trial

STARTS = ("all", "random", "known")
MAX_SEARCH_JOBS = 60

_SEARCH_SHARE = 0.85  # the rest of the time is for proofs
# Even a search that has no time left must prove the optimum of what it found.
_LEAST_PROOF_SECONDS = 2
_KNOWN_START_HEAT = 0.1  # cool enough not to melt the structure that the start was chosen for


def worst_case(
    beta: Number | Iterable[Number],
    time_limit: float = 10,
    seed: int = 0,
    *,
    algorithm: Method | Function | None = None,
    machines: int | Iterable[Machine] = 2,
    policy: str = "flexible",
    objective: Objective = MAKESPAN,
    claim: Claim | None = None,
    max_jobs: int = 20,
    starts: str = "all",
    late_batch: bool = False,
    epsilon: Number = DEFAULT_EPSILON,
    callback: Callable[[Find], object] | None = None,
    certificate: PathLike | None = None,
) -> WorstCase:
    """Search for the instance on which an algorithm is furthest from the optimum.

    Every find has a proven optimum. One that violates the claim, or the known guarantee, is shrunk
    to a small counterexample. The seed fixes the sequence of instances, and the clock decides how
    far the search gets.

    Args:
        beta: The maintenance divided by the max run, or several values to search in turn.
        time_limit: The seconds to search at each β. Proving and shrinking a find may take a few
            more, and a function of your own is never stopped.
        seed: The seed of the search.
        algorithm: The algorithm to examine, as in `verify`; H by default.
        machines: The number of machines, or a list of `Machine()` and, for one that is never
            maintained, `Machine(max_run=None)`.
        policy: When maintenance is due: `"flexible"`, `"window"` or `"fixed"`.
        objective: What the schedules are compared by, as in `solve`.
        claim: A bound to test in place of the known guarantee, as in `verify`.
        max_jobs: The most jobs in an instance, up to 60.
        starts: Where to begin: `"random"`, `"known"` for families that are bad for H, or `"all"`.
            Known starts are for H's makespan on two machines only.
        late_batch: Whether to count only instances in which FFD's fifth or a later batch finishes
            last. This too is for H's makespan on two machines only.
        epsilon: The accuracy of H and `balanced`, which their guarantees allow for.
        callback: Gets each `Find` as it is confirmed, and after Ctrl-C the one under way.
        certificate: A file for a proof of the worst find's optimum. For a counterexample, it also
            holds both schedules and refutes the bound.

    Returns:
        The `WorstCase`: the worst find, which iterates over all finds.

    Raises:
        InputError: If an argument is bad, or the search finds no instance within its limits.
        CheckError: If the algorithm raises an error, or its schedule for a find is infeasible. The
            message holds the instance.

    Examples:
        >>> worst = worst_case(0.1, time_limit=0, starts="known")
        >>> worst.ratio, worst.instance.durations
        (Fraction(21, 16), (5, 5, 5, 5, 5, 5))
    """
    settings = Settings.checked(time_limit, 1, seed, epsilon)
    if settings.time_limit == math.inf:
        raise InputError("the worst-case search needs a time limit")
    if starts not in STARTS:
        raise InputError(f"unknown starts {quoted(starts)}; choose from {', '.join(STARTS)}")
    max_jobs = whole_number(max_jobs, "max_jobs", 5 if late_batch else 2, MAX_SEARCH_JOBS)
    trial = Trial.checked(algorithm, objective, claim)
    machines = list(machines) if isinstance(machines, Iterable) else machines
    spaces = [
        SearchSpace(trial, value, settings, machines, policy) for value in checked_betas(beta)
    ]
    if not spaces[0].is_for_h and (late_batch or starts == "known"):
        option = "late_batch is" if late_batch else "known starts are"
        raise InputError(f"{option} for H's makespan on two machines only")
    if certificate is not None:
        require_certifiable(spaces[0].sample, objective, certificate)
    kinds = (starts,) if starts != "all" else STARTS[1:] if spaces[0].is_for_h else ("random",)
    finds = []
    while spaces:
        space = spaces.pop(0)  # each remembers thousands of instances
        for kind in kinds:
            annealer = InstanceAnnealer(
                space, max_jobs, late_batch, Random(f"{seed} {space.beta} {kind}")
            )
            for find in _search(annealer, kind, settings.time_limit / len(kinds)):
                finds.append(find)
                if callback:
                    callback(find)
    if not finds:
        raise InputError("the search found no instance within its limits: allow more time or jobs")
    worst = WorstCase.of(finds)
    return replace(
        worst, verification=worst.verification.certified(certificate, settings.time_limit)
    )


def _search(annealer: InstanceAnnealer, kind: str, seconds: float) -> Iterator[Find]:
    """Search from one `kind` of start, and yield the best record that is confirmed, if any.

    After Ctrl-C, the latest record gets a second to be confirmed before the interruption goes on.
    """
    climb = _from_random if kind == "random" else _from_known
    budget = Budget(seconds)
    try:
        with suppress(OutOfTime):
            climb(annealer, Budget(seconds * _SEARCH_SHARE))
    except KeyboardInterrupt:
        yield from _confirmed(annealer, kind, annealer.records[-1:], 1)
        raise
    proof_seconds = max(budget.remaining, _LEAST_PROOF_SECONDS)
    yield from _confirmed(annealer, kind, annealer.records[::-1], proof_seconds)


def _from_random(annealer: InstanceAnnealer, budget: Budget) -> None:
    """Climb from one random start after another, until the budget raises OutOfTime."""
    space, random = annealer.space, annealer.random
    while True:
        if space.is_for_h:
            start = random_start(random, annealer.max_jobs)
        else:
            start = blind_start(random, annealer.max_jobs, space.machines)
        annealer.climb(start, "a random start", budget)


def _from_known(annealer: InstanceAnnealer, budget: Budget) -> None:
    """Climb from each known start in turn, until the budget raises OutOfTime."""
    starts = known_starts(annealer.random, annealer.space.settings.epsilon)
    # All are scored before any is climbed, so that none is missed for lack of time.
    usable = [(origin, start) for origin, start in starts if annealer.score(start, origin) >= 1]
    for origin, start in cycle(usable):
        annealer.climb(start, origin, budget, _KNOWN_START_HEAT)


def _confirmed(
    annealer: InstanceAnnealer, kind: str, records: list[Record], seconds: float
) -> Iterator[Find]:
    """Yield the first of `records` whose optimum is proven, shrunk if it is a violation.

    The first attempt has `seconds`, and each later one half of what is left of twice that.
    """
    budget = Budget(2 * seconds)
    space = annealer.space
    for estimate, jobs, origin in records:
        instance = space.instance(jobs)
        settings = replace(space.settings, time_limit=budget.remaining / 2)
        try:
            checked = examine(instance, space.trial, settings)
        except CheckError as error:
            raise CheckError(f"{error}, on {dumps(instance.document())}") from error
        # An algorithm that draws random numbers need not give the value that it gave before.
        if checked.value == space.value(jobs) and checked.ratio_max < estimate:
            raise CheckError(
                f"the lower bound {checked.lower_bound} exceeds the value of a known schedule "
                f"for {instance.to_dict()}"
            )
        if checked.optimum is not None:
            if checked.verdict == "violated":
                checked = shrunk(checked, settings.seed, seconds)
            yield Find(checked, kind, origin, annealer.evaluations)
            return
