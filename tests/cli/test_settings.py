"""A shop in one workbook, and flags from a sheet or a file of settings."""

import json
from datetime import date, time
from pathlib import Path

import openpyxl
import pytest
from click.testing import CliRunner

from cpsched import InputError, read
from cpsched.cli.main import main

JOBS = [["Job", "Duration (h)", "Family", "Due"], ["a", 4, "red", 9], ["b", 4, "blue", 4]]
MACHINES = [["Machine", "Speed"], ["Mill", 1]]
CHANGEOVERS = [["From", "To", "Setup (h)"], ["red", "blue", 1], ["blue", "red", 2]]
LIMITS = [["Setting", "Value"], ["Max run", 5], ["--maintenance", time(0, 30)]]


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def book(name="shop.xlsx", **sheets):
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for title, rows in sheets.items():
        sheet = workbook.create_sheet(title)
        for row in rows:
            sheet.append(row)
    workbook.save(name)
    return workbook


def shop(*settings):
    return book(
        Settings=[*LIMITS, *settings], MACHINES=MACHINES, Jobs=JOBS, Changeovers=CHANGEOVERS
    )


def run(line, status=0):
    outcome = CliRunner().invoke(main, f"{line} --json", catch_exceptions=False)
    assert outcome.exit_code == status, outcome.output
    return outcome.stderr if status else json.loads(outcome.stdout)


def test_a_workbook_needs_no_flag_and_typed_ones_override_it():
    shop(["objective", "tardiness"], ["time-limit", 5], ["output", "plan.json"])
    assert run("solve shop.xlsx --objective makespan")["value"] == 4 + 0.5 + 1 + 4
    assert run("solve shop.xlsx --objective makespan --max-run 8")["value"] == 4 + 1 + 4
    assert run("solve shop.xlsx --objective makespan --machines 2")["value"] == 4
    assert run("solve shop.xlsx")["value"] == (4 + 0.5 + 2 + 4) - 9
    saved = Path("plan.json").read_text()
    assert run("show shop.xlsx --schedule plan.json")["value"] == 1.5
    assert Path("plan.json").read_text() == saved


def test_the_settings_of_a_replan_wait_for_one():
    shop(["freeze", "20h"], ["move-cost", 1])
    assert run("solve shop.xlsx --objective tardiness --output plan.json")["makespan"] == 10.5
    assert run("solve shop.xlsx --replan plan.json --now 0")["makespan"] == 10.5
    assert (
        run("solve shop.xlsx --replan plan.json --now 0 --freeze 0 --move-cost 0")["makespan"]
        == 9.5
    )


def test_python_reads_the_same_shop():
    shop(["objective", "tardiness"], ["start", date(2027, 1, 4)], ["shift", "6-22"])
    notices = []
    assert (
        read("shop.xlsx", on_notice=notices.append).to_dict() == run("solve shop.xlsx")["instance"]
    )
    assert "left out the settings 'objective'" in notices[0].text


def test_python_warns_of_a_misspelt_setting():
    shop(["unattendet", "yes"])
    with pytest.warns(UserWarning, match=r"row 4: left out the setting .* did you mean unattended"):
        read("shop.xlsx")


def test_a_workbook_that_the_flags_describe_stays_a_job_list():
    shop()
    for options in ({"max_run": 9, "maintenance": 1}, {"max_run": "none"}):
        with pytest.warns(UserWarning, match="left out the sheets .* give --settings shop.xlsx"):
            assert read("shop.xlsx", **options).shop_rule is None
        assert read("shop.xlsx", settings="shop.xlsx", **options).machine_names == {1: "Mill"}
    book(Jobs=[["Job", "M1", "M2"], ["a", 1, 2]], Machines=MACHINES)
    with pytest.warns(UserWarning, match="left out the sheets 'Machines'"):
        assert read("shop.xlsx").machine_names == {1: "M1", 2: "M2"}


