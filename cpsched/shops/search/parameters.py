"""The annealer's tuning constants. Work counts steps timed."""

from __future__ import annotations

from dataclasses import dataclass, replace


class Parameters:
    work_per_second = 60_000_000  # compiled, on one core
    slowdown = 100  # of uncompiled code
    slice_seconds = 0.02  # compiled code sees neither Ctrl-C nor the clock
    first_cooling = 20_000  # the most work before Numba is loaded
    growth = 8  # from one cooling to the next: short ones serve early stops, and cost little
    work_to_melt = 5000  # for each job and job on its machine; with less, a cooling starts colder
    warm = 0.2  # of the hottest temperature, when a cooling only reheats the best plan or a seed
    tie_breaking_jobs = 2000  # with more, a tenth of a second changes nothing
    # The ticks in a mean job on rounded times, of which the first that fits is taken. With more,
    # sums would not be exact in floats. With fewer, rounding would lose more than compiling gains.
    rounded_job_ticks = 2**28, 2**18, 2**9
    overrun = 10.0  # what a tick past a deadline costs, in average weights
    fee = 0.01  # in a replan, what a change of machine costs, in average jobs


@dataclass(frozen=True)
class Style:
    """How to search one kind of shop. Costs are in average jobs' weight × duration."""

    hot: float
    cold: float
    patience: int = 3000  # the longest cooling over the square of the jobs; then restarts gain more
    drift: float = 0  # a cost on each job's end, by its duration: it pushes lost time to the end
    waste: float = 0  # a cost on each run that is not full
    per_machine_end: float = 0
    most_penalty: float = 50  # for a tick of a machine's end beyond the best makespan
    reach: int = 12  # steps after which an estimate stops timing a piece
    tries: int = 1  # the most places among which a move picks...
    matches_work: bool = False  # ...by equal work, which keeps full shifts and runs full...
    chases_setups: bool = False  # ...or by short setups
    sorts: bool = False  # moves that change no cost follow the due dates, which frees time
    # Of 256 moves, those that...
    focus_share: int = 64  # start near a job that costs
    stop_share: int = 16  # add or drop a maintenance
    stay_share: int = 64  # keep to their machine in any case
    swap_share: int = 128  # trade, and not only move
    block_share: int = 64  # take several steps


# fmt: off
# A job that misses the evening loses a night, so it takes much heat to get anywhere.
WAITING = Style(hot=2.5, cold=0.03, patience=8000, drift=0.02, tries=4, matches_work=True)
WAITING_MAKESPAN = Style(hot=0.3, cold=0.02, drift=0.02, per_machine_end=1, focus_share=16)
# With no shifts, the gain is in full runs.
PACKING = Style(hot=1, cold=0.03, tries=4, matches_work=True,
                focus_share=200, stop_share=3, swap_share=200, block_share=128)
PACKING_MAKESPAN = replace(PACKING, hot=0.05, cold=0.01, drift=0.005, waste=0.5,
                           per_machine_end=1, most_penalty=2, stop_share=16)
# Nothing waits in the other four.
SEQUENCING = Style(hot=0.5, cold=0.005, reach=1, tries=4, matches_work=True, sorts=True,
                   focus_share=128, block_share=16)
ASSIGNMENT = Style(hot=0.4, cold=0.02, reach=1, per_machine_end=0.2, most_penalty=20,
                   focus_share=16, stay_share=0, swap_share=200, block_share=24)
# Setups make it a travelling salesman's problem.
ROUTING = Style(hot=10, cold=0.05, drift=0.06, reach=1, tries=16, chases_setups=True,
                swap_share=48, block_share=180)
ROUTING_MAKESPAN = Style(hot=1, cold=0.1, reach=1, per_machine_end=1, focus_share=16)
# fmt: on
