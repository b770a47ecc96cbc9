import json
import subprocess
import sys
from fractions import Fraction

import pytest
from click.testing import CliRunner

import cpsched
from cpsched.cli.main import main
from tests.studies.processes import CPSCHED, environment_with, results, saved_rows


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(line, status=0, **options):
    outcome = CliRunner().invoke(main, line, catch_exceptions=False, **options)
    assert outcome.exit_code == status, outcome.output
    return outcome


@pytest.mark.parametrize("name", ["grid.jsonl", "grid.json"])
def test_generated_files_read_back_exactly(name):
    run(f"generate low,tight partition -n 4:6 --beta 0,1/3 --beta 1:2:1/2 --seed 3 -o {name}")
    families = ["low", "tight", "partition"]
    expected = cpsched.generate(families, [4, 5, 6], [0, "1/3", 1, 1.5, 2], seed=3)
    assert list(cpsched.read_all(name)) == list(expected)


def test_a_study_of_piped_instances_equals_one_of_the_grid(tmp_path):
    grid = "-n 5,9 --beta 0.2 --count 2"
    run("study - --workers 1 -o piped.csv", input=run(f"generate mod {grid}").stdout)
    files = "-o grid.csv --report r.html --latex t.tex --plot p.pdf"
    shown = run(f"study --family mod {grid} --workers 1 {files}").stdout
    assert shown.startswith("H's guarantee holds on all 4 instances.")
    assert results(saved_rows(tmp_path / "piped.csv")) == results(saved_rows(tmp_path / "grid.csv"))
    assert f"cpsched study --family mod {grid}" in (tmp_path / "r.html").read_text("utf-8")
    assert r"\toprule" in (tmp_path / "t.tex").read_text()
    assert (tmp_path / "p.pdf").read_bytes().startswith(b"%PDF")


def test_a_violation_exits_1_also_on_a_rerun(tmp_path, monkeypatch):
    monkeypatch.setattr(sys.modules["cpsched.verify"], "ratio_bound", lambda *_: Fraction(5, 4))
    for _ in range(2):
        outcome = run("study --family tight --beta 0 --count 1 --workers 1 -o a.csv --json", 1)
        assert json.loads(outcome.stdout)["violated"] == 1
        assert "saved in a-violations" in outcome.stderr
        assert len(list((tmp_path / "a-violations").iterdir())) == 1


def test_a_broken_installed_method_is_reported_and_the_rest_go_on(tmp_path):
    methods = {"serial": "tests.studies.rivals:one_machine", "broken": "no_such_module:method"}
    command = [*CPSCHED, "study", "--family=mod", "-n5", "--beta=0", "--count=3", "--workers=2"]
    command += ["--compare=serial,broken,lpt", "--json"]
    env = environment_with(tmp_path, **methods)
    outcome = subprocess.run(command, env=env, capture_output=True, text=True, timeout=60)
    document = json.loads(outcome.stdout)
    assert outcome.returncode == 1
    assert "broken gave no valid schedule on 3 instances" in outcome.stderr
    assert "no_such_module" in outcome.stderr
    counts = {name: tally["instances"] for name, tally in document["algorithms"].items()}
    assert counts == {"h": 3, "serial": 3, "lpt": 3}


def test_verify_reproduces_every_saved_find(tmp_path):
    search = "worst-case --beta 0.28,1/3 --time-limit 0 --starts known --json --plot p.svg"
    worst = json.loads(run(f"{search} -o all.jsonl").stdout)
    assert worst.keys() >= {"instance", "h_makespan", "optimum", "ratio", "ratio_bound"}
    assert len(worst["finds"]) == 2
    for index, find in enumerate(worst["finds"], start=1):
        again = json.loads(run(f"verify all.jsonl --index {index} --time-limit 1 --json").stdout)
        assert again["ratio_min"] == again["ratio_max"] == find["ratio"]
    assert "<svg" in (tmp_path / "p.svg").read_text()
    assert "1.3125" in run("worst-case --beta 0.1 --time-limit 0 -o one.json").stdout
    assert cpsched.read("one.json").durations == (5,) * 6


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("generate gauss", "unknown family 'gauss'"),
        ("generate low --beta 0:1", "needs a step"),
        ("generate low --beta 1:0:0.1", "go upwards"),
        ("generate low --beta 0:1:1e-9", "more than 10,000 values"),
        ("generate low -n 2.5", "n must be a whole number"),
        ("generate low -o a.txt", "must end in"),
        ("study missing.json", "there is no file or folder missing.json"),
        ("study . --count 3", "cannot go with a PATH"),
        ("study bad.json --workers 1", "bad.json"),
        ("study --maintenance 3", "for files only"),
        ("study --report nowhere/r.html", "there is no folder"),
        ("worst-case --beta x", "beta is not a number"),
        ("worst-case --beta 0 --plot p.gif", "must end in"),
    ],
)
def test_bad_input_gets_one_line(tmp_path, line, cause):
    (tmp_path / "bad.json").write_text("{")
    (message,) = run(line, status=2).stderr.splitlines()
    assert cause in message
