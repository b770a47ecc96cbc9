"""Stopped jobs, and histories that cannot have happened."""

import json
from fractions import Fraction
from pathlib import Path

import pytest
from click.testing import CliRunner

import cpsched
from cpsched import Instance, Job, Machine, check_schedule, replan
from cpsched.cli.main import main
from cpsched.schedule import Replanned
from tests.replan.test_replan import plan, rows

PAUSED = plan((1, "a", 0, 10), (1, "-", 10, 12), (1, "a", 12, 22))


def test_the_rest_of_a_job_waits_for_its_running_piece():
    shop = Instance({"a": 20}, 10, 2, [Machine(closed=[[13, 50]]), Machine()], resumable=True)
    result = replan(shop, PAUSED, 1)
    assert (result.status, result.value) == ("optimal", 20)
    at_once = Replanned(plan((1, "a", 0, 10), (2, "a", 1, 11)).events, 1, {})
    assert "still under way, until 10" in check_schedule(shop, at_once)[0]


def test_a_proof_names_the_pieces_that_it_holds_fixed():
    result = replan(Instance({"a": 20}, 10, 2, resumable=True), PAUSED, 1)
    assert result.value == 22 and "with the pieces of a as planned" in result.proof


@pytest.mark.parametrize("method", ["auto", "intervals"])
@pytest.mark.parametrize(("max_jobs", "makespan"), [(2, 9), (1, 19)])
def test_a_stopped_job_counts_once(method, max_jobs, makespan):
    machines = [Machine(closed=[[2, 3]])]
    shop = Instance({"a": 4, "b": 4}, 100, 10, machines, resumable=True, max_jobs=max_jobs)
    result = replan(shop, plan((1, "a", 0, 4), (1, "b", 4, 8)), 2, method)
    assert (result.status, result.value) == ("optimal", makespan)


@pytest.mark.parametrize(("on_a", "value"), [(3, Fraction(11, 3)), (97, 5)])
def test_the_rest_of_a_stopped_job_is_exact_or_said_not_to_be(on_a, value):
    machines = [Machine("A", closed=[[1, 999]]), Machine("B")]
    shop = Instance([Job(durations={"A": on_a, "B": 4})], machines=machines, resumable=True)
    result = replan(shop, plan((1, "1", 0, on_a)), 1)
    assert (result.status, result.value) == ("optimal", value)
    assert ("whole ticks (of 1)" in result.proof) == (on_a == 97)


@pytest.mark.parametrize(
    ("history", "resumable", "fault"),
    [
        ([(1, "a", 0, 4), (1, "b", 0, 3)], False, "overlaps job 'b' from 0 to 3 on machine 1"),
        ([(1, "a", 0, 4), (2, "a", 0, 4)], False, "job 'a' appears 2 times"),
        ([(1, "a", 0, 2), (2, "a", 1, 3)], True, "job 'a' has two pieces at once"),
        ([(1, "a", -5, -1)], False, "from -5 to -1 starts before the plan does"),
        ([(1, "a", 0, 4), (2, "b", 2, 5)], False, "starts before job 'a' has ended"),
        ([(2, "b", 2, 5), (1, "a", 20, 24)], False, "starts before job 'a' has ended"),
        ([(1, "a", 0, 1), (2, "b", 1, 4)], False, "starts before its release"),
    ],
)
def test_impossible_history_is_warned_of(history, resumable, fault):
    shop = Instance([Job(4, "a"), Job(3, "b", after=["a"], release=2)], resumable=resumable)
    with pytest.warns(UserWarning, match=fault):
        result = replan(shop, plan(*history), 9)
    with pytest.warns(UserWarning, match=fault):
        assert check_schedule(shop, result.schedule) == []


def test_impossible_history_is_never_optimal(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shop = Instance([5, 5], 10, 2)
    cpsched.write(shop, "shop.json")
    assert cpsched.solve(shop, certificate="proof.json").value == 5
    events = [{"machine": 1, "kind": "job", "job": job, "start": 0, "end": 5} for job in "12"]
    Path("plan.json").write_text(json.dumps({"now": 99, "events": events}))
    for flags, status in ("--certificate proof.json", 1), ("", 0):
        outcome = CliRunner().invoke(main, f"verify shop.json --schedule plan.json {flags}")
        assert (outcome.exit_code, "optimal" in outcome.stdout) == (status, False)
        assert "overlaps" in outcome.stderr


def test_a_running_job_that_the_list_has_lengthened():
    with pytest.warns(UserWarning, match="set its end in the plan to 6"):
        result = replan(Instance({"a": 6}), plan((1, "a", 0, 4)), 1)
    assert rows(result) == [(1, "a", 0, 4)]


def test_a_machine_that_is_gone_keeps_its_history():
    old = plan((1, "a", 0, 4), (2, "b", 0, 1), (2, "c", 1, 5), (2, "d", 5, 6))
    with pytest.warns(UserWarning, match="machine 2 of the plan is down or not in the shop"):
        result = replan(Instance({"a": 4, "b": 1, "c": 4, "d": 1}, machines=1), old, 2)
    assert (result.value, result.schedule.aborted) == (9, ((2, "aborted", "c", 1, 2),))
    assert [row for row in rows(result) if row[0] == 2] == [(2, "b", 0, 1)]
