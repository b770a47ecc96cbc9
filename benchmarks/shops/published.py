"""`--set`: the shop solver against the published `optimum` or `best` values of a set."""

from __future__ import annotations

from collections.abc import Sequence
from statistics import mean, median

import cpsched
from benchmarks.shops.kinds import Document
from benchmarks.tables import duration

HEADER = ("set", "run", "limit", "reached", "mean gap", "largest gap", "proven", "bound", "median")


def row(
    name: str, documents: Sequence[Document], seconds: float, workers: int, proofs: bool
) -> list[object]:
    """Solve each shop of a set, and return the set's row of the table.

    Unless `proofs` are wanted, a solve stops at a known optimum, since its value is then final. A
    gap is relative to the known value, or to 1 if that is 0. The column "bound" is the lower
    bound's mean share of the value.
    """
    results, gaps = [], []
    for document in documents:
        known = document["optimum" if "optimum" in document else "best"]
        goal = -1 if proofs else document.get("optimum", -1)
        result = cpsched.solve(
            cpsched.Instance.from_dict(document),
            time_limit=seconds,
            workers=workers,
            objective=document.get("objective", "makespan"),
            callback=lambda now, goal=goal: now.value <= goal,  # type: ignore[misc]
        )
        if result.lower_bound > known or result.value < document.get("optimum", 0):
            found = f"[{result.lower_bound}, {result.value}]"
            raise cpsched.CheckError(f"{document['name']}: {found} contradicts {known}")
        results.append(result)
        gaps.append(float(result.value - known) / max(known, 1))
    return [
        name,
        len(results),
        duration(seconds),
        sum(gap <= 0 for gap in gaps),
        *(f"{summary(gaps):.3%}" for summary in (mean, max)),
        sum(result.status == "optimal" for result in results),
        f"{mean(1 - result.gap for result in results):.2%}",
        duration(median(result.seconds for result in results)),
    ]
