"""What the command line says of how it read a file."""

import json

import pytest
from click.testing import CliRunner

import cpsched
from cpsched.cli.main import main

pytestmark = pytest.mark.filterwarnings("default")

LIMITS = "--max-run 1000 --maintenance 1"
BATCHES = "Part,Time,Setup Time,Batch Size,Due Date\na,4,1,10,May\nb,6,1,20,June\n"


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Gives the JSON answer and the lines of standard error."""
    monkeypatch.chdir(tmp_path)

    def invoke(line, text=None):
        outcome = CliRunner().invoke(main, f"{line} --json", text, catch_exceptions=False)
        assert outcome.exit_code == 0, outcome.output
        return json.loads(outcome.stdout), outcome.stderr.splitlines()

    return invoke


@pytest.mark.parametrize("word", ["Batch Size", "Lot Size", "Units", "Demand", "Copies", "Amount"])
def test_columns_left_out_are_named_and_stay_unread(run, word):
    text = BATCHES.replace("Batch Size", word)
    result, said = run(f"solve - {LIMITS}", text)
    assert result["makespan"] == 6
    flag = f'--column "quantity={word}"' if " " in word else f"--column quantity={word}"
    assert said == [
        "note: standard input: names from 'Part', durations from 'Time'; "
        "left out 'Setup Time', 'Due Date' (to plan by such rules, give --constraints), "
        f"{word!r} (if it is each row's quantity, give {flag})"
    ]
    assert run(f"solve - {LIMITS} {flag}", text)[0]["makespan"] == 80
    assert run(f"solve - {LIMITS} --quantity-column D", text)[0]["makespan"] == 80


def test_rows_that_became_many_jobs(run):
    text = "order,product,quantity,processing_time\n1,a,900,5\n2,b,10,3\n"
    _, (said, _) = run(f"verify - {LIMITS} --time-limit 0", text)
    assert said.startswith("warning: standard input: 2 rows became 910 jobs")
    assert "--lots" in said and "--column quantity=none" in said
    assert run(f"solve - {LIMITS} --quantity-column none", text)[0]["makespan"] == 5


def test_a_clock_flag_beside_minutes_and_seconds(run):
    _, (said,) = run("solve - --max-run 10:00 --maintenance 0", "job,Time (mm:ss)\na,3:30\n")
    assert "in minutes" in said and "8:00 counts as hours" in said


def test_an_unknown_key_is_named_with_the_nearest(run):
    _, said = run("solve -", '{"max_run": 9, "maintenance": 1, "machnes": 3, "jobs": [4]}')
    assert len(said) == 1 and "'machnes'" in said[0] and '"machines"' in said[0]


def test_a_study_of_many_files_says_little(run, tmp_path):
    for number in range(40):
        (tmp_path / f"a{number}.csv").write_text(f"job,p,qty\na,1,{number + 2}\n")
        (tmp_path / f"b{number}.csv").write_text(f"job,p,{'x' * (number + 1)}\na,1,2\n")
        (tmp_path / f"c{number}.json").write_text('{"machnes": 3, "jobs": [4]}')
    _, said = run(f"study . {LIMITS} --workers 1")
    assert sum("rows became" in line or "row became" in line for line in said) == 1
    assert len(said) == 12 and said[-1] == "warning: 35 more not shown"


def test_the_library_speaks_only_when_asked(tmp_path, capsys):
    (path := tmp_path / "a.csv").write_text(BATCHES)
    notices = []
    assert cpsched.read(path, 9, 1) == cpsched.read(path, 9, 1, on_notice=notices.append)
    assert capsys.readouterr() == ("", "") and "'Batch Size'" in str(notices[0])


@pytest.mark.parametrize(
    "command", ["solve - -o a.xlsx", "verify -", "export - --output a.lp", "study - --workers 1"]
)
def test_every_command_takes_machines_that_need_no_maintenance(run, command):
    assert run(command, "p p_cmax 3 2\n9 8 7 0\n")[0]
    assert run(f"{command} --max-run none", "9 8 7\n")[0]
