"""What `auto` takes for a cost that is not convex. docs/performance.md has the measurements."""

from __future__ import annotations

from nrl.models.formulations import MANY_PIECES, on_off
from nrl.models.ir.cost import Batch

_MANY_CONCAVE_PIECES = 64
_ZIGZAG = "zigzag", "it has many pieces, and this needs the fewest integers"
# The compact models that are preferred on any range, and why.
_COMPACT = {
    "own": "its own model is the smallest",
    "counts": "one count per bundle is the smallest model, and branches on real choices",
    "charge": "one binary states a fixed charge",
    "parts": "the models of its parts are smaller than its pieces",
    "as written": "the model as written needs no tracing",
}


def preferred(batch: Batch) -> tuple[str, str]:
    """The name of a formulation, and the reason for it."""
    model = batch.cost.compact_model
    if model == "parts from 0":
        model = "parts" if (batch.lower >= 0).all() else "formula"
    if model in _COMPACT:
        return "compact", _COMPACT[model]
    if model == "formula":
        return _for_formula(batch)
    most = batch.pieces.counts.max()
    if model == "tiers" and most <= MANY_PIECES:
        return "compact", "one binary for each tier solves discounts fastest"
    if most <= _MANY_CONCAVE_PIECES and batch.cost.is_concave(batch).mean() > 0.5:
        return "multiple_choice", "it is concave, and a binary for each piece solves it fastest"
    if most > MANY_PIECES:
        return _ZIGZAG
    return "incremental", "it has few pieces, and each branch halves its range"


def _for_formula(batch: Batch) -> tuple[str, str]:
    pieces = batch.pieces
    one_binary = on_off.is_convex_when_on(pieces) | pieces.is_convex()
    if one_binary.all():
        return "compact", "one choice, between nothing and an order, states it"
    if pieces.counts[~one_binary].max() > MANY_PIECES and not batch.is_open.any():
        return _ZIGZAG
    return "compact", "it has few pieces, and a binary for each solves it fastest"
