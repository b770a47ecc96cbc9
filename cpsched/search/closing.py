"""The exact stages: each closes the gap if it can within a given effort."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress

from cpsched.bounds.loads import load_rounder
from cpsched.bounds.run_count import RUN_COUNT_BOUND, Shape, Undecided, total_runs
from cpsched.search.heuristics import rebalance
from cpsched.search.layout import Layout
from cpsched.search.state import Search
from cpsched.search.tree import TreeSearch

Finder = Callable[[Shape], Layout | None]
"""A layout within the shape, or None if there is none. Raises Undecided if it cannot tell."""

_PATIENCE = 200
_TREE_JOBS = 64  # beyond, the tree finds nothing that diving does not find sooner
_TABLE_JOBS = 126  # the table counts runs in one byte
_TABLE_CELLS = 2**24  # under 1 GB


def round_loads(search: Search) -> None:
    """Hold each machine's load to a sum that exists, even where the sums must be listed."""
    search.known.round_down = load_rounder(search.problem.counts, thorough=True)
    search.update_bound(RUN_COUNT_BOUND)


def close_with_table(search: Search, cells: int) -> None:
    problem, known = search.problem, search.known
    if (
        known.machines <= 2
        and known.jobs <= _TABLE_JOBS
        and problem.total + known.jobs * problem.maintenance < 2**63
        and math.prod(count + 1 for count in problem.counts.values()) <= min(cells, _TABLE_CELLS)
    ):
        from cpsched.search.table import solve_by_table  # loads NumPy

        solve_by_table(search)


def close_with_tree(search: Search, steps: int) -> None:
    if search.known.jobs <= _TREE_JOBS:
        close_gap(search, TreeSearch(search, steps).find, "exhaustive tree search")


def close_gap(search: Search, find: Finder, name: str) -> None:
    """Find better layouts, or rule out every shape for a makespan, until `find` cannot tell."""
    incumbent = search.incumbent
    hopeful = True
    with suppress(Undecided):
        while not incumbent.settled:
            # Proofs cost most, so after the first one ask only for a single tick less.
            target = (
                (incumbent.lower + incumbent.upper - 1) // 2 if hopeful else incumbent.upper - 1
            )
            if shape := search.packing_needed(target):
                if layout := find(shape):
                    search.keep([run for run in layout[0] if run])
                    rebalance(search, _PATIENCE)
                else:
                    search.rule_out_runs(total_runs(shape), name)
            elif layout := next(filter(None, map(find, search.known.shapes(target))), None):
                search.offer(layout, name)
            else:
                incumbent.raise_bound(target + 1, name)
                hopeful = False
