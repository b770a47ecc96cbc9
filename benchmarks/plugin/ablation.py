"""`--without`: the plug-in's search with and without each of its parts, at equal work."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any
from unittest.mock import patch

from benchmarks.plugin.race import Trial
from cpsched.cpsat.search import portfolio
from cpsched.cpsat.search.dispatching import Dispatcher
from cpsched.cpsat.search.neighbourhoods import NeighbourhoodSearch
from cpsched.cpsat.search.parameters import Parameters


def _at_random(search: NeighbourhoodSearch) -> None:
    search._search_at_random()


PARTS: dict[str, Callable[[], AbstractContextManager[Any]]] = {
    "dispatching": lambda: patch.object(portfolio.Portfolio, "_share_of_dispatching", lambda _: 0),
    "further-rules": lambda: patch.object(portfolio, "further_rules", lambda *_: ()),
    "variations": lambda: patch.object(Parameters, "dispatching_share", 0),
    "possible-orders": lambda: patch.object(Dispatcher, "possible_orders", []),
    "sweeps": lambda: patch.object(NeighbourhoodSearch, "step", _at_random),
    "random-neighbourhoods": lambda: patch.object(Parameters, "random_share", 0),
}


def report(trials: Sequence[Trial], parts: Sequence[str]) -> Iterator[str]:
    """Yield the lines of a table of the objective with all parts, and without each of `parts`."""
    yield f"| model | jobs | all | no {' | no '.join(parts)} |\n|---|{'--:|' * (len(parts) + 2)}"
    for trial in trials:
        cells, shop = [trial.model, str(trial.jobs)], trial.case().shops[0][0]
        for part in None, *parts:
            with PARTS[part]() if part else nullcontext():
                value = shop.solve(None, seed=trial.seed, work_limit=trial.limit).objective
            cells.append("none" if value is None else f"{value:,}")
        yield f"| {' | '.join(cells)} |"
