"""Reads a column's heading: its words, its unit, and whether it heads names or durations."""

from __future__ import annotations

import re
import unicodedata
from typing import NamedTuple

from cpsched.base.clock import unit_named
from cpsched.base.numbers import quoted
from cpsched.errors import InputError


def _ranked(*groups: str) -> dict[str, int]:
    """Map each word of the comma-separated `groups` to the position of its group."""
    words = ((word, rank) for rank, group in enumerate(groups) for word in group.split(","))
    return {word.strip().casefold(): rank for word, rank in words}


# Where several columns fit, the one from the earliest group is taken. Spaces are left out.
NAMES = _ranked(
    "name, names, jobname, taskname, partname, itemname, productname, bezeichnung, nom, nombre,"
    "名称, 工件名称, 工件名, 任务名称, 作业名称, 零件名称, 产品名称",
    "job, jobs, task, tasks, auftrag, aufgabe, tâche, tarea, 工件, 任务, 作业",
    "part, item, product, operation, activity, teil, artikel, pièce, 零件, 产品, 工序",
    "id, jobid, taskid, jobno, jobnumber, order, orderid, orderno, ordernumber, workorder, partno,"
    "partnumber, 编号, 工件编号, 工件号, 订单, 订单号, 工单号",
    "no, nr, number, #, 序号",
)
# These may also be a category, so they name the jobs only where they tell the rows apart.
LIKELY_NAMES = _ranked(
    "jobcode, taskcode, partcode, itemcode, productcode, ordercode, code, jobref, reference, ref,"
    "sku, partid, itemid, productid, itemno, itemnumber, taskno, tasknumber, job#, order#, part#,"
    "wo, wo#, workorderno, workordernumber, auftragsnummer, auftragsnr, artikelnummer, artikelnr,"
    "teilenummer, 代号, 图号, 物料编码",
    "description, jobdescription, taskdescription, partdescription, title, jobtitle, label",
    "trip, tripid, tripname",
)
DURATIONS = _ranked(
    "duration, durations, processingtime, processingtimes, processtime, proctime, p, pj, time,"
    "runtime, machiningtime, hours, hrs, minutes, mins, seconds, dauer, bearbeitungszeit, zeit,"
    "durée, duree, duración, duracion, 加工时间, 加工时长, 工时, 时长, 时间, 耗时, 用时, 加工時間",
    "days",
)
QUANTITIES = _ranked("quantity, qty, count, pcs, pieces, menge, anzahl, quantité, 数量, 件数")
ORDERS = _ranked(
    "workorder, workorderno, workordernumber, workorderid, wo, wo#, productionorder, mo, 工单号",
    "order, orderno, ordernumber, orderid, order#, auftrag, 订单, 订单号",
    "job, jobno, jobnumber, jobid, job#, 工件",
)
OPERATIONS = _ranked(
    "opseq, operationsequence, opno, op#, opnumber, operationno, operationnumber, vorgang, 工序号",
    "sequence, seq, seqno, step",
    "op, operation, opid, operationid, 工序",
)
OUTSIDE = _ranked("outside, outsourced, external, subcontract, subcontracted, 外协")
# These only get a hint, and are never read unasked: a batch of 20 may as well be one job.
COPIES = _ranked(
    "batchsize, batch, lotsize, lot, units, demand, copies, amount, volume, repeats, repetitions,"
    "ordersize, numberofunits, noofunits, numberofparts, parts, stück, stückzahl, losgröße, 批量"
)
CHINESE_HEADINGS = [word for word in (*NAMES, *DURATIONS, *QUANTITIES) if word >= "一"]
TOTAL_ROW = re.compile(
    r"(?:grand |sub[ -]?)?(?:totals?|totale|sum|summe|gesamt|gesamtsumme|somme|[合总小共] *计|总和)"
    r"(?: *[:：]|( .*|[(（].*))?",
    re.IGNORECASE,
)
"""Matches the label of a row of totals. With the further words in its group, it may be a name."""

