"""The stages of the methods `improved` and `auto`, cheapest first. docs/solver.md explains them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import chain, count, islice

from cpsched.base.budget import OutOfTime
from cpsched.base.settings import Settings
from cpsched.exact.bounds.run_count import RunCounts
from cpsched.exact.parameters import PackingParameters
from cpsched.exact.portfolio import portfolio
from cpsched.exact.preemptive import PreemptiveRelaxation, has_few_jobs_each
from cpsched.exact.search.bisection import by_bin_completion, by_partitioning
from cpsched.exact.search.heuristics import pack_min_slack, rebalance
from cpsched.exact.search.lpt import offer_lpt
from cpsched.exact.state import BareIncumbent, PackingSearch

PackingStage = Callable[[], None]


def _improved(search: PackingSearch) -> Iterator[PackingStage]:
    """Yield the stages of the method `improved`: minimum bin slack, and local search."""
    yield partial(pack_min_slack, search)
    patience = min(20 + 2 * search.bounds.jobs, PackingParameters.most_patience)
    yield partial(rebalance, search, patience)


def _auto(search: PackingSearch) -> Iterator[PackingStage]:
    """Yield the stages of the method `auto`, without end.

    Where each machine has few jobs, the preemptive relaxation's stages take turns with the search's
    own. They run alone for as long as preempting gains nothing.
    """
    quick = _quick(search)
    unrelaxed = chain(quick, _rounds(search))
    if has_few_jobs_each(search):
        if search.bounds.jobs <= PackingParameters.exhaustive_jobs:
            yield from quick
        relaxed = PreemptiveRelaxation(search)
        stages = chain(_quick(relaxed.search), _rounds(relaxed.search))
        while not relaxed.spent:
            yield from islice(stages, 1)
            if not relaxed.tight:
                yield from islice(unrelaxed, 1)
    yield from unrelaxed


def _quick(search: PackingSearch) -> Iterator[PackingStage]:
    """Yield the stages that cost less than loading the LP."""
    yield from _improved(search)
    yield partial(by_bin_completion, search, PackingParameters.quick_completion_steps)
    yield partial(by_partitioning, search, PackingParameters.quick_partitioning_steps)


def _rounds(search: PackingSearch) -> Iterator[PackingStage]:
    """Yield the dearer stages in turn and without end, with twice the effort in each round."""
    # These modules load NumPy and GLOP, which most solves never need.
    from cpsched.exact.branching.stage import Branching
    from cpsched.exact.enumeration.stage import by_machine_enumeration, by_run_enumeration
    from cpsched.exact.lp.stage import LpStages

    yield from _in_groups(search)
    lp = LpStages(search)
    branching = Branching(search, lp)
    yield partial(branching.after_reduction, PackingParameters.lp_solves)
    # On two machines, partitioning is the exact stage most likely to end.
    steps = PackingParameters.partitioning_steps * (4 if search.bounds.machines == 2 else 1)
    for round_ in count():
        effort, careful = 2**round_, round_ % 2 == 1
        yield partial(lp.pack, careful)
        yield lp.bound
        yield partial(rebalance, search, PackingParameters.patience * effort)
        yield partial(by_partitioning, search, steps * effort)
        for _ in range(effort):
            yield partial(lp.dive, careful)
        yield partial(branching.solve, PackingParameters.lp_solves * effort)
        yield partial(by_bin_completion, search, PackingParameters.completion_steps * effort)
        yield partial(by_machine_enumeration, search, effort)
        yield partial(by_run_enumeration, search, lp, effort)


def _in_groups(search: PackingSearch) -> Iterator[PackingStage]:
    """Yield linear grouping with ever finer groups, until the LP can take every duration.

    This never ends if there are too many distinct durations for the LP.
    """
    from cpsched.exact.lp.grouping import bound_in_groups, pack_in_groups

    durations = len(search.problem.counts)
    for round_ in count():
        groups = min(PackingParameters.first_groups << round_, PackingParameters.lp_durations)
        if durations <= min(8 * groups, PackingParameters.lp_durations):
            return
        yield partial(pack_in_groups, search, groups)
        yield partial(bound_in_groups, search, groups)
        yield partial(rebalance, search, PackingParameters.most_patience << round_)


STAGES = {"auto": _auto, "improved": _improved}


def run_stages(
    method: str, incumbent: BareIncumbent, bounds: RunCounts, settings: Settings
) -> None:
    """Improve `incumbent` by the stages of `method`, until it is settled or out of time.

    The result is never worse than LPT, whatever the time limit.
    """
    # With few jobs the first stages mostly settle in about the time that LPT would take.
    if lpt_first := bounds.jobs > PackingParameters.lpt_first_jobs:
        offer_lpt(incumbent)
    if not incumbent.settled and incumbent.budget.remaining:
        with suppress(OutOfTime):
            run_on_all_cores(method, PackingSearch(incumbent, bounds, settings))
    if not lpt_first:
        offer_lpt(incumbent)


def run_on_all_cores(method: str, search: PackingSearch) -> None:
    """Run all the stages of `method`, with a second process if that may help. Raises OutOfTime."""
    with portfolio(search, partial(_run, method)):
        _run(method, search)


def _run(method: str, search: PackingSearch) -> None:
    for _ in stage_by_stage(method, search):
        pass


def stage_by_stage(method: str, search: PackingSearch) -> Iterator[None]:
    """Run the stages of `method` until the search is settled, and yield after each one."""
    stages = STAGES[method](search)
    while not search.incumbent.settled:
        search.budget.check()
        if (stage := next(stages, None)) is None:
            return
        stage()
        yield
