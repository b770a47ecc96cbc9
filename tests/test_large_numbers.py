import pytest

from cpsched import Instance, solve
from tests.exhaustive import optimum
from tests.large_numbers import COLD, fault

MISLEAD_PRESOLVE = [
    Instance([72091949149, 144183898296, 72091949148, 60076624290], 144183898296, 0),
    Instance([190108916, 815224693, 796416123], 900621453, 90062145),
    Instance([3573007857, 8908954443, 6785974132], 9025580239, 902558023),
]


@pytest.mark.parametrize("instance", MISLEAD_PRESOLVE)
@pytest.mark.parametrize("model", [model for model, _ in COLD])
def test_numbers_that_mislead_presolve_get_the_right_optimum(instance, model):
    result = solve(instance, model, warm_start=False)
    assert result.makespan == optimum(instance) >= result.lower_bound
    assert result.status == "optimal" or "too large for a proof by CP-SAT" in result.proof


def test_every_method_agrees_with_exhaustive_search():
    assert list(filter(None, map(fault, range(120)))) == []
