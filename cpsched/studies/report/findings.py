"""A study's outcome in sentences, for the terminal and the report."""

from __future__ import annotations

from cpsched.base.text import counted
from cpsched.studies.batch.rows import BAD_INPUT, FAILED, StudyRow
from cpsched.studies.batch.summary import Summary


def overview(summary: Summary) -> list[str]:
    """Return the sentences that sum a study up."""
    return [verdict(summary), *coverage(summary), *troubles(summary)]


def verdict(summary: Summary) -> str:
    """Say in one sentence whether the bound holds, and on how many instances."""
    counts = summary.verdicts
    statement = summary.trial.statement
    judged = _instances(counts.total() - counts[None])
    if counts["violated"]:
        return f"{statement} is VIOLATED on {counts['violated']:,} of {judged}."
    if counts["undecided"]:
        return (
            f"{statement} holds on {counts['holds']:,} of {judged}; "
            f"on {counts['undecided']:,} it is undecided within the time limit."
        )
    if counts["holds"]:
        return f"{statement} holds on {'all' if counts['holds'] > 1 else 'the'} {judged}."
    if counts[None]:
        return f"No verdict: {summary.trial.why_no_verdict}."
    return "No verdict: no instance could be measured."


def coverage(summary: Summary) -> list[str]:
    """Say how firm the figures are: how many optima are unproven, and what has no verdict."""
    measured, unproven = summary.verdicts.total(), summary.overall.unproven
    if not measured:
        return []
    lines = [
        f"The optimum is unproven on {unproven:,} of {_instances(measured)}, "
        "so their ratios are intervals."
        if unproven
        else "Every optimum is proven."
    ]
    if summary.verdict and (others := summary.verdicts[None]):
        lines.append(f"No verdict on {_instances(others)}: {summary.trial.why_no_verdict}.")
    return lines


def troubles(summary: Summary) -> list[str]:
    """List the violations and errors, with the first examples of each."""
    lines = [
        f"Violation on {place(row)}: ratio {row['ratio_min']:.6f} against {row['ratio_bound']:.6f}"
        for row in summary.violations
    ]
    if count := summary.statuses[BAD_INPUT]:
        lines.append(f"{_instances(count)} could not be read.")
    if count := summary.statuses[FAILED]:
        lines.append(f"A check failed on {_instances(count)}.")
    for row in summary.errors:
        # A reader's message names its own file and line.
        named = "" if row["status"] == BAD_INPUT else f" ({place(row)})"
        lines.append(f"Row {row['index']}{named}: {row['error']}")
    for name, error in summary.rival_errors.items():
        lines.append(
            f"{name} gave no valid schedule on {_instances(summary.rival_failures[name])}, "
            f"first in {error}"
        )
    return lines


def place(row: StudyRow) -> str:
    """Name a row's instance by its file or family and its number there."""
    return f"{row['source']} #{row['item']}"


def _instances(count: int) -> str:
    return counted(count, "instance")
