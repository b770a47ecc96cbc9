"""Wear in job lists, tables of machines and flags, and what is left of a run in the plans."""

import csv
import re
from fractions import Fraction

import pytest

import cpsched
from cpsched import InputError

TRIPS = "Trip,Duration (min),Energy (kWh)\na,30,6\nb,45,2.5\n"
VANS = "Vehicle,Battery (kWh),Recharge (h)\nVan,8,0.5\n"
PLAIN = {"max_run": 8, "maintenance": 1}


@pytest.fixture
def read(saved):
    """Read a job list and a table of machines. The notices gather in `read.notices`."""

    def read_both(jobs, machines=None, constraints=True, **options):
        table = machines and saved(machines, "machines.csv")
        options |= {"constraints": constraints, "on_notice": read_both.notices.append}
        return cpsched.read(saved(jobs), machines=table, **options)

    read_both.notices = []
    return read_both


def amounts(shop):
    machines = [(machine.max_run, machine.wear) for machine in shop.rules.machines]
    return list(shop.wears.values()), machines, shop.wear_unit


def jobs(heading, *cells):
    return f"Job,Duration (min),{heading}\n" + "".join(
        f"j{n},30,{c}\n" for n, c in enumerate(cells)
    )


def test_a_fleet_needs_only_constraints(read):
    shop = read(TRIPS, VANS)
    assert (shop.jobs, shop.machine_names) == ({"a": 30, "b": 45}, {1: "Van"})
    assert amounts(shop) == ([6, 2.5], [(8, 0)], "kWh")
    assert cpsched.solve(shop).makespan == 30 + 30 + 45


@pytest.mark.parametrize(
    ("job_list", "machines", "expected"),
    [
        (jobs("Energy (Wh)", 2500), VANS, ([2.5], [(8, 0)], "kWh")),
        (jobs("Energy (kW h)", 3), VANS, ([3], [(8, 0)], "kWh")),
        (jobs("energy_kWh", 3), VANS, ([3], [(8, 0)], "kWh")),
        (jobs("Energy", "500 Wh", "2kWh", 1), VANS, ([0.5, 2, 1], [(8, 0)], "kWh")),
        (jobs("Energy,Unit", "500,Wh", "2,kWh"), VANS, ([0.5, 2], [(8, 0)], "kWh")),
        ("Job,Duration,Energy\n,min,Wh\na,30,500\n", VANS, ([0.5], [(8, 0)], "kWh")),
        (jobs("Wear (%)", 25, "50%"), VANS, ([2, 4], [(8, 0)], "kWh")),
        (TRIPS, "Vehicle,Battery,Recharge\nA,8,1\n", ([6, 2.5], [(8, 0)], "kWh")),
        (
            TRIPS,
            "Vehicle,Wear (Wh),Battery (kWh),Recharge (h)\nA,500,8,1\n",
            ([6, 2.5], [(8, 0.5)], "kWh"),
        ),
        (
            jobs("Shots,Press", "7200,P1"),
            "Press,Max run (shots),Maintenance (h),Wear (%)\nP1,10000,1,25\n",
            ([7200], [(10_000, 2500)], "shots"),
        ),
        (
            jobs("Wear (%)", 30),
            "Vehicle,Battery (kWh),Recharge (h),Wear (kWh)\nA,8,1,2\nB,20,1,\n",
            ([30], [(100, 25), (100, 0)], "%"),
        ),
        (
            jobs("Time in cut (s)", 90),
            "Machine,Tool life (h),Tool change (min)\nMill,1,5\n",
            ([1.5], [(60, 0)], "minutes"),
        ),
    ],
)
def test_all_wear_comes_into_the_unit_of_the_max_run(read, job_list, machines, expected):
    assert amounts(read(job_list, machines)) == expected


def test_flags_take_amounts_and_percentages(read):
    shop = read(TRIPS, max_run="8000 Wh", maintenance="0:30", wear="1 kWh,50%")
    assert amounts(shop) == ([6000, 2500], [(8000, 1000), (8000, 4000)], "Wh")
    assert shop.time_on(1, 0) == shop.maintenance
    assert read(jobs("Shots", 7), **PLAIN).wear_unit == "shots"
    assert "the max run counts 'shots'" in str(read.notices[-1])
    with pytest.raises(InputError, match="cannot be a share"):
        read(TRIPS, max_run="8kWh", maintenance="20%")


