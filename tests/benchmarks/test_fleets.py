"""The benchmark on fleets, on instances whose optima the exhaustive search knows."""

from random import Random

import pytest

from benchmarks.shops import fleets
from cpsched import CheckError, Instance
from tests.shops.exhaustive import optimum


def test_both_solvers_prove_the_optima_and_a_wrong_one_is_noticed():
    rng, documents = Random(0), []
    for number in range(3):
        jobs = [{"duration": rng.randint(0, 9), "wear": rng.randint(1, 6)} for _ in range(5)]
        shop = {"format": 4, "max_run": 7, "maintenance": 3, "machines": 2, "jobs": jobs}
        documents.append(shop | {"name": str(number), "optimum": optimum(Instance.from_dict(shop))})
    ours, _, plain = fleets.tables(documents, 5, 1)
    assert "| 2 | 2 | 0 | 0 |" in ours and "| 2 | 2 | 0 | 0 |" in plain
    documents[1]["optimum"] += 1
    with pytest.raises(CheckError, match="contradicts"):
        next(fleets.tables(documents, 5, 1))
