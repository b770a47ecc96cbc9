"""Handing out a plan: saving, printing and drawing it, for `solve` and `show`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from cpsched.base.atomic import require_writable
from cpsched.base.clock import Calendar
from cpsched.cli.explanation import why_lines
from cpsched.cli.output import deferring_failure, note, print_json, print_lines
from cpsched.cli.rescue import save_plan
from cpsched.cli.running import save_chart
from cpsched.cli.summary import result_lines
from cpsched.explain.why import Why
from cpsched.io.writing import OUTPUT_SUFFIXES, dated
from cpsched.plots.figures import PICTURE_SUFFIXES
from cpsched.result import Result


def require_outputs(output: str | None, plot: str | None, inputs: Sequence[str | None]) -> None:
    """Refuse a file for the plan or its picture that cannot be written, or is one of `inputs`."""
    for path, suffixes in ((output, OUTPUT_SUFFIXES), (plot, PICTURE_SUFFIXES)):
        if path is not None:
            require_writable(path, suffixes, inputs)


def deliver(
    result: Result,
    calendar: Calendar | None,
    output: str | None,
    plot: str | None,
    as_json: bool,
    why: Why | None = None,
    stability: Mapping[str, str] | None = None,
) -> None:
    """Save, print and draw the plan. None of the three is lost because another fails.

    An explanation, `why`, is printed in place of the plan, or added to its JSON.
    `stability` has further rows for a replan's summary.
    """
    dates = None  # a plan that ends beyond the calendar is still delivered, without dates
    if calendar:
        with deferring_failure():
            calendar.moment(result.schedule.makespan)
            dates = calendar
    is_saved = output and save_plan(result, output, dates)
    if as_json:
        print_json(dated(result.document(), dates) | ({"why": why.document()} if why else {}))
    else:
        print_lines(
            why_lines(why, result, dates) if why else result_lines(result, dates, stability)
        )
    if is_saved:
        note(f"saved {output}")
    save_chart(result, plot, dates)
