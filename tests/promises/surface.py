"""What a program can rely on: names, arguments, flags and JSON keys.

To pin a release: python -m tests.promises.surface > tests/promises/releases/COMMIT.json
"""

import inspect
import json
import re
import tempfile
from pathlib import Path

import click
from click.testing import CliRunner
from ortools.sat.python.cp_model import CpModel

import cpsched
from cpsched.cli.main import main

DOCS = Path(__file__).parents[2] / "docs"
INSTANCE = {"max_run": 10, "maintenance": 2, "unit": "hours", "jobs": dict.fromkeys("abcdef", 5)}
ANSWERS = [
    "demo",
    "solve {jobs}",
    "solve {jobs} --start 2027-01-04 --output {folder}/plan.json",
    "verify {jobs}",
    "verify {jobs} --schedule {folder}/plan.json",
    "bound 0.25",
    "study {jobs} --compare lpt --workers 1",
    "worst-case --beta 0 --time-limit 0.2",
    "export {jobs} --output {folder}/model.lp",
]


def arguments(function):
    """Each argument's name, kind and default, which is None if there is none."""
    return [
        [name, given.kind.name, None if given.default is given.empty else repr(given.default)]
        for name, given in inspect.signature(function).parameters.items()
    ]


def functions():
    """The public functions and the classes that users make, by name."""
    named = {name: getattr(cpsched, name) for name in cpsched.__all__}
    made = ("Instance", "Schedule", "Event", "Result", "Verification", "Job", "Machine")
    return {
        name: thing for name, thing in named.items() if inspect.isfunction(thing) or name in made
    }


def objects():
    """One of each thing that the library hands out."""
    instance = cpsched.Instance(**INSTANCE)
    seen = []
    result = cpsched.solve(instance, callback=seen.append)
    shop = cpsched.add_to_model(CpModel(), instance)
    worst = cpsched.worst_case(0, time_limit=0.2)
    return {
        "Instance": instance,
        "Result": result,
        "Schedule": result.schedule,
        "Event": result.schedule.events[0],
        "Progress": seen[0],
        "Interrupted": cpsched.Interrupted(result),
        "Verification": cpsched.verify(instance),
        "Shop": shop,
        "Shop.jobs": shop.jobs["a"],
        "Shop.runs": shop.runs[0][0],
        "generate": cpsched.generate("tight"),
        "study": cpsched.study(instance, compare="lpt", workers=1),
        "worst_case": worst,
        "worst_case[0]": next(iter(worst)),
    }


def flags():
    """For each command, its flags with their choices."""
    commands = {name: main.get_command(None, name) for name in main.list_commands(None)}
    return {
        name: {
            flag: list(getattr(option.type, "choices", []))
            for option in command.params
            if isinstance(option, click.Option)
            for flag in option.opts
        }
        for name, command in commands.items()
    }


def keys(document, prefix=""):
    if isinstance(document, list):
        return {key for value in document for key in keys(value, prefix)}
    if not isinstance(document, dict):
        return set()
    inner = (keys(value, f"{prefix}{key}/") for key, value in document.items())
    return {prefix + key for key in document}.union(*inner)


def json_keys(things):
    documents = {
        name: thing.to_dict() for name, thing in things.items() if hasattr(thing, "to_dict")
    }
    documents["study row"] = next(iter(things["study"]))
    with tempfile.TemporaryDirectory() as folder:
        jobs = Path(folder, "jobs.json")
        jobs.write_text(json.dumps(INSTANCE))
        for line in ANSWERS:
            words = [word.format(jobs=jobs, folder=folder) for word in line.split()]
            documents[line] = json.loads(CliRunner().invoke(main, [*words, "--json"]).stdout)
    return {name: sorted(keys(document)) for name, document in documents.items()}


def documented_members(thing):
    """A method's arguments, and None for any other member."""
    text = "".join(page.read_text("utf-8") for page in DOCS.glob("*.md"))
    words = set(re.findall(r"[`.](\w+)", text))
    if isinstance(thing, cpsched.Instance):
        words -= {"problem", "time"}  # private, and in the docs with another meaning
    members = {
        name: getattr(thing, name) for name in dir(thing) if name in words and name[0] != "_"
    }
    return {
        name: arguments(member) if inspect.isroutine(member) else None
        for name, member in members.items()
    }


def home_of(thing):
    """The module that defines it, or None for a constant or a type alias."""
    module = getattr(thing, "__module__", "")
    return module if module.startswith("cpsched") else None


def surface():
    things = objects()
    things["Event"] = type("Event", (), things["Event"]._asdict())  # without a tuple's own methods
    return {
        "names": {name: home_of(getattr(cpsched, name)) for name in cpsched.__all__},
        "functions": {name: arguments(function) for name, function in functions().items()},
        "members": {name: documented_members(thing) for name, thing in things.items()},
        "flags": flags(),
        "keys": json_keys(things),
    }


if __name__ == "__main__":
    text = json.dumps(surface(), indent=1, ensure_ascii=False)
    print(
        re.sub(
            r'\[\s+((?:(?:"(?:[^"\\]|\\.)*"|null),?\s+)+)\]',
            lambda m: f"[{' '.join(m[1].split())}]",
            text,
        )
    )
