"""The plan's page and the study's report, in one browser."""

import pytest

from cpsched import InputError, Instance, Job, Machine, Result, Schedule, solve, study, write
from tests.browser import Browser, started

HOSTILE = [
    "</script><script>window.hit=1</script>",
    '"><img src=x onerror=window.hit=1>',
    "{{ 7*7 }} ${x} &amp; <!--",
    "__proto__",
    "齿轮 Ünal 😀",
]
EVENTS = [
    (1, "setup", "hub", 0, 1),
    (1, "job", "hub", 1, 5),
    (1, "maintenance", None, 5, 6),
    (1, "job", "gear", 6, 10),
    (2, "job", "shaft", 2, 6),
    (2, "job", "cover", 24, 30),
]
DETAILS = 'details.hidden ? null : details.innerText.split("\\n").join("|")'


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    browser = started(Browser, tmp_path_factory.mktemp("profile"))
    yield browser
    browser.close()


@pytest.fixture
def plan(tmp_path):
    """Summer time begins 20 hours after its start."""
    jobs = [
        Job(4, "hub", family="steel", setup=1, due=2),
        Job(4, "gear", family="steel", due=20, deadline=9),
        Job(4, "shaft", family="brass", due=1),
        Job(6, "cover", due=40),
    ]
    machines = [Machine("Mill", max_run=4, maintenance=1), Machine("Lathe", closed=[[8, 24]])]
    notes = {"Customer": ["Dairy", "Café", "Dairy", ""]}
    shop = Instance(jobs, machines=machines, unit="hours", notes=notes)
    result = Result(shop, Schedule(EVENTS), 0, "", "", 0, conflict=["gear"])
    write(result, tmp_path / "plan.html", start="2027-03-27 06:00", timezone="Europe/Berlin")
    return tmp_path / "plan.html"


def texts(browser, selector):
    found = f'[...document.querySelectorAll("{selector}")]'
    return browser.value(f"{found}.filter(e => e.checkVisibility()).map(e => e.textContent)")


def spot(browser, time, machine):
    return browser.value(
        "chart.canvas.scrollIntoView(); var box = chart.canvas.getBoundingClientRect();"
        f"({{x: box.left + chart.x({time}), y: box.top + AXIS + chart.row * {machine - 0.5}}})"
    )


def test_late_jobs_come_first_and_missed_deadlines_before_them(browser, plan):
    browser.open(plan)
    assert texts(browser, "header dd")[-2:] == ["no plan keeps every deadline", "gear"]
    assert texts(browser, "#late td.job") == ["gear", "shaft", "hub"]
    late = [text.strip() for text in texts(browser, "#late td.late")]
    assert late == ["1 h past deadline", "5 h late", "3 h late"]
    browser.value('all("#late tbody tr")[1].click()')
    assert browser.value(DETAILS).startswith("shaft|Machine|Lathe|Start|Sat 27 Mar 08:00|End|12:00")
    assert browser.troubles() == []


def test_the_chart_draws_hovers_and_zooms(browser, plan):
    browser.open(plan)
    pixel = "[...chart.pen.getImageData(2 * chart.x({}), 2 * (AXIS + chart.row * {}), 1, 1).data]"
    places = [(4.5, 0.75), (9.5, 0.75), (5.5, 1.75), (15.5, 1.5), (15.5, 0.5)]
    hub, gear, shaft, closed, idle = (browser.value(pixel.format(*place)) for place in places)
    assert hub == gear != shaft and (closed, idle) == ([230, 230, 230, 255], [255] * 4)
    ticks = browser.value(
        "chart.ticks(18, 22, 1).filter(tick => !tick.isDay).map(tick => tick.label)"
    )
    assert ticks == ["00:00", "01:00", "03:00", "04:00", "05:00"]
    on_gear = spot(browser, 8, 1)
    browser.call("Input.dispatchMouseEvent", type="mouseMoved", **on_gear)
    assert "Deadline|Sat 27 Mar 15:00" in browser.value(DETAILS)
    assert browser.value(DETAILS).endswith("Customer|Café")
    wheel = {"type": "mouseWheel", "deltaX": 0, "deltaY": -100, "modifiers": 2}
    browser.call("Input.dispatchMouseEvent", **wheel, **on_gear)
    assert browser.value("chart.to - chart.from") < 25
    assert spot(browser, 8, 1)["x"] == pytest.approx(on_gear["x"], abs=2)
    assert browser.value('byId("fit").click(); [chart.from, chart.to]') == [0, 30.3]
    assert browser.troubles() == []


