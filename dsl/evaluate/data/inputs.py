"""A model's text with the data that it is given from outside."""

from __future__ import annotations

import datetime
import math
import numbers
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress
from pathlib import Path

import numpy as np

from nrl.dsl.dates.from_python import date_labels
from nrl.dsl.evaluate.data.label_codes import label_codes
from nrl.dsl.evaluate.data.variant import Variant
from nrl.dsl.evaluate.data.where import Where
from nrl.dsl.evaluate.expressions.evaluator import Evaluator
from nrl.dsl.evaluate.frames.relations import Relation
from nrl.dsl.evaluate.frames.row_values import Coded
from nrl.dsl.evaluate.sets.label_order import time_order
from nrl.dsl.evaluate.state.environment import Constants, Entity, PriceList
from nrl.dsl.syntax import ast
from nrl.dsl.syntax.includes import named_path
from nrl.dsl.tables.parts import listing
from nrl.dsl.tables.patterns import Match
from nrl.dsl.tables.reader import load_file, read_table
from nrl.dsl.tables.request import (
    ColumnRequest,
    FileSet,
    InlineTable,
    LabelColumn,
    TableFile,
    TableRequest,
)
from nrl.dsl.tables.sources.python_data import as_rows
from nrl.models.arrays import Floats, Ints
from nrl.models.errors import Diagnostic, NrlError, Source, did_you_mean
from nrl.models.labels import Labels
from nrl.models.limits import Limits


@dataclass(frozen=True)
class Inputs:
    """All that compiling needs. It can be pickled, and once compiled it needs no disk."""

    source: Source
    data: Mapping[str, object] = field(default_factory=dict)
    limits: Limits = field(default_factory=Limits)
    files: dict[tuple[Path, str | None], TableFile] = field(default_factory=dict)  # read so far
    includes: dict[Path, Source] = field(default_factory=dict)  # read so far
    appended: tuple[Path, ...] = ()  # files whose statements follow the model's own
    variant: Variant = field(default_factory=Variant)  # whose data has gone into `data`
    listings: dict[Path, list[Match]] = field(default_factory=dict)  # of the paths named so far

    def varied(self, variant: Variant) -> Inputs:
        """With these changes after its own. What has been read is not read again."""
        data, changes = {**self.data, **variant.data}, self.variant.then(replace(variant, data={}))
        files, listings = dict(self.files), dict(self.listings)
        return replace(self, data=data, variant=changes, files=files, listings=listings)

    def refuse_unknown_data(self, statements: Sequence[ast.Statement]) -> None:
        declared = {name: statement for statement in statements for name in statement.declared}
        kinds = ast.Table | ast.Param | ast.SetDeclaration
        settable = [statement.name.name for statement in statements if isinstance(statement, kinds)]
        for name in self.data:
            if name not in settable:
                listed = f"it has: {', '.join(settable) or 'none'}"
                fault = f"the model has no `param`, `set` or table named `{name}`"
                span = declared[name].span if name in declared else None
                hint = did_you_mean(str(name), settable) or listed
                if isinstance(table := declared.get(name), ast.Table):
                    hint = f"it is a column; give the data for its table, `{table.name.name}`"
                raise NrlError(fault, span, hint)

    def scalar(self, node: ast.Param, labels: Labels) -> Floats | Coded:
        """The value given for a scalar parameter."""
        given = self.data[node.name.name]
        if isinstance(given, datetime.date | datetime.time):
            given = date_labels(given)[0]
        if isinstance(given, str):
            return Coded((labels.encode([given]),))
        if isinstance(given, numbers.Number | np.bool_) and not isinstance(given, complex):
            try:
                if not math.isnan(number := float(given)):  # type: ignore[arg-type]
                    return np.array([number])
            except OverflowError:
                given = math.inf
        if isinstance(given, os.PathLike):
            hint = f"give its value with `--set {node.name.name}=VALUE`"
            raise NrlError(f"`{node.name.name}` is a scalar, not a table", node.name.span, hint)
        fault = f"`{node.name.name}` is a scalar, and cannot be {repr(given)[:60]}"
        raise NrlError(fault, node.name.span, "give a number or a string")

    def table(self, node: ast.Table, evaluator: Evaluator) -> dict[str, Entity]:
        """The table's set of keys, and a parameter for each column."""
        environment, places = evaluator.environment, tuple(key.name.name for key in node.keys)
        request = _with_default_values(table_request(node), node, evaluator)
        where = Where(node, node.where, evaluator) if node.where else None
        table = read_table(*as_rows(request, self._source_of(node, request)), self.limits, where)
        for warning in table.warnings:  # of many files with the same flaw, the first is enough
            environment.warnings.setdefault((node.span, warning.hint), warning)
        if node.where and not table.size:
            fault, hint = f"no row of `{request.name}` meets this", "check it against the data"
            environment.warnings[node.span] = Diagnostic(fault, node.where.span, hint, "warning")
        keys = [
            label_codes(request, wanted, key, environment)[key.positions]
            for wanted, key in zip(request.own_keys, table.keys, strict=True)
        ]
        is_date = np.array([key.mark == "date" for key in node.keys])
        dates, others = list(compress(table.keys, is_date)), list(compress(keys, ~is_date))
        rows = time_order(dates, others) if dates else slice(None)
        members = Relation([codes[rows] for codes in keys], len(keys[0]))
        if dates:
            environment.order_checked.add(members)
        environment.price_lists[members] = tuple(
            PriceList(node.name.name, members, place, key.bands.take(rows))
            for place, key in enumerate(table.keys)
            if key.bands
        )
        found: dict[str, Entity] = {node.name.name: members}
        for column, wanted, cells in zip(node.columns, request.columns, table.columns, strict=True):
            values: Floats | Coded
            if isinstance(cells, LabelColumn):
                codes = label_codes(request, wanted, cells, environment)
                values = _label_values(codes, cells.positions[rows], column.default, evaluator)
            else:
                values = _number_values(cells[rows], column.default, evaluator)
            found[column.name.name] = Constants(
                members, column.span, places, values, bool(column.default), is_column=True
            )
        environment.similar_labels.meet(node.name.span)
        return found

    def _source_of(self, node: ast.Table, request: TableRequest) -> object:
        """The source of the cells: the given data, else the file, else the inline text."""
        name, sheet = node.name.name, node.sheet.value if node.sheet else None
        if name in self.data:
            given = self.data[name]
            if not isinstance(given, str | os.PathLike):
                return given
            path, span = Path(given), node.name.span
        elif node.file:
            path, span = named_path(node.file), node.file.span
        elif node.inline:
            return InlineTable(node.inline)
        else:
            hint = f'pass `--data {name}=FILE.csv`, or add `from "FILE.csv"` to the statement'
            raise NrlError(f"the table `{name}` has no data", node.name.span, hint)
        if path not in self.listings:
            self.listings[path] = listing(request, path, span, self.limits)
        matches = self.listings[path]
        for each, _ in matches:
            if (each, sheet) not in self.files:
                self.files[each, sheet] = load_file(each, sheet, span, self.limits)
        return FileSet([(self.files[each, sheet], texts) for each, texts in matches])


