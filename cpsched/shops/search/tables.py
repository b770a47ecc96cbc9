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

from cpsched.shops.timing.tables import Booking, State

SPARE_SLOT = 0
"""The slot that holds a step which a move brings in from outside all routes."""
NO_ROUTE = -1


@dataclass(slots=True)
class SearchedJob:
    """What a job costs, what it is linked to, and where it is. `costs.py` has the formulas."""

    due: int
    deadline: int
    weight: float  # the cost of a tick past `due`
    drift: float  # the cost of each tick of its end, which only guides the search
    fine: float  # the cost of ending past `due` at all
    home: int  # in a replan, its machine in the earlier plan; otherwise -1
    milestone: int  # the one that it waits for
    feeds: int  # in `links`, up to `feeds_end`: the milestones that wait for it
    feeds_end: int
    allowed: int  # in `links`: a bitset of its machines, in words of 32 bits
    choices: int  # in `links`, up to `choices_end`: its machines, by its stated times if it has any
    choices_end: int
    route: int  # where it is in `draft`
    slot: int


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


@dataclass(slots=True)
class Control:
    """All the single numbers of a chain."""

    random: int  # the state of the random generator
    moves: int  # how many have been drawn
    work: int  # how much has been done, in steps timed
    # The present move: the slots at which its one or two routes start to change.
    route: int
    slot: int
    other_route: int  # NO_ROUTE if it keeps to one route
    other_slot: int
    is_sorting: bool  # whether it leads towards the order of the due dates
    # What the present move has touched, and must be accepted or undone.
    routes_touched: int  # how many are listed in `touched`
    milestones_touched: int
    has_rebooked: bool  # whether the crews' bookings may differ from `accepted_bookings`
    accepted_booked: int  # how many of those are in use
    # The prices in the objective. The fine for a late job is the job's own.
    per_tardiness: float  # 1 or 0, for weighted tardiness
    per_makespan: float  # 1 or 0
    per_move: float  # for a job away from its home
    # The prices that guide the search.
    per_overrun: float  # for a tick past a deadline
    per_machine_end: float  # for each tick of each machine's end
    per_maintenance: float  # for a MAINTAIN step
    per_piece: float  # for a job that may be preempted
    per_waste: float  # the most that a run's unused room can cost
    half_waste: float  # the room that costs half of that
    fee: float  # for a job away from its home
    has_extras: bool  # whether deadlines, fines, fees or pieces cost anything
    target: int  # the makespan to reach, which is a tick below the best one
    most_penalty: float  # the limit of `Route.penalty`
    # The current solution.
    cost: float  # the sum of the accepted moves' changes
    value: float  # the sum of the slots' values
    overrun: float  # and of their overruns
    critical: int  # the route that ends last
    # The best solution, which is ranked by overrun, then value, and then cost.
    best_cost: float
    best_value: float
    best_overrun: float
    best_count: int  # how many steps of `best` are in use
    is_new: bool  # whether Python has yet to read it
    goal: float  # a value that cannot be beaten
    is_halted: bool  # whether that has been reached
    # How moves are drawn and estimated.
    focus: int  # the job near which the focused moves start
    distance_bits: int  # a move's distance in slots is drawn below this many powers of two
    is_unrelated: bool  # whether some job has times of its own on some machines
    checks_dues: bool  # whether an estimate looks for jobs that a shift takes across their due date
    # These are copied from the shop's `Style`, which explains them.
    focus_share: int
    maintenance_share: int
    stay_share: int
    swap_share: int
    block_share: int
    tries: int
    sorts: bool
    matches_work: bool
    chases_setups: bool
    reach: int


@dataclass(slots=True)
class TimedStep:
    """A step of the best solution."""

    step: int
    route: int
    end: int
    maintenance_start: int  # as in `State`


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
    accepted_bookings: list[Booking]  # those of `current`; the timing's `Tables` have the draft's
    new_bookings: list[Booking]  # scratch space for one route's
    exponentials: list[float]  # quantiles of the exponential distribution, to draw thresholds from
    best: list[TimedStep]  # route after route