def test_a_sheets_percentage_is_a_share(workbook):
    path = workbook([["Job", "Duration", "Wear"], ["a", 3, (0.125, "0.0%")], ["b", 2, None]])
    assert cpsched.read(path, 10, 1, constraints=True).wears == {"a": Fraction(5, 4)}


@pytest.mark.parametrize(
    ("job_list", "machines", "message"),
    [
        (jobs("Shots", 5), VANS, r"jobs.csv.*C2.*'shots' cannot be converted to 'kWh'"),
        (jobs("Wear (h)", 5), VANS, r"C2.*in hours, but the max run counts 'kWh'"),
        (
            jobs("Energy (kWh)", 5, 9),
            VANS,
            r"C3.*'j1': the wear 9 kWh is more than max_run \(8 kWh",
        ),
        (jobs("Wear (%)", 120), VANS, r"C2.*'j0': the wear 9.6 kWh is more"),
        (jobs("Energy (kWh)", 5, ""), VANS, r"C3.*'j1': the wear is blank"),
        (jobs("Energy (kWh)", -5), VANS, r"C2.*must not be negative"),
        (jobs("Wear (%)", 0.2, 0.5), VANS, r"C2.*could be a share or a percentage"),
        (jobs("Colour", "red"), VANS, r"machines.csv.*B2.*'kWh'.*give each job a wear"),
        (TRIPS, f"{VANS}Total,8,0.5\n", r"A3.*looks like a Total row"),
        (TRIPS, f"{VANS}Bus,about 9,0.5\n", r"B3.*not a number"),
        (TRIPS, "Vehicle,Battery (kWh),Recharge (kWh)\nA,8,1\n", r"C2.*converted to a time"),
        (TRIPS, "Vehicle,Battery (kWh),Recharge,Wear (h)\nA,8,1,2\n", r"D2.*counts 'kWh'"),
    ],
)
def test_what_does_not_fit_is_refused_with_its_cell(read, job_list, machines, message):
    with pytest.raises(InputError, match=message):
        read(job_list, machines)


@pytest.mark.parametrize(
    ("job_list", "options"),
    [
        (TRIPS, {"max_run": "8h", "maintenance": 1}),
        (TRIPS, {"max_run": 80, "maintenance": 1, "resumable": True}),
        (jobs("Energy (kWh)", 500), {"max_run": 80, "maintenance": 1}),
        (jobs("Wear", 500), {"max_run": 80, "maintenance": 1}),
        (jobs("Wear (%)", 120), {"max_run": 80, "maintenance": 1}),
        (jobs("Wear", 5), {"max_run": 80, "maintenance": 1, "resumable": True}),
        (jobs("Wear", 5), {"max_run": 80, "maintenance": 1, "policy": "fixed"}),
        (jobs("Wear", "high"), {"max_run": 80, "maintenance": 1}),
        (TRIPS, {"machines": "Machine,Battery (kWh)\nA,8\n", "constraints": False}),
    ],
)
@pytest.mark.filterwarnings("error")
def test_such_a_column_in_a_shop_that_wears_by_time_is_left_out(read, job_list, options):
    shop = read(job_list, **options)
    assert not shop.wears and shop.wear_unit == "minutes"
    assert re.search("left out '(Energy|Wear|Battery).*cannot be read", str(read.notices[-1]))


def test_the_plan_the_page_and_the_chart_show_what_is_left(read, tmp_path):
    unit = "<b>$x^$"
    trips = [cpsched.Job("0:30", "a", wear=6), cpsched.Job("0:45", "b", wear=2.5, after=["a"])]
    result = cpsched.solve(cpsched.Instance(trips, 9, 1, [cpsched.Machine(wear=1)], wear_unit=unit))
    for suffix in "csv", "html":
        cpsched.write(result, tmp_path / f"plan.{suffix}")
    rows = csv.DictReader((tmp_path / "plan.csv").read_text().splitlines())
    assert [row[f"left ({unit})"] for row in rows] == ["2", "9", "6.5"]
    page = (tmp_path / "plan.html").read_text("utf-8")
    assert '<td class="left">6.5 &lt;b&gt;$x^$' in page and unit not in page
    (ax := cpsched.plot_gantt(result)).figure.canvas.draw()
    assert {"2", "6.5"} <= {text.get_text() for text in ax.texts}
    assert f"run left ({unit})" in [text.get_text() for text in ax.get_legend().get_texts()]
