"""A real Dask cluster on loopback, started as the manual says."""

import json
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import distributed
import pytest

from cpsched import InputError, generate, study
from tests.studies.processes import (
    CPSCHED,
    environment_with,
    results,
    saved_rows,
    wait_until,
    whole_lines,
)

LOOPBACK = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]


@pytest.fixture
def start(tmp_path):
    """Starts a process that ends with the test."""
    env = environment_with(tmp_path, slow="tests.studies.rivals:slow")
    with ExitStack() as stack:

        def launch(*command, stderr=subprocess.DEVNULL):
            options = {"env": env, "cwd": tmp_path, "stdout": subprocess.DEVNULL, "text": True}
            process = stack.enter_context(subprocess.Popen(command, stderr=stderr, **options))
            stack.callback(process.kill)
            return process

        yield launch


def start_cluster(start, tmp_path, workers):
    note = tmp_path / "scheduler.json"
    dask = [sys.executable, "-m", "dask"]
    scheduler = start(*dask, "scheduler", "--port=0", f"--scheduler-file={note}", *LOOPBACK)
    wait_until(lambda: note.exists() and note.read_text().endswith("}"))
    address = json.loads(note.read_text())["address"]
    arguments = ["worker", address, "--no-nanny", "--nthreads=1", *LOOPBACK]
    return address, scheduler, [start(*dask, *arguments) for _ in range(workers)]


def test_killing_a_worker_and_then_the_scheduler_loses_and_repeats_no_row(
    start, tmp_path, monkeypatch
):
    address, scheduler, workers = start_cluster(start, tmp_path, workers=2)
    output = tmp_path / "rows.csv"
    command = [*CPSCHED, "study", "--family=mod", "-n6", "--beta=0", "--compare=slow"]
    command += [f"--output={output}"]

    first = start(*command, "--count=300", f"--scheduler={address}")
    wait_until(lambda: len(whole_lines(output)) >= 60)
    workers[0].kill()
    assert len(whole_lines(output)) < 300
    assert first.wait(timeout=60) == 0
    expected = results(study(generate("mod", n=6, beta=0, count=500), workers=1))
    assert results(saved_rows(output)) == expected[:300]

    with monkeypatch.context() as patch:
        patch.setattr("cpsched.studies.batch.workers.__version__", "9.9")
        with pytest.raises(InputError, match=r"Dask worker at .* has cpsched \d.*cpsched 9\.9"):
            study(generate("tight"), scheduler=address)

    second = start(*command, "--count=500", f"--scheduler={address}", stderr=subprocess.PIPE)
    wait_until(lambda: len(whole_lines(output)) >= 320)
    scheduler.kill()
    message = second.communicate(timeout=60)[1]
    assert f"the Dask scheduler at {address} no longer answers" in message
    assert "the same command resumes" in message
    assert "Traceback" not in message
    assert second.returncode == 1
    kept = whole_lines(output)

    assert start(*command, "--count=500").wait(timeout=60) == 0
    assert set(kept) <= set(whole_lines(output))
    assert results(saved_rows(output)) == expected


def test_a_client_that_fails_to_close_hides_neither_the_rows_nor_the_real_error(
    start, tmp_path, monkeypatch
):
    address, _, _ = start_cluster(start, tmp_path, workers=1)
    close = distributed.Client.close

    def close_and_fail(client):
        was_open = client.status != "closed"
        close(client)
        if was_open:
            raise RuntimeError("Cannot change state of expiring Timeout")

    monkeypatch.setattr(distributed.Client, "close", close_and_fail)
    grid = generate("mod", n=6, beta=0, count=3)
    assert results(study(grid, scheduler=address)) == results(study(grid, workers=1))

    monkeypatch.setattr("cpsched.studies.batch.workers.__version__", "9.9")
    with pytest.raises(InputError, match=r"install cpsched 9\.9"):
        study(grid, scheduler=address)


def test_an_address_with_no_scheduler_is_bad_input(monkeypatch):
    monkeypatch.setattr("cpsched.studies.batch.workers._CONNECT_SECONDS", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="no Dask scheduler answers"):
            study(generate("tight"), scheduler=f"tcp://127.0.0.1:{deaf.getsockname()[1]}")


def test_no_row_from_another_version_is_saved(monkeypatch, tmp_path):
    monkeypatch.setattr("cpsched.studies.batch.rows.__version__", "0.0.1")
    with ThreadPoolExecutor(1) as pool, pytest.raises(InputError, match=r"has cpsched 0\.0\.1"):
        study(generate("tight"), tmp_path / "rows.csv", executor=pool)
    assert not whole_lines(tmp_path / "rows.csv")
