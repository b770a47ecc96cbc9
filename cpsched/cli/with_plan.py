"""Reading a shop together with a plan for it, each in the light of the other."""

from __future__ import annotations

from typing import Any

from cpsched.base.numbers import Exact
from cpsched.cli.notices import Notices
from cpsched.errors import InputError
from cpsched.instance import Instance
from cpsched.io.jobs.listed import Past
from cpsched.io.jobs.request import Request
from cpsched.io.reading import read
from cpsched.io.saved_plan import SavedPlan
from cpsched.io.shop.closed_time import moment_in
from cpsched.io.shop.timescale import Timescale
from cpsched.io.source import at, load, source_name
from cpsched.io.tables.cells import NumberReader
from cpsched.rules.objectives import LATE_JOBS
from cpsched.schedule import Schedule

_FOR_PLANS = ("encoding", "decimal", "timezone", "start", "date_order")


def read_with_plan(
    file: str, plan: str | SavedPlan, reading: dict[str, Any], now: str | None = None
) -> tuple[Instance, Schedule]:
    """Read the shop in `file` with the `reading` options, and then the plan in the shop's terms.

    The shop may name jobs that the plan has finished by `now`, or else by the plan's own now.
    """
    saved = saved_plan(plan, reading) if isinstance(plan, str) else plan

    def finished(scale: Timescale, machines: Any) -> Past:
        listed = enumerate(machines if isinstance(machines, list) else (), start=1)
        names = {number: str(machine.name) for number, machine in listed if machine.name}
        moment = None if now is None else moment_of(now, reading, scale.unit)
        return saved.past(moment, scale.unit, names)

    instance = read(file, **reading, finished=finished, on_notice=Notices())
    return instance, saved.read_for(instance)


def saved_plan(path: str, reading: dict[str, Any]) -> SavedPlan:
    """Open a plan's file, with those of the `reading` options that bear on a plan."""
    request = Request.of(**{option: reading[option] for option in _FOR_PLANS})
    return SavedPlan(source_name(path), load(path), request)


def moment_of(now: str, reading: dict[str, Any], unit: str | None) -> Exact:
    """Read the text of --now as a time in `unit` since the start."""
    scale = Timescale(unit, reading["start"], reading["date_order"], reading["timezone"])
    with at("--now"):
        return moment_in(now, scale, "the moment")


def stability_of(
    freeze: str | None, move_cost: str | None, objective: str, unit: str | None
) -> dict[str, Any]:
    """Read those of --freeze and --move-cost that are given, as keywords of `replan` in `unit`."""
    keywords = {}
    for keyword, text in ("freeze", freeze), ("move_cost", move_cost):
        if text is not None:
            with at(f"--{keyword.replace('_', '-')}"):
                typed = NumberReader([text], None, None).read(text, "it")
                if typed.value < 0:
                    raise InputError("it must be 0 or more")
                if (
                    keyword == "move_cost"
                    and objective == LATE_JOBS
                    and (typed.unit or typed.clock)
                ):
                    raise InputError("late-jobs counts jobs, so give a plain number such as 0.2")
                keywords[keyword] = Timescale(unit, None, None).length(typed)
    return keywords
