"""What a Pyomo block records of the model that made it, so that its solution can be read back.

The record goes with every clone and pickle of the block. It is a dict of builtins, so that such a
pickle opens without NRL, and whatever becomes of NRL's classes. Format 2 has these keys:

    format               2
    fingerprint          a checksum of the model's text, its included texts and its numbers
    formulation          the name of the default formulation
    formulation_by_cost  by a cost's name, the name of its own formulation
    ranges               by linked name, (lower, upper): two lists with a number for each member

A change to these takes a new format number, and a migration in `BlockOrigin.of`.
"""

from __future__ import annotations

import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from nrl import embedding as format_1
from nrl.backends.pyomo.builder import ORIGIN
from nrl.dsl.evaluate.compiler import Compiled
from nrl.models.arrays import Floats
from nrl.models.errors import NrlError
from nrl.models.lowering.selection import Request

FORMAT = 2


@dataclass(frozen=True, eq=False)
class BlockOrigin:
    """All that is needed to lower a model again just as it was lowered for a block."""

    fingerprint: int
    request: Request
    ranges: Mapping[str, tuple[Floats, Floats]]  # that the host allowed each linked name

    @staticmethod
    def of(block: Any) -> BlockOrigin:
        """Read a block's record, of this format or an earlier one."""
        record = getattr(block, ORIGIN, None)
        if isinstance(record, format_1.Origin):
            record = record.to_format_2()
        if not isinstance(record, dict) or "format" not in record:
            hint = "pass one block that `model.to_block` or `model.to_pyomo` made"
            raise NrlError("this is not the block of a model", hint=hint)
        if record["format"] != FORMAT:
            fault = f"this block has format {record['format']}, and this NRL reads up to {FORMAT}"
            raise NrlError(fault, hint="upgrade nrl-lang, or make the block again")
        ranges = {
            name: (np.array(lower, float), np.array(upper, float))
            for name, (lower, upper) in record["ranges"].items()
        }
        request = Request(record["formulation"], record["formulation_by_cost"])
        return BlockOrigin(record["fingerprint"], request, ranges)

    def attach_to(self, block: Any) -> None:
        record = {
            "format": FORMAT,
            "fingerprint": self.fingerprint,
            "formulation": self.request.default,
            "formulation_by_cost": dict(self.request.by_cost),
            "ranges": {
                name: (lower.tolist(), upper.tolist())
                for name, (lower, upper) in self.ranges.items()
            },
        }
        setattr(block, ORIGIN, record)


def fingerprint(compiled: Compiled) -> int:
    """Tells one model, or set of data, from another. Stored blocks hold it, so it cannot change.

    Numbers count in single precision, which hides the rounding errors of different machines.
    """
    milp = compiled.problem.milp
    checksum = 0
    for source in compiled.sources:
        checksum = zlib.crc32(" ".join(source.text.split()).encode(errors="replace"), checksum)
    bounds = (milp.lower, milp.upper, milp.row_lower, milp.row_upper)
    coefficients = (milp.objective_coefficients, milp.matrix.data, milp.matrix.indices)
    with np.errstate(over="ignore"):
        for numbers in (*bounds, *coefficients):
            checksum = zlib.crc32(numbers.astype("<f4").tobytes(), checksum)
    return checksum
