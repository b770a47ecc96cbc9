"""Colours for names, light enough to carry black text."""

from __future__ import annotations

import re
from collections.abc import Iterable
from itertools import cycle

# No colour here is the orange of a maintenance or the red of a late job.
_PALETTE = "#A9CCE8 #B7DFA6 #D5BFE8 #F5EB9A #8FD6CC #F3C4DE #CDBBA3 #9FAEEA #D3E07E #C4F0F5"
_PALETTE += " #7FBF9A #C79BC4"
_NUMBER = re.compile(r"\d+")
_NAMED = {
    "white": "#FFFFFF",
    "grey": "#C2C2C2",
    "gray": "#C2C2C2",
    "black": "#8A8A8A",
    "red": "#F0A3A3",
    "yellow": "#F5EB9A",
    "green": "#B7DFA6",
    "blue": "#A9CCE8",
}


def colours_of(names: Iterable[str | None]) -> dict[str, str]:
    """Give each name a colour. The names are sorted, with F2 before F10, and None is skipped.

    A family called blue is drawn blue, and no other is. Colours repeat once the palette is used up.
    """
    ordered = sorted(
        filter(None, set(names)), key=lambda name: (_NUMBER.sub(_padded, name.lower()), name)
    )
    named = {name: _NAMED.get(name.lower()) for name in ordered}
    free = cycle(colour for colour in _PALETTE.split() if colour not in named.values())
    return {name: colour or next(free) for name, colour in named.items()}


def _padded(number: re.Match[str]) -> str:
    return number[0].zfill(20)
