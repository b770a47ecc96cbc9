import json
import sys
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from statistics import mean

import pytest

import cpsched
from cpsched import InputError, Instance, generate, study
from tests.exhaustive import listed_cases, optimum
from tests.studies import rivals
from tests.studies.processes import results, saved_rows

GRID = generate(["uniform", "near-2t"], n=[4, 7], beta=[0, "1/3"], count=2)
HARD = Instance([10**8 + 7**k % 10**8 for k in range(20, 45)], 4 * 10**8, 10**7)


def test_rows_match_exhaustive_search_and_verify(tmp_path):
    done = study(GRID, tmp_path / "rows.csv", workers=1)
    assert (len(done), done.verdict, done.passed) == (16, "holds", True)
    for row, instance in zip(done, GRID, strict=True):
        assert row["optimum"] == float(optimum(instance))
        expected = cpsched.verify(instance, workers=1, second_opinion=False).to_dict()
        shared = expected.keys() & row.keys()
        assert shared >= {"h_makespan", "ratio_min", "ratio_max", "ratio_bound", "h_branch"}
        assert {key: row[key] for key in shared} == {key: expected[key] for key in shared}
        assert Instance(row["jobs"].split(), row["max_run"], row["maintenance"]) == instance
    assert results(saved_rows(tmp_path / "rows.csv")) == results(done)


def test_cores_and_executors_give_the_same_rows():
    alone = results(study(GRID, workers=1))
    assert results(study(GRID, workers=2, compare=lambda each: rivals.one_machine(each))) == alone
    with ThreadPoolExecutor(3) as executor:
        assert results(study(iter(GRID), executor=executor)) == alone
        assert executor.submit(int).result() == 0  # it is still the caller's to use


def test_the_summary_adds_up_the_rows():
    done = study(GRID, compare="lpt", workers=1)
    document = done.to_dict()
    assert len(document["table"]) == 4
    for cell in document["table"]:
        rows = [row for row in done if (row["beta"], row["n"]) == (cell["beta"][0], cell["n"][0])]
        for name, column in ("h", "ratio_min"), ("lpt", "lpt_ratio_min"):
            ratios, tally = [row[column] for row in rows], cell["algorithms"][name]
            assert (tally["instances"], tally["optimal"]) == (4, ratios.count(1))
            assert tally["mean_ratio_max"] == pytest.approx(mean(ratios))
            assert tally["worst_ratio_min"] == max(ratios)
    for worst in document["worst"]:
        peers = [row["ratio_min"] for row in done if row["beta"] == worst["beta"]]
        assert worst["ratio_min"] == max(peers)


def test_many_values_of_beta_are_gathered_into_bands():
    betas = [Fraction(step, 100) for step in range(31)]
    table = study(generate("tight", beta=betas), workers=1).to_dict()["table"]
    assert [cell["beta"] for cell in table] == [[0, 0.1], [0.11, 0.2], [0.21, 0.3]]
    assert [cell["algorithms"]["h"]["instances"] for cell in table] == [11, 10, 10]


def test_only_two_machines_get_a_verdict():
    cases = listed_cases()[:40]
    done = study([instance for instance, _ in cases], workers=1)
    for row, (instance, case) in zip(done, cases, strict=True):
        assert row["optimum"] == case["optimum"]
        assert row["verdict"] == ("holds" if instance.machines == 2 else None)


def test_an_unproven_optimum_gives_intervals():
    done = study(HARD, compare="lpt", time_limit=0, workers=1)
    (row,) = done
    assert (row["status"], row["optimum"]) == ("feasible", None)
    assert row["ratio_min"] < row["ratio_max"] == row["h_makespan"] / row["lower_bound"]
    assert 1 <= row["lpt_ratio_min"] < row["lpt_ratio_max"]
    assert f"{{[}}{int(row['ratio_min'] * 10**4) / 10**4:.4f}, " in done.to_latex()


