"""The part `ablation`: the shop solver with and without each of its parts, at equal work."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import cache, partial
from typing import Any, NamedTuple
from unittest.mock import patch

import cpsched
from benchmarks.shops.compiled import wait_for_all
from benchmarks.shops.kinds import Document, planted_shop, random_shop
from benchmarks.shops.weeks import busy_week
from benchmarks.tables import duration
from cpsched.shops.local.objectives import style_of

HEADER = ("without", "shops", "work", "value", "worse : better", "bound", "proven", "time")


class Part(NamedTuple):
    """`off` has attributes below `cpsched.shops` to replace, or else fields of the search's style."""

    shops: str
    work: float
    off: dict[str, Any]


def _nothing(*_: object) -> int:
    return 0


PARTS = {
    "backward dispatching": Part(
        "plain tardiness 400", 0.001, {"stages.backward_order": lambda it, _: it.order}
    ),
    "moves near costly jobs": Part("ruled tardiness 150", 3, {"focus_share": 0}),
    "block moves": Part("ruled tardiness 150", 3, {"block_share": 0}),
    "partners of equal work": Part("plain tardiness 150", 3, {"matches_work": False, "tries": 1}),
    "partners with short setups": Part(
        "unworn-nonstop-setups tardiness 150", 3, {"chases_setups": False, "tries": 1}
    ),
    "sorting by due date": Part("unworn-nonstop tardiness 1000", 3, {"sorts": False}),
    "the cost of ending late": Part("ruled makespan 150", 3, {"drift": 0}),
    "the cost of unused room": Part("planted crew 200", 3, {"waste": 0}),
    "Smith's bound": Part("completion 200", 0.001, {"bounds.least_tardiness": _nothing}),
    "the time axis": Part("completion 20", 3, {"lagrangian.axes._waste": _nothing}),
    "cost moved to predecessors": Part(
        "ruled tardiness 60", 3, {"lagrangian.relaxation.share_with_predecessors": _nothing}
    ),
    "the network's core": Part(
        "plain tardiness 150", 6, {"lagrangian.parameters.Parameters.slow_pass": 99}
    ),
    "the arc-time network": Part(
        "unworn-nonstop tardiness 30", 3, {"lagrangian.parameters.Parameters.arc_time_nodes": 0}
    ),
    "subsets": Part("release 20", 3, {"proofs.choice._prove_by_subsets": _nothing}),
    "loads": Part("crew 20", 3, {"proofs.choice._prove_by_loads": _nothing}),
    "the heaviest runs": Part("crew 20", 3, {"proofs.crew._limit_heaviest_runs": _nothing}),
    "a knapsack for each shift": Part(
        "plain makespan 12", 3, {"proofs.whole.add_shift_loads": _nothing}
    ),
}
_SHOPS = 10


def rows(seed: int, workers: int, names: Sequence[str] = tuple(PARTS)) -> Iterator[list[object]]:
    """Values and bounds are summed over the shops. Each solve has one core."""
    with ProcessPoolExecutor(workers, initializer=wait_for_all) as pool:

        @cache
        def results(shops: str, work: float, without: str | None) -> list[cpsched.Result]:
            documents = [_shop(shops, seed + n) for n in range(_SHOPS)]
            return list(pool.map(partial(_solve, work, without), documents))

        for name in names:
            shops, work, _ = PARTS[name]
            own, other = results(shops, work, None), results(shops, work, name)
            rises = [b.value - a.value for a, b in zip(own, other, strict=True)]
            yield [
                name,
                shops,
                work,
                _change(own, other, "value"),
                f"{sum(it > 0 for it in rises)} : {sum(it < 0 for it in rises)}",
                _change(own, other, "lower_bound"),
                " to ".join(str(sum(it.status == "optimal" for it in of)) for of in (own, other)),
                " to ".join(duration(sum(it.seconds for it in of)) for of in (own, other)),
            ]


def _shop(kind: str, seed: int) -> Document:
    *words, jobs = kind.split()
    if len(words) == 1:
        return random_shop(words[0], int(jobs), seed)
    if words[0] == "planted":
        return planted_shop(words[1], int(jobs), 5, seed)
    return busy_week(words[0], words[1], int(jobs), seed)


def _solve(work: float, without: str | None, document: Document) -> cpsched.Result:
    instance = cpsched.Instance.from_dict(document)
    with _switched(PARTS[without].off) if without else nullcontext():
        return cpsched.solve(instance, objective=document["objective"], work_limit=work)


def _switched(off: dict[str, Any]) -> AbstractContextManager[Any]:
    name, value = next(iter(off.items()))
    if "." not in name:
        name, value = "local.annealing.style_of", lambda *it: replace(style_of(*it), **off)
    return patch(f"cpsched.shops.{name}", value)


def _change(own: list[cpsched.Result], other: list[cpsched.Result], figure: str) -> str:
    before, after = (sum(getattr(it, figure) for it in of) for of in (own, other))
    return f"{float(after / before) - 1:+.2%}" if before else "–"
