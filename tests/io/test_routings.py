"""An ERP's export as it is: routings, choices of machine, outside operations and lots."""

import io
import random
import re

import pytest

from cpsched import InputError, Instance, Job, Machine, read, solve

pytestmark = pytest.mark.filterwarnings("error")
HEADER = "Work Order,Op,Work Center,Duration (h)"


@pytest.fixture
def shop(saved):
    def read_shop(text, table=None, **options):
        machines = saved(table.replace("|", "\n"), "machines.csv") if table else None
        options = {"constraints": True, "machines": machines, "max_run": "none"} | options
        return read(saved(text.replace("|", "\n")), **options)

    return read_shop


def jobs_of(instance):
    return {job.pop("name"): job for job in instance.to_dict()["jobs"]}


def best(instance, objective="makespan"):
    result = solve(instance, objective=objective, time_limit=5, workers=1)
    assert result.status == "optimal"
    return result.value


@pytest.mark.parametrize("table", [None, "Machine,Work Center|S1,Saw|M1,Mill"])
def test_an_orders_operations_follow_each_other(shop, table):
    text = (
        "Work Order,Operation,Sequence,Work Center,Duration (h)|MO1,cut,1,Saw,2|MO1,mill,2,Mill,3"
    )
    instance = shop(text, table)
    assert (instance.names, best(instance)) == (("MO1/1", "MO1/2"), 5)
    assert instance.notes == {"Operation": ("cut", "mill")}
    assert best(shop(text, table, constraints=False)) == 3


@pytest.mark.parametrize("table", [None, "Machine|M1|M2"])
def test_rows_of_one_operation_are_a_choice_of_machines(shop, table):
    instance = shop("op_id,machine_id,process_time|J1_O1,M1,5|J1_O1,M2,9|J2_O1,M2,7", table)
    assert jobs_of(instance)["J1_O1"]["durations"] == {"M1": 5, "M2": 9}
    assert (len(instance.names), best(instance)) == (2, 7)


def test_a_repeated_job_may_be_a_choice_or_steps(shop):
    with pytest.warns(UserWarning, match="if they are its steps, number them"):
        assert shop("job,machine,time|a,M1,5|a,M2,9").jobs == {"a": 5}
    with pytest.raises(InputError, match=r"line 3.*'a' is repeated"):
        shop("job,machine,time,due|a,M1,5,3|a,M2,9,4")


@pytest.mark.parametrize("seed", range(8))
def test_a_shuffled_export_is_the_shop_that_it_was_made_from(shop, seed):
    draw, rows, jobs = random.Random(seed), [], {}
    for order in "ABC":
        numbers = sorted(draw.sample([5, 10, 20, 100, 110], draw.randint(2, 4)))
        pieces, due, weight = (draw.randint(1, 9) for _ in range(3))
        dated = draw.sample(numbers, draw.randint(1, len(numbers)))
        for n, number in enumerate(numbers):
            times = {name: draw.randint(1, 9) for name in draw.sample("XYZ", draw.randint(1, 2))}
            lag = draw.randint(0, 3) if n else 0
            dates = f"{due},{weight}" if number in dated else ","
            for name, time in times.items():
                typed = draw.choice([f"{number:04}", f"{number}.0", f"Op {number}"])
                rows.append(f"{order},{typed},{name},{time},{pieces},{lag},{dates}")
            rules = {"due": due, "weight": weight} if number == numbers[-1] else {"weight": 0}
            rules |= {"after": [f"{order}/{numbers[n - 1]}"] if n else [], "lag": lag}
            times = {name: time * pieces for name, time in times.items()}
            if len(times) == 1:
                jobs[f"{order}/{number}"] = Job(*times.values(), machines=times.keys(), **rules)
            else:
                jobs[f"{order}/{number}"] = Job(durations=times, **rules)
    draw.shuffle(rows)
    text = "|".join(["job_id,op_no,machine,time,qty,lag,due,weight", *rows])
    expected = Instance(jobs, machines=list(map(Machine, "XYZ")))
    assert jobs_of(shop(text, "Machine|X|Y|Z", lots=True)) == jobs_of(expected)


@pytest.mark.parametrize("outside", [1, 2, 3])
def test_an_outside_operation_costs_what_it_would_on_a_machine_of_its_own(shop, outside):
    rows = [
        f"{order},{n},{f'Outside {order}' if n == outside else 'Saw'},{time},{due},2,1"
        for order, times, due in (("A", (3, 7, 2), 9), ("B", (4, 6, 5), 12))
        for n, time in enumerate(times, start=1)
    ]
    text = "|".join([f"{HEADER},Due,Release,Lag", *rows])
    without, dummies = shop(text, "Machine|Saw"), shop(text, "Machine|Saw|Outside A|Outside B")
    assert (without.machines, len(without.names), len(dummies.names)) == (1, 4, 6)
    assert best(without, "tardiness") == best(dummies, "tardiness") > 0


def test_an_outside_operation_is_marked_in_a_column_and_is_no_lot(shop):
    text = f"{HEADER},Qty,Outside|A,1,Saw,1,3,no|A,2,Platers Ltd,24,3,yes|A,3,Saw,2,3,"
    assert best(shop(text, lots=True)) == 3 + 24 + 6
    with pytest.warns(UserWarning, match="'B' has only outside operations left"):
        shop(f"{text}|B,1,Platers Ltd,24,3,x")


