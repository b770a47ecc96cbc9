"""`module:function` names an algorithm in the current folder, with nothing installed."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import cpsched
from tests.studies.processes import ROOT, saved_rows

MODULE = """\
print("while importing")

def serial(instance):
    from neighbour import Schedule
    print("while running")
    return Schedule.from_runs(instance, [[[name] for name in instance.names]])

def faulty(instance):
    return instance.durations[99]

number = 3
"""
SIX = cpsched.Instance([5] * 6, 10, 2)
SERIAL = 6 * 5 + 5 * 2


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())
    Path("mine.py").write_text(MODULE)
    Path("neighbour.py").write_text("from cpsched import Schedule")
    cpsched.write(SIX, "six.json")
    yield
    for module in "mine", "neighbour":
        sys.modules.pop(module, None)


def answer(line, status=0):
    """With -P, as for the installed command, Python itself does not search the current folder."""
    command = [sys.executable, "-P", "-m", "cpsched", *line.split(), "--json"]
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=100)
    assert done.returncode == status, done.stderr
    return json.loads(done.stdout)


def test_verify_and_worst_case_run_it_and_keep_its_printing_out_of_their_json():
    assert answer("verify six.json --algorithm mine:serial --claim 2", 1)["value"] == SERIAL
    worst = answer("worst-case --beta 0 --time-limit 0.1 --algorithm mine.py:serial")
    assert worst["value"] == sum(worst["instance"]["jobs"])


def test_a_studys_workers_find_it():
    Path("theirs.py").write_text(MODULE)
    answer("study six.json --algorithm mine:serial --compare theirs:serial,h --workers 2 -o a.csv")
    (row,) = saved_rows(Path("a.csv"))
    values = [int(row[key]) for key in ("value", "theirs:serial_value", "algorithm_h_value")]
    assert values == [SERIAL, SERIAL, 22]


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("absent:serial", "No module named 'absent'"),
        ("mine:absent", "no attribute 'absent'"),
        ("mine:number", "is no function"),
        ("mine:", "is no function"),
        ("a/b:c", "cannot load 'a/b:c' as module:function"),
        ("mine", "or module:function"),
    ],
)
def test_a_wrong_name_is_refused_before_any_work(name, cause):
    for option in "algorithm", "compare":
        with pytest.raises(cpsched.InputError, match=cause):
            cpsched.study(SIX, "rows.csv", **{option: name})
    assert not Path("rows.csv").exists()


def test_a_fault_is_named_with_its_line():
    with pytest.raises(cpsched.CheckError, match=r"IndexError.* at mine\.py, line 9$"):
        cpsched.verify(SIX, algorithm="mine:faulty")
    assert sys.path.index(os.getcwd()) == len(sys.path) - 1  # where it hides no library
