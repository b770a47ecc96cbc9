"""All of the shop solver's compiled code, for those who want it before the first solve."""

from __future__ import annotations

from importlib import import_module
from typing import Any

from cpsched.base.jit.loader import Compiled

_USERS = ("cpsched.shops.stages", "cpsched.shops.bounds.lagrangian.bound")
"""Between them, these modules import every one that has compiled code."""


def all_kernels() -> list[Compiled[Any]]:
    """Return each kernel that a solve may ask for, the search's first."""
    for module in _USERS:
        import_module(module)
    return list(Compiled.instances)
