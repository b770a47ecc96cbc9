"""Input that a planner may mean in another way gets the right value, a warning or a refusal."""

import json
import re
from pathlib import Path

import pytest
from click.testing import CliRunner
from openpyxl import Workbook

from cpsched.cli.main import main

ROUTING = "Order,Op,Work Center,Hours"
CENTRES = "Machine,Work Center|Saw 1,Saw|Mill 1,Mill|Mill 2,Mill"
SHOP = "jobs.csv --constraints --machines machines.csv"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(line, status=0, **tables):
    """Save the `tables`, in which | ends a row, and run a command."""
    for name, text in tables.items():
        Path(f"{name}.csv").write_text(text.replace("|", "\n"))
    outcome = CliRunner().invoke(main, line + " --workers 1" * line.startswith("solve"))
    assert outcome.exit_code == status, outcome.output
    return outcome


def solved(flags="", machines=CENTRES, **tables):
    return json.loads(run(f"solve {SHOP} --json {flags}", machines=machines, **tables).stdout)


def starts(result):
    return {event["job"]: event["start"] for event in result["events"]}


def test_a_numbered_work_centre_is_no_row_of_the_machines():
    jobs, rows = f"{ROUTING}|A,10,2,2|A,20,1,2|B,10,1,5", "Saw,2|Mill 1,1|Mill 2,1"
    assert solved(jobs=jobs, machines=f"Machine,Work Center|{rows}")["makespan"] == 5
    warned = run(f"solve {SHOP}", machines=f"Machine,Type|{rows}").stderr
    assert "not the group 1; if it should be, give --column machines.groups=Type" in warned
    assert solved("--column machines.groups=Type", f"Machine,Type|{rows}")["makespan"] == 5


def test_time_outside_at_an_orders_start_does_not_count_behind_another_order():
    jobs = f"{ROUTING},After|A,10,Saw,4,|B,10,Outside,10,|B,20,Mill,1,A"
    assert solved(jobs=jobs)["makespan"] == 11


def test_a_new_order_goes_out_at_the_replan_and_stays_out():
    old = f"{ROUTING}|A,10,Saw,2|B,10,Outside,12|B,20,Mill,1"
    assert starts(solved("-o first.json", jobs=old))["B/20"] == 12
    new = f"{old}|N,10,Outside,8|N,20,Saw,1"
    for flags in "first.json --now 10 -o second.json", "second.json --now 11":
        planned = starts(solved(f"--replan {flags}", jobs=new))
        assert (planned["B/20"], planned["N/20"]) == (12, 18)
    run(f"show {SHOP} --schedule second.json")


@pytest.mark.parametrize(
    ("jobs", "warning"),
    [
        (
            f"{ROUTING},After|A,1,Saw,4,|B,1,Mill,1,|B,2,Outside,10,|B,3,Saw,1,A",
            "line 5: the time outside before this row also counts after its other",
        ),
        (f"{ROUTING}|A,10,100,2", "so the whole column 'Work Center' is left out"),
        ("Job,Hours,After,Lag|a,1,,|b,1,a,x", "line 3 (cell D3): job 'b': lag is not a number"),
        ("Job,Hours,Outside|a,2,|b,24,yes", "(cell C1): every row takes a machine"),
        ("WO No,Op Seq,Hours|A,10,2|A,20,3", "--column order=HEADING --column operation=HEADING"),
    ],
)
def test_what_is_warned_of(jobs, warning):
    lines = run(f"solve {SHOP}", jobs=jobs, machines=CENTRES).stderr.splitlines()
    assert any(line.startswith("warning: jobs.csv") and warning in line for line in lines)


