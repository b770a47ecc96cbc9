"""Studies and searches of other algorithms than H, and of claims."""

import json
import math
from fractions import Fraction
from pathlib import Path
from random import Random

import pytest
from click.testing import CliRunner

import cpsched
from cpsched import CheckError, InputError, Instance, Job, Machine, study, verify, worst_case
from cpsched.base.budget import Budget
from cpsched.base.settings import Settings
from cpsched.cli.main import main
from cpsched.studies.adversary.annealing import InstanceAnnealer
from cpsched.studies.adversary.planted import blind_start
from cpsched.studies.adversary.search_space import SearchSpace
from cpsched.studies.adversary.shrinking import shrunk
from cpsched.verify.trial import Trial
from tests.shops.exhaustive import listed_shops, optimum
from tests.studies import rivals

SETTINGS = Settings.checked(1, 1, 0, 0.01)


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(line, status=0):
    done = CliRunner().invoke(main, line.split())
    assert done.exit_code == status, done.output
    return done


@pytest.mark.parametrize(
    ("rule", "machines", "graham"),
    [("lpt", 2, Fraction(7, 6)), ("lpt", 3, Fraction(11, 9)), ("list", 3, Fraction(5, 3))],
)
def test_blind_climbs_reach_grahams_ratios(rule, machines, graham):
    space = SearchSpace(Trial.checked(rule, "makespan", None), Fraction(0), SETTINGS, machines)
    annealer = InstanceAnnealer(space, 20, False, Random(0))
    for _ in range(100):
        annealer.climb(blind_start(annealer.random, 20, machines), "", Budget())
        if annealer.records[-1].estimate >= graham:
            break
    assert annealer.records[-1].estimate == graham


@pytest.mark.parametrize("policy", ["flexible", "window", "fixed"])
@pytest.mark.parametrize("objective", ["makespan", "completion", "tardiness"])
def test_a_planted_value_is_never_below_the_optimum(policy, objective):
    random, trial = Random(2), Trial.checked("list", objective, None)
    for machines in 1, [Machine(), Machine(max_run=None)]:
        space = SearchSpace(trial, Fraction(1), SETTINGS, machines, policy)
        for _ in range(6):
            planted = blind_start(random, 4, space.machines).neighbour(random)
            if planted.max_run < 15:
                jobs, value = space.laid_out(planted)
                assert optimum(space.instance(jobs), objective) <= value


def test_shrinking_finds_grahams_instance_among_other_jobs():
    big = Instance([3007, 1, 3001, 2, 2003, 1999, 5, 2000, 3], 7000, 0)
    small = shrunk(verify(big, algorithm="lpt", claim=1.16, second_opinion=False), 0, 60)
    assert (sorted(small.instance.durations), small.verdict) == ([2, 2, 2, 3, 3], "violated")


def test_shrinking_keeps_a_shops_rules_whole():
    jobs = [Job(4, "a"), Job(3, "b", after=["a"]), Job(9, "c", release=20), Job(8, "d")]
    check = verify(Instance(jobs, 10, 1, 1, max_jobs=3), algorithm="lpt", claim=1)
    small = shrunk(check, 0, 60)
    assert len(small.instance.jobs) == 2
    assert small.value > small.optimum == optimum(small.instance)


def test_a_refuted_claim_is_saved_with_its_chart():
    flags = "--algorithm list --claim 1.2"
    said = run(f"worst-case --beta 0 {flags} --time-limit 0.3 -o worst.json --json", 1)
    assert json.loads(said.stdout)["verdict"] == "violated"
    saved = Path("worst-violations/counterexample.json")
    assert cpsched.read(saved) == cpsched.read("worst.json")
    assert saved.with_suffix(".png").read_bytes().startswith(b"\x89PNG")
    assert "beyond the claim" in run(f"verify {saved} {flags}", 1).stdout
    assert len(cpsched.read("cpsched-violations/counterexample.json").jobs) == 3


def test_tardiness_has_no_finite_ratio():
    worst = worst_case(0.5, 0.1, algorithm="lpt", objective="tardiness", max_jobs=5)
    assert (worst.ratio, worst.optimum, worst.to_dict()["ratio"]) == (math.inf, 0, None)


