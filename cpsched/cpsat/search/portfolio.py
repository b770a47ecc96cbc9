"""The steps of `Shop.solve`, and how they share the work."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, replace

from cpsched.base.budget import Budget, OutOfTime
from cpsched.base.cp_solver import hint_of
from cpsched.base.settings import Settings
from cpsched.cpsat.modelled_shop import ModelledShop
from cpsched.cpsat.search.adoption import acceptable_machines, adopt, adopt_order
from cpsched.cpsat.search.background import Background
from cpsched.cpsat.search.dispatching import Dispatcher
from cpsched.cpsat.search.model_search import UserModelSearch
from cpsched.cpsat.search.neighbourhoods import NeighbourhoodSearch
from cpsched.cpsat.search.parameters import Parameters
from cpsched.cpsat.search.priorities import Rule, by_latest_end, following, further_rules
from cpsched.cpsat.search.proposals import Proposer
from cpsched.cpsat.user_model.domains import Contradiction
from cpsched.cpsat.user_model.relaxation import Relaxation
from cpsched.shops.model.variables import Facts
from cpsched.shops.timing.timetable import Timetable

_LEAST_WORK = 0.01  # counted for any step, so that none can keep the turn


@dataclass
class _Step:
    """A way to improve the solution. Of those with a `share`, the one `due` first runs next."""

    run: Callable[[], None]
    share: Callable[[], float]
    due: float = 0


class Portfolio:
    """Solves a model with its `shops`, and gives every solution and bound to `search`.

    While the shop solver's timetables suit the model, it does nearly all the work. Otherwise the
    model is dispatched by several rules, and CP-SAT improves the best result. `budget` must have a
    finite amount of work, by which the steps are measured.
    """

    def __init__(
        self,
        search: UserModelSearch,
        shops: Sequence[ModelledShop],
        settings: Settings,
        budget: Budget,
    ) -> None:
        self._search, self._shops, self._settings, self._budget = search, shops, settings, budget
        self._lines = [shop.line for shop in shops]
        self._relaxation = Relaxation(self._lines, search.cost, budget)
        self._is_small = sum(len(line.jobs) for line in self._lines) <= Parameters.few_jobs
        self._proposers: list[Proposer] = []
        """One for each shop that has no optional jobs."""
        self._proposal: list[Timetable] = []
        self._is_understood = False
        """Whether the model took the latest proposal, at the cost that the shop solver expected."""
        self._dispatches = self._each_dispatch()
        self._best_rule: tuple[float, Rule] | None = None
        self._has_tried_all_rules, self._can_dispatch = False, True
        self._whole_effort, self._is_exhausted = Parameters.first_whole_effort, False

    def run(self) -> None:
        """Search until the solution is proven, or nothing is left to try. Raises OutOfTime."""
        search, budget = self._search, self._budget
        self._start()
        neighbourhoods = NeighbourhoodSearch(search, self._relaxation)
        loading = Parameters.work_of_loading * len(search.model.proto.variables)
        steps = [
            _Step(lambda: next(self._dispatches, None), self._share_of_dispatching),
            _Step(self._propose, self._share_of_proposals),
            _Step(neighbourhoods.step, lambda: bool(search.values)),
            _Step(self._search_whole, self._share_of_whole, 0 if self._is_small else loading),
        ]
        with closing(Background(search, self._settings.workers - 1)) as background:
            try:
                while not (search.settled or self._is_exhausted or background.has_finished):
                    budget.check(_LEAST_WORK)
                    if self._has_idle_cores:
                        background.advance()
                    self._take_turn(steps)
                    background.collect()
            except OutOfTime:
                background.collect()
                raise

    def _start(self) -> None:
        """Try the user's hint and the shop solver's first timetables, and find a first bound."""
        search, hint = self._search, hint_of(self._search.model)
        if hint and any(all(job.start.index in hint for job in line.jobs) for line in self._lines):
            search.part(hint, [], effort=1)
        for line in self._lines:
            self._budget.check()
            if not line.optional and not search.settled:
                self._proposers.append(
                    Proposer(line, self._relaxation, search, self._settings, self._budget)
                )
        self._offer_proposal()
        if not search.settled:
            search.raise_bound(self._relaxation.least_cost(self._lines[0], 0))

    def _take_turn(self, steps: list[_Step]) -> None:
        """Run the step that is due, and put its next turn off by its work over its share.

        A step whose share is infinite goes before all others.
        """
        shares = [(share, step) for step in steps if (share := step.share())]
        share, step = min(shares, key=lambda pair: (pair[0] < math.inf, pair[1].due))
        for other in steps:
            other.due = max(other.due, step.due)
        work_left = self._budget.work_left
        step.run()
        step.due += (work_left - self._budget.work_left + _LEAST_WORK) / share

    @property
    def _can_propose(self) -> bool:
        return any(proposer.can_improve for proposer in self._proposers)

    @property
    def _is_proposing(self) -> bool:
        """Whether the model takes the shop solver's timetables, and better ones may come."""
        return self._is_understood and self._can_propose

    @property
    def _has_idle_cores(self) -> bool:
        """Whether to search the whole model in the background. The shop solver uses all cores."""
        return self._settings.workers > 1 and not self._is_proposing

    def _share_of_proposals(self) -> float:
        is_wanted = self._is_proposing or any(proposer.is_late for proposer in self._proposers)
        return Parameters.proposing_shares[is_wanted] * self._can_propose

    def _share_of_dispatching(self) -> float:
        if self._is_proposing or not self._can_dispatch:
            return 0
        return Parameters.dispatching_share if self._has_tried_all_rules else math.inf

    def _share_of_whole(self) -> float:
        if self._has_idle_cores and (self._can_dispatch or self._search.values):
            return 0
        return Parameters.whole_shares[self._is_small or self._search.values is None]

    def _propose(self) -> None:
        """Run the shop solver's next round, and offer the result."""
        for proposer in self._proposers:
            if proposer.can_improve:
                proposer.improve()
        self._offer_proposal()

    def _offer_proposal(self) -> None:
        """Offer the shop solver's timetables to the model, if they are new and may gain."""
        search, proposal = self._search, [proposer.timetable for proposer in self._proposers]
        if len(proposal) < len(self._shops) or proposal == self._proposal or search.settled:
            return
        self._proposal, expected = proposal, max(each.least_cost for each in self._proposers)
        if expected < search.upper and not any(proposer.is_late for proposer in self._proposers):
            is_taken = adopt(search, self._shops, proposal, {})
            self._is_understood = is_taken and search.upper <= expected

    def _each_dispatch(self) -> Iterator[None]:
        """Try the standard rules, and then variations of the best. Pause after each."""
        if domains := self._relaxation.for_dispatching():
            dispatcher = Dispatcher(self._relaxation, domains, self._budget)
            first = self._try_rule(dispatcher, by_latest_end(self._lines, domains))
            yield
            if self._search.values is None:
                self._dispatch_warily(dispatcher, first)
            ends = [Facts(timetable).makespan for timetable in first]
            for rule in further_rules(self._relaxation, domains, ends):
                self._try_rule(dispatcher, rule)
                yield
            if self._proposal:
                self._try_rule(dispatcher, following(self._proposal, self._lines))
            self._has_tried_all_rules = True
            while self._best_rule:
                yield
                self._try_rule(dispatcher, self._best_rule[1].varied(self._search.rng))
        self._can_dispatch = False

    def _try_rule(self, dispatcher: Dispatcher, rule: Rule) -> list[Timetable]:
        """Dispatch by a rule, have CP-SAT complete or repair the timetables, and return them."""
        search, (timetables, choices, cost) = self._search, dispatcher.dispatch(rule)
        if cost < search.upper or search.values is None:
            is_taken = cost < math.inf and self._adopt(timetables, choices)
            if search.values is None and self._best_rule:
                is_taken = adopt_order(search, self._shops, timetables)
            cost = search.upper if is_taken else math.inf
        if not self._best_rule or cost < self._best_rule[0]:
            self._best_rule = cost, rule
        return timetables

    def _dispatch_warily(self, dispatcher: Dispatcher, refused: list[Timetable]) -> None:
        """Look for any solution, once timetables were `refused` for a reason that was not read.

        The reason is most often a job's machine, or else what goes on at once.
        """
        rule = by_latest_end(self._lines, dispatcher.domains)
        with suppress(Contradiction), dispatcher.domains.trial():
            dispatcher.domains.fix(acceptable_machines(self._search, self._shops, refused))
            for attempt in rule, replace(rule, is_serial=True):
                if self._adopt(*dispatcher.dispatch(attempt)[:2]):
                    return
        self._adopt(*dispatcher.dispatch(replace(rule, is_serial=True))[:2])

    def _adopt(self, timetables: list[Timetable], user_choices: dict[int, int]) -> bool:
        """Offer dispatched timetables with the choices for the user's tasks, and else without."""
        attempts = [user_choices, {}] if user_choices else [{}]
        return any(adopt(self._search, self._shops, timetables, choices) for choices in attempts)

    def _search_whole(self) -> None:
        """Have CP-SAT search all of the model, for twice as long as the last time."""
        self._search.whole(self._whole_effort, hint_of(self._search.model))
        self._whole_effort *= 2
        self._is_exhausted = self._search.has_finished  # on large numbers, without a proof
