"""A plan to start from: an earlier result, a saved one, or values by name."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Mapping
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from nrl.dsl.dates.from_python import key_spellings
from nrl.dsl.syntax.decoding import read_bytes
from nrl.models.arrays import Floats
from nrl.models.errors import NrlError
from nrl.models.ir.problem import Problem
from nrl.models.labels import Key
from nrl.models.limits import Limits

# By a variable's name, its value, or its values by key.
Start = Mapping[str, Any] | str | os.PathLike[str]

_SAVE = "give a file that `--output plan.json` wrote"


def start_values(start: Start, problem: Problem, limits: Limits) -> Floats:
    """(variables,), matched by name and key, with NaN where the start has no number."""
    if isinstance(start, str | os.PathLike):
        start = read_plan(Path(start), limits)
    if not isinstance(start, Mapping):
        hint = "give a result, the path of one saved as JSON, or a dict by the variables' names"
        raise NrlError(f"a start cannot be of type {type(start).__name__}", hint=hint)
    found = np.full(problem.variables, np.nan)
    for block in problem.milp.column_blocks:
        given = by_key(start.get(block.name, {}))
        found[block.positions] = [given.get(key, math.nan) for key in block.keys.tuples()]
    return found


def by_key(given: Any) -> dict[Key, float]:
    """One variable's value or values, by each spelling of their keys. What is no number is NaN."""
    entries = given.items() if hasattr(given, "items") else [((), given)]
    return {key: _number(value) for each, value in entries for key in key_spellings(each)}


def _number(value: object) -> float:
    return float(value) if isinstance(value, Real) and math.isfinite(value) else math.nan


def read_plan(path: Path, limits: Limits) -> dict[str, dict[tuple[Any, ...], Any]]:
    try:
        values = json.loads(read_bytes(path, "table_bytes", limits, None))["values"]
        return {
            name: {tuple(entry["key"]): entry["value"] for entry in entries}
            for name, entries in values.items()
        }
    except (AttributeError, KeyError, RecursionError, TypeError, ValueError):
        raise NrlError(f"{path} is not a result saved as JSON", hint=_SAVE) from None
