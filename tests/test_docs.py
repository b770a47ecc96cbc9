"""Every python and sh block of the docs runs, in order, in a scratch folder for each page."""

import doctest
import inspect
import os
import re
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import click
import pytest

import cpsched
from cpsched.cli.main import COMMANDS

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", ROOT / "models" / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(python|sh)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def named(page):
    return str(page.relative_to(ROOT))


@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text("utf-8"))], ids=named
)
def test_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "cpsched" / "examples", tmp_path / "examples")
    shutil.copytree(ROOT / "cpsched" / "examples", tmp_path / "cpsched" / "examples")
    shutil.copytree(ROOT / "models", tmp_path / "models")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    monkeypatch.setenv("MPLBACKEND", "agg")
    names = {"__name__": "__main__"}
    for language, code in BLOCK.findall(page.read_text("utf-8")):
        if language == "sh":
            done = subprocess.run(["bash", "-ec", code], capture_output=True, text=True)
            assert done.returncode == 0, f"{code}\n{done.stdout}\n{done.stderr}"
        elif code.startswith(">>>"):
            test = doctest.DocTestParser().get_doctest(code, names, named(page), None, 0)
            runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
            assert runner.run(test, clear_globs=False).failed == 0
            names = test.globs
        else:
            exec(compile(code, named(page), "exec"), names)


def anchors(page):
    """As GitHub makes them from the headings."""
    prose = re.sub(r"(?ms)^```.*?^```$", "", page.read_text("utf-8"))
    headings = re.findall(r"(?m)^#+ (.*)", prose)
    return {re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings}


@pytest.mark.parametrize("page", [*PAGES, ROOT / "CONTRIBUTING.md"], ids=named)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


@pytest.mark.parametrize("name", COMMANDS)
def test_every_flag_is_documented(name):
    manual = "".join(page.read_text("utf-8") for page in PAGES)
    documented = set(re.findall(r"-[\w-]+", manual))
    module = import_module(f"cpsched.cli.commands.{name.replace('-', '_')}")
    params = module.command.params
    options = [param for param in params if isinstance(param, click.Option) and not param.hidden]
    spellings = (option.opts + option.secondary_opts for option in options)
    assert list(filter(documented.isdisjoint, spellings)) == []


def test_every_public_name_is_documented():
    reference = (ROOT / "docs" / "python.md").read_text("utf-8")
    assert [name for name in cpsched.__all__ if f"`{name}" not in reference] == []
    built = re.findall(r"(?m)^\.\. \S+:: (\w+)$", (ROOT / "docs" / "reference.rst").read_text())
    assert {*built, "__version__"} == {*cpsched.__all__, "cpsched"}


@pytest.mark.parametrize("name", sorted({*cpsched.__all__} - {"__version__", "Objective"}))
def test_help_explains_every_argument_and_has_an_example(name):
    thing = getattr(cpsched, name)
    text = inspect.getdoc(thing)
    assert ">>>" in text
    if inspect.isfunction(thing):
        assert "Returns:" in text or thing.__annotations__["return"] == "None"
    if inspect.isfunction(thing) or name in ("Instance", "Job", "Machine", "Event", "Schedule"):
        explained = re.findall(r"(?m)^    \**(\w+): ", text)
        assert set(inspect.signature(thing).parameters) <= set(explained)


def test_the_architecture_page_matches_the_package():
    page = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    parts = {path.name for path in (ROOT / "cpsched").glob("[!_]*.py")}
    parts |= {f"{path.name}/" for path in (ROOT / "cpsched").glob("[!_]*") if path.is_dir()}
    assert [part for part in sorted(parts) if f"`{part}`" not in page] == []
