"""`add_to_model`: flexible maintenance, and a shop's other rules, inside a user's CP-SAT model."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable, Mapping
from fractions import Fraction
from itertools import chain
from typing import Any

import numpy as np
from ortools.sat.python.cp_model import CpModel, CpSolver, CpSolverSolutionCallback

from cpsched.base.budget import Budget
from cpsched.base.cp_solver import items
from cpsched.base.limits import MAX_JOBS, MAX_PRESOLVED
from cpsched.base.numbers import Exact, Number, exact, quoted
from cpsched.base.settings import DEFAULT_EPSILON, DEFAULT_TIME_LIMIT, Settings, whole_number
from cpsched.cpsat.modelled_shop import ModelledShop, shops_in
from cpsched.cpsat.outcome import Outcome, OutcomeCallback, solution_of
from cpsched.cpsat.search.cp_sat_parameters import UserParameters
from cpsched.cpsat.search.solving import solve_model
from cpsched.cpsat.sizes import require_plugin_fit
from cpsched.errors import InputError
from cpsched.instance import Instance
from cpsched.schedule import Schedule
from cpsched.shops.model import validity
from cpsched.shops.model.by_literal import ByLiteral
from cpsched.shops.model.by_number import ByNumber
from cpsched.shops.model.dominance import break_machine_symmetry, require_full_runs
from cpsched.shops.model.horizon import model_size, most_runs, serial_horizon
from cpsched.shops.model.timeline import Timeline
from cpsched.shops.model.variables import JobVariables

LITERAL_SIZE = 2000
"""Up to this `model_size`, each job has a literal for each run, and beyond it a run number.

