"""Fuzz the readers with atheris (`pip install atheris`). Only InputError may come out.

    python tests/fuzz/readers.py TARGET -max_total_time=60

TARGET is one of the keys of SEEDS. For xlsx the fuzzer writes the sheet's XML, which is packed
into a sound archive; `archive` fuzzes the packing itself.
"""

import io
import sys
import tempfile
import warnings
import zipfile
from contextlib import suppress
from pathlib import Path

import atheris
import openpyxl

with atheris.instrument_imports(include=["cpsched"]):
    import cpsched.io.sheets.workbook  # noqa: F401  (else imported late, and not instrumented)
    from cpsched import InputError, Instance, check_schedule
    from cpsched.io.jobs.request import Request
    from cpsched.io.reading import entries
    from cpsched.io.saved_plan import SavedPlan

SHEET = "xl/worksheets/sheet1.xml"
INSTANCE = Instance({"a": "1:20", "007": 2}, 8, 1)
REQUESTS = [
    Request.of(),
    Request.of(max_run=8, maintenance="20%"),
    Request.of(max_run="8:00", maintenance="0:30", decimal="comma", format="list"),
    Request.of(max_run=8, maintenance=1, duration_column="B", name_column="job"),
]
JSON = (
    '{"max_run": 10, "maintenance": "1:20", "machines": 2, "unit": "h", "denominator": 3, '
    '"clock": true, "format": 1, "jobs": [5, 1e0, {"name": "a", "duration": 0.3333333333333333}]}'
)


def workbook():
    book, packed = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["job", "duration", "machine", "start", "end"])
    book.active.append(["a", 0.25, 1, 0, "=SUM(B2:B3)"])
    book.active["B2"].number_format = "h:mm"
    book.save(packed)
    return packed.getvalue()


with zipfile.ZipFile(io.BytesIO(workbook())) as sound:
    PARTS = {name: sound.read(name) for name in sound.namelist()}

SEEDS = {
    "table": [
        b'sep=;\nTitle\njob;duration (min);qty\na;"1.250,5";2\nb;1 1/2;1\nTotal x;3 min;1\n',
        "工件,加工时间\n齿轮,1:20:30\n".encode("gbk"),
        "job\tp\nGröße\t1e1\n".encode("utf-16"),
        b'n,T,t,p_j\n2,20,3,"[7, 8]"\n',
    ],
    "numbers": [
        b"2\n10\n7\n5\n",
        b"2\n10\n7 2\n5 1\n",
        b"4,5\n1:30\n1/3\n",
        b"1.5,2e0,3",
        b"c a\np p_cmax 2 2\n7 5 0\n",
    ],
    "json": [JSON.encode(), f"{JSON}\n{JSON}".encode(), f'[{{"instance": {JSON}}}]'.encode()],
    "plan": [
        b"machine,kind,job,start,end,start_time\n1,job,'=7,0:00,1 1/3,2027-01-04 06:00\n1,,,2,3\n",
        b'{"denominator":3,"events":[{"machine":1,"kind":"job","job":"a","start":0,"end":1.5}]}',
    ],
    "xlsx": [PARTS[SHEET]],
    "archive": [workbook()],
}


def packed_around(sheet):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, part in (PARTS | {SHEET: sheet}).items():
            archive.writestr(name, part)
    return packed.getvalue()


def read_every_way(data):
    request = REQUESTS[len(data) % len(REQUESTS)]
    data = packed_around(data) if target == "xlsx" else data
    with suppress(InputError):
        for entry in entries("file", data, request):
            with suppress(InputError):
                request.instance(entry())
    with suppress(InputError):
        check_schedule(INSTANCE, SavedPlan("file", data, request).read_for(INSTANCE))


if __name__ == "__main__":
    program, target, *flags = sys.argv
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as corpus:
        for number, seed in enumerate(SEEDS[target]):
            for padding in range(len(REQUESTS)):
                Path(corpus, f"{number}-{padding}").write_bytes(seed + b" " * padding)
        atheris.Setup([program, corpus, *flags], read_every_way)
        atheris.Fuzz()
