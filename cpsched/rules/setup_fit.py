"""Whether each job's setups fit a machine's open spans and runs."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache

from cpsched.base.limits import UNLIMITED
from cpsched.base.sharing import map_shared
from cpsched.errors import JobError
from cpsched.rules.changeovers import families_on
from cpsched.rules.names import Words
from cpsched.rules.stretches import stretches
from cpsched.rules.ticks import ShopProblem


class SetupFit:
    """Any job must be able to follow any other, or finding a first schedule would be a search."""

    def __init__(self, shop: ShopProblem, longest: Sequence[int], words: Words) -> None:
        self._shop, self._longest, self._words = shop, longest, words
        self._families: Callable[[int], Counter[int]] = cache(lambda at: families_on(shop, at))
        self._known: dict[tuple[int, int, int], dict[int, int]] = {}

    def allowed(self) -> list[Sequence[int]]:
        shop, allowed = self._shop, list(self._shop.allowed)
        tables = {machine.setups for machine in shop.machines}
        slowest = max([*shop.setup_times, *(max(it.times.values()) for it in tables if it)])
        longest = map_shared(lambda it: max(it, default=0), shop.lengths)
        tight = {at for at, length in enumerate(longest) if not self._fits(at, slowest, length)}
        for job in range(len(allowed)) if tight else ():
            fitting = [at for at in allowed[job] if at not in tight or self._can_take(at, job)]
            if not fitting:
                at = allowed[job][0]
                raise self._error(at, job, min(self._setups(at, job)), "")
            allowed[job] = fitting if len(fitting) < len(allowed[job]) else allowed[job]
        return allowed

    def _can_take(self, at: int, job: int) -> bool:
        """False only where no schedule could have the job. Refuses the cases between."""
        shop, setups = self._shop, self._setups(at, job)
        machine, length = shop.machines[at], shop.lengths[at][job]
        run = machine.max_run - self._piece(length) if machine.time_based else UNLIMITED
        if min(setups) > min(machine.hours.longest, run):
            return False
        # The timing may always wait for a maintenance, and so for the family that it leaves.
        family, setup = machine.after_maintenance, max(setups)
        if family and setup <= machine.hours.longest:
            setup = shop.setup(at, family, job)
            setups = {**setups, setup: family}
        if not self._fits(at, setup, length):
            advice = "; shorten it, or keep the job off that machine"
            raise self._error(at, job, setup, advice, setups[setup])
        return True

    def _setups(self, at: int, job: int) -> dict[int, int]:
        """Each time that its setup can take, with a family that leads to it."""
        shop, own = self._shop, self._shop.families[job]
        if (key := (at, own, shop.setup_times[job])) not in self._known:
            before = self._families(at) - Counter([own])
            self._known[key] = {shop.setup(at, family, job): family for family in before}
        return self._known[key]

    def _piece(self, length: int) -> int:
        return min(length, 1) if self._shop.resumable else length

    def _fits(self, at: int, setup: int, length: int) -> bool:
        machine, piece = self._shop.machines[at], self._piece(length)
        if not machine.time_based:
            return setup <= machine.hours.longest
        needs = setup + min(piece, 1), setup + piece
        return any(needs[0] <= it.open and needs[1] <= it.work for it in stretches(machine))

    def _error(
        self, at: int, job: int, setup: int, advice: str, family: int | None = None
    ) -> JobError:
        words, hours = self._words, self._shop.machines[at].hours
        source = words.family(self._setups(at, job)[setup] if family is None else family)
        fault = f"is longer than the longest open span ({words.time(hours.longest)})"
        if setup <= hours.longest:
            longest = words.time(self._longest[at])
            fault = f"and the job do not fit one open span of a run ({longest})"
        return JobError(
            f"{words.job(job)}: on {words.machine(at)}, its setup after {source} "
            f"({words.time(setup)}) {fault}{advice}",
            job,
        )
