"""An explanation in words, which the terminal and the page share."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from heapq import nlargest
from itertools import takewhile
from typing import NamedTuple

from cpsched.base.numbers import Exact, exact, exact_text
from cpsched.base.text import shortened
from cpsched.checker import violations_of
from cpsched.explain.orders import Orders
from cpsched.explain.timeline import Cause
from cpsched.explain.why import Explainer, Holder, Part, Why
from cpsched.instance import Instance
from cpsched.schedule import Schedule

# A resource's name, or a fixture's family, takes the place of the braces.
_LABELS = {
    Cause.WORK: "own work",
    Cause.PREDECESSORS: "predecessors' work",
    Cause.ABORTED: "aborted work",
    Cause.LAG: "lags",
    Cause.RELEASE: "waiting for a release",
    Cause.BUSY: "machines busy",
    Cause.KEPT: "machines kept for other jobs",
    Cause.SETUP: "setups",
    Cause.MAINTENANCE: "maintenance",
    Cause.RESOURCE: "waiting for {}",
    Cause.OFF_DUTY: "outside the hours of {}",
    Cause.FIXTURE: "waiting for fixture {}",
    Cause.CLOSED: "closed time",
    Cause.CLOSING: "too near closing to start",
    Cause.HISTORY: "idle before the replan",
    Cause.IDLE: "idle in the plan",
}
_BY_RIVALS = (Cause.BUSY, Cause.KEPT, Cause.RESOURCE, Cause.FIXTURE)
_MOST_EFFORT = 1_000_000  # of an `Explainer`, for all the late jobs of one page
_MOST_HOLDERS, _MOST_IN_BRIEF, _LONGEST_NAME = 5, 3, 40


class PartText(NamedTuple):
    """A part of an explanation: what it is, how long it is, and who took the time, if anyone."""

    label: str
    time: str
    holders: list[str]


class Reason(NamedTuple):
    """A whole explanation: what its `parts` add up to, and what holds for the job `alone`.

    `in_brief` names only the largest parts.
    """

    heading: str
    parts: list[PartText]
    alone: str
    is_late_alone: bool
    in_brief: str


class Wording(NamedTuple):
    """Puts explanations into words, with functions that write a `length` and a moment (`when`)."""

    length: Callable[[Exact], str]
    when: Callable[[Exact], str]
    machine_names: Mapping[int, str]
    is_replan: bool

    def reasons(
        self, instance: Instance, plan: Schedule, jobs: Iterable[str], added: Iterable[str]
    ) -> dict[str, Reason]:
        """Explain late jobs with no search, each as its order if it ends one.

        Of very many only the first are explained, and none in a plan that breaks the rules.
        `added` has the jobs that a replan has added.
        """
        if not (jobs := list(jobs)) or violations_of(instance, plan, with_deadlines=False):
            return {}
        explainer, orders = Explainer(instance, plan, added), Orders(instance)
        affordable = takewhile(lambda _: explainer.effort < _MOST_EFFORT, jobs)
        return {job: self.reason(explainer.why(orders.reported(job))) for job in affordable}

    def reason(self, why: Why) -> Reason:
        """Put one explanation into words."""
        limit = _first_limit(why)
        is_late_alone = bool(why.alone and limit is not None and why.alone.lower_bound > limit)
        parts = self._parts(why)
        largest = nlargest(_MOST_IN_BRIEF, range(len(parts)), key=lambda at: why.parts[at].time)
        brief = [f"{parts[at].label} {parts[at].time}" for at in largest]
        in_brief = ", ".join(brief + ["…"] * (len(parts) > len(brief)))
        return Reason(self._heading(why), parts, self._alone(why), is_late_alone, in_brief)

    def _heading(self, why: Why) -> str:
        """Say what time the parts add up to."""
        total = self.length(exact(why.end - why.release, "the time"))
        release, end = self.when(why.release), self.when(why.end)
        return f"{total} from its release at {release} to its end at {end}"

    def _parts(self, why: Why) -> list[PartText]:
        return [
            PartText(
                _LABELS[part.cause].format(shortened(part.resource, _LONGEST_NAME)),
                self.length(part.time),
                self._holders(part, why),
            )
            for part in why.parts
        ]

    def _alone(self, why: Why) -> str:
        """Say how early the job could end alone, whether that is in time, and what is unproven."""
        if why.alone is None:
            return "It had begun before the replan, so history settles its end."
        (bound, reached), limit = why.alone, _first_limit(why)
        alone = "alone from now on" if self.is_replan else "alone"
        earliest = f"its earliest end is {self.when(bound)}"
        if bound < reached:
            earliest = f"it cannot end before {self.when(bound)}"
        caveat = f" That is only a lower bound: the best found is {self.when(reached)}."
        caveat *= bound < reached
        if limit is not None and bound > limit:
            late = self.length(exact(bound - limit, "the tardiness"))
            return f"It could not be on time even {alone}: {earliest}, {late} late.{caveat}"
        in_time = " So it could be on time." * (limit is not None and reached <= limit < why.end)
        return f"{alone.capitalize()}, {earliest}.{caveat}{in_time}"

    def _holders(self, part: Part, why: Why) -> list[str]:
        """List the first few that took a part's time. The job itself goes without saying."""
        if part.cause == Cause.WORK and why.name == why.job:
            return []
        with_weight = part.cause in _BY_RIVALS
        lead, more = "held by " * bool(part.resource), len(part.holders) - _MOST_HOLDERS
        texts = [lead + self._holder(one, with_weight) for one in part.holders[:_MOST_HOLDERS]]
        return texts + [f"and {more:,} more"] * (more > 0)

    def _holder(self, holder: Holder, with_weight: bool) -> str:
        """Write such as "hub: 3 h on Mill, weight 2"."""
        name = "maintenance" if holder.job is None else shortened(holder.job, _LONGEST_NAME)
        machine = self.machine_names.get(holder.machine, f"machine {holder.machine}")
        weight = holder.weight if with_weight else None
        weighted = "" if weight is None else f", weight {exact_text(weight)}"
        time = self.length(holder.time)
        return f"{name}: {time} on {shortened(machine, _LONGEST_NAME)}{weighted}"


def _first_limit(why: Why) -> Exact | None:
    """Return the earlier of a job's due date and its deadline, or None if it has neither."""
    return min((limit for limit in (why.due, why.deadline) if limit is not None), default=None)
