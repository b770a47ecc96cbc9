"""What only a real process shows: signals, pipes, full disks and imports."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pytest

import cpsched
from cpsched.cli.interrupts import finishing_first, signals_as_interrupts
from tests.exhaustive import hard_instance

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses signals and /dev/full")

SIX = str(Path(cpsched.__file__).parent / "examples" / "six-jobs.json")


def default_signals():
    """A test runner in the background ignores some, and its children would inherit that."""
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_DFL)


def started(*arguments, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    setup = {"preexec_fn": default_signals}
    command = [sys.executable, "-m", "cpsched", *map(str, arguments)]
    return subprocess.Popen(command, **(pipes | setup | options))


def finished(process):
    try:
        out, err = process.communicate(timeout=60)
    finally:
        process.kill()
    assert "Traceback" not in err and "Exception" not in err
    return process.returncode, out, err


def test_version():
    assert finished(started("--version")) == (0, f"cpsched {cpsched.__version__}\n", "")


@pytest.mark.parametrize(("name", "expected"), [("SIGINT", 130), ("SIGTERM", 143)])
def test_a_signal_prints_and_saves_the_best_so_far(tmp_path, name, expected):
    cpsched.write(instance := hard_instance(), tmp_path / "hard.json")
    process = started("solve", tmp_path / "hard.json", "--json", "-o", tmp_path / "plan.csv")
    assert "best" in process.stderr.readline()
    process.send_signal(getattr(signal, name))
    status, out, _ = finished(process)
    plan = cpsched.read_schedule(tmp_path / "plan.csv")
    assert (status, json.loads(out)["makespan"]) == (expected, plan.makespan)
    assert cpsched.check_schedule(instance, plan) == []
    assert sorted(os.listdir(tmp_path)) == ["hard.json", "plan.csv"]


def test_a_terminal_that_closes_leaves_the_plan_and_its_chart(tmp_path):
    def in_the_terminal():
        default_signals()
        os.login_tty(terminal)

    cpsched.write(instance := hard_instance(), tmp_path / "hard.json")
    screen, terminal = os.openpty()
    line = "solve hard.json -o plan.csv --plot plan.svg"
    options = {"cwd": tmp_path, "env": os.environ | {"TERM": "xterm"}}
    process = started(*line.split(), preexec_fn=in_the_terminal, **options)
    os.close(terminal)
    with open(screen, "rb", buffering=0) as file:
        seen = b""
        while b"gap" not in seen:
            seen += file.read(4096)
    process.wait(60)
    assert finished(process)[0] == 129
    assert cpsched.check_schedule(instance, cpsched.read_schedule(tmp_path / "plan.csv")) == []
    assert sorted(os.listdir(tmp_path)) == ["hard.json", "plan.csv", "plan.svg"]


@pytest.fixture
def keyboard():
    numbers = signal.SIGINT, signal.SIGTERM, signal.SIGHUP
    earlier = {number: signal.signal(number, signal.default_int_handler) for number in numbers}
    yield
    for number, handler in earlier.items():
        signal.signal(number, handler)


def test_only_the_first_termination_counts_and_it_waits_for_the_saving(keyboard):
    received, steps = [], []
    with pytest.raises(KeyboardInterrupt), signals_as_interrupts(received):
        try:
            with finishing_first():
                for number in (signal.SIGTERM, signal.SIGTERM, signal.SIGHUP):
                    signal.raise_signal(number)
                steps.append("saved")
        finally:
            signal.raise_signal(signal.SIGHUP)
            steps.append("cleaned up")
    assert (received, steps) == ([signal.SIGTERM], ["saved", "cleaned up"])


def test_a_swallowed_signal_is_raised_again(keyboard):
    with pytest.raises(KeyboardInterrupt), signals_as_interrupts(received := []):
        with suppress(KeyboardInterrupt):
            signal.raise_signal(signal.SIGTERM)
        for _ in range(1000):
            time.sleep(0.01)
    assert received == [signal.SIGTERM]


def test_an_ignored_hangup_stays_ignored(keyboard):
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    with signals_as_interrupts(received := []), finishing_first():
        signal.raise_signal(signal.SIGHUP)
    assert (received, signal.getsignal(signal.SIGHUP)) == ([], signal.SIG_IGN)


def test_one_ctrl_c_waits_for_the_saving_and_two_do_not(keyboard):
    steps = []
    for presses in (1, 2):
        with pytest.raises(KeyboardInterrupt), finishing_first():
            for _ in range(presses):
                signal.raise_signal(signal.SIGINT)
            steps.append(presses)
    assert steps == [1]


def test_ctrl_c_waits_for_an_import(keyboard, tmp_path, monkeypatch):
    (tmp_path / "unlucky.py").write_text("import signal\nsignal.raise_signal(2)\nwhole = True\n")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(KeyboardInterrupt), signals_as_interrupts([]):
        __import__("unlucky")
        for _ in range(1000):
            time.sleep(0.01)
    assert sys.modules.pop("unlucky").whole


def test_a_closed_pipe_is_quiet_and_the_plan_is_saved(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    files = "-o", tmp_path / "plan.json", "--plot", tmp_path / "plan.svg"
    process = started("solve", SIX, "--json", *files, stdout=writer)
    os.close(writer)
    assert finished(process)[0] == 141
    assert cpsched.read_schedule(tmp_path / "plan.json").makespan == 17
    assert (tmp_path / "plan.svg").exists()


def test_notes_that_cannot_be_shown_stop_nothing(tmp_path):
    (tmp_path / "jobs.csv").write_text("job,duration\na,5\nb,5\n")
    line = "solve jobs.csv --max-run 8 --maintenance 1 -o plan.csv"
    with open("/dev/full", "w") as full:
        process = started(*line.split(), stderr=full, cwd=tmp_path)
    assert "optimal" in process.communicate(timeout=60)[0]
    assert (process.returncode, cpsched.read_schedule(tmp_path / "plan.csv").makespan) == (0, 5)


def test_full_standard_output():
    with open("/dev/full", "w") as full:
        status, _, err = finished(started("solve", SIX, stdout=full))
    assert (status, err) == (2, "error: cannot write the output: No space left on device\n")


@pytest.mark.parametrize("name", ["plan.json", "plan.csv", "plan.xlsx", "plan.png"])
def test_a_full_disk_leaves_the_earlier_file_whole(tmp_path, name):
    def allow_only_tiny_files():
        import resource

        resource.setrlimit(resource.RLIMIT_FSIZE, (50, 50))

    (tmp_path / name).write_text("earlier")
    flag = "--plot" if name.endswith(".png") else "--output"
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
    arguments = "solve", SIX, flag, tmp_path / name
    status, out, err = finished(
        started(*arguments, preexec_fn=allow_only_tiny_files, env=environment)
    )
    assert status == 2 and "cannot write" in err and "optimal" in out
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


def test_a_terminal_without_unicode():
    status, out, _ = finished(
        started("verify", SIX, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    )
    assert status == 0 and out.isascii() and "beta = 0.2" in out and "####" in out


def test_a_quick_solve_imports_no_slow_library():
    _, _, err = finished(started("solve", SIX, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}))
    imported = {line.rpartition("|")[2].strip() for line in err.splitlines()}
    assert "click" in imported
    assert not imported & {"numpy", "ortools", "matplotlib", "openpyxl", "rich", "networkx"}
    assert "xlrd" not in imported


@pytest.mark.parametrize(
    ("line", "shown"),
    [
        ("solve hard.json --time-limit 1.5", "Ctrl-C stops and keeps the best"),
        ("study hard.json --time-limit 0.1 --workers 1", "1/1"),
        ("worst-case --beta 0 --time-limit 0.6", "searching"),
    ],
)
def test_a_terminal_shows_progress(tmp_path, line, shown):
    import pty

    cpsched.write(hard_instance(), tmp_path / "hard.json")
    screen, terminal = pty.openpty()
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "120"}
    process = started(*line.split(), "--json", stderr=terminal, cwd=tmp_path, env=environment)
    os.close(terminal)
    with open(screen, "rb", buffering=0) as file, suppress(OSError):  # as the process ends
        seen = b""
        while chunk := file.read(4096):
            seen += chunk
    assert json.loads(process.communicate()[0])["format"] == 1
    assert (process.returncode, shown.encode() in seen) == (0, True)
