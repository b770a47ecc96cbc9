"""Resources and fixtures as rules: their values, their JSON, their ticks and their checks."""

import pytest

from cpsched import InputError, Instance, Job, Machine, Schedule, check_schedule
from cpsched.checker.usage import resource_use
from cpsched.errors import JobError
from cpsched.rules.resource_ticks import JOB, MAINTENANCE, SETUP
from cpsched.schedule import Event, Replanned

DAY = {"every": 24, "open": [[6, 14]]}
SETTER = {"count": 1, "during": ["setup", "maintenance"], "shifts": DAY}


def moulding_shop():
    return Instance(
        [
            Job(6, "caps", family="M-12", setup=1, needs={"operators": {"big": 2, "P3": 3}}),
            Job(2, "lids", family="M-12", setup=1, needs={"operators": 2, "setter": 0}),
        ],
        max_run=7,
        maintenance=1,
        machines=[Machine("P1", groups=["big"]), Machine("P2", needs=None), Machine("P3")],
        resources={"operators": 3, "setter": SETTER},
        needs={"setter": 1},
        fixtures=1,
    )


def test_json_is_format_4_and_gives_the_shop_back():
    document = moulding_shop().to_dict()
    assert document["format"] == 4
    assert document["resources"] == {"operators": 3, "setter": SETTER}
    assert document["jobs"][0]["needs"] == {"operators": {"P1": 2, "P3": 3}}
    assert Instance.from_dict(document) == moulding_shop()


def test_a_machines_needs_replace_the_shops_and_a_jobs_replace_those_one_by_one():
    shop = moulding_shop().shop_problem
    assert [shop.needs_of(JOB, at, 0) for at in range(3)] == [[(0, 2)], [], [(0, 3)]]
    assert [shop.needs_of(SETUP, at, 0) for at in range(3)] == [[(1, 1)], [], [(1, 1)]]
    assert [shop.needs_of(MAINTENANCE, at) for at in range(3)] == [[(1, 1)], [], [(1, 1)]]
    assert (shop.needs_of(JOB, 1, 1), shop.needs_of(SETUP, 0, 1)) == ([(0, 2)], [])
    assert shop.fixtures == [2, 2]


def test_what_cannot_bind_is_left_out_of_the_ticks():
    jobs = [Job(3, family=family, setup=1, needs={"hands": 1}) for family in "AAAB"]
    plenty = Instance(jobs, resources={"hands": 2, "crane": 1}, fixtures={"A": 2, "B": 1})
    assert plenty.shop_problem.features == {"families", "setup_times"}
    slow_to_keep = Instance(jobs, resources={"hands": 2}, fixtures=2, setups={"A": {"A": 2}})
    assert slow_to_keep.shop_problem.fixtures == [0, 0, 0, None]


@pytest.mark.parametrize(
    ("needs", "fault"),
    [
        ({"hand": 1}, "unknown resource 'hand' in needs; the resources are 'hands'"),
        ({"hands": 3}, "needs asks for 3 of resource 'hands', whose count is only 2"),
        ({"hands": {2: 3}}, "asks for 3 of resource 'hands'"),
        ({"hands": 0.5}, "the amount of resource 'hands' must be a whole number"),
        ("hands", "needs must look like"),
    ],
)
def test_a_bad_need_names_its_job_and_its_rule(needs, fault):
    with pytest.raises(JobError, match=f"job 'b': .*{fault}") as raised:
        Instance({"a": 1, "b": Job(1, needs=needs)}, resources={"hands": 2})
    assert (raised.value.position, raised.value.rule) == (1, "needs")


@pytest.mark.parametrize(
    ("rules", "fault"),
    [
        ({"needs": {"setter": 1}}, "unknown resource 'setter' in needs; the shop has no resources"),
        ({"machines": [Machine("P", needs={"x": 1})]}, "machine 'P': unknown resource 'x'"),
        ({"resources": {"x": 0}}, "the count of resource 'x'"),
        ({"resources": {"x": {"during": "job"}}}, "resource 'x' has no count"),
        ({"resources": {"x": {"count": 1, "shift": DAY}}}, "unknown key 'shift'"),
        ({"resources": {"x": {"count": 1, "during": ["lunch"]}}}, "must list some of job, setup"),
        ({"fixtures": {"A": 0}}, "fixtures of 'A'"),
        ({"fixtures": 1, "resumable": True}, "fixtures cannot be combined with resumable"),
        ({"resources": {"x": 1}, "resumable": True}, "resources cannot be combined with resumable"),
        ({"resources": {"x": SETTER}, "policy": "fixed"}, "'x' during maintenance cannot be"),
    ],
)
def test_bad_resources_are_refused(rules, fault):
    with pytest.raises(InputError, match=fault):
        Instance([1, 2], 5, 1, **rules)


