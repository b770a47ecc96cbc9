"""History is matched by meaning, in every kind of file, when unit, start or machines change."""

import csv
import json
import re
from fractions import Fraction
from pathlib import Path

import openpyxl
import pytest
from click.testing import CliRunner

import cpsched
from cpsched import InputError, Instance, Machine
from cpsched.cli.main import main

ONE, START = "--machines 1 --max-run none", '--start "2027-01-18 06:00"'
NOW = '--now "2027-01-18 07:00"'
JOBS = "Job,Duration (h) | a,6 | b,2 | c,3"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(params=["csv", "xlsx", "json", "html", "old.csv", "old.xlsx", "old.json"])
def plan(request):
    return f"plan.{request.param}"


def save(**files):
    for name, text in files.items():
        Path(f"{name}.csv").write_text(text.replace(" | ", "\n") + "\n")


def run(line, status=0):
    outcome = CliRunner().invoke(main, line, catch_exceptions=False)
    assert outcome.exit_code == status, outcome.output
    return outcome


def solve(flags, output):
    """A file named `old` loses what releases before this one did not record."""
    run(f"solve jobs.csv {flags} --workers 1 --output {output}")
    if output.endswith("old.csv"):
        rows = list(csv.reader(Path(output).read_text().splitlines()))
        kept = len(rows[0]) - (rows[0][-1] == "saved_as")
        Path(output).write_text("".join(",".join(row[:kept]) + "\n" for row in rows))
    elif output.endswith("old.xlsx"):
        book = openpyxl.load_workbook(output)
        book["Plan"].delete_cols(book["Plan"].max_column)
        book.save(output)
    elif output.endswith("old.json"):
        document = json.loads(Path(output).read_text())
        for key in "unit", "start", "machine_names":
            document.pop(key, None)
        Path(output).write_text(json.dumps(document))


def replanned(flags, plan):
    return json.loads(run(f"solve jobs.csv {flags} --workers 1 --replan {plan} --json").stdout)


def machines_of(result):
    return {
        event["job"]: result["machine_names"][str(event["machine"])]
        for event in result["events"]
        if event["kind"] == "job"
    }


def test_the_unit_changes(plan):
    save(jobs="Job,Duration | a,90m | b,45m")
    solve(f"{ONE} {START}", plan)
    save(jobs="Job,Duration | a,90m | b,45m | rush,2h")
    result = replanned(f'{ONE} {START} --now "2027-01-18 06:30"', plan)
    assert max(event["end_time"] for event in result["events"]) == "2027-01-18T10:15:00"


@pytest.mark.parametrize("plan", ["plan.csv", "plan.xlsx", "plan.old.xlsx", "plan.old.json"])
def test_the_unit_changes_in_a_plan_without_dates(plan):
    save(jobs="Job,Duration (min) | a,80")
    solve(ONE, plan)
    save(jobs="Job,Duration (h) | a,1:20 | rush,2")
    assert replanned(f"{ONE} --now 0.5", plan)["makespan"] == pytest.approx(10 / 3)


@pytest.mark.parametrize(
    "machines",
    ["Mill,up | Lathe,up", "Lathe,up | Mill,up", "Saw,up | Mill,down | Lathe,up"],
)
def test_machines_are_found_by_name(plan, machines):
    save(jobs=JOBS, machines="Machine,Status | Mill,down | Lathe,up")
    solve(flags := f"--machines machines.csv {START}", plan)
    save(machines=f"Machine,Status | {machines}")
    result = replanned(f"{flags} {NOW}", plan)
    begun = next(event for event in result["events"] if event["start"] == 0)
    assert machines_of(result)[begun["job"]] == "Lathe"
    assert sum(event["start"] == 0 for event in result["events"]) == 1


@pytest.mark.parametrize("down", ["Mill", "Lathe"])
def test_a_machine_that_has_worked_goes_down_and_comes_back(plan, down):
    def set_down(name):
        states = (f"{machine},{'down' if machine == name else 'up'}" for machine in both)
        save(machines=" | ".join(["Machine,Status", *states]))

    both, flags = ("Mill", "Lathe"), f"--machines machines.csv --constraints {START}"
    save(jobs=f"Job,Duration (h),Machines,After | a,1,{down}, | b,6,,a | c,7,,")
    set_down(None)
    solve(flags, plan)
    set_down(down)
    second, flags = "second." + plan.split(".")[-1], f'{flags} --now "2027-01-18 08:00"'
    result = replanned(f"{flags} --output {second} --plot plan.svg", plan)
    (other,) = set(both) - {down}
    assert machines_of(result) == {"a": down, "b": other, "c": other}
    assert (result["makespan"], result["changes"]["restarted"]) == (13, ["b"])
    assert down in Path("plan.svg").read_text()
    set_down(None)
    assert machines_of(replanned(flags, second)) == {"a": down, "b": down, "c": other}


@pytest.mark.parametrize("down", [1, 2])
def test_an_unnamed_machine_goes_down(down):
    save(jobs="Job,Duration (h),Machines | a,1,1 | b,1,2 | c,3,", machines="Speed | 1 | 1")
    solve(flags := "--machines machines.csv --constraints", "plan.csv")
    save(machines="Speed,Status | 1,down | 1,up" if down == 1 else "Speed,Status | 1,up | 1,down")
    events = replanned(f"{flags} --now 1", "plan.csv")["events"]
    assert {event["job"] for event in events if event["machine"] == 1} == {"ba"[down - 1], "c"}


