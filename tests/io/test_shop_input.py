"""A shop's rules from columns, a table of machines and flags. 18 January 2027 is a Monday."""

import json
from datetime import date, datetime

import pytest

from cpsched import InputError, Instance, Job, Machine, read

MONDAY = "2027-01-18 06:00"
DATED = {"max_run": "none", "constraints": True, "start": MONDAY}
ONE = "job,hours\na,1\n"


def rules(instance, rule):
    return [getattr(instance.rules.job(at), rule) for at in range(len(instance.names))]


def test_columns_are_read_only_when_asked(saved):
    path = saved(
        "Job,Hours,Ready,Due date,Weight,Machine,Depends on,Customer\n"
        "hub,3,90 min,20,2,2,,Dairy\ngear,4,,1d,,any,HUB,=1+1\n"
    )
    assert read(path, 8, 1) == Instance({"hub": 3, "gear": 4}, 8, 1)
    assert read(path, 8, 1).notes["Due date"] == ("20", "1d")
    hub = Job(3, "hub", release=1.5, due=20, weight=2, machines=[2])
    shop = read(path, 8, 1, constraints=True)
    assert shop == Instance([hub, Job(4, "gear", due=24, after=["hub"])], 8, 1)
    assert shop.notes == {"Customer": ("Dairy", "=1+1")}
    assert read(path, 8, 1, due_column="D") == Instance(
        [Job(3, "hub", due=20), Job(4, "gear", due=24)], 8, 1
    )
    assert rules(read(path, 8, 1, constraints=True, due_column="none"), "due") == [None, None]


def test_a_mass_and_a_priority_are_no_weights(saved):
    path = saved("job,hours,Weight (kg),Priority\na,1,70,2\n")
    assert rules(read(path, **DATED), "weight") == [1]


@pytest.mark.parametrize(
    ("cell", "release", "due"),
    [
        ("2027-01-19", 18, 42),
        ("2027-01-19 00:00:00", 18, 42),
        ("2027-01-19T14:30", 32.5, 32.5),
        ("2027/1/19 2:30 PM", 32.5, 32.5),
        ("19.01.2027 24:00", 42, 42),
        ("1/19/2027", 18, 42),
        ("19/01/2027 8:00", 26, 26),
        ("Tue, Jan 19, 2027", 18, 42),
        ("19-Jan-27", 18, 42),
        ("2027年1月19日", 18, 42),
        ("2027-01-15", 0, -54),
        ("25:30", 25.5, 25.5),
    ],
)
def test_dates(saved, cell, release, due):
    shop = read(saved(f'job,hours,release,due\na,1,"{cell}","{cell}"\n'), **DATED)
    assert shop.rules.job(0)[:2] == (release, due)


def test_a_time_of_day_alone_is_an_offset_with_a_warning(saved):
    with pytest.warns(UserWarning, match="after --start"):
        assert rules(read(saved("job,hours,due\na,1,17:00\n"), **DATED), "due") == [17]


def test_date_cells_and_the_order_that_a_column_shows(saved, workbook):
    rows = [["a", 60, date(2027, 1, 18)], ["b", 60, datetime(2027, 1, 18, 7, 20)]]
    assert rules(read(workbook([["job", "minutes", "due"], *rows]), **DATED), "due") == [1080, 80]
    path = saved("job,days,due\na,1,18/01/2027 6:00\nb,1,01/02/2027 6:00\n")
    assert rules(read(path, **DATED), "due") == [0, 14]


@pytest.mark.parametrize(
    ("column", "cell", "fault"),
    [
        ("due", "01/02/2027", "could be 2027-01-02 or 2027-02-01"),
        ("due", "2027-02-30", "no such date"),
        ("due", "2027-01-19 10:00+01:00", "--timezone"),
        ("due", "19/1", "without its year"),
        ("due", "46406", "without its format"),
        ("due", "20270119", "without its format"),
        ("due", "soon", "write a date like"),
        ("release", "-1", "negative"),
        ("weight", "2h", "plain number"),
        ("machines", "1; Drill", "unknown machine 'Drill'"),
        ("after", "a; big wheel", "unknown job 'big wheel'"),
        ("after", "b", "cycle"),
    ],
)
def test_errors_name_the_cell(saved, column, cell, fault):
    with pytest.raises(InputError, match=rf"line 3 \(cell C3\): .*{fault}"):
        read(saved(f"job,hours,{column}\na,1,\nb,1,{cell}\n"), **DATED)


