"""`--battery` and the part `fleets`: vehicles whose trips each take their own energy."""

from __future__ import annotations

import time
from collections.abc import Iterator, Sequence
from random import Random
from statistics import median
from typing import NamedTuple, TypeVar

from loky import ProcessPoolExecutor
from ortools.sat.python import cp_model

import cpsched
from benchmarks.cases import evenly_spaced
from benchmarks.running import peak_megabytes
from benchmarks.shops.kinds import Document
from benchmarks.tables import duration, markdown
from cpsched import Instance, Job, Machine

T = TypeVar("T")

_HEADER = ("solver", "limit", "run", "proven", "above", "below", "median", "open ones settled")
SCALE_HEADER = ("10,000 trips on 50 vehicles, 5 s", "above the bound", "time", "peak memory")

_PLAIN_SECONDS, _LARGEST_SAMPLE = 150, 45  # for the plain model, which mostly runs to its limit
_FLEETS = {
    "small trips": (12, 1, False),
    "large trips": (45, 1, False),
    "energy to three decimals": (20, 1000, False),
    "batteries partly empty": (20, 1, True),
}
"""For each: a trip's mean energy of a battery of 100, its parts to one, and whether any is worn."""


class _Outcome(NamedTuple):
    value: float
    lower_bound: float
    seconds: float


def tables(documents: Sequence[Document], seconds: float, workers: int) -> Iterator[str]:
    """Yield cpsched's table, that of the instances which it leaves open, and the plain model's.

    The documents are ASP-BC's, each with an `optimum`, or a `best` value and a `bound`. Every third
    is left out, from the first on, since the solver was tuned on those.
    """
    chosen = [document for number, document in enumerate(documents) if number % 3]
    yield from our_tables(chosen, seconds, workers)
    yield plain_table(chosen, seconds, workers)


def our_tables(documents: Sequence[Document], seconds: float, workers: int) -> Iterator[str]:
    """Yield cpsched's results, also on the plain model's sample, and then those not proven."""
    ours = [(document, _with_cpsched(document, seconds, workers)) for document in documents]
    groups = {"cpsched": ours, "cpsched, sample": _sample(ours, seconds)}
    yield markdown(_HEADER, [_row(name, seconds, runs) for name, runs in groups.items()])
    unproven = [
        [document["name"], f"{bound:g} to {value:g}", "{} to {}".format(*_published(document))]
        for document, (value, bound, _) in ours
        if bound < value
    ]
    yield markdown(("not proven", "cpsched", "published"), unproven)


def plain_table(documents: Sequence[Document], seconds: float, workers: int) -> str:
    sample = _sample(documents, seconds)
    plain = [(document, _with_plain_model(document, seconds, workers)) for document in sample]
    return markdown(_HEADER, [_row("plain CP-SAT, sample", seconds, plain)])


def _sample(items: Sequence[T], seconds: float) -> list[T]:
    return evenly_spaced(items, min(round(_PLAIN_SECONDS / seconds), _LARGEST_SAMPLE))


def _published(document: Document) -> tuple[int, int]:
    """Return the published lower bound and value."""
    if "optimum" in document:
        return document["optimum"], document["optimum"]
    return document["bound"], document["best"]


def _row(solver: str, seconds: float, runs: Sequence[tuple[Document, _Outcome]]) -> list[object]:
    """Sum up outcomes against the published values. Raises CheckError if they contradict those."""
    proven = above = below = settled = were_open = 0
    for document, (value, bound, _) in runs:
        least, best = _published(document)
        if bound > best or value < least:
            found = f"[{bound}, {value}] contradicts [{least}, {best}]"
            raise cpsched.CheckError(f"{document['name']}: {found}")
        proven += value == bound
        above, below = above + (value > best), below + (value < best)
        settled, were_open = settled + (value == bound and least < best), were_open + (least < best)
    taken = duration(median(outcome.seconds for _, outcome in runs))
    counts = len(runs), proven, above, below
    return [solver, duration(seconds), *counts, taken, f"{settled} of {were_open}"]


def _with_cpsched(document: Document, seconds: float, workers: int) -> _Outcome:
    started = time.perf_counter()
    result = cpsched.solve(Instance.from_dict(document), "auto", seconds, workers)
    return _Outcome(float(result.value), float(result.lower_bound), time.perf_counter() - started)


def _with_plain_model(document: Document, seconds: float, workers: int) -> _Outcome:
    """Assign each trip to a run of a vehicle. Each has a tenth and two more runs than its share."""
    started, model = time.perf_counter(), cp_model.CpModel()
    lengths, wears = ([job[key] for job in document["jobs"]] for key in ("duration", "wear"))
    vehicles, battery, recharge = (document[key] for key in ("machines", "max_run", "maintenance"))
    count = -(-sum(wears) * 11 // (10 * battery * vehicles)) + 2
    makespan = model.new_int_var(0, sum(lengths) + count * recharge, "")
    places: list[list[cp_model.IntVar]] = []
    for _ in range(vehicles):
        used = [model.new_bool_var("") for _ in range(count)]
        busy = [recharge * is_used for is_used in used[1:]]
        for run, is_used in enumerate(used):
            places.append(holds := [model.new_bool_var("") for _ in lengths])
            model.add(cp_model.LinearExpr.weighted_sum(holds, wears) <= battery * is_used)
            model.add_implication(is_used, used[max(run - 1, 0)])
            busy.append(cp_model.LinearExpr.weighted_sum(holds, lengths))
        model.add(sum(busy) <= makespan)
    for of_trip in zip(*places, strict=True):
        model.add_exactly_one(of_trip)
    model.minimize(makespan)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, workers
    is_solved = solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    value = solver.objective_value if is_solved else float("inf")
    return _Outcome(value, solver.best_objective_bound, time.perf_counter() - started)


def scale_rows(seed: int, workers: int) -> Iterator[list[object]]:
    """Yield a row for each very large fleet, which is solved in a new process."""
    for name in _FLEETS:
        with ProcessPoolExecutor(1) as pool:
            yield [name, *pool.submit(_solve_large, name, seed, workers).result()]


def _solve_large(name: str, seed: int, workers: int) -> list[str]:
    rng, (mean, parts, is_worn) = Random(seed), _FLEETS[name]
    energies = (round(rng.gauss(mean, 0.6 * mean) * parts) for _ in range(10_000))
    trips = [Job(rng.randint(5, 60), wear=min(max(e, 1) / parts, 100)) for e in energies]
    vehicles = [Machine(wear=rng.randint(0, 80) * is_worn) for _ in range(50)]
    result = cpsched.solve(Instance(trips, 100, 60, vehicles), "auto", 5, workers)
    gap = float(result.value / result.lower_bound - 1)
    return [f"{gap:.2%}", duration(result.seconds), f"{peak_megabytes()} MB"]
