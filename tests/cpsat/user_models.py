"""Small random models, with each kind of constraint that the plug-in reads, and others."""

from itertools import combinations
from random import Random

from ortools.sat.python import cp_model

import cpsched
from tests.shops.exhaustive import random_shop


class RandomModel:
    """One or two shops, some optional jobs, a few constraints and an objective."""

    def __init__(self, seed, jobs=(2, 4)):
        self.rng = rng = Random(seed)
        self.model, self.shops, self.jobs = cp_model.CpModel(), [], []
        self.horizon = rng.choice([4, 7, 7, 12]) * jobs[1]
        count = rng.choice([1, 1, 2])
        for _ in range(count):
            self._add_shop(rng.randint(*jobs) // count or 1)
        self.costs = [shop.makespan for shop in self.shops]
        """Expressions for the objective to choose from."""
        for add in rng.sample(CONSTRAINTS, rng.randint(0, 3)):
            add(self)
        self._add_objective()

    def _add_shop(self, count):
        rng = self.rng
        if rng.random() < 0.3:
            options = {"format": 4, "deadlines": rng.random() < 0.3}
            instance = random_shop(rng, (count, count), resumable=False, **options)
            horizon = rng.choice([None, None, self.horizon]) if count < 4 else 2 * self.horizon
        else:
            durations = [rng.randint(rng.random() < 0.9, 6) for _ in range(count)]
            instance = cpsched.Instance(durations, 8, rng.randint(0, 3), rng.randint(1, 3))
            horizon = self.horizon
        some = [name for name in instance.names if rng.random() < 0.5]
        optional = rng.choice([False, False, False, True, some])
        self.shops.append(cpsched.add_to_model(self.model, instance, horizon, optional=optional))
        self.jobs += self.shops[-1].jobs.values()

    def _add_objective(self):
        rng, jobs = self.rng, self.jobs
        kinds = [
            self.costs[-1:],
            self.costs[-1:],
            self.costs,
            [job.end for job in jobs],
            [-3 * job.present for job in jobs] + self.costs[-1:] * rng.randint(0, 1),
            [rng.choice([-1, 1]) * rng.choice([job.start, job.on_machine[0]]) for job in jobs],
        ]
        factors = rng.choice([[1], [1, 2, 3], [0.5, 1.0, 0.1], [2**0.5, 1 / 3]])
        self.cost = sum(rng.choice(factors) * term for term in rng.choice(kinds))
        self.cost += rng.choice([0, 0, 11, -40, 0.25])
        self.sign = rng.choice([1, -1])
        (self.model.minimize if self.sign > 0 else self.model.maximize)(self.sign * self.cost)

    def time(self, most=None):
        return self.model.new_int_var(0, most or 3 * self.horizon, "")

    def some_jobs(self):
        return self.rng.sample(self.jobs, self.rng.randint(1, len(self.jobs)))

    def pairs(self):
        pairs = list(combinations(self.rng.sample(self.jobs, len(self.jobs)), 2))
        return self.rng.sample(pairs, min(len(pairs), 1 + len(self.jobs) // 3))

    def conditions(self, *jobs):
        """No literal, or some that say whether these jobs are present or on a machine."""
        choices = [[], [], [job.present for job in jobs], [job.on_machine[0] for job in jobs]]
        return self.rng.choice([*choices, [~jobs[0].on_machine[0]], [~jobs[0].present]])


def windows(user):
    for job in user.some_jobs():
        time = user.rng.randint(0, user.horizon // 2)
        limit = user.rng.choice([job.start >= time, job.end <= time + 8, job.start != time % 3])
        user.model.add(limit).only_enforce_if(user.conditions(job))


def lags(user):
    for first, second in user.pairs():
        least, most = user.rng.randint(-1, 2), user.rng.choice([3, 1000])
        lag = user.model.add_linear_constraint(second.start - first.end, least, most)
        lag.only_enforce_if(user.conditions(first, second))


def cumulative(user):
    tasks = [job.interval for job in user.some_jobs()]
    tasks += [task for shop in user.shops for task in shop.maintenances] * user.rng.randint(0, 1)
    capacity = user.rng.choice([3, 4, peak := user.time(4)])
    user.model.add_cumulative(tasks, [user.rng.randint(1, 3) for _ in tasks], capacity)
    user.costs.insert(0, peak)


def crew(user):
    user.model.add_no_overlap([task for shop in user.shops for task in shop.maintenances])


def second_stage(user):
    done, tasks = user.time(), []
    for job in user.some_jobs():
        start, length = user.time(), user.rng.randint(1, 4)
        tasks.append(
            user.model.new_optional_fixed_size_interval_var(start, length, job.present, "")
        )
        user.model.add_linear_constraint(start - job.end, 0, user.rng.choice([0, 1000]))
        user.model.add(done >= start + length).only_enforce_if(job.present)
    user.model.add_no_overlap(tasks)
    user.costs.append(done)


def preparation(user):
    starts = [user.time() for _ in user.jobs]
    user.model.add_no_overlap([user.model.new_fixed_size_interval_var(at, 2, "") for at in starts])
    for start, job in zip(starts, user.jobs, strict=True):
        user.model.add(start + 2 <= job.start)


def tails(user):
    user.costs.append(done := user.time())
    for job in user.rng.choice([user.jobs, user.some_jobs()]):
        user.model.add(done >= job.end + user.rng.randint(0, 5))


def reservoir(user):
    jobs = user.some_jobs()
    times, changes = [0, 6, *(job.start for job in jobs)], [2, 2 * len(jobs), *[-2] * len(jobs)]
    active = [True, True, *(job.present for job in jobs)]
    user.model.add_reservoir_constraint_with_active(times, changes, active, 0, 2 * len(jobs) + 2)


def prices(user):
    bills, tariff = [], [user.rng.randint(1, 5) for _ in range(3)]
    for job in user.some_jobs():
        period, phase, price = user.time(10**4), user.time(2), user.time(5)
        user.model.add_division_equality(period, job.start, 4)
        user.model.add_modulo_equality(phase, period, 3)
        user.model.add_element(phase, tariff, price)
        bills.append(price)
    user.costs.append(sum(bills))


def lateness(user):
    costs = []
    for job in user.some_jobs():
        late, square = user.time(), user.time(9 * user.horizon**2)
        user.model.add_max_equality(late, [0, job.end - user.rng.randint(0, 8)])
        user.model.add_multiplication_equality(square, [late, late])
        costs.append(user.rng.choice([late, square]))
    user.costs.append(sum(costs))


def separate_runs(user):
    shop = user.shops[0]
    for run in (run for runs in shop.runs for run in runs[:8]):
        user.model.add_at_most_one(run.holds[:2])


def clauses(user):
    for first, second in user.pairs():
        literals = [first.on_machine[0], user.rng.choice([~second.on_machine[-1], second.present])]
        kind = user.rng.choice(["bool_or", "bool_and", "exactly_one", "at_most_one", "bool_xor"])
        getattr(user.model, f"add_{kind}")(literals)


def distinct_starts(user):
    user.model.add_all_different([job.start for job in user.jobs])


def table(user):
    model = user.model
    for first, second in user.pairs():
        literals = [first.on_machine[0], second.on_machine[0]]
        add = user.rng.choice([model.add_allowed_assignments, model.add_forbidden_assignments])
        add(literals, [[1, 1], [0, user.rng.randint(0, 1)]])


def automaton(user):
    """No two consecutive jobs are both on the first machine."""
    literals = [job.on_machine[0] for job in user.jobs]
    user.model.add_automaton(literals, 0, [0, 1], [(0, 0, 0), (0, 1, 1), (1, 0, 0)])


def either_operator(user):
    tasks = [], []
    for job in user.some_jobs():
        is_first, start = user.model.new_bool_var(""), user.rng.choice([job.start, user.time()])
        user.model.add(start >= job.start)
        for chosen, literal in zip(tasks, [is_first, ~is_first], strict=True):
            chosen.append(user.model.new_optional_fixed_size_interval_var(start, 3, literal, ""))
    for chosen in tasks:
        user.model.add_no_overlap(chosen)


def earliness(user):
    distances = [user.time() for _ in user.jobs]
    for distance, job in zip(distances, user.jobs, strict=True):
        user.model.add_abs_equality(distance, job.end - user.rng.randint(0, user.horizon))
    user.costs.append(sum(distances))


def floor_space(user):
    widths = [user.model.new_fixed_size_interval_var(user.time(2), 2, "") for _ in user.jobs]
    user.model.add_no_overlap_2d([job.interval for job in user.jobs], widths)


CONSTRAINTS = [
    *(windows, lags, cumulative, crew, second_stage, preparation, tails, reservoir, prices),
    *(lateness, separate_runs, clauses, distinct_starts, table, floor_space),
    *(automaton, either_operator, earliness),
]
