import io
import re
from datetime import date, time, timedelta
from fractions import Fraction

import pytest

from cpsched import InputError, read
from tests.io.sheets import HEADER, jobs, rewritten


def test_cells_are_read_as_the_sheet_shows_them(workbook):
    rows = [["Plan for May"], [], [None, *HEADER]]
    rows += [[None, *row] for row in [[(7, "000"), 0.1 + 0.2], [12.0, " 4,5 "], ["c", 1.125]]]
    assert jobs(workbook(rows)) == {"007": Fraction(3, 10), "12": 4.5, "c": 1.125}


def test_time_cells_are_hours(workbook):
    times = [time(1, 20), timedelta(hours=26, seconds=1), (1.25, "h:mm"), (1 / 72, "[h]:mm"), 2]
    instance = read(workbook([HEADER, *zip("abcde", times, strict=True)]), 100, 1)
    assert instance.durations == (Fraction(4, 3), 26 + Fraction(1, 3600), 30, Fraction(1, 3), 2)
    assert instance.clock


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([["a", "=2*2"]], "sheet 'Jobs', cell B2: the formula has no saved value"),
        ([["a", 1], ["=A2", "=B2"]], "cell B3: the formula has no saved value"),
        ([["a", 1], ["all", "=SUM(B2:B2)"]], "cell B3: this looks like a Total row"),
        ([["a", "#N/A"]], "cell B2: the cell holds the error '#N/A'"),
        ([["a", date(2027, 1, 5)]], "cell B2: job 'a': the duration"),
        ([["a", (4, "d-mmm")]], "cell B2: job 'a': the duration"),
        ([["a", True]], "is not a number: 'TRUE'"),
        ([["a", time(1)], ["b", 0.0625]], "cell B3: among time cells"),
    ],
)
def test_doubtful_cells_are_named(workbook, rows, message):
    with pytest.raises(InputError, match=re.escape(message)):
        jobs(workbook([HEADER, *rows]))


def test_a_formula_gives_its_saved_value_but_not_a_placeholder(workbook):
    rows, empty = [[*HEADER, "note"], ["a", "=2*2"]], r"<v ?/>|<v></v>"
    assert jobs(rewritten(workbook(rows), empty, "<v>4</v>")) == {"a": 4}
    with pytest.raises(InputError, match="no saved value"):
        jobs(rewritten(workbook(rows), empty, "<v>0</v>"))


def test_a_wrong_stated_size_drops_no_row(workbook):
    path = rewritten(workbook([HEADER, ["a", 1], ["b", 2]]), 'ref="A1:B3"', 'ref="A1:B2"')
    assert jobs(path) == {"a": 1, "b": 2}


def test_the_sheet_is_found_or_asked_for(workbook):
    assert jobs(workbook(Notes=[["hello"]], May=[HEADER, ["a", 1]])) == {"a": 1}
    path = workbook(May=[HEADER, ["a", 1]], June=[HEADER, ["b", 2]])
    assert jobs(path, sheet="june") == jobs(path, sheet=2) == {"b": 2}
    with pytest.raises(InputError, match="'May', 'June' could be meant; give --sheet"):
        jobs(path)
    with pytest.raises(InputError, match="no sheet 'July'; it has 'May', 'June'"):
        jobs(path, sheet="July")


def test_a_column_of_bare_numbers(workbook):
    assert jobs(workbook([[4], [2.5]])) == {"1": 4, "2": 2.5}


def test_damaged_and_old_files(workbook, saved):
    with pytest.raises(InputError, match="damaged"):
        jobs(saved(workbook([HEADER]).read_bytes()[:900], "cut.xlsx"))
    with pytest.raises(InputError, match="damaged, has a password"):
        jobs(saved(b"\xd0\xcf\x11\xe0" + bytes(100), "old.xls"))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('<row r="2"', '<row r="2000000000"', "more than 1,048,576 rows"),
        ("</row>", "<c/>" * 20_000 + "</row>", "16,384 in a row"),
        ("<worksheet ", '<!DOCTYPE w [<!ENTITY a "b">]><worksheet ', "XML entities"),
    ],
    ids=["rows", "columns", "entities"],
)
def test_hostile_sheets(workbook, old, new, message):
    with pytest.raises(InputError, match=message):
        jobs(rewritten(workbook([HEADER, ["a", 1]]), old, new))


def test_a_workbook_of_settings_may_come_from_a_pipe(workbook, saved, monkeypatch):
    settings = workbook(Settings=[["max-run", 8], ["maintenance", 1]]).read_bytes()
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(settings)))
    instance = read(saved("job,time\na,5"), settings="-")
    assert (instance.max_run, instance.maintenance) == (8, 1)
