"""Files as planners and their programs write them. 18 January 2027 is a Monday."""

import csv
import json
from datetime import date, datetime, timedelta
from fractions import Fraction
from pathlib import Path

import openpyxl
import pytest
from click.testing import CliRunner

import cpsched
from cpsched import InputError, Instance, read, solve
from cpsched.cli.main import main
from tests.io.sheets import rewritten

pytestmark = pytest.mark.filterwarnings("ignore:.*(no heading says|has no max run)")

EXAMPLES = Path(cpsched.__file__).with_name("examples")
START = "2027-01-18 08:00"
DATED = {"max_run": "none", "constraints": True, "start": START}
TWO = "job,hours\na,6\nb,6\n"
FIVE = "job,hours,qty\na,9,5\n"


def rules(instance, rule):
    return [getattr(instance.rules.job(at), rule) for at in range(len(instance.names))]


def command(*words):
    return CliRunner().invoke(main, ["solve", *map(str, words)], catch_exceptions=False)


@pytest.mark.parametrize(
    ("heading", "unit"),
    [
        ("processing_time_min", "minutes"),
        ("ProcessingTimeMin", "minutes"),
        ("run_time_min", "minutes"),
        ("cycle-time-sec", "seconds"),
        ("durationInMinutes", "minutes"),
        ("DURATION_IN_MINUTES", "minutes"),
        ("duration.min", "minutes"),
        ("proc_time_hrs", "hours"),
        ("EstHours", "hours"),
    ],
)
def test_the_last_word_of_a_heading_is_its_unit(saved, heading, unit):
    shop = read(saved(f"job_id,{heading}\na,6\nb,5\nc,7\n"), "8h", "30min", 1)
    per_hour = {"seconds": 3600, "minutes": 60, "hours": 1}[unit]
    assert (shop.unit, shop.max_run, sum(shop.durations)) == (unit, 8 * per_hour, 18)


@pytest.mark.parametrize(
    ("table", "makespan"),
    [
        ("name,max_run_hours,maintenance_hours\nMill,8,1", 13),
        ("MachineName,MaxRunMin,MaintenanceTimeMin\nMill,480,30", 12.5),
        ("machine_id\nM1", 12),
        ("Machine,Status\nMill,ＤＯＷＮ.\nLathe,Running", 12),
        ("Speed,In service\n2,no\n1,yes\n3,FALSE", 12),
        ("Machine,Max run,Maintenance,Status\nMill,,,Out of service\nLathe,8,1,", 13),
    ],
)
def test_headings_of_machines(saved, table, makespan):
    assert solve(read(saved(TWO), machines=saved(table, "m.csv"))).makespan == makespan


@pytest.mark.parametrize(
    "table",
    [
        "MachineID,Speed\n2,1\n1,3",
        "ID,Name,Speed\n2,Mill,1\n1,Lathe,3",
        "Speed,Status\n5,down\n1,up\n3,up",
    ],
)
@pytest.mark.parametrize("heading", ["Machine", "Compatible_Machines", "machine_id"])
def test_a_job_finds_its_machine_by_id(saved, table, heading):
    jobs = saved(f"job,hours,{heading}\na,6,2\nb,6,2\n")
    assert solve(read(jobs, machines=saved(table, "m.csv"), constraints=True)).makespan == 12


def test_a_job_whose_machine_is_down_is_refused(saved):
    table = saved("name,status\nMill,down\nLathe,up\n", "m.csv")
    jobs = saved("job,hours,Compatible Machines\na,6,Mill; Lathe\nb,6,Mill\n")
    with pytest.raises(InputError, match=r"jobs.csv, line 3.*is down: 'Mill'"):
        read(jobs, machines=table, constraints=True)
    with pytest.raises(InputError, match=r"m\.csv: every machine is down"):
        read(jobs, machines=saved("name,status\nMill,down\n", "m.csv"))


def test_a_guessed_column_that_cannot_be_read_is_left_out(saved):
    jobs = saved("job,hours,machine_id,due_date_days\na,6,X9,soon\nb,6,X9,\n")
    table = saved("name,id,status,max_run_hours\nA,1,green,n.a.\nB,1,amber,8\n", "m.csv")
    said = []
    shop = read(jobs, machines=table, constraints=True, on_notice=said.append)
    assert (solve(shop).makespan, shop.max_run) == (6, None)
    assert shop.notes == {"machine_id": ("X9", "X9"), "due_date_days": ("soon", "")}
    for heading in ("machine_id", "due_date_days", "id", "status", "max_run_hours"):
        assert f"left out '{heading}', which cannot be read" in " ".join(map(str, said))
    with pytest.raises(InputError, match="unknown machine 'X9'"):
        read(jobs, "none", machines_column="machine_id")


