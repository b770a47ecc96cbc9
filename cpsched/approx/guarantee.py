"""Guarantees for the makespan of the bare problem, in exact fractions. See docs/theory.md."""

from __future__ import annotations

from fractions import Fraction

from cpsched.base.limits import MAX_MACHINES
from cpsched.base.numbers import Number, exact, quoted
from cpsched.base.settings import checked_epsilon, whole_number
from cpsched.errors import InputError
from cpsched.instance import Instance
from cpsched.rules.features import Validity
from cpsched.rules.objectives import COMPLETION, MAKESPAN

_MULTIFIT = Fraction(13, 11)
_ONLY_FIXED = Validity("policy max_run min_run maintenance due weight groups")


def ratio_bound(
    beta: Number, epsilon: Number = 0, algorithm: str = "h", machines: int = 2
) -> Fraction:
    """The algorithm's guarantee at accuracy ε; for H, f(β) or f_ε(β). InputError if it has none.

    >>> ratio_bound(0.25), ratio_bound(0.25, 0.01, algorithm="balanced")
    (Fraction(30, 23), Fraction(253, 200))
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
    """The terms whose maximum is H's guarantee, by their formulas."""
    b, e = _checked(beta, epsilon)
    terms = {
        "(4 + 2β)/(3 + 2β)": (4 + 2 * b) / (3 + 2 * b),
        "(6 + 6β)/(5 + 3β)": (6 + 6 * b) / (5 + 3 * b),
        "1 + β": 1 + b,
    }
    return terms | {"(1 + ε)(1 + β)": (1 + e) * (1 + b)} if e else terms


def tight_ratio(beta: Number, epsilon: Number = 0) -> Fraction:
    """g(β), H's worst ratio by the computer-assisted proof of docs/worst-case.md.

    >>> tight_ratio(0.28)
    Fraction(587, 456)
    """
    b, e = _checked(beta, epsilon)
    twelve_jobs = (19 + 16 * b) / (16 + 8 * b)
    return max((4 + 2 * b) / (3 + 2 * b), twelve_jobs, (1 + e) * (1 + b))


def related_bound(instance: Instance, algorithm: str, objective: str) -> Fraction | None:
    """None unless the instance is exactly one of the problems listed in docs/theory.md."""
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
    if (b := Fraction(exact(beta, "beta"))) < 0:
        raise InputError(f"beta must not be negative: {beta}")
    return b, checked_epsilon(epsilon) if exact(epsilon, "epsilon") else Fraction(0)
