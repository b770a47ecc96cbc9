"""Why a job ends when it does, against a walk through time and against exhaustive search."""

from collections import Counter
from fractions import Fraction
from random import Random

import pytest

from cpsched import InputError, Instance, Job, Machine, Schedule, check_schedule, replan, solve
from cpsched.explain.orders import Orders
from cpsched.explain.why import Explainer
from tests.shops.exhaustive import is_searchable, optimum, random_shop
from tests.shops.replans import Mishap, optimum_after, random_mishap, random_stop

pytestmark = pytest.mark.filterwarnings("ignore")

ON_A_MACHINE = {"job": "busy", "aborted": "busy", "setup": "setup", "maintenance": "maintenance"}
COUNTED = {"work", "predecessors", "aborted", "lag", "release", "busy", "setup", "closed"}


def planned_shop(rng, jobs):
    rules = {"wear": rng.random() < 0.3, "resources": rng.random() < 0.4}
    shop = random_shop(rng, jobs, format=4, deadlines=True, **rules)
    return shop, solve(shop, time_limit=0).schedule


def parts_of(why):
    return {part.resource or part.cause: part.time for part in why.parts}


def is_closed(shop, machine, moment):
    rules = shop.rules.machines[machine - 1]
    shifts = rules.shifts or {"every": 1, "open": [[0, 1]]}
    is_on = any((moment - a) % shifts["every"] < b - a for a, b in shifts["open"])
    return not is_on or any(a <= moment < b for a, b in rules.closed)


def cause_at(shop, events, job, moment, cause="work"):
    """What a job is doing or waiting for at a moment. An idle machine gives None."""
    rules = shop.rules.job(shop.positions[job])
    work = [e for e in events if e.job == job and e.kind != "setup" and e.end > moment]
    ends = {e.job: e.end for e in sorted(events, key=lambda e: e.end) if e.kind == "job"}
    last = max(rules.after, key=ends.get, default=None)
    if last and ends[last] + rules.lag > max(rules.release, moment):
        return (
            "lag" if moment > ends[last] else cause_at(shop, events, last, moment, "predecessors")
        )
    if moment < rules.release:
        return "release"
    piece = min(work, key=lambda event: event.start)
    if piece.start < moment:
        return cause if piece.kind == "job" else "aborted"
    there = [e.kind for e in events if e.machine == piece.machine and e.start < moment < e.end]
    if there and there != ["maintenance"]:
        return ON_A_MACHINE[there[0]]
    return "closed" if is_closed(shop, piece.machine, moment) else there[0] if there else None


def assert_explained(shop, plan):
    explainer, events = Explainer(shop, plan), plan.events + plan.aborted
    for position, job in enumerate(shop.names):
        why = explainer.why(job)
        release = shop.rules.job(position).release
        end = max(event.end for event in events if event.job == job)
        assert sum(part.time for part in why.parts) == end - release
        for part in why.parts:
            assert part.time > 0 and isinstance(part.time, int | Fraction)
            if part.holders and not part.resource:
                assert sum(holder.time for holder in part.holders) == part.time
        if all(edge.denominator <= 2 for event in events for edge in event[3:]):
            moments = (Fraction(2 * half + 1, 4) for half in range(2 * release, int(2 * end)))
            halves = Counter(cause_at(shop, events, job, moment) for moment in moments)
            parts = Counter({part.cause: 2 * part.time for part in why.parts})
            assert {c: parts[c] for c in COUNTED} == {c: halves[c] for c in COUNTED}
            assert 0 <= parts["maintenance"] - halves["maintenance"] <= halves[None]


@pytest.mark.parametrize("seed", range(2))
def test_the_parts_add_up_in_plans_and_replans(seed):
    rng = Random(seed)
    for _ in range(25):
        shop, plan = planned_shop(rng, (2, 7))
        assert_explained(shop, plan)
        if mishap := rng.choice([random_mishap, random_stop])(rng, shop, plan):
            assert_explained(mishap.shop, replan(*mishap, time_limit=0).schedule)


