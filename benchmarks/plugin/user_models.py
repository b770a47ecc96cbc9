"""Models with rules that `Instance` lacks. Each function builds one, and then dispatches it.

All of them were used in developing the plug-in's search, on seeds below 10.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import accumulate, combinations

from benchmarks.plugin.case import Case, busy_time
from benchmarks.plugin.line import MAINTENANCE, MAX_RUN, Line


def operator(case: Case) -> None:
    """One operator starts each job and does all maintenance. The rule fills runs, longest first."""
    line, loading = Line(case.draw(10, 60)), 8
    shop, jobs = case.add_shop(line)
    tasks = [case.model.new_fixed_size_interval_var(job.start, loading, "") for job in jobs]
    tasks += shop.maintenances
    case.model.add_cumulative(tasks, [1] * len(tasks), 1)
    case.model.minimize(shop.makespan)

    waiting, operator_free = line.longest_first(), 0
    while waiting:
        machine = line.first_free()
        if line.fits(machine, job := line.first_fit(machine, waiting)):
            operator_free = line.place(machine, job, operator_free) + loading
            waiting.remove(job)
        else:
            line.maintain(machine, operator_free)
            operator_free = line.free[machine]


def power(case: Case) -> None:
    """Jobs draw on a limited supply. The rule starts what can start first, the greediest first."""
    line, demands, supply = Line(case.draw(10, 60)), case.draw(1, 7), 10
    shop, jobs = case.add_shop(line)
    case.model.add_cumulative([job.interval for job in jobs], demands, supply)
    case.model.minimize(shop.makespan)

    waiting, now = sorted(line.longest_first(), key=lambda job: -demands[job]), 0
    while waiting:
        spare = supply - sum(demands[job] for job, end in line.ends.items() if end > now)
        starts = (
            (machine, job)
            for job in waiting
            for machine in range(len(line.free))
            if demands[job] <= spare and line.ready(machine, job) <= now
        )
        if choice := next(starts, None):
            line.place(*choice, now)
            waiting.remove(choice[1])
        else:
            now += 1


def second_stage(case: Case) -> None:
    """One bench finishes every job after its machine. The rule is Johnson's, with runs filled."""
    line, finishing, model = Line(case.draw(10, 60)), case.draw(5, 22), case.model
    _, jobs = case.add_shop(line)
    latest = sum(line.durations) + sum(finishing)
    starts = [model.new_int_var(0, latest, "") for _ in jobs]
    done, benched = model.new_int_var(0, latest, "done"), []
    for variables, start, length in zip(jobs, starts, finishing, strict=True):
        model.add(start >= variables.end)
        model.add(done >= start + length)
        benched.append(model.new_fixed_size_interval_var(start, length, ""))
    model.add_no_overlap(benched)
    model.minimize(done)

    def johnson(job: int) -> tuple[bool, float]:
        is_late = line.durations[job] / len(line.free) > finishing[job]
        return is_late, -finishing[job] if is_late else line.durations[job]

    _fill_runs(line, lambda job, _now: johnson(job))
    free = 0
    for job in sorted(line.ends, key=line.ends.__getitem__):
        case.decisions.append((starts[job], start_time := max(free, line.ends[job])))
        free = start_time + finishing[job]


def profit(case: Case) -> None:
    """Only about half of the jobs fit the horizon. The rule takes the best profit per minute."""
    line, profits = Line(case.draw(10, 60)), case.draw(10, 100)
    horizon = busy_time(line) // 2
    _, jobs = case.add_shop(line, horizon, optional=True)
    case.model.maximize(sum(gain * job.present for gain, job in zip(profits, jobs, strict=True)))

    waiting = sorted(range(case.size), key=lambda job: -profits[job] / line.durations[job])
    machines = list(range(len(line.free)))
    while machines:
        machine = min(machines, key=line.free.__getitem__)
        if in_time := [
            job for job in waiting if line.ready(machine, job) + line.durations[job] <= horizon
        ]:
            line.place(machine, job := line.first_fit(machine, in_time))
            waiting.remove(job)
        else:
            machines.remove(machine)


