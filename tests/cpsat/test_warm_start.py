import json
from itertools import product
from random import Random

import pytest
from click.testing import CliRunner

import cpsched
from cpsched.cli.main import main
from cpsched.solve import MODELS, warm_start

SIX = {"max_run": 1, "maintenance": 0.2, "jobs": [0.5] * 6}  # H gives 2.2, and the optimum is 1.7


def printed(document, *options, status=0):
    line = ["warm-start", "-", "--workers", "1", *options]
    done = CliRunner().invoke(main, line, input=json.dumps(document), catch_exceptions=False)
    assert done.exit_code == status, done.output
    return done.stdout


def runs(document, *options, status=0):
    return json.loads(printed(document, "--json", *options, status=status))["runs"]


def test_each_model_runs_cold_and_warm_in_the_users_units():
    entries = runs(SIX)
    assert [(run["model"], run["warm"]) for run in entries] == [*product(MODELS, (False, True))]
    for run in entries:
        assert (run["status"], run["value"], run["lower_bound"]) == ("optimal", 1.7, 1.7)
        assert 0 < run["first_seconds"] <= run["seconds"]


def test_a_cold_run_without_a_schedule_is_not_given_that_of_h():
    entries = runs(SIX, "--time-limit", "0")
    seen = [(run["status"], run["value"], run["first_seconds"] is None) for run in entries]
    assert seen == [("unknown", None, True), ("feasible", 2.2, False)] * 3
    assert printed(SIX, "--time-limit", "0").count("no schedule") == 3


@pytest.mark.parametrize(
    ("document", "status", "words", "reason"),
    [
        (SIX | {"format": 2, "crews": 1}, "not-applicable", "does not apply", "has crews"),
        (SIX | {"max_run": 9999, "jobs": [*range(3000)]}, "too-large", "too large", "variables"),
    ],
)
def test_a_model_that_cannot_run_is_a_row_that_says_why(document, status, words, reason):
    for run in runs(document):
        assert (run["status"], run["value"], run["seconds"]) == (status, None, None)
        assert reason in run["note"]
    table, _, reasons = printed(document).partition("Not run:")
    assert table.count(words) == 6 and reason in reasons


def test_ctrl_c_shows_the_runs_that_have_ended(monkeypatch):
    measure_run = warm_start.measure_run

    def interrupted(instance, model, *rest):
        if model != MODELS[0]:
            raise KeyboardInterrupt
        return measure_run(instance, model, *rest)

    monkeypatch.setattr(warm_start, "measure_run", interrupted)
    assert [run["value"] for run in runs(SIX, status=130)] == [1.7, 1.7]


@pytest.mark.parametrize("seed", range(4))
def test_a_warm_search_gets_away_from_the_runs_of_h(seed):
    """H needs nine runs and the optimum eight. CP-SAT's default search often stays at nine."""
    rng = Random(1)
    instance = cpsched.Instance([rng.randint(20, 100) for _ in range(20)], 150, 30)
    result = cpsched.solve(instance, "intervals", seed=seed, work_limit=1)
    assert (result.status, result.makespan) == ("optimal", cpsched.solve(instance).makespan)