def with_predecessors(shop, job):
    earlier = shop.rules.job(shop.positions[job]).after
    return {job}.union(*(with_predecessors(shop, other) for other in earlier))


def shop_of(shop, kept, job):
    """The shop of only the `kept` jobs, in which only `job` has weight, and their new names."""
    document = shop.to_dict()
    numbers = {name: str(number) for number, name in enumerate(sorted(kept), start=1)}
    listed, document["jobs"] = document["jobs"], []
    for name, number in numbers.items():
        rules = listed[shop.positions[name]]
        rules = rules if isinstance(rules, dict) else {"duration": rules}
        after = [numbers[other] for other in rules.get("after", ())]
        own = {"name": number, "after": after, "weight": int(name == job), "deadline": None}
        document["jobs"].append(rules | own)
    return Instance.from_dict(document | {"format": 4}), numbers


def assert_alone(explainer, job, best, is_preemptive):
    quick, searched = (explainer.why(job, seconds).alone for seconds in (0, 20))
    assert quick.lower_bound <= searched.lower_bound <= best == searched.reached <= quick.reached
    assert searched.lower_bound == best or is_preemptive  # where finer cuts may gain


@pytest.mark.parametrize("seed", [1])
def test_the_earliest_end_alone_is_that_of_exhaustive_search(seed):
    rng = Random(seed)
    for _ in range(20):
        shop, plan = planned_shop(rng, (2, 4))
        job = shop.names[-1]
        alone, _ = shop_of(shop, with_predecessors(shop, job), job)
        if is_searchable(alone):
            assert_alone(Explainer(shop, plan), job, optimum(alone), shop.rules.resumable)


def test_alone_after_a_replan_starts_from_its_history():
    rng, checked = Random(1), 0
    while checked < 20:
        shop = random_shop(rng, (2, 3), resumable=False, format=4)
        plan = solve(shop, time_limit=0).schedule
        now, job = rng.randint(0, int(plan.makespan)), rng.choice(shop.names)
        explainer = Explainer(shop, replan(shop, plan, now, time_limit=0).schedule)
        begun = {e.job for e in plan.events if e.start < now and e.kind == "job"}
        kept = begun | with_predecessors(shop, job)
        history = [event for event in plan.events if event.start < now]
        if job in begun:
            assert explainer.why(job).alone is None
        elif all(event.job in (None, *kept) for event in history) and min(shop.durations):
            alone, numbers = shop_of(shop, kept, job)
            past = Schedule(event._replace(job=numbers.get(event.job)) for event in history)
            best = optimum_after(Mishap(alone, past, now), "completion")
            assert_alone(explainer, job, best, is_preemptive=False)
            checked += 1


def explained(shop, events, name):
    plan = Schedule(events)
    assert check_schedule(shop, plan) == []
    return Explainer(shop, plan).why(name)


def test_an_idle_machine_has_its_reasons():
    jobs = [Job(1, "pin", release=2), Job(4, "hub", release=1, due=5)]
    shop = Instance(jobs, machines=[Machine(closed=[[6, 10]])])
    why = explained(shop, [(1, "job", "pin", 2, 3), (1, "job", "hub", 11, 15)], "hub")
    assert parts_of(why) == {"work": 4, "busy": 1, "kept": 1, "closed": 4, "closing": 3, "idle": 1}
    assert why.alone == (5, 5)


def test_a_maintenance_waits_for_the_crew():
    shop = Instance(dict.fromkeys("abcd", 4), max_run=4, maintenance=3, crews=1)
    events = [(1, "job", "a", 0, 4), (1, "maintenance", None, 4, 7), (1, "job", "b", 7, 11)]
    events += [(2, "job", "c", 0, 4), (2, "maintenance", None, 7, 10), (2, "job", "d", 10, 14)]
    why = explained(shop, events, "d")
    assert parts_of(why) == {"work": 4, "busy": 4, "maintenance": 3, "crews": 3}
    assert why.parts[-1].holders == [(None, 1, 3, None)]


