"""Times the crew model on generated instances, warm and cold."""

import argparse
import random
import statistics
import time

from crew import one_crew

import cpsched


def instance(jobs: int, maintenance: int, seed: int) -> cpsched.Instance:
    rng = random.Random(seed)
    return cpsched.Instance([rng.randint(10, 60) for _ in range(jobs)], 100, maintenance)


def row(instances: list[cpsched.Instance], warm_start: bool, time_limit: float) -> str:
    proofs, gaps = [], []
    for each in instances:
        began = time.perf_counter()
        try:
            outcome = one_crew(each, time_limit, warm_start)
        except TimeoutError:
            continue
        assert outcome, "a schedule always exists"
        gaps.append(float(1 - outcome.bound / outcome.objective))
        if outcome.bound == outcome.objective:
            proofs.append(time.perf_counter() - began)
    times = f"{statistics.median(proofs):.1f} s | {max(proofs):.1f} s" if proofs else "– | –"
    gap = f"{statistics.mean(gaps):.1%}" if gaps else "–"
    return f"{len(gaps)} of {len(instances)} | {len(proofs)} | {times} | {gap}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, nargs="+", default=[20, 50, 100])
    parser.add_argument("--maintenance", type=int, nargs="+", default=[20, 50, 100])
    parser.add_argument("--seeds", type=int, default=1, help="instances for each maintenance")
    parser.add_argument("--time-limit", type=float, default=10)
    given = parser.parse_args()
    print("| jobs | start | solved | proven | median proof | slowest proof | mean gap |")
    print("|---" * 7 + "|")
    for jobs in given.jobs:
        cases = [instance(jobs, t, seed) for t in given.maintenance for seed in range(given.seeds)]
        for start in ("warm", "cold"):
            cells = row(cases, start == "warm", given.time_limit)
            print(f"| {jobs} | {start} | {cells} |", flush=True)