@pytest.mark.filterwarnings("ignore:.*a quantity of 0")
def test_after_waits_for_every_copy(saved):
    path = saved('job,hours,qty,after\n"pin, long",1,2,\nnut,1,0,\nc,1,2,"pin, long; nut"\n')
    pins = ("pin, long #1", "pin, long #2")
    assert rules(read(path, **DATED), "after") == [(), (), pins, pins]
    unnamed = saved('hours,qty,after\n1,2,\n1,1,\n1,1,"1, 2"\n')
    assert rules(read(unnamed, **DATED), "after")[3] == ("1", "2", "3")


def test_a_list_without_quotes_loses_no_name(saved):
    with pytest.raises(InputError, match="line 4: the row has more cells"):
        read(saved("job,hours,after\na,1,\nb,1,\nc,1,a,b\n"), **DATED)


def test_a_table_of_machines(saved):
    table = saved(
        "Machine;Max run (h);Maintenance;Max jobs;Wear;Speed;Shifts;Days;Closed\n"
        "Mill;8;30;3;1:30;1,5;22:00-06:00;;2027-01-19\nLathe;none;;;;;;Sat-Sun;\n",
        "machines.csv",
    )
    shop = read(saved("job,minutes\na,60\n"), machines=table, start=MONDAY, shift="8-16")
    nights = {"every": 1440, "open": [[960, 1440]]}
    weekend = {"every": 10080, "open": [[7320, 7800], [8760, 9240]]}
    rules = {"max_run": 480, "maintenance": 30, "max_jobs": 3, "wear": 90, "speed": 1.5}
    machines = [
        Machine("Mill", **rules, shifts=nights, closed=[[1080, 2520]]),
        Machine("Lathe", max_run=None, shifts=weekend),
    ]
    days = {"every": 1440, "open": [[120, 600]]}
    assert shop == Instance({"a": 60}, machines=machines, shifts=days)


def test_jobs_and_machines_in_one_workbook(workbook):
    path = workbook(
        Jobs=[["Job", "Duration", "Machine"], ["a", 2, "lathe"]],
        Machines=[["Machine", "Max run (h)", "Maintenance"], ["Mill", 8, 1], ["Lathe", 9, 1]],
    )
    shop = read(path, machines=path, constraints=True)
    assert (rules(shop, "machines"), shop.unit) == ([(2,)], "hours")


@pytest.mark.parametrize(
    ("row", "fault"),
    [
        ("B,0,1,,", r"\(cell B3\): max_run must be above 0"),
        ("B,8,1,,Mon-Fry", r"\(cell E3\): days must look like"),
        ("A,8,1,,", r"\(cell A3\): the machine name 'A' is repeated"),
        ("B,8,1,-9,", r"\(cell D3\): wear must not be negative"),
        ("Total,8,1,,", "looks like a Total row"),
        ("B,8,,,", "line 3: machine 'B': maintenance is missing"),
        ("B,8,1,,Mon,Tue", "line 3: the row has more cells"),
    ],
)
def test_errors_in_the_table_of_machines(saved, row, fault):
    table = saved(f"name,max run,maintenance,wear,days\nA,8,1,,\n{row}\n", "machines.csv")
    with pytest.raises(InputError, match=fault):
        read(saved(ONE), machines=table, start=MONDAY)


def test_a_footnote_is_no_machine_without_a_warning(saved):
    table = saved("name,max run,maintenance\nA,8,1\nas of May\n", "machines.csv")
    with pytest.warns(UserWarning, match="cell B3.*'as of May' has no max run"):
        read(saved(ONE), machines=table)


def test_shifts_count_from_the_start(saved):
    """From Wednesday noon, Friday's night shift begins after 58 hours, and Monday's after 130."""
    options = {"start": "2027-01-20 12:00", "shift": ["22:00-06:00"], "days": "Fri,Mon"}
    shop = read(saved(ONE), 8, 1, **options)
    assert shop.rules.top["shifts"] == {"every": 168, "open": [[58, 66], [130, 138]]}


