import re
from fractions import Fraction

import pytest

from cpsched import InputError, read

pytestmark = pytest.mark.filterwarnings("error")

CLEAN = {"gear": 4.5, "drive shaft": 3}


def jobs(path, **options):
    return read(path, **{"max_run": 100_000, "maintenance": 1, **options}).jobs


@pytest.mark.parametrize(
    "text",
    [
        "job,duration\ngear,4.5\ndrive shaft,3\n",
        "job,duration\r\ngear,4.5\r\ndrive shaft,3",
        "job,duration\rgear,4.5\rdrive shaft,3\r",
        "job;duration\ngear;4,5\ndrive shaft;3\n",
        "job\tduration\ngear\t4,5\ndrive shaft\t3\n",
        "job|duration\ngear|4.5\ndrive shaft|3\n",
        "sep=;\njob;duration\ngear;4,5\ndrive shaft;3\n",
        'job,duration\ngear,"4,5"\n"drive shaft" , "3" \n',
        " JOB , Duration \n gear , 4.5 \ndrive shaft\xa0,3\xa0\n",
        "Week 2, hall B\n\njob;duration\ngear;4,5\n;\n\ndrive shaft;3\n;;\n",
        "Processing times\njob,duration\ngear,4.5\ndrive shaft,3\n",
        "Durations for May,,\n,Task,p\n,gear,4.5\n,drive shaft,3\n",
        "Order,Colour,Name,Processing Time (h),Due\n7,red,gear,4.5,May\n8,,drive shaft,3,\n",
        "id,job,duration_hours\n1,gear,4.5\n2,drive shaft,3\n",
        "job,task,Est. duration\n1,gear,4.5\n2,drive shaft,3\n",
        "序号,工件,加工时间（小时）\n1,gear,４．５\n2,drive shaft,3\n",
        "duration,name\n4.5,gear\n3,drive shaft\n",
        "job,duration\n-,[h]\ngear,4.5\ndrive shaft,3\n",
        "job,duration\ngear,4.5 h\ndrive shaft,3h\n",
        "job,duration\ngear,4:30\ndrive shaft,3:00:00\n",
        "job,duration\ngear,4 1/2\ndrive shaft,3e0\n",
        "job,duration,time\ngear,4.5,\ndrive shaft,3,\n",
        "job,duration\ngear,4.500000000000001\ndrive shaft,2.9999999999999996\n",
        "gear,4.5\ndrive shaft,3\n",
        "gear;4,5\ndrive shaft;3\n",
        'job duration\ngear 4.5\n"drive shaft" 3\n',
    ],
)
def test_every_way_of_saving_gives_the_clean_answer(saved, text):
    assert jobs(saved(text)) == CLEAN


