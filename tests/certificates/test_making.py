import json
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest
from click.testing import CliRunner

import cpsched
from cpsched import InputError, Instance, Job, Machine, check_certificate
from cpsched.certificates.making import certify
from cpsched.cli.main import main
from tests.exhaustive import listed_cases

SIX = Instance([5] * 6, 10, 2)


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def proven(path):
    return check_certificate.check(Path(path).read_bytes())[1]


def run(line, status=0):
    outcome = CliRunner().invoke(main, line, catch_exceptions=False)
    assert outcome.exit_code == status, outcome.output
    return outcome


def test_the_listed_optima_are_certified():
    for instance, case in listed_cases():
        assert certify(cpsched.solve(instance), 60).lower_bound == case["optimum"]


@pytest.mark.parametrize(
    ("instance", "optimum"),
    [
        (Instance([], 10, 2), 0),
        (Instance([0, 0], 10, 2), 0),
        (Instance([3, 3, 2, 2, 2]), 6),
        (Instance([3, 4], 10, 2, machines=1000), 4),
        (Instance({"a": 0.5, "b": 0.5, "c": 0.5}, 0.9, 0.1), Fraction(11, 10)),
        (Instance(["5/3"] * 6, "10/3", "2/3"), Fraction(17, 3)),
        (Instance(["5/1000003"] * 6, "10/1000003", "2/1000003"), Fraction(17, 1000003)),
        (Instance(["0:50"] * 6, "1:40", "0:20"), Fraction(17, 6)),
        (Instance([Job(5, due="1/7", weight=2)] * 6, 10, 2, [Machine("A"), Machine("B")]), 17),
        (Instance([5] * 6, machines=[Machine(max_run=10, maintenance=2)] * 2, crews=2), 17),
    ],
)
def test_any_way_to_state_the_bare_problem(instance, optimum):
    result = cpsched.solve(instance, certificate="proof.json")
    assert proven("proof.json") == result.makespan == optimum
    assert cpsched.read("proof.json").durations == instance.durations


def test_a_bound_that_is_too_dear_gives_way_to_a_weaker_one(monkeypatch):
    instance = Instance([59, 58, 47, 46, 44, 37, 35, 33, 31, 29, 23], 100, 20, machines=4)
    result = cpsched.solve(instance)
    monkeypatch.setattr(check_certificate, "MAX_WORK", 400)
    weaker = certify(result, 60)
    assert sum(instance.durations) / 4 < weaker.lower_bound < result.makespan
    assert weaker.noted_in(result).proof.endswith(f"proves only {weaker.lower_bound}")


def test_a_false_bound_of_the_solver_is_found_out():
    with pytest.raises(cpsched.CheckError, match="below the lower bound"):
        certify(replace(cpsched.solve(SIX), lower_bound=18), 60)


@pytest.mark.parametrize(
    ("instance", "options", "fault"),
    [
        (Instance([5] * 6, 10, 2, crews=1), {}, "bare problem only"),
        (SIX, {"objective": "completion"}, "makespan only"),
        (SIX, {"certificate": "absent/proof.json"}, "no folder"),
    ],
)
def test_refused_before_any_solving(instance, options, fault):
    options = {"certificate": "proof.json", "callback": pytest.fail} | options
    for function, further in (cpsched.solve, {}), (cpsched.verify, {"algorithm": "lpt"}):
        with pytest.raises(InputError, match=fault):
            function(instance, **options, **further)
    assert not list(Path().iterdir())


def test_solve_and_verify_on_the_command_line():
    cpsched.write(SIX, "six.json")
    cpsched.write(Instance([5] * 6, 10, 3), "other.json")
    assert "certificate proves 17" in run("solve six.json --certificate a.json -o plan.json").output
    assert "certificate proves 17" in run("verify six.json --save-certificate b.json").output
    assert "below 17" in run("verify --certificate b.json").output
    answer = run("verify six.json --certificate a.json --schedule plan.json --json").stdout
    assert json.loads(answer)["optimal"] is True
    assert "another instance" in run("verify other.json --certificate a.json", 1).output
    Path("a.json").write_text(Path("a.json").read_text().replace("17", "18"))
    assert "not proven" in run("verify six.json --certificate a.json", 1).output
    for line in "solve six.json --certificate six.json", "verify --certificate absent", "verify":
        run(line, 2)
    assert cpsched.read("six.json") == SIX


def test_a_study_adds_the_certificates_that_it_lacks():
    grid = cpsched.generate("mod", n=8, beta="1/3", count=3)
    cpsched.study(grid, "rows.csv", workers=1)
    for resumed in 0, 2:
        done = cpsched.study(grid, "rows.csv", workers=1, certificates="proofs")
        files = [Path("proofs", f"{row['index']}-{row['digest']}.json") for row in done]
        assert [float(proven(file)) for file in files] == [row["optimum"] for row in done]
        assert (done.resumed, len(done)) == (resumed, 3)
        files[1].unlink()
    line = "study --family tight --beta 0.2 --count 1 --workers 1 --certificates more"
    assert "1 prove their row's lower bound" in run(line).output
    assert "bare problem only" in run(f"{line} --algorithm lpt --policy fixed", 2).output


def test_a_worst_case_comes_with_its_proof():
    line = "worst-case --beta 0.1 --time-limit 0.1 --starts known --json --certificate proof.json"
    worst = json.loads(run(line).stdout)
    assert proven("proof.json") == worst["optimum"]
    assert json.loads(Path("proof.json").read_text())["instance"] == worst["instance"]
    assert (
        "bare problem only" in run(f"{line} --starts all --algorithm lpt --policy fixed", 2).output
    )


def test_with_no_time_the_total_work_is_still_certified(monkeypatch):
    monkeypatch.setattr("cpsched.certificates.making._LEAST_SECONDS", 0)
    result = cpsched.solve(Instance([6] * 10, 10, 2))
    assert (certify(result, 0).lower_bound, result.lower_bound) == ((60 + 4 * 2) / 2, 38)
