"""The finite check in docs/worst-case.md: python -m tests.studies.five_batches

T = 1. FFD makes five batches of at most three long jobs each, and the optimum has two runs on each
machine. Z3 decides, in exact arithmetic, whether the load A of H's last machine can exceed
19/8 − 4/3 · (2 − S), where S is the load of the optimum's busier machine.
"""

import sys
from itertools import combinations, product

from z3 import And, Bool, Implies, Not, Or, Q, Real, SolverFor, Sum, unsat

CONSTANT = Q(19, 8)
RUNS = range(4)
SHAPES = [(*first, last) for last in (2, 3) for first in product((1, 2, 3), repeat=4)]


def first_fit_decreasing(batches):
    """What holds for FFD's batches, in the order opened, with each one's jobs longest first."""
    shortest = batches[-1][-1]
    yield from (shortest > 0, batches[-1][0] <= Q(1, 3))
    for number, batch in enumerate(batches):
        yield from (Sum(batch) <= 1, batch[-1] >= shortest)
        yield from (batch[at] >= batch[at + 1] for at in range(len(batch) - 1))
        for later in batches[number + 1 :]:
            yield from (later[0] <= batch[0], Sum(batch) + later[-1] > 1)
            for job, at in product(later, range(1, len(batch))):
                yield Or(job <= batch[at], Sum(batch[:at]) + job > 1)


def greedy_reaches(loads, last_machine):
    """The lightest batch joins the lighter of two pairs. Any pairing is allowed here."""
    total, cases = Sum(loads), []
    for at, lightest in enumerate(loads):
        first, *others = loads[:at] + loads[at + 1 :]
        yield 2 * last_machine <= total + lightest
        for second in others:
            pair = first + second
            ends = last_machine <= pair + lightest, last_machine <= total - pair
            cases.append(And(*ends, *(lightest <= load for load in loads)))
    yield Or(cases)


def four_runs(jobs, busier_machine):
    """The jobs fit in four runs, numbered in order of first use, two on each machine."""
    placed = [[Bool(f"in_{job}_{run}") for run in RUNS] for job in jobs]
    shares = [[Real(f"share_{job}_{run}") for run in RUNS] for job in jobs]
    for number, job in enumerate(jobs):
        yield Sum(shares[number]) == job
        yield from (Not(And(pair)) for pair in combinations(placed[number], 2))
        for run, (here, share) in enumerate(zip(placed[number], shares[number], strict=True)):
            yield from (share >= 0, Or(here, share <= 0))
            if run:
                yield Implies(here, Or([earlier[run - 1] for earlier in placed[:number]]))
    loads = [Sum([share[run] for share in shares]) for run in RUNS]
    yield from (load <= 1 for load in loads)
    pairs = [loads[0] + other for other in loads[1:]]
    yield Or([And(pair <= busier_machine, Sum(loads) - pair <= busier_machine) for pair in pairs])


def counterexample(shape, constant=CONSTANT):
    """Z3's answer for batches with these numbers of long jobs."""
    batches = [[Real(f"job_{at}_{k}") for k in range(count)] for at, count in enumerate(shape)]
    short_work = [Real(f"short_{at}") for at in range(4)]
    loads = [Sum(batch) + extra for batch, extra in zip(batches, [*short_work, 0], strict=True)]
    a, s = Real("A"), Real("S")
    solver = SolverFor("QF_LRA")
    solver.add(*first_fit_decreasing(batches), *greedy_reaches(loads, a))
    solver.add(*(extra >= 0 for extra in short_work), *(load <= 1 for load in loads))
    solver.add(Sum(loads) <= 2 * s, s <= 2, a > constant - Q(4, 3) * (2 - s))
    if solver.check() == unsat:  # many shapes fail before the optimum is considered
        return unsat
    solver.add(*four_runs([job for batch in batches for job in batch][::-1], s))
    return solver.check()


def main():
    failures = 0
    for shape in SHAPES:
        answer = counterexample(shape)
        failures += answer != unsat
        print(shape, "impossible" if answer == unsat else f"NOT REFUTED: {answer}", flush=True)
    print(f"{len(SHAPES) - failures} of {len(SHAPES)} shapes are impossible")
    return bool(failures)


if __name__ == "__main__":
    sys.exit(main())
