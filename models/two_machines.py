"""Two machines that need a maintenance of length t after at most T of work, in plain OR-Tools.

Algorithm H builds a schedule, CP-SAT starts from it and proves the least makespan, and H's ratio
to that optimum is held against its guarantee f(β), where β = t / T. Times are whole numbers, and
each job takes from 1 to T. A schedule is two lists of runs, and a run is a list of job numbers.
"""

from fractions import Fraction
from itertools import pairwise, product

from ortools.sat.python import cp_model

Runs = list[list[int]]


def first_fit_decreasing(p: list[int], jobs: list[int], T: int) -> Runs:
    """Put each job, longest first, into the first run with room. Return the heaviest run first."""
    runs: Runs = []
    for job in sorted(jobs, key=lambda job: -p[job]):
        with_room = [run for run in runs if sum(p[j] for j in run) + p[job] <= T]
        if with_room:
            with_room[0].append(job)
        else:
            runs.append([job])
    return sorted(runs, key=lambda run: -sum(p[j] for j in run))


def end(p: list[int], runs: Runs, t: int) -> int:
    """Return when a machine ends, with a maintenance between each two runs."""
    return sum(p[job] for run in runs for job in run) + t * max(len(runs) - 1, 0)


def algorithm_h(p: list[int], T: int, t: int) -> list[Runs]:
    """Return H's schedule. If P ≤ 2T the split here is exact (ε = 0), where H uses an FPTAS."""
    jobs, P = list(range(len(p))), sum(p)
    if P <= 2 * T:
        subsets: dict[int, list[int]] = {0: []}  # for each possible load, jobs that have it
        for job in jobs:
            subsets |= {load + p[job]: [*subset, job] for load, subset in subsets.items()}
        light = subsets[max(load for load in subsets if 2 * load <= P)]
        heavy = [job for job in jobs if job not in light]
        return [first_fit_decreasing(p, side, T) for side in (heavy, light)]
    schedule: list[Runs] = [[], []]
    for batch in first_fit_decreasing(p, jobs, T):  # Greedy: no two batches fit into one run
        min(schedule, key=lambda runs: end(p, [*runs, batch], t)).append(batch)
    return schedule


def optimum(p: list[int], T: int, t: int, start: list[Runs]) -> int:
    """Prove the least makespan, with the schedule `start` as hint and upper bound."""
    upper = max(end(p, runs, t) for runs in start)
    # Two runs that fit into one can be merged, so k ≥ 2 runs hold at least k(T + 1)/2 of work.
    most_runs = max(2 * (upper + t) // (T + 1 + 2 * t), *map(len, start), 1)
    jobs, places = range(len(p)), list(product(range(2), range(most_runs)))
    model = cp_model.CpModel()
    makespan = model.new_int_var(0, upper, "makespan")
    used = {(m, r): model.new_bool_var(f"machine {m} uses run {r}") for m, r in places}
    holds = {(m, r): [model.new_bool_var(f"{j} in {m}, {r}") for j in jobs] for m, r in places}
    load = {place: sum(p[j] * holds[place][j] for j in jobs) for place in places}
    for j in jobs:
        model.add_exactly_one(holds[place][j] for place in places)
    for place in places:
        model.add(load[place] <= T * used[place])
    for m in range(2):
        for earlier, later in pairwise(range(most_runs)):
            model.add_implication(used[m, later], used[m, earlier])
        work = sum(load[m, r] for r in range(most_runs))
        model.add(work + t * sum(used[m, r] for r in range(1, most_runs)) <= makespan)
    model.minimize(makespan)

    model.add_hint(makespan, upper)  # a hint for every variable is CP-SAT's first solution
    for m, r in places:
        run = start[m][r] if r < len(start[m]) else []
        model.add_hint(used[m, r], bool(run))
        for j in jobs:
            model.add_hint(holds[m, r][j], j in run)

    solver = cp_model.CpSolver()
    if (status := solver.solve(model)) != cp_model.OPTIMAL:
        raise RuntimeError(f"no optimum was proven: {status.name}")
    return solver.value(makespan)


def f(beta: Fraction) -> Fraction:
    """Return H's guarantee: its makespan is at most f(β) times the optimum."""
    return max((4 + 2 * beta) / (3 + 2 * beta), (6 + 6 * beta) / (5 + 3 * beta), 1 + beta)


if __name__ == "__main__":
    p, T, t = [5, 5, 5, 5, 5, 5], 10, 2  # H is as bad here as its guarantee allows
    start = algorithm_h(p, T, t)
    of_h, best = max(end(p, runs, t) for runs in start), optimum(p, T, t, start)
    print(f"H: {of_h}, optimum: {best}, ratio: {Fraction(of_h, best)}, f(β): {f(Fraction(t, T))}")
