"""Writing a file so that it is whole or unchanged, whatever happens on the way."""

from __future__ import annotations

import os
import stat
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeAlias

from cpsched.errors import InputError

PathLike: TypeAlias = str | os.PathLike[str]


def require_writable(
    path: PathLike, suffixes: Collection[str] = (), inputs: Iterable[PathLike | None] = ()
) -> None:
    """Refuse a bad output path before the work, rather than after it.

    The name must end in one of `suffixes`, if any are given, and the file may be none of `inputs`.
    """
    if suffixes and Path(path).suffix.lower() not in suffixes:
        raise InputError(f"cannot write {path}: the name must end in {', '.join(suffixes)}")
    for source in filter(None, inputs):
        with suppress(OSError):
            if os.path.samefile(path, source):
                raise InputError(f"cannot write {path}: it is an input; choose another name")
    with _reported(path):
        if not _is_device(path):
            with _new_neighbour(path):
                pass


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a temporary path to write to, which replaces `path` if the block ends well.

    A device, such as a pipe, is written to directly. An OSError becomes an InputError that names
    `path`.
    """
    with _reported(path):
        if _is_device(path):
            yield Path(path)
            return
        target = os.path.realpath(path)
        with _new_neighbour(path) as temporary:
            yield temporary
            with temporary.open("rb+") as file:
                os.fsync(file.fileno())
            with suppress(FileNotFoundError):
                temporary.chmod(stat.S_IMODE(os.stat(target).st_mode))
            temporary.replace(target)


def write_text(path: PathLike, text: str) -> None:
    """Save `text` as UTF-8, whole or not at all, with its line ends as they are."""
    with replacing(path) as temporary:
        temporary.write_text(text, encoding="utf-8", errors="backslashreplace", newline="")


def _is_device(path: PathLike) -> bool:
    """Whether `path` is a pipe or a device, which must be written to and never replaced."""
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


@contextmanager
def _new_neighbour(path: PathLike) -> Iterator[Path]:
    """Yield an empty hidden file beside `path`, where a rename is atomic, and then delete it."""
    target = Path(os.path.realpath(path))
    if target.is_dir():
        raise InputError(f"cannot write {path}: it is a folder")
    if not target.parent.is_dir():
        raise InputError(f"cannot write {path}: there is no folder {Path(path).parent}")
    if target.exists() and not os.access(target, os.W_OK):
        raise InputError(f"cannot write {path}: it is read-only")
    temporary = target.with_name(f".cpsched-{os.urandom(6).hex()}{Path(path).suffix}")
    try:
        temporary.touch(exist_ok=False)
        yield temporary
    finally:
        temporary.unlink(missing_ok=True)


@contextmanager
def _reported(path: PathLike) -> Iterator[None]:
    """Turn an OSError of the block into an InputError that names `path`."""
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None
