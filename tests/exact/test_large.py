"""Grouped durations, and the second process."""

import subprocess
from random import Random

import pytest

from cpsched import Instance, solve
from cpsched.base.budget import Budget
from cpsched.base.settings import Settings
from cpsched.exact import stages
from cpsched.exact.lp.grouping import bound_in_groups, pack_in_groups
from cpsched.exact.packer import Packer
from cpsched.exact.parameters import PackingParameters
from cpsched.solve.bare import checked_schedule
from tests.exact import mixed_reference
from tests.exact.support import poor_start
from tests.exact.test_packer import assert_sound, packer_for
from tests.exhaustive import optimum, tight_instances


def test_grouping_gives_valid_bounds_and_plans(count=200, seed=12):
    stronger = 0
    for instance in tight_instances(count, seed):
        search = poor_start(instance)
        lower = search.incumbent.lower
        pack_in_groups(search, 4)
        bound_in_groups(search, 5)
        makespan = checked_schedule(instance, search.incumbent.best).makespan
        assert search.incumbent.lower <= optimum(instance) <= makespan
        stronger += search.incumbent.lower > lower
    assert stronger > 3


def test_grouping_on_machines_that_differ(count=20, seed=13):
    for case in mixed_reference.random_cases(count, seed):
        packer = packer_for(case)
        if packer._search:
            pack_in_groups(packer._search, 3)
            bound_in_groups(packer._search, 3)
            assert_sound(case, packer.incumbent)


def test_thousands_of_durations_come_close_to_the_bound():
    rng = Random(0)
    instance = Instance([rng.randint(20_000, 50_000) for _ in range(5000)], 100_000, 20_000)
    result = solve(instance, workers=1, callback=lambda now: now.makespan < 1.003 * now.lower_bound)
    assert result.makespan < 1.003 * result.lower_bound


@pytest.fixture
def children(monkeypatch):
    """The first process only waits, so whatever is found comes from the second."""

    def wait(search):
        while True:
            yield search.budget.check

    def start(*arguments, **options):
        started.append(popen(*arguments, **options))
        return started[-1]

    started, popen = [], subprocess.Popen
    monkeypatch.setitem(stages.STAGES, "auto", wait)
    monkeypatch.setattr(PackingParameters, "portfolio_delay", 0)
    monkeypatch.setattr(subprocess, "Popen", start)
    return started


def test_the_second_process_settles_a_solve_and_is_ended(children):
    instance = Instance([2, 6, 6, 6, 7, 7], 10, 2)
    result = solve(instance, workers=2)
    assert result.lower_bound == result.makespan == optimum(instance)
    assert [child.poll() is None for child in children] == [False]


def test_the_second_process_knows_the_machines(children):
    cases = mixed_reference.random_cases(50, 3)
    case = next(case for case in cases if not (case.relaxed or packer_for(case).incumbent.settled))
    packer = Packer(*case, Budget(60), Settings.checked(None, 2, 0, 0.01))
    packer.finish()
    assert assert_sound(case, packer.incumbent) == (True, True)


def test_a_process_that_cannot_start_does_no_harm(monkeypatch, tmp_path):
    monkeypatch.setattr(PackingParameters, "portfolio_delay", 0)
    monkeypatch.setattr("sys.executable", str(tmp_path / "python"))
    assert solve(Instance([2, 6, 6, 6, 7, 7], 10, 2), workers=2).status == "optimal"


def test_one_worker_starts_no_process(children):
    result = solve(Instance([2, 6, 6, 6, 7, 7], 10, 2), time_limit=0.05, workers=1)
    assert result.status == "feasible"
    assert not children
