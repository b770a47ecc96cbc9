"""Every method against exhaustive search, on numbers of 6 to 12 digits.

python -m tests.large_numbers CASES [FIRST_SEED]
"""

import sys
from random import Random

from cpsched import Instance, solve
from cpsched.solve.direct import DIRECT
from tests.exhaustive import optimum

COLD = [(model, False) for model in ("assignment", "arc-flow", "intervals")]
WARM = [(model, True) for model, _ in COLD]
RUNS = [*COLD, *COLD, *WARM, *((method, True) for method in ("auto", "improved", *DIRECT))]


def large_instance(seed):
    """Half of them have sums that nearly tie, where being one tick off shows."""
    rng = Random(seed)
    digits = rng.randint(6, 12)
    max_run = rng.randint(10 ** (digits - 1), min(10**digits, 15 * 10**10))
    count = rng.randint(3, 5)
    if rng.random() < 0.5:
        jobs = [rng.randint(max_run // 10, max_run) for _ in range(count)]
    else:
        near = (max_run * rng.randint(2, 12) // 12 + rng.randint(-1, 1) for _ in range(count))
        jobs = [min(job, max_run) for job in near]
    return Instance(jobs, max_run, max_run * rng.choice([0, 1, 3]) // 10, rng.choice([1, 2, 2, 3]))


def fault(seed):
    """Each seed has its own instance, and takes its turn of the methods."""
    instance, (method, warm) = large_instance(seed), RUNS[seed % len(RUNS)]
    result = solve(instance, method, 20, workers=1 + seed // len(RUNS) % 2, warm_start=warm)
    proven = result.status == "optimal" or method in ("improved", *DIRECT)
    if "too large for a proof by CP-SAT" in result.proof:
        proven = result.makespan == optimum(instance)
    if not (proven and result.lower_bound <= optimum(instance) <= result.makespan):
        return f"seed {seed}, {method}: [{result.lower_bound}, {result.makespan}], {result.proof}"
    return None


if __name__ == "__main__":
    cases, first, *_ = *map(int, sys.argv[1:]), 0
    faults = [print(found) for found in map(fault, range(first, first + cases)) if found]
    print(f"{len(faults)} faults in {cases:,} cases")
    sys.exit(bool(faults))
