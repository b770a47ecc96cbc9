"""A shop's rules as the exhaustive searches read them from its document, apart from the product."""

import math

_INHERITED = "max_run min_run maintenance max_jobs shifts setups after_maintenance unattended"
_JOB = {"release": 0, "due": math.inf, "deadline": math.inf, "weight": 1, "setup": 0, "after": []}
_JOB |= {"lag": 0, "wear": None}


class Reference:
    """All times must be whole. Jobs and machines are known by their position."""

    def __init__(self, document, objective):
        self.objective, self.crews = objective, document.get("crews", math.inf)
        self.policy, self.resumable = document.get("policy", "flexible"), document.get("resumable")
        given = document["machines"]
        given = [{}] * given if type(given) is int else given
        self.machines = [
            self._machine(document, stated, n) for n, stated in enumerate(given, start=1)
        ]
        jobs = [job if type(job) is dict else {"duration": job} for job in document["jobs"]]
        self.jobs = [{"name": str(n), **_JOB, **job} for n, job in enumerate(jobs, start=1)]
        names = [job["name"] for job in self.jobs]
        for job in self.jobs:
            job["after"] = {names.index(name) for name in job["after"]}
            job["lengths"] = [_length(job, machine) for machine in self.machines]
        dates = [job[key] for job in self.jobs for key in ("release", "due", "deadline")]
        dates += [end for machine in self.machines for _, end in machine["closed"]]
        self.quiet = 1 + max([0, *filter(math.isfinite, dates)])
        """From then on, only the shifts tell one moment from another."""
        self.period = math.lcm(
            *(machine["shifts"]["every"] for machine in self.machines if machine["shifts"])
        )

    def _machine(self, document, own, number):
        machine = {"wear": 0, "speed": 1, "family": None, "name": str(number), "number": number}
        machine |= {key: document.get(key) for key in _INHERITED.split()} | own
        machine["closed"] = document.get("closed", []) + own.get("closed", [])
        machine["maintained"] = machine["max_run"] or machine["max_jobs"]
        machine["time_based"] = machine["maintained"] and self.policy != "flexible"
        machine["min_run"] = machine["max_run" if self.policy == "fixed" else "min_run"] or 0
        machine |= {key: machine[key] or math.inf for key in ("max_run", "max_jobs")}
        return machine | {"wear": min(machine["wear"], machine["max_run"])}


def _length(job, machine):
    """None on a machine that the job may not use."""
    names = [machine["name"], machine["number"], *machine.get("groups", [])]
    if not set(names).intersection(job.get("machines", names)):
        return None
    stated = [job["durations"][name] for name in names if name in job.get("durations", {})]
    return (
        stated[0]
        if stated
        else int(job["duration"] / machine["speed"])
        if "duration" in job
        else None
    )


def wear(job, length):
    return length if job["wear"] is None else job["wear"]


def setup_time(machine, family, job):
    if job.get("family") in (row := (machine["setups"] or {}).get(family, {})):
        return row[job["family"]]
    return 0 if family and family == job.get("family") else job["setup"]


def is_open(machine, time, length):
    def during(tick):
        shifts = machine["shifts"] or {"every": 1, "open": [[0, 1]]}
        in_shift = any((tick - a) % shifts["every"] < b - a for a, b in shifts["open"])
        return tick >= 0 and in_shift and not is_closed(machine, tick, 1)

    return (
        all(map(during, range(time, time + length))) if length else during(time) or during(time - 1)
    )


def is_closed(machine, time, length):
    return any(a < time + length and time < b for a, b in machine["closed"])


def may_work(machine, time, length):
    if machine["unattended"] and length:
        return is_open(machine, time, 1) and not is_closed(machine, time, length)
    return is_open(machine, time, length)
