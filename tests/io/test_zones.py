"""In 2027, Berlin's clocks go forward on 28 March at 02:00, and back on 31 October at 03:00."""

import json
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from cpsched import InputError, Instance, read, read_schedule, solve, write
from cpsched.plots.gantt import offscreen_gantt

pytestmark = pytest.mark.filterwarnings("error")

BERLIN = {"max_run": "none", "machines": 1, "timezone": "Europe/Berlin", "constraints": True}
SPRING, AUTUMN = "2027-03-27 06:00", "2027-10-30 06:00"


def due(saved, cell, start=SPRING, **options):
    path = saved(f"job,hours,due\na,1,{cell}\n")
    return read(path, start=start, **BERLIN | options).rules.job(0).due


@pytest.mark.parametrize("zone", ["Europe/Berlin", "Australia/Lord_Howe", "America/Santiago"])
@pytest.mark.parametrize("start", [SPRING, "2027-10-31 04:00", "2027-01-01 23:00"])
def test_shifts_are_open_when_the_wall_clock_says_so(saved, zone, start):
    options = BERLIN | {"timezone": zone, "shift": "22-6", "days": "Fri-Sat", "unit": "min"}
    shop = read(saved("job,time\na,1\n"), start=start, **options)
    hours = shop.shop_problem.machines[0].hours
    origin = datetime.fromisoformat(start).replace(tzinfo=ZoneInfo(zone)).astimezone(UTC)
    for minute in range(15, 360 * 24 * 60, 30):
        wall = (origin + timedelta(minutes=minute)).astimezone(ZoneInfo(zone))
        is_open = wall.weekday() in ((4, 5) if wall.hour >= 22 else (5, 6) if wall.hour < 6 else ())
        assert (hours.earliest(minute, 1) == minute) == is_open, wall


@pytest.mark.parametrize(
    ("cell", "hours"),
    [
        ("2027-03-28 06:00", 23),
        ("2027-03-28", 41),
        ("2027-03-28T04:00:00Z", 23),
        ("2027-03-28T00:00:00.000Z", 19),
        ("2027-03-28 06:00+02:00", 23),
        ("2027-03-27T08:00-0500", 8),
        ("2027-03-27 08:00 UTC", 3),
    ],
)
def test_dates_count_elapsed_time(saved, cell, hours):
    assert due(saved, cell) == hours


def test_an_offset_needs_the_shops_own(saved):
    assert due(saved, "2027-03-27T07:00Z", "2027-03-27T06:00+01:00", timezone=None) == 2
    with pytest.raises(InputError, match=r"cell C2.*give the shop's --timezone"):
        due(saved, "2027-03-27T07:00Z", timezone=None)
    with pytest.raises(InputError, match="write the time"):
        due(saved, "2027-03-27 08:00-12:00")


def test_an_hour_that_is_skipped_or_repeated(saved):
    with pytest.warns(UserWarning, match="does not exist.*counts as 03:30"):
        assert due(saved, "2027-03-28 02:30") == 20.5
    with pytest.warns(UserWarning, match=r"exists twice.*write 2027-10-31T02:30\+01:00"):
        assert due(saved, "2027-10-31 02:30", AUTUMN) == 20.5
    assert due(saved, "2027-10-31T02:30+01:00", AUTUMN) == 21.5


@pytest.mark.parametrize("name", ["Berlin", "Europe/Berln", "../zone", "", "Europe"])
def test_an_unknown_zone(saved, name):
    with pytest.raises(InputError, match="--timezone must be a zone such as Europe/"):
        due(saved, "1", timezone=name)


def test_plans_and_charts_show_the_wall_clock(tmp_path):
    shop = Instance([20.5, 1, 2.5], machines=1, unit="hours")
    result, dated = solve(shop, "list"), {"start": AUTUMN, "timezone": "Europe/Berlin"}
    for name in ("plan.csv", "plan.xlsx", "plan.json"):
        write(result, tmp_path / name, **dated)
        assert read_schedule(tmp_path / name, timezone="Europe/Berlin") == result.schedule
    assert "02:30:00+01:00,2027-10-31 05:00:00,hours" in (tmp_path / "plan.csv").read_text()
    last = json.loads((tmp_path / "plan.json").read_text())["events"][-1]
    assert last["end_time"] == "2027-10-31T05:00:00+01:00"
    ax = offscreen_gantt(result, start=datetime(2027, 10, 30, 6, tzinfo=ZoneInfo("Europe/Berlin")))
    ticks = {label.get_position()[0]: label.get_text() for label in ax.get_xticklabels()}
    assert ticks[22] == "03:00"
