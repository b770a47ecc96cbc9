"""Families, setups, groups and durations by machine, from a planner's tables."""

import pytest

from cpsched import InputError, Instance, Job, Machine, read, read_schedule, solve, write

JOBS = "job,hours,Family\na,1,White\nb,2,black\nc,3, WHITE\n"
TABLE = {"White": {"black": 0.25}, "black": {"White": 2}}
LISTED = [Job(1, "a", family="White"), Job(2, "b", family="black"), Job(3, "c", family="White")]
SHOP = "Name,ID,Groups,Family\nMill,7,CNC,BLACK\nLathe,8,cnc; old,\nSaw,9,old,\n"


def noticed(*files, **options):
    notices = []
    instance = read(*files, "none", on_notice=notices.append, **options)
    return instance, " | ".join(notice.text for notice in notices)


def times(instance):
    return [instance.rules.job(at).durations for at in range(len(instance.names))]


@pytest.mark.parametrize(
    "text",
    [
        ",white,black\nwhite,-,0.25\nblack,2,-\n",
        "From/To (min);Black ;white\nWHITE;15;\nblack;;120\n",
        "Changeovers in minutes\n\n,,to\n,from,white,black\n,white,,15\n,black,2h,\n",
        "from,to,time\nwhite,black,0:15\nblack,white,2\n",
        "Setup (min),ToFamily,FromFamily,Note\n15,black,white,x\n120,white,black,\n",
    ],
)
def test_a_matrix_or_rows(saved, text):
    assert read(saved(JOBS), "none", setups=saved(text, "s.csv")) == Instance(LISTED, setups=TABLE)


def test_three_sheets_of_one_workbook(workbook):
    for setups in (
        [["From", "white", "black"], ["white", None, 0.25], ["black", 2, None]],
        [[None, "white", "black"], ["white", "-", 0.25], ["black", 2, "-"]],
        [["From", "To", "Hours", "Machine"], ["white", "black", 0.25], ["black", "white", 2]],
    ):
        jobs = [line.split(",") for line in JOBS.splitlines()]
        path = workbook(Setups=setups, Jobs=jobs, Machines=[["Machine", "Speed"], ["Mill", 2]])
        expected = Instance(LISTED, machines=[Machine("Mill", speed=2)], setups=TABLE)
        assert read(path, machines=path, setups=path) == expected


def test_a_machines_rows_add_to_its_groups_and_the_shops(saved):
    rows = "from,to,time,machine\nwhite,black,1,\nblack,white,2,any\n"
    rows += "black,white,4,mill\nblack,white,3,cnc\n"
    shop = read(saved(JOBS), machines=saved(SHOP, "m.csv"), setups=saved(rows, "s.csv"))
    tables = [machine.setups for machine in shop.rules.machines]
    assert tables == [{"White": {"black": 1}, "black": {"White": time}} for time in (4, 3, 2)]
    assert shop.rules.machines[0].family == "black"


def test_families_that_one_side_lacks_get_a_notice(saved):
    path = saved("from,to,time\nwhite,blak,1\n", "s.csv")
    _, said = noticed(saved(JOBS.replace("Family", "Colour")), setups=path)
    assert "family from 'Colour'" in said
    assert "no job or machine has the family 'blak'" in said and "it lacks 'black'" in said
    with pytest.warns(UserWarning, match="such as 'black' to 'White'"):
        noticed(saved(JOBS), setups=saved("from,to,time\nwhite,black,1\n", "s.csv"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",white,black\nwhite,-,soon\nblack,2,-\n", r"cell C2.*not a number"),
        (",white,black\nwhite,-,-1\nblack,2,-\n", r"cell C2.*negative"),
        (",white,black\nwhite,-,1,5\nblack,2,-\n", "line 2.*more cells"),
        ("to/from,white,black\nwhite,-,1\nblack,2,-\n", "down the side"),
        ("white,black,1\nblack,white,2\nred,white,3\n", "not a number"),
        ("from,to\nwhite,black\n", "one for the time"),
        ("from,to,time\nwhite,black,1\nWhite,black,2\n", "cell C3.*a second time"),
        ("from,to,time\n,black,1\n", "cell A2.*blank"),
        ("from,to,time,machine\nwhite,black,1,Oven\n", "cell D2.*unknown machine 'Oven'"),
    ],
)
def test_a_bad_table_names_its_place(saved, text, message):
    with pytest.raises(InputError, match=message):
        read(saved(JOBS), "none", setups=saved(text, "s.csv"))


