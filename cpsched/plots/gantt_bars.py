"""The bars of a Gantt chart, with as much detail as there is room for."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property
from itertools import groupby
from operator import itemgetter
from typing import Any

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from cpsched.base.colours import colours_of
from cpsched.base.labels import short_forms
from cpsched.base.text import width
from cpsched.explain.resources import Usage
from cpsched.plots.chart import ChartRow, GanttChart
from cpsched.plots.fonts import Lettering
from cpsched.schedule import ABORTED, JOB, MAINTENANCE, SETUP, Event
from cpsched.wear_levels import Level

_BLUES, _ORANGE, BROWN = ("#A9CCE8", "#7FB2DB"), "#F8CF8C", "#B86E00"
INK, NAVY, RED, _NO_FAMILY = "#1a1a1a", "#2B5D87", "#C0392B", "#EEF1F4"
_PURPLE = "#8A78B8"
_BAR = 0.76  # its height, in rows
_GAUGE = 0.26  # the part of a bar's height that is given up to show what is left of the run
_FONT = 8.5  # all sizes are in points
_LETTER = 0.6 * _FONT  # the mean width of a letter
STYLES: dict[str, dict[str, Any]] = {
    "closed": {"facecolor": "#DEDEDE", "linewidth": 0},
    "one job, preempted": {"facecolor": NAVY, "linewidth": 0, "zorder": 1.5},
    "job": {"facecolor": _BLUES[0], "edgecolor": NAVY, "linewidth": 0.6},
    "thin": {"facecolor": _BLUES[0], "edgecolor": _BLUES[0], "linewidth": 0.2},
    "thin, dark": {"facecolor": _BLUES[1], "edgecolor": _BLUES[1], "linewidth": 0.2},
    "late": {"facecolor": "#F4B6AE", "edgecolor": RED, "linewidth": 1.1},
    "maintenance": {"facecolor": _ORANGE, "edgecolor": BROWN, "linewidth": 0.9, "hatch": "////"},
    "setup": {"facecolor": "white", "edgecolor": "#555555", "linewidth": 0.6, "hatch": "xxxx"},
    "aborted": {"facecolor": "white", "edgecolor": RED, "linewidth": 0.9, "hatch": "\\" * 4},
    "all there is": {"facecolor": "none", "edgecolor": _PURPLE, "linewidth": 0.5, "linestyle": ":"},
    "in use": {"facecolor": _PURPLE, "edgecolor": _PURPLE, "linewidth": 0.3},
    "full run": {"facecolor": "#EEF3EF", "linewidth": 0},
    "left": {"facecolor": "#9FD4B1", "linewidth": 0},
    "tick": {"facecolor": BROWN, "edgecolor": BROWN, "linewidth": 0.15, "snap": False},
}


class Bars:
    """Collects the bars and their labels row by row, to draw each style as one collection.

    Attributes:
        scale: The points that one unit of time takes.
        row_height: The points that one row takes.
        shapes: For each of `STYLES`, the corners of its bars.
        families: The family of each job.
        colours: The colour of each family.
        fills: For each style of job, the family colour of each of its bars.
        labels: The x, y, text and angle of each job's name that has room.
        delays: The x, y and text of each tardiness that has room.
        amounts: The x, y and text of each amount left of a run that has room.
        crowded: Whether some row has too many maintenances to hatch them.
    """

    def __init__(self, ax: Axes, chart: GanttChart) -> None:
        self.ax, self.chart = ax, chart
        box, points = ax.get_window_extent(), 72 / ax.figure.dpi
        (left, right), (bottom, _) = ax.get_xlim(), ax.get_ylim()
        self.scale = box.width * points / (right - left)
        self.row_height = box.height * points / bottom
        self.shapes: dict[str, list[list[tuple[float, float]]]] = {name: [] for name in STYLES}
        self.families = chart.families()
        self.colours = colours_of(self.families.values())
        self.fills: dict[str, list[str]] = defaultdict(list)
        self.labels: list[tuple[float, float, str, int]] = []
        self.delays: list[tuple[float, float, str]] = []
        self.amounts: list[tuple[float, float, str]] = []
        self.crowded = False
        jobs = (event for row in chart.rows for event in row.events or () if event.kind == JOB)
        self._names = {str(event.job) for event in jobs}

    def add_row(self, row: ChartRow, y: float) -> None:
        """Collect the bars of one machine, whose row has its middle at `y`."""
        for since, until in row.closed:
            self._add("closed", float(since), float(until), y - 0.5, y + 0.5)
        top, bottom = y - _BAR / 2, y + _BAR / 2
        if row.levels:
            self._add_gauge(row.levels, bottom - _GAUGE + 0.03, bottom + 0.06)
            bottom -= _GAUGE
        spans = [(float(event.start), float(event.end), event) for event in row.events or ()]
        maintenances = [(start, end) for start, end, event in spans if event.kind == MAINTENANCE]
        # Where hatching would blur into the jobs, the maintenances get a strip of their own.
        count = len(maintenances)
        crowded = count > 20 and (spans[-1][1] - spans[0][0]) * self.scale < 14 * count
        self.crowded |= crowded
        for start, end in maintenances:
            if crowded:
                self._add("tick", start, end, bottom - 0.14, bottom)
            else:
                self._add("maintenance", start, end, top + 0.1, bottom - 0.1)
        bottom -= 0.18 if crowded else 0
        for start, end, event in spans:
            if event.kind in (SETUP, ABORTED):
                self._add(event.kind, start, end, top + 0.1, bottom - 0.1)
        jobs = [(str(event.job), start, end) for start, end, event in spans if event.kind == JOB]
        for number, (name, job_spans) in enumerate(groupby(jobs, key=itemgetter(0))):
            pieces = [(start, end) for _, start, end in job_spans]
            thin = "thin" if crowded else ("thin", "thin, dark")[number % 2]
            for start, end in pieces:
                shade = thin if crowded or (end - start) * self.scale <= 3 else "job"
                shade = "late" if name in self.chart.late else shade
                self._add(shade, start, end, top, bottom)
                fill = self.colours.get(self.families.get(name, ""), _NO_FAMILY)
                self.fills[shade].append(fill)
                middle, room = ((start + end) / 2, (top + bottom) / 2), (end - start) * self.scale
                self._label(
                    name, *middle, room, self.row_height * (_BAR - _GAUGE * bool(row.levels))
                )
            if len(pieces) > 1:
                self._add("one job, preempted", pieces[0][0], pieces[-1][1], bottom - 0.04, bottom)
            if name in self.chart.late:
                self._mark_delay(f"+{self.chart.tardiness(name)}", pieces[-1][1], top)

    def add_resource(self, usage: Usage, y: float, height: float) -> None:
        """Collect how much of a resource is in use, in a row of this height around `y`."""
        for since, until in usage.closed:
            self._add("closed", float(since), float(until), y - height / 2, y + height / 2)
        bottom, full = y + _BAR * height / 2, _BAR * height
        self._add("all there is", *self.ax.get_xlim(), bottom - full, bottom)
        for start, end, amount, _ in usage.loads:
            share = min(amount / (usage.resource.count or 1), 1)
            self._add("in use", float(start), float(end), bottom - share * full, bottom)

    def draw(self, lettering: Lettering) -> None:
        """Put all that has been collected on the axes."""
        for name, shapes in self.shapes.items():
            if shapes:
                bars = PolyCollection(shapes, **STYLES[name], rasterized=len(shapes) > 10_000)
                if self.colours and name in self.fills:
                    bars.set_facecolor(self.fills[name])
                    bars.set_edgecolor(self.fills[name] if "thin" in name else bars.get_edgecolor())
                    bars.set_linewidth(2 if name == "late" else STYLES[name]["linewidth"])
                self.ax.add_collection(bars, autolim=False)
        style = {"size": _FONT, "ha": "center", "va": "center", "color": INK, **lettering.style}
        for x, y, label, angle in self.labels:
            text = self.ax.text(x, y, lettering.text(label), rotation=angle, clip_on=True, **style)
            text.set_in_layout(False)
        style = {"size": _FONT - 1, "ha": "right", "va": "center", "color": INK}
        for x, y, amount in self.amounts:
            self.ax.text(x - 1.5 / self.scale, y, amount, in_layout=False, **style)
        for x, y, delay in self.delays:
            self.ax.text(
                x, y, delay, size=_FONT, ha="right", va="bottom", color=RED, in_layout=False
            )

    def _add_gauge(self, levels: Mapping[Event, Level], top: float, bottom: float) -> None:
        """Collect the curve of what is left of a machine's runs, which is full at `top`.

        Each job's end gets the amount, if there is room for it under the job.
        """
        curve: list[tuple[float, float]] = []
        for event, level in levels.items():
            times = float(event.start), float(event.end)
            heights = (bottom - share * (bottom - top) for share in level.shares)
            curve += zip(times, heights, strict=True)
            amount = f"{float(level.after):,.6g}"
            has_room = (times[1] - times[0]) * self.scale > (len(amount) + 0.5) * _LETTER
            if event.kind == JOB and has_room and self.row_height * (bottom - top) > _FONT:
                self.amounts.append((times[1], (top + bottom) / 2, amount))
        first, last = curve[0][0], curve[-1][0]
        self._add("full run", first, last, top, bottom)
        self.shapes["left"].append([(first, bottom), *curve, (last, bottom)])

    def _mark_delay(self, delay: str, x: float, y: float) -> None:
        """Note a job's tardiness above its end, if there is room."""
        last_x, last_y, _ = self.delays[-1] if self.delays else (0, None, "")
        is_clear = last_y != y or (x - last_x) * self.scale > (len(delay) + 1) * _LETTER
        if is_clear and self.row_height * (1 - _BAR) >= _FONT:
            self.delays.append((x, y, delay))

    def _add(self, style: str, start: float, end: float, top: float, bottom: float) -> None:
        self.shapes[style].append([(start, top), (end, top), (end, bottom), (start, bottom)])

    def _label(self, name: str, x: float, y: float, room: float, height: float) -> None:
        """Note a job's name for a bar of `room` × `height` points, in a form that fits, if any.

        It runs across the bar, or upright if that shows more.
        """
        if min(room, height) < _FONT + 1:
            return
        across, upright = int((room - 2) / _LETTER), int((height - 2) / _LETTER)
        fitting = (form for form in self._forms[name] if width(form) <= max(across, upright))
        if label := next(fitting, None):
            self.labels.append((x, y, label, 0 if width(label) <= across else 90))

    @cached_property
    def _forms(self) -> dict[str, list[str]]:
        """The ways to write each job's name. A plan too large for any label never needs them."""
        return short_forms(self._names)
