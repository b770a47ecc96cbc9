"""A shop's rules as the exhaustive searches read them from its document, apart from the product."""

import math
from functools import cache

_INHERITED = "max_run min_run maintenance max_jobs shifts setups after_maintenance unattended needs"
_JOB = {"release": 0, "due": math.inf, "deadline": math.inf, "weight": 1, "setup": 0, "after": []}
_JOB |= {"lag": 0, "wear": None, "needs": {}}
_RESOURCE = {"during": ["job"], "shifts": None, "closed": []}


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
        self.resources = [
            {"name": name, **_RESOURCE, **(given if type(given) is dict else {"count": given})}
            for name, given in document.get("resources", {}).items()
        ]
        given, families = document.get("fixtures", {}), {job.get("family") for job in self.jobs}
        counts = given if type(given) is dict else dict.fromkeys(families - {None}, given)
        self.fixtures = {family: counts[family] for family in sorted(families & set(counts))}
        self.frozen = []
        """The setups and maintenances that must be done as these events say."""
        self.takes = cache(self._takes)
        calendars = self.machines + self.resources
        dates = [job[key] for job in self.jobs for key in ("release", "due", "deadline")]
        dates += [end for owner in calendars for _, end in owner["closed"]]
        self.quiet = 1 + max([0, *filter(math.isfinite, dates)])
        """From then on, only the shifts tell one moment from another."""
        self.period = math.lcm(
            *(owner["shifts"]["every"] for owner in calendars if owner["shifts"])
        )

    def _takes(self, kind, at, job=None):
        """The pairs of a resource's position and an amount, for an event that has a length."""
        machine, found = self.machines[at], []
        needs = (machine["needs"] or {}) | ({} if job is None else self.jobs[job]["needs"])
        for number, resource in enumerate(self.resources):
            amount = needs.get(resource["name"], 0) if kind in resource["during"] else 0
            amount = amount.get(machine["name"], 0) if type(amount) is dict else amount
            found += [(number, amount)] * bool(amount)
        return tuple(found)

    def setups(self, machine, family, job, usual=None):
        """Each setup that a job may have, as its length and whether it keeps the fixture."""
        usual = setup_time(machine, family, job) if usual is None else usual
        if family != job.get("family") or family not in self.fixtures:
            return [(usual, False)]
        return [(job["setup"], False), *[(usual, True)] * (usual != job["setup"])]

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
