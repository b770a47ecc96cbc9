"""Times with units, in cells and in flags, and headings beyond the usual ones."""

from fractions import Fraction

import pytest

from cpsched import InputError, Instance, read, solve

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("heading", "cells", "unit", "expected"),
    [
        ("Time", ["1h 30m", "45m", "2 hr 15 min"], "hours", [1.5, 0.75, 2.25]),
        ("Time", ["1h30", "1小时30分钟", "1 hour and 30 minutes", "1,5 h"], "hours", [1.5] * 4),
        ("Time", ["1d 2h", "1:30", "2H15M"], "hours", [26, 1.5, 2.25]),
        ("Time", ["45m", "30 min", "5"], "minutes", [45, 30, 5]),
        ("Time", ["3m 30s", "45 s", "3:30 min"], "minutes", [3.5, 0.75, 3.5]),
        ("Time (min)", ["1h 30m", "2 h", "45"], "minutes", [90, 120, 45]),
        ("Time (mm:ss)", ["3:30", "75:00", "0:01.5", "2"], "minutes", [3.5, 75, 0.025, 2]),
        ("Duration in min:sec", ["3:30", "1:00:30"], "minutes", [3.5, 60.5]),
        ("Time (hh:mm:ss)", ["3:30", "0:03:36"], "hours", [3.5, 0.06]),
        ("Cycle Time (min)", ["4"], "minutes", [4]),
        ("Std. Time [sec/pc]", ["4"], "seconds", [4]),
        ("Est. Hours", ["4"], "hours", [4]),
        ("Time per part", ["4"], None, [4]),
    ],
)
def test_cells(saved, heading, cells, unit, expected):
    text = f"Job;{heading}\n" + "".join(f"j{n};{cell}\n" for n, cell in enumerate(cells))
    instance = read(saved(text), 1000, 1)
    assert (instance.unit, list(instance.durations)) == (unit, expected)


def test_time_cells_under_mm_ss(workbook):
    path = workbook([["Job", "Time (mm:ss)"], ["a", (210 / 86400, "mm:ss")]])
    assert read(path, 10, 1).jobs == {"a": 3.5}


@pytest.mark.parametrize("text", ["1h 30m\n2h 15m\n", "a,1h 30m\nb,2 hr 15 min\n"])
def test_units_need_no_header(saved, text):
    assert read(saved(text), 8, 1).durations == (1.5, 2.25)


@pytest.mark.parametrize(
    ("heading", "flags", "expected"),
    [
        ("p", ("8h", "30min"), ("hours", 6, 8, 0.5)),
        ("p", ("480 min", "1h"), ("minutes", 6, 480, 60)),
        ("p", ("7h 30m", "10%"), ("hours", 6, 7.5, 0.75)),
        ("p", ("8:00", "20m"), ("hours", 6, 8, Fraction(1, 3))),
        ("p (min)", ("8h", "30min"), ("minutes", 6, 480, 30)),
        ("p (min)", ("8h", "30"), ("minutes", 6, 480, 30)),
        ("p (min)", ("8:00", "30min"), ("hours", 0.1, 8, 0.5)),
        ("p (h)", ("8", "90 s"), ("hours", 6, 8, 0.025)),
    ],
)
def test_flags(saved, heading, flags, expected):
    instance = read(saved(f"job,{heading}\na,6\n"), *flags)
    assert (instance.unit, *instance.durations, instance.max_run, instance.maintenance) == expected


def test_a_flags_unit_is_not_guessed_at_silently(saved):
    path = saved("job,p\na,45\n")
    with pytest.raises(InputError, match="the other times have none; give --unit"):
        read(path, "480", "30min")
    with pytest.raises(InputError, match=r"longer than .* count as hours \(if not, give --unit"):
        read(path, "8h", "30min")
    assert read(path, "8h", "30min", unit="min") == Instance({"a": 45}, 480, 30)


def test_a_clock_flag_leaves_a_shops_times_in_their_unit(saved):
    text = '{"format": 2, "unit": "min", "closed": [[60, 90]], "jobs": [45]}'
    document = read(saved(text, "a.json"), "8:00", "0:30").to_dict()
    assert (document["max_run"], document["closed"], document["jobs"]) == (480, [[60, 90]], [45])


def test_no_maintenance(saved):
    assert solve(read(saved("9 8 7"), "None")).makespan == 15
    path = saved('{"max_run": 10, "maintenance": 2, "jobs": [9, 8, 7]}')
    assert read(path, "none") == Instance([9, 8, 7])
    with pytest.raises(InputError, match="a share of max_run, and there is none"):
        read(path, "none", "20%")


def test_a_code_names_the_jobs_only_if_it_tells_them_apart(saved):
    assert read(saved("Job Code,Time\n,h\nA-1,4\nA-2,3\n"), 8, 1).jobs == {"A-1": 4, "A-2": 3}
    with pytest.warns(UserWarning, match="give --column .name=Job Code"):
        assert read(saved("Job Code,Time\nA,4\nA,3\n"), 8, 1).jobs == {"1": 4, "2": 3}


def test_a_qualified_time_yields_to_a_usual_heading(saved):
    assert read(saved("Job,Cycle Time,Est. duration\na,4,3\n"), 8, 1).jobs == {"a": 3}
