"""The kernel of branch and bound: a depth-first search over the network, with all machines at once.

The machine that is furthest behind moves next. A choice is dropped once the reduced costs of its
arcs, and the least that the jobs still to come will add, exceed the limit.
"""

from __future__ import annotations

from typing import NamedTuple

from cpsched.base.jit.kernels import inlined, kernel

PAUSED, FOUND, EXHAUSTED = range(3)
# A frame of the stack holds the next arc to try, and the reduced cost and tie-breaker so far. From
# NODES on follow the machines' nodes in rising order, and then the counters of the jobs done.
ARC, REDUCED, ORDER, NODES = range(4)


class Tree(NamedTuple):
    """The arrays of the search. An activity is a wait, a pause or a kind of job."""

    # For each node. They are in order of position, and the last is that of a machine that is done.
    first_arc: list[int]  # its arcs reach from here to the next node's first
    origin: list[int]  # names its place on the axis, which the arc-time network has many nodes for
    ahead: list[int]  # the least cost less multipliers from here on
    row: list[int]  # where the row of its position begins in `least`
    # For each arc. Those of a node are in order of reduced cost.
    head: list[int]  # the node that it leads to
    activity: list[int]
    reduced_cost: list[int]  # what taking it adds to the bound
    order: list[int]  # of two paths of equal cost, that with the lesser sum of these is kept
    # For each activity:
    left: list[int]  # how often it may still be done
    word: list[int]  # which of a frame's words has its counter
    bit: list[int]  # what adds one to that counter
    # The rest:
    least: list[int]  # by position and activity: its least reduced cost from there on
    stack: list[int]  # a frame for each arc taken
    seen: list[int]  # a hash table of frames, with plain costs, and origins for the nodes
    top: list[int]  # two numbers: where the top frame begins, and the steps so far


@kernel
def explore(tree: Tree, machines: int, width: int, limit: int, _: int, until: int) -> int:
    """Search on until a schedule is FOUND, all is EXHAUSTED, or the steps reach `until`.

    `width` is the length of a frame, and `limit` the most reduced cost. Once a schedule is FOUND,
    the top frame has its reduced cost, and each other frame's ARC is one past the arc that it took.
    """
    stack, top, outcome = tree.stack, tree.top[0], PAUSED
    while outcome == PAUSED and tree.top[1] < until:
        arc, node = stack[top + ARC], stack[top + NODES]
        if arc >= tree.first_arc[node + 1] or stack[top + REDUCED] + tree.reduced_cost[arc] > limit:
            if not top:
                return EXHAUSTED
            top -= width
            tree.left[tree.activity[stack[top + ARC] - 1]] += 1
            continue
        stack[top + ARC] += 1
        if not tree.left[tree.activity[arc]]:
            continue
        tree.top[1] += 1
        tree.left[tree.activity[arc]] -= 1
        child = top + width
        _extend(tree, top, child, machines, arc)
        node = stack[child + NODES]
        total = stack[child + REDUCED] + _still_to_come(tree, tree.row[node])
        if total > limit or _is_beaten(tree, child, machines, width):
            tree.left[tree.activity[arc]] += 1
            continue
        top, stack[child + ARC] = child, tree.first_arc[node]
        if node == len(tree.row) - 1:
            outcome, stack[top + REDUCED] = FOUND, total
    tree.top[0] = top
    return outcome


@inlined
def _extend(tree: Tree, parent: int, child: int, machines: int, arc: int) -> None:
    """Fill the frame `child` with what follows from `parent` when its first machine takes `arc`."""
    stack, at, activity = tree.stack, NODES, tree.activity[arc]
    for i in range(child - parent):
        stack[child + i] = stack[parent + i]
    stack[child + REDUCED] += tree.reduced_cost[arc]
    stack[child + ORDER] += tree.order[arc]
    stack[child + NODES + machines + tree.word[activity]] += tree.bit[activity]
    while at + 1 < NODES + machines and stack[child + at + 1] < tree.head[arc]:
        stack[child + at], at = stack[child + at + 1], at + 1
    stack[child + at] = tree.head[arc]


@inlined
def _still_to_come(tree: Tree, row: int) -> int:
    """Return the least reduced cost that the jobs left will add, from this row of `least` on."""
    total, row = 0, max(row, 0)
    for activity in range(len(tree.left)):
        total += tree.left[activity] * tree.least[row + activity]
    return total


@kernel
def _is_beaten(tree: Tree, frame: int, machines: int, width: int) -> bool:
    """Return whether the same jobs have led to the same places as cheaply. If not, note them."""
    stack, seen, cost, code = tree.stack, tree.seen, tree.stack[frame + REDUCED], 0
    for i in range(NODES, width):
        key = stack[frame + i]
        if i < NODES + machines:
            cost, key = cost - tree.ahead[key], tree.origin[key]
        stack[frame + width + i] = key
        code = ((code ^ key ^ key >> 31) & 0x7FFFFFFF) * 0x9E3779B1 >> 13
    slot, is_same = (code & 0x7FFFFFFF) * (len(seen) // width) >> 31, True
    slot *= width
    for i in range(NODES, width):
        is_same &= seen[slot + i] == stack[frame + width + i]
        seen[slot + i] = stack[frame + width + i]
    order = stack[frame + ORDER]
    if is_same and seen[slot + REDUCED] + (seen[slot + ORDER] > order) <= cost:
        return True
    seen[slot + REDUCED], seen[slot + ORDER] = cost, order
    return False
