"""The kernels of the annealer's inner loop on one order: Metropolis's rule at one temperature."""

from __future__ import annotations

from cpsched.base.jit.kernels import inlined, kernel
from cpsched.shops.search.acceptance import begin_new_best, draw_threshold, note_accepted
from cpsched.shops.search.order.moves import make_move
from cpsched.shops.search.order.shifts import undo_shifts
from cpsched.shops.search.order.sweep import REFUSED, keep_times, restore_times, sweep
from cpsched.shops.search.order.tables import OrderTables
from cpsched.shops.search.order.tails import look_back, sort_by_start
from cpsched.shops.search.parameters import SORTING_WORK, WORK_OF_A_MOVE
from cpsched.shops.search.resequencing import pile_up
from cpsched.shops.timing.tables import MAINTAIN, Tables


@kernel
def reorder(search: OrderTables, shop: Tables, until: int, temperature: float) -> None:
    """Make moves until `control.work` reaches `until`, or the goal is met."""
    control, move, jobs = search.control[0], search.move[0], len(search.order)
    if move.stale:  # a plan has just been loaded, and is still to be timed
        _work_out(search, shop, REFUSED / 2)
    while control.work < until and not control.is_halted:
        if move.has_changed and control.work >= move.looked_back_at + control.look_back_work * jobs:
            if control.work >= move.sorted_at + SORTING_WORK * jobs:
                sort_by_start(search, shop)
                move.sorted_at = control.work
            look_back(search, shop)
        control.moves, control.work = control.moves + 1, control.work + WORK_OF_A_MOVE
        move.shifts, move.retimed, move.stale, move.first, move.last = 0, 0, 0, jobs, 0
        move.changed_until = 0
        threshold = draw_threshold(control, search.exponentials, temperature)
        if not (make_move(search, shop, threshold) and _work_out(search, shop, threshold)):
            undo_shifts(search)
    move.stale = 0


@kernel
def _work_out(search: OrderTables, shop: Tables, threshold: float) -> bool:
    """Time the move, and return whether it is accepted. If not, the old times are back."""
    control, move = search.control[0], search.move[0]
    change = control.fee * _more_resequenced(search) if control.counts_order else 0.0
    change, makespan, end_cost = change + sweep(search, shop, threshold - change), 0, 0.0
    if control.per_makespan and change < REFUSED / 2:
        for head in range(len(search.order), len(search.nodes)):
            last = search.nodes[head].previous
            end = search.states[last].free * (last != head)
            makespan, end_cost = max(makespan, end), end_cost + control.per_machine_end * end
        end_cost += makespan
        change += end_cost - move.end_cost
    if change > threshold:
        restore_times(search, shop)
        return False
    keep_times(search)
    for head in range(len(search.order), len(search.nodes) * control.counts_order):
        node = search.nodes[head]
        control.value += control.per_move * (node.draft_resequenced - node.resequenced)
        node.resequenced = node.draft_resequenced
    note_accepted(control, change)
    move.makespan, move.end_cost, move.has_changed = makespan, end_cost, True
    _keep_if_best(search, shop)
    return True


@inlined
def _more_resequenced(search: OrderTables) -> int:
    """Return how many more jobs the move has taken out of their machines' old order."""
    control, nodes, more = search.control[0], search.nodes, 0
    for head in range(len(search.order), len(nodes)):
        node = nodes[head]
        node.draft_resequenced = node.resequenced
        if node.stale_in == control.moves:
            job, stayed, piles = node.following, 0, 0
            while job != head:
                if search.jobs[job].home == node.machine:
                    stayed, piles = stayed + 1, pile_up(search.tops, piles, search.jobs[job].rank)
                job = nodes[job].following
            node.draft_resequenced, control.work = stayed - piles, control.work + (stayed >> 2)
            more += node.draft_resequenced - node.resequenced
    return more


@inlined
def _keep_if_best(search: OrderTables, shop: Tables) -> None:
    """Copy the current solution into `search.best` if it is better."""
    control = search.control[0]
    value = control.value + control.per_makespan * search.move[0].makespan
    if not begin_new_best(control, value):
        return
    count = 0
    for job in search.order:
        node, state = search.nodes[job], search.states[job]
        # In these two cases the job's state does not show that a maintenance came first.
        if node.maintains and (shop.resumable or shop.machines[node.machine].time_based):
            kept, count = search.best[count], count + 1
            kept.step, kept.route = MAINTAIN, node.machine
            kept.end, kept.maintenance_start = search.states[node.previous].free, -1
        kept, count = search.best[count], count + 1
        kept.step, kept.route = 2 * job + node.preempts, node.machine
        kept.end, kept.maintenance_start = state.free, state.maintenance_start
    control.best_count, control.work = count, control.work + (count >> 2)
    control.is_new = True
