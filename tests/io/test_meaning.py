"""Units, directions, wildcards, statuses and IDs: what a table says is kept, or refused by name.

In these tables, | ends a line. 18 January 2027 is a Monday.
"""

import re
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from cpsched import InputError, Instance, Job, Machine, read, solve
from cpsched.cli.main import main

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

COLOURS = "Job,Duration (min),Colour|a,100,white|b,100,black"
TWO = "Job,Duration (h)|a,4|b,4"
START = "2027-01-18 06:00"


@pytest.fixture
def shop(saved):
    """Read a job list, with tables of machines and changeovers if they are given."""

    def read_tables(jobs, machines=1, setups=None, **options):
        def path(text, name):
            return saved(text.replace("|", "\n"), name) if isinstance(text, str) else text

        tables = {"machines": path(machines, "m.csv"), "setups": path(setups, "s.csv")}
        return read(path(jobs, "jobs.csv"), **{"max_run": "none"} | tables | options)

    return read_tables


def makespan(instance):
    return solve(instance, workers=1).makespan


def rules(instance, rule):
    return [getattr(instance.rules.job(at), rule) for at in range(len(instance.names))]


@pytest.mark.parametrize(
    "table",
    [
        r"Next \ Previous,white,black|white,0,60|black,10,0",
        r"Nach \ Von (min),white,black|white,0,60|black,10,0",
        "Changeovers (rows: to; columns: from)|,white,black|white,0,60|black,10,0",
        r"Nachfolger \ Vorgänger,white,black|white,0,60|black,10,0",
        "From → / To ↓,white,black|white,0,60|black,10,0",
        "To (columns) / From (rows),white,black|white,0,10|black,60,0",
        r"Previous \ Next,white,black|white,0,10|black,60,0",
        "from_colour,white,black|white,0,10|black,60,0",
        "From → To,white,black|white,0,10|black,60,0",
        "Colour (from/to),white,black|white,0,10|black,60,0",
        "From,To,Setup time,Unit|white,black,10,min|black,white,1,h",
        "From,To,Setup|,,(s)|white,black,600|black,white,3600",
        "UoM,From,To,Setup time|s,white,black,600|Hours,black,white,1",
        "Changeovers in seconds|From,To,Time|white,black,600|black,white,3600",
        "from_sku_id,to_sku_id,changeover_hrs|white,black,1/6|black,white,1",
        "machine_group,from_job_type,to_job_type,setup_time|G,white,black,10|G,black,white,60",
        "Previous Material,Next Material,Time (min)|white,black,10|black,white,60",
        "fromcolour,tocolour,switch_minutes|white,black,10|black,white,60",
        "Valid from,Valid to,Old tool,New tool,Setup|,,white,black,10|,,black,white,60",
        "From,To,Setup|*,black,10|*,white,60",
        "From,To,Setup|white,Any,10|ALL,any,60",
        "From,To,Setup,Machine|*,*,60,*|white,black,10,",
    ],
)
def test_white_to_black_takes_10_and_back_60(shop, table):
    setups = shop(COLOURS, setups=table).rules.top["setups"]
    assert (setups["white"]["black"], setups["black"]["white"]) == (10, 60)


@pytest.mark.parametrize(
    ("table", "fault"),
    [
        ("Nach / Von,white,black|white,0,60|black,10,0", "which way the changes go"),
        ("to_colour,white,black|white,0,60|black,10,0", "which way the changes go"),
        (",From|,white,black|white,0,60|black,10,0", "which way the changes go"),
        ("From/To (€),white,black|white,0,60|black,10,0", "heading says '€'"),
        ("From,To,Setup (shifts)|white,black,1", "heading says 'shifts'"),
        ("From,To,Setup,Unit|white,black,1,weeks", "cell C2.*'1 weeks'"),
        ("From,To,Setup|white,*,10|*,black,30", "from 'white' to 'black' different times"),
        ("Group,From,To,Setup|G,white,black,1|H,white,black,2", "unknown machine 'G'"),
    ],
)
def test_changeovers_in_doubt(shop, table, fault):
    with pytest.raises(InputError, match=fault):
        shop(COLOURS, setups=table)


