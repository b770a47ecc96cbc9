import csv

import openpyxl
import pytest

import cpsched
from cpsched import InputError, Instance, Job, Machine, Result, Schedule

SHOP = Instance(
    [Job(6, "gear", release=10, due=15)],
    4,
    1,
    [Machine("=Mill", closed=[[5, 7]]), Machine("Säge")],
    policy="fixed",
    resumable=True,
    notes={"=Customer": ["@Dairy"], "Start": ["soon"]},
)
EVENTS = [
    (1, "maintenance", None, 4, 5),
    (1, "maintenance", None, 9, 10),
    (1, "job", "gear", 10, 14),
    (1, "maintenance", None, 14, 15),
    (1, "job", "gear", 15, 17),
]
RESULT = Result(SHOP, Schedule(EVENTS), 2, "by hand", "auto", 0, "tardiness")


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx", "plan.json"])
@pytest.mark.parametrize("instance", [SHOP, None])
@pytest.mark.filterwarnings("error")
def test_cut_jobs_and_empty_runs_read_back(tmp_path, name, instance):
    assert cpsched.check_schedule(SHOP, RESULT.schedule) == []
    cpsched.write(RESULT, tmp_path / name)
    assert cpsched.read_schedule(tmp_path / name, instance) == RESULT.schedule


def test_what_a_plan_shows(tmp_path):
    cpsched.write(RESULT, tmp_path / "plan.csv")
    rows = list(csv.reader((tmp_path / "plan.csv").read_text("utf-8-sig").splitlines()))
    assert rows[0][6:-1] == ["machine_name", "due", "late", "'=Customer", "listed Start"]
    assert rows[2][:5] == ["1", "closed", "", "5", "7"]
    assert [row[6:] for row in rows if row[2] == "gear"] == [
        ["'=Mill", "15", "", "'@Dairy", "soon", "machine 1"],
        ["'=Mill", "15", "2", "'@Dairy", "soon", "machine 1"],
    ]
    cpsched.write(RESULT, tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert "f" not in {cell.data_type for sheet in book for row in sheet for cell in row}
    summary = dict(book["Summary"].values)
    assert (summary["tardiness"], summary["lower bound"], summary["late jobs"]) == (2, 2, 1)


def test_an_edited_plan_may_name_its_machines(saved):
    def machine(cells):
        path = saved(f"machine,job,start,end,machine_name\n{cells}\n")
        return cpsched.read_schedule(path, SHOP).events[0].machine

    assert machine("säge,gear,0,6,'=Mill") == 2
    with pytest.warns(UserWarning, match=r"cell E2.*only the column machine is read"):
        assert machine("1,gear,0,6,Säge") == 1
    with pytest.raises(InputError, match=r"cell A2.*unknown machine 'Drill'"):
        machine("Drill,gear,0,6,")
