"""The solve of the residual shop, reported in terms of the whole plan."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from cpsched.base.budget import Budget
from cpsched.base.numbers import Exact, exact
from cpsched.base.settings import Settings
from cpsched.base.text import abridged
from cpsched.replan.comparison import first_pieces
from cpsched.replan.history import History, shifted
from cpsched.replan.repair import Fallback
from cpsched.replan.residual import Residual
from cpsched.result import late_jobs, value_of
from cpsched.rules.objectives import COMPLETION, MAKESPAN, tardiness, value_of_ends
from cpsched.schedule import Schedule
from cpsched.shops.earlier_plan import NO_HOME, EarlierPlan
from cpsched.shops.incumbent import ShopIncumbent
from cpsched.shops.steadying import SteadyIncumbent, search_steadily
from cpsched.shops.timing.events import events_of
from cpsched.shops.timing.timetable import Timetable
from cpsched.shops.timing.turns import steps_in_turn
from cpsched.solve.shop import ShopSolve
from cpsched.solve.snapshot import Snapshot

_HISTORY = "what has already begun"
_MOST_NAMED = 3


class Search(NamedTuple):
    """What a replan minimises and how. `move_cost` is in the objective's unit."""

    objective: str
    move_cost: Exact
    settings: Settings
    budget: Budget


class ReplanSolve(ShopSolve):
    """Searches the `residual` shop that `history` leaves, starting from the `fallback`.

    The answer is the fallback, unless a plan is better both with and without its move costs.
    """

    def __init__(
        self,
        history: History,
        residual: Residual,
        fallback: Fallback,
        search: Search,
        on_change: Callable[[Snapshot], None],
    ) -> None:
        objective, self._move_cost, settings, budget = search
        super().__init__(residual, objective, settings, budget, lambda _: None)
        self._history, self._whole, self._residual = history, history.instance, residual
        whole, schedule = self._whole, fallback.schedule
        ends = residual.ends.items()
        self._ends = {whole.positions[job]: end for job, end in ends if job in whole.positions}
        self._missed = tardiness(whole.rules, self._ends, "deadline")
        self._fallback = {
            "makespan": value_of(whole, schedule, MAKESPAN),
            "value": value_of(whole, schedule, objective),
            "overrun": sum(late_jobs(whole, schedule, "deadline").values()),
            "source": fallback.source,
            "checked_schedule": lambda: schedule,
        }
        self._is_set_up = False
        self._adopt(Schedule(shifted(fallback.later, -history.now)), fallback.source)
        incumbent = self._chooser = self._incumbent
        incumbent.earlier = self._earlier = self._earlier_plan()
        incumbent.seeds.append(steps_in_turn(incumbent.scheduler, incumbent.plan))
        self._fallback_disturbs = self._earlier.disturbed(incumbent.plan)
        if self._move_cost:
            in_ticks = Fraction(self._move_cost) / self._in_units(1)
            self._chooser = SteadyIncumbent(incumbent, in_ticks, self._changed)
        self._on_change, self._is_set_up = on_change, True

    def improve(self, method: str) -> None:
        """Search for a better plan, unless the fallback meets the bound. Raises OutOfTime."""
        best = self.snapshot()
        self._on_change(best)
        if best.value == best.lower_bound and not self._incumbent.overrun:
            return
        if isinstance(self._chooser, SteadyIncumbent):
            search_steadily(self._chooser, method)
        else:
            self.run(method, None, warm_start=True)

    def snapshot(self) -> Snapshot:
        """The best plan and bound so far, with history's share of each figure added."""
        found = self._whole_snapshot(self._chooser)
        fallback = found._replace(**self._fallback)  # type: ignore[arg-type]
        more_disturbed = self._move_cost and (
            self._earlier.disturbed(self._chooser.plan) - self._fallback_disturbs
        )
        value = found.value + max(self._move_cost * more_disturbed, 0)
        return found if (found.overrun, value) < (fallback.overrun, fallback.value) else fallback

    def _whole_snapshot(self, chooser: ShopIncumbent) -> Snapshot:
        """The bound so far with this incumbent's plan, in terms of the whole plan."""
        rest, objective, missed = self._snapshot_of(chooser), chooser.objective, self._missed
        whole = rest._replace(
            makespan=self._with_history(rest.makespan, MAKESPAN),
            value=self._with_history(rest.value, objective),
            lower_bound=self._with_history(rest.lower_bound, objective),
            overrun=exact(rest.overrun + sum(missed.values()), "the overrun"),
        )
        if missed:
            whole = whole._replace(conflict=[self._whole.names[min(missed)]])
        sunk = value_of_ends(self._whole.rules, self._ends, objective)
        if missed or (self._ends and whole.lower_bound == sunk and not rest.conflict):
            whole = whole._replace(proof=_HISTORY)
        return whole._replace(proof=whole.proof + self._assumptions())

    def _assumptions(self) -> str:
        """What the bound takes for granted beyond history, as the end of a proof's text."""
        paused, rounded_to = self._history.paused, self._residual.rounded_to
        text = f", with the pieces of {abridged(paused, _MOST_NAMED)} as planned" if paused else ""
        if rounded_to is not None:
            text += f", with the rest of a stopped job in whole ticks (of {exact(rounded_to, '')})"
        return text

    def _with_history(self, value: Exact, objective: str) -> Exact:
        """The whole plan's value, if the residual shop's is `value`."""
        rules, history = self._whole.rules, self._history
        sunk = value_of_ends(rules, self._ends, objective)
        if objective == MAKESPAN:
            return exact(max(sunk, history.now + value) if history.left else sunk, "the value")
        if objective == COMPLETION:
            value += history.now * sum(rules.job(job).weight for job in history.left)
        return exact(sunk + value, "the value")

    def _earlier_plan(self) -> EarlierPlan:
        """Where the earlier plan had the residual shop's jobs. A displaced one has no place."""
        history, allowed = self._history, self._incumbent.shop.allowed
        homes, ranks = [NO_HOME] * len(allowed), [0] * len(allowed)
        for rank, (name, event) in enumerate(first_pieces(history.plan).items()):
            job = self._residual.positions.get(name)
            if job is not None and event.machine - 1 in allowed[job]:
                homes[job], ranks[job] = event.machine - 1, rank
                if name in history.stopped and not self._whole.rules.resumable:
                    homes[job] = NO_HOME
        return EarlierPlan(homes, ranks)

    def _events(self, timetable: Timetable, source: str) -> Schedule:
        return self._history.checked_plan(events_of(self._instance, timetable, self._unit), source)

    def _changed(self, _: object) -> None:
        """Report news, and stop the stages once the whole plan meets its bound.

        A job that has begun may end last, so that a shorter rest would gain nothing.
        """
        if self._is_set_up:
            self._on_change(self.snapshot())
            best = self._whole_snapshot(self._incumbent)
            if best.value == best.lower_bound and not self._incumbent.overrun:
                self._incumbent.is_given_up = True
