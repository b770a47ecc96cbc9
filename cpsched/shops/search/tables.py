"""The records that the kernels of both forms of the search share."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(slots=True)
class SearchedJob:
    """What a job costs, where it may go, and what it is linked to. `costs.py` has the formulas."""

    due: int
    deadline: int
    weight: float  # the cost of a tick past `due`
    drift: float  # the cost of each tick of its end, which only guides the search
    fine: float  # the cost of ending past `due` at all
    home: int  # in a replan, its machine in the earlier plan; otherwise -1
    rank: int  # in a replan, its place in that machine's old order
    allowed: int  # in `links`: a bitset of its machines, in words of 32 bits
    choices: int  # in `links`, up to `choices_end`: its machines, by its stated times if it has any
    choices_end: int
    # Only the search on routes uses the rest.
    milestone: int  # the one that it waits for
    feeds: int  # in `links`, up to `feeds_end`: the milestones that wait for it
    feeds_end: int
    route: int  # where it is in `draft`
    slot: int


@dataclass(slots=True)
class Control:
    """All the single numbers of a chain."""

    random: int  # the state of the random generator
    moves: int  # how many have been drawn
    work: int  # how much has been done, in steps timed
    temperature: float
    climbs: int  # how many accepted moves have raised the cost by over half the temperature
    # The present move on routes: the slots at which its one or two routes start to change.
    route: int
    slot: int
    other_route: int  # NO_ROUTE if it keeps to one route
    other_slot: int
    is_sorting: bool  # whether it leads towards the order of the due dates
    # What that move has touched, and must be accepted or undone.
    routes_touched: int  # how many are listed in `touched`
    milestones_touched: int
    # The prices in the objective. The fine for a late job is the job's own.
    per_tardiness: float  # 1 or 0, for weighted tardiness
    per_makespan: float  # 1 or 0
    per_move: float  # for a job away from its home, or out of its old order
    # The prices that guide the search.
    per_overrun: float  # for a tick past a deadline
    per_machine_end: float  # for each tick of each machine's end
    per_maintenance: float  # for a MAINTAIN step
    per_piece: float  # for a job that may be preempted
    per_waste: float  # the most that a run's unused room can cost
    half_waste: float  # the room that costs half of that
    per_setup: float  # for a tick of setup
    fee: float  # for a job away from its home, and if `counts_order`, for one out of its old order
    counts_order: bool
    has_extras: bool  # whether deadlines, fines, fees or pieces cost anything
    leeway: float  # by which a move may seem to pass its threshold before the order gives it up
    previews: bool  # whether the order first times a move with no resources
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
    distance_bits: int  # a move's distance in steps is drawn below this many powers of two
    is_unrelated: bool  # whether some job has times of its own on some machines
    checks_dues: bool  # whether an estimate looks for jobs that a shift takes across their due date
    # These are copied from the shop's `Style`, which explains them.
    focus_share: int
    maintenance_share: int
    stay_share: int
    swap_share: int
    block_share: int
    carry_share: int
    batch_share: int
    join_share: int
    leave_share: int
    priority_share: int
    look_back_work: int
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
