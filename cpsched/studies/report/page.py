"""A study as one HTML page that needs no other file, no script and no network."""

from __future__ import annotations

import io
import platform
from base64 import b64encode
from collections.abc import Iterable
from datetime import UTC, datetime
from functools import partial
from importlib.metadata import version
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure

from cpsched.base.numbers import exact_text
from cpsched.base.text import printable
from cpsched.instance import Instance
from cpsched.io.json_text import dumps
from cpsched.plots.figures import offscreen_axes
from cpsched.plots.ratios import algorithm_styles, plot_ratio_bound, plot_ratios, tidy
from cpsched.studies.batch.rows import Experiment, StudyRow
from cpsched.studies.batch.summary import Summary, measurement_in
from cpsched.studies.report import findings, tables
from cpsched.studies.report.typesetting import html, latex
from cpsched.verify.trial import title


def page(
    rows: Iterable[StudyRow],
    summary: Summary,
    experiment: Experiment,
    subject: str,
    command: str | None,
) -> str:
    """Return the report's HTML. `subject` describes the instances, and `command` what was typed."""
    templates = Environment(
        loader=PackageLoader("cpsched.studies.report", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
    )
    templates.filters["printable"] = printable
    templates.filters["grid"] = partial(html, links=True)
    main_table = tables.by_beta_and_size(summary)
    return templates.get_template("report.html").render(
        summary=summary,
        trial=summary.trial,
        bound_heading=tables.bound_heading(summary.trial),
        flags=_flags(experiment),
        verdict=findings.verdict(summary),
        coverage=findings.coverage(summary),
        troubles=findings.troubles(summary),
        pictures=_pictures(rows, summary) if summary.cells else {},
        by_algorithm=tables.by_algorithm(summary),
        by_beta_and_size=main_table,
        by_source=tables.by_source(summary),
        latex=latex(main_table),
        titles=list(map(title, summary.overall.tallies)),
        worst=[_worst_line(row, summary) for row in summary.worst_rows()],
        command=command,
        provenance=_provenance(summary, experiment, subject),
    )


def _pictures(rows: Iterable[StudyRow], summary: Summary) -> dict[str, str]:
    """Draw the report's figures, and return each as a data URL under its name in the template."""
    pictures = {
        "ratios": _inline(plot_ratios(rows, ax=offscreen_axes()).figure.figure),
        "sizes": _inline(_by_size(summary)),
    }
    if summary.trial.is_default:
        pictures["guarantee"] = _inline(plot_ratio_bound(ax=offscreen_axes()).figure.figure)
    return pictures


def _by_size(summary: Summary) -> Figure:
    """Draw each algorithm's mean and worst ratio against n. An unproven optimum makes a bar."""
    figure = Figure(figsize=(6.4, 3.2), layout="constrained")
    sizes = sorted(summary.by_size)
    panels = figure.subplots(1, 2, gridspec_kw={"wspace": 0.08})
    for ax, statistic in zip(panels, ("mean", "worst"), strict=True):
        for name, (colour, marker) in zip(summary.algorithms, algorithm_styles(), strict=False):
            if name not in summary.overall.tallies:
                continue
            tallies = [summary.by_size[size].tallies.get(name) for size in sizes]
            spans = {at: getattr(tally, statistic) for at, tally in enumerate(tallies) if tally}
            lows, highs = zip(*spans.values(), strict=True)
            label = title(name).replace("$", r"\$")
            ax.plot(list(spans), lows, color=colour, marker=marker, ms=4, lw=1.3, label=label)
            ax.vlines(list(spans), lows, highs, color=colour, lw=4, alpha=0.45)
        labels = [tables.band(size) for size in sizes]
        ax.set_xticks(range(len(sizes)), labels, rotation=60 if len("".join(labels)) > 20 else 0)
        tidy(ax, "jobs $n$", f"{statistic} ratio to the optimum")
    handles, names = ax.get_legend_handles_labels()
    figure.legend(handles, names, loc="outside upper center", ncols=5, frameon=False)
    return figure


def _flags(experiment: Experiment) -> str | None:
    """Return the flags with which `cpsched verify` gives a row's ratio.

    Return None for an algorithm that was given as a function, which no flag can name.
    """
    trial = experiment.trial
    if callable(trial.algorithm.method):
        return None
    return f"--epsilon {exact_text(experiment.epsilon)} {trial.flags()}".strip()


def _inline(figure: Figure) -> str:
    """Return a figure as the data URL of an SVG."""
    svg = io.BytesIO()
    figure.savefig(svg, format="svg", dpi=300, metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + b64encode(svg.getvalue()).decode()


def _worst_line(row: StudyRow, summary: Summary) -> dict[str, Any]:
    """Describe one instance for the list of the worst ones.

    Each of `ratios` comes with whether it is that algorithm's worst in the whole study. `json` is
    the instance itself, or None if the row does not hold it.
    """
    lower, upper = _time(row["lower_bound"]), _time(row["upper_bound"])
    ratios = []
    for name, tally in summary.overall.tallies.items():
        measured = measurement_in(row, name, summary.examined)
        text = tables.interval(*measured.ratio) if measured else tables.NOTHING
        ratios.append((text, tally.worst_row["index"] == row["index"]))
    numbers = row["max_run"], row["maintenance"], row["machines"]
    return {
        "index": row["index"],
        "cells": [
            findings.place(row),
            f"{row['beta']:.4g}",
            f"{row['n']:,}",
            _time(row["value" if "value" in row else "h_makespan"]),
            f"[{lower}, {upper}]" if row["optimum"] is None else upper,
            f"{row['ratio_bound']:.4f}" if row["ratio_bound"] else tables.NOTHING,
        ],
        "ratios": ratios,
        "json": row["jobs"] and dumps(Instance(row["jobs"].split(), *numbers).document()),
    }


def _time(value: float) -> str:
    return f"{value:,}" if isinstance(value, int) else f"{value:,.10g}"


def _provenance(summary: Summary, experiment: Experiment, subject: str) -> dict[str, str]:
    """List what a reader needs to repeat the study: its instances, settings and versions."""
    limit = experiment.stamp()["time_limit"]
    libraries = (f"{name} {version(name)}" for name in ("ortools", "numpy", "matplotlib"))
    return {
        "Instances": subject,
        "Settings": f"ε = {exact_text(experiment.epsilon)}; seed {experiment.seed}; one core and "
        + ("no time limit" if limit is None else f"at most {limit:g} s")
        + " for each optimum",
        "Exact solver": f"{summary.exact_seconds:,.2f} s in all; "
        f"{summary.slowest:,.2f} s on the slowest instance",
        "Versions": f"cpsched {' and '.join(sorted(summary.versions)) or version('cpsched')}, "
        f"Python {platform.python_version()}, {', '.join(libraries)}",
        "Written": f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC, "
        f"on {platform.system()} {platform.machine()}",
    }
