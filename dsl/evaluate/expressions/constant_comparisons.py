"""Comparisons of constants: numbers, labels and tuples."""

from __future__ import annotations

import numpy as np

from nrl.dsl.evaluate.frames.row_values import Coded, Value
from nrl.dsl.evaluate.sets.label_order import sort_keys
from nrl.dsl.evaluate.state.context import Context
from nrl.models.arrays import Floats, Ints, Mask
from nrl.models.general.primitives import compared


def compare(left: Value, symbol: str, right: Value, context: Context) -> Mask:
    """Whether `left symbol right` holds, for each row of the frame: (size,).

    Numbers that differ by rounding error alone are equal, so `0.1 * 3 <= 0.3` holds.
    """
    if isinstance(left, Coded) or isinstance(right, Coded):
        ones, others = context.as_codes(left), context.as_codes(right)
        if symbol in ("==", "!="):
            others = context.environment.similar_labels.matched(ones, others, context.span)
            same = np.all([a == b for a, b in zip(ones, others, strict=False)], axis=0)
            return same if symbol == "==" else ~same
        left, right = _sort_keys(ones[0], others[0], context)
    assert isinstance(left, np.ndarray) and isinstance(right, np.ndarray)
    return compared(context.known(left), symbol, context.known(right))


def _sort_keys(left: Ints, right: Ints, context: Context) -> tuple[Floats, Floats]:
    """Numbers that compare as these labels do. left, right: (size,) codes; both results (size,)."""
    right = context.environment.similar_labels.moments.respelled(left, right)
    both, size = np.concatenate([left, right]), len(left)
    numbers, is_text = sort_keys(both, context)
    if (mixed := is_text[:size] != is_text[size:]).any():
        hint = context.tier_hint(both[is_text]) or "compare them with `==`"
        raise context.fault(mixed, "a string and a number have no order", hint)
    return numbers[:size], numbers[size:]
