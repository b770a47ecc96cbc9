"""A table of resources, columns of needs, and fixtures."""

import json
import re

import pytest

from cpsched import InputError, Instance, Job, Machine, read, solve

pytestmark = pytest.mark.filterwarnings("error")
CREW = "Resource,Count,During|Operators,2,|Setter,1,Setups and maintenance"
RESOURCES = {"Operators": 2, "Setter": {"count": 1, "during": ["setup", "maintenance"]}}


@pytest.fixture
def shop(saved):
    def read_shop(jobs, **options):
        options = {"max_run": "none", "resources": CREW, "needs": "setter"} | options
        for kind in ("resources", "machines", "setups"):
            if "|" in str(options.get(kind)):
                options[kind] = saved(options[kind].replace("|", "\n"), f"{kind}.csv")
        return read(saved(jobs.replace("|", "\n")), **options)

    return read_shop


@pytest.mark.parametrize(
    ("jobs", "column"),
    [
        ("Job,Time,Operators,Setter|a,4,2,|b,4,x,no|c,4,-,", None),
        ("Job,Time,Needs|a,4,2 operators|b,4,Operator; setter=0|c,4,", None),
        ("Job,Time,Needs,operator|a,4,,2|b,4,setter: 0,1|c,4,,", None),
        ("Job,Time,Crew,Other|a,4,2,|b,4,1,0 setters|c,4,,", ["needs.operators=Crew", "needs=D"]),
    ],
)
def test_the_jobs_needs_in_any_layout(shop, jobs, column):
    needs = {"a": {"Operators": 2}, "b": {"Operators": 1, "Setter": 0}, "c": None}
    expected = {name: Job(4, needs=need) for name, need in needs.items()}
    assert shop(jobs, column=column) == Instance(expected, resources=RESOURCES, needs={"Setter": 1})


def test_a_machines_blank_takes_the_shops_need(shop):
    machines = "Machine,Operators,Needs,Status|A,1,,|B,,,|C,,none,|D,2,setter=0,|E,1,,down"
    instance = shop("Job,Time,Family|a,4,x", machines=machines, setups="from,to,time|x,x,0")
    needs = [machine.needs or {} for machine in instance.rules.machines]
    assert needs == [
        {"Setter": 1, "Operators": 1},
        {"Setter": 1},
        {},
        {"Setter": 0, "Operators": 2},
    ]


def test_a_resources_hours(shop):
    table = "Who,Count,Shift start,Shift end,Days,Closed|Setter,1,06:00,14:00,Mon-Tue,2027-01-19"
    options = {"column": "resources.name=Who", "start": "2027-01-18", "strict": True}
    instance = shop("Job,Time (h)|a,5|b,5", resources=table, **options)
    setter = {
        "count": 1,
        "shifts": {"every": 168, "open": [[6, 14], [30, 38]]},
        "closed": [[24, 48]],
    }
    assert instance.to_dict()["resources"] == {"Setter": setter}
    assert solve(instance, time_limit=1, workers=1).makespan == 168 + 6 + 5


def test_fixtures(shop):
    def moulds(fixtures, jobs="Job,Time,Colour,Mould|a,3,red,M-1|b,3,blue,M-1|c,3,red,M 2"):
        return shop(jobs, resources=None, needs=None, fixtures=fixtures, machines=3)

    assert solve(moulds("1"), time_limit=1, workers=1).makespan == 6
    assert moulds("m-1=2; 1").to_dict()["fixtures"] == {"M-1": 2, "M 2": 1}
    assert moulds("M 2=3").to_dict()["fixtures"] == {"M 2": 3}
    with pytest.warns(UserWarning, match="no job has the family 'M-3'"):
        moulds("M-3=1")
    with pytest.raises(InputError, match="give --column family=HEADING"):
        moulds(1, "Job,Time|a,3")


@pytest.mark.parametrize(
    ("jobs", "options", "message"),
    [
        ("b,1,crane,", {}, "jobs.csv, line 3 (cell C3): job 'b': unknown resource 'crane'"),
        ("b,1,,3", {}, "jobs.csv, line 3 (cell D3): job 'b': needs asks for 3 of resource"),
        ("b,1,,Anna", {}, "line 3 (cell D3): job 'b': the need is not a number"),
        (
            "",
            {"machines": "Machine,Setter|A,1|B,2"},
            "machines.csv, line 3: machine 'B': needs asks",
        ),
        ("", {"needs": "crane"}, "unknown resource 'crane'"),
        ("", {"resources": f"{CREW}|Crane,0,"}, "resources.csv, line 4: the count of"),
        ("", {"resources": f"{CREW}|Crane,1,lunch"}, "resources.csv, line 4: during of"),
        (
            "",
            {"resources": f"{CREW}|Setter,1,"},
            "(cell A4): the resource name 'Setter' is repeated",
        ),
        ("", {"resources": "Name,Heads|Setter,1"}, "give --column resources.count=HEADING"),
        ("", {"resources": "Name,Count,Pay|Setter,1,9", "strict": True}, "resources.ignore=Pay"),
    ],
)
def test_a_fault_is_named_with_its_place(shop, jobs, options, message):
    with pytest.raises(InputError, match=re.escape(message)):
        shop(f"Job,Time,Needs,Operators|a,1,,|{jobs}", **options)


def test_a_resource_that_nothing_needs(shop):
    with pytest.warns(UserWarning, match="nothing needs 'Operators'; give --needs"):
        shop("Job,Time|a,1")


def test_a_documents_needs_survive_a_table_of_changeovers(saved):
    machines = [Machine("A", needs={"Setter": 1})]
    given = Instance([Job(1, family="x")], machines=machines, resources=RESOURCES).to_dict()
    path = saved(json.dumps(given), "shop.json")
    assert read(path, setups=saved("from,to,time\nx,x,0")).rules.machines[0].needs == {"Setter": 1}
