import json
import re
from pathlib import Path

import pytest
from click.testing import CliRunner

import cpsched
from cpsched.cli.main import main

SIX = '{"max_run": 10, "maintenance": 2, "jobs": [5, 5, 5, 5, 5, 5]}'
ORDERS = "orders.csv --max-run 8 --maintenance 0:30"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("six.json").write_text(SIX)
    example = Path(cpsched.__file__).parent / "examples" / "orders.csv"
    Path("orders.csv").write_bytes(example.read_bytes())


def run(line, status=0, **options):
    outcome = CliRunner().invoke(main, line, catch_exceptions=False, **options)
    assert outcome.exit_code == status, outcome.output
    return outcome


def answer(line, status=0, **options):
    return json.loads(run(f"{line} --json", status, **options).stdout)


def test_solve_prints_the_summary_the_chart_and_the_runs():
    lines = run("solve six.json --method h").stdout.splitlines()
    assert "Makespan     22" in lines and "Lower bound  17" in lines
    assert [line.count("░") > 0 for line in lines if line[:2] in ("M1", "M2")] == [True, False]
    assert "  10 to 12  maintenance" in lines


def test_solve_from_standard_input():
    result = answer("solve - --machines 3", input=SIX)
    assert (result["status"], result["makespan"], len(result["events"])) == ("optimal", 10, 6)


def test_a_cold_model_run():
    result = answer("solve six.json --method assignment --no-warm-start --workers 1")
    assert (result["method"], result["makespan"]) == ("assignment", 17)


@pytest.mark.parametrize("plan", ["plan.json", "plan.csv", "plan.xlsx"])
def test_a_saved_plan_verifies_and_starts_a_solve(plan):
    shown = run(f"solve {ORDERS} --start '2027-01-04 06:00' --output {plan}").stdout
    assert "11:55, at 2027-01-04 17:55" in shown
    check = answer(f"verify {ORDERS} --schedule {plan}")
    assert (check["feasible"], check["violations"], check["gap"]) == (True, [], 0)
    result = answer(f"solve {ORDERS} --initial {plan} --time-limit 0")
    assert "the initial schedule" in result["proof"]


def test_verify_says_how_far_a_plan_is_or_what_broke():
    run("solve six.json --method h --output plan.csv")
    assert "feasible, 5 above the optimum" in run("verify six.json --schedule plan.csv").stdout
    rows = Path("plan.csv").read_text().splitlines()
    Path("plan.csv").write_text("\n".join(row for row in rows if "maintenance" not in row))
    check = answer("verify six.json --schedule plan.csv --plot plan.png", status=1)
    assert not check["feasible"] and "overlong" in check["violations"][0]
    assert "not feasible" in run("solve six.json --initial plan.csv", 2).stderr


def test_verify_compares_h_with_the_optimum():
    check = answer("verify six.json --plot both.pdf")
    assert (check["h_makespan"], check["optimum"], check["verdict"]) == (22, 17, "holds")
    assert Path("both.pdf").read_bytes().startswith(b"%PDF")
    assert "two machines only" in run("verify six.json --machines 3").stdout


def test_a_violated_guarantee_exits_1(monkeypatch):
    monkeypatch.setattr(cpsched.Verification, "ratio_bound", 1)
    assert "violated" in run("verify six.json", 1).stdout


def test_bound():
    assert "(6 + 6β)/(5 + 3β)  = 1.30435 (30/23)  <- applies" in run("bound 0.25").stdout
    bound = answer("bound 1 --epsilon 1/8 --plot f.svg")
    assert (bound["ratio_bound"], bound["term"]) == (2.25, "(1 + ε)(1 + β)")


