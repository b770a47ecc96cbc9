import io
from itertools import combinations

import pytest
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from cpsched import Instance, Job, Machine, plot_gantt, replan, solve, verify
from cpsched.plots import fonts
from cpsched.plots.figures import offscreen_axes, save_figure
from cpsched.plots.gantt import offscreen_gantt

pytestmark = pytest.mark.filterwarnings("error")

SIX = Instance([5] * 6, max_run=10, maintenance=2)


def spans(ax, hatched):
    groups = [c for c in ax.collections if isinstance(c, PolyCollection)]
    paths = [p for c in groups if bool(c.get_hatch()) == hatched for p in c.get_paths()]
    return sorted(tuple(path.get_extents().intervalx) for path in paths)


def test_bars_stand_where_the_events_do():
    ax = offscreen_axes()
    assert plot_gantt(solve(SIX, "h"), ax=ax) is ax
    assert spans(ax, hatched=False) == [(0, 5), (0, 5), (5, 10), (5, 10), (12, 17), (17, 22)]
    assert spans(ax, hatched=True) == [(10, 12)]
    assert sorted(text.get_text() for text in ax.texts) == list("123456")
    assert [line.get_xdata()[0] for line in ax.lines] == [17]


def test_h_is_drawn_above_the_optimum():
    ax = offscreen_gantt(verify(SIX, second_opinion=False))
    assert [text.get_text() for text in ax.texts[:2]] == ["Algorithm H: 22", "Optimum: 17"]
    assert len(ax.get_yticks()) == 4 and ax.yaxis_inverted()


@pytest.mark.parametrize("count", [0, 5, 200, 5000])
def test_labels_never_overlap(count):
    jobs = {f"order {n}": n * 7 % 50 + 1 for n in range(count)}
    ax = offscreen_gantt(solve(Instance(jobs, 100, 10), "h"))
    ax.figure.savefig(io.BytesIO(), format="png")
    boxes = [text.get_window_extent() for text in ax.texts]
    assert len(boxes) >= {5: 3, 200: 50}.get(count, 0)
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))


def test_names_stay_text(tmp_path):
    names = ["$x_{", "$a$", "<b>", "\x1b[2J"]
    ax = offscreen_gantt(solve(Instance(dict.fromkeys(names, 1), 8, 1)))
    save_figure(ax, tmp_path / "plan.svg")
    assert {text.get_text() for text in ax.texts} == {"$x_{", "$a$", "<b>", r"\x1b[2J"}
    assert not {"<b>", "\x1b"} & set((tmp_path / "plan.svg").read_text().split())


def test_one_warning_where_no_font_has_the_letters(monkeypatch):
    monkeypatch.setattr(fonts, "_cjk_families", tuple)
    with pytest.warns(UserWarning, match="Noto Sans CJK") as caught:
        solve(Instance({"齿轮": 1, "法兰": 2}, 8, 1))._repr_png_()
    assert len(caught) == 1


@pytest.mark.skipif(not any(fonts._cjk_families()), reason="no CJK font is installed")
def test_an_installed_cjk_font_is_used():
    assert solve(Instance({"齿轮": 1}, 8, 1))._repr_png_().startswith(b"\x89PNG")


def test_clock_and_calendar_axes():
    result = solve(Instance(["4:00"], 8, 1))
    ax = offscreen_gantt(result)
    assert ax.xaxis.get_major_formatter()(1.5, 0) == "1:30"
    ax = offscreen_gantt(result, start="2027-01-04 22:15")
    ticks = {label.get_position()[0]: label.get_text() for label in ax.get_xticklabels()}
    assert (ticks[0.75], ticks[1.75]) == ("23:00", "00:00\nTue 2027-01-05")


def test_a_shop_shows_names_closed_time_cuts_and_lateness():
    machines = [Machine("$Mill$", closed=[[2, 5]])]
    shop = Instance([Job(4, "gear", due=6)], machines=machines, resumable=True, unit="hours")
    ax = offscreen_gantt(solve(shop, objective="tardiness"))
    assert spans(ax, hatched=False) == [(0, 2), (0, 7), (2, 5), (5, 7)]
    assert [label.get_text() for label in ax.get_yticklabels()] == ["$Mill$\n1 job, until 7"]
    assert not ax.get_yticklabels()[0].get_parse_math()
    assert "+1 h" in [text.get_text() for text in ax.texts]
    assert ax.get_title("left") == "Tardiness 1, proven optimal; 1 job late"
    assert len(ax.lines) == 0


@pytest.mark.parametrize("hours", [20, 50, 108, 230, 900])
def test_dates_on_the_axis_never_overlap(hours):
    ax = offscreen_gantt(solve(Instance([hours], unit="hours")), start="2027-01-18 20:00")
    ax.figure.draw_without_rendering()
    dated = [
        label.get_window_extent() for label in ax.get_xticklabels() if "2027" in label.get_text()
    ]
    assert dated and not any(a.overlaps(b) for a, b in combinations(dated, 2))


def test_families_have_colours_and_setups_are_hatched():
    jobs = [Job(2, name, family=family, setup=1) for name, family in ("aA", "bA", "c$")]
    ax = offscreen_gantt(solve(Instance(jobs, machines=[Machine(family="A")])))
    assert spans(ax, hatched=True) == [(4, 5)]
    jobs = next(bars for bars in ax.collections if not bars.get_hatch())
    a, b, c = map(tuple, jobs.get_facecolor())
    legend = ax.artists[0]
    assert [text.get_text() for text in legend.get_texts()] == ["$", "A"]
    assert [patch.get_facecolor() for patch in legend.get_patches()] == [c, a] and a == b != c


def test_a_short_label_keeps_the_part_that_differs():
    names = [f"WO-{order}/{step}" for order in range(4130, 4150) for step in (10, 20)]
    result = solve(Instance(dict.fromkeys(names, 1), machines=8), "lpt")
    ax = plot_gantt(result, ax=Figure(figsize=(3, 4)).add_subplot())
    assert {text.get_text() for text in ax.texts} == {str(order) for order in range(4130, 4150)}


def test_a_replan_has_its_now_its_aborted_work_and_a_row_for_the_crew():
    jobs, rules = dict.fromkeys("abcd", 4), {"max_run": 4, "maintenance": 3, "crews": 1}
    plan = solve(Instance(jobs, **rules)).schedule
    broken = Instance(jobs, machines=[Machine(closed=[[1, 3]]), Machine()], **rules)
    ax = offscreen_gantt(replan(broken, plan, 2, time_limit=0))
    assert {"now", "aborted", "in use"} < {text.get_text() for text in ax.get_legend().get_texts()}
    assert list(ax.lines[0].get_xdata()) == [2, 2]
    assert ax.get_yticklabels()[-1].get_text() == "crews (1)"