@pytest.mark.parametrize(
    ("table", "value"),
    [
        ("From,To,Setup time,Unit|white,black,1,h|black,white,2,h", 260),
        ("From,To,Setup (min)|*,black,30|*,white,50", 230),
        ("From,To,Setup (min)|any,black,30|any,white,50", 230),
    ],
)
def test_makespans_with_changeovers(shop, table, value):
    assert makespan(shop(COLOURS, setups=table)) == value


def test_a_wildcard_spares_the_same_family_and_one_of_its_name(shop):
    assert makespan(shop(COLOURS + "|c,100,black", setups="From,To,Setup|*,*,7")) == 307
    instance = shop(COLOURS + "|c,1,Any", setups="From,To,Setup|any,black,1|*,*,7")
    assert [instance.rules.top["setups"][name]["black"] for name in ("Any", "white")] == [1, 7]


def test_an_empty_triangle_is_counted(shop):
    with pytest.warns(UserWarning, match="no time for 3 changes.*'black' to 'white'"):
        shop(COLOURS + "|c,1,red", setups=",white,black,red|white,0,1,2|black,,0,3|red,,,0")


@pytest.mark.parametrize("header", ["Job,Minutes,SKU ID", "Job,Minutes,sku_id"])
def test_the_changeovers_name_the_column_of_families(shop, header):
    table = "from_sku_id,to_sku_id,changeover_hrs|7,8,1|8,7,2"
    assert makespan(shop(f"{header}|a,100,7|b,100,8", setups=table)) == 260
    assert makespan(shop("Job,Minutes|a,1|b,1", setups="From job,To job,Time|a,b,5|b,a,9")) == 7


@pytest.mark.parametrize(
    ("table", "hours"),
    [
        ("Machine,Speed (%)|A,80", 10),
        ("Machine,Speed %|A,80", 10),
        ("machine,speed_pct|A,80", 10),
        ("Machine,Speed|A,80%", 10),
        ("Machine;Speed [%]|A;62,5 %", 12.8),
        ("Machine,Speed,Unit|A,80,%", 10),
        ("Machine,Speed (factor)|A,0.8", 10),
        ("Machine,Tool life (min),Tool change (min)|Mill,300,15", 8.25),
        ("Machine,Max run,Maintenance,Unit|Mill,300,15,min", 8.25),
        ("Machine,Max run,Maintenance,Speed|-,h,min,%|Mill,5,15,100", 8.25),
        ("Machine,Max run,Unit,Maintenance,Unit|Mill,5,h,15,min", 8.25),
        ("Machine,Max run,Maintenance,Maintenance UoM|Mill,5,15,min", 8.25),
        ("Machine,Max run (hours between services),Maintenance (mm:ss)|Mill,5,15:00", 8.25),
        ("Machine,Max jobs (per run),Maintenance (est.)|Mill,1,1", 9),
        ("Machine,Closed (min)|Mill,240/300", 9),
        ("Machine,Shift start,Shift end|Mill,06:00,12:00", 28),
        ("Machine,Shift,Shift from,Shift to|Mill,Early,6 AM,12 PM", 28),
        ("Machine,shift1_start,shift1_end,shift2_start,shift2_end|Mill,6,10,13,17", 11),
        ("Machine,Shifts,Shift start,Shift end|Mill,13-17,6,10", 11),
        ("Machine,Shift start,Shift end|Mill,,", 8),
        ("Machine,Downtime start,Downtime end|Mill,2027-01-18 10:00,2027-01-18 12:00", 10),
    ],
)
def test_two_jobs_of_four_hours(shop, table, hours):
    assert makespan(shop(TWO, table, start=START)) == hours


