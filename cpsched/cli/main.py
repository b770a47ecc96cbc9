"""The `cpsched` command: finds the subcommand, and turns each failure into a line and a status."""

from __future__ import annotations

import gc
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

import click

from cpsched.cli.interrupts import signals_as_interrupts
from cpsched.cli.notices import few_warnings
from cpsched.cli.output import deferred_failures, discard_output, note
from cpsched.errors import CheckError, InputError
from cpsched.version import __version__

COMMANDS = (
    "demo",
    "template",
    "solve",
    "show",
    "verify",
    "bound",
    "generate",
    "study",
    "worst-case",
    "warm-start",
    "export",
    "compile",
)

CHECK_FAILED, BAD_INPUT, PIPE_CLOSED = 1, 2, 141
_SIGNALLED = 128  # plus the signal's number, as a shell reports it


class _Commands(click.Group):
    """The group of subcommands. It imports only the one that runs, to keep start-up short."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        module = import_module(f"cpsched.cli.commands.{cmd_name.replace('-', '_')}")
        command: click.Command = module.command
        return command

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        with _failures_as_statuses([], []):
            return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        for stream in (sys.stdout, sys.stderr):
            # A terminal that lacks β or a job's script must not end the run.
            if hasattr(stream, "reconfigure"):
                stream.reconfigure(errors="backslashreplace")
        signals: list[int] = []
        with (
            _failures_as_statuses(deferred_failures(), signals),
            signals_as_interrupts(signals),
            few_warnings(),
        ):
            return super().invoke(ctx)


@contextmanager
def _failures_as_statuses(deferred: list[Exception], signals: list[int]) -> Iterator[None]:
    """Report the `deferred` failures and any that ends the block, and exit with their status.

    Of several statuses the lowest counts, so that a signal cannot hide a file that was not saved.
    """
    statuses = []
    try:
        try:
            yield
        finally:
            while deferred:  # a failure that is kept would keep its half-written files open
                statuses.append(_report(deferred.pop(0)))
            if sys.stdout:
                sys.stdout.flush()
    except (KeyboardInterrupt, click.Abort):
        gc.freeze()  # exiting would first search all that the solve has built for cycles
        note("interrupted")
        statuses.append(_SIGNALLED + (signals[0] if signals else signal.SIGINT))
    except (SystemExit, click.exceptions.Exit, click.exceptions.NoArgsIsHelpError):
        if not statuses:
            raise
    except Exception as error:
        statuses.append(_report(error))
    if statuses:
        sys.exit(min(statuses))


def _report(error: Exception) -> int:
    """Say what failed, and return the exit status. An error that is not foreseen is raised."""
    status = BAD_INPUT
    match error:
        case click.UsageError():
            path = error.ctx.command_path if error.ctx else "cpsched"
            note(f"error: {' '.join(error.format_message().split())} See `{path} --help`.")
        case InputError():
            note(f"error: {error}")
        case CheckError():
            note(f"check failed: {error}")
            status = CHECK_FAILED
        case MemoryError():
            note("error: there is not enough memory for this input")
        case OSError():
            discard_output(sys.stdout)
            if isinstance(error, BrokenPipeError):
                return PIPE_CLOSED
            note(f"error: {error.filename or 'cannot write the output'}: {error.strerror or error}")
        case _:
            raise error
    for remark in getattr(error, "__notes__", ()):
        note(remark)
    return status


@click.group(
    "cpsched",
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="cpsched", message="%(prog)s %(version)s")
def main() -> None:
    """Schedule jobs on parallel machines that need a maintenance after a limited amount of work.

    New here? Run `cpsched demo`.
    """