def test_demo():
    assert "holds" in run("demo").stdout
    assert answer("demo")["status"] == "optimal"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solve absent.json", "absent.json: cannot read it"),
        ("solve . --max-run 8", "cannot read it"),
        ("solve six.json --max-run 4", "job 1: the duration 5 is longer than max_run (4)"),
        ("solve six.json --max-run abc", "--max-run is not a number"),
        ("solve six.json --epsilon 0.2", "at most 1/8"),
        ("solve six.json --time-limit nan", "the time limit"),
        ("solve six.json --method magic", "unknown method 'magic'"),
        ("solve six.json --output six.json", "it is an input"),
        ("solve six.json --output absent/plan.csv", "there is no folder absent"),
        ("solve six.json --plot plan.bmp", "must end in .png, .svg, .pdf"),
        ("solve six.json --start 2027-01-04", "--start needs --unit"),
        ("solve six.json --start 04/01/2027 --unit h", "--start must be a date"),
        ("solve six.json --start 9999-12-31 --unit days", "beyond the year 9999"),
        ("solve six.json --encoding rot13", "not a known text encoding"),
        ("solve six.json --sheet May", "--sheet is for xlsx files"),
        ("solve six.json --seeed 1", "--seed"),
        ("solve", "Missing argument 'FILE'"),
        ("bound -1", "must not be negative"),
        ("--bogus", "No such option"),
        ("sovle", "No such command"),
    ],
)
def test_bad_input_is_one_line_and_status_2(line, message):
    outcome = run(line, 2)
    assert not outcome.stdout and outcome.stderr.count("\n") == 1
    assert message in outcome.stderr


def test_names_do_nothing_to_a_terminal():
    Path("a.csv").write_text("job,p\n[red]a,1\n\x1b]0;x\x07,2\n")
    shown = run("solve a.csv --max-run 8 --maintenance 1", color=True).stdout
    assert "[red]a" in shown and r"\x1b]0;x\x07" in shown and "\x07" not in shown


def test_a_large_plan_is_cut_short_and_says_so():
    shown = run("solve - --max-run 90 --maintenance 1 --machines 20", input="1 " * 30_000).stdout
    assert "more runs (--output saves them all)" in shown and "and 8 more machines" in shown
    assert len(shown.splitlines()) < 250


def test_the_help_lists_every_option_once_under_several_headings():
    said = CliRunner().invoke(main, ["solve", "--help"]).stdout
    assert len(re.findall(r"(?m)^\w.*:$", said)) > 3
    for option in main.get_command(None, "solve").params:
        if option.param_type_name == "option" and not option.hidden:
            flag = max(option.opts, key=len)
            assert len(re.findall(rf"(?m)^  (-\w, )?{flag}[ ,\n]", said)) == 1, flag


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solve six.json --replan a.json --now 1 --initial b.json", "--replan cannot go with"),
        ("solve six.json --shift 6-9 --shift 9-12 --days Mon --days Tue --days Wed", "once for"),
        ("verify --certificate proof.json --schedule plan.json", "needs the instance's FILE"),
        ("verify --certificate proof.json --algorithm lpt", "--certificate checks a proof"),
        ("verify six.json --schedule plan.json --claim 2", "--schedule checks a plan"),
        ("study --machines orders.csv", "takes a count as --machines"),
        ("demo --plot chart.gif", "the name must end in .png"),
    ],
)
def test_flags_that_do_not_go_together(line, message):
    assert message in run(line, 2).stderr


def test_long_lists_are_cut_short_and_say_so():
    jobs = [{"duration": 1, "due": 0}] * 400
    Path("late.json").write_text(json.dumps({"format": 2, "max_run": None, "jobs": jobs}))
    shown = run("solve late.json --time-limit 0").stdout
    assert "and 390 more (--json" in shown and "and 195 more events" in shown
    Path("empty.csv").write_text("machine,job,start,end\n1,1,0,1\n")
    assert "and 349 more (--json" in run("verify late.json --schedule empty.csv", 1).stdout


def test_an_unproven_optimum_is_shown_as_a_range():
    cpsched.write(cpsched.Instance([3, 3, 2, 2, 2] * 5, 7, 2, 3), "hard.json")
    check = answer("verify hard.json --time-limit 0")
    assert check["optimum"] is None
    shown = f"between {check['lower_bound']} and {check['upper_bound']}"
    assert shown in run("verify hard.json --time-limit 0").stdout
