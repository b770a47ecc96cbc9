"""One order of all jobs, as flat tables for the kernels.

The order keeps every job behind its predecessors, and each machine does its jobs in that order. So
one pass times a solution, and no move can make a cycle.

Each job has a *node*, with the job's number. After those comes one node for each machine, its
*head*, which holds the machine's state at time 0. A machine's nodes form a ring through its head.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from cpsched.shops.search.tables import Control, SearchedJob, TimedStep
from cpsched.shops.timing.sharing import Preparation
from cpsched.shops.timing.tables import MachineRow, State


@dataclass(slots=True)
class Node:
    """Where a job is, what it costs there, and what a delay of it would cost."""

    machine: int
    timed_on: int  # the machine that its state is from
    position: int  # in the order; -1 for a head
    previous: int  # the nodes beside it on its machine
    following: int
    stale_in: int  # the number of the last move for which it had to be timed or counted again
    previewed_in: int  # and of the last whose preview has timed it
    predecessors: int  # in `arcs`, up to `successors`
    successors: int  # in `arcs`, up to `successors_end`
    successors_end: int
    maintains: bool  # whether the machine is maintained first, even if the job would fit the run
    preempts: bool
    is_critical: bool  # whether it costs something, or holds up a job that is critical
    cost: float  # with the terms that only guide the search
    value: float  # its part of the objective
    overrun: float  # the time by which it misses its deadline
    # For a head, if `Control.counts_order`: how many of its jobs have left their old order.
    resequenced: int
    draft_resequenced: int  # the same after the present move
    # The rest is set by `look_back`, and may be out of date.
    tail: int  # the longest chain of work that must follow its end
    routing_tail: int  # the same, of the chains that begin with one of its successors
    machine_tail: int  # `tail` with its own time, its setup and its maintenance
    ready_tail: int  # `tail` with its own time and its lag
    holds_machine: bool  # whether it is critical, and waits for its machine
    awaited_end: int  # the end of its last predecessor if it waits for that, or else -1
    machine_slope: float  # what it costs in all if its machine comes free a tick later
    ready_slope: float  # likewise if its predecessors end a tick later
    expected: float  # what the present move should cost from here on, by those slopes


@dataclass(slots=True)
class Shift:
    """A part of the present move: where a job was, and when it is now meant to start."""

    job: int
    previous: int
    position: int
    maintains: bool
    preempts: bool
    start: int


@dataclass(slots=True)
class Retimed:
    """A job that the present move has timed again, its new cost, and its old `timed_on`."""

    job: int
    cost: float
    timed_on: int


@dataclass(slots=True)
class Move:
    """The single numbers of the present move, and of the solution that it starts from."""

    shifts: int  # how many of `OrderTables.shifts` are in use
    retimed: int  # likewise
    stale: int  # how many nodes are still to be timed
    first: int  # the first position that the move has changed
    last: int  # and the last one
    makespan: int
    end_cost: float  # the part of the cost that comes from the machines' ends
    critical: int  # how many of `OrderTables.critical` are in use
    looked_back_at: int  # the work that was done by the last `look_back`
    sorted_at: int  # and by the last `sort_by_start`
    has_changed: bool  # whether a move has been accepted since
    # Only where jobs share resources:
    booked: int  # the jobs before this position are booked
    changed_until: int  # the present move has changed no booking after this time


class OrderTables(NamedTuple):
    """All that a chain's kernels work on, besides the timing's `Tables`."""

    control: list[Control]  # just one, in a list so that a kernel can change it
    move: list[Move]  # likewise
    jobs: list[SearchedJob]
    links: list[int]  # the lists of machines into which `jobs` point
    nodes: list[Node]
    arcs: list[int]  # the lists of jobs into which `nodes` point
    order: list[int]
    states: list[State]  # for each node, its machine's state after it
    shifts: list[Shift]
    retimed: list[Retimed]
    old_states: list[State]  # for each of `retimed`, its state before the move; then a spare one
    critical: list[int]  # the jobs that are critical
    # These two are empty unless jobs share resources.
    prepared: list[Preparation]  # for each job
    old_prepared: list[Preparation]  # like `old_states`
    unshared: list[MachineRow]  # for the preview: machines whose maintenance needs nothing
    tops: list[int]  # scratch space for `pile_up`
    exponentials: list[float]  # quantiles of the exponential distribution, to draw thresholds from
    best: list[TimedStep]
