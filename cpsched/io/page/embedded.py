"""A page carries its schedule, so that it can be checked and replanned like any other plan."""

from __future__ import annotations

import re
import zlib
from base64 import b64decode, b64encode

from cpsched.base.limits import MAX_FILE_BYTES
from cpsched.errors import InputError
from cpsched.io.json_text import dumps
from cpsched.schedule import Notation, Schedule

_TAG = re.compile(r'<meta name="cpsched-plan" content="([\w+/=]*)"')


def packed(schedule: Schedule, notation: Notation) -> str:
    """Return a schedule as compressed JSON in base 64, for the page's meta tag."""
    document = schedule.document() | notation.document() | {"families": dict(schedule.families)}
    return b64encode(zlib.compress(dumps(document).encode())).decode()


def is_page(text: str) -> bool:
    return text[:100].lstrip().lower().startswith("<!doctype html")


def unpacked(page: str) -> str:
    """Return the JSON of the schedule that a saved page carries."""
    found = _TAG.search(page)
    try:
        data = b64decode(found[1] if found else "")
        if text := zlib.decompressobj().decompress(data, MAX_FILE_BYTES).decode():
            return text
    except (ValueError, zlib.error):
        pass
    raise InputError("this page holds no plan that cpsched saved")
