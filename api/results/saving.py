"""An answer as a file: JSON, one tidy CSV table, a workbook with a sheet per name, or a page."""

from __future__ import annotations

import csv
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from nrl.common.files import replacing, require_writable
from nrl.dsl.evaluate.statements.report_columns import ReportColumn
from nrl.models.labels import Key
from nrl.results.answer import Answer
from nrl.results.page.markup import PAGE_ENDINGS
from nrl.results.plain_text import show_labels
from nrl.results.table_text import decimals, total_rows
from nrl.results.values import Values
from nrl.results.workbook import Sheet, write_workbook

_FORMULA_STARTS = tuple("=+-@＝＋－＠")


def write_answer(answer: Answer, path: Path) -> None:
    write = WRITERS[require_writable(path, WRITERS, answer.compiled.own_files)]
    with replacing(path) as temporary:
        write(answer, temporary)


def _write_json(answer: Answer, path: Path) -> None:
    path.write_text(json.dumps(answer.to_dict(), allow_nan=False) + "\n", encoding="utf-8")


def _write_html(answer: Answer, path: Path) -> None:
    from nrl.results.page.plan import plan_page

    path.write_text(plan_page(answer), encoding="utf-8")


def _write_csv(answer: Answer, path: Path) -> None:
    """Numbers and text have a column each, so that `value` reads as numbers throughout."""
    named = [*answer.values.values(), *answer.duals.values()]
    keys = [cost.key for cost in answer.costs] + [each.key for each in answer.explanation]
    widths = [len(each.keys.columns) for each in answer.report_rows.values()]
    width = max([0, *widths, *(len(values.columns) - 1 for values in named), *map(len, keys)])
    # Excel needs a byte-order mark to read more than ASCII, and other programs are better without.
    texts = [*answer.compiled.labels.strings(), *answer.names()]
    texts += [heading for each in answer.tables.values() for heading in each.columns]
    encoding = "utf-8" if all(map(str.isascii, texts)) else "utf-8-sig"
    with path.open("w", newline="", encoding=encoding, errors="backslashreplace") as file:
        writer = csv.writer(file)
        headers, periods = _periods(answer)
        writer.writerow(["kind", "name", *_key_headers(width), "value", "text", *headers])

        def write(kind: str, name: str, key: Key, value: Any, period: Key = ()) -> None:
            cells = (None, value) if isinstance(value, str) else (value, None)
            row = (*_padded(key, width), *cells, *_padded(period, len(headers)))
            writer.writerow([kind, name, *map(escape_formula, row)])

        for fact in _facts(answer):
            write(*fact)
        for cost, period in zip(answer.costs, periods, strict=True):
            write("amount", cost.name, cost.key, cost.shown_amount, period)
            write("price", cost.name, cost.key, cost.price, period)
            if what_to_buy := cost.what_to_buy:
                write("buy", cost.name, cost.key, what_to_buy, period)


def _periods(answer: Answer) -> tuple[list[str], list[tuple[Any, ...]]]:
    """A header for each index that some cost has beyond its key, and each applied cost's cells."""
    periods = answer.bill.periods(answer.bill.numbers())
    names = list(dict.fromkeys(name for period in periods for name in period))
    cells = [[period.get(name) for name in names] for period in periods]
    rows = [tuple(show_labels(c) if isinstance(c, tuple) else c for c in row) for row in cells]
    return [f"at_{name}" for name in names], rows


def _facts(answer: Answer) -> Iterator[tuple[str, str, Key, Any]]:
    """The rows of the CSV file but for the costs, as (kind, name, key, value)."""
    for name, value in _summary(answer):
        yield "summary", name, (), value
    for name, (keys, columns) in answer.report_rows.items():
        for column in columns:
            rows = Values(name, keys, column.cells).rows()
            yield from (("table", f"{name}.{column.heading}", row[:-1], row[-1]) for row in rows)
    for element in answer.explanation:
        kind = "conflict" if answer.conflict else "runaway"
        yield kind, element.name, element.key, f"{element.span.show_line()}: {element.text}"
    for kind, named in (
        ("variable", answer.variables),
        ("report", answer.reports),
        ("shadow_price", answer.duals),
        ("reduced_cost", answer.reduced_costs),
    ):
        for name, values in named.items():
            yield from ((kind, name, row[:-1], row[-1]) for row in values.rows())


