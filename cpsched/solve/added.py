"""Someone else's algorithm: a function, or a package's entry point in `cpsched.methods`."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING

from cpsched.checker import require_feasible
from cpsched.errors import CheckError
from cpsched.instance import Instance
from cpsched.schedule import Schedule

if TYPE_CHECKING:
    from importlib.metadata import EntryPoints

GROUP = "cpsched.methods"

Function = Callable[[Instance], Schedule]


def installed_methods() -> list[str]:
    """Their names. Nothing is imported, so a broken package cannot break the list."""
    return sorted(_entry_points().names)


def _entry_points() -> EntryPoints:
    from importlib.metadata import entry_points  # slow to import

    return entry_points(group=GROUP)


@cache
def load_method(name: str) -> Function:
    try:
        algorithm: Function = _entry_points()[name].load()
    except (Exception, SystemExit) as error:
        raise CheckError(f"method {name!r} failed to load: {error!r}") from error
    return algorithm


def run_checked(name: str, algorithm: Function, instance: Instance) -> Schedule:
    """The schedule of someone else's algorithm. Any fault of that algorithm is a CheckError."""
    # Rebuilt from the events, so that even the makespan is not taken on trust.
    schedule = run_guarded(name, lambda it: _rebuilt(algorithm(it)), instance)
    require_feasible(instance, schedule, f"method {name!r}")
    return schedule


def run_guarded(name: str, algorithm: Function, instance: Instance) -> Schedule:
    """Like `run_checked`, but the schedule may be infeasible."""
    try:
        returned: object = algorithm(instance)
    except (Exception, SystemExit) as error:
        raise CheckError(f"method {name!r} failed: {error!r}") from error
    if not isinstance(returned, Schedule):
        raise CheckError(f"method {name!r} returned {type(returned).__name__}, not a Schedule")
    return returned


def _rebuilt(returned: Schedule) -> Schedule:
    return Schedule(returned.events) if isinstance(returned, Schedule) else returned
