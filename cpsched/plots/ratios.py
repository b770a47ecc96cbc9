"""Pictures of the guarantees against β, and of observed ratios under them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from itertools import cycle, islice
from typing import TYPE_CHECKING, Any

from cpsched.approx.guarantee import ratio_bound, tight_ratio
from cpsched.base.numbers import Number, exact
from cpsched.plots.figures import pyplot_axes
from cpsched.plots.marks import COMPARED, Marks, Observation, Points, Series, distinct_marks

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's palette, which survives colour blindness.
BLUE, ORANGE, GREEN = "#0072B2", "#E69F00", "#009E73"
PINK, SKY, RED = "#CC79A7", "#56B4E9", "#D55E00"
WINE, OLIVE = "#882255", "#999933"  # from Tol's, for compared algorithms
INK, GREY = "#1a1a1a", "#8a8a8a"

# The values of β at which f passes from one of its three terms to the next.
_FIRST_KNEE, _SECOND_KNEE = (math.sqrt(7) - 2) / 3, 1 / 3
_ROOM_FOR_LEGEND = 1.58  # a lower top would push it onto the curve
_SHIFT = 3.5  # typographic points between algorithms at one β: a little over a mark's width
_LEGEND_ABOVE = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "ncols": 3}
_RATIO_LABEL = r"$C^{\mathrm{H}}\,/\,C^{*}$"
# The style of each kind of mark for the examined algorithm.
_MARKS: dict[str, dict[str, Any]] = {
    "ffd": {"label": r"$P > 2T$ (FFD)", "color": BLUE, "marker": "o", "s": 9},
    "fptas": {"label": r"$P \leq 2T$ (FPTAS)", "color": ORANGE, "marker": "D", "s": 9},
    "other": {"label": "not two machines: no guarantee", "color": GREY, "marker": "s", "s": 9},
    "examined": {"label": "observed", "color": BLUE, "marker": "o", "s": 9},
    "known": {"label": "worst from known starts", "color": ORANGE, "marker": "D", "s": 42},
    "random": {"label": "worst from random starts", "color": BLUE, "marker": "o", "s": 16},
    "violated": {"label": "violation", "color": RED, "marker": "X", "s": 70},
}


def plot_ratio_bound(
    beta: Number | None = None, *, epsilon: Number = 0, ax: Axes | None = None
) -> Axes:
    """Draw the guarantees on two machines against β.

    The curves are H's guarantee f(β), H's tight value, the guarantee of `balanced`, and 1 + β,
    below which a guarantee is NP-hard.

    Args:
        beta: A value of β to mark, with H's guarantee there.
        epsilon: The accuracy ε to allow for. The default of 0 draws f. H itself runs with ε = 0.01
            by default, and can then exceed f.
        ax: The matplotlib axes to draw on; by default those of a new pyplot figure.

    Returns:
        The axes that were drawn on.

    Raises:
        InputError: If `beta` is negative, or `epsilon` is not from 0 to 1/8.

    Examples:
        >>> from matplotlib.figure import Figure
        >>> plot_ratio_bound(0.25, ax=Figure().add_subplot()).get_ylabel()
        'guaranteed ratio on two machines'
    """
    marked = 0.0 if beta is None else float(exact(beta, "beta"))
    value = float(ratio_bound(marked if beta is None else beta, epsilon))
    ax = ax or pyplot_axes()
    right = max(0.6, marked * 1.15)
    for left, end, colour, formula in [
        (0.0, _FIRST_KNEE, BLUE, r"$(4 + 2\beta)\,/\,(3 + 2\beta)$"),
        (_FIRST_KNEE, _SECOND_KNEE, RED, r"$(6 + 6\beta)\,/\,(5 + 3\beta)$"),
        (_SECOND_KNEE, right, GREEN, r"$1 + \beta$"),
    ]:
        ax.plot(*_curve(left, end), color=colour, lw=2.4, label=r"$f(\beta) = $" + formula)
    knees = [_FIRST_KNEE, _SECOND_KNEE]
    ax.plot(knees, [float(ratio_bound(knee)) for knee in knees], "o", color=INK, ms=3.5)
    if right < 1.5:
        for knee, name in zip(knees, [r"$(\sqrt{7} - 2)/3$", r"$1/3$"], strict=True):
            point = knee, float(ratio_bound(knee))
            ax.annotate(name, point, (-3, 11), textcoords="offset points", ha="center", size=9)
    _draw_epsilon(ax, 0, right, Fraction(exact(epsilon, "epsilon")))
    betas = [right * step / 600 for step in range(601)]
    tight = [float(tight_ratio(point, epsilon)) for point in betas]
    ax.plot(betas, tight, color=INK, lw=1.2, ls="--", label="H's tight value (computer-assisted)")
    ours = [float(ratio_bound(end, epsilon, "balanced")) for end in (0, right)]
    formula = r"$1 + \beta + \varepsilon(1 + 2\beta)$" + (
        "" if ours[0] > 1 else r", as $\varepsilon \to 0$"
    )
    ax.plot([0, right], ours, color=ORANGE, lw=1.8, label=f"balanced: {formula}", zorder=1.5)
    barrier = r"below $1 + \beta$: NP-hard to guarantee"
    ax.fill_between([0, right], 1, [1, 1 + right], color=GREY, alpha=0.16, lw=0, label=barrier)
    ax.plot([0, right], [1, 1 + right], color=GREY, lw=1, ls="--", zorder=1)
    if beta is not None:
        ax.plot([marked, marked], [1, value], color=INK, lw=0.8, ls=":")
        label = rf"{value:.5g} at $\beta$ = {marked:.4g}"
        ax.plot(marked, value, "o", color=INK, mfc="white", clip_on=False, zorder=5, label=label)
    ax.set_xlim(0, right)
    ax.set_ylim(1, max(ours[1], float(ratio_bound(right, epsilon))) * 1.06)
    return _finished(ax, "guaranteed ratio on two machines", loc="upper left")


def plot_ratios(
    observations: Iterable[Observation | Mapping[str, Any]], *, ax: Axes | None = None
) -> Axes:
    """Draw observed ratios against β, with their guarantee or claim.

    A ratio whose optimum is unproven shows as a range, and an infinite one is left out. A study's
    compared algorithms are drawn a little to the right of their β, so that none hides another.

    Args:
        observations: A `Study`, a `WorstCase`, several results of `verify`, or the rows of a
            study's CSV file as dicts.
        ax: The matplotlib axes to draw on; by default those of a new pyplot figure.

    Returns:
        The axes that were drawn on.

    Raises:
        InputError: If an observation lacks `beta`, `ratio_min` or `ratio_max`.

    Examples:
        >>> from matplotlib.figure import Figure
        >>> from cpsched import generate, study
        >>> done = study(generate("tight"), compare="lpt", workers=1)
        >>> ax = plot_ratios(done, ax=Figure().add_subplot())
        >>> ax.get_legend_handles_labels()[1][-1]
        'LPT'
    """
    marks = distinct_marks(observations)
    points, intervals = marks.examined.points, marks.examined.intervals
    ax = ax or pyplot_axes()
    betas = [beta for pairs in points.values() for beta, _ in pairs] + list(intervals)
    betas += [beta for series in marks.compared.values() for beta, _ in series.points[COMPARED]]
    searched = "random" in points or "known" in points
    left, right = _window(betas) if searched and betas else (0, max([0.4, *betas]) * 1.04)
    if marks.algorithm is None:
        _draw_f(ax, left, right, marks.epsilon, searched)
    else:
        _draw_bounds(ax, marks)
    name = (marks.algorithm or "H").replace("$", r"\$")
    for kind, style in _MARKS.items():
        label = f"{name}: {style['label']}" if marks.compared else style["label"]
        _draw_points(ax, points[kind], style | {"label": label.removesuffix(": observed")})
    _draw_intervals(ax, intervals, color=PINK, label="optimum unproven: range")
    _draw_compared(ax, marks.compared)
    ax.set_xlim(left - 0.02 * (right - left), right + 0.012 * right * len(marks.compared))
    ax.margins(y=0.02)
    if marks.compared:
        return _finished(ax, "ratio to the optimum", **_LEGEND_ABOVE)
    if marks.algorithm is not None:
        return _finished(ax, f"{name}'s ratio to the optimum", loc="best")
    if not searched:
        ax.set_ylim(top=max(ax.get_ylim()[1], _ROOM_FOR_LEGEND))
    return _finished(ax, _RATIO_LABEL, loc="best" if searched else "upper left")


def algorithm_styles() -> Iterator[tuple[str, str]]:
    """Yield a colour and a marker for a study's examined algorithm, then for each compared one."""
    yield BLUE, "o"
    yield from zip(cycle((GREEN, INK, SKY, OLIVE, WINE)), cycle("s^vPD<"))


