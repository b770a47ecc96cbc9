"""What `verify`, `study` and `worst_case` examine: an algorithm, an objective and a claim."""

from __future__ import annotations

import shlex
import time
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any, NamedTuple, TypeAlias

from cpsched.approx.claim import Claim, require_readable
from cpsched.base.numbers import quoted
from cpsched.base.settings import Settings
from cpsched.checker import require_feasible
from cpsched.errors import InputError, require_type
from cpsched.instance import Instance
from cpsched.rules.objectives import MAKESPAN, Objective, require_objective
from cpsched.rules.values import listed
from cpsched.schedule import Schedule
from cpsched.solve import METHODS, Method, require_suited, solve
from cpsched.solve.added import (
    Function,
    imported_function,
    installed_methods,
    load_method,
    run_checked,
)
from cpsched.solve.direct import DIRECT, direct_schedule, label

H = "h"
_COMPARED_H = "algorithm_h"
_RESERVED = ("h", "exact")  # as prefixes, these would clash with a study's other columns

Compare: TypeAlias = (
    Method | Function | Iterable[Method | Function] | Mapping[str, Method | Function]
)


class Algorithm(NamedTuple):
    """An algorithm to examine or compare, with the name under which it is reported.

    `method` is a function, a method of `solve`, or `module:function`. One that is given as text is
    looked up in the process where it runs, so it need not be pickled.
    """

    name: str
    method: str | Function

    @staticmethod
    def checked(method: Any, name: str | None = None, verb: str = "examine") -> Algorithm:
        """Make an algorithm from a user's argument, or raise an InputError: "cannot `verb` …"."""
        if isinstance(method, str) and ":" in method:
            imported_function(method)  # so that a wrong name is refused before any work
        elif not callable(method) and method not in METHODS and method not in installed_methods():
            known = ", ".join([*METHODS, *installed_methods()])
            raise InputError(
                f"cannot {verb} {quoted(method)}; choose from {known} or module:function"
            )
        name = _name(method) if name is None else name
        if not name[:1].isalnum() or not name.isprintable():
            raise InputError(f"an algorithm's name must be plain text: {quoted(name)}")
        return Algorithm(name, method)

    @property
    def ours(self) -> str | None:
        """Its name if it is built in and does not search, such as "lpt"; otherwise None.

        A function is never one of these, whatever it is called.
        """
        return self.method if isinstance(self.method, str) and self.method in DIRECT else None

    def function(self, settings: Settings, objective: Objective) -> Function:
        """Return the algorithm as a function from an instance to a schedule, which is unchecked."""
        method = self.method
        if not isinstance(method, str):
            return method
        if method in DIRECT:
            return lambda instance: direct_schedule(method, instance, settings.epsilon)
        if method not in METHODS:
            return imported_function(method) if ":" in method else load_method(method)
        effort = settings.time_limit, settings.workers, settings.seed
        solver = partial(solve, objective=objective, epsilon=settings.epsilon)
        return lambda instance: solver(instance, method, *effort).schedule

    def run(
        self, instance: Instance, settings: Settings, objective: Objective
    ) -> tuple[Schedule, float]:
        """Run the algorithm, and return its checked schedule and the seconds that it took.

        Any fault of the algorithm raises a CheckError.
        """
        function, seconds = self.function(settings, objective), 0.0

        def timed(instance: Instance) -> Schedule:
            nonlocal seconds
            started = time.perf_counter()
            schedule = function(instance)
            seconds = time.perf_counter() - started
            return schedule

        if not self.ours:
            return run_checked(self.name, timed, instance), seconds
        schedule = timed(instance)
        require_feasible(instance, schedule, label(self.ours))
        return schedule, seconds