def test_finished_operations_leave_the_chain_but_not_their_orders_due_date(shop):
    rows = "A,1,Saw,1,Done,30,|A,2,Outside,9,,,|A,3,Saw,2,,,1|A,4,Saw,2,Cancelled,,|A,5,Saw,2,,,"
    text = f"{HEADER},Status,Due,Lag|{rows}"
    first, last = {"duration": 2, "weight": 0}, {"duration": 2, "due": 30, "after": ["A/3"]}
    assert jobs_of(shop(text)) == {"A/3": first | {"release": 10}, "A/5": last}
    for export in (text, text.replace("A,1,Saw,1,Done,30,|A,2,Outside,9,,", "A,2,Outside,9,,30")):
        assert jobs_of(shop(export, finished={"A/1": -4}))["A/3"] == first | {
            "release": 6,
            "lag": 10,
        }


def test_an_order_may_wait_for_another(shop):
    text = f"{HEADER},After|A,1,Saw,1,|A,2,Mill,2,|B,1,Drill,4,A|B,2,Saw,8,"
    assert best(shop(text)) == 15


def test_predecessors_may_be_given_by_the_operations_ids(shop):
    text = "job_id,op_id,time,predecessor|A,1,1,|A,2,2,1|B,3,4,2"
    assert jobs_of(shop(text))["B/3"]["after"] == ["A/2"]


def test_a_column_or_work_centre_that_only_sounds_outside(shop):
    text = f"{HEADER},External|A,1,External grinding,1,PO 7|A,2,Saw,2,PO 8"
    assert shop(text).machine_names == {1: "External grinding", 2: "Saw"}


def test_a_blank_machine_takes_its_work_centre(shop):
    text = f"{HEADER},Machine|A,1,Mill,1,M2|A,2,Mill,2,"
    jobs = jobs_of(shop(text, "Machine,Work Center|M1,Mill|M2,Mill|S,Saw"))
    assert [job["machines"] for job in jobs.values()] == [["M2"], ["M1", "M2"]]


def test_dates_that_differ_within_an_order(shop):
    with pytest.warns(UserWarning, match="'Due' differs within 1 order, such as 'A'"):
        assert jobs_of(shop(f"{HEADER},Due|A,2,Saw,1,9|A,1,Saw,1,5"))["A/2"]["due"] == 9


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (["A", 10, "Mill", 1], "B4: the operation 'A/10' is repeated from row 2"),
        (["A", "last", "Saw", 1], "B4: order 'A': the operation number must be"),
        (["A", None, "Saw", 1], "B4: order 'A': the operation number must be"),
        ([None, 30, "Saw", 1], "A4: the order is blank"),
        (["A", 30, "Laser", 1], "C4: job 'A/30': unknown machine 'Laser'"),
        (["A", 30, "Saw", "soon"], "D4: job 'A/30': the duration is not a number"),
    ],
)
def test_a_fault_is_named_with_its_sheet_and_row(workbook, saved, row, message):
    path = workbook([HEADER.split(","), ["A", 10, "Saw", 1], ["A", 20, "Mill", 1], row])
    with pytest.raises(InputError, match=re.escape(f"sheet 'Jobs', cell {message}")):
        read(path, machines=saved("Machine\nSaw\nMill"), constraints=True)


def test_a_list_whose_rows_have_names_of_their_own_keeps_opening(shop):
    chained = shop("Job,Order,Op,Time,After|a,A,10,1,|b,A,20,2,|c,A,30,2,a")
    assert [job.get("after") for job in jobs_of(chained).values()] == [None, None, ["a"]]
    assert shop("Job,Seq,Time,Qty|a,1,1,2|b,2,2,1").names == ("a #1", "a #2", "b")
    text = "Job,Order,Sequence,Time|a,A,1,1|b,A,1,2"
    with pytest.warns(UserWarning, match="line 3.* repeated.*NOT chained"):
        assert shop(text).jobs == {"a": 1, "b": 2}
    with pytest.raises(InputError, match="repeated"):
        shop(text, strict=True)


def test_rows_that_are_left_unchained_keep_the_machines_from_a_pipe(shop, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(b"Machine\nSaw\nMill")))
    with pytest.warns(UserWarning, match="NOT chained"):
        instance = shop("Job,Order,Sequence,Time|a,A,1,1|b,A,1,2", machines="-")
    assert instance.machine_names == {1: "Saw", 2: "Mill"}


def test_routings_under_any_heading_need_no_constraints(shop):
    text, column = "Beleg,Pos,Time|A,2,1|A,1,2", {"order": "Beleg", "operation": "Pos"}
    assert jobs_of(shop(text, constraints=None, column=column))["A/2"]["after"] == ["A/1"]
    with pytest.raises(InputError, match="give --column operation=HEADING"):
        shop(text, column={"order": "Beleg"})


def test_lots(shop):
    text = "Part,Cycle time (s),Pieces|cap,18,2000|lid,9,400"
    assert shop(text, lots=True).jobs == {"cap": 36_000, "lid": 3600}
    assert shop(text, lots=True).notes == {"Pieces": ("2000", "400")}
    assert shop(text, lots=True, unit="hours").jobs == {"cap": 10, "lid": 1}
    with pytest.warns(UserWarning, match=r"2 rows became 2,400 jobs.*--lots.*quantity=none"):
        assert len(shop(text).names) == 2400
    assert shop(f"{HEADER},Qty|A,1,Saw,2,50|A,2,Saw,3,50").jobs == {"A/1": 2, "A/2": 3}
    by_machine = jobs_of(shop("Job,M1,M2,Qty|a,2,3,2.5", lots=True))
    assert by_machine["a"]["durations"] == {"M1": 5, "M2": 7.5}
    with pytest.raises(InputError, match=r"--lots needs .* --column quantity=HEADING"):
        shop("Job,Time|a,1", lots=True)
