"""`--certify`: how many optima get a certificate within the time limit, and what checking costs."""

from __future__ import annotations

import tempfile
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import median
from typing import NamedTuple

import cpsched
from benchmarks.cases import Case
from benchmarks.tables import duration, markdown
from cpsched.check_certificate import check


class Measure(NamedTuple):
    """Whether one optimum was certified in time, the seconds taken, and the file's bytes."""

    certified: bool
    solving: float
    checking: float
    size: int


def certificate_table(sets: Mapping[str, Sequence[Case]], time_limit: float, workers: int) -> str:
    lines = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "proof.json")
        for name, cases in sets.items():
            measures = [_measure(case, path, time_limit, workers) for case in cases]
            certified, solving, checking, sizes = zip(*measures, strict=True)
            times = (duration(pick(step)) for step in (solving, checking) for pick in (median, max))
            lines.append([name, len(cases), sum(certified), *times, f"{max(sizes) / 1000:,.1f} kB"])
    timings = ["solve and certify, median", "slowest", "check, median", "slowest"]
    return markdown(["set", "instances", "certified", *timings, "largest file"], lines)


def _measure(case: Case, path: Path, time_limit: float, workers: int) -> Measure:
    started = time.perf_counter()
    result = cpsched.solve(case.instance, "auto", time_limit, workers, certificate=path)
    solved = time.perf_counter()
    _, bound, _ = check(text := path.read_bytes())
    certified = bound == result.makespan and solved - started <= time_limit
    return Measure(certified, solved - started, time.perf_counter() - solved, len(text))
