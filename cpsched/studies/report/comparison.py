"""The picture that sets a study's algorithms side by side."""

from __future__ import annotations

from typing import TYPE_CHECKING

from cpsched.plots.ratios import algorithm_styles, tidy
from cpsched.studies.batch.summary import Summary
from cpsched.studies.report.tables import band
from cpsched.verify.trial import title

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def draw_by_size(summary: Summary, figure: Figure) -> None:
    """Mean and worst ratio against n. Unproven optima turn a point into a bar."""
    sizes = sorted(summary.by_size)
    for ax, figure_name in zip(
        figure.subplots(1, 2, gridspec_kw={"wspace": 0.08}), ("mean", "worst"), strict=True
    ):
        for name, (colour, marker) in zip(summary.algorithms, algorithm_styles(), strict=False):
            if name not in summary.overall.tallies:
                continue
            tallies = [summary.by_size[size].tallies.get(name) for size in sizes]
            spans = {at: getattr(own, figure_name) for at, own in enumerate(tallies) if own}
            lows, highs = zip(*spans.values(), strict=True)
            label = title(name).replace("$", r"\$")
            ax.plot(list(spans), lows, color=colour, marker=marker, ms=4, lw=1.3, label=label)
            ax.vlines(list(spans), lows, highs, color=colour, lw=4, alpha=0.45)
        labels = [band(size) for size in sizes]
        ax.set_xticks(range(len(sizes)), labels, rotation=60 if len("".join(labels)) > 20 else 0)
        tidy(ax, "jobs $n$", f"{figure_name} ratio to the optimum")
    handles, names = ax.get_legend_handles_labels()
    figure.legend(handles, names, loc="outside upper center", ncols=5, frameon=False)
