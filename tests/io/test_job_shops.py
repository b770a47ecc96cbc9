"""The benchmark formats of job shops."""

import pytest

from cpsched import InputError, read, read_all, solve

# Johnson's rule gives this flow shop the order 2, 1, 3 and the makespan 1 + 4 + 5 + 2.
JOB_SHOP = "3 2\n0 3 1 5\n0 1 1 4\n0 4 1 2\n"
FJS = "3 2 1\n2 1 1 3 1 2 5\n2 1 1 1 1 2 4\n2 1 1 4 1 2 2\n"


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("shop.txt", JOB_SHOP),
        ("shop", f"#+++++\n# instance tiny\n#+++++\n{JOB_SHOP.replace(' ', chr(9))}"),
        ("shop.txt", "3 2\r\n 1  3  2  5\r\n 1  1  2  4\r\n 1  4  2  2\r\n\r\n"),
        ("shop.fjs", FJS),
        ("shop.txt", FJS.replace("3 2 1\n", "3 2\n")),
    ],
)
def test_one_shop_in_every_layout(saved, name, text):
    shop = read(saved(text, name))
    assert shop == read(saved(JOB_SHOP)) and shop.names[:3] == ("J1/1", "J1/2", "J2/1")
    assert solve(shop, time_limit=5, workers=1).makespan == 12


def test_a_choice_of_machines_and_maintenance(saved):
    path = saved("2 2 1.33\n2 2 1 4 2 9 1 1 4\n1 1 2 1\n", "shop.fjs")
    assert solve(read(path), workers=1).makespan == 8
    assert solve(read(path, max_run=6, maintenance="60%"), workers=1).makespan == 4 + 3 + 4


def test_the_or_librarys_file_of_many(saved):
    parts = (f" instance {n}\n +++++\n Invented 3x2 instance\n{JOB_SHOP} +++++\n" for n in "ab")
    path = saved("This file contains 2 instances.\n" + "".join(parts), "jobshop.txt")
    assert read_all(path) == [read(path, index=2)] * 2 == [read(saved(JOB_SHOP))] * 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (FJS.replace("2 4\n", "2\n"), "line 3: a job needs its count of operations"),
        (FJS.replace("2 4\n", "2 4 7\n"), "line 3: a job needs"),
        (FJS.replace("2 4\n", "2 x\n"), "line 3: a job needs"),
        (FJS.replace("2 4\n", "3 4\n"), "line 3: job 'J2/2': unknown machine 3"),
        (FJS.replace("3 2 1\n", "4 2 1\n"), "line 1: .* 3 jobs follow"),
        ("nothing", "no line gives the numbers"),
    ],
)
def test_a_fault_names_its_line(saved, text, message):
    with pytest.raises(InputError, match=message):
        read(saved(text, "shop.fjs"))


def test_a_list_of_durations_stays_one(saved):
    assert len(read(saved(JOB_SHOP), 9, 1, format="list").durations) == 14
