"""Waiting for the compiled code, so that no measurement depends on whether it was cached."""

from __future__ import annotations

from cpsched.shops.compiled import all_kernels


def wait_for_all() -> None:
    if not all(kernel.wait() for kernel in all_kernels()):
        raise RuntimeError("Numba could not compile the kernels")
