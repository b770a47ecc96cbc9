import signal
import subprocess

import pytest

from cpsched import InputError, Instance, generate, study
from tests.studies import rivals
from tests.studies.processes import (
    CPSCHED,
    environment_with,
    results,
    saved_rows,
    wait_until,
    whole_lines,
)

GRID = generate("mod", n=6, beta=[0, 0.5], count=3)


@pytest.fixture
def output(tmp_path):
    study(GRID, tmp_path / "rows.csv", workers=1)
    return tmp_path / "rows.csv"


def test_a_file_cut_anywhere_resumes_to_the_same_rows(output):
    whole, expected = output.read_bytes(), results(saved_rows(output))
    for length in [*range(0, len(whole), 97), len(whole) - 1, len(whole)]:
        output.write_bytes(whole[:length])
        kept = whole_lines(output)
        assert study(GRID, output, workers=1).resumed == len(kept)
        assert results(saved_rows(output)) == expected
        assert whole_lines(output)[: len(kept)] == kept


def test_only_the_gaps_are_filled_and_the_rows_end_in_order(tmp_path):
    seen, output = [], tmp_path / "rows.csv"
    compare = {"spy": lambda instance: seen.append(instance) or rivals.one_machine(instance)}
    expected = results(study(GRID, output, compare=compare, workers=1))
    header, *lines = output.read_text().splitlines(keepends=True)
    output.write_text("".join([header, lines[4], lines[0], lines[2]]))
    seen.clear()
    assert results(study(iter(GRID), output, compare=compare, workers=1)) == expected
    assert seen == list(GRID)[1::2]


def test_a_larger_count_extends_a_study(output):
    larger = generate("mod", n=6, beta=[0, 0.5], count=5)
    done = study(larger, output, workers=1)
    assert (done.resumed, results(done)) == (6, results(study(larger, workers=1)))


def test_a_mended_instance_replaces_its_error_row(tmp_path):
    source, output = tmp_path / "one.json", tmp_path / "rows.csv"
    for max_run, status in (4, "bad-input"), (10, "optimal"):
        source.write_text(f'{{"jobs": [5], "max_run": {max_run}, "maintenance": 1}}')
        done = study([source, Instance([1], 1, 1)], output, workers=1)
        assert [row["status"] for row in done] == [status, "optimal"]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"epsilon": 0.1}, "made with epsilon 0.01, not 0.1"),
        ({"time_limit": None}, "made with time_limit 10.0, not None"),
        ({"seed": 1}, "made with seed 0, not 1"),
        ({"compare": "lpt"}, "compares H with nothing, not with lpt"),
        ({"instances": generate("mod", n=6, beta=[0, 0.4], count=3)}, "another instance .* row 2"),
        ({"instances": generate("mod", n=6, beta=[0, 0.5], count=2)}, "ends at 4"),
    ],
)
def test_other_settings_are_refused_and_the_file_is_untouched(output, change, cause):
    before = output.read_bytes()
    with pytest.raises(InputError, match=cause):
        study(**{"instances": GRID, "output": output, "workers": 1, **change})
    assert output.read_bytes() == before


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda text: "job,duration\ngear,4\n", "is not a study"),
        (lambda text: "notes without a line end", "is not a study"),
        (lambda text: text.replace("\n3,", "\nx,"), "line 4: the row is damaged"),
        (lambda text: text.replace("\n3,", "\n3,,"), "line 4: the row is damaged"),
    ],
)
def test_a_file_that_is_not_a_sound_study_is_left_alone(output, spoil, cause):
    output.write_text(text := spoil(output.read_text()))
    with pytest.raises(InputError, match=cause):
        study(GRID, output, workers=1)
    assert output.read_text() == text


@pytest.mark.parametrize(("how", "status"), [(signal.SIGKILL, -9), (signal.SIGINT, 130)])
def test_a_killed_study_loses_and_repeats_no_row(tmp_path, how, status):
    output = tmp_path / "rows.csv"
    command = [*CPSCHED, "study", "--family=mod", "-n6", "--beta=0", "--count=300", "--workers=2"]
    command += ["--compare=slow", f"--output={output}"]
    env = environment_with(tmp_path, slow="tests.studies.rivals:slow")
    with subprocess.Popen(command, env=env, stderr=subprocess.PIPE, text=True) as process:
        wait_until(lambda: len(whole_lines(output)) >= 20)
        with pytest.raises(InputError, match="another study is writing"):
            study(GRID, output, workers=1)
        process.send_signal(how)
        # The pipe closes only when every worker has ended too.
        assert "Traceback" not in process.communicate(timeout=30)[1]
    assert process.returncode == status
    kept = whole_lines(output)
    assert len(kept) < 300
    subprocess.run(command, env=env, check=True, capture_output=True, timeout=60)
    assert set(kept) <= set(whole_lines(output))
    expected = study(generate("mod", n=6, beta=0, count=300), workers=1)
    assert results(saved_rows(output)) == results(expected)
