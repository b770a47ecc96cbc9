"""A lag, from its definition to the checker, the spreadsheet, replans and the plug-in."""

import pytest
from ortools.sat.python import cp_model

import cpsched
from cpsched import Event, InputError, Instance, Job, Schedule, check_schedule

ROUTED = Instance([Job(2, "a"), Job(1, "b", after=["a"], lag=5), Job(4, "c")], machines=1)


def plan(**starts):
    ends = {job: start + ROUTED.jobs[job] for job, start in starts.items()}
    return Schedule([Event(1, "job", job, start, ends[job]) for job, start in starts.items()])


def test_only_a_lag_makes_format_4():
    assert ROUTED.format == cpsched.solve(ROUTED).to_dict()["format"] == 4
    assert Instance.from_dict(ROUTED.to_dict()) == ROUTED
    shop = Instance([Job(2, "a", due=1), Job(1, "b", after=["a"], lag=0)])
    late = cpsched.solve(shop, objective="late-jobs")
    assert (shop.format, late.format, cpsched.replan(shop, late.schedule, 1).format) == (2, 3, 3)
    with pytest.warns(UserWarning, match='"format": 4'):
        assert Instance.from_dict(ROUTED.to_dict() | {"format": 3}).format == 2


def test_a_negative_lag_is_refused_and_one_with_no_predecessor_delays_nothing():
    with pytest.raises(InputError, match=r"'b'.*lag"):
        Instance([Job(2, "a"), Job(1, "b", after=["a"], lag=-1)])
    assert cpsched.solve(Instance([Job(2, lag=9)])).makespan == 2


def test_the_checker_names_a_lag_that_is_cut_short():
    assert check_schedule(ROUTED, plan(a=0, c=2, b=7)) == []
    assert check_schedule(ROUTED, plan(a=0, c=2, b=6)) == [
        "job 'b' starts at 6, but must come its lag of 5 after job 'a', which ends at 2"
    ]


def test_a_lag_runs_through_closed_time_and_holds_the_setup():
    jobs = [Job(2, "a"), Job(1, "b", after=["a"], lag=6.5, setup=1)]
    assert cpsched.solve(Instance(jobs, machines=1, closed=[[2, 7]])).makespan == 9.5


def test_an_overrun_moves_the_end_of_the_lag_in_the_repair():
    events = [Event(1, "job", "a", 0, 4), *plan(c=2, b=7).events]
    with pytest.warns(UserWarning, match="cannot have begun"):
        result = cpsched.replan(ROUTED, Schedule(events), 3, time_limit=0)
    assert [event.start for event in result.schedule.events] == [0, 4, 9]
    with pytest.warns(UserWarning, match="within its lag"):
        assert cpsched.replan(ROUTED, plan(a=0, b=2, c=3), 3).makespan == 7


def test_the_column_is_read_with_constraints_if_there_are_predecessors(tmp_path):
    (path := tmp_path / "jobs.csv").write_text("Job,Duration,After,Lag\na,2,,\nb,1,a,5\nc,4,,\n")
    assert cpsched.read(path, "none", machines=1, constraints=True) == ROUTED
    assert cpsched.read(path, "none").format < 4
    for text in "Job,Duration,Lag\na,2,5\n", "Job,Duration,After,Lag\na,2,,\nb,1,a,long\n":
        path.write_text(text)
        notices = []
        assert cpsched.read(path, "none", constraints=True, on_notice=notices.append).format < 4
        assert "left out 'Lag', which cannot be read" in str(notices[0])


def test_the_plug_in_keeps_a_lag_but_adds_none_to_the_users_precedence():
    shop = cpsched.add_to_model(model := cp_model.CpModel(), ROUTED)
    model.add(shop.jobs["b"].start >= shop.jobs["c"].end)
    model.minimize(shop.makespan)
    outcome = shop.solve(workers=1)
    assert (outcome.status, outcome.schedule.makespan) == ("optimal", 8)
