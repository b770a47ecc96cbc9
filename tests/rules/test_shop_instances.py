"""Shops as instances: what is accepted, what is refused, and their JSON."""

import json
from fractions import Fraction
from random import Random

import pytest

import cpsched
from cpsched import InputError, Instance, Job, Machine
from tests.shops.exhaustive import random_shop

DAY_SHIFT = {"every": 24, "open": [[6, 14]]}


def test_a_document_undoes_to_dict_also_through_a_file(tmp_path):
    for seed in range(200):
        shop = random_shop(Random(seed), format=2 + seed % 2, deadlines=True)
        assert Instance.from_dict(json.loads(json.dumps(shop.to_dict()))) == shop
        cpsched.write(shop, tmp_path / "shop.json")
        assert cpsched.read(tmp_path / "shop.json") == shop


def test_numbers_whose_digits_never_end_come_back_exactly():
    third = Fraction(1, 3)
    jobs = [Job("1:20", "gear", release=third, due="2:10", weight=Fraction(1, 7))]
    mill = Machine("Mill", wear=third, speed=Fraction(2, 11), closed=[(third, 1)])
    shop = Instance(jobs, 8, third, [mill], shifts={"every": 24, "open": [["6:20", 22]]})
    assert Instance.from_dict(shop.to_dict()) == shop


def test_rules_tell_instances_apart():
    shops = [
        Instance([5, 4], 8, 1),
        Instance([5, Job(4, due=3)], 8, 1),
        Instance([5, 4], 8, 1, crews=1),
        Instance([5, 4], 8, 1, [Machine(), Machine(wear=1)]),
        Instance([5, 4], 8, 1, [Machine(), Machine(max_run=None)]),
    ]
    assert len(set(shops)) == len(shops)
    assert [shop.to_dict().get("format", 1) for shop in shops] == [1, 2, 2, 2, 2]


def test_defaults_make_the_bare_problem():
    shop = Instance([Job(5), Job(4)], 8, 1, [Machine(), Machine()], policy="flexible", closed=[])
    assert shop == Instance([5, 4], 8, 1)
    assert (shop.machines, shop.jobs) == (2, {"1": 5, "2": 4})
    assert cpsched.solve(shop).to_dict()["format"] == 1


def test_without_max_run_no_machine_is_maintained():
    result = cpsched.solve(Instance([9, 8, 7, 6, 5, 4, 3], machines=3))
    assert (result.status, result.makespan, len(result.schedule.events)) == ("optimal", 14, 7)
    assert cpsched.verify(Instance([3, 3, 2, 2, 2])).verdict == "holds"


@pytest.mark.parametrize(
    ("jobs", "rules", "message"),
    [
        (
            [Job(1, "a", after="b"), Job(1, "b", after="a")],
            {},
            "job 'a' after job 'b' after job 'a'",
        ),
        ([Job(1, after=["7"])], {}, "job 1: unknown job '7' in after"),
        ([Job(1, "a", machines=["Mill"])], {}, "job 'a': unknown machine 'Mill'"),
        ([Job(1, machines=[3])], {}, "unknown machine 3; the machines are 1 to 2"),
        ([Job(1, machines=[])], {}, "could run nowhere"),
        ([Job(1, release=-1)], {}, "job 1: release must not be negative"),
        ([Job(1, weight="heavy")], {}, "job 1: weight is not a number"),
        ([Job(1, "a"), Job(1, "a")], {}, "the job name 'a' is repeated"),
        ({"a": Job(1, "b")}, {}, "job 'a' is also named 'b'"),
        (
            [9],
            {"shifts": DAY_SHIFT},
            r"job 1: the duration 9 is longer than the longest open span \(8\)",
        ),
        ([6], {"machines": [Machine(speed=0.5)]}, r"longer than max_run \(10\) allows at speed"),
        ([Job(11, machines=1)], {"machines": [Machine(), Machine(max_run=20)]}, "on machine 1"),
        (
            [8],
            {"policy": "fixed", "maintenance": 14, "shifts": DAY_SHIFT},
            "open span within a run",
        ),
        ([6, 6], {"maintenance": 9, "shifts": DAY_SHIFT}, "machine 1: .* fits no open span"),
        ([1], {"machines": [Machine("a"), Machine("a")]}, "the machine name 'a' is repeated"),
        ([1], {"machines": [Machine(speed=0)]}, "machine 1: speed must be above 0"),
        ([1], {"policy": "window", "min_run": 11}, "min_run .* is above max_run"),
        ([1], {"min_run": 3}, "min_run needs the policy window"),
        ([1], {"policy": "fixed", "crews": 1}, "crews cannot be combined"),
        ([1], {"policy": "weekly"}, "policy must be one of"),
        ([1], {"maintenance": None}, "maintenance is missing"),
        ([1], {"closed": [3, 4]}, r"closed must be a list of \[from, to\] pairs"),
        ([1], {"closed": [[4, 3]]}, "must end after it starts"),
        ([1], {"shifts": [[6, 22]]}, "shifts must look like"),
        ([Job(1, release=10**12)], {"policy": "fixed"}, "a plan could need over"),
        ([10**7] * 40, {"resumable": True}, "a plan could need over 2,000,000 runs"),
        (
            [1],
            {"machines": [Machine(speed=k + 1) for k in range(300)]},
            "speeds give times of over 100 digits",
        ),
        ([Job()], {}, "job 1: the duration is missing"),
        ([Job(durations={1: 2}, machines=[2])], {}, "no duration on any of its machines"),
        ([Job(durations={"Mill": 2})], {}, "job 1: unknown machine 'Mill'"),
        ([Job(durations=[2, 3])], {}, "durations must look like"),
        ([Job(durations={1: 11, 2: 12})], {}, r"duration 11 is longer than max_run \(10\) on"),
        (
            [Job(durations={"a": 1, "b": 2})],
            {"machines": [Machine(groups=["a", "b"])]},
            "give machine 1 different times",
        ),
        ([1], {"machines": [Machine("a"), Machine(groups="a")]}, "both a machine and a group"),
        ([Job(1, family=" ")], {}, "job 1: family must be a text"),
        ([1], {"setups": {"a": 2}}, "setups must look like"),
        ([1], {"setups": {"a": {"b": -1}}}, "from 'a' to 'b' in setups must not be negative"),
        ([Job(1, setup=9)], {"shifts": DAY_SHIFT}, r"job 1: .* setup after no family \(9\) is"),
        (
            [Job(1, family="a"), Job(1, family="b")],
            {"shifts": DAY_SHIFT, "setups": {"a": {"b": 9}}},
            "job 2: on machine 1, its setup after family 'a' .* keep the job off that machine",
        ),
        ([Job(7, setup=2)], {"shifts": DAY_SHIFT, "policy": "window"}, "do not fit one open span"),
    ],
)
def test_what_has_no_schedule_or_no_meaning_is_refused(jobs, rules, message):
    with pytest.raises(InputError, match=message):
        Instance(jobs, **{"max_run": 10, "maintenance": 2} | rules)


