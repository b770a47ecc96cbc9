"""Finding the multipliers that give the highest bound. Floats only suggest them."""

from __future__ import annotations

from collections.abc import Generator

import numpy as np

from cpsched.shops.bounds.lagrangian.parameters import LagrangianParameters
from cpsched.shops.bounds.lagrangian.relaxation import Real, Relaxation


def r_algorithm(point: Real, sizes: Real) -> Generator[Real, Real, None]:
    """Maximise by Shor's subgradient method, which shrinks space across each ridge that it meets.

    It starts at `point`, with steps in proportion to `sizes`. It yields points, and is sent a
    subgradient at each. It uses no BLAS, whose sums vary by processor.
    """
    space, step, subgradient = np.diag(sizes), LagrangianParameters.first_step, (yield point)
    seen = _times(space.T, subgradient)
    while norm := _norm(seen):
        direction, moves = _times(space, seen / norm), 0
        if step * _norm(direction) < 1:
            break
        while not moves or (subgradient * direction).sum() > 0:
            point = point + step * direction
            subgradient, moves = (yield point), moves + 1
            step *= LagrangianParameters.longer_step if moves > 2 else 1
        step *= LagrangianParameters.shorter_step if moves == 1 else 1
        before, seen = seen, _times(space.T, subgradient)
        ridge = (seen - before) / (_norm(seen - before) or 1)
        shrunk = (1 - 1 / LagrangianParameters.dilation) * ridge
        space -= _times(space, ridge)[:, None] * shrunk
        seen -= (seen * ridge).sum() * shrunk


def scales(relaxed: Relaxation) -> Real:
    """Estimate how far each first multiplier is from the best one."""
    slope = np.mean(
        [max(kind.slopes, key=lambda piece: piece[1], default=(0, 0))[1] for kind in relaxed.kinds]
    )
    lengths: Real = np.sqrt(relaxed.lengths * relaxed.lengths.mean() / relaxed.counts)
    return lengths * relaxed.grain * slope


def _times(matrix: Real, vector: Real) -> Real:
    product: Real = np.einsum("ij,j->i", matrix, vector)
    return product


def _norm(vector: Real) -> float:
    return float(np.sqrt((vector * vector).sum()))
