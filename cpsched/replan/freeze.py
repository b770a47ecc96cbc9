"""A replan with a freeze: what the repair starts before some moment stays as it is.

Other jobs may still fill the gaps between the frozen events, which no shop of the solver can state.
So there are two shops. In the *firm* one the frozen events are history and the gaps are lost, so
all its plans keep the freeze. In the *pinned* one only the frozen jobs are held, by a release and a
deadline each, so its bound is valid. Where there is no gap to use, the firm shop serves for both.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection
from dataclasses import replace
from itertools import groupby
from operator import attrgetter

from cpsched.base.numbers import Exact
from cpsched.replan.comparison import first_pieces
from cpsched.replan.history import History
from cpsched.replan.repair import Fallback
from cpsched.replan.residual import Residual
from cpsched.replan.solver import ReplanSolve, Search
from cpsched.rules.job import Job
from cpsched.schedule import JOB, SETUP, Event, Schedule, in_time_order
from cpsched.solve.snapshot import Snapshot

_AMONG = ", among plans that keep the freeze"


class FrozenSolve:
    """Searches for a better plan than the `repair` that keeps what that starts before `until`."""

    def __init__(
        self,
        history: History,
        repair: Fallback,
        until: Exact,
        search: Search,
        on_change: Callable[[Snapshot], None],
    ) -> None:
        self._history, self._search, self._on_change = history, search, on_change
        self._frozen = frozen = frozen_events(history, repair.later, until)
        firm = _with_all_before(history, repair.later, frozen)
        rest = [event for event in repair.later if event not in firm]
        firm_history = history.extended_by([e for e in repair.later if e in firm], rest)
        self._firm = ReplanSolve(
            firm_history, Residual(firm_history), repair._replace(later=rest), search, self._report
        )
        self._pinned_shop: _PinnedShop | None = None
        self._pinned: ReplanSolve | None = None
        if len(firm) > len(frozen) or _has_a_gap(firm_history, history):
            self._pinned_shop = _PinnedShop(history, repair.later, frozen)
            self._pinned = ReplanSolve(history, self._pinned_shop, repair, search, lambda _: None)
            self._pinned.raise_quick_bounds()
        self._is_pinned_searched = False

    def improve(self, method: str) -> None:
        """Search the firm shop, and if that ends in time, the pinned one. Raises OutOfTime."""
        self._on_change(best := self.snapshot())
        if best.value > best.lower_bound or best.overrun:
            self._firm.improve(method)
            best = self.snapshot()
        if self._pinned_shop and (best.value > best.lower_bound or best.overrun):
            schedule = best.checked_schedule()
            fallback = Fallback(schedule, self._history.events_after(schedule), best.source)
            self._pinned, self._is_pinned_searched = (
                ReplanSolve(self._history, self._pinned_shop, fallback, self._search, self._report),
                True,
            )
            self._pinned.improve(method)

    def snapshot(self) -> Snapshot:
        """The best plan that keeps the freeze, and a bound on all such plans."""
        best = self._firm.snapshot()
        if self._pinned and self._pinned_shop:
            pinned = self._pinned.snapshot()
            if self._is_pinned_searched and self._frozen <= set(pinned.checked_schedule().events):
                best = pinned
            conflict = [job for job in pinned.conflict if job not in self._pinned_shop.held_only]
            best = best._replace(
                lower_bound=pinned.lower_bound, proof=pinned.proof, conflict=conflict
            )
        return best._replace(proof=best.proof + _AMONG)

    def _report(self, _: Snapshot) -> None:
        self._on_change(self.snapshot())


def frozen_events(history: History, repaired: list[Event], until: Exact) -> set[Event]:
    """Return the `repaired` events that start before `until`, but for new and displaced jobs'."""
    old, new = first_pieces(history.plan), first_pieces(Schedule(repaired))
    loose = history.stopped | {
        job for job, event in new.items() if job not in old or old[job].machine != event.machine
    }
    return {event for event in repaired if event.start < until and event.job not in loose}


def _with_all_before(history: History, events: list[Event], frozen: set[Event]) -> set[Event]:
    """Add to `frozen` the other `events` that must be history if those are.

    They are the earlier events of a machine, all events of a job, and those of its predecessors.
    """
    instance, ordered = history.instance, in_time_order(events)
    places: dict[str | None, list[int]] = {}
    for at, event in enumerate(ordered):
        places.setdefault(event.job, []).append(at)
    places.pop(None, None)
    taken, waiting = set[int](), [at for at, event in enumerate(ordered) if event in frozen]
    while waiting:
        if (at := waiting.pop()) in taken:
            continue
        taken.add(at)
        machine, _, job, _, _ = ordered[at]
        waiting += [at - 1] * (at > 0 and ordered[at - 1].machine == machine)
        if job is not None:
            for needed in job, *instance.rules.job(instance.positions[job]).after:
                waiting += places.pop(needed, ())
    return {ordered[at] for at in taken}


def _has_a_gap(firm: History, history: History) -> bool:
    """Return whether a job or a maintenance might fit before an event that `firm` has added."""
    unit = history.instance.ticks_per_unit
    for number in range(1, history.instance.machines + 1):
        free = max([history.now, *(event.end for event in history.kept[number])])
        follows_setup = False  # nothing can come between a setup and its job
        for event in firm.kept[number][len(history.kept[number]) :]:
            gap = math.floor(free * unit), event.start * unit
            if not follows_setup and _fits_work(firm, number - 1, *gap):
                return True
            free, follows_setup = max(free, event.end), event.kind == SETUP
    return False


def _fits_work(firm: History, at: int, since: int, until: Exact) -> bool:
    """Return whether a job that is left, or a maintenance, might fit these ticks on a machine."""
    shop = firm.instance.shop_problem
    machine = shop.machines[at]
    tasks = {
        (shop.releases[job], math.floor(shop.lengths[at][job] * share))
        for job, share in firm.left.items()
        if at in shop.allowed[job]
    }
    tasks |= {(0, machine.maintenance)} if machine.maintained and firm.left else set()
    needs_one_span = not (shop.resumable or machine.unattended or machine.time_based)
    for release, length in tasks:
        start = max(since, release)
        if start + length <= until and not needs_one_span:
            return True
        is_possible = start + length <= until and length <= machine.hours.longest
        if is_possible and machine.hours.earliest(start, length) + length <= until:
            return True
    return False


class _PinnedShop(Residual):
    """The residual shop with each job of the `frozen` events held where `repaired` has it.

    Attributes:
        held_only: The jobs whose deadline here is not one of their own that they miss.
    """

    def __init__(self, history: History, repaired: list[Event], frozen: Collection[Event]) -> None:
        pieces = sorted((e for e in repaired if e.kind == JOB), key=attrgetter("job", "start"))
        self._pieces = {job: list(own) for job, own in groupby(pieces, attrgetter("job"))}
        self._frozen, self.held_only = frozen, set[str]()
        super().__init__(history)

    def _job(self, position: int, share: Exact) -> Job:
        job, name = super()._job(position, share), self._whole.names[position]
        first, last = self._pieces[name][0], self._pieces[name][-1]
        if first not in self._frozen:
            return job
        job = replace(job, release=first.start - self._now, machines=[first.machine])
        end, deadline = last.end - self._now, self._whole.rules.job(position).deadline
        if last not in self._frozen or (deadline is not None and deadline < last.end):
            return job
        self.held_only.add(name)
        return replace(job, deadline=end)