Literals prove sooner, but on a larger model run numbers find a first solution far sooner.
"""


def add_to_model(
    model: CpModel,
    instance: Instance,
    horizon: Number | None = None,
    *,
    optional: bool | Iterable[object] = False,
    time_step: Number = 1,
    run_limit: int | None = None,
    full_runs: bool = False,
    identical_machines: bool = False,
) -> Shop:
    """Add an instance's jobs, machines, maintenance and rules to a CP-SAT model.

    No objective is added, and deadlines are hard constraints. One model can hold several shops.
    The last three arguments make the model faster, but cut off schedules that your own constraints
    may need.

    Args:
        model: The model to add to.
        instance: The jobs, machines and rules. Resumable jobs are refused.
        horizon: The time by which every job ends, in the instance's units. The default leaves room
            for all jobs in a row, with a maintenance between each two. Your constraints may need
            more.
        optional: True if every job may be left out, or the names of those that may. An absent job
            is on no machine, wears nothing and is left out of the schedule, and its `start` and
            `end` are free. A precedence binds only two jobs that are both present.
        time_step: Multiples of this time become whole ticks, as the instance's own times do. With
            0.25, your constraints can use quarters.
        run_limit: The most runs on a machine. It is wrong where the optimum needs more.
        full_runs: Forbid two consecutive runs that would fit into one. It is wrong where, for
            example, two jobs may not share a run, and is ignored with `after_maintenance`.
        identical_machines: Give no machine more runs than the one before it. It is wrong where,
            for example, a job is tied to a machine.

    Returns:
        The variables that were added, with methods to hint, solve and read a schedule.

    Raises:
        InputError: If an argument has the wrong type or is out of range, an optional job is
            unknown, jobs are resumable, or the model would be too large.

    Warns:
        UserWarning: If times pass 10⁷ ticks, where a plain `CpSolver` can prove a wrong optimum.

    Examples:
        >>> model = CpModel()
        >>> shop = add_to_model(model, Instance([5, 5, 5, 5, 5, 5], max_run=10, maintenance=2))
        >>> model.minimize(shop.makespan)
        >>> solver = CpSolver()
        >>> solver.solve(model).name, shop.schedule(solver).makespan
        ('OPTIMAL', 17)
    """
    if not isinstance(model, CpModel) or not isinstance(instance, Instance):
        types = f"{type(model).__name__} and {type(instance).__name__}"
        raise InputError(f"expected a CpModel and an Instance, not {types}")
    if (step := exact(time_step, "time_step")) <= 0:
        raise InputError(f"time_step must be above 0, not {step}")
    unit = math.lcm(instance.ticks_per_unit, step.denominator)
    if instance.rules.resumable:
        raise InputError("the plug-in preempts no job, so it takes no resumable shop; use solve")
    validity.require_modelled(shop := instance.shop_in_ticks(unit))
    full_runs = full_runs and validity.FULL_RUNS.is_exact_for(shop)
    # By default all jobs fit in a row. In the bare problem the first needs no maintenance.
    last = serial_horizon(shop) - (
        0 if instance.shop_rule or not shop.durations else shop.machines[0].maintenance
    )
    if horizon is not None and (last := math.floor(exact(horizon, "the horizon") * unit)) < 0:
        raise InputError(f"the horizon must not be negative: {horizon}")
    limit = MAX_JOBS if run_limit is None else whole_number(run_limit, "run_limit", 1, MAX_JOBS)
    require_plugin_fit(shop, last, [1] * instance.machines)
    counts = [min(most_runs(shop, at, last, full_runs), limit) for at in range(instance.machines)]
    require_plugin_fit(shop, last, counts)
    if max(last, *map(sum, [*shop.lengths, *shop.wears])) > MAX_PRESOLVED:
        warnings.warn(
            f"with more than {MAX_PRESOLVED:,} ticks, CP-SAT can prove a wrong optimum; use "
            "shop.solve, or round the times. cp_model_presolve = False avoids only some faults",
            stacklevel=2,
        )
    first_constraint = len(model.proto.constraints)
    membership = ByLiteral if model_size(shop, last, counts) <= LITERAL_SIZE else ByNumber
    line = Timeline(model, shop, last, counts, membership, Budget(), _positions(instance, optional))
    if full_runs:
        require_full_runs(line)
    if identical_machines:
        break_machine_symmetry(line)
    line.constraints[0] = range(first_constraint, len(model.proto.constraints))
    given = {
        "run_limit": run_limit,
        "full_runs": full_runs,
        "identical_machines": identical_machines,
    }
    options = [name for name, value in given.items() if value]
    modelled = ModelledShop(instance, line, unit, len(model.proto.variables), options)
    shops_in(model).append(modelled)
    return Shop(modelled)


def _positions(instance: Instance, optional: bool | Iterable[object]) -> list[int]:
    """Return the positions of the jobs that the argument `optional` stands for."""
    if isinstance(optional, str):
        optional = [optional]
    if isinstance(optional, Iterable):
        return instance.positions_of(optional)
    if not isinstance(optional, bool | np.bool_):
        raise InputError(f"optional must be True, False or the names of jobs, not {optional!r}")
    return list(range(len(instance.names))) if optional else []


class _JobsByName(dict[Any, JobVariables]):
    """Names are texts, but a job that was named by a number is also found by that number."""

    def __missing__(self, name: object) -> JobVariables:
        if name not in self:
            raise KeyError(f"the instance has no job {quoted(str(name))}")
        return self[str(name)]

    def __contains__(self, name: object) -> bool:
        return super().__contains__(str(name))

    def get(self, name: object, default: Any = None) -> Any:
        return super().get(str(name), default)


class Shop:
    """The variables that `add_to_model` added to a model, which is the only way to get one.

    Variables count ticks. Lists count from 0, so `on_machine[0]` is a schedule's machine 1.

    Attributes:
        jobs: For each job's name, its `start`, its `end`, its `interval` (without the setup),
            `on_machine`, a literal for each machine, and the literal `present`, which is true for
            a job that is not optional. A name that is a number may be given as one.
        makespan: The end of the last job that is present.
        maintenances: The maintenances as optional intervals, by machine and then by time.
        runs: For each machine its optional runs, the used ones first. Each has the literal `used`,
            its `load` (its jobs' time), their `wear`, `holds` (a literal for each job) and its
            `end` (the start of the next maintenance, or else the makespan). Beyond about 30 jobs,
            `holds` are added to the model on first use, so use them before you run a solver of
            your own.

    Examples:
        >>> model = CpModel()
        >>> shop = add_to_model(model, Instance({"a": 5, "b": 6}, 10, 2, machines=1))
        >>> _ = model.add(shop.jobs["b"].end <= shop.jobs["a"].start)
        >>> shop.solve(workers=1).schedule.runs
        [[['b'], ['a']]]
    """

    def __init__(self, modelled: ModelledShop) -> None:
        line, self._modelled = modelled.line, modelled
        self.jobs: dict[Any, JobVariables] = _JobsByName(
            zip(modelled.instance.names, line.jobs, strict=True)
        )
        self.runs = line.runs
        self.maintenances = list(chain(*line.maintenances))
        self.makespan = line.makespan

    def ticks(self, time: Number) -> int:
        """Convert a time to the ticks that the variables count. It is never rounded.

        Args:
            time: A time in the instance's units.

        Returns:
            The number of ticks.

        Raises:
            InputError: If the time is not a whole number of ticks. A finer `time_step` helps.

        Examples:
            >>> shop = add_to_model(CpModel(), Instance([1.5, 2], max_run=4, maintenance=1))
            >>> shop.ticks(7.5)
            15
        """
        ticks = exact(time, "the time") * self._modelled.unit
        if ticks.denominator != 1:
            raise InputError(
                f"{time} is not a multiple of the model's tick, {self.time(1)}; "
                "give add_to_model a finer time_step"
            )
        return int(ticks)

    def wear_ticks(self, wear: Number) -> int:
        """Convert a wear to the ticks that a run's `wear` counts, which may differ from time's.

        Args:
            wear: An amount in the unit of `max_run`.

        Returns:
            The number of ticks, rounded down: no run's wear lies between that and `wear`.

        Raises:
            InputError: If `wear` is not a number.

        Examples:
            >>> from cpsched import Job
            >>> shop = add_to_model(CpModel(), Instance([Job(3, wear=1.5)], 4, 1))
            >>> shop.ticks(3), shop.wear_ticks(3)
            (3, 6)
        """
        modelled = self._modelled
        return math.floor(
            exact(wear, "the wear") * modelled.instance.rules.wear_ticks(modelled.unit)
        )

    def time(self, ticks: Number) -> Exact:
        """Convert ticks to the instance's units.

        Args:
            ticks: A number of ticks, such as a variable's value or a solver's `objective_value`.

        Returns:
            The exact time.

        Raises:
            InputError: If `ticks` is not a number.

        Examples:
            >>> shop = add_to_model(CpModel(), Instance([1.5, 2], max_run=4, maintenance=1))
            >>> shop.time(15)
            7.5
        """
        return exact(Fraction(exact(ticks, "the number of ticks"), self._modelled.unit), "the time")

    def hint(self, schedule: Schedule) -> None:
        """Hint every variable of this shop from a schedule.

        This replaces the shop's earlier hint, and keeps the hints on other variables. The schedule
        is fitted to `full_runs` and `identical_machines`. It becomes the first solution if it also
        obeys your constraints, and your own variables are hinted too.

        Args:
            schedule: A feasible schedule of the instance, such as that of `algorithm_h`. An
                optional job that it lacks is hinted as absent.

        Raises:
            InputError: If the schedule breaks a rule of the instance.

        Examples:
            >>> from cpsched import algorithm_h
            >>> model, instance = CpModel(), Instance([5, 6, 7], max_run=10, maintenance=2)
            >>> add_to_model(model, instance).hint(algorithm_h(instance))
            >>> len(model.proto.solution_hint.vars) == len(model.proto.variables)
            True
        """
        self._modelled.line.new.hint(self._modelled.timetable(schedule))

    def schedule(self, solver: CpSolver | CpSolverSolutionCallback | Outcome) -> Schedule:
        """Read the schedule off a solution of the model.

        Args:
            solver: A `CpSolver` that has solved the model, a solution callback, or the `Outcome`
                of any of the model's shops.

        Returns:
            The schedule of the present jobs in the instance's units, checked against the instance.

        Raises:
            InputError: If the solver has no solution of this model.
            CheckError: If the solution breaks a rule of the instance.

        Examples:
            >>> model = CpModel()
            >>> shop = add_to_model(model, Instance({"a": 5, "b": 6}, 10, 2, machines=1))
            >>> model.minimize(shop.makespan)
            >>> solver = CpSolver()
            >>> solver.solve(model).name, shop.schedule(solver).makespan
            ('OPTIMAL', 13)
        """
        if isinstance(solver, Outcome):
            solution = solution_of(solver)
            is_foreign = solution.shop and solution.shop.line.model is not self._modelled.line.model
            if is_foreign or len(solution.values) < self._modelled.model_variables:
                raise InputError("the outcome is not of a model that holds this shop")
            return self._modelled.solution(solution.values)[1]
        try:
            values = items(solver.response_proto.solution)
        except RuntimeError:
            values = []
        if len(values) < self._modelled.model_variables:
            raise InputError("the solver has no solution of this model; check what solve returned")
        self._modelled.line.new.was_solved = True
        return self._modelled.solution(values)[1]

    def solve(
        self,
        time_limit: float | None = DEFAULT_TIME_LIMIT,
        workers: int | None = None,
        seed: int = 0,
        *,
        callback: OutcomeCallback | None = None,
        work_limit: float | None = None,
        parameters: Mapping[str, Any] | None = None,
    ) -> Outcome:
        """Solve the whole model, with all that was added to it, and leave the model as it is.

        cpsched's shop solver and a dispatcher that reads your constraints propose schedules. CP-SAT
        completes and improves them, so every constraint holds. If the model has several shops, any
        of them solves it, and the outcome has that shop's schedule; `schedule` reads the others'.

        Args:
            time_limit: The most seconds to take, or None for no limit.
            workers: The number of cores to use, or None for all.
            seed: The seed of the random choices.
            callback: A function that is called with an `Outcome` at each improvement, once there is
                a solution. It stops the solve by returning True.
            work_limit: The most work to do, in units of about a second. It uses one core, and a
                solve that it ends gives the same result on every run.
            parameters: CP-SAT's own parameters by name, such as `{"log_search_progress": True}`.
                They apply to each run of CP-SAT, but neighbourhoods are not logged. Those for the
                limits, the workers, the seed and the gap apply to the solve as a whole, in place of
                the arguments here.

        Returns:
            The best solution and bound.

        Raises:
            InputError: If the model is invalid, or an argument or parameter is unknown or bad.
            Interrupted: On Ctrl-C. Its `result` is the `Outcome` so far.

        Warns:
            UserWarning: With the outcome's `note`, if it has one.

        Examples:
            >>> model = CpModel()
            >>> shop = add_to_model(model, Instance({"a": 5, "b": 6}, 10, 2, machines=1))
            >>> model.minimize(sum(job.end for job in shop.jobs.values()))
            >>> shop.solve(time_limit=10, workers=1).objective
            18
        """
        given = UserParameters(parameters)
        arguments: dict[str, Any] = {
            "time_limit": time_limit,
            "workers": workers,
            "seed": seed,
            "work_limit": work_limit,
        }
        settings = Settings.checked(**arguments | given.arguments, epsilon=DEFAULT_EPSILON)
        outcome = solve_model(self._modelled, settings, given, callback)
        if outcome.note:
            warnings.warn(outcome.note, stacklevel=2)
        for shop in shops_in(self._modelled.line.model) if outcome.schedule else ():
            if shop is not self._modelled:  # so that a wrong solution for any shop raises here
                shop.solution(solution_of(outcome).values)
        return outcome
