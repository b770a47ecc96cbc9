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
from cpsched.studies.adversary.annealing import Annealer, Record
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
    """Search for `time_limit` seconds at each β for the instance worst for H, or `algorithm`.

    A find beyond the `claim`, or the known guarantee, is shrunk to a small counterexample.
    With `late_batch`, only instances count in which FFD's fifth or a later batch finishes last.
    `callback` sees each find as it is confirmed; after Ctrl-C, also the one that was under way.
    The file `certificate` gets the proof of the worst find's optimum.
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
            annealer = Annealer(space, max_jobs, late_batch, Random(f"{seed} {space.beta} {kind}"))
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


def _search(annealer: Annealer, kind: str, seconds: float) -> Iterator[Find]:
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


def _from_random(annealer: Annealer, budget: Budget) -> None:
    space, random = annealer.space, annealer.random
    while True:
        if space.is_for_h:
            start = random_start(random, annealer.max_jobs)
        else:
            start = blind_start(random, annealer.max_jobs, space.machines)
        annealer.climb(start, "a random start", budget)


def _from_known(annealer: Annealer, budget: Budget) -> None:
    starts = known_starts(annealer.random, annealer.space.settings.epsilon)
    # All are scored before any is climbed, so that none is missed for lack of time.
    usable = [(origin, start) for origin, start in starts if annealer.score(start, origin) >= 1]
    for origin, start in cycle(usable):
        annealer.climb(start, origin, budget, _KNOWN_START_HEAT)


def _confirmed(
    annealer: Annealer, kind: str, records: list[Record], seconds: float
) -> Iterator[Find]:
    """The first of `records` whose optimum is proven. Each attempt has half the time left."""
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
