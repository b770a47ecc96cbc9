"""Compiling beside a run, with a kernel small enough to compile in a moment."""

import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

CALLEE = """
from constants import FACTOR
from cpsched.base.jit.kernels import inlined

@inlined
def factor(number: int) -> int:
    return FACTOR
"""
# Its compiler waits for as long as there is a file `hold`.
ENTRY = """
import os, sys, time
from callee import factor
from cpsched.base.jit.kernels import kernel

@kernel
def scaled(number: int) -> int:
    return number * factor(number)

while sys.argv[1:] and os.path.exists(os.path.dirname(__file__) + "/hold"):
    time.sleep(0.01)
"""
START = """
import os, pathlib, sys
from cpsched.base.budget import Budget
from cpsched.base.jit import parameters
from cpsched.base.jit.loader import Compiled
from entry import scaled
kernel = Compiled(scaled)
"""


@pytest.fixture
def run(tmp_path):
    """Runs code in a new process, and returns what it prints once its output is closed."""
    for name, source in ("constants", "FACTOR = 2"), ("callee", CALLEE), ("entry", ENTRY):
        (tmp_path / f"{name}.py").write_text(source)
    paths = os.pathsep.join([str(tmp_path), str(Path(__file__).parents[2])])
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONPATH": paths}

    def printed(code, **variables):
        command = [sys.executable, "-c", START + code]
        return subprocess.check_output(command, env=env | variables, text=True, timeout=120).strip()

    yield printed
    (tmp_path / "hold").unlink(missing_ok=True)


def wait_until(condition):
    give_up = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < give_up
        time.sleep(0.02)


def test_a_short_run_leaves_one_compiler_behind_whose_code_the_next_run_loads(run, tmp_path):
    (hold := tmp_path / "hold").touch()
    folder = tmp_path / "cache" / "cpsched"
    assert run("sys.path.append(pathlib.Path()); print(kernel.get(Budget(0)))") == "None"
    assert run("print(kernel.get(Budget()), kernel._compilers)") == "None []"
    hold.unlink()
    wait_until(lambda: not (folder / "compiling").exists())
    assert run("print(kernel.get(Budget())(21), kernel._compilers)") == "42 []"
    assert len(list(folder.iterdir())) == 1


def test_no_damaged_or_outdated_code_is_loaded_and_switching_numba_off_harms_nothing(run, tmp_path):
    compiled = "print(kernel.wait()(21), len(kernel._compilers))"
    assert run(compiled) == "42 1"
    (file,) = (tmp_path / "cache").rglob("scaled-*")
    content = file.read_bytes()
    off = run("print(kernel.wait(), kernel.failure, kernel._compilers)", NUMBA_DISABLE_JIT="1")
    assert (off, file.read_bytes()) == ("None NUMBA_DISABLE_JIT is set []", content)
    code = content.index(b"\x7fELF") + 64 if b"\x7fELF" in content else len(content) // 2
    file.write_bytes(content[:code] + bytes(512) + content[code + 512 :])
    assert run(compiled) == "42 1"
    (tmp_path / "constants.py").write_text("FACTOR = 30")
    assert run(compiled) == "630 1"


def test_a_compiler_that_is_killed_is_replaced(run):
    code = "parameters.STALE_SECONDS = 0; kernel.get(Budget()); kernel._compilers[0].kill()"
    assert run(f"{code}; print(kernel.wait()(21), len(kernel._compilers))") == "42 2"


def test_a_compiler_that_never_finishes_ends_itself_and_is_given_up(run, tmp_path):
    (tmp_path / "hold").touch()
    impatient = "from cpsched.base.jit import parameters as p; p.LONGEST_COMPILATION_SECONDS = 0"
    (tmp_path / "sitecustomize.py").write_text(impatient)
    code = "parameters.STALE_SECONDS = 0; print(kernel.wait(), kernel.failure)"
    assert run(code) == "None the compiler failed"


@pytest.mark.parametrize("program", ["sys.frozen = True", "sys.executable = '/opt/planner'"])
def test_a_frozen_or_embedding_program_never_launches_itself(run, program):
    printed = run(f"{program}; print(kernel.wait(), kernel._compilers, kernel.failure)")
    assert printed.startswith("None [] this program has no Python interpreter")