def test_an_unreadable_rule_is_ignored_with_a_warning_unless_the_format_is_2():
    jobs = [{"duration": 5, "due": "Friday"}, {"duration": 4, "release": 3}]
    document = {"max_run": 8, "maintenance": 1, "jobs": jobs, "shifts": "nights"}
    with pytest.warns(UserWarning, match="is ignored") as caught:
        assert Instance.from_dict(document) == Instance([5, Job(4, release=3)], 8, 1)
    assert len(caught) == 2
    with pytest.raises(InputError, match="shifts must look like"):
        Instance.from_dict(document | {"format": 2})


def test_only_a_new_rule_makes_format_3():
    plain = Machine(unattended=False, setups=None, after_maintenance=None, groups=[])
    assert Instance([Job(5, setup=0, durations={})], 8, 1, [plain], setups={}).format == 1
    shops = [
        *(Instance([Job(1, **{rule: 1})]) for rule in ("family", "setup", "deadline")),
        Instance([Job(durations={1: 1})]),
        Instance([1], machines=[Machine(groups="G")]),
        Instance([1], unattended=True),
    ]
    assert {saved.to_dict()["format"] for saved in (*shops, *map(cpsched.solve, shops))} == {3}


@pytest.mark.parametrize("head", [{}, {"format": 1}, {"format": 2}])
def test_an_earlier_format_keeps_passing_over_the_keys_of_a_later_one(head):
    jobs = [{"duration": 5, "deadline": 1, "setup": "by hand", "family": []}]
    with pytest.warns(UserWarning, match='is ignored; it needs "format": 3'):
        shop = Instance.from_dict(head | {"jobs": jobs, "machines": [{"groups": 7}], "setups": 3})
    assert shop == Instance([5], machines=1)


def test_a_job_is_kept_off_a_machine_where_no_setup_of_it_fits():
    machines = [Machine(shifts=DAY_SHIFT), Machine()]
    assert Instance([Job(1, setup=9)], machines=machines).shop_problem.allowed == [[1]]


def test_a_job_with_only_durations_shows_the_least_and_is_saved_without_one():
    shop = Instance([Job(name="gear", durations={1: 6, 3: 4})], machines=3)
    assert shop.jobs == {"gear": 4}
    assert shop.to_dict()["jobs"] == [{"name": "gear", "durations": {"1": 6, "3": 4}}]


def test_jobs_that_follow_the_same_ones_share_one_list():
    first = tuple(range(1, 301))
    shop = Instance([1] * 300 + [Job(1, after=first)] * 300).shop_problem
    for each in shop, shop.part(range(100, 600)):
        assert len({id(jobs) for jobs in each.after if jobs}) == 1


def test_an_unknown_key_is_named_with_the_nearest_known_one():
    with pytest.warns(UserWarning, match="""'machnes' is ignored; did you mean "machines"?"""):
        Instance.from_dict({"max_run": 8, "maintenance": 1, "jobs": [1], "machnes": 3})


@pytest.mark.parametrize(
    "use",
    [
        cpsched.algorithm_h,
        cpsched.verify,
        cpsched.first_fit_decreasing,
        *(
            lambda instance, name=name: cpsched.solve(instance, name)
            for name in ("h", "assignment", "arc-flow")
        ),
    ],
)
def test_what_is_defined_for_the_bare_problem_names_the_rule_that_it_lacks(use):
    with pytest.raises(InputError, match=r"bare problem only.* release on job 'gear'"):
        use(Instance([5, Job(4, "gear", release=2)], 8, 1))
