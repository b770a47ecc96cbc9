import json
import re
from base64 import b64decode
from html import unescape
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest

from cpsched import (
    Find,
    InputError,
    Instance,
    Study,
    WorstCase,
    generate,
    plot_ratio_bound,
    plot_ratios,
    ratio_bound,
    solve,
    study,
    verify,
    worst_case,
)
from cpsched.plots.figures import offscreen_axes
from cpsched.studies.report.tables import interval
from tests.exhaustive import optimum
from tests.studies import rivals
from tests.studies.processes import saved_rows

SIX_EQUAL_JOBS = '{"max_run": 10, "maintenance": 2, "machines": 2, "jobs": [5, 5, 5, 5, 5, 5]}'


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.texts = [], [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.links += [
            value for name, value in attrs if name in ("src", "href") and value[0] != "#"
        ]

    def handle_data(self, data):
        if data.strip() and "body" in self.tags:
            self.texts.append(data.strip())


def test_the_report_is_self_contained_and_keeps_names_as_text(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    source, name = "=<script>1\x1b.json", "a<u>$x_{&"
    (tmp_path / source).write_text(SIX_EQUAL_JOBS)
    given = [source, generate("uniform", n=[4, 6], beta=0.2)]
    done = study(given, "rows.csv", compare={name: rivals.one_machine}, workers=1)
    done.write_report("report.html", command="cpsched study <u>")
    page = Page(tmp_path / "report.html")
    assert page.texts[0] == "H's guarantee holds on all 3 instances."
    assert not {"script", "u", "link"} & set(page.tags)
    assert {name, "=<script>1\\x1b.json", "cpsched study <u>", SIX_EQUAL_JOBS} <= set(page.texts)
    assert page.tags.count("img") == 3
    for link in page.links:
        svg = b64decode(link.removeprefix("data:image/svg+xml;base64,"), validate=True)
        assert ElementTree.fromstring(svg).tag.endswith("svg")
    assert saved_rows(tmp_path / "rows.csv")[0]["source"].startswith("'=")
    assert next(iter(done))["source"] == source
    assert r"a\textless{}u\textgreater{}\$x\_\{\&" in done.to_latex()


def test_a_study_with_nothing_measured_still_has_a_report(tmp_path):
    study([], workers=1).write_report(tmp_path / "report.html")
    assert Page(tmp_path / "report.html").texts[0].startswith("No verdict")


def test_the_latex_table_has_the_worked_values():
    text = study(Instance([5] * 6, 10, 2), compare="lpt", workers=1).to_latex()
    assert r"0.2 & 1.2941 & 6 & 1 & 0\% & 1.2941 & 1.2941 & 1.0000 & 1.0000 \\" in text
    assert len(re.search(r"\\begin\{tabular\}\{(r+)\}", text)[1]) == 9


def test_an_interval_is_rounded_outwards():
    assert interval(1.00009, 1.00011) == "[1.0000, 1.0002]"


def test_the_bound_is_drawn_in_three_pieces():
    pieces = [
        line for line in plot_ratio_bound(0.25, ax=offscreen_axes()).lines if line.get_lw() > 2
    ]
    assert [round(piece.get_xdata()[0], 4) for piece in pieces] == [0, 0.2153, 0.3333]
    for piece in pieces:
        assert all(
            y == pytest.approx(float(ratio_bound(x))) for x, y in piece.get_xydata().tolist()
        )


def test_every_kind_of_observation_is_drawn_where_it_belongs(tmp_path):
    instance = Instance([5] * 6, 10, 1)
    done = study(instance, tmp_path / "rows.csv", workers=1)
    finds = worst_case(0.1, 0, starts="known")
    checked = [verify(instance, second_opinion=False)]
    for observations in done, saved_rows(tmp_path / "rows.csv"), finds, checked:
        (marks,) = plot_ratios(observations, ax=offscreen_axes()).collections
        assert marks.get_offsets().tolist() == [[0.1, pytest.approx(21 / 16, abs=1e-3)]]


def test_an_unproven_ratio_is_drawn_as_a_range():
    ax = plot_ratios([{"beta": 0.5, "ratio_min": 1.1, "ratio_max": 1.2}], ax=offscreen_axes())
    assert ax.collections[0].get_segments()[0].tolist() == [[0.5, 1.1], [0.5, 1.2]]
    with pytest.raises(InputError, match="needs beta"):
        plot_ratios([{"beta": 1}], ax=ax)


def test_each_worst_ratio_links_to_an_instance_that_has_it(tmp_path):
    grid = generate(["mod", "uniform"], n=[5, 7], beta=[step / 20 for step in range(15)], count=2)
    study(grid, compare=["lpt", "list"], workers=1).write_report(tmp_path / "report.html")
    text = (tmp_path / "report.html").read_text("utf-8")
    saved = dict(re.findall(r'(?s)<tbody id="(row-\d+)">.*?<code>(.*?)</code>', text))

    def ratio_of(method, row):
        instance = Instance(**json.loads(unescape(saved[row])))
        return f"{float(solve(instance, method).makespan / optimum(instance)):.4f}"

    lines = [re.findall(r'href="#(row-\d+)">([\d.]+)<', line) for line in text.splitlines()]
    overall = [line[0] for line in lines if len(line) == 1]
    by_group = [line for line in lines if len(line) == 3]
    assert len(by_group) == 6 * 2 + 2  # bands of β times sizes, and the two families
    for links in overall, *by_group:
        for method, (row, shown) in zip(["h", "lpt", "list"], links, strict=True):
            assert ratio_of(method, row) == shown
    highest = max(solve(instance, "h").makespan / optimum(instance) for instance in grid)
    assert overall[0][1] == f"{float(highest):.4f}"


def test_compared_algorithms_are_drawn_too(tmp_path):
    compare = {"h": "h", "s$": rivals.one_machine, "broken": rivals.forgetful}
    done = study(
        Instance([5] * 6, 10, 2), tmp_path / "a.csv", algorithm="lpt", compare=compare, workers=1
    )
    for observations in done, saved_rows(tmp_path / "a.csv"):
        ax = plot_ratios(observations, ax=offscreen_axes())
        drawn = {marks.get_label(): marks.get_offsets().tolist() for marks in ax.collections}
        assert drawn == {"LPT": [[0.2, 1]], "H": [[0.2, 1.294]], "s\\$": [[0.2, 2.353]]}
        assert ax.get_ylim()[1] > 40 / 17


def test_a_study_and_a_worst_case_print_as_a_summary_and_show_as_a_table():
    done = study(Instance([5] * 6, 10, 2), compare={"a<u>": rivals.one_machine}, workers=1)
    worst = worst_case(0.2, 0, starts="known")
    assert (type(done), type(worst), type(next(iter(worst)))) == (Study, WorstCase, Find)
    for outcome, opening in (done, "H's guarantee holds"), (worst, "H's worst ratio found is"):
        assert str(outcome).startswith(opening)
        assert re.search(r"\n0.2 .* 1.2941", str(outcome))
        table = ElementTree.fromstring(outcome._repr_html_().replace("<br>", "")).find("table")
        assert {"0.2", "1.2941"} <= {cell.text for cell in table.iter("td")}
    assert "a&lt;u&gt;" in done._repr_html_()
    assert repr(worst) == "WorstCase(<6 jobs>, beta=1/5, ratio=22/17, verdict='holds')"
