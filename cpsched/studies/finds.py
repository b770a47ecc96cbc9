"""What the worst-case search returns."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from cpsched.approx.ratios import Ratio, finite
from cpsched.base.numbers import Exact, plain
from cpsched.instance import Instance
from cpsched.io.json_text import dumps
from cpsched.studies.report.tables import NOTHING, TextTable, bound_heading
from cpsched.studies.report.typesetting import summary_html, summary_text
from cpsched.verify import Verification


@dataclass(frozen=True)
class Find:
    """The worst instance that `worst_case` found at one β, from one kind of start.

    If the verdict is `"violated"`, it is the smallest counterexample found instead.

    Attributes:
        instance: The instance.
        beta: Its maintenance divided by its max run.
        algorithm: The name of the examined algorithm.
        value: The value of the algorithm's schedule under the objective.
        h_makespan: The makespan of that schedule, whichever the algorithm is.
        optimum: The instance's optimum, which is proven.
        ratio: `value` over `optimum`, as a `Fraction`, or `math.inf` against an optimum of 0.
        ratio_bound: The claim, or else the algorithm's guarantee, or `None`.
        verdict: `"holds"` or `"violated"`, or `None` if there is no bound.
        verification: The `Verification` of the instance, which has both schedules.
        start: The kind of start, `"random"` or `"known"`.
        origin: The instance from which the find grew, in words.
        evaluations: The number of instances that this part of the search tried.

    Examples:
        >>> from cpsched import worst_case
        >>> [(find.start, find.ratio) for find in worst_case(0, time_limit=0, starts="known")]
        [('known', Fraction(4, 3))]
    """

    verification: Verification
    start: str
    origin: str
    evaluations: int

    @property
    def instance(self) -> Instance:
        return self.verification.instance

    @property
    def beta(self) -> Fraction:
        return self.verification.beta

    @property
    def algorithm(self) -> str:
        return self.verification.algorithm

    @property
    def value(self) -> Exact:
        return self.verification.value

    @property
    def verdict(self) -> str | None:
        return self.verification.verdict

    @property
    def h_makespan(self) -> Exact:
        return self.verification.h_makespan

    @property
    def optimum(self) -> Exact:
        return self.verification.upper_bound

    @property
    def ratio(self) -> Ratio:
        return self.verification.ratio_min

    @property
    def ratio_bound(self) -> Fraction | None:
        return self.verification.ratio_bound

    def document(self) -> dict[str, Any]:
        """Return the JSON form, with its numbers still exact."""
        return {
            **self.verification.document(),
            "ratio": finite(self.ratio),
            "start": self.start,
            "origin": self.origin,
            "evaluations": self.evaluations,
            "instance": self.instance.document(),
        }

    def to_dict(self) -> dict[str, Any]:
        """Return the find as a JSON document.

        Returns:
            The keys of `Verification.to_dict`, with `ratio`, `start`, `origin`, `evaluations` and
            `instance`. A `WorstCase` adds `finds`.

        Examples:
            >>> from cpsched import worst_case
            >>> worst_case(0, time_limit=0, starts="known").to_dict()["instance"]["jobs"]
            [5, 5, 5, 5, 5, 5]
        """
        return dict(plain(self.document()))

    def __repr__(self) -> str:
        figures = f"beta={self.beta}, ratio={self.ratio}, verdict={self.verdict!r}"
        return f"{type(self).__name__}(<{len(self.instance.durations)} jobs>, {figures})"


@dataclass(frozen=True, repr=False)
class WorstCase(Find):
    """What `worst_case` returns: the smallest counterexample, or else the highest ratio.

    It has all the attributes of that `Find`, and iterating over it gives every find. It prints as a
    summary, and a notebook shows it as a table.

    Attributes:
        finds: The find for each β and kind of start, in the order of the search.

    Examples:
        >>> from cpsched import worst_case
        >>> worst = worst_case([0, 0.1], time_limit=0, starts="known")
        >>> worst
        WorstCase(<6 jobs>, beta=0, ratio=4/3, verdict='holds')
        >>> [str(find.ratio) for find in worst]
        ['4/3', '21/16']
    """

    finds: tuple[Find, ...]

    @staticmethod
    def of(finds: Iterable[Find]) -> WorstCase:
        """Make the outcome of a search from its finds, of which there must be at least one."""
        finds = tuple(finds)
        top = max(finds, key=_severity)
        return WorstCase(top.verification, top.start, top.origin, top.evaluations, finds)

    def __iter__(self) -> Iterator[Find]:
        return iter(self.finds)

    def document(self) -> dict[str, Any]:
        return {**super().document(), "finds": [find.document() for find in self.finds]}

    def __str__(self) -> str:
        return summary_text(self._sentences(), [self._table()])

    def _repr_html_(self) -> str:
        return summary_html(self._sentences(), [self._table()])

    def _sentences(self) -> list[str]:
        is_refuted = self.verdict == "violated"
        what = "smallest counterexample has ratio" if is_refuted else "worst ratio found is"
        return [
            f"{self.verification.trial.title}'s {what} {float(self.ratio):.4f}, at β = "
            f"{float(self.beta):.4g}: {self.value} against a proven optimum of {self.optimum}.",
            dumps(self.instance.document()),
        ]

    def _table(self) -> TextTable:
        bound = bound_heading(self.verification.trial)
        headers = ["β", "starts", "ratio", bound, "reached", "jobs", "tried", "grown from"]
        return TextTable([], headers, [list(map(_line, self))])


def _severity(find: Find) -> tuple[Ratio, ...]:
    """Rank counterexamples first, by their fewness of jobs, and all other finds by their ratio."""
    fewness = -len(find.instance.durations)
    return (1, fewness, find.ratio) if find.verdict == "violated" else (0, find.ratio, fewness)


def _line(find: Find) -> list[str]:
    """Return a find's cells in the table of a worst case."""
    bound, reached = find.ratio_bound, NOTHING
    if find.verdict == "violated":
        reached = "beyond"
    elif bound:
        reached = f"{int(1000 * find.ratio / bound) / 10}%"  # 100% only if it is reached exactly
    return [
        f"{float(find.beta):.4g}",
        find.start,
        f"{float(find.ratio):.4f}",
        f"{float(bound):.4f}" if bound else NOTHING,
        reached,
        str(len(find.instance.durations)),
        f"{find.evaluations:,}",
        find.origin,
    ]
