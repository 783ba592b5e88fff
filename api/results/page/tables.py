"""Tables of the page, each cut to a length that can be read."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from nrl.dsl.evaluate.compiler import Column
from nrl.dsl.evaluate.statements.report_columns import ReportColumn
from nrl.models.arrays import Floats, Ints
from nrl.models.errors import counted
from nrl.models.labels import Label
from nrl.plots.style import BLUE, ORANGE
from nrl.results.axes import Axes, Axis, period_place
from nrl.results.cross_table import CrossTable, cross_table, keys_at
from nrl.results.page.figures import label, quantities
from nrl.results.page.markup import each, text
from nrl.results.page.stylesheet import MOST_TEXT_COLUMNS
from nrl.results.table_text import shown_rows, text_places

HAS_THEM_ALL = "The plan as a workbook (.xlsx) has them all."
MOST_ROWS = 300
_MOST_REPORT_ROWS, _MOST_REPORT_CELLS = 1_000, 8_000
_MOST_COLUMNS = 13  # a year of months and its opening, or a quarter of weeks
_SHORT = 24  # rows: a longer table leaves out its zeros, and scrolls
_NARROW = 6  # columns: a table with more has the page's whole width


def table(
    headers: Sequence[str], rows: Sequence[Sequence[str]], left: int, classes: str = ""
) -> str:
    """Cells are text. The first `left` columns are set to the left, and the others hold numbers."""
    body = "\n".join(f"<tr>{''.join(map(_cell, row))}</tr>" for row in rows)
    opening = f'<table class="left-{min(left, MOST_TEXT_COLUMNS)} {classes}">'
    head = f"<thead><tr>{each('th', headers)}</tr></thead>"
    box = "scroll long" if len(rows) > _SHORT else "scroll"  # in print, a table is whole
    return f'<div class="{box}">{opening}{head}<tbody>{body}</tbody></table></div>'


def bar_table(rows: Sequence[Sequence[str]], values: Sequence[float], foot: str = "") -> str:
    """Cells are markup. Each row's bar follows its first, and runs leftward if it is negative."""
    low, high = min(0, *values), max(0, *values)
    width, body = (high - low) or 1, ""
    for (name, *rest), value in zip(rows, values, strict=True):
        place = f"margin-left:{(min(value, 0) - low) / width:.1%};width:{abs(value) / width:.1%}"
        bar = f'<div style="{place};background:{ORANGE if value < 0 else BLUE}"></div>'
        body += f"<tr>{''.join(f'<td>{cell}</td>' for cell in (name, bar, *rest))}</tr>"
    return f'<table class="bars"><tbody>{body}</tbody>{foot}</table>'


def _cell(words: str) -> str:
    return '<td class="zero">0</td>' if words == "0" else f"<td>{text(words)}</td>"


def card(title: str, content: str, remark: str = "", is_wide: bool = False) -> str:
    """A titled part of a grid. `content` is markup."""
    after = f'<p class="remark">{text(remark)}</p>' if remark else ""
    kind = "card wide" if is_wide else "card"
    return f'<div class="{kind}">{each("h3", filter(None, [title]))}{content}{after}</div>'


def largest(sizes: Floats, most: int) -> Ints:
    """The positions, ascending, of the `most` that are largest in absolute value."""
    return np.sort(np.argsort(-np.abs(sizes), kind="stable")[:most])


def values_cards(named: Mapping[str, Column], axes: Axes) -> Iterator[str]:
    """One table for all the scalars, and then one for each other name."""
    scalars = [(name, each) for name, (keys, each) in named.items() if not keys.columns and keys]
    if scalars:
        rows = [(label(name), _shown(values)[0]) for name, values in scalars[:MOST_ROWS]]
        rest = len(scalars) - len(rows)
        remark = f"Left out: {counted(rest, 'other')}." if rest else ""
        yield card("Single figures", table(["name", "value"], rows, 1), remark)
    for name, (keys, values) in named.items():
        if keys.columns and keys:
            yield _values_card(label(name), axes.of(keys, name), values)


