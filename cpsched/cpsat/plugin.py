"""`add_to_model`: flexible maintenance, and a shop's other rules, inside a user's CP-SAT model."""

from __future__ import annotations

import math
import warnings
from contextlib import suppress
from random import Random

from ortools.sat.python.cp_model import CpModel, CpSolver, CpSolverSolutionCallback

from cpsched.base.budget import Budget, OutOfTime
from cpsched.base.cp_solver import Block, items
from cpsched.base.limits import MAX_JOBS, MAX_PRESOLVED
from cpsched.base.numbers import Exact, Number, exact, from_ticks
from cpsched.base.settings import DEFAULT_EPSILON, DEFAULT_TIME_LIMIT, Settings, whole_number
from cpsched.checker import check_schedule, summary
from cpsched.cpsat.model_stages import run_stages
from cpsched.cpsat.outcome import ModelSolution, Outcome, OutcomeCallback, outcome_of
from cpsched.cpsat.parameters import Parameters
from cpsched.cpsat.side_rules import SideRules
from cpsched.cpsat.sizes import require_plugin_fit
from cpsched.errors import InputError
from cpsched.instance import Instance
from cpsched.result import Interrupted
from cpsched.schedule import Schedule
from cpsched.shops.model import validity
from cpsched.shops.model.by_literal import ByLiteral
from cpsched.shops.model.by_number import ByNumber
from cpsched.shops.model.dominance import break_machine_symmetry, require_full_runs
from cpsched.shops.model.horizon import model_size, most_runs, serial_horizon
from cpsched.shops.model.search import ModelSearch
from cpsched.shops.model.timeline import Timeline
from cpsched.shops.search.left_shift import joined_runs, without_empty_runs
from cpsched.shops.timing.events import timetable_of
from cpsched.shops.timing.timetable import MAINTAIN, Timetable


