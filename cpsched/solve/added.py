"""Someone else's algorithm: a function, `module:function`, or a package's entry point."""

from __future__ import annotations

import os
import pkgutil
import sys
import traceback
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from cpsched.base.numbers import quoted
from cpsched.checker import require_feasible
from cpsched.errors import CheckError, InputError
from cpsched.instance import Instance
from cpsched.schedule import Schedule

if TYPE_CHECKING:
    from importlib.metadata import EntryPoints

# The group of entry points under which a package offers its methods.
GROUP = "cpsched.methods"

Function = Callable[[Instance], Schedule]


def installed_methods() -> list[str]:
    """List the methods that packages add. Nothing is imported, so a broken one does no harm."""
    return sorted(_entry_points().names)


def _entry_points() -> EntryPoints:
    from importlib.metadata import entry_points  # slow to import

    return entry_points(group=GROUP)


@cache
def load_method(name: str) -> Function:
    """Import the method that a package offers under `name`. A failure is a CheckError."""
    try:
        algorithm: Function = _entry_points()[name].load()
    except (Exception, SystemExit) as error:
        raise CheckError(f"method {name!r} failed to load: {error!r}") from error
    return algorithm


def imported_function(reference: str) -> Function:
    """Import the function that `module:function` names, looking in the current folder first.

    The folder then moves to the end of the module search path. There it serves the function's
    later imports, and its files cannot hide a library that cpsched has yet to import.
    """
    folder = os.getcwd()
    sys.path.insert(0, folder)
    try:
        function: Function = pkgutil.resolve_name(reference.replace(".py:", ":"))
    except (Exception, SystemExit) as error:
        raise InputError(
            f"cannot load {quoted(reference)} as module:function, from an installed package or "
            f"the current folder: {type(error).__name__}: {error}"
        ) from error
    finally:
        sys.path.remove(folder)
        # An editable install is not on the path, so in a worker process any subfolder named
        # cpsched, such as the clone, would pass for the package.
        installed_in = str(Path(__file__).parents[2])
        sys.path += [path for path in dict.fromkeys([installed_in, folder]) if path not in sys.path]
    if not callable(function):
        raise InputError(f"{quoted(reference)} is no function")
    return function


def run_checked(name: str, algorithm: Function, instance: Instance) -> Schedule:
    """Run someone else's algorithm, and check its schedule. Any fault of it is a CheckError."""
    # Rebuilt from the events, so that even the makespan is not taken on trust.
    schedule = run_guarded(name, lambda given: _rebuilt(algorithm(given)), instance)
    require_feasible(instance, schedule, f"method {name!r}")
    return schedule


def run_guarded(name: str, algorithm: Function, instance: Instance) -> Schedule:
    """Run someone else's algorithm, and raise a CheckError unless it returns a Schedule.

    The schedule itself is not checked, so it may be infeasible.
    """
    try:
        returned: object = algorithm(instance)
    except (Exception, SystemExit) as error:
        raise CheckError(f"method {name!r} failed: {error!r}{_place_of(error)}") from error
    if not isinstance(returned, Schedule):
        raise CheckError(f"method {name!r} returned {type(returned).__name__}, not a Schedule")
    return returned


def _place_of(error: BaseException) -> str:
    """Name the last line outside cpsched in the error's traceback, which a command never shows."""
    places = [
        f" at {os.path.basename(frame.f_code.co_filename)}, line {line}"
        for frame, line in traceback.walk_tb(error.__traceback__)
        if not frame.f_globals.get("__name__", "").startswith("cpsched.")
    ]
    return places[-1] if places else ""


def _rebuilt(returned: Schedule) -> Schedule:
    """Copy a schedule from its events. Anything else passes, for `run_guarded` to refuse."""
    return Schedule(returned.events) if isinstance(returned, Schedule) else returned
