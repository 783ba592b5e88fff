"""A parameter that lists its values in place: `param cap[Lines] = {"veg": 200, "other": 250}`."""

from __future__ import annotations

import numpy as np

from nrl.dsl.evaluate.expressions.evaluator import Evaluator
from nrl.dsl.evaluate.frames.domain_rows import Expansion
from nrl.dsl.evaluate.frames.relations import Columns, Index
from nrl.dsl.evaluate.frames.row_values import Coded
from nrl.dsl.syntax import ast
from nrl.models.arrays import Floats, Ints
from nrl.models.errors import Diagnostic, NrlError
from nrl.models.labels import show_key

_KEYS_SHOWN = 5


def listed_values(
    name: str, node: ast.MapLiteral, domain: Expansion, evaluator: Evaluator
) -> Floats | Coded:
    """Each member's value, in the order of the domain. A value may use the member's indices."""
    rows = _rows(name, node, domain, evaluator)
    values = []
    for at in np.argsort(rows):
        expression, frame = node.entries[at].value, domain.frame.select(rows[at : at + 1])
        values.append((evaluator.value(expression, frame), evaluator.context(expression, frame)))
    if any(isinstance(value, Coded) for value, _ in values):
        return Coded((np.concatenate([context.as_codes(value)[0] for value, context in values]),))
    return np.concatenate([value for value, _ in values if isinstance(value, np.ndarray)])


def _rows(name: str, node: ast.MapLiteral, domain: Expansion, evaluator: Evaluator) -> Ints:
    """The member that each entry is for, (entries,). Every member must have just one."""
    environment, members, size = evaluator.environment, domain.members, len(node.entries)
    keys = [evaluator.codes([entry.key], environment.root) for entry in node.entries]
    given: Columns = tuple(map(np.concatenate, zip(*keys, strict=True)))
    given = environment.similar_labels.matched(members.columns, given, node.span)
    rows, first = members.find(given, size), Index(given, size).find(given, size)
    faults = []
    for at in np.flatnonzero((rows < 0) | (first != np.arange(size))):
        key, codes = node.entries[at].key, [column[at] for column in given]
        shown = show_key([environment.labels.label(code) for code in codes])
        if rows[at] >= 0:
            earlier = node.entries[first[at]].span.text[:60]
            fault, hint = f"the key {shown} is listed twice", f"keep this entry or `{earlier}`"
        else:
            fault = f"{shown} is no key of `{name}`"
            hint = evaluator.context(key, environment.root).spelling_hint(codes, members.columns)
            hint = hint or "remove this entry, or add its key to the domain"
        faults.append(Diagnostic(fault, key.span, hint))
    if faults:
        raise NrlError.of(faults)
    if size < members.size:
        missing = np.setdiff1d(np.arange(members.size), rows)
        listed = list(
            map(show_key, domain.keys(environment.labels).take(missing[:_KEYS_SHOWN]).tuples())
        )
        more = f" and {len(missing) - len(listed):,} more" if len(missing) > len(listed) else ""
        hint = f"add an entry such as `{listed[0]}: 0`; only a table's column can have a `default`"
        raise NrlError(f"`{name}` has no value for {', '.join(listed)}{more}", node.span, hint)
    return rows
