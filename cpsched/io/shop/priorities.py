"""Turns priorities, given as words or as ranks, into weights."""

from __future__ import annotations

import re
from collections.abc import Sequence

from cpsched.base.numbers import quoted
from cpsched.errors import InputError

_WORDS = {
    8: "urgent rush critical highest veryhigh dringend 紧急",
    4: "high hoch 高",
    2: "normal medium standard mittel 中 普通",
    1: "low lowest verylow niedrig 低",
}
_WEIGHTS = {word: weight for weight, words in _WORDS.items() for word in words.split()}
_RANK = re.compile(r"(?:p|prio|priority|#)? ?(\d{1,9})(?:[.,]0+)?(?:st|nd|rd|th|\W+[^\W\d]+\W?)?")
_MOST_LISTED = 8


def priority(cell: str) -> str | int:
    """Read a cell as one of the known words, or as a rank.

    >>> priority("Very high"), priority("P2"), priority("1 - Urgent")
    ('veryhigh', 2, 1)
    """
    if (word := re.sub(r"\W", "", cell.casefold())) in _WEIGHTS:
        return word
    if rank := _RANK.fullmatch(cell.casefold()):
        return int(rank[1])
    known = "Urgent, High, Normal, Low, or a rank of which 1 is first"
    raise InputError(f"the priority must be {known}, not {quoted(str(cell))}")


def weights(priorities: Sequence[str | int | None]) -> tuple[list[int], str]:
    """Return a weight for each priority, and a remark that lists them.

    The last rank weighs 1, and each step up one more. A blank (None) counts as Normal among words,
    and as the last among ranks.
    """
    given = set(priorities)
    ranks = sorted(rank for rank in given if isinstance(rank, int))
    words = sorted(word for word in given if isinstance(word, str))
    words.sort(key=_WEIGHTS.__getitem__, reverse=True)
    if ranks and words:
        both = f"{quoted(words[0])} and {ranks[0]}"
        raise InputError(f"the priorities mix words and ranks, such as {both}; use one kind")
    known: dict[str | int | None, int] = {word: _WEIGHTS[word] for word in words}
    known |= {rank: ranks[-1] + 1 - rank for rank in ranks}
    known |= {None: 1 if ranks else _WEIGHTS["normal"]} if None in given else {}
    pairs = [f"{'blank' if key is None else key} = {weight}" for key, weight in known.items()]
    if len(pairs) > _MOST_LISTED:
        pairs[_MOST_LISTED - 2 : -1] = ["..."]
    remark = f"priorities as weights: {', '.join(pairs)} (the makespan ignores them)"
    return [known[key] for key in priorities], remark
