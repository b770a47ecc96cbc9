"""The claims of docs/worst-case.md about β between 0.2153 and 1/3."""

from fractions import Fraction

import pytest
import z3

from cpsched import Instance, algorithm_h, first_fit_decreasing, ratio_bound, solve
from cpsched.studies.adversary.planted import twelve_jobs
from tests.exhaustive import optimum
from tests.studies.five_batches import SHAPES, counterexample

BETAS = [Fraction(step, 300) for step in range(101)]


def member(u, beta):
    runs, max_run, _ = twelve_jobs(u)
    return Instance([job for run in runs for job in run], max_run, beta * max_run)


@pytest.mark.parametrize("u", [5, 100, 10**6])
def test_the_twelve_job_family_has_the_stated_makespans(u):
    instance = member(u, Fraction(1, 4))
    assert len(first_fit_decreasing(instance)) == 5
    assert algorithm_h(instance).makespan == 38 * u - 4 + 2 * instance.maintenance
    assert solve(instance).lower_bound == 32 * u + instance.maintenance


def test_it_beats_six_equal_jobs_and_the_barrier():
    beta = Fraction(28, 100)
    instance = member(100, beta)
    ratio = Fraction(algorithm_h(instance).makespan, optimum(instance))
    assert max((4 + 2 * beta) / (3 + 2 * beta), 1 + beta) < ratio < ratio_bound(beta)


def test_only_five_batches_against_four_runs_can_pass_19_15():
    for k in range(3, 200):
        for b in range(max(5, k + 1), (11 * k + 6) // 9 + 1):
            # Each bound is monotone in β, so the two ends settle it.
            excess = max(
                (2 + 3 * (b - k + 1) * beta) / (2 * b + 3 * (k - 2) * beta)
                for beta in (BETAS[0], BETAS[-1])
            )
            assert (excess > Fraction(4, 15)) == ((b, k) == (5, 4))
    for beta in BETAS:
        assert (1 + 2 * beta) / (5 + 6 * beta) < Fraction(4, 15) < max(1 / (3 + 2 * beta), beta)


def test_z3_refutes_a_sample_of_the_shapes():
    assert len(SHAPES) == 162
    assert {str(counterexample(shape)) for shape in SHAPES[:120:5]} == {"unsat"}


def test_the_encoding_admits_the_twelve_job_family_just_below_the_constant():
    assert counterexample((2, 2, 2, 3, 3), z3.Q(19, 8) - z3.Q(1, 1000)) == z3.sat
