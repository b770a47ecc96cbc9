"""The search's tuning constants. No value here can make a result wrong.

*Work* is counted in steps that are timed. Compiled code can read only the constants of the module.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

WORK_OF_A_MOVE = 5
"""What drawing a move costs, besides the steps that are timed for it."""
PASSES = 8
"""How often a move's delays are spread. A job before its predecessor delays itself for ever."""
LOADING_PASSES = 32
"""Likewise for a plan that is loaded, in which every route is timed anew."""
MOVES_PER_FOCUS = 64
"""How long the focus stays on one job, so that finding the next costs little beside the moves."""
MOVES_PER_PENALTY = 256
"""How long the machines' penalties stay as they are, so that the moves can answer to them."""
PENALTY_RISE, PENALTY_FALL = 1.05, 0.99
"""A penalty is at rest if its machine ends too late about one time in six."""
MOST_SHIFTS = 32
"""The most jobs that one move may take to other places in the order."""
SORTING_WORK = 10
"""The work, for each job, after which the order is sorted by time again."""
WORK_OF_SHARING, WORK_OF_A_BOOKING = 8, 4
"""What it costs besides to time a job that shares resources, and to book those."""
WORK_OF_A_PREVIEW = 2
"""What it costs to time such a job as if it shared none."""
NEARBY_JOBS, MOVES_PER_POSITION = 4, 16
"""Where jobs share resources, a move starts among so many positions, which slide along the order.

The bookings must be wound to a move's first position, which is cheap only if that is near.
"""


class SearchParameters:
    """The constants that hold for every kind of shop."""

    # Speed
    work_per_second = 60_000_000  # compiled, on one core
    slowdown = 100  # of uncompiled code
    slice_seconds = 0.02  # for one call of compiled code, which sees neither Ctrl-C nor the clock
    uncompiled_slice = 10_000  # the work between two looks at the clock: about as long
    work_between_reports = 30_000  # for each job, since a reported plan is timed in Python
    # The ticks in a mean job on rounded times, of which the first that fits is taken. With more,
    # sums would not be exact in floats. With fewer, rounding would lose more than compiling gains.
    rounded_job_ticks = 2**28, 2**18, 2**9
    # The coolings' lengths, in work
    first_cooling = 20_000  # the most before Numba is loaded
    first_cooling_per_pair = 30  # of jobs; a tiny shop needs no more
    growth = 8  # from one cooling to the next: short ones serve early stops, and cost little
    least_per_job = 1000  # from the second cooling on, so that a large shop gains from each
    new_seed_per_job = 50_000  # enough to repair a seed that is poor as it stands
    episode_coolings = 10  # where jobs share resources; by then its best plan has stopped improving
    closing_coolings = 6  # the last so many reheat the best plan of all episodes
    # The coolings' temperatures
    first_scale = 30.0  # the temperature over the share of climbs, in average jobs, at first
    few_climbs = 10  # so many in a slice are mostly chance, and change the scale little
    fewest_slices = 32  # each has one temperature, so fewer would cool in jumps
    fewest_on_a_machine = 20  # that `work_to_melt` counts, since jobs also move between machines
    # The share of what is left that one cooling may take. The rest reheats the best plan of all
    # chains, which matters more where the cooling could not melt its start.
    share_if_melted, share_if_not = 0.75, 0.4
    least_shared_work = 15_000_000  # with less left, a cooling takes it all
    # The start from the fluid shop
    fluid_jobs = 50  # with fewer, a hot cooling finds the batches as well
    fluid_share = 0.35  # of the longest cooling, or of what is left
    share_after_fluid = 0.9  # of what is left, for the cooling that follows
    fluid_heat = 0.35  # of the most climbs, in that cooling, which must not melt the batches
    filled_share = Fraction(49, 50)  # of its shifts and runs that a good plan fills
    least_fluid_share = 0.7  # of the best machine's working time that the worst must have
    waiting_share = Fraction(1, 2)  # of the machines that share a setter, which a setup holds up
    most_fluid_kinds = 100  # of machine, since each date is converted for each
    # Costs
    overrun = 10.0  # what a tick past a deadline costs, in average weights
    fee = 0.01  # in a replan, what a change of machine costs, in average jobs
    lateness_guide = 0.01  # for late-jobs: the share of its fine for an average job of tardiness
    half_waste = 0.1  # in average jobs: the unused room that costs half as much as an empty run
    # Which shops are searched on one order of all jobs
    linked_share = 0.4  # of the jobs at least have a predecessor; with fewer, routes are faster
    most_arcs_per_job = 8  # since that search visits each predecessor of a job that it times
    # Dispatching
    room_cells = 2000  # the finest division of a run's room in which fills are compared
    spare_machines = 10  # idle ones that look at new jobs, beyond one for each; all would cost n·m
    waiting_suitors = 12  # of the `suitors`, those whose wait for resources is looked up
    suitors = 24  # urgent jobs among which a machine looks for a short setup or time


