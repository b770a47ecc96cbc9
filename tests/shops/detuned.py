"""Parameters at which a tiny shop takes the paths of a large one, where no search can check it."""

from contextlib import ExitStack, contextmanager
from unittest.mock import patch

from cpsched.exact.parameters import PackingParameters
from cpsched.shops import stages
from cpsched.shops.bounds.lagrangian.parameters import LagrangianParameters
from cpsched.shops.parameters import Parameters as Shops
from cpsched.shops.search.annealing import Annealer
from cpsched.shops.search.parameters import SearchParameters

# Short turns, so that the stages interrupt each other.
_ALWAYS = {
    "first_search": 0.0005,
    "first_bound": 0.002,
    "bound_slice": 0.001,
    "tiny_jobs": 0,
    "provable_jobs": 0,
    "late_round": 4,
    "job_shop_round": 1,
}
_SOMETIMES = {
    Shops: {
        "bound_slice": 0.03,
        "first_subsets": 0,
        "provable_arcs": 0,
        "crew_orders": 1,
        "lean_variables": 0,
    },
    LagrangianParameters: {
        "network_size": 100_000,
        "most_spans": 2,
        "most_windows": 0,
        "most_families": 1,
        "most_kinds": 1,
        "slow_pass": 0,
        "core_share": 1,
        "arc_time_nodes": 0,
        "enumeration_steps": (1, 2000),
        "provable_jobs": 0,
        "provable_on_one": 0,
    },
    SearchParameters: {"linked_share": 0, "fluid_jobs": 0},
    PackingParameters: {
        "exhaustive_jobs": 0,
        "lpt_first_jobs": 0,
        "profile_steps": 3,
        "patience": 1,
    },
}


@contextmanager
def detuned(rng):
    """Half the time the search is blind, so that bounds have to prune against a poor plan."""

    def any_order(shop, _objective):
        return rng.sample(range(len(shop.durations)), len(shop.durations))

    patches = [patch.multiple(Shops, **_ALWAYS)]
    for owner, values in _SOMETIMES.items():
        patches += [patch.object(owner, *pair) for pair in values.items() if rng.random() < 0.3]
    if rng.random() < 0.5:
        patches += patch.object(Annealer, "_report"), patch.object(stages, "first_order", any_order)
    with ExitStack() as stack:
        for each in patches:
            stack.enter_context(each)
        yield
