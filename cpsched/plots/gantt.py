"""The Gantt chart: a row for each machine, and the lower bound of a makespan."""

from __future__ import annotations

import io
from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from functools import partial
from typing import TYPE_CHECKING

from cpsched.base.clock import Calendar
from cpsched.base.text import counted
from cpsched.cpsat.outcome import Outcome, solution_of
from cpsched.errors import InputError
from cpsched.explain.changes import unavailable
from cpsched.explain.orders import Orders
from cpsched.explain.resources import usages
from cpsched.instance import Instance
from cpsched.plots.chart import ChartRow, GanttChart
from cpsched.plots.figures import offscreen_axes, pyplot_axes
from cpsched.result import Result, late_jobs, value_text
from cpsched.rules.objectives import MAKESPAN, title_of
from cpsched.schedule import Event, Schedule, in_time_order
from cpsched.verify import Verification
from cpsched.wear_levels import wear_levels

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_gantt(
    what: Result | Outcome | Verification | Schedule,
    instance: Instance | None = None,
    *,
    ax: Axes | None = None,
    title: str | None = None,
    start: date | str | None = None,
) -> Axes:
    """Draw a Gantt chart with matplotlib, with a row for each machine.

    Jobs are coloured by family, setups are cross-hatched, maintenance is orange and closed time is
    grey. A late job has a red outline. A dashed line marks the lower bound on the makespan.
    Below the machines, a row shows how much of each resource is in use. A replan has a line at its
    `now`, before which the work is faded.

    Args:
        what: A `Result`, an `Outcome`, a `Schedule`, or a `Verification`, whose two schedules are
            drawn one above the other on one time axis.
        instance: The instance of a `Schedule`. It adds the unit, the machines' names, idle
            machines, closed time, families and late jobs. The others bring their own.
        ax: The axes to draw on; by default those of a new pyplot figure, sized to fit.
        title: A title in place of the one that gives the schedule's value.
        start: The date and time of time 0, such as `"2027-01-04 06:00"`, which labels the axis with
            dates. The instance must have a `unit`.

    Returns:
        The axes. Their x coordinate counts in the instance's unit, also when the labels are dates.

    Raises:
        InputError: If `what` is of another type or an outcome with no solution, or `start` is no
            date or there is no unit.

    Examples:
        >>> from matplotlib.figure import Figure
        >>> from cpsched import solve
        >>> result = solve(Instance([5] * 6, max_run=10, maintenance=2))
        >>> plot_gantt(result, ax=Figure().add_subplot()).get_title("left")
        'Makespan 17, proven optimal'
    """
    chart = _chart(what, instance)
    ax = ax or pyplot_axes(*_size(chart))
    return _drawn(ax, chart if title is None else chart._replace(title=title), start)


def offscreen_gantt(
    what: Result | Outcome | Verification, *, note: str = "", start: date | str | None = None
) -> Axes:
    """Draw the chart on a figure to be saved. A `note` takes the place of its title."""
    chart = _chart(what, None)
    return _drawn(offscreen_axes(*_size(chart)), chart._replace(title=note or chart.title), start)


def gantt_png(result: Result | Outcome) -> bytes:
    """Return a result's chart as the bytes of a PNG file, for a notebook to show."""
    picture = io.BytesIO()
    offscreen_gantt(result).figure.figure.savefig(picture, format="png", dpi=100)
    return picture.getvalue()


def _drawn(ax: Axes, chart: GanttChart, start: date | str | None) -> Axes:
    """Draw `chart` on `ax`, dated from `start` if there is one, and return `ax`."""
    from cpsched.plots.gantt_axis import label_time_axis
    from cpsched.plots.gantt_layout import draw_rows

    instance = chart.instance
    unit = instance.unit if instance else None
    calendar = None if start is None else Calendar.starting(start, unit)
    draw_rows(ax, chart, calendar.text if calendar else chart.shown)
    label_time_axis(ax, unit, bool(instance and instance.clock), calendar)
    return ax


