"""Bad arguments from Python: each is an InputError that names its cause."""

import pytest

from cpsched import (
    InputError,
    Instance,
    Job,
    Machine,
    Schedule,
    check_schedule,
    plot_gantt,
    replan,
    solve,
    study,
    verify,
    write,
)

SIX = Instance([5] * 6, 10, 2)
PLAN = solve(SIX, "h").schedule
DOCUMENT = {"format": 2, "max_run": 9, "maintenance": 1, "jobs": [1]}


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Instance(7), "jobs must be a sequence or a mapping, not 7"),
        (lambda: Instance([1], unit="weeks"), "the unit must be one of"),
        (lambda: Instance([1], notes={"Customer": ["a", "b"]}), "one text for each job"),
        (lambda: Instance({" ": 1}), "job 1 has an empty name"),
        (lambda: Instance({"x" * 1001: 1}), "job 1 has a name of more than 1,000"),
        (lambda: Instance([1], machines=["Mill"]), "machine 1 must be a Machine"),
        (lambda: Instance([1], resumable="maybe"), "resumable must be true or false"),
        (lambda: Instance([1], shifts={"every": 24, "open": []}), "shifts has no open span"),
        (
            lambda: Instance([Job(durations={"A": 1, 1: 2})], machines=[Machine("A")]),
            "two times for machine 1",
        ),
        (lambda: Instance.from_dict(7), "must be a JSON object, not 7"),
        (lambda: Instance.from_dict(DOCUMENT | {"Jobs": [2]}), "differ only in case"),
        (lambda: Instance.from_dict(DOCUMENT | {"denominator": 0}), "denominator must be a whole"),
        (lambda: Instance.from_dict(DOCUMENT | {"jobs": [{"name": []}]}), "name must be text"),
        (
            lambda: Instance.from_dict(DOCUMENT | {"denominator": 3, "jobs": ["long"]}),
            "job 1: the duration is not a number",
        ),
        (lambda: Schedule([(1, "job")]), "event 1 must have machine, kind"),
        (lambda: Schedule([(1.5, "job", "a", 0, 1)]), "the machine must be a whole number"),
        (lambda: Schedule([(1, "lunch", "a", 0, 1)]), "the kind must be job, setup or"),
        (lambda: Schedule([(1, "job", None, 0, 1)]), "the job's name is missing"),
        (lambda: solve([5, 5]), "expected an Instance, not list"),
        (lambda: check_schedule(SIX, []), "expected a Schedule, not list"),
        (lambda: solve(SIX, "lpt", initial=PLAN), "cannot take an initial schedule"),
        (lambda: solve(SIX, "arc-flow", warm_start=False, initial=PLAN), "a cold run cannot"),
        (
            lambda: replan(Instance([5] * 6, 10, 2, policy="fixed"), PLAN, 10**9),
            "now is over 2,000,000 runs away",
        ),
        (lambda: verify(SIX, claim="1+" * 200 + "beta"), "cannot read the claim"),
        (lambda: study(SIX, compare={"=a": "lpt"}), "name must be plain text"),
        (lambda: study(SIX, executor=1, scheduler="here"), "an executor or a scheduler, not both"),
        (lambda: plot_gantt(SIX), "expected a result, schedule or verification"),
        (lambda: write([1], "plan.json"), "cannot write a list"),
        (lambda: write(PLAN, "plan.csv", start="2027-01-04"), "only a result can be given"),
    ],
)
def test_what_is_refused(call, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=message):
        call()
    assert not list(tmp_path.iterdir())
