"""The part `ablation`: the shop solver with and without each of its parts, at equal work."""

from __future__ import annotations

from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import cache, partial
from typing import Any, NamedTuple
from unittest.mock import patch

import cpsched
from benchmarks.shops.compiled import wait_for_all
from benchmarks.shops.kinds import Document, planted_shop, random_shop, sequencing_shop
from benchmarks.shops.weeks import busy_week
from benchmarks.tables import duration
from cpsched.shops.search.objectives import style_of

HEADER = ("without", "shops", "work", "value", "worse : better", "bound", "proven", "time")


class Part(NamedTuple):
    """A part of the solver, the kind of shop and the work limit that show it, and its switch.

    `off` replaces an attribute below `cpsched.shops`, or else fields of the search's style.
    """

    shops: str
    work: float
    off: dict[str, Any]


def _nothing(*_: object) -> int:
    return 0


_MOULDING = "moulding tardiness 150"
_SEARCH = "search.parameters.SearchParameters"
_NETWORK = "bounds.lagrangian.parameters.LagrangianParameters"
PARTS = {
    "backward dispatching": Part(
        "sequencing 1000", 0.001, {"stages.backward_order": lambda shop, _: shop.order}
    ),
    "one order of all jobs": Part("routed tardiness 400", 0.3, {f"{_SEARCH}.linked_share": 2}),
    "carrying a job's neighbours": Part("routed tardiness 400", 0.3, {"carry_share": 0}),
    "the fluid shop": Part("ruled-setups tardiness 150", 0.3, {f"{_SEARCH}.fluid_jobs": 10**6}),
    "whole batches": Part(_MOULDING, 2, {"batch_share": 0}),
    "longer setups in the fluid shop": Part(_MOULDING, 2, {f"{_SEARCH}.waiting_share": 0}),
    "the preview of a move": Part(_MOULDING, 2, {"previews": False}),
    "leeway for a move": Part("moulding tardiness 60", 3, {"leeway": 0}),
    "moves near costly jobs": Part("ruled tardiness 400", 0.3, {"focus_share": 0}),
    "partners of equal work": Part("ruled tardiness 400", 0.3, {"matches_work": False, "tries": 1}),
    "block moves": Part("routing 60", 0.3, {"block_share": 0}),
    "partners with short setups": Part("routing 60", 0.3, {"chases_setups": False, "tries": 1}),
    "sorting by due date": Part("sequencing 300", 0.3, {"sorts": False}),
    "the cost of ending late": Part("ruled makespan 150", 0.3, {"drift": 0}),
    "the cost of unused room": Part("planted release-machines-after 500", 2, {"waste": 0}),
    "Smith's bound": Part(
        "completion 200", 0.001, {"bounds.bottlenecks.least_tardiness": _nothing}
    ),
    "the time axis": Part("completion 20", 3, {"bounds.lagrangian.axes._waste": _nothing}),
    "cost moved to predecessors": Part(
        "ruled tardiness 60", 3, {"bounds.lagrangian.relaxation.share_with_predecessors": _nothing}
    ),
    "the network's core": Part("completion 200", 8, {f"{_NETWORK}.slow_pass": 99}),
    "the arc-time network": Part(
        "unworn-nonstop tardiness 30", 3, {f"{_NETWORK}.arc_time_nodes": 0}
    ),
    "subsets": Part("release 20", 3, {"proofs.choice._prove_by_subsets": _nothing}),
    "loads": Part("crew 20", 3, {"proofs.choice._prove_by_loads": _nothing}),
    "the heaviest runs": Part("crew 20", 3, {"proofs.crew._limit_heaviest_runs": _nothing}),
    "a knapsack for each shift": Part(
        "plain makespan 12", 3, {"proofs.whole.add_shift_loads": _nothing}
    ),
}
_SHOPS, _MOULDING_SHOPS = 10, 24
"""How many shops a row has. On a moulding week, chance alone changes the value by a fifth."""


def rows(seed: int, workers: int) -> Iterator[list[object]]:
    """Yield a row for each part, with values and bounds summed over the shops.

    Each solve has one core.
    """
    with ProcessPoolExecutor(workers, initializer=wait_for_all) as pool:

        @cache
        def results(shops: str, work: float, without: str | None) -> list[cpsched.Result]:
            count = _MOULDING_SHOPS if shops.startswith("moulding") else _SHOPS
            documents = [_shop(shops, seed + n) for n in range(count)]
            return list(pool.map(partial(solve_without, without, work), documents))

        for name, (shops, work, _) in PARTS.items():
            sides = complete, reduced = results(shops, work, None), results(shops, work, name)
            rises = [b.value - a.value for a, b in zip(complete, reduced, strict=True)]
            yield [
                name,
                shops,
                work,
                _change(complete, reduced, "value"),
                f"{sum(rise > 0 for rise in rises)} : {sum(rise < 0 for rise in rises)}",
                _change(complete, reduced, "lower_bound"),
                " to ".join(str(sum(one.status == "optimal" for one in side)) for side in sides),
                " to ".join(duration(sum(one.seconds for one in side)) for side in sides),
            ]


def _shop(kind: str, seed: int) -> Document:
    """Generate a shop of a kind such as "plain tardiness 150", whose last word counts the jobs."""
    *words, jobs = kind.split()
    if words[0] in ("sequencing", "routing"):
        return sequencing_shop(int(jobs), words[0] == "routing", seed)
    if len(words) == 1:
        return random_shop(words[0], int(jobs), seed)
    if words[0] == "planted":
        return planted_shop(words[1], int(jobs), 5, seed)
    return busy_week(words[0], words[1], int(jobs), seed)


def solve_without(part: str | None, work: float, document: Document) -> cpsched.Result:
    """Solve with the named part switched off, or with all parts if `part` is None."""
    instance = cpsched.Instance.from_dict(document)
    with _switched(PARTS[part].off) if part else nullcontext():
        return cpsched.solve(instance, objective=document["objective"], work_limit=work)


def _switched(off: dict[str, Any]) -> AbstractContextManager[Any]:
    name, value = next(iter(off.items()))
    if "." not in name:
        name, value = "search.annealing.style_of", lambda *args: replace(style_of(*args), **off)
    return patch(f"cpsched.shops.{name}", value)


def _change(complete: list[cpsched.Result], reduced: list[cpsched.Result], figure: str) -> str:
    """Return by what percentage the sum of a figure of the results changes without a part."""
    before, after = (sum(getattr(one, figure) for one in side) for side in (complete, reduced))
    return f"{float(after / before) - 1:+.2%}" if before else "–"