class Trial(NamedTuple):
    """The question of an experiment: is this algorithm, under this objective, within its bound?

    The bound is `claim`, or else the known guarantee. `is_default` means that the user chose none
    of the three, and documents then keep to the keys of format 1.
    """

    algorithm: Algorithm = Algorithm(H, H)
    objective: Objective = MAKESPAN
    claim: Claim | None = None
    is_default: bool = True

    @staticmethod
    def checked(
        algorithm: str | Function | None, objective: Objective, claim: Claim | None
    ) -> Trial:
        """Make a trial from a user's arguments, or raise an InputError."""
        require_objective(objective)
        if claim is not None:
            require_readable(claim)
        is_default = algorithm is None and objective == MAKESPAN and claim is None
        examined = Algorithm.checked(H if algorithm is None else algorithm)
        return Trial(examined, objective, claim, is_default)

    @property
    def title(self) -> str:
        return title(self.algorithm.name)

    @property
    def statement(self) -> str:
        """What a verdict is about, such as "H's guarantee"."""
        return f"{self.title}'s {'guarantee' if self.claim is None else 'claimed ratio'}"

    @property
    def why_no_verdict(self) -> str:
        if self.algorithm.ours == H and self.objective == MAKESPAN:
            return "H has a guarantee on two machines only"
        return f"no guarantee is known for {self.title} here, and no claim was given"

    def document(self) -> dict[str, Any]:
        """Return the keys that name the trial in a document or a row. The default has none."""
        if self.is_default:
            return {}
        claim = self.claim
        text = None if claim is None else _name(claim) if callable(claim) else str(claim)
        return {"algorithm": self.algorithm.name, "objective": self.objective, "claim": text}

    def flags(self) -> str:
        """Return the flags that repeat the trial. No flag can give a function as the claim."""
        given = self.document() | ({"claim": None} if callable(self.claim) else {})
        return " ".join(f"--{flag} {shlex.quote(text)}" for flag, text in given.items() if text)

    def require_suited(self, instance: Instance) -> None:
        """Refuse an instance that the algorithm or the objective is not defined for."""
        require_type(instance, Instance)
        require_objective(self.objective, instance.rules)
        if isinstance(self.algorithm.method, str):
            require_suited(instance, self.algorithm.method, self.objective)


def title(name: str) -> str:
    """Return an algorithm's name as a heading shows it."""
    return name.upper() if name in (H, "lpt", "spt") else name


def rivals_of(compare: Compare, examined: Algorithm) -> tuple[Algorithm, ...]:
    """Turn a study's `compare` into its *rivals*, the algorithms beside the examined one.

    Raise an InputError if two would share a name or a column, or if another poses as H.
    """
    named: list[tuple[str | None, object]] = [(None, method) for method in listed(compare)]
    if isinstance(compare, Mapping):
        named = [(H if name == "H" else str(name), method) for name, method in compare.items()]
    rivals = tuple(Algorithm.checked(method, name, "compare with") for name, method in named)
    prefixes = [column_prefix(rival.name) for rival in rivals]
    for name, method in rivals:
        prefix, is_false_h = column_prefix(name), name == H and method != H
        is_repeated = name == examined.name or prefixes.count(prefix) > 1
        if is_repeated or is_false_h or prefix.lower() in _RESERVED:
            raise InputError(
                f"the name {quoted(name)} is taken: examine or compare each algorithm once, "
                "or give other names in a dict"
            )
    return rivals


def column_prefix(name: str) -> str:
    """Return the first word of a compared algorithm's columns in a study.

    That is its name, except for H, since `h_makespan` and `h_seconds` are the examined algorithm's.
    """
    return _COMPARED_H if name == H else name


def rivals_in(columns: Iterable[str]) -> list[str]:
    """Return the names of the compared algorithms that a study's columns are about."""
    prefixes = [name.removesuffix("_ratio_min") for name in columns if name.endswith("_ratio_min")]
    return [H if prefix == _COMPARED_H else prefix for prefix in prefixes]


def _name(method: object) -> str:
    """Return a method's text or a function's name, such as "lambda" for an anonymous one."""
    if isinstance(method, str):
        return method
    return getattr(method, "__name__", type(method).__name__).strip("<>_")
