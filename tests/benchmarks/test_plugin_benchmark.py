from click.testing import CliRunner

from benchmarks.plugin import ablation
from benchmarks.plugin.__main__ import main
from benchmarks.plugin.race import Row, Run, Trial


def test_a_saved_case_is_not_run_again(tmp_path):
    results = tmp_path / "results.jsonl"
    arguments = ["--model", "profit", "--jobs", "5", "--results", str(results)]
    first, second = (CliRunner().invoke(main, arguments).output for _ in range(2))
    assert first == second
    assert "No worse than the rule: 1 of 1." in first
    assert len(results.read_text().splitlines()) == 1


def test_better_means_more_where_the_model_maximises():
    row = Row(Trial("profit", 5, 0, 1, 1), Run(995, 1100, 0.1), Run(1000, 1050, 0.1), 990, -1)
    assert (row.is_within(990), row.is_within(1000), row.is_within(1000, 0.01)) == (
        True,
        False,
        True,
    )
    assert not row.has_as_good_a_bound()


def test_each_part_of_the_search_can_be_switched_off():
    *_, row = ablation.report([Trial("operator", 4, 0, 5, 1)], list(ablation.PARTS))
    assert len(set(row.strip("| ").split(" | ")[2:])) == 1  # the optimum, each time
