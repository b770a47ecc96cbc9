"""Promise 2: files saved in format 4 open whole. Never edit or regenerate them."""

import json
from pathlib import Path

import pytest

import cpsched
from cpsched import Instance, Job, Machine

SAVED = Path(__file__).with_name("format4")
ROUTED = Instance(
    [
        Job(3, "saw", machines=["Saw"]),
        Job(2, "turn", machines=["Lathe"], after=["saw"], lag="0:20"),
        Job(4, "grind", machines=["Lathe"], after=["turn"], lag=48),
    ],
    8,
    1,
    [Machine("Saw"), Machine("Lathe")],
)
FLEET = Instance(
    [Job("0:45", "dock", wear=12.5), Job("0:20", "yard", wear=7), Job("1:10", "depot", wear=17)],
    20,
    "0:30",
    [Machine("Van", wear=4)],
    wear_unit="kWh",
)
MOULDING = Instance(
    [
        Job(6, "caps", family="M-12", setup=1, needs={"operators": {"Press 1": 1, "Press 2": 2}}),
        Job(2, "lids", family="M-12", setup=1, needs={"operators": 1}),
        Job(3, "tubs", family="M-7", setup="1:20", needs={"operators": 2}),
    ],
    7,
    1,
    [Machine("Press 1"), Machine("Press 2", needs={"setter": 1, "operators": 1})],
    resources={
        "operators": 2,
        "setter": {
            "count": 1,
            "during": ["setup", "maintenance"],
            "shifts": {"every": 24, "open": [[6, 14]]},
            "closed": [[6, "6:20"]],
        },
    },
    needs={"setter": 1},
    fixtures={"M-12": 1},
)
EVENTS_IN_MINUTES = [
    (1, "job", "saw", 0, 180),
    (2, "job", "turn", 200, 320),
    (2, "job", "grind", 3200, 3440),
]


@pytest.mark.parametrize("file", ["lags-instance.json", "lags-result.json"])
@pytest.mark.filterwarnings("error")
def test_the_instance_opens(file):
    assert cpsched.read(SAVED / file) == ROUTED


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
@pytest.mark.filterwarnings("error")
def test_the_schedule_opens(suffix):
    schedule = cpsched.read_schedule(SAVED / f"lags-result.{suffix}", ROUTED)
    assert [(*e[:3], e.start * 60, e.end * 60) for e in schedule.events] == EVENTS_IN_MINUTES
    assert cpsched.check_schedule(ROUTED, schedule) == []


def test_a_result_keeps_its_keys():
    saved = json.loads((SAVED / "lags-result.json").read_text("utf-8"))
    today = cpsched.solve(ROUTED).to_dict()
    assert saved.keys() <= today.keys() and saved["instance"] == today["instance"]


@pytest.mark.filterwarnings("error")
def test_an_instance_with_wear_opens():
    for file in "wear-instance.json", "wear-result.json":
        assert (shop := cpsched.read(SAVED / file)) == FLEET
        assert shop.wear_unit == "kWh"


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
@pytest.mark.filterwarnings("error")
def test_a_plan_keeps_its_wears(suffix):
    schedule = cpsched.read_schedule(path := SAVED / f"wear-result.{suffix}")
    assert (schedule.wears, schedule.notation.wear_unit) == (FLEET.wears, "kWh")
    assert schedule.makespan * 60 == 45 + 20 + 70 + 2 * 30
    assert cpsched.check_schedule(FLEET, cpsched.read_schedule(path, FLEET)) == []


@pytest.mark.filterwarnings("error")
def test_an_instance_with_resources_opens():
    for file in "resources-instance.json", "resources-result.json":
        assert cpsched.read(SAVED / file) == MOULDING


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
@pytest.mark.filterwarnings("error")
def test_a_plan_with_resources_opens(suffix):
    schedule = cpsched.read_schedule(SAVED / f"resources-result.{suffix}", MOULDING)
    saved = json.loads((SAVED / "resources-result.json").read_text("utf-8"))
    assert float(schedule.makespan) == pytest.approx(saved["makespan"])
    assert cpsched.check_schedule(MOULDING, schedule) == []
