"""The algorithms' guarantees, in exact fractions. docs/theory.md has their proofs and sources."""

from __future__ import annotations

from fractions import Fraction

from cpsched.base.limits import MAX_MACHINES
from cpsched.base.numbers import Number, exact, quoted
from cpsched.base.settings import checked_epsilon, whole_number
from cpsched.errors import InputError
from cpsched.instance import Instance
from cpsched.rules.features import Validity
from cpsched.rules.objectives import COMPLETION, MAKESPAN

_MULTIFIT = Fraction(13, 11)  # MULTIFIT's worst ratio to the best split
_ONLY_FIXED = Validity("policy max_run min_run maintenance due weight groups")


def ratio_bound(
    beta: Number, epsilon: Number = 0, algorithm: str = "h", machines: int = 2
) -> Fraction:
    """Return an algorithm's guarantee for the makespan of the bare problem.

    H's guarantee is f(β) = max{(4 + 2β)/(3 + 2β), (6 + 6β)/(5 + 3β), 1 + β} with an exact split,
    and the larger of that and (1 + ε)(1 + β) with its FPTAS. docs/theory.md has the proofs.

    `epsilon` defaults to 0 here, which gives f(β), but to 0.01 in `algorithm_h` and `solve`. So
    with default arguments H can exceed this bound. To test a schedule, pass the ε that made it.

    Args:
        beta: The ratio β of `maintenance` to `max_run`, as in `instance.beta`.
        epsilon: The accuracy ε of the split in "h" and "balanced", from 0 to 1/8.
        algorithm: "h", which has a guarantee on two machines; "balanced", "ffd-lpt" or "bfd-lpt",
            which always have one; or "list", "lpt" or "spt", which have one at β = 0.
        machines: The number of identical machines.

    Returns:
        The factor by which the algorithm's makespan exceeds the optimum at most, as a `Fraction`.

    Raises:
        InputError: If no guarantee is known, `beta` is negative, or `epsilon` or `machines` is out
            of range.

    Examples:
        >>> from cpsched import Instance, algorithm_h, ratio_bound
        >>> ratio_bound(0.25), ratio_bound(0.25, 0.01, algorithm="balanced")
        (Fraction(30, 23), Fraction(253, 200))

        On this instance, whose optimum is 100,000, H with its default ε exceeds f(1):

        >>> instance = Instance([53560, 53559, 46441, 46440], max_run=100_000, maintenance=100_000)
        >>> algorithm_h(instance).makespan / 100_000
        2.00001
        >>> float(ratio_bound(1)), float(ratio_bound(1, epsilon=0.01))
        (2.0, 2.02)
    """
    b, e = _checked(beta, epsilon)
    m = whole_number(machines, "machines", 1, MAX_MACHINES)
    if algorithm == "h" and m == 2:
        return max(ratio_terms(b, e).values())
    if algorithm == "balanced":
        split = Fraction(1) if m == 1 else (1 if m == 2 else _MULTIFIT) + e
        return split + (2 * split - 1) * b
    if algorithm in ("ffd-lpt", "bfd-lpt"):
        return max(Fraction(m), Fraction(2 * m, m + 1) + 2 * b)
    if algorithm == "lpt" and not b:
        return Fraction(4 * m - 1, 3 * m)
    if algorithm in ("list", "spt") and not b:
        return Fraction(2 * m - 1, m)
    raise InputError(
        f"no guarantee is known for {quoted(algorithm)} with beta = {beta} and machines = {m}: "
        "h has one on two machines; balanced, ffd-lpt and bfd-lpt always; "
        "and list, lpt and spt at beta = 0"
    )


def ratio_terms(beta: Number, epsilon: Number = 0) -> dict[str, Fraction]:
    """Return the terms whose maximum is H's guarantee, each under its formula."""
    b, e = _checked(beta, epsilon)
    terms = {
        "(4 + 2β)/(3 + 2β)": (4 + 2 * b) / (3 + 2 * b),
        "(6 + 6β)/(5 + 3β)": (6 + 6 * b) / (5 + 3 * b),
        "1 + β": 1 + b,
    }
    return terms | {"(1 + ε)(1 + β)": (1 + e) * (1 + b)} if e else terms


def tight_ratio(beta: Number, epsilon: Number = 0) -> Fraction:
    """Return g(β), H's worst ratio by the computer-assisted proof of docs/worst-case.md.

    >>> tight_ratio(0.28)
    Fraction(587, 456)
    """
    b, e = _checked(beta, epsilon)
    twelve_jobs = (19 + 16 * b) / (16 + 8 * b)
    return max((4 + 2 * b) / (3 + 2 * b), twelve_jobs, (1 + e) * (1 + b))


def related_bound(instance: Instance, algorithm: str, objective: str) -> Fraction | None:
    """Return a list rule's guarantee under the policy `fixed`, or for the sum of completion times.

    Returns None unless the instance is exactly one of the problems listed in docs/theory.md.
    """
    if objective == COMPLETION and algorithm == "spt" and not instance.shop_rule:
        weights = {instance.rules.job(at).weight for at in range(len(instance.durations))}
        if len(weights) <= 1 and (instance.machines == 2 or not instance.beta):
            return 1 + 2 * instance.beta
    is_fixed = instance.rules.policy == "fixed" and _ONLY_FIXED.is_exact_for(instance.rules)
    if objective == MAKESPAN and algorithm in ("list", "lpt", "spt") and is_fixed:
        maintained = sorted(machine.maintained for machine in instance.rules.machines)
        if maintained == [True]:
            return Fraction(2)
        if maintained == [False, True]:
            return Fraction(3, 2) if algorithm == "lpt" else Fraction(2)
    return None


def _checked(beta: Number, epsilon: Number) -> tuple[Fraction, Fraction]:
    """Return β and ε as fractions, or raise InputError. An ε of 0 stands for an exact split."""
    if (b := Fraction(exact(beta, "beta"))) < 0:
        raise InputError(f"beta must not be negative: {beta}")
    return b, checked_epsilon(epsilon) if exact(epsilon, "epsilon") else Fraction(0)
