"""A replan's page as people use it: by keyboard, on a phone and on paper, in both browsers."""

import re
import shutil
import subprocess

import pytest

from cpsched import Instance, Job, Machine, Result, check_schedule, write
from cpsched.result import Changes
from cpsched.schedule import Event, Replanned
from tests.browser import Browser, started
from tests.firefox import Firefox

PINS = [f"pin {number}" for number in range(1, 41)]
EVENTS = [
    (1, "job", "WO-17/10", 0, 2),
    (1, "maintenance", None, 4, 5),
    (1, "setup", "WO-170/10", 5, 6),
    (1, "job", "WO-170/10", 6, 9),
    (2, "aborted", "WO-17/20", 2, 3),
    (2, "setup", "rush", 6, 7),
    (2, "job", "rush", 7, 9),
    (2, "job", "WO-17/20", 9, 12),
    *((3, "job", pin, start, start + 1) for start, pin in enumerate(PINS, start=4)),
]


@pytest.fixture(scope="module", params=[Browser, Firefox])
def browser(request, tmp_path_factory):
    browser = started(request.param, tmp_path_factory.mktemp("profile"))
    yield browser
    browser.close()


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    """Lathe 2 broke down at 3, and the plan is from 4 on. An order and a job are late."""
    jobs = [
        Job(2, "WO-17/10"),
        Job(3, "WO-17/20", after=["WO-17/10"], due=8),
        Job(3, "WO-170/10", family="steel", setup=1),
        Job(2, "rush", family="brass", setup=1, due=6, weight=5),
        *(Job(1, pin) for pin in PINS),
    ]
    lathes = [Machine("Lathe 1", max_run=4, maintenance=1), Machine("Lathe 2", closed=[[3, 6]])]
    setter = {"setter": {"count": 1, "during": ["setup"]}}
    machines = [*lathes, Machine("Lathe 21")]
    shop = Instance(jobs, machines=machines, unit="hours", resources=setter, needs={"setter": 1})
    plan = Replanned(map(Event._make, EVENTS), 4, shop.families)
    plan.record(shop)
    assert check_schedule(shop, plan) == []
    changes = Changes(["rush"], {"WO-170/10": [2, 1]}, ["WO-17/20"], ["WO-17/20"])
    path = tmp_path_factory.mktemp("page") / "tuesday.html"
    write(Result(shop, plan, 0, "", "", 0, changes=changes), path)
    return path


def texts(browser, selector):
    shown = f'[...document.querySelectorAll("{selector}")].filter(e => e.checkVisibility())'
    return browser.value(f"{shown}.map(e => e.textContent.trim())")


def box(browser, selector):
    return browser.value(f'document.querySelector("{selector}").getBoundingClientRect().toJSON()')


def tap(browser, selector):
    place = box(browser, selector)
    browser.click(place["x"] + 10, place["y"] + place["height"] / 2)


def focused(browser):
    return browser.value("document.activeElement.id || document.activeElement.innerText").split()[0]


def test_a_replan_begins_at_now_and_says_what_changed(browser, page):
    browser.open(page)
    assert texts(browser, ".changes dd") == [
        "rush",
        "WO-170/10 (Lathe 2 to Lathe 1)",
        "WO-17/20",
        "WO-17",
    ]
    assert texts(browser, "#late h2, #late td.job") == ["1 order and 1 job late", "WO-17", "rush"]
    since_added = "Late even alone. own work 2 h, closed time 2 h, setups 1 h"  # from 4 to 9
    assert texts(browser, "#late td.why")[1] == since_added
    coming = ["moved from Lathe 2", "added", "restarted, newly late"]
    assert texts(browser, "td.remark:not(:empty)") == coming
    tap(browser, "#history")
    assert texts(browser, ".past :is(.job, .remark)") == ["WO-17/10", "done", "WO-17/20", "aborted"]