def prices(case: Case) -> None:
    """A job pays the price of the hour in which it starts. The rule saves hungry jobs for night."""
    line, energies, model = Line(case.draw(10, 60)), case.draw(1, 20), case.model
    horizon = busy_time(line) * 6 // 5 + 60
    tariff = [(2, 2, 5, 9, 9, 5)[hour % 6] for hour in range(horizon // 60 + 1)]
    _, jobs = case.add_shop(line, horizon)
    bills = []
    for variables, energy in zip(jobs, energies, strict=True):
        hour, price = model.new_int_var(0, len(tariff) - 1, ""), model.new_int_var(2, 9, "")
        model.add_division_equality(hour, variables.start, 60)
        model.add_element(hour, tariff, price)
        bills.append(energy * price)
    model.minimize(sum(bills))

    def priority(job: int, now: int) -> float:
        hunger, price = energies[job] / line.durations[job], tariff[now // 60]
        return -hunger if price == 2 else hunger if price == 9 else abs(hunger - 0.3)

    _fill_runs(line, priority)


def maximum_lags(case: Case) -> None:
    """Half of the jobs form pairs with 5 to 30 between them. The rule keeps a pair together."""
    line = Line(case.draw(10, 60))
    shop, jobs = case.add_shop(line)
    followers = {job: job + 1 for job in range(0, case.size // 2, 2)}
    for first, second in followers.items():
        case.model.add_linear_constraint(jobs[second].start - jobs[first].end, 5, 30)
    case.model.minimize(shop.makespan)

    waiting = [job for job in line.longest_first() if job not in followers.values()]
    while waiting:
        machine = line.first_free()
        line.place(machine, job := line.first_fit(machine, waiting))
        waiting.remove(job)
        if job in followers:
            line.place(machine, followers[job], line.ends[job] + 5)


def separate_runs(case: Case) -> None:
    """Acids and bases may not share a run. The rule fills each run with the longest that suit."""
    line, kinds, model = Line(case.draw(10, 60)), case.draw(-1, 1), case.model
    shop, _ = case.add_shop(line, run_limit=busy_time(line) // MAX_RUN + 3)
    for run in (run for runs in shop.runs for run in runs):
        is_acid = model.new_bool_var("")
        for kind, is_inside in zip(kinds, run.holds, strict=True):
            if kind:
                model.add_implication(is_inside, is_acid if kind < 0 else ~is_acid)
    model.minimize(shop.makespan)

    waiting = line.longest_first()
    while waiting:
        machine = line.first_free()
        held = {kinds[job] for job in line.runs[machine]} - {0}
        suited = [job for job in waiting if -kinds[job] not in held and line.fits(machine, job)]
        if not suited:
            line.maintain(machine)
        line.place(machine, job := (suited or waiting)[0])
        waiting.remove(job)


def conditional_order(case: Case) -> None:
    """Of five shades on one machine, the lighter go first. The rule takes the longest allowed."""
    line, model = Line(case.draw(10, 60)), case.model
    shop, jobs = case.add_shop(line)
    pairs = [
        pair for job in range(0, case.size - 4, 5) for pair in combinations(range(job, job + 5), 2)
    ]
    for light, dark in pairs:
        for both_here in zip(jobs[light].on_machine, jobs[dark].on_machine, strict=True):
            model.add(jobs[light].end <= jobs[dark].start).only_enforce_if(both_here)
    model.minimize(shop.makespan)

    waiting = line.longest_first()
    while waiting:
        held_back = {dark for light, dark in pairs if light not in line.ends}
        machine = line.first_free()
        job = line.first_fit(machine, [job for job in waiting if job not in held_back])
        line.place(machine, job)
        waiting.remove(job)


def reservoir(case: Case) -> None:
    """Jobs use up resin, which comes every 100 minutes. The rule starts what can start first."""
    line, needs = Line(case.draw(10, 60)), case.draw(1, 9)
    shop, jobs = case.add_shop(line)
    arrivals = range(0, busy_time(line), 100)
    amounts = [-(-sum(needs) // len(arrivals))] * len(arrivals)
    times, changes = [*arrivals, *(job.start for job in jobs)], amounts + [-need for need in needs]
    case.model.add_reservoir_constraint(times, changes, 0, sum(amounts))
    case.model.minimize(shop.makespan)

    waiting, used, now = line.longest_first(), 0, 0
    delivered = list(zip(arrivals, accumulate(amounts), strict=True))

    def start_of(job: int) -> int:
        in_stock = next(time for time, total in delivered if total >= used + needs[job])
        return max(now, in_stock, line.ready(line.first_free(), job))

    while waiting:
        job = min(waiting, key=start_of)
        now, used = line.place(line.first_free(), job, start_of(job)), used + needs[job]
        waiting.remove(job)


def two_shops(case: Case) -> None:
    """Parts are cast in one shop and milled in another, with one crew for all maintenance.

    The rule serves the machine that is free first, with the longest part that can start first.
    """
    parts, model = case.size // 2, case.model
    casting, milling = (Line(case.draw(10, 60)[:parts], machines=2) for _ in range(2))
    (foundry, cast), (mill, milled) = case.add_shop(casting), case.add_shop(milling)
    for first, second in zip(cast, milled, strict=True):
        model.add(first.end <= second.start)
    model.add_no_overlap([*foundry.maintenances, *mill.maintenances])
    model.minimize(mill.makespan)

    crew_free = 0
    while len(milling.ends) < parts:
        choices = [
            (max(line.ready(machine, job), arrival), -line.durations[job], stage, machine, job)
            for stage, line in enumerate([casting, milling])
            for job, arrival in (casting.ends if stage else dict.fromkeys(range(parts), 0)).items()
            for machine in [line.first_free()]
            if job not in line.ends
        ]
        start, _, stage, machine, job = min(choices)
        line = milling if stage else casting
        if not line.fits(machine, job):
            line.maintain(machine, crew_free)
            crew_free = line.free[machine]
        line.place(machine, job, start)


def squared_lateness(case: Case) -> None:
    """A job costs its weight × the square of its lateness. The rule takes the earliest due."""
    line, weights, model = Line(case.draw(10, 60)), case.draw(1, 3), case.model
    dues, horizon = case.draw(0, busy_time(line)), 2 * busy_time(line) + MAINTENANCE
    _, jobs = case.add_shop(line, horizon)
    costs = []
    for variables, due, weight in zip(jobs, dues, weights, strict=True):
        late, square = model.new_int_var(0, 1000, ""), model.new_int_var(0, 1000**2, "")
        model.add_max_equality(late, [0, variables.end - due])
        model.add_multiplication_equality(square, [late, late])
        costs.append(weight * square)
    model.minimize(sum(costs))

    _fill_runs(line, lambda job, _now: dues[job], lookahead=8)


def floor_space(case: Case) -> None:
    """A running job takes a strip of a floor. The rule starts what can, the widest at the left."""
    line, widths, floor, model = Line(case.draw(10, 60)), case.draw(2, 6), 12, case.model
    shop, jobs = case.add_shop(line)
    lefts = [model.new_int_var(0, floor - width, "") for width in widths]
    strips = [
        model.new_fixed_size_interval_var(*strip, "") for strip in zip(lefts, widths, strict=True)
    ]
    model.add_no_overlap_2d([job.interval for job in jobs], strips)
    model.minimize(shop.makespan)

    waiting, now = sorted(line.longest_first(), key=lambda job: -widths[job]), 0
    places: dict[int, range] = {}
    while waiting:
        taken = {at for job, end in line.ends.items() if end > now for at in places[job]}
        starts = (
            (machine, job, left)
            for job in waiting
            for machine in range(len(line.free))
            if line.ready(machine, job) <= now
            for left in range(floor - widths[job] + 1)
            if taken.isdisjoint(range(left, left + widths[job]))
        )
        if choice := next(starts, None):
            machine, job, left = choice
            line.place(machine, job, now)
            places[job] = range(left, left + widths[job])
            case.decisions.append((lefts[job], left))
            waiting.remove(job)
        else:
            now += 1


def _fill_runs(
    line: Line,
    priority: Callable[[int, int], float | tuple[bool, float]],
    lookahead: int | None = None,
) -> None:
    """Give the machine that is free first the job of lowest `priority` that fits its run.

    `priority` is asked with a job and the time. Only the first `lookahead` jobs are considered.
    """
    waiting = list(range(len(line.durations)))
    while waiting:
        machine = line.first_free()
        waiting.sort(key=lambda job: priority(job, min(line.free)))
        line.place(machine, job := line.first_fit(machine, waiting[:lookahead]))
        waiting.remove(job)


MODELS = {
    build.__name__.replace("_", "-"): build
    for build in (
        *(operator, power, second_stage, profit, prices, maximum_lags),
        *(separate_runs, conditional_order, reservoir, two_shops, squared_lateness, floor_space),
    )
}
