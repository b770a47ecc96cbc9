"""`cpsched compile`: compile the shop solver now, so that no solve runs without that code."""

from __future__ import annotations

import time

import click

from cpsched.base.budget import Budget
from cpsched.cli import options
from cpsched.cli.output import facts, note, print_json, print_lines
from cpsched.errors import InputError
from cpsched.schedule import FORMAT
from cpsched.shops.compiled import all_kernels


@click.command("compile")
@options.as_json
def command(as_json: bool) -> None:
    """Compile the search for shops now, as for an image or a server.

    Otherwise that happens beside the first solves, which are slower meanwhile. The code is kept in
    a cache, under NUMBA_CACHE_DIR if that is set, and serves this kind of processor.
    """
    started, kernels, built = time.monotonic(), all_kernels(), 0
    for number, kernel in enumerate(kernels, start=1):
        if not kernel.get(Budget()) and not kernel.failure:
            note(f"compiling part {number} of {len(kernels)}")
            built += 1
        if not kernel.wait():
            raise InputError(f"nothing can be compiled: {kernel.failure}")
        if not kernel.folder:
            raise InputError("no folder for the cache can be written; set NUMBA_CACHE_DIR to one")
    seconds, folder = time.monotonic() - started, str(kernels[0].folder)
    if as_json:
        counts = {"kernels": len(kernels), "compiled": built}
        print_json({"format": FORMAT, **counts, "cache": folder, "seconds": round(seconds, 3)})
    else:
        status = f"compiled ({seconds:.1f} s)" if built else "compiled already"
        print_lines(facts({"Status": status, "Cache": click.format_filename(folder)}))
