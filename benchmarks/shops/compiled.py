"""Waiting for the compiled code, so that no measurement depends on whether it was cached."""

from __future__ import annotations

from typing import Any

from cpsched.base.jit.loader import Compiled
from cpsched.shops.bounds.lagrangian.branch_and_bound import EXPLORE
from cpsched.shops.bounds.lagrangian.network import SWEEP
from cpsched.shops.search.chain import METROPOLIS


def wait_for_all() -> None:
    kernels: list[Compiled[Any]] = [METROPOLIS, SWEEP, EXPLORE]
    if not all(kernel.wait() for kernel in kernels):
        raise RuntimeError("Numba could not compile the kernels")