def test_the_checker_adds_up_amounts_and_knows_a_resources_hours():
    jobs = {name: Job(time, needs={"hands": 2}) for name, time in {"a": 4, "b": 4, "c": 0}.items()}
    shop = Instance(jobs, resources={"hands": {"count": 3, "closed": [[9, 12]]}})

    def faults(start):
        events = [(1, JOB, "a", 0, 4), (2, JOB, "c", 1, 1), (2, JOB, "b", start, start + 4)]
        return check_schedule(shop, Schedule(events))

    assert faults(4) == faults(5) == faults(12) == []
    assert faults(3) == [
        "machine 2: job 'b' at 3 needs 2 of resource 'hands' and finds too few free: "
        "its count is 3, and machine 1 has 2 until 4"
    ]
    assert faults(6) == [
        "machine 2: job 'b' from 6 to 10 needs resource 'hands', "
        "and falls in the closed span from 9 to 12"
    ]


def test_a_kept_fixture_is_held_between_jobs_and_a_remounted_one_is_not():
    jobs = {name: Job(3, family="A", setup=2) for name in "abc"}
    first = [
        (1, SETUP, "a", 0, 2),
        (1, JOB, "a", 2, 5),
        (2, SETUP, "b", 5, 7),
        (2, JOB, "b", 7, 10),
    ]
    kept = Schedule([*first, (1, JOB, "c", 12, 15)])
    remounted = Schedule([*first, (1, SETUP, "c", 10, 12), (1, JOB, "c", 12, 15)])
    one, unlimited = Instance(jobs, fixtures=1), Instance(jobs)
    assert check_schedule(one, remounted) == check_schedule(unlimited, kept) == []
    assert check_schedule(Instance(jobs, fixtures=2), kept) == []
    assert "holds one of the fixtures of family 'A' from 5" in check_schedule(one, kept)[0]
    assert "needs no setup" in check_schedule(unlimited, remounted)[0]
    [(fixtures, holds)] = resource_use(one, kept)
    assert fixtures.name == "A"
    assert [(hold.event.job, *hold[:2]) for hold in holds] == [
        ("a", 0, 5),
        ("b", 5, 10),
        ("c", 5, 15),
    ]


def test_history_stands_as_written_but_counts_against_what_follows():
    shop = Instance([4, 4, 4], machines=3, resources={"hands": 1}, needs={"hands": 1})
    history = [Event(1, JOB, "1", 0, 4), Event(2, JOB, "2", 1, 5)]
    assert check_schedule(shop, Replanned([*history, Event(3, JOB, "3", 5, 9)], 2, {})) == []
    assert len(check_schedule(shop, Replanned([*history, Event(3, JOB, "3", 4, 8)], 2, {}))) == 1


def in_shifts(*during, every=24, spans=((6, 14),)):
    return {"count": 1, "during": during, "shifts": {"every": every, "open": spans}}


def test_a_job_is_kept_off_a_machine_that_is_never_open_long_enough_with_its_resources():
    machines = [Machine(shifts={"every": 24, "open": [span]}) for span in ([12, 20], [5, 13])]
    rules = {"resources": {"hands": in_shifts(JOB)}, "needs": {"hands": 1}}
    jobs = [2, 3, Job(8, needs={"hands": 0})]
    allowed = Instance(jobs, machines=machines, **rules).shop_problem.allowed
    assert list(map(list, allowed)) == [[0, 1], [1], [0, 1]]
    with pytest.raises(JobError, match=r"job 1: .* fits no open span .* with resource 'hands'"):
        Instance([8], machines=machines, **rules)
    unattended = Instance([8], machines=machines, unattended=True, **rules)
    assert list(unattended.shop_problem.allowed[0]) == [1]


def test_periods_that_differ_meet_now_and_then():
    rules = {"needs": {"hands": 1}, "shifts": {"every": 10, "open": [[0, 4]]}}
    assert Instance([4], resources={"hands": in_shifts(JOB, every=7, spans=[[1, 5]])}, **rules)
    with pytest.raises(JobError, match="fits no open span"):
        Instance([4], resources={"hands": in_shifts(JOB, every=8, spans=[[1, 5]])}, **rules)
    with pytest.raises(InputError, match="give them a common period"):
        Instance([4], resources={"hands": in_shifts(JOB, every=24.00001)}, **rules)


def test_setups_and_maintenances_must_fit_their_resources_shifts():
    rules = {"resources": {"setter": SETTER}, "needs": {"setter": 1}}
    with pytest.raises(InputError, match=r"maintenance \(9\), which fits no open span .* 'setter'"):
        Instance([5, 5, 5], 6, 9, **rules)
    jobs = [Job(1, family="A", setup=9)]
    mounted = [Machine(family="A")]
    assert Instance(jobs, machines=mounted, **rules)
    with pytest.raises(JobError, match=r"setup after family 'A' \(9\) fits no open span"):
        Instance(jobs, machines=mounted, fixtures=1, **rules)


def test_under_the_clock_a_setup_and_its_job_each_keep_their_own_hours_within_one_run():
    rules = {"resources": {"setter": in_shifts(SETUP)}, "needs": {"setter": 1}, "policy": "fixed"}
    assert Instance([Job(12, setup=2)], 20, 4, **rules)
    with pytest.raises(JobError, match=r"and the job fit no open span .* within a run"):
        Instance([Job(13, setup=2)], 20, 4, **rules)
    assert Instance([Job(13, setup=2)], 20, 3, **rules)