def test_cells_of_a_spreadsheet_under_units(shop, workbook):
    for speed in ((0.8, "0%"), 80, (80, '0"%"')):
        path = workbook([["Machine", "Speed (%)"], ["A", speed]])
        assert shop(TWO, path).rules.kinds[0].speed == Fraction(4, 5)
    path = workbook([["Machine", "Shift start", "Shift end"], ["A", (0.25, "h:mm"), (0.5, "h:mm")]])
    assert makespan(shop(TWO, path, start=START)) == 28
    path = workbook([["Job", "Time", "Unit"], ["a", 1.125, "h"], ["b", 30, "min"]])
    assert shop(path).jobs == {"a": 1.125, "b": 0.5}


@pytest.mark.parametrize(
    ("heading", "cell", "fault"),
    [
        ("Speed (pcs/h)", 80, "says 'pcs/h'"),
        ("speed_pcs_per_hour", 80, "says 'pcs_per_hour'"),
        ("Speed (rpm)", 80, "says 'rpm'"),
        ("Speed (%)", 0.8, "a factor or a percentage"),
        ("Speed,Unit", "80,pcs/h", "'80 pcs/h'"),
        ("Maintenance (%)", 5, "says '%'"),
        ("Max run (cycles)", 500, "says 'cycles'"),
        ("max_run_shots", 500, "says 'shots'"),
        ("Max run (kg)", 500, "says 'kg'"),
        ("Max run (h/day)", 8, "says 'h/day'"),
        ("Max run (100 h)", 8, "says '100 h'"),
        ("Tool life (parts)", 500, "says 'parts'"),
        ("Max run,Unit", "500,cycles", "'500 cycles'"),
        ("Tool life (min)", '"1,200"', "could be 1200 or 1.2"),
        ("Max jobs (per day)", 5, "says 'per day'"),
        ("Shift start,Shift end", "06:00,", "a shift must look like"),
    ],
)
def test_a_machines_unit_is_refused_by_name(shop, heading, cell, fault):
    with pytest.raises(InputError, match=rf"m\.csv, line 2 \(cell B2\): .*{fault}"):
        shop(TWO, f"Machine,{heading}|A,{cell}", max_run=9, maintenance=1, start=START)


@pytest.mark.parametrize(
    ("jobs", "minutes"),
    [
        ("Job,Duration,Unit|a,2,h|b,30,min", 150),
        ("Job,Duration,Qty,Unit,Time unit|a,2,2,m,h|b,30,1,pcs,min", 270),
        ("Job,Minutes,Qty,Unit|a,2,2,m|b,30,1,pcs", 34),
        ("Job,Time,Unit|a,１．５,h|b,30,min", 120),
        ("Job,Minutes,Unit|a,2,Assembly", 2),
        ("Job,Setup,Unit,Time,Unit|a,30,min,2,h", 150),
        ("Job,Time,Setup|-,h,min|a,2,30", 150),
        ("Job,Time (h:min)|a,1:30|b,1", 150),
        ("Job,Time (decimal hours)|a,1.5", 90),
        ("Job,Time (min per piece),Qty (pcs)|a,5,3", 15),
        ("Job,Time (est.) (h),Release (min)|a,1,30", 90),
    ],
)
def test_units_in_a_job_list(shop, jobs, minutes):
    instance = shop(jobs, constraints=True)
    assert makespan(instance) * {"hours": 60, "minutes": 1}[instance.unit] == minutes


@pytest.mark.parametrize(
    ("jobs", "fault"),
    [
        ("Job,Duration (weeks)|a,2", "says 'weeks', not hours"),
        ("job,duration_ms|a,2", "says 'ms', not hours"),
        ("Job,Time (min/100 pcs)|a,2", "cell B2.*says 'min/100 pcs'"),
        ("Job,Duration per 100 pcs|a,2", "says 'per 100 pcs'"),
        ("Job,Duration,Unit|a,2,h|b,2,weeks", "cell B3.*'2 weeks'"),
        ("Job,Duration,Unit|a,2,h|b,2,min|c,2,", "cell B4.*has no unit"),
        ("Job,Hours,Due (working days)|a,2,3", "cell C2.*says 'working days'"),
        ("Job,Hours,Setup (shifts)|a,2,1", "cell C2.*says 'shifts'"),
        ("Job,Time,Unit,Due|a,2,h,46406", "cell D2.*date without its format"),
        ("Job,Hours,Qty (kg)|a,2,500", "cell C1.*says 'kg'"),
    ],
)
def test_a_jobs_unit_is_refused_by_name(shop, jobs, fault):
    with pytest.raises(InputError, match=fault):
        shop(jobs, max_run="8h", maintenance=1, constraints=True, start=START)


