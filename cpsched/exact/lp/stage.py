"""The stages that use the pattern LP: for bounds, and as a guide to tight packings."""

from __future__ import annotations

from collections import Counter
from itertools import count

from cpsched.exact.layout import Layout, Run, Start, first_fit
from cpsched.exact.lp.dive import dive
from cpsched.exact.lp.pattern_lp import PatternLp, groups_of, tight_triples
from cpsched.exact.parameters import PackingParameters
from cpsched.exact.profile import Pooled, Profile, deal, total_runs
from cpsched.exact.search.heuristics import polish, rebalance
from cpsched.exact.state import PackingSearch

_PROOF = "the pattern LP, checked in whole numbers"


class LpStages:
    """The LP's stages for one search. They share the LPs of the last few profiles."""

    def __init__(self, search: PackingSearch) -> None:
        self._search = search
        self._lps: dict[Profile, PatternLp] = {}
        self._fully_solved: set[Profile] = set()

    def pack(self, careful: bool, target: int = 0) -> None:
        """Dive for a packing into as few runs as the bound or `target` needs, or rule one out."""
        search, incumbent = self._search, self._search.incumbent
        while not incumbent.settled and (
            profile := search.packing_needed(max(incumbent.lower, target))
        ):
            if self._refute(profile):
                search.rule_out_runs(total_runs(profile), _PROOF)
                continue
            (runs,), left = dive(self._lp(profile), search.rng, careful)
            before = len(search.packing)
            search.keep(runs + first_fit(left, search.bounds.capacity))
            if len(search.packing) < before:
                rebalance(search, PackingParameters.patience)
            return

    def bound(self) -> None:
        """Raise the lower bound until the LP accepts a profile for it, with its load caps."""
        search, incumbent = self._search, self._search.incumbent
        start, accepted = incumbent.lower, incumbent.upper
        for tries in count():
            if (lower := incumbent.lower) >= min(accepted, incumbent.upper):
                return
            # With small numbers, duals often rule out only one more tick: gallop and bisect.
            creeping = tries > 1 and lower - start < PackingParameters.galloping_ticks
            target = lower + (min(lower - start, (accepted - lower) // 2) if creeping else 0)
            profiles = search.likely_profiles(target)
            if not profiles or not self._refute(profiles[0]):
                accepted = target

    def dive(self, careful: bool) -> None:
        """Dive for a layout within each likely profile, and finish it by local search."""
        search, incumbent, bounds = self._search, self._search.incumbent, self._search.bounds
        # The bound may be out of reach, so some dives aim only to improve.
        target = incumbent.lower
        if careful and search.rng.random() < 0.5:
            target = search.rng.randrange(incumbent.lower, incumbent.upper)
        if search.packing_needed(target):
            self.pack(careful, target)
            return
        for profile in search.likely_profiles(target, len(search.packing)):
            if target >= incumbent.upper or not bounds.admits(profile) or self._refute(profile):
                continue
            lp = self._lp(profile)
            groups, left = dive(lp, search.rng, careful)
            packing = [run for runs in groups for run in runs] + first_fit(left, bounds.capacity)
            search.keep(packing)
            if not left:
                start: Start = _layout(profile, lp, groups), []
            elif len(packing) <= total_runs(profile) or not bounds.alike:
                start = deal(packing, profile)
            else:
                continue
            polish(search, start, profile, PackingParameters.patience, "diving")

    def solve_fully(self, profile: Profile) -> None:
        """Add the dual bound that leaves `profile` the least to spare, for exact search to use."""
        if profile not in self._fully_solved:
            self._fully_solved.add(profile)
            self._lp(profile).solve(to_optimum=True)
            self._learn(profile)

    def solved(self, profile: Profile) -> PatternLp | None:
        """Return the LP of `profile`, or None if it rules the profile out."""
        return None if self._refute(profile) else self._lp(profile)

    def _refute(self, profile: Profile) -> bool:
        """Solve the LP of `profile` as far as needed. Returns whether a bound rules it out."""
        bounds = self._search.bounds
        if profile not in self._fully_solved and not self._lp(profile).solve():
            self._learn(profile)
            if bounds.admits(profile):
                self.solve_fully(profile)
        return not bounds.admits(profile)

    def _learn(self, profile: Profile) -> None:
        """Turn the duals of the profile's LP into a dual bound, which all stages then use."""
        lp, bounds = self._lp(profile), self._search.bounds
        if lp.solved:
            bounds.dual_bounds.append(lp.dual_bound(bounds.capacity))
            self._search.update_bound(_PROOF)

    def _lp(self, profile: Profile) -> PatternLp:
        """Return the LP of `profile`. A new one starts from the packing and the last LP's runs."""
        search, lps, counts = self._search, self._lps, self._search.problem.counts
        if profile not in lps:
            patterns = [tuple(sorted(run, reverse=True)) for run in search.packing]
            groups = groups_of(Pooled(profile).profile)
            if lps:
                last = lps[next(reversed(lps))]
                patterns += last.patterns()[: PackingParameters.reused_columns * len(counts)]
            elif len(groups) == 1:
                runs, load, limit, *_ = groups[0]
                patterns += tight_triples(counts, limit, (load - search.problem.total) // runs)
            lps[profile] = PatternLp(counts, groups, dict.fromkeys(patterns), search.budget)
            if len(lps) > PackingParameters.kept_lps:
                del lps[next(iter(lps))]
        return lps[profile]


def _layout(profile: Profile, lp: PatternLp, groups: list[list[Run]]) -> Layout:
    """Deal the runs of each of the LP's groups to the machines that the group stands for."""
    pooled = Pooled(profile)
    dealt = {}
    for pool, (quota, machines) in enumerate(Counter(pooled.profile).items()):
        pairs = zip(lp.groups, groups, strict=True)
        runs = [run for group, fixed in pairs if group.pool == pool for run in fixed]
        dealt[quota] = iter(deal(runs, (quota,) * machines)[0])
    return pooled.restored([next(dealt[quota]) for quota in pooled.profile])
