"""No file that claims a false bound may pass, and every refusal is a clear one."""

import ast
import copy
import json
import shutil
import subprocess
import sys
from fractions import Fraction
from pathlib import Path
from random import Random

import pytest

from cpsched import Instance, check_certificate, solve
from cpsched.base.budget import Budget
from cpsched.certificates.making import certify
from cpsched.certificates.prover import Prover
from cpsched.check_certificate import Refused, TickInstance, Weights, bundles, check
from cpsched.errors import CheckError
from tests.exhaustive import optimum, tight_instances

SIX = {
    "certificate": 1,
    "instance": {"max_run": 10, "maintenance": 2, "machines": 2, "jobs": [5] * 6},
    "lower_bound": 17,
    "weights": [{"values": [5], "rates": [1]}],
    "steps": [{"step": "weigh", "weights": 0, "price": 0}],
}


def proven(document):
    return check(json.dumps(document).encode())[1]


def with_instance(**keys):
    return SIX | {"instance": SIX["instance"] | keys}


def changed(document, rng):
    document = copy.deepcopy(document)
    instance, steps = document["instance"], document["steps"]
    match rng.randrange(6):
        case 0:
            document["lower_bound"] += rng.choice([1, 1, 2, instance["maintenance"]])
        case 1:
            at = rng.randrange(len(instance["jobs"]))
            instance["jobs"][at] -= rng.choice([1, instance["jobs"][at] // 2, instance["jobs"][at]])
        case 2:
            key = rng.choice(["machines", "max_run", "maintenance"])
            instance[key] += rng.choice([-1, 1, 1, instance[key] // 4])
        case 3 if steps:
            del steps[rng.randrange(len(steps))]
        case 4 if steps:
            step = rng.choice(steps)
            step |= {
                key: number + rng.randint(-1, 2) for key, number in step.items() if key != "step"
            }
        case 5 if document["weights"]:
            numbers = rng.choice(document["weights"])[rng.choice(["values", "rates"])]
            numbers[rng.randrange(len(numbers))] *= rng.choice([-1, 0, 2])
    return document


def test_no_changed_certificate_proves_a_false_bound():
    rng, passed, refused, kinds = Random(1), 0, 0, set()
    for instance in tight_instances(80, seed=2, jobs=(4, 7)):
        original = json.loads(certify(solve(instance), 60).text)
        kinds |= {step["step"] for step in original["steps"]}
        for at in range(len(original["steps"]))[:5]:
            with pytest.raises(Refused):
                proven(original | {"steps": original["steps"][: -at - 1]})
        for _ in range(25):
            document = changed(changed(original, rng) if rng.random() < 0.5 else original, rng)
            try:
                bound = proven(document)
            except Refused:
                refused += 1
                continue
            passed += 1
            assert bound <= optimum(Instance(**document["instance"])), document
    assert kinds == {"weigh", "count", "split", "place"}
    assert min(passed, refused) > 200


def test_a_determined_search_with_any_weights_cannot_prove_a_false_bound():
    rng = Random(3)
    for instance in tight_instances(60, seed=4, jobs=(2, 6)):
        problem = check_certificate.read_instance(instance.to_dict())
        sizes = sorted(set(problem.jobs), reverse=True)
        known = [Weights(tuple(sizes), (1,))]
        for _ in range(4):
            values = tuple(rng.choice([size, problem.max_run, 2 * size, 0]) for size in sizes)
            known.append(Weights(values, (0, rng.randint(1, 2))))
        best = optimum(instance)
        Prover(problem, best - 1, Budget(), known, lambda *_: []).prove()
        with pytest.raises(CheckError, match="found a schedule"):
            Prover(problem, best, Budget(), known, lambda *_: []).prove()


@pytest.mark.parametrize("scale", [1, 7, 10**6])
def test_sums_and_knapsacks_against_all_subsets(scale):
    rng = Random(scale)
    for _ in range(20):
        jobs = [rng.randint(1, 9) * scale + rng.randint(0, scale > 7) for _ in range(7)]
        values, pairs = {size: rng.randint(-2, 9) for size in jobs}, [(0, 0)]
        for size in jobs:
            pairs += [(load + size, value + values[size]) for load, value in pairs]
        proof = check_certificate.Proof(TickInstance(jobs, 10 * scale, 1, 2, 1), 30 * scale)
        best = proof.knapsack(0, values, 30 * scale)
        for limit in rng.sample(range(30 * scale + 1), 10):
            assert proof.sums(0)(limit) == max(load for load, _ in pairs if load <= limit)
            assert best(limit) == max(value for load, value in pairs if load <= limit)
    assert [sum(bundles(n)) for n in range(70)] == list(range(70))


STEP = SIX["steps"][0]
BAD = {
    "raised": (SIX | {"lower_bound": "17.000000000000000001"}, "may hold"),
    "no steps": (SIX | {"steps": []}, "steps end"),
    "a step too many": (SIX | {"steps": [STEP, STEP]}, "step 2: no case"),
    "a later format": (SIX | {"certificate": 3}, "format"),
    "a key on top": (SIX | {"objective": "completion"}, "'objective'"),
    "a key in a step": (SIX | {"steps": [STEP | {"trust": 1}]}, "'trust'"),
    "another step's key": (SIX | {"steps": [STEP | {"runs": 1}]}, "'runs'"),
    "a method as a step": (SIX | {"steps": [{"step": "spend"}]}, "none of"),
    "a list as a step": (SIX | {"steps": [{"step": []}]}, "none of"),
    "a price below 0": (SIX | {"steps": [STEP | {"price": -1}]}, "price"),
    "a float": (SIX | {"steps": [STEP | {"price": 0.0}]}, "price"),
    "absent weights": (SIX | {"steps": [STEP | {"weights": 1}]}, "no such weights"),
    "an idle split": (SIX | {"steps": [{"step": "split", "machine": 0, "runs": 6}]}, "runs"),
    "no rate": (SIX | {"weights": [{"values": [5], "rates": []}]}, "rate"),
    "a rate below 0": (SIX | {"weights": [{"values": [5], "rates": [-1]}]}, "rate"),
    "a bool": (with_instance(machines=True), "machines"),
    "no machine": (with_instance(machines=[]), "machines"),
    "absurd machines": (with_instance(machines=10**9), "machines"),
    "not a number": (SIX | {"lower_bound": float("nan")}, "lower_bound"),
    "an absurd exponent": (SIX | {"lower_bound": "1e999999999"}, "lower_bound"),
    "a division by 0": (with_instance(max_run="1/0"), "a time"),
    "a job below 0": (with_instance(jobs=[5, -5]), "a time"),
    "a job too long": (with_instance(max_run=4), "longer"),
    "resumable": (with_instance(format=2, resumable=True), "'resumable'"),
    "another case": (with_instance(Machines=6), "'Machines'"),
    "a speed": (with_instance(machines=[{"speed": 9}, {}]), "'speed'"),
    "format 3": (with_instance(jobs=[{"duration": 5, "durations": {"1": 1}}] * 6), "'durations'"),
    "no common unit": (with_instance(jobs=[f"1/{n}" for n in range(1, 999)]), "denominator"),
}


@pytest.mark.parametrize(("document", "fault"), BAD.values(), ids=BAD)
def test_refusals_name_their_cause(document, fault):
    with pytest.raises(Refused, match=fault):
        proven(document)


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        (json.dumps(SIX).replace('"machines"', '"machines": 6, "machines"').encode(), "repeats"),
        (b"[" * 200_000, "not readable"),
        (b"9" * 5000, "not readable"),
        (b"\xff\xfe\xfd", "not readable"),
        (b"[]", "object"),
    ],
    ids=range(5),
)
def test_unreadable_files(text, fault):
    with pytest.raises(Refused, match=fault):
        check(text)


def test_absurd_sizes_are_refused(monkeypatch):
    with pytest.raises(Refused, match="bytes"):
        check(bytes(check_certificate.MAX_BYTES + 1))
    monkeypatch.setattr(check_certificate, "MAX_WORK", 100_000)
    jobs = [2**60 + 2**n for n in range(60)][::-1]  # every subset has its own sum
    hard = with_instance(jobs=jobs, max_run=2**70) | {"lower_bound": 2**65}
    with pytest.raises(Refused, match="too much work"):
        proven(hard | {"weights": [{"values": jobs, "rates": [0]}]})


def test_decimals_and_the_denominator_are_read_exactly():
    read = check_certificate.read_instance
    given = {"max_run": "1.5", "maintenance": "1e-1", "jobs": ["0.3333333333333333", "0.33"]}
    assert read(given | {"denominator": 30}) == ([100, 99], 450, 30, 2, 300)
    assert Fraction(read(given).jobs[0], read(given).ticks) == Fraction("0.3333333333333333")


def test_the_checker_stands_alone(tmp_path):
    source = Path(check_certificate.__file__)
    nodes = list(ast.walk(ast.parse(source.read_text("utf-8"))))
    imported = {node.module.split(".")[0] for node in nodes if isinstance(node, ast.ImportFrom)}
    imported |= {node.names[0].name for node in nodes if isinstance(node, ast.Import)}
    assert imported <= sys.stdlib_module_names
    assert not any(isinstance(node, ast.Div) for node in nodes)
    for script, bound, status in (source, 17, 0), (shutil.copy(source, tmp_path), 18, 1):
        (tmp_path / "proof.json").write_text(json.dumps(SIX | {"lower_bound": bound}))
        command = [sys.executable, "-S", "-E", script, "proof.json"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == status
        assert (done.stdout + done.stderr).startswith("not " * status + "proven: ")
