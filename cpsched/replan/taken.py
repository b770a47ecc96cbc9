"""What the events that a replan keeps have taken of the resources and the fixtures."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate, chain, pairwise
from typing import NamedTuple

from cpsched.base.numbers import Exact
from cpsched.checker.usage import Taking, resource_use
from cpsched.replan.history import History
from cpsched.rules.resource_ticks import Use
from cpsched.rules.resources import FIXTURES, Resource
from cpsched.rules.ticks import ShopProblem, in_ticks
from cpsched.schedule import MAINTENANCE, Replanned


class _Level(NamedTuple):
    """A span, counted from now, throughout which so much of a resource is taken."""

    start: Exact
    end: Exact
    amount: int


class Taken:
    """History's use of each resource, counted from now, as far as it matters to what is left.

    The past matters only for fixtures, since a job that keeps one has held it since its machine's
    previous job. `families` are those that history has left the machines with.
    """

    def __init__(self, history: History, families: Sequence[str | None]) -> None:
        self._history, instance = history, history.instance
        machines, limited = instance.rules.machines, {each.name for each in instance.rules.fixtures}
        self._idle_since: dict[int, Exact] = {}
        """By position, for each machine whose first job may keep a limited fixture."""
        self._first_kept: dict[str, Exact] = {}
        """By family, the earliest moment from which such a job would hold one."""
        for at, (machine, family) in enumerate(zip(machines, families, strict=True)):
            for kept in limited.intersection([family, machine.after_maintenance]):
                since = self._idle_since[at] = self._end_of_work(at + 1)
                self._first_kept[str(kept)] = min(since, self._first_kept.get(str(kept), 0))
        events = chain(history.kept_events(), *history.implied.values())
        schedule = Replanned(events, history.now, history.families, history.notation)
        self._levels = {
            resource[:2]: list(self._levels_of(resource, takings))
            for resource, takings in resource_use(instance, schedule)
        }
        edges = (edge for levels in self._levels.values() for span in levels for edge in span[:2])
        moments = {*edges, *self._idle_since.values()}
        self.times = {moment for moment in moments if moment > 0}
        """The moments after now that the ticks must be fine enough for."""
        past = sorted(moment for moment in moments if moment < 0)
        self._past_ticks: Mapping[Exact, int] = dict(zip(past, range(-len(past), 0), strict=True))

    def added_to(self, shop: ShopProblem, resources: Sequence[Resource], unit: int) -> ShopProblem:
        """Return `shop`, whose resources are these, with its `taken` and `idle_since` filled in.

        Of moments before now only the order matters, so they lie a tick apart.
        """

        def tick(moment: Exact) -> int:
            return self._past_ticks[moment] if moment < 0 else in_ticks(moment, unit)

        with_use = []
        for resource, ticks in zip(resources, shop.resources, strict=True):
            levels = self._levels.get(resource[:2], ())
            taken = [Use(tick(start), tick(end), amount) for start, end, amount in levels]
            with_use.append(replace(ticks, taken=taken))
        machines = list(shop.machines)
        for at, since in self._idle_since.items():
            machines[at] = replace(machines[at], idle_since=tick(since))
        return replace(shop, machines=machines, resources=with_use)

    def _end_of_work(self, number: int) -> Exact:
        """When a machine's last kept job or setup ends, or else when history began."""
        history = self._history
        ends = (event.end for event in history.kept[number] if event.kind != MAINTENANCE)
        return max(ends, default=history.notation.began) - history.now

    def _levels_of(self, resource: Resource, takings: Sequence[Taking]) -> Iterator[_Level]:
        """Yield the spans between one change of a resource's use and the next, but for empty ones.

        An edited history may take more than there is. That counts as all of it.
        """
        since = self._first_kept.get(resource.name, 0) if resource.kind == FIXTURES else 0
        changes, now = Counter[Exact](), self._history.now
        for start, end, amount, _ in takings:
            changes[max(start - now, since)] += amount
            changes[max(end - now, since)] -= amount
        moments = sorted(moment for moment, change in changes.items() if change)
        amounts = accumulate(changes[moment] for moment in moments)
        for (start, end), amount in zip(pairwise(moments), amounts, strict=False):
            if amount:
                yield _Level(start, end, min(amount, resource.count))