def test_compared_algorithms_are_checked_and_a_broken_one_spoils_only_itself():
    compare = {
        "improved": "improved",
        "serial": rivals.one_machine,
        "forgetful": rivals.forgetful,
        "raises": lambda _: 1 / 0,
        "number": lambda _: 17,
    }
    done = study(GRID, compare=compare, workers=1)
    assert (done.verdict, done.passed) == ("holds", False)
    assert done.to_dict()["compare_failures"] == {"forgetful": 16, "raises": 16, "number": 16}
    for row, instance in zip(done, GRID, strict=True):
        serial = sum(instance.durations) + (row["n"] - 1) * instance.maintenance
        assert row["serial_ratio_min"] == float(Fraction(serial) / optimum(instance))
        assert row["optimum"] <= row["improved_makespan"] <= row["h_makespan"]
        assert "job '1' is missing" in row["forgetful_error"]
        assert "ZeroDivisionError" in row["raises_error"]
        assert "not a Schedule" in row["number_error"]


def test_an_algorithm_that_kills_its_worker_takes_the_blame_alone():
    grid = generate("uniform", n=[5, 6, 7, 8, 9])
    done = study(grid, compare=["lpt", rivals.fatal_on_seven_jobs], workers=2)
    assert results(done) == results(study(grid, workers=1))
    assert all(row["lpt_makespan"] for row in done)
    assert [row["n"] for row in done if row["fatal_on_seven_jobs_error"]] == [7]


def test_a_violation_is_saved(tmp_path, monkeypatch):
    monkeypatch.setattr(sys.modules["cpsched.verify"], "ratio_bound", lambda *_: Fraction(5, 4))
    bad = Instance([5] * 6, 10, "1/3")
    done = study([Instance([1, 1], 10, 1), bad], tmp_path / "rows.csv", workers=1)
    assert (done.verdict, done.passed) == ("violated", False)
    (saved,) = (tmp_path / "rows-violations").iterdir()
    assert saved.name.startswith("2-")
    assert cpsched.read(saved) == bad


def test_a_folder_is_searched_and_bad_instances_become_rows(tmp_path):
    good = json.dumps({"jobs": [5] * 6, "max_run": 10, "maintenance": 2})
    (tmp_path / "inner").mkdir()
    (tmp_path / "a.jsonl").write_text(f"{good}\n{good.replace('10', '4')}\n{{\n{good}\n")
    (tmp_path / "inner" / "b.json").write_text(good)
    (tmp_path / "README.txt").write_text("not an instance")
    for output in "first.csv", "second.csv", "second.csv":
        done = study(tmp_path, tmp_path / output, workers=1, maintenance=1)
        assert [(row["item"], row["optimum"]) for row in done] == [
            *[(1, 16), (2, None), (3, None), (4, 16)],
            (1, 16),
        ]
    assert "longer than max_run" in list(done)[1]["error"]
    assert (done.to_dict()["bad_input"], done.passed) == (2, True)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"instances": "no-such-file.json"}, "there is no file or folder"),
        ({"instances": [[5, 5]]}, "takes instances, grids and paths"),
        ({"max_run": 5}, "for files only"),
        ({"timelimit": 1}, "unknown option 'timelimit'; did you mean 'time_limit'"),
        ({"maxrun": None}, "unknown option 'maxrun'; did you mean 'max_run'"),
        ({"compare": "best"}, "cannot compare with 'best'"),
        ({"compare": ["lpt", "lpt"]}, "is taken"),
        ({"compare": {"h": rivals.slow}}, "is taken"),
        ({"compare": "h"}, "is taken"),
        ({"algorithm": "lpt", "compare": {"H": rivals.slow}}, "is taken"),
        ({"algorithm": "lpt", "compare": ["h", cpsched.algorithm_h]}, "is taken"),
        ({"output": "rows.txt"}, "must end in .csv"),
        ({"executor": 4}, "must be a concurrent.futures.Executor"),
        ({"workers": 0}, "workers must be"),
    ],
)
def test_bad_arguments_are_named(arguments, cause):
    with pytest.raises(InputError, match=cause):
        study(**{"instances": GRID, **arguments})


@pytest.mark.parametrize("function", [cpsched.read, cpsched.read_all, study])
def test_an_unknown_option_is_named_with_the_nearest_right_one(function):
    for wrong, right in ("due_colum", "due_column"), ("sheets", "sheet"), ("shifts", "shift"):
        with pytest.raises(InputError, match=f"unknown option '{wrong}'; did you mean '{right}'"):
            function("jobs.csv", **{wrong: 1})
    for wrong in "xyz", "rules", "options", "reading":
        with pytest.raises(InputError, match=f"^unknown option '{wrong}'(?!.*'{wrong}')"):
            function("jobs.csv", **{wrong: 1})