@pytest.mark.parametrize(
    ("flags", "tables", "error"),
    [
        ("", {"jobs": f"{ROUTING},Lag|A,1,Saw,2,|A,2,Mill,3,x"}, "(cell E3): job 'A/2': lag is"),
        (
            "",
            {"jobs": f"{ROUTING},After|A,1,Saw,2,|A,2,Outside,24,|B,1,Mill,1,A"},
            "name the operation before it and give the time outside as a lag",
        ),
        ("--column outside=Away", {"jobs": "Job,Hours,Away|a,1,yes"}, "only an operation of a"),
        ("--lots --column duration=Pcs/h", {"jobs": "Job,Qty,Pcs/h|a,36,9"}, "looks like a rate"),
        ("", {"machines": "Work Center,Machines|Saw,1|Mill,2"}, "looks like a count of machines"),
        ("--resources crew.csv", {"crew": "Name,Count|Setter,1|setter,2"}, "the name in row 2"),
        ("--fixtures x", {}, "error: --fixtures: "),
        (
            "--replan plan.csv --now 0 --freeze -1",
            {"plan": "machine,job,start,end|1,a,0,1"},
            "error: --freeze: ",
        ),
    ],
)
def test_what_is_refused(flags, tables, error):
    tables = {"jobs": "Job,Hours|a,1", "machines": CENTRES} | tables
    assert error in run(f"solve {SHOP} {flags}", 2, **tables).stderr


def test_a_setting_may_have_a_decimal_comma():
    daily = "Setting;Value|time-limit;0,5"
    assert solved("--settings daily.csv", jobs="Job,Hours|a,1", daily=daily)["makespan"] == 1


def test_a_flag_replaces_only_its_own_sheet_and_other_sheets_are_named():
    book = Workbook()
    for title, rows in {
        "Jobs": [["Job", "Hours", "Qty", "Mould"], ["a", 1, 3, "A"], ["b", 2, 2, "A"]],
        "Machines": [["Machine"], ["P1"]],
        "Settings": [["lots", "yes"], ["fixtures", 1]],
        "Calendar": [["Closed"], ["2027-01-19"]],
    }.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save("shop.xlsx")
    outcome = run("solve shop.xlsx --machines machines.csv --json", machines=CENTRES)
    assert json.loads(outcome.stdout)["makespan"] == 3 + 4  # two lots share one mould
    assert "'Calendar', only the job list is read" in outcome.stderr
    assert "--machines 3 replaces the sheet" in run("solve shop.xlsx --machines 3", 2).stderr


def test_a_rush_job_within_a_freeze():
    old, flags = "Job,Hours,Due|a,4,99|b,4,99|c,4,99", "--objective tardiness"
    plan = "machine,job,start,end|1,a,0,4|1,b,4,8|1,c,8,12"
    line = f"solve {SHOP} {flags} --replan plan.csv --now 3 --freeze 4 -o new.json"
    summary = run(line, jobs=f"{old}|rush,6,10", machines="Machine|M", plan=plan).stdout
    assert "Not kept     b: changed within the freeze" in summary
    why = json.loads(run(f"show {SHOP} --schedule new.json --why rush --json").stdout)["why"]
    assert (why["release"], [part["time"] for part in why["parts"]]) == (3, [6, 1])


def test_an_order_of_one_job_is_explained_by_its_name():
    solved("-o plan.json", jobs=f"{ROUTING}|A,10,Outside,24|A,20,Mill,3")
    why = json.loads(run(f"show {SHOP} --schedule plan.json --why A --json").stdout)["why"]
    assert (why["job"], why["end"]) == ("A/20", 27)


def test_the_page_closes_a_machine_that_is_down_and_has_a_short_label_for_an_order():
    solved("-o plan.json", "Machine|Saw|Mill", jobs=f"{ROUTING}|RUSH,10,Saw,2|RUSH,20,Mill,3")
    solved("--replan plan.json --now 3 -o plan.html", "Machine,Status|Saw,down|Mill,up")
    page = Path("plan.html").read_text()
    assert "[[3.0, 5.0]]" in page
    assert re.search(r'data-labels="[^"]*\tRUSH"', page)