def test_a_broken_algorithm_is_named_with_the_instance():
    for broken, cause in (rivals.forgetful, "is missing"), (lambda _: 1 / 0, "ZeroDivision"):
        with pytest.raises(CheckError, match=f'{cause}.*, on .*"jobs"'):
            worst_case(0.5, 0.05, algorithm=broken)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"algorithm": "best"}, "cannot examine 'best'"),
        ({"policy": "fixed"}, "algorithm H is for the bare problem only"),
        ({"algorithm": "lpt", "starts": "known"}, "for H's makespan on two machines only"),
        ({"algorithm": "lpt", "machines": [Machine(wear=1)]}, "must be a count, or a list"),
        ({"objective": "speed"}, "unknown objective"),
    ],
)
def test_bad_arguments_are_named(arguments, cause):
    with pytest.raises(InputError, match=cause):
        worst_case(0.5, 0.1, **arguments)


def test_a_study_of_shops_has_their_optima():
    cases = [case for case in listed_shops("policies-small") if case[1] == "completion"][:5]
    shops = [shop for shop, _, _ in cases]
    done = study(shops, algorithm="spt", objective="completion", compare="lpt", workers=1)
    for row, (shop, _, best) in zip(done, cases, strict=True):
        values = [
            cpsched.solve(shop, rule, objective="completion").value for rule in ("spt", "lpt")
        ]
        assert [row["optimum"], row["value"], row["lpt_value"]] == [best, *values]
        assert row["ratio_max"] == values[0] / best
    assert list(done.to_dict()["algorithms"]) == ["spt", "lpt"]


def test_a_rerun_notices_another_rule_or_question():
    def rerun(release=1, **changes):
        shop = Instance([Job(3, release=release), 2], 5, 1)
        return study(shop, "rows.csv", **{"algorithm": "lpt", "workers": 1, **changes})

    assert (rerun().resumed, rerun().resumed) == (0, 1)
    for changes, cause in [
        ({"release": 2}, "another instance"),
        ({"algorithm": "spt"}, "algorithm lpt, not spt"),
        ({"algorithm": None}, "made with an algorithm"),
        ({"objective": "completion"}, "objective makespan, not completion"),
        ({"claim": 2}, "claim None, not 2"),
    ]:
        with pytest.raises(InputError, match=cause):
            rerun(**changes)


def test_a_study_with_an_infinite_ratio_saves_and_reports():
    shop = Instance([Job(1, due=1), Job(5, due=6), Job(1, due=9)], machines=1)
    done = study(shop, "rows.csv", algorithm="lpt", objective="tardiness", claim=3, workers=1)
    assert [row["ratio_min"] for row in done] == [math.inf]
    assert json.loads(json.dumps(done.to_dict(), allow_nan=False))["verdict"] == "violated"
    done.write_report("report.html")
    assert "claimed ratio is VIOLATED" in Path("report.html").read_text("utf-8")
    assert len(cpsched.read("rows-violations/counterexample.json").jobs) == 2


def test_a_grid_takes_a_policy():
    grid = "--family mod -n 5 --beta 0.5 --count 2 --machines 1 --workers 1"
    said = json.loads(run(f"study {grid} --policy fixed --algorithm lpt --json").stdout)
    assert (said["holds"], said["worst"][0]["ratio_bound"]) == (2, 2)


def test_bound_gives_all_four():
    said = json.loads(run("bound 0.28 --json").stdout)
    four = [round(said[key], 4) for key in ("hardness", "balanced", "tight", "ratio_bound")]
    assert four == [1.28, 1.28, 1.2873, 1.3151]


def test_h_can_be_compared_with_another_algorithm():
    grid = cpsched.generate("uniform", n=6, beta=[0, 0.5], count=3)
    for resumed in 0, 6:
        done = study(grid, "rows.csv", algorithm=rivals.one_machine, compare=["h"], workers=1)
        assert (done.resumed, done.passed) == (resumed, True)
    for row, instance in zip(done, grid, strict=True):
        assert row["h_makespan"] == rivals.one_machine(instance).makespan
        assert row["algorithm_h_makespan"] == cpsched.algorithm_h(instance).makespan
    worst = max(done, key=lambda row: row["algorithm_h_ratio_min"])
    tally = done.to_dict()["algorithms"]["h"]
    assert tally["worst_ratio_min"] == worst["algorithm_h_makespan"] / worst["optimum"]
    assert tally["worst_index"] == worst["index"]
    with pytest.raises(InputError, match="with h, not with lpt"):
        study(grid, "rows.csv", algorithm=rivals.one_machine, compare="lpt", workers=1)
