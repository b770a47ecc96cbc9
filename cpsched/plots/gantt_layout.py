"""The layout of a Gantt chart: its rows and their labels, its marks, title and legends."""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import accumulate
from typing import Any

from matplotlib.axes import Axes
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.transforms import offset_copy

from cpsched.base.numbers import Exact
from cpsched.base.text import counted, shortened, width
from cpsched.plots.chart import GanttChart
from cpsched.plots.fonts import Lettering
from cpsched.plots.gantt_bars import BROWN, INK, NAVY, RED, STYLES, Bars
from cpsched.schedule import JOB, Event

_TEAL = "#00707A"
_LEGEND_ENTRY = 94  # the width to allow for one entry of the legend
_MOST_ROW_LABELS, _LONGEST_ROW_LABEL, _MOST_FAMILIES = 50, 28, 12
_HEADLINE: dict[str, Any] = {"size": 10, "weight": "bold", "va": "center", "color": INK}
_OUTLINE: dict[str, Any] = {"facecolor": "white", "linewidth": 2}


def draw_rows(ax: Axes, chart: GanttChart, shown: Callable[[Exact], str]) -> None:
    """Draw the chart's bars, row labels, title and legends. `shown` writes a time as text."""
    rows, title, lower_bound = chart.rows, chart.title, chart.lower_bound
    heights = [row.height for row in rows]
    middles = [end - height / 2 for end, height in zip(accumulate(heights), heights, strict=True)]
    events = [event for row in rows for event in row.events or ()]
    left = float(min([0, *(event.start for event in events)]))
    right = float(max([lower_bound or 0, chart.now or 0, *(event.end for event in events)])) or 1
    ax.set_xlim(left, right + (right - left) * 0.01)
    ax.set_ylim(sum(heights), 0)
    bars = Bars(ax, chart)
    labelled, headings = [], []  # a labelled row has a second line, for where there is room
    for row, y in zip(rows, middles, strict=True):
        label = shortened(row.label, _LONGEST_ROW_LABEL)
        if row.usage:
            bars.add_resource(row.usage, y, row.height)
            labelled.append((y, f"{label} ({row.usage.resource.count:,})", ""))
        elif row.events is None:
            headings.append((y, row.label))
        else:
            bars.add_row(row, y)
            labelled.append((y, label, f"\n{_ending(row.events, shown)}"))
    names = [label for _, label, _ in labelled] + [heading for _, heading in headings]
    names += list(bars.colours)[:_MOST_FAMILIES]
    lettering = Lettering(
        [title, chart.left_label, *names, *(label for _, _, label, _ in bars.labels)]
    )
    for y, heading in headings:
        style = {"textcoords": "offset points", **_HEADLINE, **lettering.style}
        ax.annotate(lettering.text(heading), (left, y + 0.06), (4, 0), **style)
    bars.draw(lettering)
    if chart.now is not None:
        _mark_now(ax, float(chart.now))
    _add_families(ax, bars.colours, lettering)
    entries = _add_legend(ax, lower_bound, shown, bars, lettering)
    beside_legend = (right - left) * bars.scale > 7 * width(title) + _LEGEND_ENTRY * max(entries, 3)
    pad = 9 if beside_legend else 24
    ax.set_title(lettering.text(title), loc="left", size=12, pad=pad, **lettering.style)
    labelled = labelled[:: math.ceil(len(labelled) / _MOST_ROW_LABELS)]
    roomy = bool(bars.row_height > 26)
    labels = [lettering.text(label) + second_line * roomy for _, label, second_line in labelled]
    ax.set_yticks([y for y, _, _ in labelled], labels, size=9, **lettering.style)
    ax.tick_params(axis="y", length=0)
    ax.spines[["top", "right", "left"]].set_visible(False)


def _mark_now(ax: Axes, now: float) -> None:
    """Draw the line at a replan's `now`, and fade all that lies before it."""
    ax.axvspan(ax.get_xlim()[0], now, color="white", alpha=0.55, lw=0, zorder=2.5)  # below text
    ax.axvline(now, color=_TEAL, lw=1.8, zorder=4)


def _ending(events: list[Event], shown: Callable[[Exact], str]) -> str:
    """Say how many jobs a machine has, and when the last one ends."""
    ends = {event.job: event.end for event in events if event.kind == JOB}
    if not ends:
        return "idle"
    return f"{counted(len(ends), 'job')}, until {shown(max(ends.values()))}"


def _add_families(ax: Axes, colours: dict[str, str], lettering: Lettering) -> None:
    """Add a legend of families below the axis, unless they are so many that colours repeat."""
    if not 0 < len(colours) <= _MOST_FAMILIES:
        return
    handles = [Patch(facecolor=fill, edgecolor=NAVY, linewidth=0.6) for fill in colours.values()]
    below = offset_copy(ax.transAxes, ax.figure.figure, y=-32, units="points")
    place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (0, 0), "bbox_transform": below}
    labels = [lettering.text(shortened(name, 18)) for name in colours]
    legend = Legend(ax, handles, labels, ncols=6, frameon=False, fontsize=9, **place)
    for text in legend.get_texts():
        text.set(**lettering.style)
    ax.add_artist(legend).set_clip_on(False)


def _add_legend(
    ax: Axes,
    lower_bound: Exact | None,
    shown: Callable[[Exact], str],
    bars: Bars,
    lettering: Lettering,
) -> int:
    """Add the line of the lower bound and the legend above; return its number of entries."""
    maintenance = {"facecolor": BROWN} if bars.crowded else STYLES["maintenance"]
    handles: list[Any] = [] if bars.colours else [Patch(label="job", **STYLES["job"])]
    handles.append(Patch(label="maintenance", **maintenance))
    for name in ("setup", "aborted", "late", "closed", "in use"):
        style = STYLES[name] | (_OUTLINE if bars.colours and name == "late" else {})
        handles += [Patch(label=name, **style)] if bars.shapes[name] else []
    if bars.shapes["left"]:
        handles.append(Patch(label=lettering.text(bars.chart.left_label), **STYLES["left"]))
    if bars.shapes["one job, preempted"]:
        handles.append(Line2D([], [], color=NAVY, lw=2.5, label="one job, preempted"))
    if bars.chart.now is not None:
        handles.append(Line2D([], [], color=_TEAL, lw=1.8, label="now"))
    if lower_bound is not None:
        label = f"lower bound {shown(lower_bound)}"
        handles.append(ax.axvline(float(lower_bound), color=RED, ls="--", lw=1.4, label=label))
    legend = ax.legend(
        handles=handles,
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=len(handles),
        frameon=False,
        fontsize=9,
        borderaxespad=0.2,
    )
    for text in legend.get_texts():  # a unit is the user's text
        text.set(**lettering.style)
    return len(handles)
