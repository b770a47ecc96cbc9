"""Running cpsched as a user does, and watching its output file grow."""

import csv
import os
import sys
import time
from pathlib import Path

CPSCHED = [sys.executable, "-m", "cpsched"]
ROOT = Path(__file__).parents[2]


def environment_with(folder, **methods):
    """An environment in which a package in `folder` offers `methods` as entry points."""
    package = folder / "site" / "rivals-1.0.dist-info"
    package.mkdir(parents=True)
    (package / "METADATA").write_text("Metadata-Version: 2.1\nName: rivals\nVersion: 1.0\n")
    entries = "".join(f"{name} = {target}\n" for name, target in methods.items())
    (package / "entry_points.txt").write_text(f"[cpsched.methods]\n{entries}")
    return os.environ | {"PYTHONPATH": os.pathsep.join(map(str, [package.parent, ROOT]))}


def wait_until(condition, seconds=60):
    give_up_at = time.monotonic() + seconds
    while not (outcome := condition()):
        assert time.monotonic() < give_up_at
        time.sleep(0.02)
    return outcome


def whole_lines(path):
    text = path.read_text() if path.exists() else ""
    return text.split("\n")[1:-1]


def saved_rows(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def results(rows):
    """What a row says that does not depend on the clock."""
    keys = "index", "digest", "h_makespan", "optimum", "verdict"
    return [tuple(str(row[key]) for key in keys) for row in rows]
