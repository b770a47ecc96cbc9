"""The dispatcher's decisions on a user's own variables: when tasks start, and on which resource."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence

from cpsched.cpsat.search.parameters import Parameters
from cpsched.cpsat.user_model.domains import Contradiction, Domains


def fix_early(
    domains: Domains, starts: Iterable[int], options: Mapping[int, Sequence[int]]
) -> None:
    """Fix these variables, the earliest first, each to the least value that propagation accepts.

    `options` has the literals to decide with each. Raises Contradiction, whose delay says by how
    much a variable would pass its upper bound.
    """

    def start_at(variable: int, time: int) -> None:
        domains.fix({variable: time})
        choose(domains, options[variable])

    for variable in sorted(starts, key=lambda start: (domains.low[start], start)):
        time = domains.low[variable]
        for _ in range(Parameters.tries_to_place):
            if time > domains.high[variable]:
                raise Contradiction(time - domains.high[variable])
            try:
                with domains.trial():
                    start_at(variable, time)
                break
            except Contradiction as contradiction:
                if contradiction.delay in (0, math.inf):
                    raise Contradiction from None
                time += int(contradiction.delay)
        start_at(variable, time)


def choose(domains: Domains, literals: Iterable[int]) -> None:
    """Make each literal true if propagation accepts that, and otherwise false.

    Raises Contradiction, with the least delay after which a refused choice may be accepted.
    """
    delays = []
    for literal in literals:
        for choice in literal, ~literal:
            decision = {max(choice, ~choice): int(choice >= 0)}
            if (delay := domains.delay_of(decision)) is None:
                domains.fix(decision)
                break
            delays.append(delay)
        else:
            raise Contradiction(min((delay for delay in delays if 0 < delay < math.inf), default=0))
