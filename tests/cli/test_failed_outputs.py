"""An output that fails stops no other, and the plan is saved somewhere."""

import json
import os
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

import cpsched
from cpsched.cli.main import main

SIX = {"max_run": 10, "maintenance": 2, "jobs": [5] * 6}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("six.json").write_text(json.dumps(SIX))
    Path("out").mkdir()


@pytest.fixture
def vanishing_folder(monkeypatch):
    """The folder `out` passes the checks before the solve, and is gone after it."""

    def solve_and_remove(*arguments, **options):
        result = cpsched.solve(*arguments, **options)
        shutil.rmtree("out")
        return result

    monkeypatch.setattr("cpsched.cli.commands.solve.solve", solve_and_remove)


def failed(line):
    outcome = CliRunner().invoke(main, line, catch_exceptions=False)
    assert outcome.exit_code == 2 and "optimal" in outcome.stdout, outcome.output
    return outcome.stderr.splitlines()


def test_a_plan_too_large_for_a_page_is_saved_beside_it(monkeypatch):
    # The six jobs fit; only the solve shows that there are maintenances too.
    monkeypatch.setattr("cpsched.io.writing._MOST_PAGE_EVENTS", 6)
    shop = SIX | {"format": 2, "crews": 1}
    Path("shop.json").write_text(json.dumps(shop))
    Path("plan.csv").write_text("mine")
    chart, error, rescue = failed("solve shop.json -o plan.html --plot plan.svg")
    assert chart == "saved plan.svg" and error.startswith("error: a page holds 6 events")
    assert rescue == "saved the plan as plan-2.csv instead"
    plan = cpsched.read_schedule("plan-2.csv")
    assert (cpsched.check_schedule(cpsched.read("shop.json"), plan), plan.makespan) == ([], 17)
    assert Path("plan.csv").read_text() == "mine" and not Path("plan.html").exists()


def test_a_plan_whose_folder_is_gone_goes_to_the_temporary_folder(vanishing_folder, monkeypatch):
    Path("temporary").mkdir()
    monkeypatch.setattr("tempfile.tempdir", "temporary")
    assert failed("solve six.json -o out/plan.xlsx --plot out/plan.svg") == [
        "error: cannot write out/plan.xlsx: there is no folder out",
        f"saved the plan as {Path('temporary/plan.csv')} instead",
        "error: cannot write out/plan.svg: there is no folder out",
    ]
    assert cpsched.read_schedule("temporary/plan.csv").makespan == 17


def test_a_certificate_that_cannot_be_saved_does_not_cost_the_plan(vanishing_folder):
    assert failed("solve six.json -o plan.csv --certificate out/proof.json") == [
        "saved plan.csv",
        "error: cannot write out/proof.json: there is no folder out",
    ]
    assert cpsched.read_schedule("plan.csv").makespan == 17


def test_a_plan_that_ends_beyond_the_calendar_is_saved_without_dates():
    Path("shop.json").write_text(json.dumps(SIX | {"format": 2, "crews": 1}))
    errors = failed("solve shop.json --unit days --start 9999-12-20 -o plan.csv")
    assert "beyond the year 9999" in errors[-1]
    assert cpsched.read_schedule("plan.csv").makespan == 17


def test_a_study_saves_its_other_outputs(monkeypatch):
    def study_and_remove(*arguments, **options):
        done = cpsched.study(*arguments, **options)
        shutil.rmtree("out")
        return done

    monkeypatch.setattr("cpsched.cli.commands.study.study", study_and_remove)
    line = "study six.json --workers 1 --latex out/table.tex --plot ratios.svg"
    outcome = CliRunner().invoke(main, line, catch_exceptions=False)
    assert (outcome.exit_code, Path("ratios.svg").exists()) == (2, True)
    assert "Saved ratios.svg." in outcome.stdout and "cannot write out/table.tex" in outcome.stderr


def test_a_fault_in_a_writer_is_raised_after_the_rescue(monkeypatch):
    monkeypatch.setattr("cpsched.io.writing.PlanTable", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError, match=r"saved the plan as plan\.json instead"):
        failed("solve six.json -o plan.html")
    assert cpsched.read_schedule("plan.json").makespan == 17
    assert sorted(os.listdir()) == ["out", "plan.json", "six.json"]