def test_the_start_moves_on(plan):
    save(jobs="Job,Duration (h) | a,20 | b,20 | c,20")
    solve(f"--machines 1 --max-run 40 --maintenance 1 {START}", plan)
    for day, makespan in (19, 37), (20, 13):
        moment = f'"2027-01-{day} 06:00"'
        flags = f"--machines 1 --max-run 40 --maintenance 1 --start {moment} --now {moment}"
        later = "later." + plan.split(".")[-1]
        outcome = run(f"solve jobs.csv {flags} --replan {plan} --output {later}")
        assert re.search(rf"Makespan +{makespan} hours, at 2027-01-20 19:00", outcome.stdout)
        assert "warning" not in outcome.stderr
        plan = later


@pytest.mark.parametrize("suffix", ["csv", "json"])
def test_the_clock_of_a_fixed_policy_survives_a_later_start(suffix):
    save(jobs="Job,Duration (h) | a,1")
    flags = "--machines 1 --max-run 8 --maintenance 2 --policy fixed"
    solve(f"{flags} {START}", plan := f"plan.{suffix}")
    later = f'{flags} --start "2027-01-18 09:00" --now 0 --output {plan}'
    replanned(later, plan)
    save(jobs="Job,Duration (h) | a,1 | b,6")
    assert replanned(later, plan)["events"][-1]["start_time"] == "2027-01-18T16:00:00"


def test_a_finished_predecessor_may_have_left_the_list(plan):
    save(jobs="Job,Duration (h),After | W1/10,1, | W1/20,2,W1/10")
    solve(flags := f"{ONE} --constraints {START}", plan)
    save(jobs="Job,Duration (h),After | W1/20,2,W1/10")
    assert replanned(f"{flags} {NOW} --output new.csv", plan)["makespan"] == 3
    assert "feasible" in run(f"verify jobs.csv {flags} --schedule new.csv").stdout
    too_soon = run(f"solve jobs.csv {flags} --now 0.5 --replan {plan}", status=2)
    assert "unknown job" in too_soon.stderr


@pytest.mark.parametrize("first_row", ["", "dip,1,,,Done | ", "dip,1,,, | "])
def test_a_lag_outlasts_a_predecessor_that_is_finished_or_has_left_the_list(first_row):
    header, flags = "Job,Duration (h),After,Lag (min),Status | ", f"{ONE} --constraints {START}"
    save(jobs=f"{header}dip,1,,, | sand,2,dip,300,")
    solve(flags, "plan.csv")
    save(jobs=f"{header}{first_row}sand,2,dip,300,")
    assert replanned(f"{flags} --now 2 --output new.csv", "plan.csv")["makespan"] == 8
    assert "feasible" in run(f"verify jobs.csv {flags} --schedule new.csv").stdout


def test_a_lag_after_a_job_whose_end_is_not_known_is_warned_of():
    save(jobs="Job,Duration,After,Lag,Status | dip,1,,,Done | sand,2,dip,5,")
    with pytest.warns(UserWarning, match="the lag of job 'sand' follows a finished job"):
        assert cpsched.solve(cpsched.read("jobs.csv", "none", constraints=True)).makespan == 2
    shop = cpsched.read("jobs.csv", "none", constraints=True, finished={"dip": 1.5})
    assert cpsched.solve(shop).makespan == 8.5


def test_a_finished_predecessor_in_json_and_python():
    document = {"format": 2, "max_run": None, "jobs": [{"name": "b", "duration": 2, "after": "a"}]}
    Path("shop.json").write_text(json.dumps(document))
    assert cpsched.read("shop.json", finished=["a"]) == Instance({"b": 2})


def test_a_schedule_in_memory_is_matched_too():
    old = Instance({"a": 90}, machines=[Machine("Lathe")], unit="minutes")
    new = Instance({"a": 1.5}, machines=[Machine("Mill"), Machine("Lathe")], unit="hours")
    result = cpsched.replan(new, cpsched.solve(old).schedule, 1)
    assert result.schedule.events == ((2, "job", "a", 0, Fraction(3, 2)),)


def edited(change):
    save(jobs="Job,Duration (h) | a,6", machines="Machine | Mill | Lathe")
    solve(f"--machines machines.csv {START}", "plan.csv")
    Path("plan.csv").write_text(change(Path("plan.csv").read_text()))
    shop = cpsched.read("jobs.csv", machines="machines.csv")
    return cpsched.read_schedule("plan.csv", shop, start="2027-01-18 06:00").events[0]


def test_edits_are_not_taken_for_a_changed_shop():
    with pytest.warns(UserWarning, match="only the column machine is read"):
        assert edited(lambda text: text.replace("1,job", "2,job")).machine == 2
    assert edited(lambda text: text.replace(",0,6,6,", ",1,7,6,"))[3:] == (1, 7)
    with pytest.warns(UserWarning, match="cell F2.*edit its end"):
        assert edited(lambda text: text.replace(",0,6,6,", ",0,6,8,")).end == 6
    with pytest.raises(InputError, match=r"cell J2.*not as cpsched saved it"):
        edited(lambda text: text.replace("hours since", "weeks since"))
