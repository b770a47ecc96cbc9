"""`--ablate`: solve again without a stage of the packing solver, wherever that stage acted."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, nullcontext
from functools import partial
from pkgutil import resolve_name
from typing import Any
from unittest.mock import patch

import cpsched
from benchmarks.cases import Case
from benchmarks.tables import duration, markdown, percent
from cpsched import Instance, Result

_PACKAGE = "cpsched.exact."
# For each stage, the function below that package which is replaced to take the stage out.
STAGES = {
    "min-slack": "stages.pack_min_slack",
    "local-search": "stages.rebalance",
    "multi-exchange": "search.local_search.LocalSearch._multi_exchange",
    "bin-completion": "stages.by_bin_completion",
    "partitioning": "stages.by_partitioning",
    "preemptive": "stages.has_few_jobs_each",
    "grouped-plans": "lp.grouping.pack_in_groups",
    "grouped-bounds": "lp.grouping.bound_in_groups",
    "reduction": "branching.stage.Branching.after_reduction",
    "initial-columns": "lp.stage.tight_triples",
    "lp-packing": "lp.stage.LpStages.pack",
    "lp-bound": "lp.stage.LpStages.bound",
    "surrogate": "heterogeneous.profiles.HeterogeneousRunCounts._add_surrogate",
    "diving": "lp.stage.LpStages.dive",
    "branch-and-price": "branching.stage.Branching.solve",
    "machine-enumeration": "enumeration.stage.by_machine_enumeration",
    "run-enumeration": "enumeration.stage.by_run_enumeration",
}
# These only prepare the work of others, so they count as acting whenever they are called.
_INDIRECT = {"min-slack", "multi-exchange", "preemptive", "initial-columns", "surrogate"}


def ablation_table(
    sets: Mapping[str, Sequence[Case]], stages: Sequence[str], time_limit: float, workers: int
) -> str:
    """Compare, for each stage, the instances on which it acted with and without that stage."""
    solve = partial(cpsched.solve, time_limit=time_limit, workers=workers)
    instances = [case.instance for cases in sets.values() for case in cases]
    lines = []
    # A second process would run every stage.
    with patch(_PACKAGE + "stages.portfolio", lambda *_: nullcontext()):
        traces = [_traced(solve, instance, stages) for instance in instances]
        for stage in stages:
            before = [result for result, acted in traces if stage in acted]
            nothing = 0 if stage == "multi-exchange" else ()
            with patch(_PACKAGE + STAGES[stage], return_value=nothing):
                after = [solve(result.instance) for result in before]
            lines.append([stage, len(before), _summary(before), _summary(after)])
    return markdown(["stage", "acts on", "with", "without"], lines)


def _traced(
    solve: Callable[..., Result], instance: Instance, stages: Sequence[str]
) -> tuple[Result, set[str]]:
    """Solve, and also return the stages during which the schedule or the bound improved."""
    acted: set[str] = set()
    running: list[str] = []

    def watched(stage: str, function: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any, **options: Any) -> Any:
            acted.update({stage} & _INDIRECT)
            running.append(stage)
            try:
                return function(*arguments, **options)
            finally:
                running.pop()

        return call

    with ExitStack() as stack:
        for stage in stages:
            target = _PACKAGE + STAGES[stage]
            stack.enter_context(patch(target, watched(stage, resolve_name(target))))
        return solve(instance, callback=lambda _: acted.update(running)), acted


def _summary(results: Sequence[Result]) -> str:
    """Describe how many results are proven, their total time, and the largest gap left."""
    unproven = [result for result in results if result.status != "optimal"]
    gaps = [float(result.makespan / result.lower_bound - 1) for result in unproven]
    seconds = sum(result.seconds for result in results)
    text = f"{len(results) - len(gaps)} proven, {duration(seconds)}"
    return f"{text}, gap {percent(max(gaps))}" if gaps else text
