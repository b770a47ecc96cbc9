"""The annealer's state as flat tables, for its kernels.

A *step* is one number: twice the job's number, plus 1 if the job may be preempted; or MAINTAIN. So
`step >> 1` is the job, and `step & 1` says whether to preempt it.

Each machine's sequence is a *route*, as in vehicle routing. All routes lie in one list of *slots*,
each with room to grow. A slot holds a step, and the machine's state after it. A route's first slot
holds no step, only the state at time 0. Slot 0 is in no route, so 0 can stand for "no slot".

There are two copies of the slots. `current` is the accepted solution, and a move is worked out in
`draft`. Between moves they are equal. Every range below excludes its end.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from cpsched.shops.search.tables import Control, SearchedJob, TimedStep
from cpsched.shops.timing.tables import State

SPARE_SLOT = 0
"""The slot that holds a step which a move brings in from outside all routes."""
NO_ROUTE = -1


@dataclass(slots=True)
class RouteSlot:
    """A step, and what it costs at its present time."""

    step: int
    cost: float  # with the terms that only guide the search
    value: float  # its part of the objective
    overrun: float  # the time by which it misses its deadline
    slope: float  # what a delay of one tick would cost
    slopes: float  # the sum of the route's slopes up to here; kept only in `current`


@dataclass(slots=True)
class Route:
    """Where a machine's slots are, and which of them the present move has touched."""

    first: int  # the slot with the state at time 0
    last: int  # one past its last step in `current`
    limit: int  # the most that `last` may become
    draft_last: int  # `last` in `draft`
    changed: int  # up to `changed_end`: the slots in which `draft` may differ; 0 if none
    changed_end: int
    stale: int  # up to `stale_end`: the slots of `draft` that are still to be timed; 0 if none
    stale_end: int
    booked: int  # how many of its maintenances have resources booked
    has_rebooked: bool  # whether those are the draft's, and may differ from those of `current`
    resequenced: int  # how many of its jobs have left their old order, if `Control.counts_order`
    draft_resequenced: int
    penalty: float  # the cost of each tick by which it ends after `Control.target`


@dataclass(slots=True)
class Milestone:
    """The moment at which a set of jobs, its predecessors, have all ended."""

    time: int  # in `current`
    draft_time: int
    guess: int  # its time as the estimate of one move sees it
    guessed_in: int  # the number of that move
    predecessors: int  # in `links`, up to `successors`
    successors: int  # in `links`, up to `successors_end`: the jobs that wait for it
    successors_end: int
    is_stale: bool  # whether a predecessor has been timed since `draft_time` was set
    is_changed: bool  # whether it is listed in `touched`


@dataclass(slots=True)
class Piece:
    """A range of slots of `current`, from `first` to `last` on `route`, that a move keeps together.

    From the slot at which it starts to change, the route `to` is rebuilt from its pieces in order.
    """

    route: int
    first: int
    last: int
    to: int
    shifted: int  # the estimate has not timed the slots from here on, but put them later by `shift`
    shift: int


class Sequences(NamedTuple):
    """One copy of all routes. A slot has the same index in both lists."""

    slots: list[RouteSlot]
    states: list[State]


class SearchTables(NamedTuple):
    """All that a chain's kernels work on, besides the timing's `Tables`."""

    control: list[Control]  # just one, in a list so that a kernel can change it
    jobs: list[SearchedJob]
    routes: list[Route]  # by machine
    milestones: list[Milestone]
    links: list[int]  # the lists of numbers into which jobs and milestones point
    current: Sequences
    draft: Sequences
    pieces: list[Piece]  # the four of the present move
    scratch: list[State]  # one for each of the move's routes
    touched: list[int]  # the routes, and from index `len(routes)` on the milestones, of the move
    booked_starts: list[int]  # of each route's booked maintenances, from the index of its `first`
    tops: list[int]  # scratch space for `pile_up`
    exponentials: list[float]  # quantiles of the exponential distribution, to draw thresholds from
    best: list[TimedStep]  # route after route
