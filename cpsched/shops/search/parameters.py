"""The search's tuning constants. No value here can make a result wrong.

*Work* is counted in steps that are timed. Compiled code can read only the constants of the module.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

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
    # The coolings' temperatures
    fewest_slices = 32  # each has one temperature, so fewer would cool in jumps
    work_to_melt = 5000  # for each job and job on its machine; with less, a cooling starts colder
    fewest_on_a_machine = 20  # that this counts, since jobs also move between machines
    warm = 0.2  # of the hottest temperature, when a cooling only reheats the best plan or a seed
    # The share of what is left that one cooling may take. The rest reheats the best plan of all
    # chains, which matters more where the cooling could not melt its start.
    share_if_melted, share_if_not = 0.75, 0.4
    # Costs
    overrun = 10.0  # what a tick past a deadline costs, in average weights
    fee = 0.01  # in a replan, what a change of machine costs, in average jobs
    lateness_guide = 0.01  # for late-jobs: the share of its fine for an average job of tardiness
    half_waste = 0.1  # in average jobs: the unused room that costs half as much as an empty run
    # Tie-breaking
    tie_breaking_jobs = 2000  # with more, a tenth of a second changes nothing
    short_tie_breaking_jobs = 100  # likewise for the short form, which runs uncompiled
    tie_breaking_per_pair = 100  # the work for each pair of jobs; a tiny shop needs no more
    longest_tie_breaking = 0.5  # seconds of the budget; only uncompiled code would take longer
    # Dispatching
    room_cells = 2000  # the finest division of a run's room in which fills are compared
    spare_machines = 10  # idle ones that look at new jobs, beyond one for each; all would cost n·m
    suitors = 24  # urgent jobs among which a machine looks for a short setup or time


@dataclass(frozen=True)
class Style:
    """How to search one kind of shop.

    Temperatures and `waste` are in units of the average weight times the average duration.
    """

    hot: float  # the temperature at which a full cooling starts
    cold: float  # and at which it ends, but for the quench
    patience: int = 3000  # the longest cooling over the square of the jobs; then restarts gain more
    drift: float = 0  # a cost on each job's end, by its duration: it pushes lost time to the end
    waste: float = 0  # a cost on each run that is not full
    per_machine_end: float = 0  # a cost on each machine's end, which shows a gain on any machine
    most_penalty: float = 50  # for a tick of a machine's end beyond the best makespan
    reach: int = 12  # steps after which an estimate stops timing a piece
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


# fmt: off
# With shifts, a job that misses the evening loses a night, so it takes much heat to get anywhere.
WAITING = Style(hot=2.5, cold=0.03, patience=8000, drift=0.02, tries=4, matches_work=True)
WAITING_MAKESPAN = Style(hot=0.3, cold=0.02, drift=0.02, per_machine_end=1, focus_share=16)
# With maintenance and no shifts, the gain is in full runs.
PACKING = Style(hot=1, cold=0.03, tries=4, matches_work=True,
                focus_share=200, maintenance_share=3, swap_share=200, block_share=128)
PACKING_MAKESPAN = replace(PACKING, hot=0.05, cold=0.01, drift=0.005, waste=0.5,
                           per_machine_end=1, most_penalty=2, maintenance_share=16)
# The other four are for shops in which no machine idles, so that a reach of 1 is exact.
SEQUENCING = Style(hot=0.5, cold=0.005, reach=1, tries=4, matches_work=True, sorts=True,
                   focus_share=128, block_share=16)
ASSIGNMENT = Style(hot=0.4, cold=0.02, reach=1, per_machine_end=0.2, most_penalty=20,
                   focus_share=16, stay_share=0, swap_share=200, block_share=24)
# With setups, such a shop is a travelling salesman's problem.
ROUTING = Style(hot=10, cold=0.05, drift=0.06, reach=1, tries=16, chases_setups=True,
                swap_share=48, block_share=180)
ROUTING_MAKESPAN = Style(hot=1, cold=0.1, reach=1, per_machine_end=1, focus_share=16)
# fmt: on
