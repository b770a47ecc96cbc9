"""The picture of instances proven against time, and the style that the benchmarks' plots share."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from benchmarks.running import CPSCHED, Row
from benchmarks.tables import duration, grouped, sampled
from cpsched.plots.figures import offscreen_axes, save_figure

STYLES = [("#0072B2", "-"), ("#D55E00", "--"), ("#009E73", "-."), ("#555555", ":")]


def plot_proven(rows: Sequence[Row], time_limit: float, path: Path) -> None:
    """Draw how many instances each solver has proven by each time, on the peers' sample if any."""
    solvers = grouped(sampled(rows) or rows, "solver")
    total, start = len(solvers[CPSCHED]), min(row.seconds for row in solvers[CPSCHED]) / 2
    ax = offscreen_axes(7, 3.6)
    for (solver, solver_rows), (colour, line) in zip(solvers.items(), STYLES, strict=False):
        times = sorted(min(row.seconds, time_limit) for row in solver_rows if row.proven)
        counts = [*range(len(times) + 1), len(times)]
        label = f"{solver} ({len(times)})"
        ax.step([start, *times, time_limit], counts, line, where="post", color=colour, label=label)
    ax.set(xscale="log", xlim=(start, time_limit), ylim=(-0.02 * total, total * 1.04))
    ax.set(xlabel="time to a proven optimum", ylabel=f"instances proven, of {total}")
    ax.xaxis.set_major_formatter(FuncFormatter(lambda seconds, _: duration(seconds)))
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    save_with_legend(ax, path, ncols=4, fontsize=8.5)


def save_with_legend(ax: Axes, path: Path, **legend: Any) -> None:
    """Save a plot of curves with a faint grid, and above it a legend with these options."""
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(alpha=0.25)
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), frameon=False, **legend)
    save_figure(ax, path)
