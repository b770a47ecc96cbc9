"""A Gantt chart's time axis: plain numbers, clock times or dates."""

from __future__ import annotations

from datetime import datetime, timedelta
from fractions import Fraction

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator, MultipleLocator

from cpsched.base.clock import SECONDS_PER, Calendar, time_text
from cpsched.base.zones import jump

_MOST_TICKS = 10
_ROUND_SECONDS = [
    *(1, 5, 15, 30),
    *(60 * minutes for minutes in (1, 2, 5, 10, 15, 30)),
    *(3600 * hours for hours in (1, 2, 3, 4, 6, 12, 24, 48, 7 * 24, 14 * 24)),
]


def label_time_axis(ax: Axes, unit: str | None, clock: bool, calendar: Calendar | None) -> None:
    """Label the axis with the `calendar`'s dates, else as a `clock`, else with numbers."""
    ax.grid(axis="x", color="#e3e3e3", lw=0.6)
    ax.set_axisbelow(True)
    ax.tick_params(axis="x", labelsize=9)
    if calendar:
        _dates(ax, calendar)
    elif clock:
        ax.xaxis.set_major_locator(MultipleLocator(_round_step(ax, 3600) / 3600))
        ax.xaxis.set_major_formatter(FuncFormatter(_clock_label))
        ax.set_xlabel("time (hours:minutes)")
    else:
        ax.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))
        ax.ticklabel_format(axis="x", useOffset=False, scilimits=(-4, 9))
        ax.set_xlabel(f"time ({unit})" if unit else "time")


def _clock_label(hours: float, _position: int) -> str:
    return time_text(Fraction(round(hours * 3600), 3600), clock=True)


def _dates(ax: Axes, calendar: Calendar) -> None:
    """Put ticks at round times of the wall clock, and label them with times and dates.

    The axis keeps the instance's unit, so that callers can draw on it; only the labels are dated.
    """
    per_unit = SECONDS_PER[calendar.unit]
    step = _round_step(ax, per_unit)
    origin = calendar.origin.replace(tzinfo=None)
    first = -(origin - datetime.min).total_seconds() % step
    last = min(ax.get_xlim()[1] * per_unit, (datetime.max - origin).total_seconds() - 1)
    offsets = [first + n * step for n in range(int((last - first) // step) + 1)]
    moments = [origin + timedelta(seconds=offset) for offset in offsets]
    if calendar.zone:  # whose clock may skip an hour, or lose one against the axis
        real = (wall for wall in moments if jump(wall.replace(tzinfo=calendar.zone)) <= timedelta())
        moments = [moment for moment in real if calendar.elapsed(moment).total_seconds() <= last]
    # Each day is named once, at a tick that keeps its date clear of the next day's.
    named = {moment.date(): moment for moment in reversed(moments)}
    if step == 12 * 3600:
        named = {moment.date(): moment for moment in moments if moment.hour}
    elif len(moments) > 1 and moments[0].date() != moments[1].date():
        del named[moments[0].date()]
    labels = []
    for moment in moments:
        time = moment.strftime("%H:%M:%S" if step < 60 else "%H:%M")
        time += f"\n{moment:%a %Y-%m-%d}" if named.get(moment.date()) == moment else ""
        labels.append(f"{moment:%a}\n{moment:%Y-%m-%d}" if step >= 86400 else time)
    times = [calendar.elapsed(moment).total_seconds() / per_unit for moment in moments]
    ax.set_xticks(times, labels)


def _round_step(ax: Axes, seconds_per_unit: int) -> int:
    """Return the least round number of seconds that cuts the axis into at most ten steps."""
    left, right = ax.get_xlim()
    least = (right - left) * seconds_per_unit / _MOST_TICKS
    weeks = int(least // 604_800 + 1) * 604_800
    return next((step for step in _ROUND_SECONDS if step >= least), weeks)