class TieBreaking:
    """The constants of the searches among plans of one value."""

    overtime = 0.1  # seconds by which they may go beyond the budget
    steady_share = 0.08  # of the time of a replan with a move cost, to undo needless disturbance
    most_seconds = 2.0  # that they take of a budget which has more left
    loading_seconds = 0.7  # with less left, the compiled code is not worth loading
    most_jobs = 2000  # with more, so short a search changes nothing
    most_uncompiled_jobs = 100  # likewise
    tiny_jobs = 15  # up to here, uncompiled code will do
    slices = 16  # of a cooling, each at one temperature
    # The work of a cooling, and at most so much for each pair of jobs
    short_work, short_work_per_pair = 2_000_000, 100  # for the makespan
    long_work, long_work_per_pair = 45_000_000, 2000  # for disturbed jobs, and for setups
    bearable_work = 100_000  # beyond a work limit, since the code may be uncompiled
    # The first and the last temperature
    disturbance_heat = 0.3, 0.1  # in the cost of a disturbed job
    setup_heat = 0.5, 0.08  # in average setups
    makespan_heat = 0.03  # the first, in average jobs
    # Prices
    setup_drift = 0.05  # of a style's drift; with all of it, setups are traded for early ends
    overrun = 1.0  # of a tick past a job's latest end, where a tick of setup or work costs 1
    held_setup = 1000  # of a tick of setup, once only the makespan is left to lower


@dataclass(frozen=True)
class Style:
    """Which moves to draw in one kind of shop, and which costs guide them.

    `drift`, `waste` and `leeway` are in units of the average job's weight and duration.
    """

    drift: float = 0  # a cost on each job's end, by its duration: it pushes lost time to the end
    waste: float = 0  # a cost on each run that is not full
    per_machine_end: float = 0  # a cost on each machine's end, which shows a gain on any machine
    most_penalty: float = 50  # for a tick of a machine's end beyond the best makespan
    patience: int = 3000  # the longest cooling over the square of the jobs; then restarts gain more
    work_to_melt: int = 5000  # for each job and job on its machine; with less, coolings are cooler
    reheat: float = 0.2  # of the most climbs, when a cooling starts from the best plan or a seed
    leeway: float = 0  # for gains that the slopes do not foresee, before the order gives a move up
    previews: bool = False  # a move is first timed with no resources, and given up if bad even so
    reach: int = 12  # steps after which an estimate stops timing a piece
    look_back_work: int = 20  # for each job, between two updates of the order's tails and slopes
    most_distance_bits: int = 10  # a move passes fewer than 2 to this power of a machine's steps
    tries: int = 1  # the most places among which a move picks...
    matches_work: bool = False  # ...by equal work, which keeps full shifts and runs full...
    chases_setups: bool = False  # ...or by short setups
    sorts: bool = False  # moves that change no cost follow the due dates, which frees time
    # Of 256 moves, those that...
    focus_share: int = 64  # start near a job that costs
    maintenance_share: int = 16  # add or drop a maintenance, or switch a preemption
    stay_share: int = 64  # keep to their machine in any case
    swap_share: int = 128  # trade, and not only move
    block_share: int = 64  # take several steps
    carry_share: int = 0  # take a job's predecessors or successors along to its new time
    batch_share: int = 0  # keep a family's jobs together
    join_share: int = 160  # of those, take jobs to others of their family
    leave_share: int = 0  # leave the maintenances in their places, and move only the jobs
    priority_share: int = 0  # change only a job's place in the order, and so its turn for resources


