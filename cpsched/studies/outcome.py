"""What a study returns."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from cpsched.approx.ratios import finite
from cpsched.base.atomic import PathLike, require_writable, write_text
from cpsched.studies.batch.checkpoint import Checkpoint
from cpsched.studies.batch.rows import Experiment, StudyRow
from cpsched.studies.batch.summary import Summary
from cpsched.studies.report import findings, tables
from cpsched.studies.report.typesetting import latex, summary_html, summary_text

REPORT_SUFFIXES = (".html", ".htm")


class Study:
    """What `study` returns: a row for each instance, and what the rows add up to.

    Iterating over it gives the rows as dicts with the columns of the CSV file. They are read from
    disk one at a time, and `len` counts them. A study prints as a summary, and a notebook shows it
    as tables.

    Attributes:
        verdict: The gravest of the rows' verdicts, in the order `"violated"`, `"undecided"` and
            `"holds"`. It is `None` if no row has one.
        passed: `False` after a violation, a failed check, or a compared algorithm that gave no
            valid schedule.
        seconds: The time that this run of the study took.
        resumed: The number of rows that were kept from an earlier run.

    Examples:
        >>> from cpsched import generate, study
        >>> done = study(generate("tight", beta=[0, 0.1]), workers=1)
        >>> done.verdict, [round(row["ratio_max"], 4) for row in done]
        ('holds', [1.3333, 1.3125])
    """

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
        """Return the document that `cpsched study --json` prints.

        Returns:
            The settings, the counts of verdicts and faults, and under `algorithms` the figures of
            each. Among those, `worst_index` is the `index` of the algorithm's worst row. `table`
            has the same figures by β and n. `worst` has, for each β or band of β, the row that
            comes nearest to its bound.

        Examples:
            >>> from cpsched import generate, study
            >>> study(generate("tight"), workers=1).to_dict()["holds"]
            1
        """
        run = {"resumed": self.resumed, "seconds": round(self.seconds, 3)}
        made = {"format": self._experiment.format, **self._experiment.stamp(), **run}
        return dict(finite(made | self.summary.document()))

    def to_latex(self) -> str:
        """Typeset the table of ratios by β and n.

        Returns:
            A `tabular` for the booktabs package, or a `longtable` if it would not fit on a page.

        Examples:
            >>> from cpsched import generate, study
            >>> "1.2941" in study(generate("tight"), workers=1).to_latex()
            True
        """
        return latex(tables.by_beta_and_size(self.summary))

    def write_report(self, path: PathLike, *, command: str | None = None) -> None:
        """Save the study as one HTML page that needs no other file.

        The page has the verdict, pictures and tables, and links each worst ratio to its instance.

        Args:
            path: The file to write, which must end in `.html` or `.htm`.
            command: A command line to show as what made the study.

        Raises:
            InputError: If the file cannot be written.

        Examples:
            >>> from tempfile import TemporaryDirectory
            >>> from cpsched import generate, study
            >>> with TemporaryDirectory() as folder:
            ...     study(generate("tight"), workers=1).write_report(f"{folder}/report.html")
        """
        from cpsched.studies.report.page import page

        require_writable(path, REPORT_SUFFIXES)
        write_text(path, page(self, self.summary, self._experiment, self._subject, command))

    def __iter__(self) -> Iterator[StudyRow]:
        yield from self._checkpoint

    def __len__(self) -> int:
        return self.summary.statuses.total()

    def __str__(self) -> str:
        return summary_text(findings.overview(self.summary), tables.overview(self.summary))

    def _repr_html_(self) -> str:
        return summary_html(findings.overview(self.summary), tables.overview(self.summary))

    def __repr__(self) -> str:
        return f"Study(<{len(self):,} instances>, verdict={self.verdict!r})"
