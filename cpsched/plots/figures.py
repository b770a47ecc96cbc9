"""Making and saving a figure."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from cpsched.base.atomic import PathLike, replacing, require_writable
from cpsched.base.text import width

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PICTURE_SUFFIXES = (".png", ".svg", ".pdf")


def pyplot_axes(width: float = 6.4, height: float = 4.2) -> Axes:
    """Return the axes of a new pyplot figure of this size in inches, which can be shown."""
    from matplotlib import pyplot

    return pyplot.subplots(figsize=(width, height), layout="constrained")[1]


def offscreen_axes(width: float = 6.4, height: float = 4.2) -> Axes:
    """Return new axes without pyplot, which would want a screen and keep the figure."""
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), layout="constrained").add_subplot()


def save_figure(ax: Axes, path: PathLike) -> None:
    """Save the figure that holds `ax`, atomically, in the format that `path` ends in."""
    from matplotlib import rc_context
    from matplotlib.text import Text

    require_writable(path, PICTURE_SUFFIXES)
    figure = ax.figure.figure
    # Publishers reject matplotlib's default Type 3 fonts, but CJK fonts embed soundly only so.
    has_cjk = any(width(text.get_text()) > len(text.get_text()) for text in figure.findobj(Text))
    with replacing(path) as temporary, rc_context({"pdf.fonttype": 3 if has_cjk else 42}):
        figure.savefig(temporary, format=Path(path).suffix[1:].lower(), dpi=160)
