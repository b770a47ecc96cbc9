import csv
import json
from datetime import datetime, timedelta
from fractions import Fraction

import openpyxl
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from cpsched import InputError, Instance, check_schedule, read, read_schedule, solve, write

AWKWARD = ["=1+1", "'=1", "+1", "@a", "007", " a ", "a\r\nb", "\x1b[2J\0", "_x0041_", '",;', "#N/A"]
AWKWARD += ["maintenance", "齿轮", "\ud800", "_x0041\n", "1e5", "'"]
NAMES = st.sampled_from(AWKWARD) | st.text(min_size=1, max_size=8).filter(str.strip)
TIMES = st.one_of(
    st.integers(0, 10**18),
    st.builds(Fraction, st.integers(0, 10**18), st.sampled_from([3, 7, 3600, 10**9, 10**18])),
    st.builds(Fraction, st.integers(0, 100), st.sampled_from([3, 10, 60])),
    st.sampled_from(["1:20", "0:00:01", "100:00", "0.30000000000000004", "1.125"]),
)


@pytest.mark.filterwarnings("error")
@settings(max_examples=40)
@given(jobs=st.dictionaries(NAMES, TIMES, max_size=6), maintenance=TIMES)
@example(jobs=dict.fromkeys(AWKWARD, "1:20"), maintenance="0:10")
@example(jobs={"a": "0.30000000000000004", "b": "1/3"}, maintenance=0)
def test_every_output_reads_back_exactly(tmp_path_factory, jobs, maintenance):
    folder = tmp_path_factory.mktemp("plans")
    longest = max(Instance(jobs, 10**19, 0).durations, default=0)
    instance = Instance(jobs, longest or 1, maintenance)
    result = solve(instance, "h")
    for name in ("plan.json", "plan.csv", "plan.xlsx"):
        for what in (result.schedule, result):
            write(what, folder / name)
            assert read_schedule(folder / name) == result.schedule
    assert read(folder / "plan.json") == instance
    write(instance, folder / "instance.json")
    again = read(folder / "instance.json")
    assert (again, again.clock) == (instance, instance.clock)


@pytest.fixture
def result():
    return solve(Instance({"=1+1": "1:20", "007": "7:00"}, 8, "0:30", machines=1), "h")


def test_json_holds_hours_as_numbers_and_to_dict_reads_back_too(result, tmp_path, saved):
    write(result, tmp_path / "plan.json")
    assert json.loads((tmp_path / "plan.json").read_text()) == result.to_dict()
    assert result.to_dict()["makespan"] == pytest.approx(8 + 5 / 6)
    assert read_schedule(saved(json.dumps(result.to_dict()))) == result.schedule


def test_csv_has_clock_and_calendar_times_and_no_formula(result, tmp_path):
    write(result, tmp_path / "plan.csv", start="2027-01-04 22:00")
    *_, last = csv.reader((tmp_path / "plan.csv").read_text().splitlines())
    times = ["7:30", "8:50", "1:20", "2027-01-05 05:30:00", "2027-01-05 06:50:00"]
    assert last == ["1", "job", "'=1+1", *times, "hours since 2027-01-04 22:00:00"]


def test_xlsx_has_time_cells_and_no_formula(result, tmp_path):
    write(result, tmp_path / "plan.xlsx", start=datetime(2027, 1, 4, 22))
    sheet = openpyxl.load_workbook(tmp_path / "plan.xlsx")["Plan"]
    assert (sheet["C4"].value, sheet["C4"].data_type, sheet["C2"].value) == ("=1+1", "s", "007")
    assert sheet["E4"].value == timedelta(hours=8, minutes=50)
    assert sheet["H4"].value == datetime(2027, 1, 5, 6, 50)


def test_an_edited_workbook_is_checked_as_edited(result, tmp_path):
    path = tmp_path / "plan.xlsx"
    write(result, path, start="2027-01-04 06:00")
    book = openpyxl.load_workbook(path)
    book["Plan"]["D4"], book["Plan"]["E4"] = "7:10", timedelta(hours=8.5)
    book.save(path)
    with pytest.warns(UserWarning, match="cell [GH]4: this calendar time does not match"):
        (violation,) = check_schedule(result.instance, read_schedule(path))
    assert "'=1+1'" in violation and "overlaps a maintenance" in violation


def test_what_a_spreadsheet_program_does_to_a_plan_is_undone(result, saved):
    text = "Job;Machine;Start;End\n=1+1;1;7,5;8,83333333333333\n;1;7:00:00;7:30:00\n7;1;0;7\n"
    plan = read_schedule(saved(text), result.instance)
    assert sorted(plan.events, key=lambda event: event.start) == list(result.schedule.events)
    rounded_by_hand = read_schedule(saved(text.replace("83333333333333", "83")), result.instance)
    assert "wrong duration" in check_schedule(result.instance, rounded_by_hand)[0]


def test_the_job_lists_options_do_not_spoil_a_plan(tmp_path):
    result = solve(Instance([4.5, 1.125], 8, 1))
    write(result, tmp_path / "plan.csv")
    plan = read_schedule(tmp_path / "plan.csv", encoding="utf-16", decimal="comma")
    assert plan == result.schedule


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("machine,job,start,end\n1,a,,2\n", r"cell C2\): the start is blank"),
        ("machine,job,start,end\n1.5,a,0,2\n", r"cell A2\): the machine must be a whole"),
        ("machine,kind,job,start,end\n1,pause,,0,2\n", r"cell B2\): the kind must be"),
        ("machine,job,start,end,End\n1,a,0,2,3\n", r"cell E1\): a second column end"),
        ("job,duration\na,1\n", "a plan needs the headings"),
        ('{"events": [{"machine": 1, "kind": "job", "job": "a"}]}', "event 1: the start is miss"),
        ('{"jobs": []}', 'no list of "events"'),
    ],
)
def test_bad_plans(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_schedule(saved(text))


def test_a_no_break_space_in_a_plan_is_the_jobs_own_space(saved):
    plan = read_schedule(saved("machine,job,start,end\n1,a\xa0b,0,2\n"), Instance({"a b": 2}, 8, 1))
    assert plan.events[0].job == "a b"


def test_a_long_plan_is_the_same_to_openpyxl_and_to_us(tmp_path):
    result = solve(Instance({f"<{n}> & co": n % 79 / 10 for n in range(1500)}, 8, 0.5), "h")
    write(result, tmp_path / "plan.xlsx")
    assert read_schedule(tmp_path / "plan.xlsx") == result.schedule
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx", read_only=True)
    assert [row[:5] for row in book["Plan"].values][1:] == list(result.schedule.events)
    book.close()


def test_names_that_look_like_json_keep_their_lines(tmp_path):
    instance = Instance({"x}, {": 1, '}, {"name": ': 2, "}, {a": 3}, 8, 1)
    write(instance, tmp_path / "jobs.json")
    assert read(tmp_path / "jobs.json") == instance
    assert (tmp_path / "jobs.json").read_text().count('\n    {"name": ') == 3