def test_another_measure_goes_with_itself(shop):
    jobs = "Job,Duration (weeks)|a,4|b,4"
    instance = shop(jobs, "Max run (weeks),Maintenance|5,1")
    assert (makespan(instance), instance.unit) == (9, None)
    with pytest.warns(UserWarning, match="--unit overrules it"):
        assert shop(jobs, unit="days").unit == "days"
    with pytest.raises(InputError, match="the same unit"):
        shop('n,T (h),t (min),p_j|1,8,30,"[4]"')


@pytest.mark.parametrize(
    ("column", "warning"),
    [("Penalty (€/day)|a,1,5", "without their heading's '€/day'"), ("Setup (s)|a,1,1:30", "1:30")],
)
def test_a_unit_that_is_not_followed_gets_a_warning(shop, column, warning):
    with pytest.warns(UserWarning, match=warning):
        shop(f"Job,Hours,{column}", constraints=True)


def test_finished_jobs_are_left_out(shop):
    jobs = "Job,Hours,Status,After,Machine|a,,DONE,,X9|b,2,Open,a,|c,4,Cancelled,,|d,1,,b;c,"
    said = []
    instance = shop(jobs, constraints=True, on_notice=said.append)
    assert instance == Instance([Job(2, "b"), Job(1, "d", after=["b"])], machines=1)
    assert "left out 2 rows with the status 'DONE', 'Cancelled'" in said[0].text
    assert instance.notes == {"Status": ("Open", "")}
    jobs = "Job,Hours,Completed|a,1,yes|b,2,"
    assert shop(jobs, constraints=True).names == ("b",)
    assert (
        shop(jobs).names == shop(jobs, constraints=True, status_column="none").names == ("a", "b")
    )
    with pytest.raises(InputError, match="every job is done"):
        shop("Job,Hours,Status|a,1,Done", constraints=True)


def test_jobs_without_names_keep_their_numbers_when_others_are_done(shop):
    jobs = "Hours,Qty,Status,After|5,1,,|6,2,Done,|7,1,,2|8,1,,3"
    instance = shop(jobs, constraints=True)
    assert instance.jobs == {"1": 5, "4": 7, "5": 8}
    assert rules(instance, "after") == [(), (), ("4",)]


def test_an_odd_status_does_not_revive_a_machine_that_is_down(shop):
    with pytest.warns(UserWarning, match="'Setting' is neither up nor down"):
        assert makespan(shop(TWO, "Machine,Status|A,Setting|B,down")) == 8


@pytest.mark.parametrize(
    ("jobs", "options"),
    [
        ("op_id,duration,predecessor|2,5,|3,1,|1,4,2", {}),
        ("op_id,duration,predecessor|2,5,|3,1,|1,4,2.0", {}),
        ("op_id,duration,predecessor|2,5,|3,1,|1,4,2", {"name_column": "none"}),
        ("ID,Task,Duration,After|2.0,cut,5,|3.0,mill,1,|1.0,pack,4,2.0", {}),
        ("Vorgang,Dauer,Vorgänger|2,5,|3,1,|1,4,2", {}),
        ("ID,Task,Duration,Predecessors|2,cut,5,|3,mill,1,|1,pack,4,2", {}),
        ("ID,Task,Duration,Predecessors|2,cut,5,|3,mill,1,|1,pack,4,cut", {}),
        ("Description,Step no,Duration,After|cut,2,5,|mill,3,1,|pack,1,4,2", {}),
    ],
)
def test_predecessors_by_id(shop, jobs, options):
    assert makespan(shop(jobs, 2, constraints=True, **options)) == 9