def test_the_keyboard_reaches_everything_and_keeps_its_other_keys(browser, page):
    browser.open(page)
    browser.value('document.querySelector("#late tbody tr").focus()')
    browser.press("ArrowDown", "Enter")
    assert "its earliest end is 7, 1 h late" in texts(browser, "#details")[0]
    browser.press("Escape")
    assert (texts(browser, "#details"), focused(browser)) == ([], "rush")
    # The keys are noted and then stopped, so that no dialog opens.
    note = "e => { document.title += e.defaultPrevented; e.preventDefault(); }"
    browser.value(f'document.title = "", addEventListener("keydown", window.note = {note})')
    browser.press("PageDown", "Control+p")
    assert set(re.findall("true|false", browser.value("document.title"))) == {"false"}
    browser.value('removeEventListener("keydown", window.note)')
    browser.press("Tab")
    assert focused(browser) == "chart"


def test_the_search_finds_a_machine_and_puts_an_exact_name_first(browser, page):
    browser.open(page)
    tap(browser, "#search")
    browser.press(*"lathe 2")
    assert texts(browser, ".machine h2 a") == ["Lathe 2"]
    browser.press(*"1")
    assert texts(browser, ".machine h2 a, #late") == ["Lathe 21"]
    browser.open(page, fragment="#search=wo-17")
    assert texts(browser, "#pinned h2, #pinned td.where") == [
        "Order WO-17",
        "Lathe 1",
        *["Lathe 2"] * 2,
    ]
    assert texts(browser, ".machine tr.job td.job") == ["WO-170/10", "WO-17/20"]
    assert texts(browser, "#late .partial") == ["Partial: 1 of 2 rows, for “wo-17”"]


def test_back_returns_to_the_search_and_its_rows(browser, page):
    browser.open(page)
    tap(browser, "#search")
    browser.press(*"rush")
    browser.value('document.querySelectorAll("nav a")[4].click()')
    setters_list = ["Lathe 1", "setup for WO-170/10", "Lathe 2", "setup for rush"]
    assert texts(browser, "td.where, td.job") == setters_list
    assert browser.value("location.hash") == "#resource=setter"
    browser.back()
    assert browser.value('document.getElementById("search").value') == "rush"
    assert texts(browser, ".machine tr.job td.job") == ["rush"]


def test_on_a_phone_a_machine_is_one_link_and_a_tap_keeps_the_place(browser, page):
    browser.open(page, 390, 800, "#machine=Lathe%202")
    width = browser.value("innerWidth")
    assert browser.value("document.documentElement.scrollWidth") <= width <= 500
    assert texts(browser, "td.job") == ["setup for rush", "rush", "WO-17/20"]
    row = ".machine:not([hidden]) tr.late:last-child"
    late = box(browser, f"{row} td.late")
    assert 0 < late["left"] < late["right"] < width and late["bottom"] < 700
    browser.value("scrollTo(0, 50)")
    tap(browser, row)
    assert (texts(browser, "#details strong"), browser.value("scrollY")) == (["WO-17/20"], 50)
    tap(browser, "#close")
    assert (texts(browser, "#details"), browser.value("scrollY")) == ([], 50)
    tap(browser, row)
    tap(browser, "#details a")
    assert texts(browser, "#pinned td.job") == ["WO-17/10", "WO-17/20", "WO-17/20"]
    assert texts(browser, ".machine") == []


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="pdftotext is not on PATH")
def test_each_sheet_has_the_plan_its_number_and_what_it_lacks(browser, page):
    def sheets(fragment):
        browser.open(page, fragment=fragment)
        reading = ["pdftotext", "-layout", "-", "-"]
        text = subprocess.run(reading, input=browser.pdf(), capture_output=True).stdout.decode()
        pages = text.split("\f")[:-1]
        for number, sheet in enumerate(pages, start=1):
            assert re.match(
                rf"\s*tuesday +replanned at 4, saved .* Page {number} of {len(pages)}", sheet
            )
        return pages

    whole = sheets("#machine=Lathe%2021")
    assert len(whole) == 2 and all(
        "Lathe 21" in sheet and "Partial" not in sheet for sheet in whole
    )
    assert re.findall(r"pin \d+", "".join(whole)) == PINS
    overview, partial = sheets("#search=pin+4")[::2]
    assert "Partial: only for “pin 4”" in overview and "Partial: 5 of 40 rows" in partial
