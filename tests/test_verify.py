import json
import math
from dataclasses import replace
from fractions import Fraction

import pytest

from cpsched import CheckError, InputError, Instance, Job, Machine, solve, verify
from cpsched.exact.bounds.run_count import RunCounts
from tests.exhaustive import optimum, tight_instances
from tests.shops.exhaustive import optimum as shop_optimum

SIX = Instance([5] * 6, 10, 2)


def test_the_tight_example():
    report = verify(SIX).to_dict()
    assert (report["h_makespan"], report["optimum"], report["verdict"]) == (22, 17, "holds")
    assert report["ratio_min"] == report["ratio_max"] == report["ratio_bound"] == 22 / 17
    assert report["second_opinion"].endswith("agrees")


def test_verdicts_against_exhaustive_search():
    for instance in tight_instances(25, seed=8, jobs=(4, 7)):
        check = verify(instance, workers=1)
        assert check.ratio_max == Fraction(check.h_makespan, optimum(instance))
        assert check.verdict == ("holds" if instance.machines == 2 else None)


def test_an_unproven_optimum_gives_an_interval():
    check = verify(Instance([2, 5, 6, 6, 6, 7], 10, 2), time_limit=0)
    assert (check.optimum, check.ratio_min, check.ratio_max) == (None, 1, Fraction(21, 19))
    weaker = replace(check, result=replace(check.result, lower_bound=16))
    assert (check.verdict, weaker.verdict) == ("holds", "undecided")


def test_a_ratio_above_the_guarantee_is_a_violation():
    worse = verify(Instance([5] * 6, 10, 3), second_opinion=False).h_schedule
    assert replace(verify(SIX, second_opinion=False), h_schedule=worse).verdict == "violated"


def test_the_second_opinion_exposes_a_false_bound(monkeypatch):
    monkeypatch.setattr(RunCounts, "bound", lambda *_: 22)
    with pytest.raises(CheckError, match="the solvers disagree"):
        verify(SIX)


def test_only_a_chosen_algorithm_adds_keys():
    default, chosen = (
        verify(SIX, algorithm=algorithm, second_opinion=False) for algorithm in (None, "balanced")
    )
    added = chosen.to_dict().keys() - default.to_dict().keys()
    assert added == {"algorithm", "value", "objective", "claim"}
    assert (default.algorithm, default.value) == ("h", 22)
    assert (chosen.algorithm, chosen.value, chosen.verdict) == ("balanced", 17, "holds")


def test_a_function_has_no_guarantee_whatever_its_name():
    def lpt(instance):
        return solve(instance, "lpt").schedule

    graham = Instance([3, 3, 2, 2, 2])
    ours, theirs = (
        verify(graham, algorithm=algorithm, second_opinion=False) for algorithm in ("lpt", lpt)
    )
    assert ours.ratio_max == ours.ratio_bound == theirs.ratio_max == Fraction(7, 6)
    assert (ours.verdict, theirs.algorithm, theirs.verdict) == ("holds", "lpt", None)


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        (22 / 17, "holds"),
        (1.294117, "violated"),
        (lambda beta: (4 + 2 * float(beta)) / (3 + 2 * float(beta)), "holds"),
        ("(4 + 2β)/(3 + 2*beta)", "holds"),
        ("max(1.25, 1 + beta)", "violated"),
        (Fraction(22, 17) - Fraction(1, 10**20), "violated"),
    ],
)
def test_a_claim_replaces_the_guarantee(claim, verdict):
    assert verify(SIX, claim=claim, second_opinion=False).verdict == verdict


@pytest.mark.parametrize(
    "claim", [0.9, "x", "2**beta", "'2'", "1/(5*beta - 1)", float("nan"), lambda _: None, [2], True]
)
def test_a_bad_claim_is_named(claim):
    with pytest.raises(InputError, match="claim"):
        verify(SIX, claim=claim)


def test_a_reference_of_zero():
    shop = Instance([Job(1, due=1), Job(5, due=6)], machines=1)
    late, on_time = (
        verify(shop, algorithm=rule, objective="tardiness", claim=100) for rule in ("lpt", "spt")
    )
    assert (late.value, late.optimum, late.ratio_min, late.verdict) == (5, 0, math.inf, "violated")
    assert json.loads(json.dumps(late.to_dict(), allow_nan=False))["ratio_max"] is None
    assert (on_time.ratio_max, on_time.verdict) == (1, "holds")


ONE_FREE = [Machine(max_run=None), Machine()]


@pytest.mark.parametrize(
    ("rules", "algorithm", "objective", "bound"),
    [
        ({"machines": 1, "policy": "fixed"}, "lpt", "makespan", 2),
        ({"machines": ONE_FREE, "policy": "fixed"}, "lpt", "makespan", Fraction(3, 2)),
        ({"machines": ONE_FREE, "policy": "fixed"}, "list", "makespan", 2),
        ({}, "spt", "completion", Fraction(7, 5)),
        ({"policy": "fixed"}, "lpt", "makespan", None),
        ({"machines": [Machine(wear=1)], "policy": "fixed"}, "lpt", "makespan", None),
        ({"machines": 3}, "spt", "completion", None),
        ({}, "h", "completion", None),
    ],
)
def test_a_published_bound_applies_to_its_own_problem_only(rules, algorithm, objective, bound):
    shop = Instance([6, 5, 5, 4], 10, 2, **rules)
    check = verify(shop, algorithm=algorithm, objective=objective)
    assert (check.ratio_bound, check.verdict) == (bound, bound and "holds")
    assert check.ratio_max == Fraction(check.value, shop_optimum(shop, objective))


def test_weights_void_the_bound_of_spt():
    shop = Instance([1, 1, Job(2, weight=100)], 10, 0)
    assert verify(shop, algorithm="spt", objective="completion").verdict is None


def test_a_schedule_that_misses_a_deadline_has_no_ratio():
    shop = Instance([5, Job(1, deadline=1)], machines=1)
    assert verify(shop, time_limit=0.1, algorithm="spt").value == 6
    with pytest.raises(InputError, match=r"LPT has no ratio here, .* after its deadline at 1"):
        verify(shop, algorithm="lpt")


def test_ctrl_c_keeps_the_check_so_far():
    def interrupt(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as caught:
        verify(Instance([5] * 6, 10, 2), callback=interrupt)
    assert caught.value.verification.value == 22
