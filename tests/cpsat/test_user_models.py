"""`Shop.solve` and each of its steps on random models, against a plain solver's proven optimum.

`python -m tests.cpsat.test_user_models FIRST LAST` runs the same checks on more seeds.
"""

import math
import sys
import warnings
from contextlib import suppress
from random import Random
from unittest.mock import patch

import pytest

from cpsched.base.budget import Budget, OutOfTime
from cpsched.cpsat import plugin
from cpsched.cpsat.modelled_shop import shops_in
from cpsched.cpsat.search.model_search import UserModelSearch
from cpsched.cpsat.search.neighbourhoods import NeighbourhoodSearch
from cpsched.cpsat.search.parameters import Parameters
from cpsched.cpsat.user_model.relaxation import Relaxation
from tests.cpsat.support import solved
from tests.cpsat.user_models import RandomModel

pytestmark = pytest.mark.filterwarnings("ignore:the model is infeasible")
ROUNDING = 1e-5  # of a plain solver's optimum, where factors have fractions
SAFE = {"presolve_inclusion_work_limit": 0, "no_overlap_2d_boolean_relations_limit": 0}
SMALL_NEIGHBOURHOODS = {"neighbourhood_jobs": (2, 2, 4), "batch_jobs": 2, "sliding_jobs": (2, 0)}


def is_solution(model, values):
    fixed = model.clone()
    fixed.clear_hints()
    fixed.proto.solution_hint.vars.extend(range(len(values)))
    fixed.proto.solution_hint.values.extend(values)
    return solved(fixed, fix_variables_to_their_hinted_value=True, **SAFE) is not None


def check_solve(seed, workers=1):
    """Every bound on the way is true, and the end is the plain solver's optimum."""
    user, seen = RandomModel(seed), []
    before, plain = str(user.model.proto), solved(user.model, **SAFE)
    outcome = user.shops[-1].solve(workers=workers, callback=seen.append)
    assert str(user.model.proto) == before
    if not plain:
        assert (outcome.status, seen) == ("infeasible", []), seed
        return
    least = user.sign * plain.objective_value
    assert outcome.status == "optimal", seed
    assert outcome.value(user.cost) == pytest.approx(least, abs=ROUNDING), seed
    for now in *seen, outcome:
        assert user.sign * now.bound - ROUNDING <= least <= user.sign * now.objective + ROUNDING, (
            seed
        )
        assert now.status == "feasible" or now.objective == pytest.approx(outcome.objective), seed
    assert is_solution(user.model, outcome._solution.values), seed


def check_neighbourhoods(seed):
    """What CP-SAT finds in a submodel is a solution of the model. Return how many were found."""
    user, budget, found = RandomModel(seed, jobs=(5, 8)), Budget(work=0.25), []
    search = UserModelSearch(user.model, 1, Random(seed), budget, lambda _: None)
    worst = user.model.clone()
    worst.clear_objective()
    with suppress(OutOfTime), patch.multiple(Parameters, **SMALL_NEIGHBOURHOODS):
        first = UserModelSearch(worst, 1, Random(seed), Budget(work=0.5), lambda _: None)
        first.whole(0.5, {})
        if first.values:
            search.offer(first.values)
            lines = [shop.line for shop in shops_in(user.model)]
            neighbourhoods = NeighbourhoodSearch(search, Relaxation(lines, search.cost, budget))
            for _ in range(4):
                neighbourhoods.step()
                found += [search.values] * (search.values not in [first.values, *found])
    for values in found:
        assert is_solution(user.model, values), seed
        for shop in shops_in(user.model):
            shop.solution(values)
    return len(found)


def check_relaxation(seed):
    """Propagation's bound from the least makespan holds, whatever the objective."""
    user = RandomModel(seed)
    if plain := solved(user.model, **SAFE):
        search = UserModelSearch(user.model, 1, Random(0), Budget(), lambda _: None)
        lines = [shop.line for shop in shops_in(user.model)]
        relaxation, cost = Relaxation(lines, search.cost, Budget()), search.cost
        for line in lines:
            bound = relaxation.least_cost(line, plain.value(line.makespan))
            assert -math.inf < bound <= cost.of(list(plain.response_proto.solution)), seed


def test_solve_agrees_with_a_plain_solver(formulation):
    for seed in range(30):
        check_solve(seed + 40 * (plugin.LITERAL_SIZE < 0), workers=1 + (seed % 4 == 0))


def test_a_submodel_admits_only_solutions_of_the_model(formulation):
    assert sum(map(check_neighbourhoods, range(9))) >= 6


def test_propagation_cuts_off_no_optimum():
    for seed in range(100, 130):
        check_relaxation(seed)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for number in range(int(sys.argv[1]), int(sys.argv[2])):
        plugin.LITERAL_SIZE = 2000 if number % 2 else -1
        check_solve(number, workers=1 + (number % 5 == 0))
        check_relaxation(number)
        check_neighbourhoods(number)
        print(number, end="\r", flush=True)
