"""A counterexample's certificate passes only if both schedules bear the refutation out."""

import copy
import json
import shutil
import subprocess
import sys
from fractions import Fraction
from itertools import groupby
from pathlib import Path
from random import Random

import pytest
from click.testing import CliRunner

import cpsched
from cpsched import Event, Instance, Schedule, check_certificate
from cpsched.check_certificate import Refused
from cpsched.cli.main import main
from tests.exhaustive import optimum, tight_instances
from tests.studies.rivals import one_machine

SIX = Instance([5] * 6, 10, 2)


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def certificate(instance=SIX, algorithm="h", claim="5/4"):
    options = {"algorithm": algorithm, "claim": claim, "second_opinion": False}
    cpsched.verify(instance, workers=1, certificate="proof.json", **options)
    return json.loads(Path("proof.json").read_text(), parse_float=str)


def refuted(document):
    return check_certificate.check(json.dumps(document).encode())[2]


def test_the_checker_confirms_a_refutation_without_cpsched(tmp_path):
    certificate()
    command = [sys.executable, "-I", "-S", shutil.copy(check_certificate.__file__, tmp_path)]
    done = subprocess.run([*command, "proof.json"], capture_output=True, text=True, check=True)
    assert done.stdout.splitlines() == [
        "proven: no schedule has a makespan below 17",
        "proven: the algorithm's schedule ends at 22 and another at 17, so its ratio is above 5/4",
    ]


def test_the_command_confirms_it_and_can_run_the_algorithm_on_it_again():
    certificate()
    answer = json.loads(CliRunner().invoke(main, "verify --certificate proof.json --json").stdout)
    assert answer["refutation"] == {"ratio": 1.25, "value": 22, "better": 17}
    again = CliRunner().invoke(main, "verify proof.json --json --time-limit 1")
    assert (json.loads(again.stdout)["h_makespan"], again.stderr) == (22, "")


def test_a_claim_that_holds_gets_a_certificate_of_format_1():
    document = certificate(claim="22/17")
    assert (document["certificate"], refuted(document)) == (1, None)


def idle_for_a_third(instance):
    events, third = one_machine(instance).events, Fraction(1, 3)
    return Schedule(e._replace(start=e.start + third, end=e.end + third) for e in events)


@pytest.mark.parametrize(
    "instance",
    [
        Instance({"b": 0.5, "a": 0.25, "c": 0.5}, 0.9, 0.1),
        Instance(["5/3"] * 4, "10/3", "2/3"),
        Instance([0, 4, 0, 0, 3, 0], 4, 1, machines=3),
        Instance([3, 3, 2, 0, 2], 4, 0),
        Instance([0, 0], 4, 0),
    ],
)
def test_idle_time_fractions_and_jobs_of_no_length(instance):
    ends = idle_for_a_third(instance).makespan, cpsched.solve(instance).makespan
    assert refuted(certificate(instance, idle_for_a_third, 1.1)) == (Fraction(11, 10), *ends)


def test_a_study_and_a_worst_case_refute_too():
    options = {"algorithm": "list", "claim": 1.2}
    worst = cpsched.worst_case(0, 0.2, certificate="worst.json", **options)
    assert worst.verification.result.proof.endswith("and refutes the ratio 6/5")
    cpsched.study([worst.instance, SIX], workers=1, certificates="proofs", **options)
    files = [Path("worst.json"), *sorted(Path("proofs").iterdir())]
    expected = Fraction(6, 5), worst.value, optimum(worst.instance)
    found = [check_certificate.check(file.read_bytes())[2] for file in files]
    assert found == [expected, expected, None]


def test_schedules_that_are_too_long_for_the_file_are_left_out(monkeypatch):
    monkeypatch.setattr(check_certificate, "MAX_BYTES", 600)
    assert refuted(certificate()) is None


TAMPERINGS = {
    "format 2": lambda file, _: file.pop("refutation"),
    "and no other": lambda file, _: file.update(certificate=1),
    "within the ratio": lambda _, part: part.update(ratio="22/17"),
    "refuted ratio": lambda _, part: part.update(ratio=-1),
    "name must be text": lambda _, part: part.update(algorithm=1),
    "lacks the key": lambda _, part: part.pop("better_schedule"),
    "'trust'": lambda _, part: part["schedule"]["jobs"][0].update(trust=1),
    "stated makespan": lambda _, part: part["schedule"].update(makespan=23),
    "each job once": lambda _, part: part["better_schedule"]["jobs"].pop(),
    "a machine of": lambda _, part: part["better_schedule"]["jobs"][0].update(machine=3),
    "a start of": lambda _, part: part["better_schedule"]["jobs"][0].update(start=-5),
    "overlap": lambda _, part: part["schedule"]["jobs"][0].update(start=1),
    "overlong": lambda file, _: file["instance"].update(max_run=9),
    "no room": lambda file, _: file["instance"].update(maintenance=3),
    "may hold": lambda file, _: file.update(lower_bound=18),
}


@pytest.mark.parametrize(("fault", "tamper"), TAMPERINGS.items(), ids=TAMPERINGS)
def test_tampering_is_named(fault, tamper):
    document = certificate()
    tamper(document, document["refutation"])
    with pytest.raises(Refused, match=fault):
        refuted(document)


def as_schedule(instance, stated):
    """With a maintenance right after each run but a machine's last."""
    places = zip(stated["jobs"], instance.jobs.items(), strict=True)
    jobs = sorted((*place.values(), duration, name) for place, (name, duration) in places)
    events = []
    for (machine, _), run in groupby(jobs, key=lambda job: job[:2]):
        if events and (last := events[-1]).machine == machine:
            end = last.end + instance.maintenance
            events.append(Event(machine, "maintenance", None, last.end, end))
        events += [Event(machine, "job", name, at, at + length) for *_, at, length, name in run]
    return Schedule(events)


def test_whatever_passes_after_random_changes_is_a_true_refutation():
    rng, passed, refused = Random(5), 0, 0
    for instance in tight_instances(25, seed=6, jobs=(3, 6)):
        original = certificate(instance, one_machine, 1)
        # A maintenance of no length fits between any two jobs, so the checker needs no runs for it.
        for _ in range(60 if "refutation" in original and instance.maintenance else 0):
            document = copy.deepcopy(original)
            part = document["refutation"]
            stated = part[rng.choice(["schedule", "better_schedule"])]
            for _ in range(rng.randint(1, 2)):
                place, key = rng.choice(stated["jobs"]), rng.choice(["machine", "run", "start"])
                place[key] += rng.choice([-1, 1, instance.maintenance])
            stated["makespan"] = as_schedule(instance, stated).makespan
            try:
                ratio, value, better = refuted(document)
            except Refused:
                refused += 1
                continue
            passed += 1
            assert cpsched.check_schedule(instance, as_schedule(instance, stated)) == []
            assert value > ratio * better >= ratio * optimum(instance)
    assert min(passed, refused) > 100
