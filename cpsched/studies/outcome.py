"""What a study returns."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from cpsched.approx.ratios import finite
from cpsched.base.atomic import PathLike, require_writable, write_text
from cpsched.studies.batch.checkpoint import Checkpoint
from cpsched.studies.batch.rows import Experiment, Row
from cpsched.studies.batch.summary import Summary
from cpsched.studies.report import findings, tables
from cpsched.studies.report.typesetting import latex, summary_html, summary_text

REPORT_SUFFIXES = (".html", ".htm")


class Study:
    """A finished study. Iterating gives its rows as dicts, read from disk one at a time."""

    def __init__(
        self, checkpoint: Checkpoint, experiment: Experiment, subject: str, seconds: float
    ) -> None:
        self._checkpoint = checkpoint
        self._experiment = experiment
        self._subject = subject
        self.seconds = seconds
        self.resumed = checkpoint.kept
        self.summary = Summary(checkpoint, experiment.trial, checkpoint.rivals)

    @property
    def verdict(self) -> str | None:
        """The gravest of the rows' verdicts: "violated", "undecided", "holds" or None."""
        return self.summary.verdict

    @property
    def passed(self) -> bool:
        """False after a violation, a failed check, or a bad schedule from a compared algorithm."""
        return self.summary.passed

    def to_dict(self) -> dict[str, Any]:
        run = {"resumed": self.resumed, "seconds": round(self.seconds, 3)}
        made = {"format": self._experiment.format, **self._experiment.stamp(), **run}
        return dict(finite(made | self.summary.document()))

    def to_latex(self) -> str:
        """The table by β and n, for the booktabs package."""
        return latex(tables.by_beta_and_size(self.summary))

    def write_report(self, path: PathLike, *, command: str | None = None) -> None:
        """Save one self-contained HTML page. `command` is shown as what made it."""
        from cpsched.studies.report.page import page

        require_writable(path, REPORT_SUFFIXES)
        write_text(path, page(self, self.summary, self._experiment, self._subject, command))

    def __iter__(self) -> Iterator[Row]:
        yield from self._checkpoint

    def __len__(self) -> int:
        return self.summary.statuses.total()

    def __str__(self) -> str:
        return summary_text(findings.overview(self.summary), tables.overview(self.summary))

    def _repr_html_(self) -> str:
        return summary_html(findings.overview(self.summary), tables.overview(self.summary))

    def __repr__(self) -> str:
        return f"Study(<{len(self):,} instances>, verdict={self.verdict!r})"