def test_a_fault_of_a_machine_names_its_table(saved):
    table = saved("name,max run,maintenance,shifts\nMill,8,9,8-16\n", "m.csv")
    with pytest.raises(InputError, match=r"m\.csv: machine 'Mill'"):
        read(saved(TWO), machines=table, start=START)


@pytest.mark.parametrize(
    "flags",
    [
        "--shift|08:00-17:30|--days|Mon-Thu|--shift|08:00-16:30|--days|Fri",
        "--days|Fri|--shift|8-12,13-17|--days|Mon-Thu|--shift|8.00-17.30",
        "--shift|Mon-Thu 08:00-17:30|--shift|Fri 08:00-16:30",
        "--shift|Mon,Tue,Wed,Thu 8h-17h30; Fri: 0800-1630",
        "--shift|8am-5.30pm|--days|Mon-Fri|--shift|Fri 08:00-16:30",
        "--shift|08:00-17:30|--days|Mon-Wed|--days|Thu",
    ],
)
def test_a_short_friday(saved, flags):
    """Four jobs fill Monday to Thursday, and the fifth waits for Monday: 168 + 9."""
    shop = saved(FIVE), "--max-run", "none", "--machines", 1, "--start", START, "--json"
    assert json.loads(command(*shop, *flags.split("|")).stdout)["makespan"] == 177


@pytest.mark.parametrize(
    "row",
    [
        "08:00-17:30; 08:00-16:30,Mon-Thu; Fri",
        '"8-12, 12-17.30; 8-16.30",Mon-Thu; Fri',
        "Mon-Thu 08:00-17:30; Fri 08:00-16:30,",
    ],
)
def test_a_short_friday_in_a_table(saved, row):
    table = saved(f"name,shifts,days\nMill,{row}\n", "m.csv")
    assert solve(read(saved(FIVE), machines=table, start=START)).makespan == 177


def test_shifts_that_may_share_their_days_do_so_with_a_warning(saved):
    with pytest.warns(UserWarning, match="every shift is worked on all the days"):
        shop = read(saved(TWO), "none", start=START, shift=["8-14", "15-21"], days=["Mon", "Tue"])
    assert shop.rules.top["shifts"]["open"] == [[0, 6], [7, 13], [24, 30], [31, 37]]


def test_a_machines_days_narrow_the_shifts_of_the_flags(saved):
    table = saved("name,days\nMill,Thu-Fri\n", "m.csv")
    shop = read(saved(TWO), machines=table, start=START, shift="Mon-Thu 8-17; Fri 8-12")
    assert shop.rules.kinds[0].shifts["open"] == [[72, 81], [96, 100]]


@pytest.mark.parametrize(
    ("cells", "order", "dues"),
    [
        (["2027-01-19T00:00:00", "2027-01-19T10:00:00", "2027-01-19"], None, [16, 26, 40]),
        (["2027-01-19T00:00:00", "2027-01-20 00:00"], None, [40, 64]),
        (["2027-01-19 09:59:59.997"], None, [26]),
        (["1/19/27", "2/1/27 10:00"], None, [40, 338]),
        (["19.01.27", "1.2.27 10.00", "19 Jan 27"], None, [40, 338, 40]),
        (["01/02/2027 8:00"], "dmy", [336]),
        (["01/02/2027 8:00", "01.02.27 8:00"], "mdy", [-384, -384]),
    ],
)
def test_due_dates(saved, cells, order, dues):
    path = saved("hours,due\n" + "".join(f"1,{cell}\n" for cell in cells))
    assert rules(read(path, **DATED, date_order=order), "due") == dues


@pytest.mark.parametrize(
    ("cell", "order", "fault"),
    [
        ("1/2/27", None, "2027-01-02 or 2027-02-01.*--date-order"),
        ("27/01/19", None, "2027-01-19 or 2019-01-27"),
        ("19/01/2027", "mdy", "no such date.*--date-order mdy"),
        ("2027-01-19", "ymd", "date_order must be dmy or mdy"),
    ],
)
def test_dates_in_doubt(saved, cell, order, fault):
    with pytest.raises(InputError, match=fault):
        read(saved(f"hours,due\n1,{cell}\n"), **DATED, date_order=order)