def test_an_order_counts_from_its_first_operation_and_lends_its_weight():
    jobs = [
        Job("1/3", "A/10", release=1),
        Job(2, "A/20", after=["A/10"], lag=1, due=3),
        Job(4, "B/10"),
        Job(1, "B/20", after=["B/10"], weight=5),
    ]
    events = [(1, "job", "A/10", 1, "4/3"), (2, "job", "B/10", 0, 4), (2, "job", "A/20", 4, 6)]
    why = explained(Instance(jobs), [*events, (1, "job", "B/20", 4, 5)], "A")
    assert (why.job, why.release, why.end, why.due) == ("A/20", 1, 6, 3)
    assert parts_of(why) == {"work": Fraction(7, 3), "lag": 1, "busy": Fraction(5, 3)}
    assert why.parts[-1].holders == [("B/10", 2, Fraction(5, 3), 5)]
    assert why.alone == (Fraction(13, 3), Fraction(13, 3))


def test_an_unknown_name_gets_a_suggestion():
    with pytest.raises(InputError, match="no job or order 'gaer'; try 'gear'"):
        explained(Instance({"gear": 1}), [(1, "job", "gear", 0, 1)], "gaer")


def test_which_jobs_are_orders():
    def orders(*jobs):
        listed = [Job(1, name, after=after) for name, *after in jobs]
        return Orders(Instance(listed)).operations

    assert orders(["a/b/100", "a/b/20"], ["a/b/20"], ["c/1"]) == {
        "a/b": ["a/b/20", "a/b/100"],
        "c": ["c/1"],
    }
    assert orders(["bolt 3/8"], ["bolt 3/4"], ["nut 1/2", "bolt 3/8"]) == {}
    assert orders(["a/10"], ["a/20", "a/10"], ["a"]) == {}


def waits(why):
    waiting = (part for part in why.parts if part.resource)
    return [
        (cause, name, time, sorted(one.job for one in held)) for cause, name, time, held in waiting
    ]


def test_a_setup_waits_for_the_setter_and_for_the_shift():
    setter = {"count": 1, "during": ["setup"], "shifts": {"every": 10, "open": [[0, 3]]}}
    jobs = [Job(1, "cap", family="A", setup=2), Job(1, "lid", family="B", setup=2)]
    shop = Instance(jobs, resources={"setter": setter}, needs={"setter": 1})
    events = [(1, "setup", "cap", 0, 2), (1, "job", "cap", 2, 3)]
    why = explained(shop, [*events, (2, "setup", "lid", 10, 12), (2, "job", "lid", 12, 13)], "lid")
    assert waits(why) == [("resource", "setter", 2, ["cap"]), ("off-duty", "setter", 8, [])]


def test_only_a_full_resource_is_waited_for():
    jobs = [Job(time, name, needs={"hands": 1}) for name, time in {"a": 5, "b": 2, "c": 1}.items()]
    shop = Instance(jobs, machines=3, resources={"hands": 2})
    why = explained(
        shop, [(1, "job", "a", 0, 5), (2, "job", "b", 0, 2), (3, "job", "c", 3, 4)], "c"
    )
    assert parts_of(why) == {"work": 1, "hands": 2, "idle": 1}
    assert waits(why) == [("resource", "hands", 2, ["a", "b"])]


def test_a_job_waits_for_its_fixture_also_while_that_is_free_too_briefly():
    jobs = [Job(3, name, family="M-12", setup=2) for name in ("cap", "lid")]
    events = [(1, "setup", "cap", 1, 3), (1, "job", "cap", 3, 6)]
    events += [(2, "setup", "lid", 6, 8), (2, "job", "lid", 8, 11)]
    why = explained(Instance(jobs, fixtures=1), events, "lid")
    assert waits(why) == [("fixture", "M-12", 6, ["cap"])]
