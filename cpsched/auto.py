"""The stages of the methods `improved` and `auto`."""

from __future__ import annotations

import os, time
from contextlib import suppress
from itertools import islice
from random import Random

from cpsched.bounds.run_count import RunCounts, Shape, Slot, TooManyShapes
from cpsched.bounds.loads import load_rounder
from cpsched.incumbent import Incumbent
from cpsched.search import tree
from cpsched.search.balance import Balancer, deal
from cpsched.search.fill import fill
from cpsched.search.layout import first_fit, layout_of, offer
from cpsched.settings import Settings

DEBUG = os.environ.get("CPSCHED_DEBUG")


class Search:
    def __init__(self, incumbent, settings):
        self.incumbent = incumbent
        self.problem = problem = incumbent.problem
        self.deadline = incumbent.deadline
        self.known = RunCounts(problem)
        self.rng = Random(settings.seed)
        self.packing = [r for runs in layout_of(problem, incumbent.best.plan) for r in runs if r]
        self.tree = tree.TreeSearch(self.known, self.deadline)
        self.pool = []
        self.lps = {}

    def pack(self):
        if len(self.packing) > self.known.fewest:
            runs = fill(self.problem.counts, self.known.capacity, self.deadline)
            if runs and len(runs) <= len(self.packing):
                self.packing = runs

    def _balance(self, layout, shape, patience, source):
        b = Balancer(layout, shape, self.known.capacity, self.rng)
        try:
            return b.search(patience, self.deadline)
        finally:
            offer(self.incumbent, b.layout, source)

    def _shapes(self, target, at_least=0):
        shapes = dict.fromkeys(islice(self.known.balanced_shapes(target, at_least), 2))
        with suppress(TooManyShapes):
            shapes.update(dict.fromkeys(islice(self.known.shapes(target, at_least), 2)))
        return list(shapes)

    def balance(self, patience):
        inc = self.incumbent
        target = inc.lower
        while target < inc.upper and not self._shapes(target, len(self.packing)):
            k = self.known
            fewest, k.fewest = k.fewest, len(self.packing)
            target = k.bound(target)
            k.fewest = fewest
            break
        for shape in self._shapes(target, len(self.packing)):
            if target >= inc.upper or self._balance(deal(self.packing, shape), shape, patience, "local search"):
                return
        while inc.upper > target + 1:
            before = inc.upper
            for shape in self._shapes((target + before) // 2, len(self.packing)):
                if self._balance(deal(self.packing, shape), shape, patience, "local search"):
                    break
            else:
                target = (target + before) // 2
                if inc.upper - target > 2 and patience < 1000: return

    def _lp(self, shape):
        from cpsched.bounds.pattern_lp import PatternLp
        if shape not in self.lps:
            last = next(reversed(self.lps.values()), None)
            self.lps[shape] = PatternLp(self.problem.counts, self.known.capacity, shape, self.packing + (last.runs() if last else []), self.deadline)
        return self.lps[shape]

    def _refute(self, shape):
        lp = self._lp(shape)
        if lp.solve():
            return False
        c = lp.certificate()
        if sum(c.holds(*slot) for slot in shape) >= c.needed:
            lp.solve(True)
            c = lp.certificate()
        self.known.certificates.append(c)
        self.incumbent.raise_bound(self.known.bound(self.incumbent.lower), "the pattern LP")
        return sum(c.holds(*slot) for slot in shape) < c.needed

    def _wanted(self):
        shapes = self._shapes(self.incumbent.lower)
        return min((sum(s.runs for s in shape) for shape in shapes), default=len(self.packing)), max((sum(s.runs for s in shape) for shape in shapes), default=len(self.packing))

    def lp_pack(self, retries):
        from cpsched.search.dive import dive
        while not self.incumbent.settled:
            least, k = self._wanted()
            if k >= len(self.packing):
                return
            shape = (Slot(k, k * self.known.capacity),)
            if self._refute(shape):
                self.known.fewest = max(self.known.fewest, k + 1)
                self.incumbent.raise_bound(self.known.bound(self.incumbent.lower), "the pattern LP")
                continue
            self.log("root")
            runs, left = dive(self._lp(shape), self.rng, retries)
            runs = runs[shape[0]] + first_fit(left, self.known.capacity)
            if len(runs) <= len(self.packing):
                self.packing = runs
            return

    def lp_bound(self):
        while not self.incumbent.settled:
            if not any(self._refute(shape) for shape in self._shapes(self.incumbent.lower)[:1]):
                return

    def lp_dive(self, retries, patience):
        from cpsched.search.dive import dive
        for shape in self._shapes(self.incumbent.lower):
            if self.incumbent.settled or not self.known.admits(shape) or self._refute(shape):
                continue
            runs, left = dive(self._lp(shape), self.rng, retries)
            if left:
                allruns = [r for rs in runs.values() for r in rs] + first_fit(left, self.known.capacity)
                if len(allruns) > sum(s.runs for s in shape):
                    continue
                layout = deal(allruns, shape)
            else:
                layout = [own for slot, rs in runs.items() for own in deal(rs, (slot,) * shape.count(slot))]
            self._balance(layout, shape, patience, "diving")

    def exhaust(self, steps):
        inc = self.incumbent
        if self.known.jobs > tree.MAX_JOBS:
            return
        self.tree.steps_left = steps
        with suppress(tree.OutOfSteps, TooManyShapes):
            while not inc.settled:
                target = inc.upper - 1
                layout = next(filter(None, map(self.tree.find, self.known.shapes(target))), None)
                if layout:
                    offer(inc, layout, "tree search")
                else:
                    inc.raise_bound(target + 1, "exhaustive tree search")

    def round_loads(self):
        self.known.round_down = load_rounder(self.problem.counts, True)
        self.incumbent.raise_bound(self.known.bound(self.incumbent.lower), "the run-count bound")

    def log(self, name):
        if DEBUG:
            i = self.incumbent
            print(f"{self.deadline.elapsed:7.3f} {name:12} [{i.lower},{i.upper}] runs {self.known.fewest}..{len(self.packing)} rounds {[lp.rounds for lp in self.lps.values()]} {self._shapes(i.lower)[:2]}")


def improve(incumbent: Incumbent, settings: Settings) -> None:
    """The quick heuristics alone."""
    if not incumbent.settled:
        s = Search(incumbent, settings)
        s.pack()
        s.balance(300)


def settle(incumbent: Incumbent, settings: Settings) -> None:
    """Everything, until the bounds meet."""
    if incumbent.settled:
        return
    s = Search(incumbent, settings)
    n = s.known.jobs

    def stages():
        yield s.pack,
        yield s.balance, 20 + 2 * n
        yield s.round_loads,
        if n <= 30:
            yield s.exhaust, 1500
        effort = 1
        while True:
            yield s.lp_pack, 4 * effort
            yield s.balance, 500 * effort
            yield s.lp_bound,
            yield s.lp_dive, 4 * effort, 500 * effort
            yield s.exhaust, 10000 * effort
            effort *= 2

    for stage, *args in stages():
        stage(*args)
        s.log(stage.__name__)
        if incumbent.settled:
            return
