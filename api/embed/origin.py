"""What a Pyomo block records of what made it, so that it can be read back and rewritten.

The record goes with every clone and pickle of the block. It is a dict of builtins, so that such a
pickle opens without NRL, and whatever becomes of NRL's classes. Its keys are the fields of
`BlockOrigin`, with a pair of lists for each `Intervals`. Format 2 has only the first five, and its
`ranges` are those of the linked names. A change takes a new format number, and a migration in `of`.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from nrl import embedding as format_1
from nrl.backends.pyomo.builder import ORIGIN
from nrl.models.errors import NrlError
from nrl.models.ir.general import Intervals
from nrl.models.lowering.selection import Request
from nrl.models.tolerances import DEFAULT_MARGIN
from nrl.pipeline.pipeline import Pipeline

FORMAT = 3
_INTERVALS = ("ranges", "declared")


@dataclass(frozen=True, eq=False, kw_only=True)
class BlockOrigin:
    """All that is needed to lower a model again just as it was lowered for a block."""

    format: int = FORMAT
    fingerprint: int = 0  # a checksum of the text and the data
    formulation: str
    formulation_by_cost: dict[str, str] = field(default_factory=dict)
    # By name, the bounds that the host had on what it linked, and on a `var` that it had widened.
    ranges: dict[str, Intervals] = field(default_factory=dict)

    margin: float = DEFAULT_MARGIN
    prepare: bool = True
    is_cost: bool = False  # whether it is one cost's block, and not a model's
    exact: bool = False  # for a cost
    statements: int = 0  # a checksum of a model's, without their data
    linked: list[str] = field(default_factory=list)
    coefficients: list[str] = field(default_factory=list)  # the linked names with no variable
    # What the data gave each of the block's own Vars as bounds, and each Param as both, in the
    # order of its index. One pair stands for all, if all are the same.
    declared: dict[str, Intervals] = field(default_factory=dict)
    inactive: list[int] = field(default_factory=list)  # the rows that the host had deactivated
    expressions: list[str] = field(default_factory=list)  # the `let`s and applied costs
    added: list[str] = field(default_factory=list)  # the components that the model does not name

    @staticmethod
    def new(request: Request, **settings: Any) -> BlockOrigin:
        return BlockOrigin(
            formulation=request.default,
            formulation_by_cost=dict(request.by_cost),
            margin=request.margin,
            **settings,
        )

    @staticmethod
    def of(block: Any, is_cost: bool) -> BlockOrigin:
        """Read a block's record, of this format or an earlier one."""
        record = getattr(block, ORIGIN, None)
        if isinstance(record, format_1.Origin):
            record = record.to_format_2()
        if not isinstance(record, dict) or "format" not in record:
            raise _foreign(is_cost)
        if record["format"] > FORMAT:
            fault = f"this block has format {record['format']}, and this NRL reads up to {FORMAT}"
            raise NrlError(fault, hint="upgrade nrl-lang, or make the block again")
        fields = {"linked": list(record["ranges"]), **record}
        for key in _INTERVALS:
            pairs = record.get(key, {}).items()
            fields[key] = {name: Intervals(*np.array(ends, float)) for name, ends in pairs}
        if (origin := BlockOrigin(**fields)).is_cost != is_cost:
            raise _foreign(is_cost)
        return origin

    def request(self, pipeline: Pipeline) -> Request:
        apart = (f"{cost}={name}" for cost, name in self.formulation_by_cost.items())
        return pipeline.request([self.formulation, *apart], self.margin)

    def attach_to(self, block: Any) -> None:
        record = dict(vars(self))
        for key in _INTERVALS:
            record[key] = _as_lists(record[key])
        setattr(block, ORIGIN, record)


def _as_lists(named: Mapping[str, Intervals]) -> dict[str, tuple[list[float], list[float]]]:
    return {name: (lower.tolist(), upper.tolist()) for name, (lower, upper) in named.items()}


def _foreign(is_cost: bool) -> NrlError:
    if is_cost:
        hint = "pass one block that a cost's `to_block` made; if 0.3.0 or older did, make it again"
        return NrlError("this is not the block of a cost", hint=hint)
    hint = "pass one block that `model.to_block` or `model.to_pyomo` made"
    return NrlError("this is not the block of a model", hint=hint)
