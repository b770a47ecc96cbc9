"""JSON, JSON Lines, BPPLIB, LOW/MOD and bare lists."""

import re

import pytest

from cpsched import InputError, Instance, read, read_all, solve
from cpsched.io.reading import each_instance

ONE = '{"max_run": 10, "maintenance": 2, "jobs": [5, {"name": "gear", "duration": 4.5}]}'
EXPECTED = Instance({"1": 5, "gear": 4.5}, 10, 2)
PERIODIC = 'n,T,t,p_j\n2,20,3,"[7, 8]"\n1,30,4,"[9]"\n'


@pytest.mark.parametrize(
    "text",
    [
        ONE,
        f"[{ONE}]",
        f'{{"format": 1, "instance": {ONE}}}',
        ONE.replace(", ", ",\r\n  "),
        ONE.replace("max_run", " Max_Run").replace("4.5", "4.500000000000001"),
        '{"max_run": "10:00", "maintenance": 2, "jobs": {"1": 5, "gear": "4:30"}}',
    ],
)
@pytest.mark.parametrize("name", ["a.json", "a.txt"])
def test_json(saved, text, name):
    assert read(saved(text, name)) == EXPECTED


def test_arguments_override_the_file(saved):
    assert read(saved(ONE), 12, 0, 3) == Instance(EXPECTED.jobs, 12, 0, 3)
    assert read(saved("[5, 4]"), 12, 0) == Instance([5, 4], 12, 0)


@pytest.mark.parametrize("name", ["a.jsonl", "a.txt"])
def test_index_picks_one_of_many(saved, name):
    path = saved(f"{ONE}\n\n{ONE.replace('10', '11')}\n", name)
    assert [each.max_run for each in read_all(path)] == [10, 11]
    assert read(path, index=2).max_run == 11
    for index in (None, 3):
        with pytest.raises(InputError, match="2 instances; choose one with --index, from 1 to 2"):
            read(path, index=index)
    with pytest.raises(InputError, match="--index must be a whole number from 1"):
        read(path, index=0)


def test_a_bad_instance_does_not_end_the_rest(saved, tmp_path):
    good, bad, last = each_instance(saved(f"{ONE}\n{{broken\n{ONE}\n", "a.jsonl"))
    assert good == last == EXPECTED
    assert "line 2, column 2: it is not valid JSON" in str(bad)
    bad, good = each_instance(saved(PERIODIC.replace("[7, 8]", "[7]")))
    assert "line 2: n is 2, but p_j lists 1 jobs" in str(bad)
    assert good == Instance([9], 30, 4)
    (missing,) = each_instance(tmp_path / "absent.json")
    assert "No such file" in str(missing)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("4.5", "NaN", "job 'gear': the duration is not a finite number"),
        ("4.5", "null", "job 'gear': the duration is missing"),
        ("4.5", "true", "job 'gear': the duration is not a number"),
        ("4.5", "11", "job 'gear': the duration 11 is longer than max_run (10)"),
        ("10", "0", "max_run must be above 0"),
        ("gear", "1", "job 2: the job name '1' is repeated"),
        ('"jobs"', '"max_run": 9, "jobs"', "the key 'max_run' is repeated"),
        ('"jobs"', '"machine": 3, "jobs"', 'write "machines"'),
        ('"jobs"', '"format": 5, "jobs"', "from a later cpsched"),
        ('"jobs"', '"tasks"', 'no list of "jobs"'),
        ('"name"', '"quantity": 2, "name"', "job 2: JSON has no quantities"),
        ("]}", "", "line 1, column"),
    ],
)
def test_bad_json(saved, old, new, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(saved(ONE.replace(old, new), "a.json"))


@pytest.mark.parametrize("text", ["3\r\n12\r\n7\r\n5\r\n5\r\n", " 2 \n12\n7\t1\n5  2\n\n"])
def test_both_bpplib_formats(saved, text):
    path = saved(text, "a.txt")
    assert read(path, maintenance="20%") == Instance([7, 5, 5], 12, 2)
    assert read(path, 20, 1, format="bpplib") == Instance([7, 5, 5], 20, 1)
    with pytest.raises(InputError, match="no maintenance; give --maintenance"):
        read(path)


def test_a_list_that_could_be_bpplib(saved):
    path = saved("2\n12\n7\n5\n", "a.txt")
    with pytest.raises(InputError, match=r"line 1: .* --format list or --format bpplib"):
        read(path, 20, 1)
    assert read(path, 20, 1, format="list").durations == (2, 12, 7, 5)


def test_bad_bpplib(saved):
    with pytest.raises(InputError, match="line 1 announces 3 lines of jobs, and 2 follow"):
        read(saved("3\n12\n7\n5\n", "a.txt"), maintenance=1)
    with pytest.raises(InputError, match="line 4: job 3: the duration 13 is longer"):
        read(saved("2\n12\n7 2\n13 1\n", "a.txt"), maintenance=1)


@pytest.mark.parametrize(
    "text",
    [
        *("4.5\n3\n2\n", "4,5\n3\n\n2", "4.5 3 2", "4.5, 3, 2\n", "4.5,3,2", "4,5;3;2"),
        *("4:30\n3\n2", "4.5,\n3,\n2,\n", "duration\n4,5\n3\n2\n"),
    ],
)
def test_bare_lists(saved, text):
    assert read(saved(text, "a.txt"), 8, 1).durations == (4.5, 3, 2)


@pytest.mark.parametrize("text", ["1,5\n2,3\n", "1 5\n2 3\n", "1;5\n2;3\n"])
def test_two_columns_of_numbers_need_a_word(saved, text):
    with pytest.raises(InputError, match=r"line 1: .* give --column duration="):
        read(saved(text), 8, 1)
    assert read(saved(text), 8, 1, duration_column="B").durations == (5, 3)


@pytest.mark.parametrize(
    "text", [PERIODIC, PERIODIC.upper(), "title\n" + PERIODIC.replace(",", ";")]
)
def test_low_and_mod_tables(saved, text):
    assert read_all(saved(text)) == [Instance([7, 8], 20, 3), Instance([9], 30, 4)]


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("30, 45,20, 25", {}, [30, 45, 20, 25]),
        ("30,45,20 25", {}, [30, 45, 20, 25]),
        ("30, 45,20\n25", {"format": "list"}, [30, 45, 20, 25]),
        ("30, 45,20, 25", {"decimal": "comma"}, [30, 45.2, 25]),
        ("30 45,20 25", {}, [30, 45.2, 25]),
        ("30, 1,250, 25", {"decimal": "point"}, [30, 1250, 25]),
    ],
)
def test_a_comma_that_lacks_its_space(saved, text, options, expected):
    assert list(read(saved(text, "a.txt"), 2000, 1, **options).durations) == expected