def table_request(node: ast.Table) -> TableRequest:
    """What a statement asks of its data."""
    clauses = {"from": node.file, "sheet": node.sheet, "where": not node.inline and node.where}
    return TableRequest(
        node.name.name,
        tuple(column for key in node.keys for column in _key_requests(key)),
        tuple(map(_column_request, node.columns)),
        node.is_grid,
        node.name.span,
        blanks=tuple(blank.value for blank in node.blanks),
        origin=" ".join(f"{word} {text.span.text}" for word, text in clauses.items() if text),
        decimal=node.decimal.value if node.decimal else "",
    )


def _key_requests(key: ast.Key) -> Iterator[ColumnRequest]:
    yield replace(_column_request(key), gives_ends=key.gives_ends)
    if key.end_header:
        yield ColumnRequest(f"{key.name.name} end", given_header=key.end_header.value, mark="to")


def _column_request(node: ast.Key | ast.Column) -> ColumnRequest:
    default, column = node.default, node if isinstance(node, ast.Column) else None
    return ColumnRequest(
        node.name.name,
        is_label=isinstance(node, ast.Column) and (node.is_label or node.mark == "date"),
        default=" ".join(default.span.text.split("\n")) if default else "",
        given_header=node.header.value if node.header else None,
        mark=node.mark or "",
        date_format=node.date_format.value if node.date_format else "",
        unit=column.unit.value if column and column.unit else "",
        merge=column.merge or "" if column else "",
    )


def _with_default_values(
    request: TableRequest, node: ast.Table, evaluator: Evaluator
) -> TableRequest:
    """The request with those defaults worked out that the reader has to know."""
    fields = node.fields if node.where or request.merges_rows else node.keys
    root, labels = evaluator.environment.root, evaluator.environment.labels
    for field_, wanted in zip(fields, request.fields, strict=False):
        if field_.default and (wanted.is_label or isinstance(field_, ast.Key)):
            label = labels.label(evaluator.codes([field_.default], root)[0][0])
            request = request.amended(wanted, default_value=label)
        elif field_.default:
            number = float(evaluator.number(field_.default, root)[0])
            request = request.amended(wanted, default_value=number)
    return request


def _label_values(
    codes: Ints, positions: Ints, default: ast.Expression | None, evaluator: Evaluator
) -> Coded:
    """A column's labels, with any default in the blank cells and once more at the end."""
    fallback = evaluator.codes([default], evaluator.environment.root) if default else ()
    return Coded((np.concatenate([np.concatenate([codes, *fallback])[positions], *fallback]),))


def _number_values(cells: Floats, default: ast.Expression | None, evaluator: Evaluator) -> Floats:
    """A column's numbers, with any default in the blank cells and once more at the end."""
    if default is None:
        return cells
    number = evaluator.number(default, evaluator.environment.root)
    return np.append(np.where(np.isnan(cells), number, cells), number)