def test_setups_need_families(saved):
    with pytest.raises(InputError, match="give --column family="):
        read(saved("job,hours\na,1\n"), "none", setups=saved(",a,b\na,,1\nb,1,\n", "s.csv"))


def test_a_setup_column_and_the_copies_of_a_row(saved):
    path = saved("job,minutes,qty,Setup (mm:ss)\nhub,10,3,2:30\ngear,5,1,1:00\n")
    assert solve(read(path, "none", machines=1, constraints=True)).value == 35 + 2.5 + 1
    assert read(path, "none").format < 3


def test_a_new_column_that_cannot_be_read_is_left_out(saved):
    shop = saved("Name,Group,Unattended\nMill,Saw,maybe\nSaw,Saw,\n", "m.csv")
    jobs = saved("job,hours,Setup,Mill\na,1,quick,x\n")
    instance, said = noticed(jobs, constraints=True, machines=shop)
    assert instance == Instance({"a": 1}, machines=[Machine("Mill"), Machine("Saw")])
    assert said.count("which cannot be read") == 4


def test_groups_and_a_duration_for_each_machine(saved):
    shop = saved(SHOP, "m.csv")
    path = saved("Job,mill (h),Time on 8 (min),Saw\na,4,90,\nb,,30,-\nc,1,60,1\n")
    instance = read(path, machines=shop)
    assert times(instance) == [{1: 4, 2: 1.5}, {2: 0.5}, {1: 1, 2: 1, 3: 1}]
    assert [instance.rules.job(at).machines for at in range(3)] == [(1, 2), (2,), None]
    path = saved("Job,Hours,CNC,Machines\na,4,2,\nb,3,,OLD\n")
    assert times(read(path, machines=shop)) == [None, None]
    instance = read(path, machines=shop, constraints=True)
    assert times(instance) == [{1: 2, 2: 2}, None] and instance.rules.job(1).machines == (2, 3)
    with pytest.raises(InputError, match=r"line 3.*'b' has no duration on any machine"):
        read(saved("Job,Mill,Saw\na,1,\nb,,\n"), machines=shop)


@pytest.mark.parametrize(
    ("header", "wanted", "names"),
    [
        ("Job,M1,M2", None, ["M1", "M2"]),
        ("Job,Duration Machine 1,Duration Machine 2", None, ["Machine 1", "Machine 2"]),
        ("Job,Mill (h),Lathe (h)", "Mill,Lathe", ["Mill", "Lathe"]),
        ("Job,Mill,Lathe", "B,C", ["Mill", "Lathe"]),
    ],
)
def test_headings_name_the_machines(saved, header, wanted, names):
    instance = read(saved(f"{header}\na,2,9\nb,9,3\nc,4,4\n"), "none", duration_column=wanted)
    assert [machine.name for machine in instance.rules.machines] == names
    assert times(instance) == [{1: 2, 2: 9}, {1: 9, 2: 3}, {1: 4, 2: 4}]


def test_a_blank_group_heads_no_column(saved):
    shop = saved("Name,Group\nMill,-\nSaw,none\n", "m.csv")
    instance = read(saved("Job,Time,None\na,1,5\n"), machines=shop, constraints=True)
    assert instance.jobs == {"a": 1} and times(instance) == [None]


def test_a_machine_that_is_down_loses_its_durations(saved):
    shop = saved("Name,Status,Group\nMill,down,CNC\nSaw,up,\nLathe,up,CNC\n", "m.csv")
    assert times(read(saved("Job,CNC,Saw\na,1,2\nb,3,\n"), machines=shop)) == [{1: 2, 2: 1}, {2: 3}]
    with pytest.raises(InputError, match="down: 'Mill'"):
        read(saved("Job,Mill,Saw\na,1,\n"), machines=shop)


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
def test_a_plan_with_setups_reads_back(tmp_path, suffix):
    jobs = [Job(4, name, family="=A", setup=2) for name in ("=x", "007")]
    shop = Instance(jobs, 4, 1, machines=1, after_maintenance="clean")
    result = solve(shop)
    write(result, path := tmp_path / f"plan.{suffix}")
    assert result.value == 13 and read_schedule(path, shop) == result.schedule
    assert suffix != "csv" or ("1,setup,'=x," in path.read_text() and ",'=A" in path.read_text())


@pytest.mark.parametrize("table", ["machines", "setups"])
def test_an_unreadable_table_is_not_blamed_on_the_job_list(saved, table):
    with pytest.raises(InputError, match=r"other\.csv: it is empty") as raised:
        read(saved(JOBS, "jobs.csv"), "none", **{table: saved("", "other.csv")})
    assert "jobs.csv" not in str(raised.value)
