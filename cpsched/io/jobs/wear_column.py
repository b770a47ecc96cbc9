"""Fits a job list's column of wear, which may hold shares of `max_run`, to the shop's machines."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import TypeAlias

from cpsched.base.numbers import Exact, exact, exact_text, quoted
from cpsched.io.jobs.found import Found
from cpsched.io.shop.wear_scale import PERCENT, Share, WearScale
from cpsched.rules.shop import ShopRules

Wear: TypeAlias = Exact | Share | None


def unfit_wears(
    wears: Mapping[int, Wear], shop: ShopRules, scale: WearScale, is_guess: bool
) -> Iterator[tuple[int, str]]:
    """Yield each key of `wears` whose wear cannot be used, with the reason.

    `is_guess` says that `max_run` does not call for this column by its unit. A wear above every
    `max_run` then suggests that the column means something else; otherwise `Instance` refuses it.
    """
    max_runs = _max_runs(shop)
    needs_shares = len(max_runs) > 1 and Share in map(type, wears.values())
    for key, wear in wears.items():
        if isinstance(wear, Share):
            if is_guess and wear.fraction > 1:
                yield key, "the wear is more than 100% of the max run"
        elif needs_shares:
            yield key, "the wear must be a percentage as the others are, since the max runs differ"
        elif wear is None and scale.unit:
            yield key, f"the wear is blank, but the max run counts {quoted(scale.unit)}; fill it in"
        elif is_guess and wear and max_runs and wear > max(max_runs):
            amount, most = f"{exact_text(wear)} {scale.unit or ''}", exact_text(max(max_runs))
            yield key, f"the wear {amount.strip()} is more than the max run ({most})"


def with_shares_settled(
    found: Found, shop: ShopRules, wears: Sequence[Wear], scale: WearScale
) -> tuple[Found, list[Exact | None]]:
    """Turn the shares among `wears` into amounts, and return those with the shop that they suit.

    Where the machines' `max_run`s differ, a share is no one amount. Then each becomes 100%.
    """
    max_runs = _max_runs(shop)
    if len(max_runs) > 1 and Share in map(type, wears):
        machines = [
            replace(machine, max_run=100, wear=exact(Fraction(100 * rules.wear, rules.max_run), ""))
            if rules.max_run
            else machine
            for machine, rules in zip(found.machines, shop.machines, strict=True)
        ]
        found = replace(found, machines=machines, max_run=None)
        max_runs, scale.unit, scale.is_time = {100}, PERCENT, False
    max_run = max(max_runs, default=None)
    return found, [wear.of(max_run) if isinstance(wear, Share) else wear for wear in wears]


def _max_runs(shop: ShopRules) -> set[Exact]:
    return {machine.max_run for machine in shop.kinds if machine.max_run}
