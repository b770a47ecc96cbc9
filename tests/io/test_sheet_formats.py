"""xls and ods as LibreOffice 7 saves them, and xlsx in the forms that other programs write."""

import re
from datetime import date, time
from fractions import Fraction
from pathlib import Path

import pytest

from cpsched import InputError
from tests.io.sheets import HEADER, jobs, rewritten

SAVED = Path(__file__).with_name("saved")
both = pytest.mark.parametrize("name", ["jobs.xls", "jobs.ods"])


@both
def test_values_times_and_formulas_of_the_one_visible_sheet(name):
    hours = {"007": Fraction(4, 3), "drive  shaft": 26 + Fraction(1, 3600), "齿轮": 30}
    assert jobs(SAVED / name) == hours | {"d": 2, "d2": 2, "e": 4, "f": 1.5}


@both
@pytest.mark.parametrize(
    ("sheet", "message"),
    [
        ("Error", "cell B2: the cell holds the error '#DIV/0!'"),
        ("Total", "cell B3: this looks like a Total row"),
        ("Subtotal", "cell B4: this looks like a Total row"),
        ("Date", "cell B2: job 'a': the duration"),
        ("Truth", "is not a number: 'TRUE'"),
    ],
)
def test_doubtful_cells_are_named(name, sheet, message):
    with pytest.raises(InputError, match=re.escape(message)):
        jobs(SAVED / name, sheet=sheet)


def test_repeats_in_ods(saved):
    def edited(old, new):
        return rewritten(saved((SAVED / "jobs.ods").read_bytes(), "a.ods"), old, new)

    row = r"(?=><table:table-cell [^>]*><text:p>d<)"
    twice = jobs(edited(row, ' table:number-rows-repeated="3"'), name_column="none")
    assert list(twice.values())[3:] == [2, 2, 2, 2, 4, 1.5]
    with pytest.raises(InputError, match="more than 1,048,576 rows"):
        jobs(edited(row, ' table:number-rows-repeated="9999999999"'))
    with pytest.raises(InputError, match="25,000,000 cells"):
        jobs(edited("(?=><text:p>d<)", ' table:number-columns-repeated="9999999999"'))


def with_built_in_format(workbook, number, value):
    path = workbook([HEADER, ["a", (value, "0.00")]])
    return rewritten(path, '<xf numFmtId="2"', f'<xf numFmtId="{number}"')


@pytest.mark.parametrize("number", [20, 32, 33, 34, 35, 45, 52, 53, 55, 56, 75, 76, 78, 79, 80])
def test_built_in_time_formats_of_every_language(workbook, number):
    assert jobs(with_built_in_format(workbook, number, 0.0625)) == {"a": 1.5}


@pytest.mark.parametrize("number", [14, 27, 31, 34, 36, 50, 55, 58, 71, 77, 81])
def test_built_in_date_formats_of_every_language(workbook, number):
    with pytest.raises(InputError, match="1900-01-04"):
        jobs(with_built_in_format(workbook, number, 4))


@pytest.mark.parametrize("form", ['0.0" days"', r"0.0\h", "[Red]0.0", "#,##0.0_D", "0.0E+00"])
def test_letters_in_a_format_make_no_time(workbook, form):
    assert jobs(workbook([HEADER, ["a", (2.5, form)]])) == {"a": 2.5}


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (
            r"schemas\.openxmlformats\.org/(spreadsheetml|officeDocument)/2006",
            r"purl.oclc.org/ooxml/\1",
        ),
        (r'(<row|<c) r="\w+"', r"\1"),
        (r'<c (r="\w+") ([^>]*)>', r"<c \2 \1>"),
        (r"(</c>|</row>)", "\\1\n  "),
        (r"<sheetData>", '<sheetData><!-- <row r="9"><c r="B9"><v>1</v></c></row> -->'),
        (r"<t>a &amp; b</t>", '<r><t>a</t></r><r><t> &amp; b</t></r><rPh sb="0"><t>x</t></rPh>'),
        (r't="n"><v>0.0625<', 't="d"><v>01:29:59.99999999999680425<'),
        (r't="n"><v>0.0625<', 't="d"><v>PT1H30M<'),
        (
            r"<worksheet (.*)",
            lambda match: re.sub(r"<(/?)", r"<\1x:", match[0]).replace("xmlns=", "xmlns:x="),
        ),
    ],
    ids=["strict", "no addresses", "order", "indented", "comment", "rich", "iso", "span", "prefix"],
)
def test_every_way_of_writing_a_sheet(workbook, old, new):
    path = workbook([[*HEADER, "due"], ["a & b", time(1, 30), date(2027, 1, 5)], ["c", "=1+1"]])
    rewritten(path, r"<v ?/>|<v></v>", "<v>2</v>")
    assert jobs(rewritten(path, old, new)) == {"a & b": 1.5, "c": 2}


def test_a_total_that_shares_its_neighbours_formula(workbook):
    path = workbook([["cost", "duration"], [1, 2], ["=SUM(A2:A2)", "=SUM(B2:B2)"]])
    rewritten(path, r"<f>(SUM\(A.*?)</f>", r'<f t="shared" ref="A3:B3" si="0">\1</f>')
    rewritten(path, r"<f>SUM\(B.*?</f>", '<f t="shared" si="0"/>')
    with pytest.raises(InputError, match="cell B3: this looks like a Total row"):
        jobs(rewritten(path, r"<v ?/>|<v></v>", "<v>2</v>"))


def test_an_escaped_emoji_is_one_character(workbook):
    path = rewritten(workbook([HEADER, ["smile", 1]]), "smile", "_xD83D__xDE00_ _x005F_x0041_")
    assert jobs(path) == {"😀 _x0041_": 1}


def test_a_stray_cell_in_the_far_corner_costs_nothing(workbook):
    corner = '<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
    with pytest.warns(UserWarning, match="row 1048576: under no heading"):
        assert jobs(rewritten(workbook([HEADER, ["a", 1]]), "</sheetData>", corner)) == {"a": 1}