def _chart(what: object, instance: Instance | None) -> GanttChart:
    """Collect the rows, title and marks for a schedule, a result, an outcome or a verification."""
    if isinstance(what, Outcome):
        instance, schedule = solution_of(what).plan
        chart = _chart(schedule, instance)
        if what.objective is None:
            return chart
        verdict = "proven optimal" if what.status == "optimal" else f"bound {what.bound:,.12g}"
        return chart._replace(title=f"Objective {what.objective:,.12g}, {verdict}")
    if isinstance(what, Schedule):
        makespan = instance.shown(what.makespan) if instance else what.makespan
        late = late_jobs(instance, what) if instance else {}
        rows = _rows(what, instance)
        return GanttChart(rows, f"Makespan {makespan}", instance, None, late, what.now)
    if isinstance(what, Result):
        bound = what.lower_bound if what.objective == MAKESPAN else None
        rows = _rows(what.schedule, what.instance)
        return GanttChart(rows, _title(what), what.instance, bound, what.late, what.schedule.now)
    if not isinstance(what, Verification):
        raise InputError(f"expected a result, schedule or verification, not {type(what).__name__}")
    best, trial = what.result, what.trial
    shown = partial(value_text, best.instance, best.objective)
    name = "Best schedule found" if what.optimum is None else "Optimum"
    rows = [
        ChartRow(f"Algorithm {trial.title}: {shown(what.value)}", None),
        *_rows(what.h_schedule, best.instance),
        ChartRow(f"{name}: {shown(best.value)}", None),
        *_rows(best.schedule, best.instance),
    ]
    if best.objective != MAKESPAN:
        title = f"{title_of(best.objective)}: {trial.title} has {shown(what.value)}, "
        return GanttChart(
            rows, f"{title}the {name.lower()} {shown(best.value)}", best.instance, None, {}
        )
    title = f"{trial.title} takes {float(what.ratio_min):.4g} times as long as the {name.lower()}"
    return GanttChart(rows, title, best.instance, best.lower_bound, {})


def _title(result: Result) -> str:
    """Give a result's value, what is proven about it, and how many jobs are late."""
    shown = partial(value_text, result.instance, result.objective)
    value, bound = result.value, result.lower_bound
    verdict = f"at most {shown(value - bound)} above the optimum"
    if missed := len(result.missed):
        verdict = f"{counted(missed, 'deadline')} missed"
    elif value == bound:
        verdict = "proven optimal"
    elif result.objective != MAKESPAN:
        verdict = f"lower bound {shown(bound)}"
    late = f"; {Orders(result.instance).counted(result.late)} late" if result.late else ""
    return f"{title_of(result.objective)} {shown(value)}, {verdict}{late}"


def _rows(schedule: Schedule, instance: Instance | None) -> list[ChartRow]:
    """Return rows for the machines with events, the idle ones of the first 12, and resources."""
    machines: dict[int, list[Event]] = defaultdict(list)
    for event in in_time_order(schedule.events + schedule.aborted):
        machines[event.machine].append(event)
    # Beyond a few, idle machines would only squeeze the others.
    idle: Sequence[int] = range(1, min(instance.machines, 12) + 1) if instance else [1]
    until = max((events[-1].end for events in machines.values()), default=0)
    names = {**schedule.notation.machine_names, **(instance.machine_names if instance else {})}
    rows, levels = [], wear_levels(instance, schedule)
    for number in sorted({*machines, *idle}):
        spans = unavailable(instance, schedule, number, until)
        label, events = names.get(number) or f"Machine {number}", machines[number]
        of_row = {event: levels[event] for event in events if event in levels}
        rows.append(ChartRow(label, events, spans, of_row))
    for usage in usages(instance, schedule):
        rows.append(ChartRow(usage.resource.name, None, usage.closed, usage=usage))
    return rows


def _size(chart: GanttChart) -> tuple[float, float]:
    """Return the figure's size in inches: wider for many jobs, lower rows for many machines."""
    busiest = max(len(row.events or ()) + 3 * len(row.closed) for row in chart.rows)
    rows = sum(row.height for row in chart.rows)
    rows *= 1.3 if any(row.closed for row in chart.rows) else 1  # closed time narrows the jobs
    rows *= 1.4 if any(row.levels for row in chart.rows) else 1  # they take a part of each row
    legend = 0.4 * bool(chart.families())
    return min(max(10, busiest * 0.3), 16), 1.3 + legend + min(rows * 0.85, 2.5 + rows * 0.3, 14)
