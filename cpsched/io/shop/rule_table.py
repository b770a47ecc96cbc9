"""Lists each rule's headings, the reader of its cells, and its flag. A new rule needs one entry."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

from cpsched.io.shop.rule_cells import Cells
from cpsched.io.tables.chooser import WIDEST, Chooser
from cpsched.io.tables.headings import Heading
from cpsched.rules.values import POLICIES

_MASS = re.compile("k?gs?|t|lbs?|oz|(?:kilo)?grams?|tons?|tonnes?|pounds?")


class Flag(NamedTuple):
    """A flag of the command line. `keyword` is its name as an argument of `read`.

    With neither `metavar` nor `choices`, it is a switch.
    """

    keyword: str
    help: str
    metavar: str = ""
    choices: tuple[str, ...] = ()
    repeats: bool = False

    @property
    def typed(self) -> str:
        """The flag as the user types it, such as --max-run."""
        return "--" + self.keyword.replace("_", "-")


class RuleSyntax(NamedTuple):
    """How a user states one rule: in a column whose cells `read` takes, or by a `flag`.

    `headings` and `guesses` hold keys of headings (see `Heading`), with spaces between them. A
    column with one of the `headings` must be readable. One with one of the `guesses`, the likeliest
    first, is left out with a notice if it is not. Add a new heading to the guesses, so that files
    which have it for another purpose still open.
    """

    read: Callable[[Cells, str], Any] = Cells.label
    headings: str = ""
    guesses: str = ""
    flag: Flag | None = None
    is_limit: bool = False
    """Whether the word none lifts the rule."""

    @property
    def is_time(self) -> bool:
        """Whether the rule is a time, or may be one."""
        return self.is_wear or self.read in (Cells.length, Cells.release, Cells.due)

    @property
    def is_wear(self) -> bool:
        return self.read in (Cells.max_run, Cells.wear)

    @property
    def is_number(self) -> bool:
        """Whether the rule is a time, a speed or a count, and so may have a unit."""
        return self.is_time or self.read in (Cells.speed, Cells.count)


JOB_RULES = {
    "release": RuleSyntax(
        Cells.release,
        "release released releasedate releasetime r rj ready readydate readytime available"
        " availablefrom earliest earlieststart notbefore arrival arrivaldate arrivaltime freigabe"
        " frühesterstart 释放时间 到达时间 最早开始 最早开始时间",
        "releaseat releasedat readyat availableat earlieststartdate earlieststarttime",
    ),
    "due": RuleSyntax(
        Cells.due,
        "due duedate duetime dueby dueon dj deadline delivery deliverydate needby requiredby"
        " fällig fälligkeit termin liefertermin échéance 交期 交货期 交货日期 截止日期 截止时间",
        "dueat duedatetime datedue needbydate requireddate promiseddate",
    ),
    # "Priority" is no weight, since 1 is often the highest.
    "weight": RuleSyntax(
        Cells.weight,
        "weight w wj importance penalty gewichtung 权重",
        "tardinessweight jobweight",
    ),
    "priority": RuleSyntax(Cells.priority),
    "machines": RuleSyntax(
        Cells.machines,
        "machines machine allowedmachines eligiblemachines eligible runson maschine maschinen"
        " 机器 设备 可用设备",
        "compatiblemachines compatiblemachine compatiblemachineids eligiblemachine"
        " eligiblemachineids allowedmachine capablemachines qualifiedmachines possiblemachines"
        " requiredmachine machinerequired machineids machineid machinename machineno machinenumber"
        " assignedmachine workcenter workcentre resource vehicle vehicles press presses",
    ),
    "after": RuleSyntax(
        Cells.jobs,
        "after predecessor predecessors dependson dependency dependencies follows prerequisite"
        " prerequisites vorgänger 前置 前置任务 紧前工序",
        "predecessorids predecessorid predecessorjobs predecessorjob precededby",
    ),
    "lag": RuleSyntax(
        Cells.length,
        guesses="lag lagtime timelag minlag minimumlag waitbefore transfertime transporttime"
        " übergangszeit",
    ),
    "family": RuleSyntax(
        Cells.family,
        guesses="family setupfamily productfamily partfamily jobfamily setupgroup setupclass"
        " changeovergroup familyid familie rüstfamilie rüstgruppe 产品族",
    ),
    "setup": RuleSyntax(
        Cells.length,
        guesses="setup setuptime setupduration changeover changeovertime rüstzeit 换型时间",
    ),
    "deadline": RuleSyntax(
        Cells.due,
        guesses="harddeadline latestend latestfinish mustfinishby",
    ),
    "wear": RuleSyntax(
        Cells.wear,
        guesses="wear jobwear toolwear energy energyuse energyused energyneeded energyconsumption"
        " consumption batteryuse kwh wh shots shotcount strokes timeincut minutesincut incut"
        " verschleiss energie verbrauch 磨损 能耗 耗电量",
    ),
    "needs": RuleSyntax(Cells.needs),
    "status": RuleSyntax(
        guesses="status jobstatus orderstatus taskstatus state done completed finished 状态"
    ),
}
"""The rules of a job list. All but priority and status are fields of `Job`."""

LIKE_A_FAMILY = "colour color material mould mold tool fixture recipe type product farbe 颜色"
"""Beside a table of changeovers, a column with one of these headings may hold the families."""
LIKE_A_FIXTURE = "mould mold die tool fixture jig"
"""The same where the shop has fixtures."""

_VEHICLES = "vehicle vehicles vehiclename press presses pressname agv fahrzeug"
_BATTERIES = "battery batterycapacity batterysize maxshots"
_RECHARGES = "recharge rechargetime charging chargingtime chargetime ladezeit"
FLEET_HEADINGS = frozenset(f"{_VEHICLES} {_BATTERIES} {_RECHARGES}".split())
"""The headings of a table of machines that suggest jobs with a wear of their own."""

SHOP_RULES = {
    "name": RuleSyntax(
        Cells.label,
        "name machine machines machinename resource workcenter workcentre maschine 名称 机器 设备",
        f"resourcename equipment equipmentname {_VEHICLES}",
    ),
    "id": RuleSyntax(
        Cells.label,
        guesses="machineid machineno machinenr machinenumber machine# machinecode resourceid"
        " equipmentid workcenterid workcentreid maschinennummer 设备编号"
        " id no nr number # code 编号",
    ),
    "status": RuleSyntax(
        Cells.in_service,
        guesses="status machinestatus state inservice available isavailable active isactive enabled"
        " online zustand 状态",
    ),
    "max_run": RuleSyntax(
        Cells.max_run,
        "maxrun maximumrun maxruntime maintenanceinterval 最长运行",
        "maximumruntime maxrunningtime maxoperatingtime serviceinterval pminterval toollife"
        f" {_BATTERIES}",
        Flag("max_run", "Most work between maintenances: 8, 7:30, 8h, 40kWh, or none.", "T"),
        is_limit=True,
    ),
    "min_run": RuleSyntax(
        Cells.length,
        "minrun minimumrun minruntime",
        "minimumruntime",
        Flag("min_run", "Least time between maintenances, under window.", "TIME"),
        is_limit=True,
    ),
    "maintenance": RuleSyntax(
        Cells.length,
        "maintenance maintenancetime maintenanceduration wartung 维护时间",
        "maintenancelength mainttime maintduration pmtime pmduration servicetime"
        f" toolchange toolchangetime {_RECHARGES}",
        Flag("maintenance", "Length of a maintenance: 0.5, 0:30, 30min, or 20% of T.", "t"),
    ),
    "max_jobs": RuleSyntax(
        Cells.count,
        "maxjobs maximumjobs maxjobsperrun",
        flag=Flag("max_jobs_per_run", "Most jobs between maintenances.", "N"),
        is_limit=True,
    ),
    "wear": RuleSyntax(
        Cells.wear,
        "wear worn initialwear verschleiss 磨损",
        "currentwear",
        Flag("wear", "Each machine's work since its maintenance: 5,0 or 60%,0.", "LIST"),
    ),
    "speed": RuleSyntax(
        Cells.speed,
        "speed speedfactor geschwindigkeit 速度",
        "machinespeed relativespeed speedmultiplier",
    ),
    "shifts": RuleSyntax(
        Cells.shifts,
        "shifts shift working work open opening schicht schichten 班次",
        "shifttimes shifthours workinghours workhours openinghours",
        Flag("shift", 'Working hours: 06:00-22:00, or "Fri 8-16".', "FROM-TO", repeats=True),
        is_limit=True,
    ),
    "days": RuleSyntax(
        Cells.days,
        "days workdays weekdays tage 工作日",
        "workingdays opendays openingdays",
        Flag("days", "Working days: Mon-Fri or Mon,Wed; or one for each --shift.", "DAYS"),
    ),
    "closed": RuleSyntax(
        Cells.closed,
        "closed downtime holidays geschlossen 停机",
        flag=Flag("closed", "Closed time, or one closed day.", "FROM/TO", repeats=True),
    ),
    "groups": RuleSyntax(
        Cells.groups, guesses="groups group machinegroup machinegroups machinetype type gruppe"
    ),
    "family": RuleSyntax(
        Cells.family,
        guesses="family presentfamily currentfamily initialfamily currentsetup setupfor familie",
    ),
    "setups": RuleSyntax(
        flag=Flag("setups", "Changeover times: a matrix, or rows of from, to and time.", "FILE")
    ),
    "after_maintenance": RuleSyntax(
        Cells.family,
        guesses="aftermaintenance familyaftermaintenance",
        flag=Flag("after_maintenance", "The family that a maintenance leaves.", "FAMILY"),
        is_limit=True,
    ),
    "unattended": RuleSyntax(
        Cells.switch,
        guesses="unattended lightsout unmanned mannlos",
        flag=Flag("unattended", "Whether a job needs a shift only to start."),
    ),
    "crews": RuleSyntax(flag=Flag("crews", "Most maintenances at one time.", "N"), is_limit=True),
    "resources": RuleSyntax(
        flag=Flag("resources", "A table with a row for each resource, such as the setters.", "FILE")
    ),
    "needs": RuleSyntax(
        Cells.needs,
        flag=Flag(
            "needs", 'The resources that every machine needs: "setter; 2 operators".', "LIST"
        ),
        is_limit=True,
    ),
    "fixtures": RuleSyntax(
        flag=Flag("fixtures", 'The moulds that each family has: 1, or "1; M-12=2".', "N"),
        is_limit=True,
    ),
    "policy": RuleSyntax(
        flag=Flag("policy", "When maintenance is due.  [default: flexible]", choices=POLICIES)
    ),
    "resumable": RuleSyntax(flag=Flag("resumable", "Whether jobs may be preempted.")),
}
"""The rules of the machines and the shop. A column fills the field of `Machine` with its rule's
name, and a flag the argument of `Instance`. The exceptions are id, status and days, which are
turned into other things."""

RESOURCE_RULES = {
    "name": RuleSyntax(Cells.label, "name resource resources resourcename"),
    "count": RuleSyntax(Cells.count, "count quantity qty capacity"),
    "during": RuleSyntax(Cells.during, "during neededfor"),
    **{rule: SHOP_RULES[rule] for rule in ("shifts", "days", "closed")},
}


class Match(NamedTuple):
    """The rule that a heading stands for. `rank` is 0 for a sure heading, and grows with doubt."""

    rule: str
    rank: int


class RuleHeadings:
    """Finds which of `rules` a heading stands for."""

    def __init__(self, rules: Mapping[str, RuleSyntax]) -> None:
        self._rules = rules
        self._known = {
            key: Match(name, rank)
            for name, rule in rules.items()
            for rank, keys in enumerate([rule.headings, *rule.guesses.split()])
            for key in keys.split()
        }

    def __getitem__(self, field: str) -> RuleSyntax:
        """Return the syntax of a field's rule. A field such as needs.setter has that of needs."""
        return self._rules[field.partition(".")[0]]

    def matches(self, cells: Sequence[str]) -> dict[int, Match]:
        """Map each column of a header whose heading stands for a rule to that rule."""
        matches = (self.match(Heading.of(cell)) for cell in cells[:WIDEST])
        return {column: match for column, match in enumerate(matches) if match}

    def match(self, heading: Heading) -> Match | None:
        """Return the heading's rule, if it has one. "Weight (kg)" is a mass, and has none."""
        if heading.stem == "weight" and _MASS.fullmatch(heading.measure or ""):
            return None
        # In "Working days", the unit says which rule it is.
        keys = f"{heading.key}{heading.unit}", heading.key
        if found := [self._known[key] for key in keys if key in self._known]:
            return Match(found[0].rule, min(match.rank for match in found))
        # Without its last word, as in MaxRunMin, the heading is a guess.
        if (match := self._known.get(heading.stem)) and self._rules[match.rule].is_number:
            return Match(match.rule, match.rank + 1)
        return None

    def rank(self, rule: str, heading: Heading, may_guess: bool = True) -> int | None:
        """Rank a heading for `rule`. Unless it `may_guess`, only a sure heading fits."""
        match = self.match(heading)
        return (
            match.rank if match and match.rule == rule and (may_guess or not match.rank) else None
        )

    def take(self, chooser: Chooser, rules: Iterable[str]) -> None:
        """Give each of `rules` the column with a sure heading, or else the likeliest guess."""
        for rule in rules:
            chooser.choose(rule, partial(self.rank, rule, may_guess=False))
            chooser.guess(rule, partial(self.rank, rule))


JOB_HEADINGS, MACHINE_HEADINGS = RuleHeadings(JOB_RULES), RuleHeadings(SHOP_RULES)
RESOURCE_HEADINGS = RuleHeadings(RESOURCE_RULES)