@pytest.mark.parametrize(
    ("encoding", "heading", "name"),
    [
        *((e, "job,duration", "齿轮 é") for e in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be")),
        *(("cp1252", "job,duration", n) for n in ("Gehäuse", "Größe", "fundição", "Öl", "Ø 5 µm")),
        ("gbk", "工件,加工时间", "齿轮"),
        ("gbk", "工件,加工時間", "齒輪"),
    ],
)
def test_encodings_are_detected(saved, encoding, heading, name):
    assert jobs(saved(f"{heading}\n{name},4\n", encoding=encoding)) == {name: 4}


def test_gbk_under_english_headings_says_what_it_read(saved):
    with pytest.warns(UserWarning, match="read as GBK; if '齿轮'"):
        assert jobs(saved("job,p\n齿轮,4\nA轴,2\n", encoding="gbk")) == {"齿轮": 4, "A轴": 2}


@pytest.mark.parametrize(("encoding", "name"), [("cp1251", "Вал"), ("cp932", "はぐるま")])
def test_other_code_pages_need_the_option(saved, encoding, name):
    path = saved(f"job,p\n{name},4\n", encoding=encoding)
    with pytest.raises(InputError, match=r"line 2 .* give --encoding"):
        jobs(path)
    assert jobs(path, encoding=encoding) == {name: 4}


@pytest.mark.parametrize(
    ("cells", "options", "expected"),
    [
        (["1,250", "4,5"], {}, [1.25, 4.5]),
        (["1,250", "2,000.5"], {}, [1250, 2000.5]),
        (["1.250", "2.000,5"], {}, [1250, 2000.5]),
        (["1.250", "4.5"], {}, [1.25, 4.5]),
        (["0,125", "1 250", "1'250.5"], {}, [0.125, 1250, 1250.5]),
        (["1,250"], {"decimal": "comma"}, [1.25]),
        (["1,250"], {"decimal": "point"}, [1250]),
        (["0.30000000000000004"], {}, [Fraction(3, 10)]),
        (["0.300000000000000001"], {}, [Fraction("0.300000000000000001")]),
        (["1:20", "26:00:01"], {}, [Fraction(4, 3), 26 + Fraction(1, 3600)]),
    ],
)
def test_numbers(saved, cells, options, expected):
    text = "job;p\n" + "".join(f"j{n};{cell}\n" for n, cell in enumerate(cells))
    assert list(jobs(saved(text), **options).values()) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("job,duration,p\na,1,2\n", "(cell B1) and 'p' (cell C1) could both be the duration"),
        ("job,task,p\na,b,2\n", "choose one, as with --column name=job"),
        ('job,p\na,"1,250"\n', "(cell B2): job 'a': the duration 1,250 could be 1250 or 1.25"),
        ("job;p\na;1.250\n", "(cell B2): job 'a': the duration 1.250 could be 1250 or 1.25"),
        ("job;p\na;1,250\nb;4.5\n", "give --decimal"),
        ("duration\n1,250\n7\n", "(cell A2): the duration 1,250 could be"),
        ("job,p\na,4,5\n", "(cell B2): the row has more cells than the header"),
        ("job,p\na,1\nb,2\nTotal,3\n", "(cell A4): 'Total' looks like a Total row"),
        ("job,p\na,1\nb,2\nTotal hours,3\n", "(cell A4): 'Total hours' looks like a Total"),
        ("序号,工件,p\n1,a,1\n合计,,1\n", "(cell A3): '合计' looks like a Total row"),
        ("job,p\na,1\n,1\n", "(cell A3): the job has no name"),
        ("job,p\na,\n", "(cell B2): job 'a': the duration is blank"),
        ("job,p\na,NaN\n", "line 2 (cell B2): job 'a': the duration is not a number"),
        ("job,p\na,1½\n", "is not a number"),
        ("job,p\na,1:75\n", "not a time such as 1:30"),
        ("job,p\n\na,-1\n", "line 3 (cell B3): job 'a': the duration -1 is negative"),
        ("job,p,qty\na,1,3\nb,100001,1\n", "(cell B3): job 'b': the duration 100001 is longer"),
        ('job,p,note\na,1,"x\ny"\nb,?,\n', "line 4 (cell B3)"),
        ("job,p\na,1\na,2\n", "(cell A3): the job name 'a' is repeated"),
        ("job,p,qty\na,1,1.5\n", "(cell C2): the quantity must be a whole number"),
        ("job,p,qty\na,1,\n", "(cell C2): job 'a': the quantity is blank"),
        ("job,p (min)\na,1:30\n", "'1:30' counts as hours, but the column is in minutes"),
        ("job,p\na,30 min\nb,2 h\nc,5\n", "(cell B4): '5' has no unit"),
        ("job,p\na,3:30\nb,45 s\n", "'3:30' counts as hours, but the column has seconds"),
        ("job,p\na,30m 1h\n", "is not a number"),
        ("job,p\na,1h 5\n", "is not a number"),
        ("job,Time (mm:ss)\na,3:30:00\nb,0:45:00\n", "retype 3:30 as 0:03:30"),
        ("job,Setup Time\na,1\n", "give --column duration=HEADING"),
        ('job,p\n"a,1\nb,2\n', 'line 2: a quote (") is not closed'),
        ("Teil,Gewicht\na,1\n", "among 'Teil', 'Gewicht'; give --column duration=HEADING"),
        ("job,qty,Total duration\na,2,6\n", "give --column duration=HEADING"),
        ("job,p\n", "no jobs below the header"),
        ("job,p\na\0,1\n", "line 2 has a NUL byte"),
        (" \n", "it is empty"),
    ],
)
def test_doubt_is_refused_with_the_place_and_the_way_out(saved, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        jobs(saved(text))


def test_a_quantity_repeats_a_job(saved):
    path = saved("job,p,Order Qty\na,2,3\nb,1,1\n")
    assert jobs(path) == {"a #1": 2, "a #2": 2, "a #3": 2, "b": 1}
    assert jobs(path, quantity_column="none") == {"a": 2, "b": 1}
    assert jobs(path, name_column="none") == {"1": 2, "2": 2, "3": 2, "4": 1}


def test_names_that_look_like_something_else_are_jobs(saved):
    text = "job,p\n007,1\nTotal overhaul,2\ntime,3\np,4\n=1+1,5\n"
    assert list(jobs(saved(text))) == ["007", "Total overhaul", "time", "p", "=1+1"]
    assert jobs(saved("job,p\na,1 h\ntime,2 h\nc,3 h\n")) == {"a": 1, "time": 2, "c": 3}
    assert jobs(saved("a,1\np,2\nc,3\n")) == {"a": 1, "p": 2, "c": 3}


@pytest.mark.parametrize(("name", "duration"), [("Was", "wie lange"), ("A", "c"), (1, 3)])
def test_columns_can_be_named_by_heading_letter_or_number(saved, name, duration):
    path = saved("Liste\nWas;kg;Wie lange (h)\ngear;9;4,5\ndrive shaft;8;3\n")
    assert jobs(path, name_column=name, duration_column=duration) == CLEAN


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("job,p,qty\na,1,1\nb,2,0\n", r"cell C3\): a quantity of 0"),
        ("job,p\na,1\n,,,see page 2\n", "line 3: under no heading"),
        ("shift,8\njob,p\na,1\n", r"cell B1\): above the header"),
        ("widget,p\na,1\n", "give --column name=widget"),
    ],
)
def test_nothing_is_left_out_silently(saved, text, warning):
    with pytest.warns(UserWarning, match=warning):
        assert list(jobs(saved(text)).values()) == [1]


def test_minutes_meet_clock_flags(saved):
    path = saved("job,duration (min)\na,80\n")
    assert read(path, 480, 30).unit == "minutes"
    instance = read(path, "8:00", "0:30")
    assert (instance.jobs, instance.max_run) == ({"a": Fraction(4, 3)}, 8)
    assert instance.shown(instance.durations[0]) == "1:20"
    with pytest.raises(InputError, match="both in minutes, or both as times"):
        read(path, "8:00", 30)
    with pytest.raises(InputError, match="in minutes, but --unit says hours"):
        read(path, 480, 30, unit="h")


def test_flags_are_typed_like_cells(saved):
    path = saved("job,p\na,1\n")
    assert read(path, "7,5", "10%").maintenance == 0.75
    with pytest.raises(InputError, match="no max_run or maintenance; give --max-run and --maint"):
        read(path)
