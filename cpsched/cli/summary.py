"""Putting results and verifications into words, for the terminal."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import partial
from heapq import nlargest

import click

from cpsched.approx.list_rules import LIST_RULES
from cpsched.approx.ratios import Ratio
from cpsched.base.clock import Calendar, converted
from cpsched.base.numbers import Exact, exact, exact_text
from cpsched.base.text import counted, printable, shortened
from cpsched.cli.listing import event_lines, run_lines, tardiness_text
from cpsched.cli.output import facts
from cpsched.cli.text_chart import axis_lines, gantt_lines
from cpsched.explain.changes import change_counts, change_lists, open_jobs
from cpsched.explain.orders import Orders
from cpsched.instance import Instance
from cpsched.io.plans.plan_table import changeovers
from cpsched.result import Result, value_text
from cpsched.rules.objectives import BY_DUE_DATES, LATE_JOBS, MAKESPAN, TARDINESS, title_of
from cpsched.rules.resources import NAMED
from cpsched.schedule import JOB, Schedule
from cpsched.verify import Verification

WEAK_GAP = 0.5
"""From this gap on, the bound allows for a plan of half the value, and so says next to nothing."""
WEAK_BOUND = "the lower bound is too weak to tell how near the optimum it is"

_LINES_ON_A_SCREEN, _MOST_LATE_JOBS, _MOST_RESOURCES = 20, 10, 6
_USUAL_MOVE_COST = Fraction(1, 1000)  # of the repair's value, as docs/replanning.md recommends
_MANY_DISTURBED, _MANY_DISTURBED_SHARE = 5, 0.1  # jobs, and their share of those not begun
_STEADYING = {"freeze": "--freeze TIME", "move_cost": "--move-cost COST"}
_WITHOUT_DEADLINES = {
    "infeasible": "no plan keeps all deadlines",
    "unknown": "no plan was found that keeps all deadlines; a longer --time-limit may find one",
}
_VERDICTS = {
    "holds": ("green", "holds: {} is within {}"),
    "violated": ("red", "violated: {} is beyond {}"),
    "undecided": ("yellow", "undecided: the optimum is not known well enough; raise --time-limit"),
}


def result_lines(
    result: Result, calendar: Calendar | None = None, stability: Mapping[str, str] | None = None
) -> Iterator[str]:
    """Yield all that `solve` prints: the facts, the late jobs, a chart and the plan's list.

    `stability` has the rows of `stability_rows`, if a replan has just been made.
    """
    instance, schedule = result.instance, result.schedule
    status = click.style("optimal", fg="green")
    if result.missed:
        status = click.style(result.status, fg="red") + f": {_WITHOUT_DEADLINES[result.status]}"
    elif result.status != "optimal":
        quality = f", gap {100 * result.gap:.3g}%" if result.gap < WEAK_GAP else f"; {WEAK_BOUND}"
        status = click.style("feasible", fg="yellow") + quality
    yield from facts(
        {
            "Instance": described(instance),
            **_unread_columns_row(instance),
            "Status": f"{status} ({result.seconds:.2f} s)",
            **value_and_bound(result, calendar),
            "Proof": printable(result.proof),
            **replan_rows(result, calendar),
            **(stability or {}),
            **_deadline_rows(result),
            **late_count(result),
        }
    )
    yield from late_lines(result, calendar)
    yield ""
    yield from gantt_lines(instance, schedule, schedule.makespan, result.late)
    yield from axis_lines(instance, schedule.makespan, bool(result.late))
    yield ""
    when = calendar.text if calendar else instance.shown
    has_own_times = instance.shop_rule or instance.rules.jobs or schedule.now is not None
    runs = list(event_lines(result, when) if has_own_times else run_lines(instance, schedule, when))
    yield from runs
    if len(runs) > _LINES_ON_A_SCREEN:  # the summary has scrolled away
        late = f"; {Orders(instance).counted(result.late)} late" if result.late else ""
        yield f"\n{title_of(result.objective)} {valued(result, result.value)}: {status}{late}"


def _unread_columns_row(instance: Instance) -> dict[str, str]:
    """Say that the plan lacks maintenance or shifts, if a column that was not read may be why."""
    machines = instance.rules.kinds
    has = {
        "no maintenance": any(machine.maintained for machine in machines),
        "no shifts": any(machine.shifts for machine in machines),
    }
    if not instance.unread_machine_columns or all(has.values()):
        return {}
    lacks = " and ".join(words for words, is_there in has.items() if not is_there)
    columns = some_names(instance.unread_machine_columns)
    return {"Note": f"planned with {lacks}; left out of the table of machines: {columns}"}


def value_and_bound(result: Result, calendar: Calendar | None) -> dict[str, str]:
    """Return rows for the value with its bound right below, the makespan and the changeovers."""
    instance = result.instance
    rows = {
        title_of(result.objective): valued(result, result.value),
        "Lower bound": valued(result, result.lower_bound),
    }
    if result.objective == TARDINESS and (total := tardiness_text(instance, result.value)):
        rows["Tardiness"] += f" ({total})"
    finish = f", at {calendar.text(result.makespan)}" if calendar else ""
    rows["Makespan"] = measured(instance, result.makespan) + finish
    if result.objective != MAKESPAN and "weight" in instance.rules.features:
        rows[title_of(result.objective)] += ", weighted"
    if instance.rules.features & {"setup", "setups"}:
        count, time = changeovers(result.schedule)
        rows["Changeovers"] = f"{count:,}, taking {measured(instance, time)}" if count else "none"
    return rows


def late_count(result: Result) -> dict[str, str]:
    """Return the row that counts the late jobs, or no row if no job has a due date."""
    if "due" not in result.instance.rules.features:
        return {}
    is_ignored = result.objective not in BY_DUE_DATES
    advice = " (--objective tardiness plans by the due dates)" if is_ignored else ""
    return {
        "Late": Orders(result.instance).counted(result.late) + advice if result.late else "none"
    }


def late_lines(result: Result, calendar: Calendar | None) -> Iterator[str]:
    """Yield a line for each of the worst missed deadlines, and then of the latest jobs."""
    instance, orders = result.instance, Orders(result.instance)
    for rule, jobs, fault, lead in (
        ("deadline", result.missed, "{} misses its deadline by {}", "needed"),
        ("due", result.late, "{} is {} late", "due"),
    ):
        for name in nlargest(_MOST_LATE_JOBS, jobs, key=jobs.__getitem__):
            date = getattr(instance.rules.job(instance.positions[name]), rule)
            by = tardiness_text(instance, jobs[name]) or measured(instance, jobs[name])
            verdict = click.style(fault.format(shortened(orders.reported(name), 40), by), fg="red")
            yield f"  {verdict}, {lead} {limit_text(date, instance, calendar)}"
        if len(jobs) > _MOST_LATE_JOBS:
            yield f"  and {len(jobs) - _MOST_LATE_JOBS:,} more (--json lists them all)"


def limit_text(limit: Exact, instance: Instance, calendar: Calendar | None) -> str:
    """Write a due date or a deadline, to follow the word "due"."""
    return (calendar.due_text(limit) if calendar else None) or f"at {instance.shown(limit)}"


def replan_rows(result: Result, calendar: Calendar | None) -> dict[str, str]:
    """Return rows that say when a plan was replanned and what changed; none for a first plan."""
    instance, now, changes = result.instance, result.schedule.now, result.changes
    rows = {}
    if now is not None:
        rows["Replanned"] = f"at {calendar.text(now) if calendar else measured(instance, now)}"
    if not changes:
        return rows
    if result.repair_value is not None:
        rows["Repair"] = (
            f"{valued(result, result.repair_value)}, if the earlier plan keeps its order"
        )
    rows["Changes"] = change_counts(result)
    always = {"Added", "Moved"} | ({"Newly late"} if "due" in instance.rules.features else set())
    for label, jobs in change_lists(result).items():
        if jobs or label in always:
            rows[label] = some_names(jobs, 80 if label == "Moved" else 40)
    return rows


def stability_rows(result: Result, earlier: Schedule, given: Mapping[str, Exact]) -> dict[str, str]:
    """Name the jobs that a freeze has not kept, and advise flags if many jobs are disturbed.

    `given` has those of the keywords freeze and move_cost with which `earlier` was replanned.
    """
    if not (changes := result.changes):
        return {}
    rows, now = {}, result.schedule.now or 0
    changed = {*changes.moved, *changes.resequenced, *changes.retimed}
    before, after = _first_starts(earlier, now), _first_starts(result.schedule, now)
    frozen = [job for job in before if before[job] < now + given.get("freeze", 0)]
    shifted = (job for job in frozen if job in changes.moved or after.get(job) != before[job])
    if unkept := [job for job in shifted if job in changed]:
        rows["Not kept"] = f"{some_names(unkept)}: changed within the freeze, by the repair"
    flags = [flag for keyword, flag in _STEADYING.items() if keyword not in given]
    disturbed = len(changes.moved) + len(changes.resequenced)
    if flags and disturbed >= max(_MANY_DISTURBED, _MANY_DISTURBED_SHARE * open_jobs(result)):
        cost = "" if "move_cost" in given else _usual_cost(result)
        rows["Advice"] = f"{' and '.join(flags)} disturb{'s' * (len(flags) == 1)} fewer jobs{cost}"
    return rows


def _first_starts(plan: Schedule, now: Exact) -> dict[str, Exact]:
    """Map each job to its first start from `now` on, in the order of these starts."""
    starts: dict[str, Exact] = {}
    for event in sorted(plan.events, key=lambda event: event.start):
        if event.kind == JOB and event.start >= now:
            starts.setdefault(str(event.job), event.start)
    return starts


def _usual_cost(result: Result) -> str:
    """Suggest a move cost, rounded to one digit, as the end of a sentence."""
    cost, unit = Fraction(result.repair_value or 0) * _USUAL_MOVE_COST, result.instance.unit
    if cost <= 0:
        return ""
    if result.objective == LATE_JOBS:
        unit = None
    elif unit and converted(cost, unit, "hours") < 1 and unit != "seconds":
        cost, unit = Fraction(converted(cost, unit, "minutes")), "minutes"
    suffix = "min" if unit == "minutes" else (unit or "")[:1]
    return f"; a usual cost here is {exact_text(exact(f'{float(cost):.0e}', 'the cost'))}{suffix}"


def _deadline_rows(result: Result) -> dict[str, str]:
    """Return rows on missed deadlines and their conflict; none if no job has a deadline."""
    if "deadline" not in result.instance.rules.features:
        return {}
    rows = {"Deadlines": f"{len(result.missed):,} missed" if result.missed else "all kept"}
    if len(result.conflict) > 1:
        rows["Conflict"] = f"the deadlines of {some_names(result.conflict)} cannot all be kept"
    elif result.conflict:
        rows["Conflict"] = (
            f"the deadline of {some_names(result.conflict)} cannot be kept, even alone"
        )
    return rows


def some_names(names: Sequence[str], room: int = 40) -> str:
    """List the first few names as "a, b and 3 more", each cut to `room` columns."""
    if not names:
        return "none"
    shown = [shortened(name, room) for name in names[:_MOST_LATE_JOBS]]
    shown += [f"{len(names) - len(shown):,} more"] * (len(names) > len(shown))
    return " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))


def verification_lines(check: Verification) -> Iterator[str]:
    """Yield all that `verify` prints: the ratio, the verdict and a chart of both schedules."""
    instance, trial = check.instance, check.trial
    heading = f"Algorithm {printable(trial.title)}"
    optimum, ratio = valued(check.result, check.upper_bound), fraction_text(check.ratio_min)
    if check.optimum is None:
        optimum = (
            f"between {value_text(instance, check.objective, check.lower_bound)} and {optimum}"
        )
        ratio = f"between {float(check.ratio_min):.6g} and {float(check.ratio_max):.6g}"
    rows = {
        "Instance": described(instance),
        **({} if check.objective == MAKESPAN else {"Objective": check.objective}),
        heading: valued(check.result, check.value),
        "Optimum": optimum,
        "Proof": printable(check.result.proof),
        **({"Second opinion": check.second_opinion} if check.second_opinion else {}),
        "Ratio": ratio,
    }
    if check.ratio_bound is not None:
        given = f"β = {float(check.beta):.6g}"
        if trial.claim is None and trial.algorithm.ours not in LIST_RULES:
            given += f", ε = {float(check.epsilon):g}"
        bound = f"{fraction_text(check.ratio_bound)} at {given}"
        rows["Guarantee" if trial.claim is None else "Claim"] = bound
    yield from facts({**rows, "Verdict": _verdict_text(check)})
    end = max(check.h_makespan, check.result.makespan)
    yield f"\n{heading}"
    yield from gantt_lines(instance, check.h_schedule, end)
    yield "Best schedule found" if check.optimum is None else "Optimum"
    yield from gantt_lines(instance, check.result.schedule, end)
    yield from axis_lines(instance, end)


def _verdict_text(check: Verification) -> str:
    trial = check.trial
    if check.verdict is None:
        return f"none: {trial.why_no_verdict}"
    colour, text = _VERDICTS[check.verdict]
    bound = "its guarantee" if trial.claim is None else "the claim"
    return click.style(text.format(trial.title, bound), fg=colour)


def described(instance: Instance) -> str:
    """Describe an instance in a line, such as "6 jobs on 2 machines, max run 10, ..."."""
    rules = instance.rules
    parts = [
        f"{counted(len(instance.durations), 'job')} on {counted(instance.machines, 'machine')}"
    ]
    for rule in ("max_run", "maintenance"):
        values = dict.fromkeys(getattr(machine, rule) for machine in rules.kinds)
        is_time = rule != "max_run" or rules.wear_is_time
        shown = partial(measured, instance) if is_time else instance.wear_text
        texts = ["none" if value is None else shown(value) for value in values]
        parts.append(f"{rule.replace('_', ' ')} {texts[0] if len(texts) == 1 else 'by machine'}")
    parts += [f"policy {rules.policy}"] * (rules.policy != "flexible")
    parts += [counted(rules.crews, "crew")] if rules.crews else []
    named = [resource for resource in rules.resources if resource.kind == NAMED]
    parts += [
        f"{shortened(name, 20)} ({count:,})" for _, name, count, *_ in named[:_MOST_RESOURCES]
    ]
    if len(named) > _MOST_RESOURCES:
        parts.append(counted(len(named) - _MOST_RESOURCES, "more resource"))
    if fixtures := rules.fixtures:
        families = "1 family" if len(fixtures) == 1 else f"{len(fixtures):,} families"
        parts.append(
            f"{counted(sum(family.count for family in fixtures), 'fixture')} for {families}"
        )
    return ", ".join(parts + ["resumable"] * rules.resumable)


def valued(result: Result, value: Exact) -> str:
    """Write a value of the result's objective: a time with its unit, or a count of jobs."""
    return str(value) if result.objective == LATE_JOBS else measured(result.instance, value)


def measured(instance: Instance, time: Exact) -> str:
    """Write a time with its unit, unless it is shown as on a clock."""
    text = instance.shown(time)
    return text if ":" in text else instance.with_unit(time)


def fraction_text(value: Ratio) -> str:
    """Write a ratio rounded, and exactly too if that is short.

    >>> from fractions import Fraction
    >>> fraction_text(Fraction(30, 23))
    '1.30435 (30/23)'
    """
    if isinstance(value, float):
        return "infinite"
    exactly = f" ({value})" if 1 < value.denominator < 10**6 else ""
    return f"{float(value):.6g}{exactly}"