def test_the_date_order_holds_for_flags_too(saved):
    flags = "--start", "01/02/2027 8:00", "--closed", "01/02/27", "--date-order", "dmy"
    plan = json.loads(command(saved(TWO), "--max-run", "none", *flags, "--json").stdout)
    assert plan["events"][0]["start_time"] == "2027-02-02T00:00:00"


def test_a_start_that_is_a_date_or_has_microseconds(saved, tmp_path):
    path, options = saved("hours,release\n1,2027-01-18 10:00\n"), dict(DATED)
    assert rules(read(path, **options | {"start": date(2027, 1, 18)}), "release") == [10]
    start = datetime(2027, 1, 18, 9, 59, 59, 250_000)
    shop = read(path, **options | {"start": start})
    assert rules(shop, "release") == [Fraction(3, 4 * 3600)]
    cpsched.write(solve(shop), tmp_path / "plan.csv", start=start)
    assert "2027-01-18 10:00:00,2027-01-18 11:00:00" in (tmp_path / "plan.csv").read_text()
    with pytest.raises(InputError, match="--start must be a date"):
        read(path, **options | {"start": 5})


@pytest.mark.parametrize(
    ("heading", "cell", "duration"),
    [
        ("duration", (1.25, "d hh:mm"), 30),
        ("duration", (1.25, 'd "d" hh:mm'), 30),
        ("duration", (0.0625, "[m]"), 1.5),
        ("duration (min)", (0.0625, "[m]"), 90),
        ("duration (mm:ss)", (0.0625, "[mm]:ss"), 90),
        ("duration (s)", (0.0625, "[s]"), 5400),
        ("duration (days)", (1.25, "d hh:mm"), 1.25),
    ],
)
def test_a_length_is_its_value_whatever_it_shows(workbook, heading, cell, duration):
    assert read(workbook([[heading], [cell]]), "none").durations == (duration,)


@pytest.mark.parametrize("form", ["hh:mm", "[h]:mm", "d hh:mm", "mmm", "yyyy-mm-dd"])
def test_a_date_is_its_value_whatever_it_shows(workbook, form):
    a_hair_under_ten = 46406 + 10 / 24 - 1e-8
    path = workbook([["hours", "due"], [1, (a_hair_under_ten, form)]])
    assert rules(read(path, **DATED), "due") == [26]


def test_merged_cells_and_times_in_ods(saved):
    def cell(kind, value, text, more=""):
        stored = f'office:value-type="{kind}" office:{kind}-value="{value}"'
        return f"<table:table-cell {stored}{more}><text:p>{text}</text:p></table:table-cell>"

    release = cell("time", "PT1113754H", "10:00", ' table:number-rows-spanned="2"')
    rows = [
        [cell("string", heading, heading) for heading in ("minutes", "release")],
        [cell("time", "PT1H30M", "90"), release],
        [cell("date", "1899-12-31T06:00:00", "31 06:00"), "<table:covered-table-cell/>"],
        [cell("time", "PT0H5M", "5")],
    ]
    xml = "".join(f"<table:table-row>{''.join(row)}</table:table-row>" for row in rows)
    path = saved((Path(__file__).with_name("saved") / "jobs.ods").read_bytes(), "a.ods")
    rewritten(
        path,
        "(?s)<table:table .*</table:table>",
        f'<table:table table:name="a">{xml}</table:table>',
    )
    shop = read(path, **DATED)
    assert (shop.durations, rules(shop, "release")) == ((90, 1800, 5), [1560, 1560, 0])


def test_merged_cells_in_xls():
    shop = read(Path(__file__).with_name("saved") / "merged.xls", **DATED)
    assert rules(shop, "release") == [5, 5, 5, 0]


def test_a_rows_jobs_share_one_list_of_predecessors(saved, monkeypatch):
    given = []
    monkeypatch.setattr("cpsched.io.jobs.request.Instance", lambda jobs, **_: given.append(jobs))
    read(saved("job,hours,qty,after\na,1,6000,\nb,1,6000,a\nc,1,1,A\n"), **DATED)
    first, *others = (job.after for job in given[0].values() if job.after)
    assert (len(first), len(others)) == (6000, 6000)
    assert all(after is first for after in others)


def test_text_too_long_for_a_cell_is_refused_before_solving(saved, tmp_path):
    path, plan = saved(f"job,hours,remark\na,1,{'x' * 32_768}\n"), tmp_path / "plan.xlsx"
    refused = command(path, "--max-run", "none", "-o", plan)
    assert (refused.exit_code, refused.stdout) == (2, "")
    assert "an xlsx cell holds 32,767 characters" in refused.stderr
    with pytest.raises(InputError, match="32,767"):
        cpsched.write(solve(Instance([1], notes={"remark": ["😀" * 20_000]})), plan)
    cpsched.write(solve(Instance([1], notes={"remark": ["x" * 32_767]})), plan)
    assert openpyxl.load_workbook(plan).active["G2"].value == "x" * 32_767


