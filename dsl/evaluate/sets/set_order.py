"""`first`, `last`, `ord`, `prev`, `next`, `prevw` and `nextw`: the order in which a set is held."""

from __future__ import annotations

import numpy as np

from nrl.dsl.evaluate.frames.frame import Frame
from nrl.dsl.evaluate.frames.relations import Columns, Index
from nrl.dsl.evaluate.frames.row_values import Coded
from nrl.dsl.evaluate.sets.domains import SetEvaluator
from nrl.dsl.evaluate.sets.label_order import warn_unless_in_time_order
from nrl.dsl.syntax import ast
from nrl.models.arrays import Floats, Ints, Mask, first_occurrences, indptr_of
from nrl.models.errors import NrlError
from nrl.models.general.primitives import snapped
from nrl.models.labels import LARGEST_INTEGER, show_key


def order_function(
    name: str, node: ast.Call, frame: Frame, evaluator: SetEvaluator
) -> Floats | Coded:
    """The value of a call to one of these functions, for each row of the frame."""
    context = evaluator.context(node, frame)
    if name in ("first", "last"):
        sets = _OrderedSets(node.arguments[0], frame, evaluator)
        hint = f"guard it with `if size({sets.text}) > 0`"
        context.refuse(sets.count == 0, f"an empty set has no {name} member", hint)
        return sets.at(sets.start if name == "first" else sets.start + sets.count - 1)
    item, over, *steps = node.arguments
    sets = _OrderedSets(over, frame, evaluator)
    position = sets.find(item) - sets.start
    if name == "ord":
        return position + 1.0
    count = _whole_steps(steps[0], frame, evaluator) if steps else np.ones(1, dtype=np.int64)
    position = position - count if name.startswith("prev") else position + count
    if name.endswith("w"):
        position %= sets.count
    elif (outside := (position < 0) | (position >= sets.count)).any():
        row = int(np.argmax(outside))
        raise context.fault(outside, *_past_the_end(name, node, is_early=position[row] < 0))
    return sets.at(sets.start + position)


class _OrderedSets:
    """The set of each row of a frame, as a run of `count` elements from `start`: both (size,).

    Rows that agree on the indices which the set's expression uses share one run.
    """

    def __init__(self, node: ast.Expression, frame: Frame, evaluator: SetEvaluator) -> None:
        self._frame, self._evaluator, self.text = frame, evaluator, node.span.text[:60]
        examples, self._run = _distinct_rows(frame, evaluator.indices_used(node))
        self._sets = evaluator.sets(node, frame.select(examples))
        relation = self._sets.relation
        if self._sets.per_row:
            owner, self._run = relation.columns[0], self._sets.owners(len(examples))[self._run]
        else:
            owner, self._run = np.zeros(relation.size, np.int64), np.zeros(frame.size, np.int64)
        counts = np.bincount(owner, minlength=self._run.max(initial=0) + 1)
        self.start, self.count = indptr_of(counts)[self._run], counts[self._run]
        checked = evaluator.environment.order_checked
        if len(self._sets.elements) == 1 and relation not in checked:
            if isinstance(node, ast.Name):
                checked.add(relation)
            warn_unless_in_time_order(self._sets.elements[0], owner, evaluator.context(node, frame))

    def at(self, positions: Ints) -> Coded:
        """The elements at these (size,) positions, which count through all runs."""
        elements = self._sets.elements or (np.empty(0, dtype=np.int64),)
        return Coded(tuple(column[positions] for column in elements))

    def find(self, item: ast.Expression) -> Ints:
        """The position of each row's item, (size,). It is an error if the row's set lacks it."""
        frame, evaluator = self._frame, self._evaluator
        names = ast.plain_names(item.items if isinstance(item, ast.Tuple) else [item])
        if (known := frame.positions(self._sets.relation, names)) is not None:
            return known
        key = evaluator.codes([item], frame)
        sets = self._sets.of_width(len(key))
        run = (self._run,) if sets.per_row else ()
        found = sets.relation.find((*run, *key), frame.size)
        if (found < 0).any():
            key = evaluator.environment.similar_labels.matched(sets.elements, key, item.span)
            found = sets.relation.find((*run, *key), frame.size)
        if (missing := found < 0).any():
            raise self._no_member(item, missing, key, sets.elements)
        return found

    def _no_member(
        self, item: ast.Expression, missing: Mask, key: Columns, elements: Columns
    ) -> NrlError:
        context, row = self._evaluator.context(item, self._frame), int(np.argmax(missing))
        wanted = [context.environment.labels.label(column[row]) for column in key]
        hint = context.spelling_hint([column[row] for column in key], elements)
        hint = hint or f"guard it with `if {item.span.text[:60]} in {self.text}`"
        return context.fault(missing, f"{show_key(wanted)} is not in `{self.text}`", hint)


def _distinct_rows(frame: Frame, names: frozenset[str]) -> tuple[Ints, Ints]:
    """Group the rows by the values of those of these names that are indices.

    Returns (examples, group): each group's first row, ascending, and each row's group, (size,).
    """
    columns: list[Ints] = []
    for value in (frame[name] for name in frame.names if name in names):
        if isinstance(value, Coded):
            columns += value.columns
        elif isinstance(value, np.ndarray):  # the argument of a curve
            columns.append(first_occurrences(value)[1])
    if not columns:
        return np.arange(min(frame.size, 1)), np.zeros(frame.size, dtype=np.int64)
    first = Index(columns, frame.size).find(columns, frame.size)
    is_example = first == np.arange(frame.size)
    return np.flatnonzero(is_example), (np.cumsum(is_example) - 1)[first]


def _whole_steps(node: ast.Expression, frame: Frame, evaluator: SetEvaluator) -> Ints:
    context = evaluator.context(node, frame)
    steps = snapped(context.known(evaluator.number(node, frame)))
    bad = (steps != np.floor(steps)) | (np.abs(steps) > LARGEST_INTEGER)
    context.refuse(bad, "the steps must be a whole number", "round them with `ceil` or `floor`")
    return steps.astype(np.int64)


def _past_the_end(name: str, node: ast.Call, is_early: bool) -> tuple[str, str]:
    """The message and the hint for a step before the first member, or after the last."""
    item, over, *steps = (argument.span.text for argument in node.arguments)
    end, side = ("first", "before") if is_early else ("last", "after")
    guard = f"{item} != {end}({over})"
    if steps:
        sign = "-" if name == "prev" else "+"
        is_simple = isinstance(node.arguments[2], ast.Name | ast.Number | ast.Subscript)
        reached = f"ord({item}, {over}) {sign} {steps[0] if is_simple else f'({steps[0]})'}"
        guard = f"{reached} >= 1" if is_early else f"{reached} <= size({over})"
    hint = (
        f"write the term as `(if {guard} then ... else 0)`, or leave out that member altogether "
        f"with `if {guard}` in the domain; `{name}w` wraps round"
    )
    return f"nothing comes {side} the {end} member of `{over[:60]}`", hint
