"""Sets and indexed parameters whose values are given from Python, in place of their expressions.

They go through the table reader, so that a label is the same label as in a frame.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from nrl.dsl.check.statements import check
from nrl.dsl.evaluate.expressions.evaluator import Evaluator
from nrl.dsl.evaluate.frames.domain_rows import Expansion
from nrl.dsl.evaluate.frames.relations import Columns, Relation
from nrl.dsl.evaluate.frames.row_values import Coded
from nrl.dsl.evaluate.state.environment import Environment
from nrl.dsl.syntax import ast
from nrl.dsl.tables.reader import read_table
from nrl.dsl.tables.request import ColumnRequest, LabelColumn, Table, TableRequest
from nrl.dsl.tables.sources.python_data import as_rows, is_pandas_series
from nrl.models.arrays import Floats
from nrl.models.errors import NrlError, counted
from nrl.models.labels import Keys, show_member


def _set_members(node: ast.SetDeclaration, given: Any) -> list[tuple[Any, ...]]:
    """The distinct members that are given for a set, each as a tuple."""
    name = node.name.name
    items = given.to_list() if is_pandas_series(given) else given
    if not isinstance(items, list | tuple | Mapping):
        fault = f"`{name}` is a set, and cannot be {repr(given)[:60]}"
        raise NrlError(fault, node.name.span, "from Python, give a list of labels or of tuples")
    try:
        return list(dict.fromkeys(tuple(i) if isinstance(i, tuple | list) else (i,) for i in items))
    except TypeError:
        fault = f"the data for `{name}` holds something that is not a label"
        raise NrlError(fault, node.name.span, "give numbers, strings, dates or tuples") from None


def check_given_sets(
    statements: Sequence[ast.Statement], data: Mapping[str, Any], linked: Collection[str]
) -> None:
    """Run the static checks again, for the given members may be wider than those written."""
    sets = [s for s in statements if isinstance(s, ast.SetDeclaration) and s.name.name in data]
    resized = {id(node): _with_given_width(node, data[node.name.name]) for node in sets}
    if sets and (faults := check([resized.get(id(s), s) for s in statements], linked)):
        names = ", ".join(f"`{node.name.name}`" for node in sets)
        hint = f"the members that are given for {names} must have as many labels as the model uses"
        raise NrlError.of(replace(fault, hint=hint) for fault in faults)


def _with_given_width(node: ast.SetDeclaration, given: Any) -> ast.SetDeclaration:
    """The statement with a stand-in member as wide as the given ones, for the static checks."""
    if not (members := _set_members(node, given)):
        return node
    parts = tuple(ast.Number(node.span, 0.0) for _ in members[0])
    member = parts[0] if len(parts) == 1 else ast.Tuple(node.span, parts)
    return replace(node, value=ast.SetLiteral(node.span, (member,)))


def given_set(node: ast.SetDeclaration, given: Any, evaluator: Evaluator) -> Relation:
    if not (members := _set_members(node, given)):
        return evaluator.relation(ast.SetLiteral(node.span, ()))
    columns = _read(node.name, len(members[0]), (), members, evaluator.environment)[0]
    return Relation.distinct(columns, len(columns[0]))


def given_parameter(
    node: ast.Param, given: Any, domain: Expansion, evaluator: Evaluator
) -> Floats | Coded:
    """A value for each member of the domain. A list has them in the domain's order."""
    environment, name, members = evaluator.environment, node.name.name, domain.members
    keys = domain.keys(environment.labels)
    if isinstance(given, list | tuple) and len(given) == members.size:
        given = dict(zip(keys.tuples(), given, strict=True))
    if not isinstance(given, Mapping) and not is_pandas_series(given):
        fault = f"`{name}` has {counted(members.size, 'key')}, and cannot be {repr(given)[:60]}"
        hint = "from Python, give a dict, a Series, or a list with one value for each key"
        raise NrlError(fault, node.name.span, hint)
    column = ColumnRequest("value", is_label=_holds_text(given))
    codes, table = _read(node.name, len(keys.columns), (column,), given, environment, keys.names)
    codes = environment.similar_labels.matched(members.columns, codes, node.name.span)
    count, context = len(codes[0]), evaluator.context(node.name, environment.root)
    rows = Relation(codes, count).find(members.columns, members.size)
    if (rows < 0).any():
        missing = show_member(name, keys.at(int(np.argmax(rows < 0))))
        hint = f"give a value for every key of `{name}`"
        raise NrlError(f"the data has no value for {missing}", node.name.span, hint)
    if count > members.size:
        unused = Keys(environment.labels, codes, count).take(np.setdiff1d(np.arange(count), rows))
        fault = f"the data has {counted(len(unused), 'key')} that the model has not, such as"
        context.warn(
            f"{fault} {show_member(name, unused.at(0))}", "add them to the domain, or drop them"
        )
    (cells,) = table.columns
    if isinstance(cells, LabelColumn):
        return Coded((environment.labels.encode(cells.labels)[cells.positions[rows]],))
    return cells[rows]


def _holds_text(given: Any) -> bool:
    if not isinstance(given, Mapping):
        return given.dtype.kind not in "iufb" and any(isinstance(each, str) for each in given)
    values = given.values()
    return any(_holds_text(v) if isinstance(v, Mapping) else isinstance(v, str) for v in values)


def _read(
    name: ast.Name,
    width: int,
    columns: tuple[ColumnRequest, ...],
    given: Any,
    environment: Environment,
    places: Sequence[str] = (),
) -> tuple[Columns, Table]:
    """The codes of the keys, one (rows,) array for each place, and the table that they are from."""
    if len({*places, "value"}) != width + 1:
        places = [f"label {place + 1}" for place in range(width)]
    request = TableRequest(name.name, tuple(map(ColumnRequest, places)), columns, False, name.span)
    table = read_table(*as_rows(request, given), environment.limits)
    codes = tuple(environment.labels.encode(key.labels)[key.positions] for key in table.keys)
    for key in table.keys:
        environment.similar_labels.moments.add_midnights(key.midnights)
    environment.similar_labels.meet(name.span)
    return codes, table
