"""A study's tables as text cells, for the terminal, the report and LaTeX to lay out alike."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

from cpsched.studies.batch.rows import Row
from cpsched.studies.batch.summary import Group, Span, Summary, Tally
from cpsched.studies.report.findings import place
from cpsched.verify.trial import Trial, title

NOTHING = "—"


class RowLink(str):
    """A cell's text that the report links to the instance in the study's row number `row`."""

    row: int

    @staticmethod
    def to(row: Row, text: str) -> RowLink:
        link = RowLink(text)
        link.row = row["index"]
        return link


class Table(NamedTuple):
    """`groups` head runs of columns, as (title, width). A rule goes between `blocks` of rows."""

    groups: list[tuple[str, int]]
    headers: list[str]
    blocks: list[list[list[str]]]


def overview(summary: Summary) -> list[Table]:
    """Return the tables that sum a study up. There are none if no instance was measured."""
    return [by_beta(summary), by_algorithm(summary)] if summary.cells else []


def by_beta_and_size(summary: Summary) -> Table:
    blocks: dict[Span, list[list[str]]] = {}
    for beta, n in sorted(summary.cells):
        block = blocks.setdefault(beta, [])
        labels = ["", ""] if block else [band(beta), _guarantee(summary, beta)]
        block.append([*labels, band(n), *_figures(summary, summary.cells[beta, n])])
    return _table(summary, ["β", bound_heading(summary.trial), "n"], blocks.values())


def by_beta(summary: Summary) -> Table:
    rows = [
        [band(beta), _guarantee(summary, beta), *_figures(summary, summary.by_beta[beta])]
        for beta in sorted(summary.by_beta)
    ]
    return _table(summary, ["β", bound_heading(summary.trial)], [rows])


def by_source(summary: Summary) -> Table:
    rows = [[source, *_figures(summary, group)] for source, group in summary.by_source.items()]
    return _table(summary, ["source"], [rows])


def by_algorithm(summary: Summary) -> Table:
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
    return Table([], [*headers, "worst instance"], [rows])


def bound_heading(trial: Trial) -> str:
    return "guarantee" if trial.is_default else "bound" if trial.claim is None else "claim"


def band(span: Span) -> str:
    low, high = (f"{end:.4g}" if end % 1 else f"{end:.0f}" for end in span)
    return low if low == high else f"{low}–{high}"


def interval(low: float, high: float) -> str:
    """Rounded outwards, so that what is shown still holds the true ratio."""
    if low == high:
        return f"{low:.4f}"
    top = high if high == math.inf else math.ceil(high * 1e4) / 1e4
    return f"[{math.floor(low * 1e4) / 1e4:.4f}, {top:.4f}]"


def _table(summary: Summary, labels: list[str], blocks: Iterable[list[list[str]]]) -> Table:
    headers = [*labels, "count", *(["unproven"] if summary.overall.unproven else [])]
    groups = [
        ("", len(headers)),
        (summary.trial.title, 3),
        *((title(name), 2) for name in summary.rivals),
    ]
    headers += ["optimal", "mean", "worst", *["mean", "worst"] * len(summary.rivals)]
    return Table(groups, headers, list(blocks))


def _figures(summary: Summary, group: Group) -> list[str]:
    own = group.tallies[summary.examined]
    unproven = [f"{group.unproven:,}"] if summary.overall.unproven else []
    rivals = [cell for name in summary.rivals for cell in _ratios(group.tallies.get(name))]
    return [f"{own.count:,}", *unproven, _share(own), *_ratios(own), *rivals]


def _guarantee(summary: Summary, beta: Span) -> str:
    guarantee = summary.by_beta[beta].guarantee
    return f"{guarantee:.4f}" if guarantee else NOTHING


def _ratios(tally: Tally | None) -> list[str]:
    if tally is None:
        return [NOTHING, NOTHING]
    return [interval(*tally.mean), RowLink.to(tally.worst_row, interval(*tally.worst))]


def _share(tally: Tally) -> str:
    """Never rounded to all or to none."""
    percent = round(100 * tally.optimal / tally.count)
    if 0 < tally.optimal < tally.count and percent in (0, 100):
        return ">99%" if percent else "<1%"
    return f"{percent}%"


def _milliseconds(tally: Tally) -> str:
    return f"{1000 * tally.seconds / tally.count:.2f}"
