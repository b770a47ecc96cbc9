"""Running solvers on shops, checking their answers against each other, and summing them up."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Sequence
from statistics import mean, median
from typing import NamedTuple

import cpsched
from benchmarks.cases import evenly_spaced
from benchmarks.shops.kinds import Answer, Document
from benchmarks.tables import duration
from cpsched.checker import require_feasible
from cpsched.result import value_of

Solver = Callable[[Document, float, int], Answer]

HEADER = (
    "shops",
    "solver",
    "run",
    "solved",
    "proven",
    "mean gap",
    "largest gap",
    "median",
    "slowest",
)


class Attempt(NamedTuple):
    """One solver's run on one shop. `value` is that of a checked schedule, or None without one."""

    value: float | None
    lower_bound: float
    seconds: float


class Group(NamedTuple):
    """Shops to solve within `seconds` each.

    The first solver runs on all the documents, and the others on `sample` of them.
    """

    name: str
    documents: Sequence[Document]
    seconds: float
    solvers: dict[str, Solver]
    sample: int | None = None


def with_cpsched(document: Document, seconds: float, workers: int) -> Answer:
    instance = cpsched.Instance.from_dict(document)
    result = cpsched.solve(instance, "auto", seconds, workers, objective=document["objective"])
    return Answer(result.schedule, float(result.lower_bound))


def rows(group: Group, workers: int) -> Iterator[list[object]]:
    """Run the group, and yield a row for each solver.

    A gap is to the known optimum, or else to the best bound of any solver.
    """
    everyone = range(len(group.documents))
    attempts = {
        name: {
            at: _attempt(name, solver, group.documents[at], group.seconds, workers)
            for at in (evenly_spaced(everyone, group.sample) if number else everyone)
        }
        for number, (name, solver) in enumerate(group.solvers.items())
    }
    references = [
        _reference(document, [by_shop[at] for by_shop in attempts.values() if at in by_shop])
        for at, document in enumerate(group.documents)
    ]
    for name, by_shop in attempts.items():
        solved = {at: attempt.value for at, attempt in by_shop.items() if attempt.value is not None}
        proven = sum(value <= by_shop[at].lower_bound for at, value in solved.items())
        if any(references):
            gaps = [
                value / max(references[at], 1) - 1 if value else 0 for at, value in solved.items()
            ]
            shown = [f"{summary(gaps):,.2%}" if gaps else "–" for summary in (mean, max)]
        else:  # the optimum is 0, so the gap is the value itself
            shown = [
                f"{summary(solved.values()):,.0f}" if solved else "–" for summary in (mean, max)
            ]
        times = [attempt.seconds for attempt in by_shop.values()]
        yield [
            group.name,
            name,
            len(by_shop),
            len(solved),
            proven,
            *shown,
            duration(median(times)),
            duration(max(times)),
        ]


def _attempt(
    name: str, solver: Solver, document: Document, seconds: float, workers: int
) -> Attempt:
    started = time.perf_counter()
    schedule, bound = solver(document, seconds, workers)
    taken, value = time.perf_counter() - started, None
    if schedule:
        require_feasible(instance := cpsched.Instance.from_dict(document), schedule, name)
        value = float(value_of(instance, schedule, document["objective"]))
    return Attempt(value, round(bound, 6), taken)


def _reference(document: Document, attempts: list[Attempt]) -> float:
    """Return the best lower bound on a shop, and raise CheckError if any value is below it."""
    known = [document["optimum"]] if "optimum" in document else []
    bound: float = max([*known, *(attempt.lower_bound for attempt in attempts)])
    values = [*known, *(attempt.value for attempt in attempts)]
    if any(value is not None and value < bound for value in values):
        raise cpsched.CheckError(f"a bound is above a schedule's value: {attempts}, {known}")
    return bound