def add_to_model(
    model: CpModel,
    instance: Instance,
    horizon: Number | None = None,
    *,
    time_step: Number = 1,
    run_limit: int | None = None,
    full_runs: bool = False,
    identical_machines: bool = False,
) -> Shop:
    """Add the instance's jobs, machines, maintenance and rules to `model`, and no objective.

    Every job ends by `horizon`. The default leaves room for all jobs in a row, with a maintenance
    between each two. Multiples of `time_step` become whole ticks, as the instance's own times do.

    The other options are faster, but cut off schedules that side constraints may need:
    `run_limit` is the most runs on a machine, `full_runs` forbids two consecutive runs that fit
    into one, and `identical_machines` sorts the machines by their number of runs.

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
    # The first job in a row needs no maintenance.
    last = serial_horizon(shop) - (
        0 if instance.shop_rule or not shop.durations else shop.machines[0].maintenance
    )
    if horizon is not None and (last := math.floor(exact(horizon, "the horizon") * unit)) < 0:
        raise InputError(f"the horizon must not be negative: {horizon}")
    limit = MAX_JOBS if run_limit is None else whole_number(run_limit, "run_limit", 1, MAX_JOBS)
    require_plugin_fit(shop, last, [1] * instance.machines)
    counts = [min(most_runs(shop, at, last, full_runs), limit) for at in range(instance.machines)]
    require_plugin_fit(shop, last, counts)
    if max(last, *map(sum, shop.lengths)) > MAX_PRESOLVED:
        warnings.warn(
            f"with more than {MAX_PRESOLVED:,} ticks, CP-SAT can prove a wrong optimum; use "
            "shop.solve, or round the times. cp_model_presolve = False avoids only some faults",
            stacklevel=2,
        )
    variables, constraints = len(model.proto.variables), len(model.proto.constraints)
    membership = (
        ByLiteral if model_size(shop, last, counts) <= Parameters.literal_size else ByNumber
    )
    line = Timeline(model, shop, last, counts, membership, Budget())
    if full_runs:
        require_full_runs(line)
    if identical_machines:
        break_machine_symmetry(line)
    own = Block(
        range(variables, len(model.proto.variables)),
        range(constraints, len(model.proto.constraints)),
        line.largest_number,
    )
    given = {
        "run_limit": run_limit,
        "full_runs": full_runs,
        "identical_machines": identical_machines,
    }
    return Shop(instance, line, unit, own, [name for name, value in given.items() if value])


class Shop:
    """The variables that `add_to_model` added. They count ticks.

    `jobs` maps each name to its `start`, `end`, `interval` and `on_machine` literals.
    `runs[machine]` lists optional runs, each with `used`, `load`, `end` and `holds`.
    `maintenances` are optional intervals, machine after machine and in time order.
    """

    def __init__(
        self, instance: Instance, line: Timeline, unit: int, own: Block, options: list[str]
    ) -> None:
        self.jobs = dict(zip(instance.names, line.jobs, strict=True))
        self.runs = line.runs
        self.maintenances = [stop for stops in line.stops for stop in stops]
        self.makespan = line.makespan
        self._instance, self._line, self._unit = instance, line, unit
        self._own, self._options = own, options

    def ticks(self, time: Number) -> int:
        """A time in the user's units as ticks. It is never rounded."""
        ticks = exact(time, "the time") * self._unit
        if ticks.denominator != 1:
            raise InputError(
                f"{time} is not a multiple of the model's tick, {self.time(1)}; "
                "give add_to_model a finer time_step"
            )
        return int(ticks)

    def time(self, ticks: int) -> Exact:
        """Ticks in the user's units."""
        return from_ticks(ticks, self._unit)

    def hint(self, schedule: Schedule) -> None:
        """Hint every variable of this shop from `schedule`. Hints on other variables stay."""
        if violations := check_schedule(self._instance, schedule):
            raise InputError(f"the hinted schedule is not feasible: {summary(violations)}")
        self._line.new.hint(self._fitted(timetable_of(self._instance, schedule, self._unit)))

    def schedule(self, solver: CpSolver | CpSolverSolutionCallback) -> Schedule:
        """The checked schedule of the solver's solution, or of a solution callback's."""
        try:
            values = items(solver.response_proto.solution)
        except RuntimeError:
            values = []
        if len(values) < self._own.variables.stop:
            raise InputError("the solver has no solution of this model; check what solve returned")
        self._line.new.was_solved = True
        return ModelSolution(self._instance, self._line, self._unit, values).schedule()

    def solve(
        self,
        time_limit: float | None = DEFAULT_TIME_LIMIT,
        workers: int | None = None,
        seed: int = 0,
        *,
        callback: OutcomeCallback | None = None,
    ) -> Outcome:
        """Solve the whole model, with all that was added to it, and leave the model as it is.

        `callback` sees each improvement, and stops the solve by returning True. Ctrl-C raises
        `Interrupted`, whose `result` is the outcome so far.
        """
        settings = Settings.checked(time_limit, workers, seed, DEFAULT_EPSILON)
        budget, line = Budget(settings.time_limit), self._line
        if fault := line.model.validate():
            raise InputError(f"the model is invalid: {fault}")

        def outcome(search: ModelSearch) -> Outcome:
            solution = search.values and ModelSolution(
                self._instance, line, self._unit, search.values
            )
            return outcome_of(search, solution or None, budget.elapsed, self._limits())

        def report(search: ModelSearch) -> None:
            nonlocal callback
            if callback and search.values and callback(outcome(search)):
                callback = None
                budget.expire()

        rng = Random(settings.seed)
        search = ModelSearch(line.model, settings.workers, rng, budget, report, known=self._own)
        try:
            with suppress(OutOfTime):
                rules = SideRules(line, self._own, budget)
                run_stages(search, line, rules, self._fitted, settings, budget)
        except KeyboardInterrupt:
            raise Interrupted(outcome(search)) from None
        if (result := outcome(search)).note:
            warnings.warn(result.note, stacklevel=2)
        _ = result.schedule
        return result

    def _limits(self) -> str:
        """What `add_to_model` may have cut off."""
        horizon = self._instance.shown(self.time(self._line.horizon))
        options = "".join(f", or leave out {name}" for name in self._options)
        return (
            f"the model is infeasible within its horizon, {horizon}. If jobs may end later, "
            f"give add_to_model a later horizon{options}"
        )

    def _fitted(self, timetable: Timetable) -> Timetable:
        """Its own times, less the maintenances that the model has no run for."""
        shop = self._line.shop
        tidy = joined_runs if "full_runs" in self._options else without_empty_runs
        timetable = tidy(shop, timetable)
        if "identical_machines" in self._options:
            timetable.sort(
                key=lambda tasks: (sum(task[0] == MAINTAIN for task in tasks), bool(tasks)),
                reverse=True,
            )
        return timetable
