"""Set-ups for running one stage of the solver alone."""

from random import Random

from cpsched.base.settings import Settings
from cpsched.exact.bounds.dual_bound import DualBound
from cpsched.exact.bounds.run_count import RunCounts
from cpsched.exact.profile import Quota
from cpsched.exact.state import BareIncumbent, PackingSearch


def poor_start(instance):
    """A search that knows only the worst plan: every job in a run of its own on one machine."""
    problem = instance.problem
    incumbent = BareIncumbent(problem)
    runs = [[job] for job in range(len(problem.durations))]
    incumbent.offer([runs] + [[] for _ in range(problem.machines - 1)], "a poor start")
    bounds = RunCounts(problem)
    incumbent.raise_bound(bounds.bound(), "the run-count bound")
    return PackingSearch(incumbent, bounds, Settings.checked(None, 1, 0, 0.01))


def random_dual_bound(search, rng):
    """Dual bounds claim to be valid for any duals, so try duals that no LP would give."""
    counts, capacity = search.problem.counts, search.bounds.capacity
    duals = [size / capacity + rng.uniform(-0.2, 0.2) for size in counts]
    return DualBound(counts, capacity, duals, [rng.random(), rng.uniform(-0.1, 0.3)])


def borderline_profiles(search, count):
    """Profiles with about as much room as the jobs need, so that some hold them and some do not."""
    rng, bounds, total = Random(search.problem.total), search.bounds, search.problem.total
    for _ in range(count):
        machines = rng.choice([bounds.machines, rng.randint(1, bounds.machines)])
        few, extra = divmod(max(bounds.fewest + (rng.random() < 0.3), machines), machines)
        load = total * rng.choice([100, 101, 102, 105, 115]) // (100 * machines) + 1
        quotas = []
        for runs in [few + 1] * extra + [few] * (machines - extra):
            cap = load + rng.choice([0, 0, 0, load // 10, bounds.capacity])
            quotas.append(Quota(runs, min(cap, runs * bounds.capacity), bounds.capacity))
        yield tuple(sorted(quotas, reverse=True))