def test_an_id_never_passes_for_a_row(shop):
    with pytest.raises(InputError, match="unknown job '2'"):
        shop('op_id,duration,after|10,5,|20,1,10|30,4,"2"', constraints=True)
    with pytest.raises(InputError, match="name '2' is repeated"):
        shop("op_id,duration,after|2,5,|2,1,|1,4,2", constraints=True)
    with pytest.raises(InputError, match="unknown machine '1'"):
        shop("Job,Hours,Machine|a,1,1", "Machine ID|3|7", constraints=True)
    with pytest.warns(UserWarning, match="read as 'Job'; if they are 'ID'"):
        shop("ID,Job,Hours,After|1,2,1,|2,1,1,2", constraints=True)
    assert rules(shop("Job,Hours,Machine|a,1,*", 2, constraints=True), "machines") == [None]


@pytest.mark.parametrize(
    ("table", "note"),
    [
        ("Machine,Life,Capacity|A,5,8", "no maintenance and no shifts; .*: Life and Capacity"),
        ("Machine,Max run,Maintenance,Hall|A,5,1,B", "with no shifts; .*: Hall"),
        ("Machine,Shifts,PM time|A,6-22,long", "with no maintenance; .*: PM time"),
        ("Machine,Shifts,Max run,Maintenance,Hall|A,6-22,5,1,B", None),
        ("Machine|A", None),
    ],
)
def test_the_summary_names_what_a_column_left_out_may_have_cost(saved, table, note):
    paths = [saved(text.replace("|", "\n"), name) for text, name in ((TWO, "j"), (table, "m"))]
    words = ["solve", str(paths[0]), "--machines", str(paths[1]), "--start", START]
    printed = CliRunner().invoke(main, words, catch_exceptions=False).stdout
    assert "optimal" in printed
    assert re.search(f"Note.*{note}", printed) if note else "Note" not in printed


def test_a_job_that_is_too_long_is_told_the_unit_and_the_way_out(shop):
    with pytest.raises(InputError, match=r"100 minutes .* max_run \(8 minutes\).*--resumable"):
        shop(COLOURS, max_run=8, maintenance=1)


def test_timedeltas_are_hours():
    lengths = pd.to_timedelta(pd.Series([4.5, 3, 1 / 3]), unit="h")
    for given in (lengths, lengths.to_numpy(), list(lengths), lengths.astype("timedelta64[s]")[:2]):
        instance = Instance(given)
        assert instance.durations == (4.5, 3, Fraction(1, 3))[: len(given)]
        assert (makespan(instance), instance.unit) == (4.5, "hours")
    half = np.timedelta64(30, "m")
    timed = Instance([Job(half, due=half)], half, half, [Machine(wear=half)], closed=[[0, half]])
    assert timed == Instance([Job(0.5, due=0.5)], 0.5, 0.5, [Machine(wear=0.5)], closed=[[0, 0.5]])
    for job in (np.timedelta64("NaT"), pd.NaT, np.timedelta64(1, "M"), Job(1, weight=half)):
        with pytest.raises(InputError, match="job 1"):
            Instance([job])


def test_the_labels_of_a_series_are_not_lost_in_silence():
    series = pd.Series([4, 5, 6], index=[3, 1, 2])
    with pytest.warns(UserWarning, match=r"series\.to_dict\(\)"):
        assert Instance(series).jobs == {"1": 4, "2": 5, "3": 6}
    assert Instance(series.to_dict()).jobs == {"3": 4, "1": 5, "2": 6}
    assert Instance(series.sort_index()).jobs == {"1": 5, "2": 6, "3": 4}
    assert Instance(pd.Series([4, 5])).names == ("1", "2")


def test_reading_needs_no_pandas(saved):
    code = "import cpsched, sys; cpsched.read(sys.argv[1], 8, 1); print('pandas' in sys.modules)"
    words = [sys.executable, "-c", code, saved("job,hours\na,1:30\n")]
    assert subprocess.run(words, capture_output=True, text=True).stdout == "False\n"
