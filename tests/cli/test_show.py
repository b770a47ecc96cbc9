"""`cpsched show` hands out a plan as it is."""

import json
from pathlib import Path

import pytest
from click.testing import CliRunner

from cpsched import read_schedule
from cpsched.cli.main import main

SHOP = "jobs.csv --constraints --max-run none"
POOR_PLAN = "machine,job,start,end\n1,hub,1,6\n1,gear,7,11\n1,pin,11,12\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("jobs.csv").write_text("job,hours,due,after\nhub,5,,\ngear,4,10,hub\npin,1,,\n")
    Path("plan.csv").write_text(POOR_PLAN)


def run(line, status=0):
    outcome = CliRunner().invoke(main, line, catch_exceptions=False)
    assert outcome.exit_code == status, outcome.output
    return outcome


@pytest.mark.parametrize("output", ["out.json", "out.csv", "out.xlsx", "out.html"])
def test_a_poor_plan_is_handed_out_unchanged(output):
    shown = json.loads(run(f"show {SHOP} --schedule plan.csv --json -o {output}").stdout)
    assert (shown["status"], shown["value"], shown["lower_bound"]) == ("feasible", 12, 9)
    assert shown["late"] == {"gear": 1}
    assert shown.keys() == json.loads(run(f"solve {SHOP} --json").stdout).keys()
    assert read_schedule(output) == read_schedule("plan.csv")


def test_a_broken_plan_is_listed_and_not_saved():
    Path("plan.csv").write_text(POOR_PLAN.replace("7,11", "5,9"))
    outcome = run(f"show {SHOP} --schedule plan.csv -o out.html", 1)
    assert "not feasible" in outcome.stdout and "out.html was not saved" in outcome.stderr
    assert not Path("out.html").exists()


def test_a_replan_keeps_its_now_and_its_dates_and_is_compared():
    Path("jobs.csv").write_text(Path("jobs.csv").read_text() + "rush,2,,\n")
    run(f'solve {SHOP} --start "2027-01-18 06:00" --replan plan.csv --now 2 -o new.csv')
    lines = run(f"show {SHOP} --schedule new.csv --since plan.csv").stdout.splitlines()
    assert {"Replanned    at 2027-01-18 08:00", "Added        rush"} < set(lines)


def test_the_plan_is_not_overwritten():
    assert "it is an input" in run(f"show {SHOP} --schedule plan.csv -o plan.csv", 2).stderr
