"""What a study's rows add up to, in memory that does not grow with their number."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from cpsched.studies.batch.rows import BAD_INPUT, FAILED, StudyRow
from cpsched.verify.trial import Trial, column_prefix

# With more sources than this, there is no table by source.
MOST_SOURCES = 20
# So many violations, and so many errors, are kept to be listed.
MOST_EXAMPLES = 10

# A table shows so many values of β, or of n. More are gathered into bands that end at these edges.
_MOST_VALUES = 12
_BETA_EDGES = (0.1, 0.2, 0.3, 0.4, 0.5, 0.75, 1, 2, 5, 10, 100)
_SIZE_EDGES = (5, 10, 15, 20, 30, 50, 100, 200, 500, 1000, 10_000, 100_000)


class Extent(NamedTuple):
    """The least and the greatest of some values, or the limits on one that is not known."""

    low: float
    high: float


class Measurement(NamedTuple):
    """What one algorithm did on one instance: its value, the limits on its ratio, and its time."""

    value: float
    ratio: Extent
    seconds: float


def measurement_in(row: StudyRow, name: str, examined: str) -> Measurement | None:
    """Read the columns of the algorithm called `name`. Return None if it gave no valid schedule."""
    prefix = "" if name == examined else f"{column_prefix(name)}_"
    if row[f"{prefix}error"]:
        return None
    value = row[f"{prefix}value" if "value" in row else f"{prefix or 'h_'}makespan"]
    ratio = Extent(row[f"{prefix}ratio_min"], row[f"{prefix}ratio_max"])
    return Measurement(value, ratio, row[f"{prefix or 'h_'}seconds"])


@dataclass
class Tally:
    """One algorithm's figures over some rows. With an unproven optimum, a ratio is an extent.

    `optimal` counts the rows on which it is proven optimal. `worst_row` is the row whose ratio is
    proven highest; of equals, it is the one whose ratio may be highest, and then that of fewest
    jobs.
    """

    count: int = 0
    optimal: int = 0
    worst: Extent = Extent(1, 1)  # noqa: RUF009
    worst_row: StudyRow = field(default_factory=dict)
    seconds: float = 0
    _severity: tuple[float, ...] = ()
    _low_sum: float = 0
    _high_sum: float = 0

    def add(self, row: StudyRow, measured: Measurement) -> None:
        value, (low, high), seconds = measured
        self.count += 1
        self.optimal += value == row["lower_bound"]
        self.seconds += seconds
        self._low_sum += low
        self._high_sum += high
        self.worst = Extent(max(low, self.worst.low), max(high, self.worst.high))
        if (severity := (low, high, -row["n"])) > self._severity:
            self._severity, self.worst_row = severity, row

    @property
    def mean(self) -> Extent:
        return Extent(self._low_sum / self.count, self._high_sum / self.count)

    def document(self) -> dict[str, Any]:
        return {
            "instances": self.count,
            "optimal": self.optimal,
            "mean_ratio_min": self.mean.low,
            "mean_ratio_max": self.mean.high,
            "worst_ratio_min": self.worst.low,
            "worst_ratio_max": self.worst.high,
            "worst_index": self.worst_row["index"],
            "seconds": round(self.seconds, 6),
        }


class RowGroup:
    """The rows that share a line of a table.

    `tallies` has each algorithm that gave a valid schedule on one of them, and `unproven` counts
    those whose optimum is not proven.
    """

    def __init__(self) -> None:
        self.tallies: dict[str, Tally] = defaultdict(Tally)
        self.unproven = 0
        self.guarantee = 0.0  # the largest among the rows that have one

    def add(self, row: StudyRow, examined: str, rivals: Sequence[str]) -> None:
        self.unproven += row["optimum"] is None
        self.guarantee = max(self.guarantee, row["ratio_bound"] or 0)
        for name in examined, *rivals:
            if measured := measurement_in(row, name, examined):
                self.tallies[name].add(row, measured)

    def document(self) -> dict[str, Any]:
        algorithms = {name: tally.document() for name, tally in self.tallies.items()}
        return {"unproven": self.unproven, "algorithms": algorithms}


class Bands:
    """The values of β or of n by which a table is divided.

    A few distinct values stay apart, and many are gathered into bands that end at `edges`. All must
    be shown to `see` before `span` is asked.
    """

    def __init__(self, edges: Sequence[float]) -> None:
        self._edges = edges
        self._values: set[float] = set()
        self._bands: dict[int, Extent] = {}

    def see(self, value: float) -> None:
        if len(self._values) <= _MOST_VALUES:
            self._values.add(value)
        band = bisect_left(self._edges, value)
        low, high = self._bands.get(band, (math.inf, -math.inf))
        if not low <= value <= high:
            self._bands[band] = Extent(min(low, value), max(high, value))

    def span(self, value: float) -> Extent:
        """Return the least and the greatest value that share a line of the table with `value`."""
        if len(self._values) <= _MOST_VALUES:
            return Extent(value, value)
        return self._bands[bisect_left(self._edges, value)]


class Summary:
    """The counts and tallies of a study. It reads `rows` twice: to choose bands, and to fill them.

    `cells` groups the rows by their bands of β and n together. `worst` has, for each band of β, the
    row nearest to its bound. `violations` and `errors` hold only the first few such rows, and
    `rival_errors` the first error of each compared algorithm.
    """

    def __init__(self, rows: Iterable[StudyRow], trial: Trial, rivals: Sequence[str]) -> None:
        self.trial, self.rivals = trial, rivals
        self.examined = trial.algorithm.name
        self.algorithms = [self.examined, *rivals]
        self.statuses: Counter[str] = Counter()
        self.verdicts: Counter[str | None] = Counter()
        self.rival_failures: Counter[str] = Counter()
        self.versions: set[str] = set()
        self.exact_seconds = self.slowest = 0.0
        self.overall = RowGroup()
        self.cells: dict[tuple[Extent, Extent], RowGroup] = defaultdict(RowGroup)
        self.by_beta: dict[Extent, RowGroup] = defaultdict(RowGroup)
        self.by_size: dict[Extent, RowGroup] = defaultdict(RowGroup)
        self.by_source: dict[str, RowGroup] = defaultdict(RowGroup)
        self.worst: dict[Extent, StudyRow] = {}
        self.violations: list[StudyRow] = []
        self.errors: list[StudyRow] = []
        self.rival_errors: dict[str, str] = {}
        betas, sizes, sources = Bands(_BETA_EDGES), Bands(_SIZE_EDGES), set[str]()
        for row in rows:
            self._count(row)
            if not row["error"]:
                betas.see(row["beta"])
                sizes.see(row["n"])
                if len(sources) <= MOST_SOURCES:
                    sources.add(row["source"])
        for row in rows:
            if not row["error"]:
                source = row["source"] if 1 < len(sources) <= MOST_SOURCES else None
                self._tally(row, betas.span(row["beta"]), sizes.span(row["n"]), source)

    @property
    def verdict(self) -> str | None:
        """The gravest of the rows' verdicts; None if the guarantee applies to no row."""
        return next((v for v in ("violated", "undecided", "holds") if self.verdicts[v]), None)

    @property
    def passed(self) -> bool:
        """Whether no bound was violated, no check failed, and every compared algorithm worked."""
        return not (self.verdicts["violated"] or self.statuses[FAILED] or self.rival_failures)

    def worst_rows(self) -> list[StudyRow]:
        """List the rows behind every worst ratio of a table, and those nearest to their bound."""
        # The worst of a line by β, or of the whole study, is the worst of one of its cells.
        groups = *self.cells.values(), *self.by_source.values()
        rows = [tally.worst_row for group in groups for tally in group.tallies.values()]
        distinct = {row["index"]: row for row in (*rows, *self.worst.values())}
        return sorted(distinct.values(), key=lambda row: (row["beta"], row["n"], row["index"]))

    def document(self) -> dict[str, Any]:
        return {
            "verdict": self.verdict,
            "passed": self.passed,
            "instances": self.statuses.total(),
            **{verdict: self.verdicts[verdict] for verdict in ("holds", "undecided", "violated")},
            "bad_input": self.statuses[BAD_INPUT],
            "failed": self.statuses[FAILED],
            "compare_failures": dict(self.rival_failures),
            **self.overall.document(),
            "table": [
                {"beta": list(beta), "n": list(n), **self.cells[beta, n].document()}
                for beta, n in sorted(self.cells)
            ],
            "worst": [self.worst[beta] for beta in sorted(self.worst)],
        }

    def _count(self, row: StudyRow) -> None:
        """Count a row's status, verdict and faults, none of which depends on the bands."""
        self.statuses[row["status"]] += 1
        self.versions.add(row["version"])
        if row["error"]:
            _keep_first(self.errors, row)
            return
        self.verdicts[row["verdict"]] += 1
        if row["verdict"] == "violated":
            _keep_first(self.violations, row)
        self.exact_seconds += row["exact_seconds"]
        self.slowest = max(self.slowest, row["exact_seconds"])
        for name in self.rivals:
            if error := row[f"{column_prefix(name)}_error"]:
                self.rival_failures[name] += 1
                self.rival_errors.setdefault(name, f"row {row['index']}: {error}")

    def _tally(self, row: StudyRow, beta: Extent, n: Extent, source: str | None) -> None:
        """Add a row that has no error to each group that it belongs to."""
        for group in self.overall, self.cells[beta, n], self.by_beta[beta], self.by_size[n]:
            group.add(row, self.examined, self.rivals)
        if source is not None:
            self.by_source[source].add(row, self.examined, self.rivals)
        if beta not in self.worst or _severity(row) > _severity(self.worst[beta]):
            self.worst[beta] = row


def _severity(row: StudyRow) -> tuple[bool, float]:
    """Rank a row by its nearness to its bound. Rows that have none come last, by their ratio."""
    return bool(row["ratio_bound"]), row["ratio_min"] / (row["ratio_bound"] or 1)


def _keep_first(examples: list[StudyRow], row: StudyRow) -> None:
    if len(examples) < MOST_EXAMPLES:
        examples.append(row)
