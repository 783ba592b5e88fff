"""Comparisons of constants: numbers, labels and tuples."""

from __future__ import annotations

import numpy as np

from nrl.dsl.check.functions import nearly_equal
from nrl.dsl.evaluate.frames.row_values import Coded, Value
from nrl.dsl.evaluate.sets.label_order import sort_keys
from nrl.dsl.evaluate.state.context import Context
from nrl.models.arrays import Floats, Ints, Mask


def compare(left: Value, symbol: str, right: Value, context: Context) -> Mask:
    """Whether `left symbol right` holds, for each row of the frame: (size,).

    Numbers that differ by rounding error alone are equal, so `0.1 * 3 <= 0.3` holds.
    """
    is_ordering = symbol not in ("==", "!=")
    if isinstance(left, Coded) or isinstance(right, Coded):
        ones, others = context.as_codes(left), context.as_codes(right)
        if not is_ordering:
            others = context.environment.similar_labels.matched(ones, others, context.span)
            same = np.all([a == b for a, b in zip(ones, others, strict=False)], axis=0)
            return same if symbol == "==" else ~same
        left, right = _sort_keys(ones[0], others[0], context)
    assert isinstance(left, np.ndarray) and isinstance(right, np.ndarray)
    same = nearly_equal(context.known(left), context.known(right))
    if not is_ordering:
        return same if symbol == "==" else ~same
    ordered = left < right if symbol[0] == "<" else left > right
    return ordered | same if symbol.endswith("=") else ordered & ~same


def _sort_keys(left: Ints, right: Ints, context: Context) -> tuple[Floats, Floats]:
    """Numbers that compare as these labels do. left, right: (size,) codes; both results (size,)."""
    right = context.environment.similar_labels.moments.respelled(left, right)
    both, size = np.concatenate([left, right]), len(left)
    numbers, is_text = sort_keys(both, context)
    if (mixed := is_text[:size] != is_text[size:]).any():
        hint = context.tier_hint(both[is_text]) or "compare them with `==`"
        raise context.fault(mixed, "a string and a number have no order", hint)
    return numbers[:size], numbers[size:]
