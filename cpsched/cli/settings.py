"""Lets a workbook's sheet of settings, or the file of --settings, give any command's flags."""

from __future__ import annotations

import re
from collections.abc import Iterator
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import click

from cpsched.base.numbers import quoted
from cpsched.errors import InputError
from cpsched.io.settings import OUTPUTS, Setting
from cpsched.io.shop_files import ShopFiles

_DECIMAL_COMMA = re.compile(r"\d+,\d\d?")  # with three digits, it may mark thousands
_NAMING_CODE = ("algorithm", "method", "compare")  # each may be given as module:function


def defaults_from(files: ShopFiles, ctx: click.Context, file: str | None) -> dict[str, Any]:
    """Turn the settings into defaults for the options of the running command, by their names.

    A setting for another command is skipped. So are the files to write, unless this is `solve`:
    any other command would replace the plan by something else. `file` is the job list.
    """
    options, defaults = _long_options(ctx.command), {}
    for keyword, settings in files.settings.items():
        if keyword not in options:
            _require_known(settings[0], ctx)
        elif keyword not in OUTPUTS or ctx.command.name == "solve":
            option = options[keyword]
            if (value := files.value(keyword, option.is_flag, option.multiple)) is None:
                continue
            if option.type is click.FLOAT and _DECIMAL_COMMA.fullmatch(value):
                value = value.replace(",", ".")
            try:
                option.type_cast_value(ctx, value)
            except click.BadParameter as error:
                raise InputError(f"{settings[0].place}: {error.message}") from None
            if file and settings[0].place.startswith(f"{file}, sheet"):
                _require_harmless(settings[0], file)
            defaults[str(option.name)] = value
    return defaults


def _long_options(command: click.Command) -> dict[str, click.Option]:
    """Map each long flag of a command, written as a keyword such as max_run, to its option."""
    options = (param for param in command.params if isinstance(param, click.Option))
    flags = ((flag, option) for option in options for flag in option.opts if flag[1] == "-")
    return {flag[2:].replace("-", "_"): option for flag, option in flags}


def _keywords(ctx: click.Context) -> Iterator[str]:
    """Yield the long flags of all commands. Each command is imported only when its turn comes."""
    group = ctx.find_root().command
    assert isinstance(group, click.Group)
    for name in group.list_commands(ctx):
        yield from _long_options(group.get_command(ctx, name) or group)


def _require_known(setting: Setting, ctx: click.Context) -> None:
    """Refuse a setting that is a flag of no command."""
    if setting.keyword not in _keywords(ctx):
        nearest = get_close_matches(setting.keyword, set(_keywords(ctx)), 1)
        advice = f"did you mean {nearest[0]}?" if nearest else "settings are named like long flags"
        fault = f"unknown setting {quoted(setting.keyword)}; {advice}".replace("_", "-")
        raise InputError(f"{setting.place}: {fault}")


def _require_harmless(setting: Setting, workbook: str) -> None:
    """Refuse a workbook's own setting that runs code, or writes outside the workbook's folder.

    A workbook may come from anyone, and opening it must do no more than plan it.
    """
    folder = Path(workbook).parent.resolve()
    if setting.keyword in OUTPUTS and not Path(setting.text).resolve().is_relative_to(folder):
        fault = "a workbook saves files only in its own folder"
    elif setting.keyword in _NAMING_CODE and ":" in setting.text:
        fault = "a workbook cannot name code to run"
    else:
        return
    raise InputError(f"{setting.place}: {fault}; give this flag on the command line")
