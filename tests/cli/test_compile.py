"""`cpsched compile`, the hint to it, and what the summary says of a weak bound."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

import cpsched
from benchmarks.shops.weeks import busy_week
from cpsched.cli.main import main
from cpsched.shops.compiled import all_kernels

PACKAGE = Path(cpsched.__file__).parent
SOLVE = "solve week.json --objective tardiness --workers 1"


@pytest.fixture(autouse=True)
def week(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("week.json").write_text(json.dumps(busy_week("setups", "tardiness", 60, seed=0)))


def in_new_process(line, **variables):
    env = os.environ | {"PYTHONPATH": str(PACKAGE.parent)} | variables
    command = [sys.executable, "-m", "cpsched", *line.split()]
    return subprocess.run(command, env=env, capture_output=True, text=True, timeout=300)


def test_it_leaves_every_kernel_in_the_cache_so_that_no_hint_follows():
    assert in_new_process("compile").returncode == 0
    again = json.loads(in_new_process("compile --json").stdout)
    sources = "".join(path.read_text("utf-8") for path in PACKAGE.rglob("*.py"))
    assert (again["kernels"], again["compiled"]) == (len(re.findall(r"= Compiled\(", sources)), 0)
    assert all(kernel.folder == Path(again["cache"]) for kernel in all_kernels())
    assert "compile" not in in_new_process(f"{SOLVE} --work-limit 0.1 --json").stderr


def test_a_solve_that_ends_uncompiled_gives_the_hint(tmp_path):
    (claim := tmp_path / "cpsched" / "compiling").parent.mkdir()
    claim.touch()  # as if a compiler were at work, so that none is started
    done = in_new_process(f"{SOLVE} --time-limit 4 --json", NUMBA_CACHE_DIR=str(tmp_path))
    assert "`cpsched compile`" in done.stderr and json.loads(done.stdout)["status"] == "feasible"


def test_it_fails_with_the_reason_where_nothing_can_be_compiled():
    done = in_new_process("compile", NUMBA_DISABLE_JIT="1")
    assert done.returncode == 2 and "NUMBA_DISABLE_JIT is set" in done.stderr


def test_a_weak_bound_is_put_into_words_but_the_json_keeps_its_gap():
    def printed(line):
        return CliRunner().invoke(main, f"{line} --time-limit 0", catch_exceptions=False).stdout

    checking = "verify week.json --objective tardiness --schedule plan.json"
    for text in printed(f"{SOLVE} --output plan.json"), printed(checking):
        assert "feasible; the lower bound is too weak" in text and "gap" not in text
    assert json.loads(Path("plan.json").read_text())["gap"] >= 0.5
    assert "feasible, gap" in printed("solve week.json")
