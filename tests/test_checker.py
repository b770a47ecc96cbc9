from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cpsched import Event, Instance, Schedule, algorithm_h, check_schedule
from cpsched.checker.in_bulk import is_feasible
from cpsched.schedule import EventArrays
from tests.exhaustive import instances, tight_instances

INSTANCE = Instance({"a": 4, "b": 5, "c": 3, "d": 0.5}, max_run=10, maintenance=2)
A, B = Event(1, "job", "a", 0, 4), Event(1, "job", "b", 4, 9)
STOP, C = Event(1, "maintenance", None, 9, 11), Event(1, "job", "c", 11, 14)
D = Event(2, "job", "d", 0, 0.5)


@pytest.mark.parametrize(
    "events",
    [
        [A, B, STOP, C, D],
        [D, C, STOP, B, A],
        [A, B, STOP._replace(end=20), C._replace(start=30, end=33), D],
    ],
)
def test_feasible_in_any_order_and_with_idle_time(events):
    assert check_schedule(INSTANCE, Schedule(events)) == []


@pytest.mark.parametrize(
    ("events", "words"),
    [
        ([A, B, STOP, C], "job 'd' is missing"),
        ([A, B, STOP, C, D, D._replace(start=1, end=1.5)], "job 'd' is repeated"),
        ([A, B, STOP, C, D, Event(2, "job", "e", 1, 2)], "unknown job 'e'"),
        ([A, B, STOP, C, D._replace(end=0.4)], "wrong duration: 0.4"),
        ([A, B._replace(start=3, end=8), STOP, C, D], "overlaps job 'a'"),
        ([A, B, STOP, C._replace(start=10, end=13), D], "overlaps a maintenance"),
        ([A, B, C, D], "overlong: 12 of work"),
        ([A, B, STOP._replace(end=10.9), C, D], "too short: 1.9"),
        ([A, B, STOP, C, D._replace(machine=3)], "unknown machine 3"),
        ([A, B, STOP, C, D._replace(machine=0)], "unknown machine 0"),
        ([A, B, STOP, C, D._replace(start=-1, end=-0.5)], "before time 0"),
    ],
)
def test_each_fault_is_named_once(events, words):
    (violation,) = check_schedule(INSTANCE, Schedule(events))
    assert words in violation


def test_every_violation_is_listed():
    events = [A, B._replace(start=3), C._replace(machine=7)]
    assert len(check_schedule(INSTANCE, Schedule(events))) == 4


@given(instances().filter(lambda i: i.durations and all(i.durations)), st.data())
def test_removing_any_event_of_h_is_caught(instance, data):
    events = list(algorithm_h(instance).events)
    del events[data.draw(st.integers(0, len(events) - 1))]
    assert check_schedule(instance, Schedule(events))


def test_the_check_in_bulk_passes_nothing_that_the_checker_refuses(monkeypatch):
    monkeypatch.setattr("cpsched.schedule._MANY_EVENTS", 1)
    rng, refused = Random(0), 0
    for instance in tight_instances(400):
        if (columns := algorithm_h(instance).arrays) is None:
            continue
        assert is_feasible(instance, columns)
        for _ in range(rng.randint(1, 2)):
            at, step = rng.randrange(len(columns.jobs)), rng.choice([-1, 1])
            for column in rng.choice([[0], [1], [2], [3], [2, 3]]):
                columns[column][at] += step
        if rng.random() < 0.2:
            columns = EventArrays(
                *(column[algorithm_h(instance).arrays.jobs >= 0] for column in columns)
            )
        events = [
            Event(machine, "job" if job >= 0 else "maintenance", str(job + 1), start, end)
            for machine, job, start, end in zip(
                *(column.tolist() for column in columns), strict=True
            )
        ]
        if check_schedule(instance, Schedule(events)):
            refused += 1
            assert not is_feasible(instance, columns)
    assert refused > 250
