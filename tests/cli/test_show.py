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


def test_why_explains_an_order_and_lateness_is_by_order():
    jobs = "A/10,2,,,\nA/20,3,4,,A/10\nB/10,4,,,\nB/20,1,,5,B/10\n"
    Path("jobs.csv").write_text("job,hours,due,weight,after\n" + jobs)
    Path("plan.csv").write_text(
        "machine,job,start,end\n1,A/10,0,2\n2,B/10,0,4\n2,A/20,4,7\n1,B/20,4,5\n"
    )
    show = f"show {SHOP} --schedule plan.csv"
    assert "1 order (" in (summary := run(show).stdout) and "  A is 3 hours late" in summary
    assert run(f"{show} --why A").stdout.splitlines() == [
        "A is 3 h late, due at 4",
        "7 h from its release at 0 to its end at 7:",
        "  own work       5 h",
        "      A/20: 3 h on machine 2",
        "      A/10: 2 h on machine 1",
        "  machines busy  2 h",
        "      B/10: 2 h on machine 2, weight 5",
        "It could not be on time even alone: its earliest end is 5, 1 h late.",
    ]
    why = json.loads(run(f"{show} --why A/20 --json").stdout)["why"]
    times = {part["cause"]: part["time"] for part in why["parts"]}
    assert times == {"work": 3, "predecessors": 2, "busy": 2}
    assert why["alone"] == {"lower_bound": 5, "reached": 5}
    assert "no job or order 'C'" in run(f"{show} --why C", 2).stderr


def test_the_summary_names_resources_and_fixtures():
    jobs = [{"duration": 1, "family": family, "needs": {"setter": 1}} for family in "AB"]
    shop = {"format": 4, "max_run": None, "jobs": jobs, "resources": {"setter": 1}, "fixtures": 2}
    Path("shop.json").write_text(json.dumps(shop))
    Path("plan.csv").write_text("machine,job,start,end\n1,1,0,1\n2,2,1,2\n")
    instance = run("show shop.json --schedule plan.csv").stdout.splitlines()[0]
    assert instance.endswith(", setter (1), 4 fixtures for 2 families")


def test_a_saved_result_brings_its_objective_and_its_changes():
    def shown(arguments):
        return json.loads(run(f"show {SHOP} --json --schedule {arguments}").stdout)

    for output in "new.xlsx", "new.json":
        run(f"solve {SHOP} --objective tardiness --replan plan.csv --now 2 -o {output}")
        assert (shown(output)["objective"], shown(output)["value"]) == ("tardiness", 0)
    assert shown("new.json --objective makespan")["objective"] == "makespan"
    saved = json.loads(Path("new.json").read_text())
    assert shown("new.json")["changes"] == saved["changes"]
    for unfit in {"added": ["gone"]}, {"moved": {"pin": [1, 9]}}, {"moved": 3}, {"other": []}:
        Path("new.json").write_text(json.dumps(saved | {"changes": saved["changes"] | unfit}))
        assert "changes" not in shown("new.json")