def test_tardiness_in_hours_and_minutes(saved):
    said = command(saved("job,minutes,due\na,2500,56\n"), "--max-run", "none", "--constraints")
    assert "a is 40 h 44 min late" in said.stdout
    assert "late by 40 h 44 min" in said.stdout


def test_the_week_from_a_spreadsheet_with_every_habit(workbook):
    def due(text, turn):
        if " " in text:  # a formula's result, shown as a time of day
            days = (datetime.fromisoformat(text) - datetime(1899, 12, 30)) / timedelta(days=1)
            return days - 1e-8, "hh:mm"
        day = date.fromisoformat(text)
        forms = f"1/{day.day}/27", f"{day:%d.%m.%y}", f"{day + timedelta(days=1)}T00:00:00", day
        return forms[turn % 4]

    with (EXAMPLES / "week.csv").open() as file:
        week = sorted(csv.DictReader(file), key=lambda job: job["Release"])
    ids = {"Mill": 2, "Lathe": 1}
    jobs = [
        [
            job["Job"],
            (int(job["Duration (h)"]) / 24, ("[m]", 'd "d" hh:mm')[turn % 2]),
            date.fromisoformat(job["Release"]) if job["Release"] else None,
            due(job["Due"], turn),
            int(job["Weight"]),
            ids.get(job["Machines"]),
            job["After"],
        ]
        for turn, job in enumerate(week)
    ]
    path = workbook(
        Jobs=[
            [
                "job_id",
                "ProcessingTimeMin",
                "releaseDate",
                "due-date",
                "Weight",
                "Compatible_Machines",
                "After",
            ],
            *jobs,
        ],
        Machines=[
            [
                "MachineID",
                "Status",
                "max_run_hours",
                "MaintenanceMin",
                "wear_h",
                "Shifts",
                "Days",
                "Closed",
            ],
            [3, "Down", 99, 1],
            [2, "Up", 12, 120, 5, "6.00-18.00; 06:00-18:00", "Mon-Thu; Fri"],
            [1, "Up", 16, 60, 0, "Mon-Thu 6-18; Fri 6-18", None, "20.01.27 6.00/10.00"],
        ],
    )
    book = openpyxl.load_workbook(path)
    top = 2 + [job["Release"] for job in week].index("2027-01-21")
    book["Jobs"].merge_cells(f"C{top}:C{top + 1}")
    book.save(path)
    options = {"constraints": True, "start": "2027-01-18 06:00"}
    plain = read(EXAMPLES / "week.csv", machines=EXAMPLES / "machines.csv", **options)
    shop = read(path, machines=path, **options)
    for name, position in plain.positions.items():
        ours, theirs = shop.rules.job(shop.positions[name]), plain.rules.job(position)
        assert ours == theirs._replace(release=60 * theirs.release, due=60 * theirs.due)
    result = solve(shop, objective="tardiness", workers=1)
    assert (result.status, result.value, shop.unit) == ("optimal", 8 * 60, "minutes")


def test_json_holds_a_rows_predecessors_up_to_its_limit(saved, tmp_path, monkeypatch):
    path = saved("job,hours,qty,after\nä,1,60,\nb,1,60,ä\n")
    cpsched.write(shop := read(path, **DATED), tmp_path / "shop.json")
    assert read(tmp_path / "shop.json") == shop
    monkeypatch.setattr("cpsched.io.writing.MAX_CELLS", 3599)
    refused = command(path, "--max-run", "none", "--constraints", "--json")
    assert (refused.exit_code, "save the plan as CSV" in refused.stderr) == (2, True)


def test_guesses_refuse_no_file(saved):
    twins = saved("job,hours,machine_id,Machine ID\na,6,1,2\n")
    assert rules(read(twins, **DATED), "machines") == [(1,)]
    unquoted = saved("hours,job,compatible_machines\n6,a,1,2\n")
    assert rules(read(unquoted, **DATED), "machines") == [None]


def test_min_beside_max_is_no_unit(saved):
    path = saved("job,run_time_min,run_time_max\na,6,9\n")
    with pytest.raises(InputError, match="choose one, as with --column duration="):
        read(path, "none")
    assert read(path, "none", duration_column="B").unit is None