def test_search_and_print(browser, plan):
    browser.open(plan)
    browser.call("Emulation.setEmulatedMedia", media="print")
    assert [heading.strip() for heading in texts(browser, ".on-paper th")] == ["Mill", "Lathe"]
    assert texts(browser, "#search") == []
    browser.call("Emulation.setEmulatedMedia", media="")
    for typed, jobs in ("dairy", ["hub", "shaft"]), ("CAFE mill", ["gear"]), ("zinc", []):
        browser.value("search.select()")
        browser.call("Input.insertText", text=typed)
        assert texts(browser, ".machine td.job") == jobs
        assert texts(browser, "#found") == [f"{len(jobs)} of 4 jobs"]


def test_a_phone_taps_and_pinches(browser, plan):
    browser.open(plan, 390, 800)
    assert browser.value("document.documentElement.scrollWidth") == 390
    on_cover = spot(browser, 27, 2)

    def touch(kind, *xs):
        points = [{"x": x, "y": on_cover["y"], "id": n} for n, x in enumerate(xs)]
        browser.call("Input.dispatchTouchEvent", type=f"touch{kind}", touchPoints=points)

    for step in ("Start", on_cover["x"]), ("End",):
        touch(*step)
    assert browser.value(DETAILS).startswith("cover|")
    for step in ("Start", 180, 240), ("Move", 150, 270), ("Move", 120, 300), ("End",):
        touch(*step)
    assert browser.value("chart.to - chart.from") == pytest.approx(30.3 / 3, rel=0.05)


def test_users_text_stays_text(browser, tmp_path):
    names = [*HOSTILE, "\x1b[2J\ud800"]
    jobs = [Job(1, name, family=name, setup=1, due=0) for name in names]
    shop = Instance(jobs, machines=[Machine(HOSTILE[1])], notes={HOSTILE[0]: names})
    write(solve(shop, "list"), path := tmp_path / "<b>&.html")
    browser.open(path)
    shown = sorted([*HOSTILE, r"\x1b[2J\ud800"])
    for selector in ("#late td.job", "tr.job td.job", "tr.job td.note", "#legend button"):
        assert sorted(texts(browser, selector)) == shown
    each = 'all("#late tbody tr").map(row => (row.click(), details.firstChild.textContent))'
    assert sorted(browser.value(each)) == shown
    assert browser.value("[document.title, document.images.length, document.scripts.length]") == [
        "<b>&",
        0,
        1,
    ]
    assert browser.value("window.hit") is None and browser.troubles() == []


def test_plans_without_dates_jobs_or_an_instance(browser, tmp_path):
    plans = [solve(Instance([], 8, 1)), solve(Instance(["4:00"], 8, 1)), Schedule(EVENTS)]
    for what, count, tick in zip(plans, (0, 1, 6), ("2", "1:00", "2"), strict=True):
        write(what, tmp_path / "plan.html")
        browser.open(tmp_path / "plan.html")
        assert browser.value("[bars.length, chart.ticks(0, 4, 1)[1].label]") == [count, tick]
        assert browser.troubles() == []


def test_a_plan_too_large_for_a_page(tmp_path):
    with pytest.raises(InputError, match="a page holds 50,000 events"):
        write(solve(Instance([1] * 50_001), "list"), tmp_path / "plan.html")
    assert list(tmp_path.iterdir()) == []


def test_the_study_report_shows_its_pictures_and_loads_nothing(browser, tmp_path):
    (source := tmp_path / "<img src=x>.json").write_text(
        '{"max_run": 10, "maintenance": 2, "jobs": [5, 5, 5, 5, 5, 5]}'
    )
    study([source], workers=1).write_report(tmp_path / "report.html")
    for width in (1300, 390):
        browser.open(tmp_path / "report.html", width)
        assert browser.value("[...document.images].map(img => img.naturalWidth > 0)") == [True] * 3
        assert browser.value("document.documentElement.scrollWidth") <= width
        assert "<img src=x>.json" in browser.value("document.body.innerText")
        assert browser.troubles() == []