# fmt: off
# With shifts, a job that misses the evening loses a night, so it takes long to get anywhere.
WAITING = Style(patience=8000, work_to_melt=2000, drift=0.02, most_distance_bits=5,
                tries=6, matches_work=True, focus_share=96, swap_share=200)
WAITING_MAKESPAN = Style(drift=0.02, per_machine_end=1, focus_share=16)
# With setups too, most moves would break a batch, so they seek a short setup.
BATCHING = replace(WAITING, drift=0.01, most_distance_bits=4, chases_setups=True)
# With maintenance and no shifts, the gain is in full runs.
PACKING = Style(tries=4, matches_work=True,
                focus_share=200, maintenance_share=3, swap_share=200, block_share=128)
PACKING_MAKESPAN = replace(PACKING, drift=0.005, waste=0.5,
                           per_machine_end=1, most_penalty=2, maintenance_share=16)
# The next four are for shops in which no machine idles, so that a reach of 1 is exact.
SEQUENCING = Style(reach=1, tries=4, matches_work=True, sorts=True, focus_share=128, block_share=16)
ASSIGNMENT = Style(reach=1, per_machine_end=0.2, most_penalty=20,
                   focus_share=16, stay_share=0, swap_share=200, block_share=24)
# With setups, such a shop is a travelling salesman's problem.
TOUR = Style(drift=0.06, reach=1, tries=16, chases_setups=True, swap_share=48, block_share=180)
TOUR_MAKESPAN = Style(reach=1, per_machine_end=1, focus_share=16)
# In a fluid shop, a family has many jobs.
FLUID = replace(TOUR, drift=0.02, most_distance_bits=5, tries=4, focus_share=32, swap_share=100)
# Where jobs link the machines, a long move upsets too much, and only critical jobs gain.
LINKED = Style(patience=8000, work_to_melt=100, drift=0.005, most_distance_bits=4,
               focus_share=32, carry_share=176)
LINKED_MAKESPAN = Style(look_back_work=1, most_distance_bits=2,
                        focus_share=230, maintenance_share=8, swap_share=96, block_share=0)
# Where jobs share resources, their place in the order matters as much as that on their machine.
SHARING = replace(LINKED, patience=4000, reheat=0.45, drift=0, leeway=1.5, previews=True,
                  look_back_work=100, most_distance_bits=3,
                  focus_share=0, batch_share=200, leave_share=110)
SHARING_MAKESPAN = replace(LINKED_MAKESPAN, look_back_work=10, focus_share=64, priority_share=48)
# fmt: on


class Climbs(NamedTuple):
    """The share of moves that should raise the cost at the start of a cooling, and at its end."""

    hot: float
    cold: float
    scale_range: float = 100
    """By how much the thermostat's scale may change. If no move climbs, it would rise for ever."""


SUM_CLIMBS = Climbs(0.06, 0.0012)
FITTING_CLIMBS = Climbs(0.01, 0.0008)
"""For a sum where jobs must fit shifts or runs. Most moves spoil some fit at any temperature.

It is too cold for the total completion time, which many moves raise by a little, unless jobs share
resources.
"""
MAKESPAN_CLIMBS = Climbs(0.005, 0.0002)
"""Fewer, since most moves leave the last machine alone."""
FULL_RUN_CLIMBS = Climbs(0.0016, 0.00033, scale_range=1)
"""For the makespan where runs must be full. Climbs are too rare to steer by, so the scale stays."""
CRITICAL_CLIMBS = Climbs(0.025, 0.001)
"""For the makespan where the moves keep to critical jobs."""