def test_commas_that_could_be_either(saved):
    with pytest.raises(InputError, match="120,150 could be one duration or two"):
        read(saved("100, 120,150, 200"), 300, 1)
    with pytest.warns(UserWarning, match="read as decimal"):
        assert read(saved("4,5, 3,2, 1,5"), 300, 1).durations == (4.5, 3.2, 1.5)


@pytest.mark.parametrize(
    ("text", "form"),
    [
        ("7 3\n9 8 7 6 5 4 3\n", "pcmax"),
        ("3 7\n9 8 7 6\n5 4 3\n", "pcmax"),
        ("3\r\n7\r\n9\r\n8\r\n7\r\n6\r\n5\r\n4\r\n3\r\n", "pcmax"),
        ("c by hand\nc\np p_cmax 7 3\n9 8 7\nc 1 2\n6 5 4 3 0\n", None),
    ],
)
def test_pcmax(saved, text, form):
    instance = read(saved(text, "a.txt"), format=form)
    assert instance == Instance([9, 8, 7, 6, 5, 4, 3], machines=3)
    assert solve(instance).makespan == 14  # 9 + 5, 8 + 6, 7 + 4 + 3


def test_a_list_that_could_be_pcmax(saved):
    path = saved("3\n7\n9\n8\n7\n6\n5\n4\n3\n", "a.txt")
    for limits in ((), (100, 0)):
        with pytest.raises(InputError, match=r"7 jobs on 3 machines.*--format pcmax"):
            read(path, *limits)
    assert len(read(path, 100, 0, format="list").durations) == 9
    assert read(path, 20, 1, 2, format="pcmax") == Instance([9, 8, 7, 6, 5, 4, 3], 20, 1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("p p_cmax 7 3\n9 8 7 0", "announces 7 jobs, and 3 durations follow"),
        ("p p_cmax seven", "must begin with the numbers of jobs and machines"),
        ("c\np p_cmax 2 2\n9\nx", "line 4: job 2: the duration is not a number"),
    ],
)
def test_bad_pcmax(saved, text, message):
    with pytest.raises(InputError, match=message):
        read(saved(text, "a.txt"))
