"""Bad files and flags: each is an InputError that names its cause and its place."""

import re

import pytest

from cpsched import InputError, read, read_schedule
from cpsched.io.jobs.request import KEYWORDS
from tests.io.sheets import HEADER, rewritten

JOBS = "job,duration\na,2\nb,3\n"
FAMILIES = "job,duration,family\na,2,red\nb,3,blue\n"
DATED = {"start": "2027-01-04 06:00", "unit": "hours"}
PLAN = "machine,kind,job,start,end\n"


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ('""\n', {}, "jobs.csv: it is empty"),
        (",;\n", {}, "jobs.csv: it is empty"),
        ("1\n2\n3\n4\n", {"format": "bpplib"}, "not a BPPLIB file: line 1 announces 1"),
        ("1\n2:99\n", {}, "line 2: the duration is not a time"),
        ("a,2\nb,3,4\n", {}, "line 2: more cells than the first row"),
        ("job,M1,Time M1\na,2,3\n", {}, "two columns of durations are for one machine"),
        (
            "job,colour\na,red\n",
            {"name_column": "job", "due_column": "B"},
            "give --column duration=HEADING",
        ),
        (JOBS, {"name_column": "order"}, "--column name=order names none of 'job', 'duration'"),
        ("job,duration\na,2.5\n", {"decimal": "comma"}, r"B2.*does not have the decimal mark"),
        ("job,duration\na,1:30 days\n", {}, r"B2.*cannot be in days"),
        (f"job,duration\na,{'1' * 300}\n", {}, r"B2.*is not a number"),
        ("n,T,t,p_j\n2,9,1,4 2\n", {}, r"D2.*must be a quoted list"),
        ("job,duration,due\na,2,3h\n", {"constraints": True}, r"C2.*give --unit"),
        ("job,duration,due\na,2,9999-01-01\n", DATED | {"constraints": True}, r"C2.*too far off"),
        (JOBS, DATED | {"closed": "soon/later"}, "--closed: closed time must be a day or FROM/TO"),
        (JOBS, DATED | {"closed": "2027-02-30/2027-03-01"}, "--closed: there is no such date"),
        (JOBS, DATED | {"start": "9998-01-04", "shift": "6-14"}, "cannot begin in the year 9998"),
        (JOBS, DATED | {"start": "9999-01-04", "shift": "6-14", "timezone": "utc"}, "no year 9999"),
        (b"job,duration\n\xff,2\n", {"encoding": "utf-8"}, "line 2 is not valid utf-8"),
        (b"job,duration\n\xff\0\0,2\n", {}, "line 2 has a NUL byte"),
    ],
)
def test_a_job_list(saved, text, options, message):
    with pytest.raises(InputError, match=message):
        read(saved(text), 8, 1, **options)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("colour,size\nred,2\n", {}, "needs some of the headings name"),
        ("name,max run\n", {}, "no machines below the header"),
        (
            "name,speed,speed factor\nMill,1,2\n",
            {},
            r"C1.* could both be the speed.*--column machines.speed=",
        ),
        ("name,speed\nMill,1\n,2\n", {}, r"A3.*the machine has no name"),
        ("name,days\nMill,Sat\n", DATED | {"shift": "Mon 6-14"}, "line 2: no --shift falls on"),
    ],
)
def test_a_table_of_machines(saved, text, options, message):
    with pytest.raises(InputError, match=f"machines.csv.*{message}"):
        read(saved(JOBS), 8, 1, saved(text, "machines.csv"), **options)


def test_a_column_of_durations_for_an_unknown_machine(saved):
    jobs, machines = saved("job,Mill,Saw\na,2,3\n"), saved("name\nMill\nLathe\n", "machines.csv")
    with pytest.raises(InputError, match=r"C1.*'Saw' names none of the machines"):
        read(jobs, 8, 1, machines, duration_column="Mill,Saw")


@pytest.mark.parametrize(
    ("text", "message"), [("from,to,time\n", "no setups below the header"), ('""\n', "it is empty")]
)
def test_a_table_of_setups(saved, text, message):
    with pytest.raises(InputError, match=f"setups.csv: .*{message}"):
        read(saved(FAMILIES), 8, 1, setups=saved(text, "setups.csv"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{PLAN}1,job,,0,2\n", r"C2.*the job's name is blank"),
        (f"{PLAN}1,job,a,0,2h\n", r"E2.*write the end without a unit"),
        (f"{PLAN}1,now,,1,1\n2,now,,2,2\n", "of the kind now have different times"),
        (f"{PLAN}1,aborted,a,0,1\n", "needs one of the kind now"),
        ('<!doctype html><meta name="cpsched-plan" content="AAAA">', "holds no plan"),
    ],
)
def test_a_plan(saved, text, message):
    with pytest.raises(InputError, match=f"plan.csv.*{message}"):
        read_schedule(saved(text, "plan.csv"))


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ((3_000_000, "yyyy-mm-dd"), r"B2: the cell holds the error '#VALUE!'"),
        ((-1_000_000, "yyyy-mm-dd"), r"B2: the cell holds the error '#VALUE!'"),
    ],
)
def test_a_date_beyond_the_calendar(workbook, cell, message):
    with pytest.raises(InputError, match=message):
        read(workbook([HEADER, ["a", cell]]), 8, 1)


@pytest.mark.parametrize(
    ("value", "message"), [("Pxx", "which is no time"), ("1900-01-01T02:00:00", "not as Strict")]
)
def test_a_strict_workbooks_time(workbook, value, message):
    path = workbook([HEADER, ["a", (77, "[h]:mm")]])
    with pytest.raises(InputError, match=f"B2: .*{message}"):
        read(rewritten(path, 't="n"><v>77<', f't="d"><v>{value}<'), 8, 1)


def test_an_empty_workbook(workbook):
    with pytest.raises(InputError, match="its sheets are empty"):
        read(workbook([]), 8, 1)


def test_the_docstring_of_read_names_every_option():
    assert set(re.findall(r"^ +(\w+)(?: \(.*\))?: ", read.__doc__, re.MULTILINE)) >= KEYWORDS
