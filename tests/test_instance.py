from datetime import timedelta
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from cpsched import InputError, Instance, solve


def test_decimals_are_exact():
    result = solve(Instance([0.1, 0.2], max_run=0.3, maintenance=5, machines=1))
    assert result.makespan == Fraction(3, 10)


@pytest.mark.parametrize(
    "jobs",
    [
        np.array([0.1, 2], dtype=np.float32),
        (Decimal("0.1"), np.int64(2)),
        iter(["1/10", 2.0]),
        ["0:06", timedelta(hours=2)],
    ],
)
def test_any_sequence_of_any_kind_of_number(jobs):
    instance = Instance(jobs, 8, 1)
    assert instance.jobs == {"1": Fraction(1, 10), "2": 2}
    assert type(instance.durations[1]) is int


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 9], 8, 1), "job 2: the duration 9 is longer than max_run"),
        (
            ({"a": "8:20"}, 8, 1),
            r"job 'a': the duration 8:20 hours is longer than max_run \(8:00 hours\)",
        ),
        (([-1], 8, 1), "job 1: the duration -1 is negative"),
        (([float("nan")], 8, 1), "job 1: the duration is not a finite number"),
        (([None], 8, 1), "job 1: the duration is missing"),
        (([10**5000], 8, 1), "job 1: the duration has more than 40 digits"),
        (({1: 1, "1": 2}, 8, 1), "the job name '1' is repeated"),
        (("123", 8, 1), "jobs must be one sequence"),
        (([1], 0, 1), "max_run must be above 0"),
        (([1], 8, -1), "maintenance must not be negative"),
        (([1], 8, 1, 0), "machines must be a whole number"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input(arguments, message):
    with pytest.raises(InputError, match=message):
        Instance(*arguments)


def test_clock_times_are_hours():
    assert Instance(["1:30"], 8, 1).unit == "hours"
    with pytest.raises(InputError, match="the unit cannot be minutes"):
        Instance(["1:30"], 8, 1, unit="min")


def test_a_results_numbers_take_a_format():
    assert f"{solve(Instance([1.25, 1], machines=1)).makespan:.3f}" == "2.250"