@pytest.mark.parametrize(
    "text",
    [
        "setting,value\nmachines,mills.csv\nmax-run,5\nmaintenance,0.5\nlots,yes\n"
        "column,quantity=Anz",
        "Daily run\n\nFlag;Value;Note\nMachines;mills.csv;\nmax_run;5;a, b\nmaintenance;0,5\n"
        "lots;\nquantity-column;Anz\nsetups;",
        "# daily\n--machines mills.csv\n--max-run 5h --maintenance=30min\n"
        '--lots\n--column "quantity=Anz"',
        "Value,Setting\rmills.csv,machines\r5,max-run\r0.5,maintenance\r,lots\rquantity=Anz,column",
        "machines = mills.csv\r\nmax-run: 5\r\nmaintenance 0:30\r\nlots = true\r\n"
        "column = quantity=Anz",
    ],
)
def test_a_file_of_settings_however_it_is_written(text):
    Path("jobs.csv").write_text("Job,Duration (h),Anz,Other\na,2,2,1\nb,1,3,1")
    Path("shop").mkdir()
    Path("shop/mills.csv").write_text("Machine\nMill")
    Path("shop/daily.txt").write_text(text)
    assert run("solve jobs.csv --settings shop/daily.txt")["value"] == 4 + 0.5 + 3
    for flag in ("--quantity-column Other", "--column quantity=Other"):
        assert run(f"solve jobs.csv --settings shop/daily.txt {flag}")["value"] == 3
    assert len(run("solve jobs.csv --settings shop/daily.txt --no-lots")["instance"]["jobs"]) == 5


def test_a_workbook_of_settings_brings_its_machines_to_an_export():
    workbook = book(Machines=MACHINES, Settings=[["max-run", 5], ["maintenance", 0.2]])
    workbook["Settings"]["B2"].number_format = "0%"
    workbook.save("shop.xlsx")
    Path("jobs.csv").write_text("Job,Duration\na,4\nb,4")
    assert run("solve jobs.csv --settings shop.xlsx")["value"] == 4 + 1 + 4


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (["time-limt", 5], "unknown setting 'time-limt'; did you mean time-limit?"),
        (["time-limit", "soon"], "'soon' is not a valid float"),
        (["**[lots", "yes"], "unknown setting"),
        (["lots", "perhaps"], "must be yes or no"),
        (["max-run", 6], "another row or a sheet sets this too"),
        (["machines", 3], "another row or a sheet sets this too"),
        (["min-run", "a while"], "not a number"),
        (["days", "Mon", "Wed"], "a setting has one value"),
        (["output", "../plan.json"], "only in its own folder"),
        (["method", "own:rule"], "cannot name code"),
    ],
)
def test_a_bad_setting_is_named_with_its_sheet_and_row(row, message):
    shop(row)
    said = run("solve shop.xlsx", 2)
    assert message in said and "shop.xlsx, sheet 'Settings', row 4" in said


def test_the_settings_are_no_place_for_the_plan():
    Path("jobs.csv").write_text("Job,Duration\na,4")
    Path("daily.csv").write_text("max-run,none")
    assert "it is an input" in run("solve jobs.csv --settings daily.csv -o daily.csv", 2)
    with pytest.raises(InputError, match=r"weekly\.csv: cannot read it"):
        read("jobs.csv", settings="weekly.csv")


def test_a_start_of_today():
    Path("jobs.csv").write_text("Job,Duration (h)\na,4")
    before = date.today()
    plan = run("solve jobs.csv --max-run none --start 'today 06:00'")
    assert plan["events"][0]["end_time"][:16] in {f"{day}T10:00" for day in (before, date.today())}


def test_the_template_is_solved_as_it_is_and_explains_each_heading():
    run("template shop.xlsx")
    assert all(
        cell.comment.text for sheet in openpyxl.load_workbook("shop.xlsx") for cell in sheet[1]
    )
    result = run("solve shop.xlsx --workers 1")
    assert (result["status"], result["objective"], result["value"]) == ("optimal", "tardiness", 0)
    assert read("shop.xlsx", strict=True, max_run=9, maintenance=1).machines == 4
    assert "it exists" in run("template shop.xlsx", 2)
