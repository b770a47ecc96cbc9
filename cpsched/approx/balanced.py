"""The method `balanced`: split the jobs among the machines, then pack each one's into runs."""

from __future__ import annotations

from fractions import Fraction

from cpsched.approx.ffd import pack
from cpsched.approx.fptas import split
from cpsched.approx.multifit import multifit
from cpsched.base.bulk import collector_paused
from cpsched.problem import Plan, Problem


@collector_paused()
def balanced_plan(problem: Problem, epsilon: Fraction) -> Plan:
    """Split the jobs by the FPTAS on two machines, or else by MULTIFIT, and pack each part by FFD.

    docs/theory.md proves its ratio.

    >>> balanced_plan(Problem([5] * 6, max_run=10, maintenance=2, machines=2), Fraction(1, 100))
    [[[3, 4], [5]], [[0, 1], [2]]]
    """
    durations, max_run, machines = problem.durations, problem.max_run, problem.machines
    parts = split(durations, epsilon) if machines == 2 else multifit(durations, machines, epsilon)
    return [
        [part] if part and problem.load(part) <= max_run else pack(durations, part, max_run)[0]
        for part in parts
    ]
