"""One solve of a user's model, from its settings to its `Outcome`."""

from __future__ import annotations

import math
from contextlib import suppress
from random import Random

from cpsched.base.budget import Budget, OutOfTime
from cpsched.base.limits import MAX_TRUSTED
from cpsched.base.numbers import from_ticks
from cpsched.base.settings import Settings
from cpsched.cpsat.modelled_shop import ModelledShop, block_of, shops_in
from cpsched.cpsat.outcome import ModelSolution, Outcome, OutcomeCallback
from cpsched.cpsat.search.cp_sat_parameters import UserParameters
from cpsched.cpsat.search.model_search import UserModelSearch
from cpsched.cpsat.search.portfolio import Portfolio
from cpsched.cpsat.user_model.relaxation import Relaxation
from cpsched.errors import InputError
from cpsched.result import Interrupted
from cpsched.shops.model.search import ModelSearch

_ENDLESS_WORK = 1e9  # finite, so that the work of a step shows in what is left
_NO_PROOF = (
    f"the model has numbers above {MAX_TRUSTED:,}, so CP-SAT's bounds are not taken as proofs; "
    "round the times, shorten the horizon, or narrow your own variables"
)


def solve_model(
    shop: ModelledShop,
    settings: Settings,
    parameters: UserParameters,
    callback: OutcomeCallback | None,
) -> Outcome:
    """Solve the model that holds `shop`. Ctrl-C raises `Interrupted`."""
    budget = Budget(settings.time_limit, min(settings.work_limit, _ENDLESS_WORK))
    model = shop.line.model
    if fault := model.validate():
        raise InputError(f"the model is invalid: {fault}")
    shops = shops_in(model)

    def report(search: ModelSearch) -> None:
        if search.values and not budget.cancelled:
            outcome = _outcome(shop, search, budget)
            if (callback and callback(outcome)) or parameters.is_content_with(outcome):
                budget.expire()

    rng, known = Random(settings.seed), block_of([other.line for other in shops])
    search = UserModelSearch(
        model, settings.workers, rng, budget, report, parameters.of_each_search, known
    )
    try:
        with suppress(OutOfTime):
            budget.check()
            Portfolio(search, shops, settings, budget).run()
    except KeyboardInterrupt:
        raise Interrupted(_outcome(shop, search, budget)) from None
    return _outcome(shop, search, budget)


def _outcome(shop: ModelledShop, search: ModelSearch, budget: Budget) -> Outcome:
    """Describe the state of a search, with the schedule of `shop`."""
    if search.lower == math.inf:
        return Outcome("infeasible", None, None, budget.elapsed, _why_infeasible(search))
    solution = ModelSolution(shop, search.values) if search.values else None
    status = "unknown" if solution is None else "optimal" if search.settled else "feasible"
    objective, bound = map(search.cost.objective, (search.upper, min(search.lower, search.upper)))
    note = None if search.settled or search.is_trusted else _NO_PROOF
    return Outcome(status, objective, bound, budget.elapsed, note, solution, search.cost.maximises)


def _why_infeasible(search: ModelSearch) -> str:
    """Name the arguments of `add_to_model` that may have cut off every solution."""
    shops = shops_in(search.model)
    options = dict.fromkeys(name for other in shops for name in other.options)
    relaxation = Relaxation([other.line for other in shops], search.cost, Budget())
    if not relaxation.may_need_later_horizon():
        advice = f". If it should have one, leave out {' or '.join(options)}" if options else ""
        return f"the model is infeasible: no schedule keeps all of its constraints{advice}"
    horizons = (other.instance.shown(from_ticks(other.line.horizon, other.unit)) for other in shops)
    return (
        f"the model is infeasible within its horizon, {' and '.join(dict.fromkeys(horizons))}. "
        "Either its constraints conflict, or jobs must end later; then give add_to_model a later "
        "horizon" + "".join(f", or leave out {name}" for name in options)
    )
