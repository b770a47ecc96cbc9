"""The annealer's state as flat tables, for its kernels.

Each machine's sequence is a *route* of slots, as in vehicle routing. The first slot holds only the
machine's state at time 0. `current` is the accepted solution, and a move is worked out in `draft`.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from cpsched.shops.timing.tables import Booking, State

SPARE_SLOT = 0
"""It belongs to no route, and holds a step that a move brings in."""
NO_ROUTE = -1


@dataclass(slots=True)
class JobRow:
    """A job costs weight × tardiness + drift × end + fine if tardy + a fee if not at `home`."""

    release: int
    due: int
    deadline: int
    weight: float
    drift: float
    fine: float
    home: int
    milestone: int
    feeds: int  # to feeds_end in `links`: the milestones that wait for it
    feeds_end: int
    allowed: int  # in `links`: a bitset of its machines, in words of 32
    choices: int  # to choices_end in `links`: its machines, fastest first
    choices_end: int
    route: int
    slot: int


@dataclass(slots=True)
class Slot:
    step: int  # twice the job, plus 1 to preempt it; or MAINTAIN
    cost: float
    value: float  # its part of the objective
    overrun: float  # past its deadline
    slope: float  # what one tick's delay would cost
    slopes: float  # their sum up to here; only in `current`


@dataclass(slots=True)
class Route:
    first: int
    last: int  # one past the last step
    limit: int  # of `last`
    draft_last: int
    changed: int  # to changed_end: the slots in which `draft` may differ; 0 if none
    changed_end: int
    stale: int  # to stale_end: the slots that are still to be timed; 0 if none
    stale_end: int
    penalty: float  # for each tick beyond the target


@dataclass(slots=True)
class Milestone:
    """When its predecessors have all ended."""

    time: int
    draft_time: int
    guess: int  # during the estimate of the move `guessed_in`
    guessed_in: int
    predecessors: int  # in `links`, where its successors follow
    successors: int
    successors_end: int
    is_stale: bool
    is_changed: bool


@dataclass(slots=True)
class Piece:
    """Slots of `current` that a move appends to the route `to`."""

    route: int
    first: int
    last: int
    to: int
    shifted: int  # from this slot on, the estimate has put them later by `shift`
    shift: int


@dataclass(slots=True)
class Control:
    random: int
    moves: int
    work: int
    # The move: where its routes start to change, and what it has touched.
    route: int
    slot: int
    other_route: int
    other_slot: int
    is_sorting: bool  # towards the order of the due dates
    routes_touched: int
    milestones_touched: int
    has_rebooked: bool
    accepted_bookings: int
    # What is minimised; costs.py has the formulas.
    per_tardiness: float
    per_makespan: float
    per_overrun: float
    per_machine_end: float
    per_stop: float
    per_piece: float
    per_waste: float
    half_waste: float
    fee: float
    per_move: float
    has_extras: bool
    target: int  # for the machines' ends
    most_penalty: float
    # The current solution, and the best.
    cost: float
    value: float
    overrun: float
    critical: int  # the route that ends last
    best_cost: float
    best_value: float
    best_overrun: float
    best_count: int
    is_new: bool
    goal: float
    is_halted: bool  # at the goal
    # How moves are drawn and estimated; parameters.py explains them.
    focus: int
    distance_bits: int
    focus_share: int
    stop_share: int
    stay_share: int
    swap_share: int
    block_share: int
    tries: int
    sorts: bool
    matches_work: bool
    chases_setups: bool
    is_unrelated: bool
    reach: int
    checks_dues: bool


@dataclass(slots=True)
class TimedStep:
    step: int
    route: int
    end: int
    stop: int


class Sequences(NamedTuple):
    slots: list[Slot]
    states: list[State]


class Search(NamedTuple):
    control: list[Control]  # one
    jobs: list[JobRow]
    routes: list[Route]
    milestones: list[Milestone]
    links: list[int]
    current: Sequences
    draft: Sequences
    pieces: list[Piece]  # four
    scratch: list[State]  # one for each side of a move
    touched: list[int]  # routes, and from the number of routes on, milestones
    accepted_bookings: list[Booking]
    exponentials: list[float]
    best: list[TimedStep]
