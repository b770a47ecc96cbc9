"""The relaxation in which maintenance may preempt a job, so that each machine is one bin: P||Cmax.

The pattern LP of runs averages the load over all machines, which is weak where each has few jobs.
This relaxation caps each machine's load, and with few jobs its plans seldom preempt any.
"""

from __future__ import annotations

from cpsched.exact.heterogeneous.search import HeterogeneousSearch
from cpsched.exact.layout import first_fit
from cpsched.exact.parameters import PackingParameters
from cpsched.exact.state import PackingSearch
from cpsched.problem import Plan
from cpsched.rules.ticks import MachineTicks


def has_few_jobs_each(search: PackingSearch) -> bool:
    """Return whether there are three or more identical machines, with few jobs for each."""
    jobs, machines = search.bounds.jobs, search.bounds.machines
    return (
        search.bounds.alike
        and machines >= 3
        and jobs <= PackingParameters.preemptive_jobs * machines
    )


class PreemptiveRelaxation:
    """Has a `search` of the relaxation, and passes its bounds and plans on to the `bare` one."""

    def __init__(self, bare: PackingSearch) -> None:
        self._bare, problem = bare, bare.problem
        machines = [MachineTicks(problem.max_run, problem.maintenance)] * bare.bounds.machines
        self.search = HeterogeneousSearch(
            machines, True, problem.durations, bare.budget, bare.settings
        )
        self.search.incumbent.relay(self._offer_packed, bare.incumbent.raise_bound)

    @property
    def tight(self) -> bool:
        """Whether preempting has gained nothing so far."""
        return self._bare.incumbent.upper <= self.search.incumbent.upper

    @property
    def spent(self) -> bool:
        """Whether the relaxation is solved, or can no longer raise the bare problem's bound."""
        relaxed = self.search.incumbent
        return relaxed.settled or relaxed.upper <= self._bare.incumbent.lower

    def _offer_packed(self, plan: Plan, source: str) -> None:
        """Offer a better plan of the relaxation, with each machine's jobs put in runs by FFD."""
        if not self.tight:
            bare, duration = self._bare, self._bare.problem.durations.__getitem__
            jobs = ([duration(job) for run in runs for job in run] for runs in plan)
            bare.offer([first_fit(sizes, bare.bounds.capacity) for sizes in jobs], source)