_LOOSE_RANK, _QUALIFIED_RANK = 9, 10  # a pattern ranks below every heading that is listed
# These make a duration of "Cycle time" and "Est. hours", but not of "Setup time" or "Start time".
_QUALIFIER = (
    "(?:est|estimated|planned|std|standard|avg|average|expected|required|unit|piece|job|task|cycle"
    "|run|running|machine|machining|operation|op|work|working|production|proc|process|processing"
    "|execution|print|printing|cut|cutting|build)+"
)
_QUALIFIED_TIME = re.compile(
    rf"{_QUALIFIER}time|(?:{_QUALIFIER})?time(?:required|needed|(?:per|/)(?:unit|piece|pc|part|job))"
    "|(?:takt|zyklus|lauf|stück|maschinen|fertigungs)zeit|temps|tempsdecycle|tiempo|tempo"
    "|节拍|周期时间|作业时间|生产时间|作業時間|所要時間"
)
_MINUTES_FIRST = re.compile(
    r"(?: in)?[ _]*[(\[]?(?<![a-z:])(?:mm?|min|分) ?: ?(?:ss?|sec|秒)\b(?:\.\w+)?[)\]]?"
)
OTHER_UNIT = re.compile(
    "%|pct|percent|ms|msecs?|millis(?:econds)?|w(?:ee)?ks?|months?|years?|shifts|cycles|shots|[km]?wh"
    "|kgs?|km|rpm"
)
"""Units that we do not convert, for the places where no brackets mark a word as a unit."""
_PIECES = re.compile(
    "(?:unit|piece|pc|part|item|job|task|order|lot|run|cycle|shot|change|changeover|setup)s?"
    "|batch(?:es)?|ea|each|count|stk|stück|[件个]"
)
# What brackets may hold without being a unit: these words, and symbols such as p_j.
_REMARK = re.compile(
    "est|estimated?|approx|plan(?:ned)?|standard|avg|average|expected|actual|required|optional"
    "|total|net|gross|decimal|in|each|relative|factor|multiplier|x|rows?|col(?:umn)?s?"
    "|[prw]|[dprsw]_?[ij]|hh?:(?:mm|min)(?::ss)?"
)
_LAST_MEASURE = re.compile(
    rf"(.+?)(?:[-_ ]+(?:in[-_ ])?|(?=%))({OTHER_UNIT.pattern}|per[-_ ]\d.*"
    r"|(?:pcs|pieces|parts|units|kg)(?:/|[-_ ]per[-_ ])\w+)"
)
_LOOSE_DURATION = re.compile("^(?!.*(?:total|总)).*(?:duration|processingtime|加工时间|工时)")
_LOOSE_QUANTITY = re.compile("quantity|qty|数量")
_BRACKETS = re.compile(r"[(\[【]([^()\[\]【】]*)[)\]】]")
_CHANGE_OF_CASE = re.compile(r"(?<=[a-zß-ÿ])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_MIXED_CASE_UNIT = re.compile(r"(?:[kKM]Wh|mAh|kJ)\b")
_LAST_WORD = re.compile(r"(.+?)(?:[-_ ]in)?[-_ /,.]+([^\W_]+)\.?")
_LAST_WORD_APART = re.compile(r"(?:.*[ /,]|[^_ /,]*_)_*[^\W_]+\.?")
_RATE = re.compile(r"[/%]|\bper[-_ ]")
_LONGEST = 80  # the rest of a longer heading is ignored


class Heading(NamedTuple):
    """A column's heading, taken apart.

    `key` is its words in lower case, run together and without what stands in brackets. `unit` is
    the unit of time that its brackets or its last word name. `stem` is the key without such a last
    word, which `key` keeps where it may as well be part of a name, as in WorkDays.

    The methods named `..._rank` say how well the heading fits a role: 0 is best, and None is no
    fit.
    """

    key: str = ""
    stem: str = ""
    unit: str | None = None
    minutes_first: bool = False
    """Whether the heading says that a time such as 3:30 is minutes and seconds."""
    measure: str | None = None
    """What the heading gives in place of a unit of time, such as "%", "pcs/h" or "cycles"."""
    words: tuple[str, ...] = ()
    """All its words in lower case, without those in brackets."""

    @staticmethod
    def of(cell: str) -> Heading:
        """Take a cell's text apart. Spaces, `_`, `-` and changes of case part its words.

        >>> Heading.of(" Processing_Time (Min) ")[:3], Heading.of("procTimeHrs")[:3]
        (('processingtime', 'processingtime', 'minutes'), ('proctimehrs', 'proctime', 'hours'))
        """
        text = unicodedata.normalize("NFKC", cell[:_LONGEST])
        text = _CHANGE_OF_CASE.sub("-", _MIXED_CASE_UNIT.sub(lambda m: f" {m[0].lower()}", text))
        text, clocks = _MINUTES_FIRST.subn(" (min)", " ".join(text.casefold().split()))
        stated = [_unit_or_measure(inside) for inside in _BRACKETS.findall(text)]
        units = [unit for unit, _ in stated]
        measures = [measure for _, measure in stated if measure]
        key = stem = _BRACKETS.sub("", text).strip(" :*")
        words = tuple(re.findall(r"[^\W_]+|#", key))
        if match := _LAST_MEASURE.fullmatch(stem):
            stem, measures = match[1], [match[2], *measures]
        elif (match := _LAST_WORD.fullmatch(stem)) and unit_named(match[2]):
            stem, units = match[1], [unit_named(match[2])]
            key = stem if _LAST_WORD_APART.fullmatch(key) else key
        key, stem = (re.sub(r"[ _.\-]", "", form) for form in (key, stem))
        unit = next(filter(None, [*units, unit_named(key)]), None)
        # Beside a unit of time, as in "Time (Mill) (h)", only a rate is more than a remark.
        measure = next(filter(_RATE.search if unit else None, measures), None)
        measure = "%" if measure in ("pct", "percent") else measure
        return Heading(key, stem, None if measure else unit, bool(clocks), measure, words)

    @property
    def is_rate(self) -> bool:
        """Whether the measure is a share or a rate, which no length of time can be in."""
        return bool(_RATE.search(self.measure or ""))

    @property
    def unit_unfit_for_count(self) -> str | None:
        """The unit or measure, unless there is none or it merely counts pieces."""
        return None if _PIECES.fullmatch(self.measure or "") else self.unit or self.measure

    def cell(self, text: str) -> str:
        """Add "min" to a cell such as 3:30 if the heading is like "Time (mm:ss)"."""
        counts_minutes = self.minutes_first and text.count(":") == 1 and text[-1].isdigit()
        return f"{text} min" if counts_minutes else text

    @property
    def is_plainly_duration(self) -> bool:
        """Whether this is one of the usual headings of durations, such as "Time"."""
        return DURATIONS.get(self.stem) == 0

    @property
    def may_be_name(self) -> bool:
        return self.key in NAMES or self.key in LIKELY_NAMES

    def duration_rank(self) -> int | None:
        """Rank the heading for durations. One whose unit is in doubt (RunTimeMin) ranks lower."""
        stems = [self.stem, f"{self.stem}time"] if self.unit else [self.stem]
        if self.stem in DURATIONS or _LOOSE_DURATION.search(self.stem):
            rank = DURATIONS.get(self.stem, _LOOSE_RANK)
        elif any(map(_QUALIFIED_TIME.fullmatch, stems)):
            rank = _QUALIFIED_RANK
        else:
            return None
        return 2 * rank + (self.key != self.stem)

    def quantity_rank(self) -> int | None:
        return QUANTITIES.get(self.key, _LOOSE_RANK if _LOOSE_QUANTITY.search(self.key) else None)


NO_HEADING = Heading()


def not_a_time(heading: Heading) -> InputError:
    """The error for plain numbers that should be times, under a heading with another measure."""
    return InputError(
        f"the heading says {quoted(heading.measure)}, which cannot be converted to a time; give "
        "the column in seconds, minutes, hours or days, or correct the heading if that is no unit"
    )


def _unit_or_measure(text: str) -> tuple[str | None, str | None]:
    """Read the text in a heading's brackets as a unit of time, or else as another measure.

    A mere remark is neither. Whatever we do not know counts as a measure, so that it is not lost.

    >>> [_unit_or_measure(text) for text in ("min per piece", "est.", "pcs/h")]
    [('minutes', None), (None, None), (None, 'pcs/h')]
    """
    amount, _, per = re.sub(r"\b(?:per|pro|je)\b|每", "/", text).partition("/")
    words = [word.strip(".") for word in re.findall(r"[^\s,;]+", amount)]
    words = [word for word in words if not _REMARK.fullmatch(word)]
    if not per or _PIECES.fullmatch(per.strip(" .")):
        units = set(map(unit_named, words)) - {None}
        if not words:
            return None, None
        if units == {unit_named(words[0])} and not re.search(r"\d", amount):
            return units.pop(), None
    return None, text.strip()