def escape_formula(cell: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    runs = isinstance(cell, str) and cell.lstrip().startswith(_FORMULA_STARTS)
    return f"'{cell}" if runs else cell


def _write_xlsx(answer: Answer, path: Path) -> None:
    summary = Sheet("summary", ["name", "value"], list(_summary(answer)))
    own = [
        Sheet(name, each.columns, each.rows(), is_users=True)
        for name, each in answer.values.items()
    ]
    headers, periods = _periods(answer)
    costs = [
        (cost.name, cost.key, (cost.shown_amount, cost.price, cost.what_to_buy, *period))
        for cost, period in zip(answer.costs, periods, strict=True)
    ]
    elements = [(e.name, e.key, (e.kind, e.line, e.text, e.file)) for e in answer.explanation]
    reason = "conflict" if answer.conflict else "runaway"
    added = [
        listing("costs", costs, ["amount", "price", "buy", *headers]),
        listing("duals", _entries(answer.duals), ["shadow_price"]),
        listing("reduced_costs", _entries(answer.reduced_costs), ["reduced_cost"]),
        listing(reason, elements, ["kind", "line", "text", "file"]),
    ]
    write_workbook(
        path, [*_report_sheets(answer), summary, *own, *(sheet for sheet in added if sheet.rows)]
    )


def _report_sheets(answer: Answer) -> Iterator[Sheet]:
    """The cells keep all their digits, and are only shown as on the page."""
    for name, table in answer.tables.items():
        columns = answer.table_columns[name]
        formats = [None if isinstance(c.cells, list) else _number_format(c) for c in columns]
        yield Sheet(name, table.columns, table.rows(), True, formats, total_rows(columns))


def _number_format(column: ReportColumn) -> str:
    digits = f"#,##0.{'0' * decimals(column)}".rstrip(".")
    return f"{digits}%" if column.is_percent else digits


def _entries(named: Mapping[str, Values]) -> list[tuple[str, Key, Iterable[Any]]]:
    return [(name, row[:-1], row[-1:]) for name, values in named.items() for row in values.rows()]


def listing(
    title: str, entries: Sequence[tuple[str, Key, Iterable[Any]]], headers: list[str]
) -> Sheet:
    """A sheet for the members of several names, whose keys may differ in length."""
    width = max((len(key) for _, key, _ in entries), default=0)
    rows = [(name, *_padded(key, width), *cells) for name, key, cells in entries]
    return Sheet(title, ["name", *_key_headers(width), *headers], rows)


def _summary(answer: Answer) -> Iterator[tuple[str, Any]]:
    for name in ("status", "objective", "bound", "gap", "formulation"):
        yield name, getattr(answer, name)
    for each in answer.objectives:
        yield f"value of {each.name}", each.value
        yield f"bound of {each.name}", each.bound
    if answer.relaxed:
        yield "note", "this is the linear relaxation"
    if answer.integers_fixed:
        yield "note", "shadow prices and reduced costs are with integers fixed"
    if answer.conflict and not answer.irreducible:
        yield "note", "some members of the conflict may not be needed"
    yield from (("note", note) for note in answer.notes)


def _key_headers(width: int) -> list[str]:
    return [f"key_{place + 1}" for place in range(width)]


def _padded(key: Key, width: int) -> tuple[Any, ...]:
    return key + (None,) * (width - len(key))


WRITERS = {
    ".xlsx": _write_xlsx,
    ".csv": _write_csv,
    ".json": _write_json,
    **dict.fromkeys(PAGE_ENDINGS, _write_html),
}
