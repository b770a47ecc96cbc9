"""Every command on a shop."""

import json
from pathlib import Path

import pytest
from click.testing import CliRunner

import cpsched
from cpsched.cli.main import main
from cpsched.cli.running import _Display

SHOP = 'jobs.csv --machines machines.csv --constraints --start "2027-01-18 06:00" --shift 6-14'


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """hub ends at 6 after a maintenance, and gear, which fits that shift no more, at 28."""
    monkeypatch.chdir(tmp_path)
    Path("jobs.csv").write_text("job,hours,due,weight,after\nhub,5,,,\ngear,4,2027-01-18,2,hub\n")
    Path("machines.csv").write_text("name,max run,maintenance,wear\nMill,10,1,8\n")


def run(line, status=0):
    outcome = CliRunner().invoke(main, line, catch_exceptions=False)
    assert outcome.exit_code == status, outcome.output
    return outcome


def test_the_summary():
    lines = run(f"solve {SHOP} --objective tardiness").stdout.splitlines()
    assert "Tardiness    20 hours, weighted" in lines
    assert "  gear is 10 hours late, due 2027-01-18" in lines
    assert "  2027-01-18 14:00 to 2027-01-19 06:00  closed" in lines
    assert {"░", "·", "▒"} < set(next(line for line in lines if line.startswith("Mill ")))


@pytest.mark.parametrize(
    ("objective", "value"), [("makespan", 28), ("completion", 62), ("tardiness", 20)]
)
def test_a_plan_verifies_and_starts_a_solve(objective, value):
    shop = f"{SHOP} --objective {objective} --json"
    run(f"solve {shop} --output plan.xlsx")
    checked = json.loads(run(f"verify {shop} --schedule plan.xlsx").stdout)
    assert (checked["value"], checked["optimum"], checked["late"]) == (value, value, {"gear": 10})
    assert json.loads(run(f"solve {shop} --initial plan.xlsx").stdout)["value"] == value


def test_a_broken_plan_is_listed_and_drawn():
    Path("plan.csv").write_text("machine,job,start,end\nMill,gear,7,11\n3,other,0,1\n")
    said = run(f"verify {SHOP} --objective tardiness --schedule plan.csv --plot a.svg", 1).stdout
    assert "'hub' is missing" in said and "machine 'Mill'" in said and Path("a.svg").exists()


@pytest.mark.parametrize("command", ["verify", "export --output a.lp", "study --workers 1"])
def test_what_is_for_the_bare_problem_names_the_rule(command):
    assert "has shifts on machine 'Mill'" in run(f"{command} {SHOP}", 2).stderr


def test_a_study_gives_a_shop_a_row():
    shops = [cpsched.Instance([1], 2, 1), cpsched.Instance([1], 2, 1, max_jobs=1)]
    bare, shop = cpsched.study(shops, workers=1)
    assert (bare["status"], shop["status"]) == ("optimal", "bad-input")
    assert "max_jobs" in shop["error"]


def test_the_table_of_machines_is_never_overwritten():
    run(f"solve {SHOP} --output machines.csv", 2)
    assert Path("machines.csv").read_text().startswith("name,")


def test_the_live_line_shows_the_objective():
    instance = cpsched.Instance([1, 2], machines=1)
    display = _Display(instance, "completion")
    cpsched.solve(instance, objective="completion", callback=display.update)
    assert display.status.startswith("best completion 4,")


def test_changeovers_are_counted_listed_and_never_overwritten():
    Path("jobs.csv").write_text("job,hours,family\na,1,white\nb,1,black\n")
    Path("setups.csv").write_text("from (min),white,black\nwhite,-,15\nblack,120,-\n")
    shop = "solve jobs.csv --machines 1 --max-run none --setups setups.csv"
    lines = run(shop).stdout.splitlines()
    assert "Changeovers  1, taking 0.25 hours" in lines
    assert "  1 to 1.25     setup for black" in lines
    run(f"{shop} --output setups.csv", 2)


def test_a_missed_deadline_exits_with_1():
    Path("rush.csv").write_text("job,time,by\na,3,4\nb,3,5\nc,3,\n")
    line = "solve rush.csv --machines 1 --max-run none --duration-column time --deadline-column by"
    printed = run(f"{line} -o plan.csv", status=1).output
    assert "the deadlines of a and b cannot all be kept" in printed
    assert "b misses its deadline by 1, needed at 5" in printed
    assert Path("plan.csv").exists()


def test_a_replan_over_its_own_plan():
    run(f"solve {SHOP} -o plan.xlsx")
    with Path("jobs.csv").open("a") as jobs:
        jobs.write("rush,1,2027-01-18 07:00,1,\n")
    replan = f'solve {SHOP} --replan plan.xlsx --now "2027-01-18 08:20"'
    assert "go together" in run(f"solve {SHOP} --replan plan.xlsx", status=2).output
    saved = json.loads(run(f"{replan} -o plan.xlsx --plot plan.png --json").stdout)
    assert saved["changes"] == {
        "added": ["rush"],
        "moved": {},
        "restarted": [],
        "newly_late": ["rush"],
        "resequenced": [],
        "retimed": [],
    }
    assert "feasible and optimal" in run(f"verify {SHOP} --schedule plan.xlsx").output
    assert "schedule from the earlier plan" in run(replan).output
