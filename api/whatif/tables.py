"""The findings as tables: rounded for the screen and the page, and whole for a workbook."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

from nrl.backends.names import unused
from nrl.common.json_data import strict
from nrl.common.text_table import Layout
from nrl.models.errors import counted, printable
from nrl.models.labels import Label, show_number
from nrl.results.page.figures import figures, label, quantities
from nrl.results.plain_text import show_entry
from nrl.results.saving import listing
from nrl.results.workbook import Sheet
from nrl.whatif.findings import Finding, Findings, Move, is_proven

_LARGE = 1000
_FEW = 3  # moves of a variant, on the screen and in one cell
_MOST_MISSES = 20  # of a variant, on the screen


def main_table(findings: Findings) -> Layout:
    """A row for each variant. A column of gaps or misses is there if some row needs it."""
    each = findings.each
    columns = [
        ("variant", [one.title for one in each]),
        ("status", [show_status(one) for one in each]),
        (findings.objective_name, _column([one.solution.objective for one in each])),
        ("change", _changes(each)),
    ]
    gaps = [None if is_proven(one.solution) else one.solution.gap for one in each]
    if any(gaps):
        columns.append(("gap", [_gap(gap) for gap in gaps]))
    if any(totals := list(map(_total_miss, each))):
        columns.append(("gives by", _column(totals)))
    for name in findings.report_names:
        columns.append((name, _column([one.reports.get(name) for one in each])))
    headers, cells = zip(*columns, strict=True)
    return Layout(headers, list(zip(*cells, strict=True)), (0, 1))


def _gap(gap: float | None) -> str:
    """One that is not closed never shows as 0."""
    shown = "" if gap is None else f"{gap:.2%}"
    return "<0.01%" if gap and shown == "0.00%" else shown


def show_status(finding: Finding) -> str:
    is_loose = finding.status == "optimal" and not is_proven(finding.solution)
    return "within the gap" if is_loose else finding.status


def _total_miss(finding: Finding) -> float | None:
    is_softened = finding.case.kind == "soften" and finding.solution.objective is not None
    return math.fsum(miss.by for miss in finding.solution.missed) if is_softened else None


def _column(
    values: Sequence[Label | None], show: Callable[[list[float]], list[str]] = figures
) -> list[str]:
    """Numbers with the same decimals, labels as they are, and blanks for what is missing."""
    shown = show([math.nan if v is None or isinstance(v, str) else v for v in values])
    return [label(v) if isinstance(v, str) else s for v, s in zip(values, shown, strict=True)]


def _changes(findings: Sequence[Finding]) -> list[str]:
    spans = [
        (one.change if at else None) or (-math.inf, math.inf) for at, one in enumerate(findings)
    ]
    ends = [end for span in spans for end in span]
    objectives = [one.solution.objective or 0 for one in findings]  # for the same decimals
    texts = figures([*ends, *objectives])
    shown = [f"+{text}" if end > 0 else text for end, text in zip(ends, texts, strict=False)]
    cells = []
    for (least, most), low, high in zip(spans, shown[::2], shown[1::2], strict=True):
        if math.isinf(least):
            cells.append("" if math.isinf(most) else f"at most {high}")
        elif math.isinf(most):
            cells.append(f"at least {low}")
        else:
            cells.append(low if low == high else f"{low} to {high}")
    return cells


def moves_table(finding: Finding, most: int) -> Layout:
    moves = finding.moves[:most]
    shown = _column([value for move in moves for value in (move.before, move.after)], quantities)
    names = [label(show_entry(move.name, move.key)) for move in moves]
    return Layout(
        ("decision", "from", "to"), list(zip(names, shown[::2], shown[1::2], strict=True))
    )


def misses_table(finding: Finding, most: int) -> Layout:
    misses = sorted(finding.solution.missed, key=lambda miss: -miss.by)[:most]
    names = [label(show_entry(miss.name, miss.key)) for miss in misses]
    amounts = quantities([miss.by for miss in misses])
    return Layout(("constraint", "gives by"), list(zip(names, amounts, strict=True)))


def text_tables(findings: Findings) -> str:
    """The main table, then where each softened constraint gives, and what moved most."""
    parts = [main_table(findings)]
    for own in (
        [(one, misses_table(one, _MOST_MISSES), one.solution.missed) for one in findings.each],
        [(one, moves_table(one, _FEW), one.moves) for one in findings.each],
    ):
        rows: list[Sequence[str]] = []
        for one, table, everything in own:
            rows += [("" if at else one.title, *row) for at, row in enumerate(table.rows)]
            if rest := len(everything) - len(table.rows):
                rows.append(("", f"and {counted(rest, 'other')}", *[""] * len(table.headers[1:])))
        if rows:
            parts.append(Layout(("variant", *own[0][1].headers), rows, (0, 1)))
    return "\n\n".join(map(str, parts))


def sheets(findings: Findings) -> list[Sheet]:
    """A row for each variant, and then every move and every miss."""
    each, names = findings.each, findings.report_names
    first = ["name", "kind", "status", "objective", "bound", "gap", "least_change", "most_change"]
    taken = {*first, "gives_by", "moved_most"}
    headers = [*first, "gives_by", *(unused(name, taken) for name in names), "moved_most"]

    def row(one: Finding) -> list[Any]:
        own = one.solution
        cells = [one.case.name, one.case.kind, one.status, own.objective, own.bound, own.gap]
        cells += [*(one.change or (None, None)), _total_miss(one), *map(one.reports.get, names)]
        return [*strict(cells), "; ".join(map(_show_move, one.moves[:_FEW]))]

    moved = [(one.title, m.name, m.key, (m.before, m.after)) for one in each for m in one.moves]
    missed = [(one.title, m.name, m.key, (m.by,)) for one in each for m in one.solution.missed]
    more = [_by_variant("moved", moved, ["from", "to"]), _by_variant("missed", missed, ["by"])]
    more.append(Sheet("notes", ["note"], [[note] for note in findings.notes()]))
    rows = list(map(row, each))
    formats = [_format(header, [row[at] for row in rows]) for at, header in enumerate(headers)]
    return [Sheet("variants", headers, rows, formats=formats), *(s for s in more if s.rows)]


def _format(header: str, cells: Sequence[Any]) -> str | None:
    """Excel's, for a column: large numbers as money is written."""
    if header == "gap":
        return "0.00%"
    return "#,##0.00" if any(isinstance(c, float) and abs(c) >= _LARGE for c in cells) else None


def _by_variant(title: str, entries: Sequence[Any], headers: list[str]) -> Sheet:
    sheet = listing(title, [entry[1:] for entry in entries], headers)
    rows = [(entry[0], *row) for entry, row in zip(entries, sheet.rows, strict=True)]
    return Sheet(title, ["variant", *sheet.headers], rows)


def _show_move(move: Move) -> str:
    before, after = (show_number(value or 0) for value in (move.before, move.after))
    return printable(f"{show_entry(move.name, move.key)} from {before} to {after}")
