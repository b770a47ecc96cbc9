"""Measure from which size of numbers CP-SAT's claims are false, to place `MAX_TRUSTED` below it.

python -m tests.shops.cp_sat_sizes SHOPS [FIRST_SEED]

CP-SAT alone solves copies of each shop, and is believed at any size. It does so with three sets of
parameters. A fault is an error, or a bound above a schedule that is known for the copy: the
original's optimum enlarged, or what another set of parameters found.
"""

import sys
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from random import Random
from unittest.mock import patch

from cpsched.base import cp_solver
from cpsched.base.budget import Budget, OutOfTime
from cpsched.shops.model import search
from cpsched.shops.proofs.choice import prove_whole
from tests.shops.copies import loosened, solved_shop, ticks_per_value
from tests.shops.test_stages import poor_start

GUARDS = {
    "CP-SAT's defaults": {"_GUARDS": {}, "_LARGE_NUMBER_GUARDS": {}},
    "no presolve": {"_GUARDS": {"cp_model_presolve": False}, "_LARGE_NUMBER_GUARDS": {}},
    "cpsched's": {},
}
_COPIES, _MORE_COPIES = 6, 60  # of each shop, and of one that has shown a fault


def trials(seed):
    """Yield a set of parameters, the model's largest number, and whether CP-SAT was wrong."""
    rng = Random(seed)
    shop, objective, best = solved_shop(rng)
    has_fault = False
    for number in range(_COPIES + _MORE_COPIES):
        if number == _COPIES and not has_fault:
            return
        digits = rng.uniform(4, 10.5) if number < _COPIES else rng.uniform(4.5, 9)
        copy = loosened(rng, shop, int(10**digits), rng.choice([1, 1, 10**3, 10**6]))
        known = copy.ceiling(best, objective) * ticks_per_value(copy.shop, objective)
        workers, claims = rng.choice([1, 1, 1, 2]), {}
        for name, guards in GUARDS.items():
            with patch.multiple(cp_solver, MAX_TRUSTED=10**30, **guards):
                size, claim, found = _claim(copy.shop, objective, workers)
            if not size:
                break
            claims[name], known = (size, claim), min(known, found)
        for name, (size, claim) in claims.items():
            has_fault |= claim > known
            yield name, size, claim > known


def _claim(shop, objective, workers):
    """Return the model's size, CP-SAT's bound, which is infinite after an error, and its value."""
    incumbent, claim = poor_start(shop, objective), float("inf")
    incumbent.settings = replace(incumbent.settings, workers=workers)
    incumbent.budget = Budget(2)  # CP-SAT can gain one tick at a time, and count that as no work
    with patch.object(search, "safe_solver", wraps=search.safe_solver) as spy, suppress(Exception):
        with suppress(OutOfTime):
            if not incumbent.settled:
                prove_whole(incumbent, 0.05, 2500)
        claim = incumbent.lower
    return max((call.args[0] for call in spy.call_args_list), default=0), claim, incumbent.upper


def main(shops, first=0):
    solves, faults, smallest = Counter(), Counter(), {}
    for seed in range(first, first + shops):
        for name, size, is_wrong in trials(seed):
            solves[key := (len(str(size)), name)] += 1
            if is_wrong:
                faults[key] += 1
                smallest[name] = min(smallest.get(name, size), size)
                print(f"seed {seed}, {name}: a fault at {size:,}", flush=True)
    print("digits", *GUARDS, sep=" | ")
    for digits in sorted({digits for digits, _ in solves}):
        cells = (f"{faults[digits, name]} of {solves[digits, name]}" for name in GUARDS)
        print(digits, *cells, sep=" | ")
    print("smallest", *(f"{smallest.get(name, 0):,}" for name in GUARDS), sep=" | ")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
