"""Decodes UTF-8, UTF-16, Windows-1252 and GBK, and refuses to guess where two would fit.

General detectors such as chardet guess on files as short as a job list, and never say "unsure".
"""

from __future__ import annotations

import codecs
import re
import warnings

from cpsched.base.numbers import quoted
from cpsched.errors import InputError
from cpsched.io.tables.headings import CHINESE_HEADINGS

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_SAMPLE = 2**16  # this much of a file decides its encoding
_NOT_ASCII = re.compile(r"[^\x00-\x7f]")
_WORD = re.compile(r"[A-Za-z\x80-\U0010ffff]+")
_WESTERN_SIGNS = re.compile("[€£§°±²³µ·×¼½¾«»©®™ªº´¿¡–—‘’‚“”„…•\xa0]")


def decode(data: bytes, encoding: str | None = None) -> str:
    """Turn a file's bytes into text. A byte-order mark overrides the user's `encoding`."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    name = marked or encoding or _unmarked_utf16(data)
    advice = "the file is damaged" if marked else "give another --encoding"
    text = _decode_as(data, name, advice) if name else _decode_unmarked(data)
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"line {line} has a NUL byte, which no text has; save it as CSV or xlsx")
    return text.lstrip("\ufeff").removesuffix("\x1a")


def _decode_as(data: bytes, encoding: str, advice: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line} is not valid {encoding}; {advice}") from None
    except (LookupError, ValueError):
        raise InputError(f"{quoted(encoding)} is not a known text encoding") from None


def _unmarked_utf16(data: bytes) -> str | None:
    """Recognise UTF-16 without a byte-order mark, and return the codec's name.

    Its digits and separators have a zero byte, always on the same side.
    """
    head = data[:_SAMPLE]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if len(data) % 2 or max(even, odd) * 8 <= len(head) or min(even, odd) * 2 > max(even, odd):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _decode_unmarked(data: bytes) -> str:
    """Decode as UTF-8, or else as whichever of GBK and Windows-1252 gives likely words."""
    if (text := _attempt(data, "utf-8")) is not None:
        return text
    if b"\0" in data:
        return data.decode("latin-1")  # the caller refuses it, and names the line
    chinese, western = _attempt(data, "gb18030"), _attempt(data, "cp1252")
    if chinese and any(heading in chinese[:_SAMPLE] for heading in CHINESE_HEADINGS):
        return chinese
    fits_chinese = chinese is not None and _reads_as_chinese(_sample(chinese))
    fits_western = western is not None and _reads_as_western(_sample(western))
    if western and fits_western and not fits_chinese:
        return western
    if chinese and fits_chinese and not fits_western:
        # Korean and Russian code pages often pass for GBK too.
        first = chinese[_first_foreign(chinese) :][:2]
        warnings.warn(f"read as GBK; if {quoted(first)} is wrong, give --encoding", stacklevel=1)
        return chinese
    latin = data.decode("latin-1")
    line = latin.count("\n", 0, _first_foreign(latin)) + 1
    raise InputError(
        f"line {line} is not UTF-8, and its encoding is not clear; "
        "give --encoding, such as gbk or cp1252"
    )


def _attempt(data: bytes, encoding: str) -> str | None:
    """Decode, or return None if the bytes are not valid in `encoding`."""
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        return None


def _first_foreign(text: str) -> int:
    """Find the first character that is not ASCII. Return 0 if there is none."""
    match = _NOT_ASCII.search(text)
    return match.start() if match else 0


def _sample(text: str) -> str:
    """Cut out the part of a text that begins just before its first foreign character."""
    start = max(_first_foreign(text) - 40, 0)
    return text[start : start + _SAMPLE]


def _reads_as_chinese(text: str) -> bool:
    """Whether most foreign characters are everyday Chinese, and none is inside a word.

    Everyday characters are those of GB 2312. One between lower-case letters is a misread accent.
    """
    foreign = "".join(_NOT_ASCII.findall(text))
    everyday = len(foreign.encode("gb2312", "ignore")) // 2
    return everyday >= 0.7 * len(foreign) and not re.search(r"[a-z][^\x00-\x7f][a-z]", text)


def _reads_as_western(text: str) -> bool:
    """Whether nine in ten of the words with foreign characters look Western."""
    words = [word for word in _WORD.findall(text) if not word.isascii()]
    return sum(map(_is_western_word, words)) >= 0.9 * len(words)


def _is_western_word(word: str) -> bool:
    """Whether a word's accented letters come as they do in Western languages.

    That is singly, or up to three in a row among plain letters whose case they follow.
    """
    runs = re.findall(r"[^\x00-\x7f]+", word)
    if all(len(run) == 1 for run in runs):
        return True
    letters = _WESTERN_SIGNS.sub("", word).replace("ß", "")
    return (
        max(map(len, runs)) <= 3
        and sum(map(str.isascii, letters)) >= 2
        and letters.isalpha()
        and (letters.isupper() or letters[1:].islower())
    )
