"""A fully polynomial approximation scheme for splitting jobs between two machines."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from cpsched.base.numbers import Number
from cpsched.base.settings import DEFAULT_EPSILON, checked_epsilon
from cpsched.base.subset_sum import best_subset
from cpsched.instance import Instance


def fptas(instance: Instance, epsilon: Number = DEFAULT_EPSILON) -> tuple[list[str], list[str]]:
    """Split the jobs between two machines, within a factor of 1 + ε of the best split.

    This is the fully polynomial approximation scheme (FPTAS) that H uses where there is little
    work. It ignores maintenance and the instance's number of machines, and takes O(n + 1/ε³) steps.

    Args:
        instance: An instance of the bare problem, which has no shop rules.
        epsilon: The accuracy ε, above 0 and at most 1/8.

    Returns:
        Two lists of job names. The load of the heavier, which may be either, is at most 1 + ε
        times that of the heavier side in the best split.

    Raises:
        InputError: If the instance has a shop rule, or `epsilon` is out of range.

    Examples:
        >>> from cpsched import Instance, fptas
        >>> fptas(Instance([3, 3, 2, 2, 2], max_run=6, maintenance=1))
        (['3', '4', '5'], ['1', '2'])
    """
    problem = instance.bare_problem("the FPTAS")
    first, second = split(problem.durations, checked_epsilon(epsilon))
    return [instance.names[job] for job in first], [instance.names[job] for job in second]


def split(durations: Sequence[int], epsilon: Fraction) -> tuple[list[int], list[int]]:
    """Split the jobs in two: long ones by Sahni's rounding, then short ones to the lighter side.

    With slack = ε·P/2, fewer than 2/ε jobs are longer than the slack. Rounding each of them down by
    less than its share of the slack leaves O(1/ε²) sums, whatever the size of the numbers. A side
    that ends with a short job was the lighter one, so it is below P/2 + slack.
    """
    slack = int(epsilon * sum(durations) / 2)
    long_jobs = [job for job, duration in enumerate(durations) if duration > slack]
    unit = max(slack // max(len(long_jobs), 1), 1)
    rounded = [durations[job] // unit for job in long_jobs]
    chosen = set(best_subset(rounded, sum(rounded) // 2))
    first = [job for at, job in enumerate(long_jobs) if at not in chosen]
    second = [job for at, job in enumerate(long_jobs) if at in chosen]
    lead = sum(durations[job] for job in first) - sum(durations[job] for job in second)
    for job, duration in enumerate(durations):
        if duration > slack:
            continue
        if lead <= 0:
            first.append(job)
            lead += duration
        else:
            second.append(job)
            lead -= duration
    return first, second
