"""DataFrames in and out."""

import subprocess
import sys
from fractions import Fraction

import pandas as pd
import pytest

import cpsched
from cpsched import InputError, Instance, Job, Schedule


def test_a_frame_is_read_as_its_csv_file_is(tmp_path):
    frame = pd.DataFrame(
        {
            "Order": ["007", "hub", "=cam"],
            "Duration (h)": [1.25, 2, 0.1],
            "Quantity": [1, 2, 1],
            "Due": pd.to_datetime(["2027-01-05 12:00", None, "2027-01-06 06:30"]),
            "After": [None, "007", None],
        }
    )
    frame.to_csv(path := tmp_path / "jobs.csv", index=False)
    options = {"max_run": 8, "maintenance": 1, "constraints": True, "start": "2027-01-04"}
    assert cpsched.read(frame, **options) == cpsched.read(path, **options)
    assert cpsched.read(frame, **options).rules.job(0).due == 36


@pytest.mark.parametrize(
    "durations",
    [
        pd.array([1.5, 0.1], dtype="float32"),
        pd.array([1.5, 0.1], dtype="Float64"),
        [Fraction(3, 2), Fraction(1, 10)],
        pd.to_timedelta(["90min", "6min"]),
        ["1:30", "0:06"],
    ],
)
def test_each_type_of_column_gives_exact_times(durations):
    frame = pd.DataFrame({"duration": durations}, index=["gear", "hub"])
    assert cpsched.read(frame, 8, 1).jobs == {"gear": Fraction(3, 2), "hub": Fraction(1, 10)}


def test_a_named_index_and_lists_of_predecessors_are_read():
    frame = pd.DataFrame({"job": [10, 20, 30], "duration": [1, 2, 3], "after": [[], [], [10, 20]]})
    expected = Instance([Job(1, "10"), Job(2, "20"), Job(3, "30", after=["10", "20"])], 8, 1)
    assert cpsched.read(frame.set_index("job"), 8, 1, constraints=True) == expected


def test_an_error_names_the_row_and_the_column():
    frame = pd.DataFrame({"job": ["gear", "hub"], "duration": [4, "soon"]})
    with pytest.raises(InputError, match="the DataFrame, row 1, column 'duration'"):
        cpsched.read(frame, 8, 1)
    with pytest.raises(InputError, match="no columns"):
        cpsched.read(pd.DataFrame(), 8, 1)


def test_a_schedule_has_numeric_columns_and_dates_on_request():
    instance = Instance({"gear": 1.5, "hub": 2}, 2, 1, machines=1, unit="hours")
    schedule = Schedule.from_runs(instance, [[["gear"], ["hub"]]])
    frame = schedule.to_frame("2027-03-28 00:00", "Europe/Berlin")
    assert frame["end"].tolist() == [1.5, 2.5, 4.5]
    assert frame["job"].isna().tolist() == [False, True, False]
    assert frame["end_time"].dt.strftime("%H:%M").tolist() == ["01:30", "03:30", "05:30"]
    assert (frame["machine"].dtype, frame["duration"].dtype) == ("int64", "float64")
    assert Schedule([]).to_frame()["start"].dtype == "int64"


def test_pandas_is_not_loaded_to_read_a_file(tmp_path):
    (path := tmp_path / "jobs.csv").write_text("job,duration\ngear,4")
    code = (
        "import cpsched, sys; cpsched.read(sys.argv[1], 8, 1); assert 'pandas' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code, path], check=True)