def report_card(columns: Sequence[ReportColumn]) -> str:
    """A report with columns, in its own order, over its totals."""
    if not (count := len(columns[0].cells)):
        return card("", "", "It has no rows.")
    most = max(min(_MOST_REPORT_ROWS, _MOST_REPORT_CELLS // len(columns)), 1)
    (rows, totals), left = shown_rows(columns, most), text_places(columns)

    def lines(rows: Sequence[Sequence[str]], tag: str) -> str:
        starts = [
            f'<{tag} class="text">' if at in left else f"<{tag}>" for at in range(len(columns))
        ]
        cells = (zip(starts, row, strict=True) for row in rows)
        found = ("".join(f"{start}{text(label(cell))}</{tag}>" for start, cell in c) for c in cells)
        return "".join(f"<tr>{line}</tr>\n" for line in found)

    head = f"<thead>{lines([[each.heading for each in columns]], 'th')}</thead>"
    body = f"<tbody>{lines(rows, 'td')}</tbody><tfoot>{lines(totals, 'th')}</tfoot>"
    box, remark = "scroll long" if count > _SHORT else "scroll", ""
    if count > most:
        remark = f"These are the first {most:,} of {count:,} rows. {HAS_THEM_ALL}"
        remark += " The totals count them all." * bool(totals)
    content = f'<div class="{box}"><table class="report">{head}{body}</table></div>'
    return card("", content, remark, is_wide=len(columns) > _NARROW // 2)


def _shown(values: Floats | list[Label]) -> list[str]:
    return list(map(label, values)) if isinstance(values, list) else quantities(values)


def _values_card(name: str, axes: list[Axis], values: Floats | list[Label]) -> str:
    if isinstance(values, list):
        kept = np.arange(min(len(values), MOST_ROWS))
        remark = _left_out(len(values), len(kept), 0, "first")
        return _list_card(name, axes, kept, _shown(values[:MOST_ROWS]), remark)
    nonzero = int(np.count_nonzero(values))
    if not nonzero and len(values) > 1:
        return card(name, "", f"All {len(values):,} values are 0.")
    if crossed := _best_cross_table(axes, values):
        return _cross_card(name, crossed, len(values), nonzero)
    kept = np.flatnonzero(values) if len(values) > _SHORT else np.arange(len(values))
    zeros, is_in_time = len(values) - len(kept), period_place(axes) is not None and not axes[1:]
    kept = kept[:MOST_ROWS] if is_in_time else kept[largest(values[kept], MOST_ROWS)]
    remark = _left_out(len(values), len(kept), zeros, "first" if is_in_time else "largest")
    return _list_card(name, axes, kept, quantities(values[kept]), remark)


def _list_card(name: str, axes: list[Axis], kept: Ints, cells: list[str], remark: str) -> str:
    rows = [(*map(label, key), cell) for key, cell in zip(keys_at(axes, kept), cells, strict=True)]
    headers = [*(label(axis.heading) for axis in axes), "value"]
    return card(name, table(headers, rows, len(axes)), remark)


def _best_cross_table(axes: list[Axis], values: Floats) -> CrossTable | None:
    """Periods run across if they fit, or else the last place that does."""
    if len(axes) < 2:
        return None
    period = period_place(axes)
    for across in sorted(range(len(axes)), key=lambda place: (place != period, -place)):
        if len(axes[across].labels) > 1 and (crossed := cross_table(axes, values, across)):
            is_long, is_wide = len(crossed.rows) > _SHORT, len(crossed.columns) > _MOST_COLUMNS
            crossed = crossed.without_zeros(rows=is_long, columns=is_wide)
            if len(crossed.columns) <= _MOST_COLUMNS:
                return crossed
    return None


def _cross_card(name: str, crossed: CrossTable, count: int, nonzero: int) -> str:
    everything = np.ones(len(crossed.columns), dtype=bool)
    crossed = crossed.select(np.arange(len(crossed.rows)) < MOST_ROWS, everything)
    zeros = count - nonzero - int((crossed.cells == 0).sum())
    cells = np.reshape(quantities(crossed.cells.ravel()), crossed.cells.shape).tolist()
    rows = [(*map(label, key), *row) for key, row in zip(crossed.rows, cells, strict=True)]
    headers = [*map(label, crossed.row_headings), *map(label, crossed.columns)]
    title = f"{name}, by {label(crossed.column_heading)}" if crossed.column_heading else name
    content = table(headers, rows, len(crossed.row_headings))
    is_wide = len(headers) > _NARROW or sum(map(len, headers)) > 10 * _NARROW
    return card(title, content, _left_out(count, crossed.size, zeros, "first"), is_wide)


def _left_out(count: int, shown: int, zeros: int, which: str) -> str:
    """`zeros` of the values that are not shown are 0."""
    if shown + zeros < count:
        known = f" Of the others, {zeros:,} are 0." if zeros else ""
        return f"These are the {which} {shown:,} of {count:,} values.{known} {HAS_THEM_ALL}"
    return f"Left out: {counted(zeros, 'value')} of 0." if zeros else ""
