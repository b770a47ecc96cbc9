"""Chains each order's operations, and turns those that are done outside into waits."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import takewhile
from typing import Any

from cpsched.base.numbers import Exact, quoted
from cpsched.base.text import counted
from cpsched.io.jobs.listed import ListedJob, Past
from cpsched.io.tables.chooser import Chooser

ORDER_RULES = ("due", "deadline", "weight", "priority")
"""The rules that belong to a whole order, on whichever of its rows they stand."""


class Routings:
    """The orders of a list of routings, each with the positions of its rows in their sequence."""

    def __init__(self, columns: Chooser, listed: Sequence[ListedJob], past: Past) -> None:
        self._table, self._columns, self._listed, self._past = columns.table, columns, listed, past
        self._orders: dict[str, list[int]] = defaultdict(list)
        operations = [(job.operation, n) for n, job in enumerate(listed) if job.operation]
        for operation, position in sorted(operations, key=lambda pair: pair[0].number or 0):
            if listed[position].choice_of is None:
                self._orders[operation.order].append(position)

    def last_rows(self) -> dict[str, int]:
        """Map each order to the position of its last operation, unless that is done outside."""
        last = {order: positions[-1] for order, positions in self._orders.items()}
        return {order: n for order, n in last.items() if not self._listed[n].is_outside}

    def gather(self, values: Mapping[str, list[Any]]) -> None:
        """Give all of an order's rows the last value that any of them has of each order's rule."""
        for rule in (rule for rule in ORDER_RULES if rule in values):
            cells, differing = values[rule], []
            for order, positions in self._orders.items():
                stated = [cells[n] for n in positions if cells[n] is not None] or [None]
                differing += [order] * (len(set(stated)) > 1)
                for position in positions:
                    cells[position] = stated[-1]
            if differing:
                orders = f"{counted(len(differing), 'order')}, such as {quoted(differing[0])}"
                doubt = f"{self._columns.label(self._columns.of[rule])} differs within {orders}"
                self._table.warn(f"{doubt}; only the last operation's counts")

    def chain(
        self,
        stated: list[dict[str, Any]],
        done: Mapping[int, tuple[str, ...]],
        finished: Mapping[str, Any],
    ) -> Iterator[str]:
        """Link the rules `stated` for each row into chains, in place, and yield remarks on that.

        `done` has the jobs of each row that is done. `finished` has the end, or None, of those and
        of the jobs that have left the list.
        """
        unlisted = defaultdict(list)
        for job in sorted(finished.keys() - {job.name for job in self._listed}):
            unlisted[job.rpartition("/")[0]].append(job)
        ending_outside = away = 0
        for order, positions in self._orders.items():
            earlier = tuple(unlisted[order])
            # An operation that is done also settles the outside ones before it.
            leading = takewhile(lambda n: not self._listed[n].quantity, positions)
            if begun := [n for n in leading if n in done]:
                earlier, positions = done[begun[-1]], positions[positions.index(begun[-1]) + 1 :]
            positions = [n for n in positions if n not in done]
            if positions and self._listed[positions[0]].is_outside:
                # Its time counts from a predecessor's known end, or else from now.
                earlier = tuple(job for job in earlier if finished[job] is not None)
                away += bool(earlier)
            ending_outside += self._link(order, positions, stated, earlier)
        if outside := sum(job.is_outside for job in self._listed):
            yield f"no machine for {counted(outside, 'outside operation')}"
        if away:
            since = "counts from the earlier plan's end of the operation before it"
            yield f"for {counted(away, 'order')} now outside, the time there {since}"
        if ending_outside:
            dates = "the plan's due date is when the parts must go out, not when they must be back"
            yield f"for {counted(ending_outside, 'order')} ending outside, {dates}"

    def _link(
        self, order: str, positions: list[int], stated: list[dict[str, Any]], after: tuple[str, ...]
    ) -> bool:
        """Chain one order's open operations behind the jobs `after`. Say if it ends outside.

        The wait before an operation is its lag and the outside operations since the last job.
        Before an order's first job it delays the release, and after its last it advances the dates.
        `ready` is the earliest start that releases allow, and `last` has the rules of the last job.
        """
        last: dict[str, Any] = {}
        wait: Exact = 0
        ready = stated[positions[0]].get("release", 0) if positions and not after else None
        has_known_start = bool(positions) and "release" in stated[positions[0]]
        for position in positions:
            rules, job = stated[position], self._listed[position]
            lag, release = rules.get("lag", 0), rules.get("release", 0)
            others = rules.get("after", ())
            ready = (release or None) if ready is None else max(ready + lag, release)
            if wait and not after and (others or not job.is_outside):  # the order began outside
                back = 0 if has_known_start else self._past.back_at(job.name, wait + lag)
                wait, ready = 0, max(ready or 0, back)
            if wait and set(others) - set(after):
                doubt = "the time outside before this row also counts after its other predecessors"
                self._table.warn(f"{doubt}, so it may be planned later than it need be", job.row)
            after, wait = after + others, wait + lag
            if job.is_outside:
                time = (rules["duration"] or 0) + rules.get("setup", 0)
                wait, ready = wait + time, None if ready is None else ready + time
                continue
            last |= {"due": None, "deadline": None, "weight": 0}
            rules |= {"after": after, "lag": wait if after else 0, "release": ready}
            last, after, wait, ready = rules, (job.name,), 0, None
        if positions and not last:
            self._table.warn(f"order {quoted(order)} has only outside operations left, so no job")
        last |= {rule: last[rule] - wait for rule in ("due", "deadline") if rule in last}
        return bool(wait)
