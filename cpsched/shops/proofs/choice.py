"""The exact stage: the strongest search that suits the shop's rules and size."""

from __future__ import annotations

from dataclasses import replace

from cpsched.base.limits import EXACT_IN_A_FLOAT, MAX_TICKS, MAX_TRUSTED
from cpsched.rules.objectives import LATE_JOBS, MAKESPAN, SUMS_OF_TIMES
from cpsched.rules.ticks import ShopProblem
from cpsched.shops.bounds.packing import takes_any_plan
from cpsched.shops.incumbent import ShopIncumbent, is_job_shop
from cpsched.shops.model import validity
from cpsched.shops.model.horizon import model_size, most_runs, scopes
from cpsched.shops.parameters import Parameters

_TOO_FINE = "the times or weights have too many digits for a proof by CP-SAT; round them"
_TOO_LONG = "the dates span too many runs or shifts for a proof by CP-SAT"
_MODELLED = (MAKESPAN, *SUMS_OF_TIMES, LATE_JOBS)


def prove(incumbent: ShopIncumbent, round_: int) -> None:
    """Run the exact search that suits the shop, with the effort of this round.

    The effort grows fourfold with each round, since CP-SAT starts anew each time.
    """
    shop, effort = incumbent.shop, 4**round_
    if incumbent.objective == MAKESPAN and (
        _prove_by_subsets(incumbent, effort) or _prove_by_loads(incumbent, effort)
    ):
        return
    if not validity.unmodelled(shop):
        share = min(Parameters.full_effort_jobs / len(shop.durations), 1) ** 2
        prove_whole(incumbent, effort * share, Parameters.provable_size)


def is_small_job_shop(incumbent: ShopIncumbent) -> bool:
    """Return whether the solve is for a job shop's makespan, at a size where CP-SAT is strong."""
    shop = incumbent.shop
    is_small = _choices(shop) <= Parameters.job_shop_choices
    return is_small and is_job_shop(incumbent) and not validity.unmodelled(shop)


def prove_job_shop(incumbent: ShopIncumbent, round_: int) -> None:
    """Run CP-SAT on one core, for up to as long as this round's search had that core."""
    share = min(Parameters.full_effort_choices / _choices(incumbent.shop), 1)
    effort = Parameters.first_job_shop_proof * 2**round_ * share
    prove_whole(incumbent, effort, Parameters.provable_size, workers=1)


def _choices(shop: ShopProblem) -> int:
    """Count the pairs of a job and a machine that it may use."""
    return sum(map(len, shop.allowed))


def prove_whole(incumbent: ShopIncumbent, effort: float, largest: int, workers: int = 0) -> bool:
    """Run CP-SAT on the shop's whole model, if its size is at most `largest`.

    By default it has all the solve's `workers`. Returns whether it ran, which it also does not if
    the shop's numbers are too large.
    """
    validity.require_modelled(incumbent.shop)
    whole, machines = replace(incumbent.shop, dues=incumbent.dues), len(incumbent.shop.machines)
    if incumbent.overrun or incumbent.objective not in _MODELLED:  # it searches below `upper`
        return False
    is_tried, is_repeated = False, _TOO_FINE in incumbent.remarks
    for jobs, horizon in scopes(whole, incumbent.objective, incumbent.upper - 1):
        # A job has a literal even for a machine that it may not use, but those cost little.
        if len(jobs) * machines > largest * (4 if "allowed" in whole.features else 1):
            break
        shop = whole.part(jobs)
        if not _is_exact(shop, horizon, incumbent.objective):
            incumbent.remarks.add(_TOO_FINE)
            break
        is_full = validity.FULL_RUNS.is_exact_for(shop)
        counts = [most_runs(shop, at, horizon, is_full) for at in range(machines)]
        if model_size(shop, horizon, counts) > largest:
            if 2 * len(jobs) ** 2 * machines <= largest:  # it would fit, with a run for each job
                incumbent.remarks.add(_TOO_LONG)
            break
        from cpsched.shops.proofs.whole import close_with_cp_sat  # CP-SAT is slow to import

        is_tried = True
        search = close_with_cp_sat(
            incumbent, shop, jobs, horizon, counts, effort, workers or incumbent.settings.workers
        )
        if not search.is_trusted and not incumbent.settled:
            incumbent.remarks.add(_TOO_FINE)
            # No proof can come. Stop once a second attempt, too, has nothing better left to find.
            is_exhausted = search.has_finished and search.upper >= incumbent.upper
            incumbent.is_given_up = is_repeated and is_exhausted
        if incumbent.settled or not (search.settled or search.has_finished):
            break
    return is_tried


def _is_exact(shop: ShopProblem, horizon: int, objective: str) -> bool:
    """Return whether the shop's numbers fit CP-SAT's integers, and the floats that it reports."""
    most = 0 if objective == MAKESPAN else sum(shop.weights) * (horizon - min([0, *shop.dues]))
    longest = max(max(lengths, default=0) for lengths in shop.lengths)
    wear = sum(filter(None, shop.job_wears))
    return max(horizon, longest, wear) <= MAX_TICKS and most <= EXACT_IN_A_FLOAT


def _prove_by_subsets(incumbent: ShopIncumbent, effort: int) -> bool:
    """Find the optimum by dynamic programming. Returns False if the shop does not suit that."""
    shop, jobs = incumbent.shop, len(incumbent.shop.durations)
    most = min(Parameters.first_subsets * effort, Parameters.most_subsets)
    if not validity.SUBSETS.is_exact_for(shop) or len(shop.machines) * 2**jobs > most:
        return False
    from cpsched.shops.proofs.subsets import NEVER, SubsetSearch  # loads NumPy

    if 2 * (jobs + 2) * max(incumbent.upper, *map(sum, shop.lengths)) >= NEVER:
        return False
    SubsetSearch(incumbent).close()
    return True


def _prove_by_loads(incumbent: ShopIncumbent, effort: float) -> bool:
    """Search the runs' loads and the crew's order, in a shop that has no other rule in time.

    Returns False if the shop does not suit that, or is so large that it gives only a bound.
    """
    shop, upper = incumbent.shop, incumbent.upper
    if not (shop.crews and validity.LOADS.is_exact_for(shop) and takes_any_plan(shop)):
        return False
    counts = [most_runs(shop, at, upper - 1, full=True) for at in range(len(shop.machines))]
    if sum(counts) > Parameters.provable_runs or upper > MAX_TRUSTED or not all(shop.durations):
        return False
    from cpsched.shops.proofs.crew import close_by_loads

    capacity = min(max(machine.max_run for machine in shop.machines), upper)
    has_flow = capacity * (sum(counts) + len(set(shop.durations))) <= Parameters.provable_arcs
    close_by_loads(incumbent, counts, effort, has_flow)
    return has_flow or incumbent.settled