def _draw_points(ax: Axes, points: Points, style: dict[str, Any]) -> None:
    """Draw points: translucent if many, and as a bitmap if very many, to keep the file small."""
    if points:
        style = {"alpha": 0.6 if len(points) > 200 else 1, "rasterized": len(points) > 3000} | style
        ax.scatter(*zip(*sorted(points), strict=True), linewidths=0, **style)


def _draw_intervals(ax: Axes, intervals: dict[float, tuple[float, float]], **style: Any) -> None:
    if intervals:
        lows, highs = zip(*intervals.values(), strict=True)
        ax.vlines(list(intervals), lows, highs, lw=2, zorder=0.9, **style)


def _draw_compared(ax: Axes, compared: dict[str, Series]) -> None:
    """Draw each compared algorithm a little further right, so that none hides another."""
    from matplotlib.transforms import offset_copy

    styles = islice(algorithm_styles(), 1, None)
    for number, (name, series) in enumerate(compared.items(), start=1):
        colour, marker = next(styles)
        shifted = offset_copy(ax.transData, ax.figure.figure, _SHIFT * number, units="points")
        points, label = series.points[COMPARED], name.replace("$", r"\$")
        style: dict[str, Any] = {"color": colour, "transform": shifted}
        _draw_points(ax, points, style | {"label": label, "marker": marker, "s": 9})
        _draw_intervals(ax, series.intervals, **style, alpha=0.5, label=None if points else label)
        ends = [(beta, end) for beta, interval in series.intervals.items() for end in interval]
        ax.update_datalim([*points, *ends])  # shifted marks do not scale the axes themselves


