"""The rows of a benchmark as Markdown tables, and the checks across them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from statistics import geometric_mean, mean, median

from benchmarks.cases import Case
from benchmarks.running import CPSCHED, Row

LARGE_JOBS = 50


def markdown(header: Sequence[str], lines: Iterable[Sequence[object]]) -> str:
    rows = [header, ["---"] * len(header), *lines]
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in rows) + "\n"


def duration(seconds: float) -> str:
    return f"{seconds * 1000:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def percent(share: float) -> str:
    return "under 0.001%" if 0 < share < 1e-5 else f"{100 * share:.2g}%"


def grouped(rows: Iterable[Row], field: str) -> dict[str, list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[getattr(row, field)].append(row)
    return groups


def cpsched_table(rows: Sequence[Row]) -> str:
    """Tabulate cpsched's proofs, times, gaps and memory for each set."""
    ours = [row for row in rows if row.solver == CPSCHED]
    sets = grouped(ours, "set")
    if len(sets) > 1:
        sets["all"] = ours
    return markdown(
        [
            "set",
            "instances",
            "proven",
            "median",
            "mean",
            "99%",
            "slowest",
            "largest gap",
            "peak memory",
        ],
        (
            [
                name,
                len(group),
                sum(row.proven for row in group),
                duration(median(row.seconds for row in group)),
                duration(mean(row.seconds for row in group)),
                duration(sorted(row.seconds for row in group)[(99 * len(group) - 1) // 100]),
                duration(max(row.seconds for row in group)),
                percent(max(map(_gap, group))),
                f"{max(row.peak_mb for row in group)} MB",
            ]
            for name, group in sets.items()
        ),
    )


def sampled(rows: Sequence[Row]) -> list[Row]:
    """Return the rows of the cases on which the peers ran too."""
    cases = {(row.set, row.case) for row in rows if row.solver != CPSCHED}
    return [row for row in rows if (row.set, row.case) in cases]


def peer_table(rows: Sequence[Row]) -> str:
    """Tabulate how many cases of each set's sample each solver proves."""
    sample = sampled(rows)
    sets = grouped(sample, "set") | {"all": sample}
    lines = []
    for name, group in sets.items():
        by_solver = grouped(group, "solver")
        proven = (
            sum(row.proven for row in by_solver[solver]) if solver in by_solver else ""
            for solver in grouped(sample, "solver")
        )
        lines.append([name, len(by_solver[CPSCHED]), *proven])
    return markdown(["set", "sample", *grouped(sample, "solver")], lines)


def speed_up(rows: Sequence[Row], time_limit: float) -> str:
    """Say how much faster cpsched is than the quicker CP-SAT peer of each large case.

    A peer with no proof counts as taking the time limit.
    """
    factors = []
    for group in _by_case(sampled(rows)).values():
        ours = next(row for row in group if row.solver == CPSCHED)
        times = [
            min(row.seconds, time_limit) if row.proven else time_limit
            for row in group
            if "CP-SAT" in row.solver
        ]
        if ours.jobs >= LARGE_JOBS:
            factors.append(min(times) / ours.seconds)
    if not factors:
        return ""
    return (
        f"On the {len(factors)} sampled instances of {LARGE_JOBS} jobs or more, cpsched is "
        f"{geometric_mean(factors):.0f} times as fast as the better CP-SAT peer (geometric mean).\n"
    )


def contradictions(rows: Sequence[Row]) -> Iterator[str]:
    """Describe each case in which a solver's lower bound is above a checked makespan."""
    for group in _by_case(rows).values():
        for claim in group:
            for row in group:
                if row.makespan is not None and row.makespan < claim.lower_bound:
                    yield (
                        f"{row.case}: {claim.solver} claims at least {claim.lower_bound}, "
                        f"but {row.solver} reached {row.makespan}"
                    )


def against_published(
    rows: Sequence[Row], cases: Iterable[Case], fewest_runs: Mapping[str, int]
) -> tuple[int, list[str]]:
    """Return how many results could be held against a published value, and the conflicts.

    On one machine, the fewest runs k give the optimum P + (k − 1)t.
    """
    ranges = {}
    for name, instance, published in cases:
        if name in fewest_runs:
            problem = instance.problem
            ranges[name] = [problem.total + (fewest_runs[name] - 1) * problem.maintenance] * 2
        elif published:
            ranges[name] = [time * instance.ticks_per_unit for time in published]
    compared = [row for row in rows if row.solver == CPSCHED and row.case in ranges]
    return len(compared), [
        f"{row.case}: the published {least if least == most else f'{least} to {most}'} is outside "
        f"[{row.lower_bound}, {row.makespan}]"
        for row in compared
        for least, most in [ranges[row.case]]
        if row.lower_bound > most or least > (row.makespan or 0)
    ]


def newly_settled(rows: Sequence[Row], cases: Iterable[Case]) -> Iterator[str]:
    """Describe each case that cpsched proves although its published bounds leave a gap."""
    ours = {row.case: row for row in rows if row.solver == CPSCHED}
    for name, _, published in cases:
        if published and published[0] < published[1] and ours[name].proven:
            yield "{}: {}, published as {} to {}.".format(name, ours[name].makespan, *published)


def _by_case(rows: Iterable[Row]) -> dict[tuple[str, str], list[Row]]:
    return {
        (name, case): group
        for name, set_rows in grouped(rows, "set").items()
        for case, group in grouped(set_rows, "case").items()
    }


def _gap(row: Row) -> float:
    if row.makespan is None:
        return 1
    return 0 if row.proven else row.makespan / row.lower_bound - 1
