"""A surrogate constraint: a weighted sum of measures can refute what each of them allows."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from ortools.linear_solver import pywraplp

_PRECISION = 2**30  # a dual of 1, as a whole number


def surrogate_weights(
    kinds: Iterable[tuple[int, Sequence[Sequence[int]]]], needed: Sequence[int]
) -> list[int]:
    """Return whole weights for the measures, from the duals of an LP that mixes the quotas.

    Any weights are valid, and these leave about the least to spare. Each of `kinds` is a number of
    machines, and what each of their quotas holds by each measure.
    """
    solver = pywraplp.Solver.CreateSolver("GLOP")
    spare = solver.NumVar(-solver.infinity(), solver.infinity(), "")
    rows = [solver.Constraint(int(need > 0), solver.infinity()) for need in needed]
    for row in rows:
        row.SetCoefficient(spare, -1)
    for machines, quotas in kinds:
        choice = solver.Constraint(machines, machines)
        for holds in quotas:
            share = solver.NumVar(0, machines, "")
            choice.SetCoefficient(share, 1)
            for row, value, need in zip(rows, holds, needed, strict=True):
                row.SetCoefficient(share, value / (need or 1))
    solver.Maximize(spare)
    if solver.Solve() != solver.OPTIMAL:
        return [0] * len(needed)
    weights = (int(abs(row.dual_value()) * _PRECISION) for row in rows)
    pairs = zip(weights, needed, strict=True)
    return [weight * max(needed) // (need or 1) for weight, need in pairs]