def tidy(ax: Axes, x_label: str, y_label: str) -> None:
    """Label the axes, and give them the plain look that all pictures of ratios share."""
    ax.set(xlabel=x_label, ylabel=y_label, axisbelow=True)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="#e8e8e8", lw=0.6)


def _draw_f(ax: Axes, left: float, right: float, epsilon: Fraction, searched: bool) -> None:
    """Draw f, f_ε and 1 + β, and for a worst-case search the tight value where it is below f."""
    ax.plot(*_curve(left, right), color=INK, lw=1.6, label=r"$f(\beta)$", zorder=1)
    _draw_epsilon(ax, left, right, epsilon)
    barrier = [left, right], [1 + left, 1 + right]
    ax.plot(*barrier, "--", color=GREY, lw=1, label=r"$1 + \beta$", zorder=0)
    if searched and left < _SECOND_KNEE and right > _FIRST_KNEE:
        gap, _ = _curve(max(left, _FIRST_KNEE), min(right, _SECOND_KNEE))
        reached = [float(tight_ratio(beta)) for beta in gap]
        ax.plot(gap, reached, color=GREEN, lw=1.6, label="reached by known families", zorder=1)


def _draw_bounds(ax: Axes, marks: Marks) -> None:
    """Mark the bounds only where they were used, since a claim may be any function of β.

    A guarantee may also differ between the instances at one β.
    """
    if marks.bounds:
        betas, bounds = zip(*sorted(marks.bounds), strict=True)
        ax.plot(betas, bounds, "_", color=INK, ms=14, label="guarantee or claim", zorder=0.9)


def _curve(left: float, right: float, epsilon: Fraction | int = 0) -> tuple[list[float], ...]:
    """Sample H's guarantee from `left` to `right`, and return the values of β and the ratios."""
    # Past the second knee the curve is straight.
    bent = min(right, max(left, _SECOND_KNEE))
    betas = [left + (bent - left) * step / 200 for step in range(201)] + [right]
    return betas, [float(ratio_bound(beta, epsilon)) for beta in betas]


def _window(betas: list[float]) -> tuple[float, float]:
    """Return the range of β that a close-up of these values shows."""
    margin = (max(betas) - min(betas)) * 0.04 or 0.1
    return max(min(betas) - margin, 0), max(betas) + margin


def _draw_epsilon(ax: Axes, left: float, right: float, epsilon: Fraction) -> None:
    """Draw f_ε, unless ε is 0."""
    if epsilon:
        label = rf"$f_\varepsilon(\beta)$, $\varepsilon$ = {float(epsilon):g}"
        ax.plot(*_curve(left, right, epsilon), ":", color=INK, lw=1, label=label, zorder=1)


def _finished(ax: Axes, y_label: str, **legend: Any) -> Axes:
    """Label the axes and add the legend, with these options of matplotlib's."""
    tidy(ax, r"$\beta = t\,/\,T$", y_label)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(frameon=False, fontsize=9, **legend)
    return ax