@pytest.mark.parametrize(
    ("given", "span"),
    [
        ("2027-01-19", [18, 42]),
        ("2027-01-19/2027-01-20", [18, 66]),
        ("2027-01-19 08:00/12:00", [26, 30]),
        ("2027/01/19 22:00/2027/01/20 00:00", [40, 42]),
        ("19/01/2027/20/01/2027", [18, 66]),
        ("48/3d", [48, 72]),
        ([(1, 2.5)], [1, 2.5]),
    ],
)
def test_closed_time(saved, given, span):
    assert read(saved(ONE), 8, 1, start=MONDAY, closed=given).rules.top["closed"] == [span]


def test_flags_over_a_document(saved):
    document = {
        **{"format": 2, "unit": "minutes", "max_run": 480, "maintenance": 30, "jobs": [60]},
        **{"policy": "window", "min_run": 60, "resumable": True, "closed": [[0, 5]]},
        "machines": [{"name": "A", "wear": 9}, {"name": "B", "max_run": 90, "min_run": 10}],
    }
    path, said = saved(json.dumps(document), "shop.json"), []
    flags = {"policy": "flexible", "wear": "1h,0", "closed": "1h/2h", "resumable": False}
    shop = read(path, "4h", crews="1", max_jobs_per_run="2", **flags, on_notice=said.append)
    machines = [Machine("A", wear=60), Machine("B", max_run=90)]
    assert shop == Instance(
        [60], 240, 30, machines, crews=1, max_jobs=2, closed=[[0, 5], [60, 120]]
    )
    assert "--max-run is for the machines that do not state their own" in str(said[0])
    assert read(path, min_run="2h").rules.top["min_run"] == 120
    with pytest.raises(InputError, match="would drop their rules"):
        read(path, machines=3)


@pytest.mark.parametrize(
    ("options", "fault"),
    [
        ({"shift": "06:00-14:00"}, "need --start"),
        ({"shift": "morning", "start": MONDAY}, "must look like 06:00-22:00"),
        ({"closed": "01/02/2027", "start": MONDAY}, "could be 2027-01-02 or 2027-02-01"),
        ({"closed": "5/3"}, "must end after it starts"),
        ({"wear": "5"}, "one value for each of the 2 machines"),
        ({"machines": "absent.csv"}, "a count or a file"),
    ],
)
def test_bad_flags(saved, options, fault):
    with pytest.raises(InputError, match=fault):
        read(saved(ONE), 8, 1, **options)


@pytest.mark.parametrize(
    ("cells", "weights", "said"),
    [
        (["URGENT", "low", "", "High"], [8, 1, 2, 4], "urgent = 8, high = 4, low = 1, blank = 2"),
        (["3", "P1", "", "2 - High"], [1, 3, 1, 2], "1 = 3, 2 = 2, 3 = 1, blank = 1"),
    ],
)
def test_priorities_are_weights_only_with_their_flag(saved, cells, weights, said):
    rows = "".join(f"j{n},1,{cell},7\n" for n, cell in enumerate(cells))
    path, notices = saved(f"job,hours,Priority,Weight\n{rows}"), []
    shop = read(path, **DATED, priority_column="priority", on_notice=notices.append)
    assert rules(shop, "weight") == weights and said in notices[0].text
    assert shop.notes["Priority"] == tuple(cells)
    assert rules(read(path, **DATED), "weight") == [7] * 4


@pytest.mark.parametrize(
    ("cell", "options", "message"),
    [
        ("soon", {}, "cell C3.*must be Urgent"),
        ("1", {}, "mix words and ranks"),
        ("low", {"weight_column": "hours"}, "name no column of weights"),
    ],
)
def test_bad_priorities(saved, cell, options, message):
    path = saved(f"job,hours,prio\na,1,high\nb,1,{cell}\n")
    with pytest.raises(InputError, match=message):
        read(path, **DATED, priority_column="prio", **options)


def test_a_deadline_is_a_due_date_unless_it_is_named(saved):
    path = saved("job,hours,Deadline\na,1,2027-01-18\n")
    assert rules(read(path, **DATED), "due") == [18]
    shop = read(path, **DATED, deadline_column="Deadline")
    assert (rules(shop, "due"), rules(shop, "deadline")) == ([None], [18])


def test_unattended_by_flag_and_by_column(saved):
    table = saved("Name,Lights out\nPrinter,\nMill,No\nLathe,yes\n", "m.csv")
    for flag in (True, None):
        shop = read(saved(ONE), **DATED, shift="6-14", machines=table, unattended=flag)
        assert [machine.unattended for machine in shop.rules.machines] == [bool(flag), False, True]
