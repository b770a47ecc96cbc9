"""Loads a file's bytes, and names the place in a file where something is wrong."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO

from cpsched.base.atomic import PathLike
from cpsched.base.limits import MAX_FILE_BYTES
from cpsched.errors import InputError

_LINE = re.compile(r"[^\r\n]+(?:\r\n?|\n)?|\r\n?|\n")
_CHUNK = 2**20


def source_name(path: PathLike) -> str:
    """Return what messages call the file at `path`."""
    return "standard input" if path == "-" else os.fspath(path)


def load(path: PathLike) -> bytes:
    """Return the bytes of a file, or of standard input for `-`."""
    with at(source_name(path)):
        try:
            if path == "-":
                if sys.stdin is None:
                    raise InputError("it is closed")
                return _within_limit(sys.stdin.buffer, 0)
            with open(path, "rb") as file:
                return _within_limit(file, os.fstat(file.fileno()).st_size)
        except OSError as error:
            raise InputError(f"cannot read it: {error.strerror or error}") from None


def lines(text: str) -> Iterator[str]:
    """Yield the lines with their endings. Unlike in `splitlines`, only CR and LF end a line."""
    return (match[0] for match in _LINE.finditer(text))


@contextmanager
def at(place: str) -> Iterator[None]:
    """Put `place` before the message of any InputError that the block raises."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _within_limit(file: BinaryIO, stated_size: int) -> bytes:
    """Read a file to its end, but refuse one that is too large.

    A pipe states no size, so the bytes are counted as they come.
    """
    chunks: list[bytes] = []
    size = 0
    while max(size, stated_size) <= MAX_FILE_BYTES:
        if not (chunk := file.read(_CHUNK)):
            return b"".join(chunks)
        chunks.append(chunk)
        size += len(chunk)
    raise InputError(f"it is larger than the limit of {MAX_FILE_BYTES // 2**20} MiB")
