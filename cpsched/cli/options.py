"""The options that commands share, and their groups in --help. The library checks the values."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias

import click

from cpsched.base.clock import Calendar
from cpsched.base.dates import DATE_ORDERS
from cpsched.base.settings import DEFAULT_EPSILON, DEFAULT_TIME_LIMIT
from cpsched.cli.settings import defaults_from
from cpsched.io.jobs.request import FORMATS
from cpsched.io.shop.fields import COLUMN_KEYWORDS, FIELDS
from cpsched.io.shop.flags import FLAGS, is_count
from cpsched.io.shop.rule_table import Flag
from cpsched.io.shop_files import ShopFiles
from cpsched.rules.objectives import MAKESPAN, OBJECTIVES

Decorator: TypeAlias = Callable[[Any], Any]

_BASICS, _HOURS = ("max_run", "maintenance"), ("shifts", "days", "closed")


def group(title: str | None, *options: Decorator) -> Decorator:
    """Combine `options` into one decorator. --help lists them under `title`, if there is one."""

    def decorate(function: Any) -> Any:
        for option in reversed(options):
            function = option(function)
            if title:
                function.__click_params__[-1].group = title
        return function

    return decorate


class GroupedCommand(click.Command):
    """A command that reads a shop, and so takes the defaults of its options from settings.

    Its --help lists the options under the titles that `group` gave them.
    """

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        typed, _, _ = self.make_parser(ctx).parse_args(list(args))
        if "help" in typed or ctx.resilient_parsing:
            return super().parse_args(ctx, args)
        file = typed["file"] if isinstance(typed.get("file"), str) else None
        files = ShopFiles(file, typed)
        ctx.default_map = defaults_from(files, ctx, file)
        if "earlier" not in typed and "earlier" not in ctx.default_map:  # there is no --replan
            for name in ("freeze", "move_cost"):  # as settings, they wait for one
                ctx.default_map.pop(name, None)
        rest = super().parse_args(ctx, args)
        if file:  # with several files, each has sheets of its own
            ctx.params["settings"] = files
        return rest

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        groups: dict[str, list[tuple[str, str]]] = {}
        for option in self.get_params(ctx):
            if isinstance(option, click.Option) and (record := option.get_help_record(ctx)):
                groups.setdefault(getattr(option, "group", "Options"), []).append(record)
        for title, records in groups.items():
            with formatter.section(title):
                formatter.write_dl(records)


def _count_or_file(ctx: click.Context, option: click.Parameter, value: Any) -> Any:
    """Return --machines as a number if it looks like one, and else as a file's name."""
    return click.INT.convert(value, option, ctx) if is_count(value) else value


def _days_of_shifts(ctx: click.Context, option: click.Parameter, days: tuple[str, ...]) -> Any:
    """Join the values of --days into one; or if --shift repeats too, give each its own.

    In that case the days are written into the shifts, as in "Fri 8-16", and None is returned.
    """
    shifts = ctx.params.get("shift") or ()
    if len(days) < 2 or len(shifts) < 2:
        return ",".join(days) or None
    if len(days) != len(shifts):
        raise click.BadParameter('give it once, or once for each --shift, or write "Fri 8-16".')
    ctx.params["shift"] = tuple(
        f"{weekdays} {part}"
        for weekdays, shift in zip(days, shifts, strict=True)
        for part in shift.split(";")
    )
    return None


def _rule_option(flag: Flag) -> Decorator:
    """Make the option for a rule's flag. One that takes no value also gets a --no- form."""
    settings: dict[str, Any] = {"help": flag.help, "metavar": flag.metavar or None}
    if flag.choices:
        settings["type"] = click.Choice(flag.choices, case_sensitive=False)
    elif not flag.metavar:
        return click.option(f"{flag.typed}/--no-{flag.typed[2:]}", default=None, help=flag.help)
    elif flag.keyword == "days":
        settings |= {"multiple": True, "callback": _days_of_shifts}
    elif flag.repeats:  # eager, so that --days sees the shifts
        settings |= {"multiple": True, "is_eager": True}
        settings["callback"] = lambda _context, _option, values: values or None
        settings["help"] += " May repeat."
    return click.option(flag.typed, **settings)


