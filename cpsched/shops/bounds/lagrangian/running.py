"""Running kernels on NumPy's arrays, and counting their work."""

from __future__ import annotations

import sys
from collections.abc import Generator
from typing import Any, TypeAlias, TypeVar

from cpsched.base.budget import Budget
from cpsched.base.jit.loader import Compiled

T = TypeVar("T")
Work: TypeAlias = Generator[float, None, T]
"""A computation that pauses every few milliseconds, and tells about how many seconds it took."""

_PATIENCE = 0.4  # seconds of uncompiled work, which is about what importing Numba takes
_SLICE = 0.01  # seconds


class Uncompiled(float):
    """Seconds that compiled code would not have taken. A limit on work does not count them."""


class Runner:
    """Runs a kernel uncompiled until that has cost as much as loading it would.

    `entry` is the kernel in plain Python, which takes `slowdown` times as long as `compiled`.
    """

    def __init__(self, entry: Any, compiled: Compiled[Any], slowdown: int, budget: Budget) -> None:
        self._entry, self._compiled, self._budget = entry, compiled, budget
        self._slowdown = slowdown
        self._patience = 0.0 if "numba" in sys.modules else _PATIENCE

    def run(self, arrays: Any, numbers: tuple[int, ...], steps: range, seconds: float) -> Work[int]:
        """Call the kernel with `arrays`, `numbers` and the two ends of a range of `steps`.

        Compiled, they take about `seconds`. Uncompiled, they are done in slices, until the kernel
        returns other than 0. Its last result is returned.
        """
        compiled, slow = self._compiled, seconds * self._slowdown
        stride = int(len(steps) * _SLICE / slow) + 1
        for first in steps[::stride]:
            if not compiled.function and slow > self._patience:
                compiled.get(self._budget)
            if compiled.function:
                return int(compiled.function(arrays, *numbers, first, steps.stop))
            # A view gives Python's own integers, which are quicker than NumPy's.
            views = arrays._make(array.data for array in arrays)
            if outcome := self._entry(views, *numbers, first, min(first + stride, steps.stop)):
                return int(outcome)
            self._patience -= min(slow, _SLICE)
            yield Uncompiled(min(slow, _SLICE))
        return 0
