"""--column names any field of any table, and --strict leaves out no column of the shop's."""

import re
import shlex

import pytest

from cpsched import InputError, read
from cpsched.io.shop.fields import FIELDS

TABLES = {
    "jobs": "name,duration,quantity,id,release,due,weight,machines,after,lag,family,setup,"
    "hard deadline,wear,status\n"
    "a,2,2,7,1,9,3,Mill,,,red,1,50,4,open\nb,3,1,8,,8,,CNC,7,2,blue,,,5,open\nc,1,1,9,,,,,,,,,,1,done",
    "machines": "name,id,status,max run,maintenance,max jobs,wear,speed,shifts,days,closed,groups,"
    "family,after maintenance,unattended\n"
    "Mill,x,up,10,1,3,2,2,6-22,Mon-Fri,2027-01-20,CNC,red,blue,yes\nDrill,y,down",
    "setups": "from,to,time,machine\nred,blue,2,\nblue,red,3,\nblue,red,1,Mill",
}


@pytest.fixture
def shop(saved):
    def read_shop(column=None, strict=None, on_notice=None, **changed):
        paths = {kind: saved(text, f"{kind}.csv") for kind, text in (TABLES | changed).items()}
        options = {"column": column, "strict": strict, "on_notice": on_notice, "unit": "hours"}
        return read(paths.pop("jobs"), **paths, constraints=True, start="2027-01-18", **options)

    return read_shop


@pytest.mark.parametrize("by_letter", [False, True])
@pytest.mark.parametrize("kind", TABLES)
def test_a_table_with_unknown_headings_reads_as_with_the_usual_ones(shop, kind, by_letter):
    header, rows = TABLES[kind].split("\n", 1)
    fields = header.replace("hard ", "").split(",")
    assert {field.replace(" ", "_") for field in fields} <= set(FIELDS[kind])
    unknown = [f"FELD{letter}" for letter in "ABCDEFGHIJKLMNO"[: len(fields)]]
    pairs = zip(fields, unknown, strict=True)
    column = [f"{kind}.{field}={name[-1] if by_letter else name}" for field, name in pairs]
    assert shop(column, True, **{kind: f"{','.join(unknown)}\n{rows}"}) == shop()


def test_the_column_of_names_may_hold_the_durations_too(saved):
    assert read(saved("Part,Time\na,4\na,5"), 9, 1, name_column="Time").jobs == {"4": 4, "5": 5}


def test_the_flag_that_a_notice_shows_reads_the_column(shop):
    notices, machines = [], TABLES["machines"].replace("max jobs", "Blade Count")
    assert shop(machines=machines, on_notice=notices.append) != shop()
    flag = re.search(r"give (--column .*), where FIELD is one of .*max_jobs", notices[1].text)[1]
    assert shop(shlex.split(flag.replace("FIELD", "max_jobs"))[1], machines=machines) == shop()


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("machines", TABLES["machines"].replace("unattended", "unattended,Owner")),
        ("setups", TABLES["setups"].replace("machine", "machine,Owner")),
        ("setups", "from,red,blue,Notes\nred,,2,\nblue,3,,slow"),
    ],
)
def test_strict_refuses_a_column_unless_it_is_ignored(shop, kind, text):
    with pytest.raises(InputError, match=rf"{kind}.csv, line 1 .*--strict") as refusal:
        shop(strict=True, **{kind: text})
    ignore = str(refusal.value).rpartition("--column ")[2]
    assert shop(ignore, strict=True, **{kind: text}) == shop(**{kind: text})


def test_strict_refuses_a_guess_that_cannot_be_read(shop):
    machines = TABLES["machines"].replace("yes", "perhaps")
    assert shop(machines=machines).unread_machine_columns == ("unattended",)
    with pytest.raises(InputError, match=r"line 2 \(cell O2\): unattended must be yes or no"):
        shop(strict=True, machines=machines)


@pytest.mark.parametrize(
    ("column", "message"),
    [
        ("colour=Red", "no field 'colour'.*jobs has name, duration"),
        ("tools.name=A", "no field 'tools.name'.*machines has name"),
        ("due", "needs FIELD=HEADING"),
        (
            "machines.max_run=Life",
            "machines.csv, line 1: --column machines.max_run=Life names none",
        ),
    ],
)
def test_a_bad_flag(shop, column, message):
    with pytest.raises(InputError, match=message):
        shop(column)


@pytest.mark.parametrize("header", ["Machine,Work Center", "Machine ID,Work Centre"])
def test_a_work_centre_beside_the_machines_is_a_group(saved, header):
    machines = saved(f"{header}\nM1,Mill\nM2,Mill\nS1,Saw", "machines.csv")
    shop = read(saved("job,time,work center\na,1,Mill"), machines=machines, constraints=True)
    assert shop.to_dict()["jobs"][0]["machines"] == ["M1", "M2"]


def test_a_group_that_cannot_be_read_is_named_with_its_cell(saved):
    jobs, machines = saved("job,time\na,5"), saved(f"Machine,Type\nSaw,{'x' * 1001}", "m.csv")
    with pytest.raises(InputError, match=r"m\.csv, line 2 \(cell B2\): groups must be a text"):
        read(jobs, 8, 1, machines, column={"machines.groups": "Type"})
    notices = []
    assert read(jobs, 8, 1, machines, on_notice=notices.append).machine_names == {1: "Saw"}
    assert "left out 'Type', which cannot be read" in notices[-1].text