reading = group(
    None,
    group(
        "Settings",
        click.option(
            "--settings",
            metavar="FILE",
            help="Long flags and their values; those typed override them.",
        ),
    ),
    group(
        "Machines and maintenance",
        click.option(
            "--machines",
            callback=_count_or_file,
            metavar="M|FILE",
            help="Number of machines, or a table with a row for each.  [default: 2]",
        ),
        *(_rule_option(FLAGS[rule]) for rule in _BASICS),
        *(_rule_option(flag) for rule, flag in FLAGS.items() if rule not in _BASICS + _HOURS),
    ),
    group(
        "Dates and working hours",
        click.option(
            "--start",
            metavar="DATE",
            help='When time 0 is, such as "2027-01-04 06:00" or "today 06:00".',
        ),
        click.option(
            "--date-order",
            type=click.Choice(DATE_ORDERS, case_sensitive=False),
            help="Whether 01/02/2027 has the day or the month first.",
        ),
        click.option(
            "--timezone", metavar="ZONE", help="Whose clock they follow, such as Europe/Berlin."
        ),
        *(_rule_option(FLAGS[rule]) for rule in _HOURS),
    ),
    group(
        "Columns (by heading or letter; none leaves one out)",
        click.option(
            "--constraints/--no-constraints",
            default=None,
            help="Read the jobs' rules too, from columns with their usual headings.",
        ),
        click.option(
            "--lots/--no-lots",
            default=None,
            help="A row is one job of quantity × duration, not so many copies.",
        ),
        click.option(
            "--column",
            multiple=True,
            callback=lambda _context, _option, values: values or None,
            metavar="FIELD=HEADING",
            help="The column of any field, such as wear=kWh, machines.max_run=Life or "
            f"setups.from=Old. May repeat. A job list has {', '.join(FIELDS['jobs'])}.",
        ),
        click.option(
            "--strict/--no-strict",
            default=None,
            help="Refuse a column that is left out of the machines, changeovers or resources.",
        ),
        *(
            click.option(f"--{field}-column", metavar="COLUMN", help=f"--column {field}=COLUMN")
            for field in COLUMN_KEYWORDS.values()
        ),
    ),
    group(
        "Where the file leaves a doubt",
        click.option(
            "--unit", metavar="UNIT", help="What the times count: seconds, minutes, hours or days."
        ),
        click.option("--sheet", metavar="NAME", help="A spreadsheet's sheet, by name or number."),
        click.option(
            "--encoding", metavar="NAME", help="Such as gbk or cp1252.  [default: detected]"
        ),
        click.option("--decimal", type=click.Choice(["point", "comma"]), help="The decimal mark."),
        click.option(
            "--format", type=click.Choice(FORMATS), help="What a file of bare numbers is."
        ),
    ),
)
"""The keyword arguments of `read_all` and `each_instance`."""

one_instance = group(
    None,
    click.argument("file"),
    reading,
    group(
        "Where the file leaves a doubt",
        click.option("--index", type=int, metavar="N", help="Which of its instances, from 1."),
    ),
)
"""FILE, and the keyword arguments of `read`."""


def time_limit(
    default: float = DEFAULT_TIME_LIMIT, help: str = "Stop after this long."
) -> Decorator:
    return click.option(
        "--time-limit", type=float, default=default, show_default=True, metavar="SECONDS", help=help
    )


workers = click.option("--workers", type=int, metavar="N", help="Cores to use.  [default: all]")
seed = click.option("--seed", default=0, show_default=True, metavar="N", help="Random seed.")
epsilon = click.option(
    "--epsilon",
    default=str(DEFAULT_EPSILON),
    show_default=True,
    metavar="E",
    help="Accuracy of the split in H and balanced, above 0 and at most 1/8.",
)
objective = click.option(
    "--objective",
    type=click.Choice(OBJECTIVES, case_sensitive=False),
    default=MAKESPAN,
    show_default=True,
    help="Minimise the last end, or the weighted sum of ends, tardiness or late jobs.",
)
trial = group(
    None,
    click.option(
        "--algorithm",
        metavar="NAME",
        help="h, balanced, lpt, another method of solve, or module:function.  [default: h]",
    ),
    objective,
    click.option(
        "--claim", metavar="RATIO", help='A bound to test: 7/6, or a formula such as "1+2*beta".'
    ),
)
"""The arguments of `Trial.checked`."""

plot = click.option("--plot", metavar="FILE", help="Save a picture: .png, .svg or .pdf.")
as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON document.")


def calendar(reading: dict[str, Any], unit: str | None) -> Calendar | None:
    """Return the calendar that the reading options give, or None without --start."""
    start, order, zone = (reading[option] for option in ("start", "date_order", "timezone"))
    return None if start is None else Calendar.starting(start, unit, order, zone)


def tables(reading: dict[str, Any]) -> list[str]:
    """List the files of tables and of settings that the reading options name."""
    named = reading["machines"], reading["setups"], reading["resources"], reading["settings"].source
    return [path for path in named if isinstance(path, str)]
