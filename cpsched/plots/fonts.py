"""Fonts for users' text, which may be in any script."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from matplotlib import font_manager, rcParams

from cpsched.base.text import printable

_CJK = re.compile(
    r"noto ?sans ?(cjk|sc|tc|jp|kr)|source ?han|yahei|msyh|pingfang|simhei|heiti|hiragino|wenquanyi"
    r"|wqy|droid ?sans ?fallback|arial ?unicode|simsun|malgun|meiryo|ms ?gothic|noto ?serif ?cjk",
    re.IGNORECASE,
)


class Lettering:
    """The fonts for drawing `texts` as they are, and never as mathematics.

    Fonts for Chinese, Japanese and Korean are added as needed. A letter that no font has gets a
    warning, and is drawn as a box.
    """

    def __init__(self, texts: Iterable[str]) -> None:
        self._families: list[str] = list(rcParams["font.family"])
        missing = set(printable("".join(texts)))
        for family in self._families:
            missing -= _characters(family)
        for family in _cjk_families() if missing else ():
            if found := missing & _characters(family):
                self._families.append(family)
                if not (missing := missing - found):
                    break
        # Replaced, or matplotlib would warn once for each of them.
        self._boxes = dict.fromkeys(map(ord, missing), "□")
        if missing:
            warnings.warn(
                f"no font was found for {''.join(sorted(missing)[:5])}, so the picture shows □; "
                "for Chinese, Japanese or Korean, install a font such as Noto Sans CJK",
                stacklevel=1,
            )

    @property
    def style(self) -> dict[str, Any]:
        """The keywords to pass to matplotlib with each of the texts."""
        return {"fontfamily": self._families, "parse_math": False, "usetex": False}

    def text(self, text: str) -> str:
        """Return `text` printable, with a box for each letter that no font has."""
        return printable(text).translate(self._boxes)


@cache
def _characters(family: str) -> set[str]:
    """Return the characters that a font family can draw."""
    path = font_manager.findfont(font_manager.FontProperties(family=[family]))
    return set(map(chr, font_manager.get_font(path).get_charmap()))


def _cjk_families() -> Iterator[str]:
    """Yield the CJK font families that matplotlib knows, and then search for more."""
    yield from _known_cjk_families()
    # matplotlib lists the fonts once, and misses those that are installed later.
    for path in font_manager.findSystemFonts():
        if _CJK.search(Path(path).name):
            with suppress(OSError, RuntimeError):
                font_manager.fontManager.addfont(path)
    yield from _known_cjk_families()


def _known_cjk_families() -> list[str]:
    """List matplotlib's CJK families: sans-serif first, and then simplified Chinese first."""
    names = {font.name for font in font_manager.fontManager.ttflist if _CJK.search(font.name)}
    return sorted(names, key=lambda name: ("Serif" in name, " SC" not in name, name))
