"""A study's tables as text cells, for the terminal, the report and LaTeX to lay out alike."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

from cpsched.studies.batch.rows import StudyRow
from cpsched.studies.batch.summary import Extent, RowGroup, Summary, Tally
from cpsched.studies.report.findings import place
from cpsched.verify.trial import Trial, title

NOTHING = "—"


class RowLink(str):
    """A cell's text, which the report links to the instance of the study's row number `row`."""

    row: int

    @staticmethod
    def to(row: StudyRow, text: str) -> RowLink:
        link = RowLink(text)
        link.row = row["index"]
        return link


class TextTable(NamedTuple):
    """A table whose cells are text.

    `groups` are headings above the `headers`, each as its title and the number of columns that it
    spans. `blocks` holds the rows, and a rule goes between two blocks.
    """

    groups: list[tuple[str, int]]
    headers: list[str]
    blocks: list[list[list[str]]]


def overview(summary: Summary) -> list[TextTable]:
    """Return the tables that sum a study up. There are none if no instance was measured."""
    return [by_beta(summary), by_algorithm(summary)] if summary.cells else []


def by_beta_and_size(summary: Summary) -> TextTable:
    """Tabulate the ratios with a block for each β, and in it a line for each n."""
    blocks: dict[Extent, list[list[str]]] = {}
    for beta, n in sorted(summary.cells):
        block = blocks.setdefault(beta, [])
        labels = ["", ""] if block else [band(beta), _guarantee(summary, beta)]
        block.append([*labels, band(n), *_figures(summary, summary.cells[beta, n])])
    return _table(summary, ["β", bound_heading(summary.trial), "n"], blocks.values())


def by_beta(summary: Summary) -> TextTable:
    rows = [
        [band(beta), _guarantee(summary, beta), *_figures(summary, summary.by_beta[beta])]
        for beta in sorted(summary.by_beta)
    ]
    return _table(summary, ["β", bound_heading(summary.trial)], [rows])


def by_source(summary: Summary) -> TextTable:
    rows = [[source, *_figures(summary, group)] for source, group in summary.by_source.items()]
    return _table(summary, ["source"], [rows])


def by_algorithm(summary: Summary) -> TextTable:
    rows = [
        [
            title(name),
            f"{tally.count:,}",
            _share(tally),
            *_ratios(tally),
            _milliseconds(tally),
            RowLink.to(tally.worst_row, place(tally.worst_row)),
        ]
        for name, tally in summary.overall.tallies.items()
    ]
    headers = ["algorithm", "instances", "optimal", "mean ratio", "worst ratio", "mean ms"]
    return TextTable([], [*headers, "worst instance"], [rows])


def bound_heading(trial: Trial) -> str:
    """Return the heading of the column that holds the guarantee or the claim."""
    return "guarantee" if trial.is_default else "bound" if trial.claim is None else "claim"


def band(span: Extent) -> str:
    """Write a band of β or n as its one value, or as its two ends."""
    low, high = (f"{end:.4g}" if end % 1 else f"{end:.0f}" for end in span)
    return low if low == high else f"{low}–{high}"


def interval(low: float, high: float) -> str:
    """Write a ratio, or the limits on one, rounded outwards so that they still hold it."""
    if low == high:
        return f"{low:.4f}"
    top = high if high == math.inf else math.ceil(high * 1e4) / 1e4
    return f"[{math.floor(low * 1e4) / 1e4:.4f}, {top:.4f}]"


def _table(summary: Summary, labels: list[str], blocks: Iterable[list[list[str]]]) -> TextTable:
    """Put headings over rows that consist of cells for `labels`, and then those of `_figures`."""
    headers = [*labels, "count", *(["unproven"] if summary.overall.unproven else [])]
    groups = [
        ("", len(headers)),
        (summary.trial.title, 3),
        *((title(name), 2) for name in summary.rivals),
    ]
    headers += ["optimal", "mean", "worst", *["mean", "worst"] * len(summary.rivals)]
    return TextTable(groups, headers, list(blocks))


def _figures(summary: Summary, group: RowGroup) -> list[str]:
    """Return a group's counts, the examined algorithm's figures, and each compared one's."""
    tally = group.tallies[summary.examined]
    unproven = [f"{group.unproven:,}"] if summary.overall.unproven else []
    rivals = [cell for name in summary.rivals for cell in _ratios(group.tallies.get(name))]
    return [f"{tally.count:,}", *unproven, _share(tally), *_ratios(tally), *rivals]


def _guarantee(summary: Summary, beta: Extent) -> str:
    guarantee = summary.by_beta[beta].guarantee
    return f"{guarantee:.4f}" if guarantee else NOTHING


def _ratios(tally: Tally | None) -> list[str]:
    """Return the cells for an algorithm's mean and worst ratio."""
    if tally is None:
        return [NOTHING, NOTHING]
    return [interval(*tally.mean), RowLink.to(tally.worst_row, interval(*tally.worst))]


def _share(tally: Tally) -> str:
    """Write how often an algorithm is optimal as a percentage, never rounded to all or none."""
    percent = round(100 * tally.optimal / tally.count)
    if 0 < tally.optimal < tally.count and percent in (0, 100):
        return ">99%" if percent else "<1%"
    return f"{percent}%"


def _milliseconds(tally: Tally) -> str:
    """Write an algorithm's mean time on an instance."""
    return f"{1000 * tally.seconds / tally.count:.2f}"
