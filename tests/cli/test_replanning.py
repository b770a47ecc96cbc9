"""The flags that keep a replan stable, and what the summary says of its changes."""

import json
from pathlib import Path

import pytest
from click.testing import CliRunner

from cpsched.cli.main import main

REPLAN = "solve jobs.csv --constraints --max-run none --replan plan.csv --now 0 --workers 1"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """The plan has ten jobs of 3 hours on one machine, and leaves the other idle."""
    monkeypatch.chdir(tmp_path)
    Path("jobs.csv").write_text("job,hours,due\n" + "".join(f"j{n},3,15\n" for n in range(10)))
    rows = (f"1,j{n},{3 * n},{3 * n + 3}\n" for n in range(10))
    Path("plan.csv").write_text("machine,job,start,end\n" + "".join(rows))


def run(line, status=0):
    outcome = CliRunner().invoke(main, line, catch_exceptions=False)
    assert outcome.exit_code == status, outcome.output
    return outcome


def test_the_summary_counts_the_changes_and_names_the_flags():
    lines = run(REPLAN).stdout.splitlines()
    assert "Repair       30 hours, if the earlier plan keeps its order" in lines
    assert any(line.startswith("Changes      5 moved, 0 resequenced and ") for line in lines)
    advice = "--freeze TIME and --move-cost COST disturb fewer jobs; a usual cost here is 2min"
    assert f"Advice       {advice}" in lines
    assert "Advice" not in run(f"{REPLAN} --freeze 24h").stdout
    assert "Advice       --freeze TIME disturbs" in run(f"{REPLAN} --move-cost 0").stdout
    assert "Advice" not in run(f"{REPLAN} --freeze 0 --move-cost 0 -o new.json").stdout
    assert (
        "Advice" not in run("show jobs.csv --constraints --max-run none --schedule new.json").stdout
    )


@pytest.mark.parametrize(
    ("flags", "makespan", "moved"),
    [("--freeze 24", 24, 2), ("--freeze 1d", 24, 2), ("--move-cost 200min", 30, 0)],
)
def test_both_flags_take_a_unit(flags, makespan, moved):
    result = json.loads(run(f"{REPLAN} {flags} --time-limit 0.5 --json").stdout)
    assert (result["value"], len(result["changes"]["moved"])) == (makespan, moved)


@pytest.mark.parametrize(
    ("line", "error"),
    [
        ("solve jobs.csv --max-run none --freeze 2", "need --replan"),
        (f"{REPLAN} --freeze soon", "--freeze: it is not a number: 'soon'"),
        (f"{REPLAN} --objective late-jobs --move-cost 2h", "--move-cost: late-jobs counts jobs"),
        (f"{REPLAN} --move-cost -1", "must be 0 or more"),
    ],
)
def test_what_is_refused(line, error):
    assert error in run(line, 2).stderr
