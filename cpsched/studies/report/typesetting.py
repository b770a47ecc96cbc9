"""Laying out a table for LaTeX, for the terminal or for a web page."""

from __future__ import annotations

from collections.abc import Iterable
from html import escape
from itertools import chain

from cpsched.base.text import printable
from cpsched.studies.report.tables import NOTHING, RowLink, TextTable

_LATEX = str.maketrans(
    {
        **{character: "\\" + character for character in "&%$#_{}"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "–": "--",
        NOTHING: "---",
    }
)
_LATEX_HEADERS = {"β": r"$\beta$", "guarantee": r"$f_\varepsilon(\beta)$", "n": "$n$"}
_ROWS_ON_A_PAGE = 45
_GAP = "  "


def latex(table: TextTable) -> str:
    """Lay out a table as a booktabs `tabular`, or as a `longtable` if it would not fit a page."""

    def line(cells: Iterable[str]) -> str:
        # Braces keep an opening bracket from being read as the argument of a line break.
        return (" & ".join(cells) + r" \\").replace("[", "{[}")

    long = sum(map(len, table.blocks)) > _ROWS_ON_A_PAGE
    environment = "longtable" if long else "tabular"
    titles, rules, first = [], [], 1
    for name, width in table.groups:
        titles.append(rf"\multicolumn{{{width}}}{{c}}{{{name.translate(_LATEX)}}}")
        if name:
            rules.append(rf"\cmidrule(lr){{{first}-{first + width - 1}}}")
        first += width
    lines = [
        rf"% Needs \usepackage{{booktabs{',longtable' if long else ''}}}",
        rf"\begin{{{environment}}}{{{'r' * len(table.headers)}}}",
        r"\toprule",
        line(titles),
        " ".join(rules),
        line(_LATEX_HEADERS.get(header, header) for header in table.headers),
        r"\midrule" + (r" \endhead" if long else ""),
    ]
    for number, block in enumerate(table.blocks):
        lines += [r"\addlinespace"] if number else []
        lines += [line(cell.translate(_LATEX) for cell in row) for row in block]
    return "\n".join([*lines, r"\bottomrule", rf"\end{{{environment}}}", ""])


def plain_text(table: TextTable) -> str:
    """Lay out a table for the terminal, after an empty line, and never cut a cell.

    Figures stand to the right and words to the left. A group's title spans its columns.
    """
    rows = [table.headers, *(list(map(printable, row)) for row in chain(*table.blocks))]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    titles, first = [], 0
    for name, count in table.groups:
        title = f" {name} " if name else ""
        room = sum(widths[first : first + count]) + len(_GAP) * (count - 1)
        widths[first] += max(len(title) - room, 0)
        titles.append(title.center(room, "-" if name else " "))
        first += count
    pads = [str.ljust if cell[:1].isalpha() else str.rjust for cell in rows[1]]
    lines = [
        [pad(cell, width) for pad, cell, width in zip(pads, row, widths, strict=True)]
        for row in rows
    ]
    return "".join("\n" + _GAP.join(line).rstrip() for line in (titles, *lines) if line)


def html(table: TextTable, links: bool = False) -> str:
    """Lay out a table as HTML. With `links`, a RowLink leads to the report's list of instances."""

    def cell(text: str) -> str:
        shown = escape(printable(text))
        if links and isinstance(text, RowLink):
            shown = f'<a href="#row-{text.row}">{shown}</a>'
        return f"<td>{shown}</td>"

    groups = "".join(
        f'<th colspan="{width}" style="text-align: center"><span>{escape(name)}</span></th>'
        for name, width in table.groups
    )
    headers = "".join(f'<th scope="col">{escape(header)}</th>' for header in table.headers)
    lines = ["<table><thead>", f"<tr>{groups}</tr>" * bool(groups), f"<tr>{headers}</tr></thead>"]
    for block in table.blocks:
        lines += ["<tbody>", *(f"<tr>{''.join(map(cell, row))}</tr>" for row in block), "</tbody>"]
    return "\n".join([*lines, "</table>"])


def summary_text(sentences: Iterable[str], tables: Iterable[TextTable]) -> str:
    """Lay out a summary for the terminal: a line for each sentence, and then the tables."""
    return "\n".join([*map(printable, sentences), *map(plain_text, tables)])


def summary_html(sentences: Iterable[str], tables: Iterable[TextTable]) -> str:
    """Lay out a summary for a notebook. Its classes keep MathJax from taking $ for mathematics."""
    text = "<br>".join(escape(printable(sentence)) for sentence in sentences)
    parts = "".join(map(html, tables))
    return f'<div class="tex2jax_ignore mathjax_ignore"><p>{text}</p>{parts}</div>'
