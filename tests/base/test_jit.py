"""Compiling beside a run, with a kernel small enough to compile in a moment."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

CALLEE = """
from cpsched.base.jit.kernels import inlined

@inlined
def factor(number: int) -> int:
    return {}
"""
ENTRY = """
from callee import factor
from cpsched.base.jit.kernels import kernel

@kernel
def scaled(number: int) -> int:
    return number * factor(number)
"""
START = """
import os, sys
from cpsched.base.budget import Budget
from cpsched.base.jit.loader import Compiled
from entry import scaled
kernel = Compiled(scaled)
"""


@pytest.fixture
def run(tmp_path):
    (tmp_path / "callee.py").write_text(CALLEE.format(2))
    (tmp_path / "entry.py").write_text(ENTRY)
    paths = os.pathsep.join([str(tmp_path), str(Path(__file__).parents[2])])
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONPATH": paths}

    def start(code):
        command = [sys.executable, "-B", "-c", START + code]
        return subprocess.Popen(command, env=env, stdout=subprocess.PIPE, text=True)

    return start


def printed(process):
    return process.communicate(timeout=120)[0].split()


def test_two_first_runs_fill_the_cache_and_a_change_in_a_callee_is_seen(run, tmp_path):
    first = [run("print(kernel.get(Budget()), kernel.wait()(21))") for _ in range(2)]
    assert [printed(it)[-1] for it in first] == ["42", "42"]
    assert printed(run("print(kernel.get(Budget())(21), kernel._compiler)")) == ["42", "None"]
    for file in (tmp_path / "cache").rglob("*.nbc"):
        file.write_bytes(b"damaged")
    assert printed(run("print(kernel.get(Budget()), kernel.wait()(21))")) == ["None", "42"]
    (tmp_path / "callee.py").write_text(CALLEE.format(3))
    assert printed(run("print(kernel.get(Budget()), 'numba' in sys.modules)")) == [
        "None",
        "False",
    ]


@pytest.mark.skipif(os.name != "posix", reason="it passes a pipe on")
@pytest.mark.parametrize("end", ["", "os._exit(0)"])
def test_the_compiler_ends_with_the_process_that_started_it(run, tmp_path, end):
    """The compiler holds our pipe open for as long as it lives, and would never finish."""
    (tmp_path / "entry.py").write_text(
        f"{ENTRY}\nimport sys, time\ntime.sleep(999 * len(sys.argv[1:]))"
    )
    code = "import subprocess; subprocess.DEVNULL = None; kernel.get(Budget())"
    assert printed(run(f"{code}; print(kernel._compiler.poll(), flush=True); {end}")) == ["None"]
