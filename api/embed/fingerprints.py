"""Checksums that tell one model, or set of data, from another.

Stored blocks hold them, so none can change. They pass over the last digits of numbers, which hides
the rounding errors of different machines.
"""

from __future__ import annotations

import zlib
from collections.abc import Iterable

import numpy as np

from nrl.dsl.evaluate.compiler import Compiled
from nrl.dsl.evaluate.frames.relations import Relation
from nrl.dsl.evaluate.frames.row_values import Coded
from nrl.dsl.evaluate.state.environment import Constants, Costs
from nrl.dsl.syntax import ast
from nrl.models.arrays import Floats, Ints

_IGNORED_BITS = 14  # of a double's 52, which leaves 11 digits


def of_rows(compiled: Compiled) -> int:
    """The text, the bounds and the linear rows: all that formats 1 and 2 knew a model by."""
    milp = compiled.problem.milp
    checksum = _of_texts(source.text for source in compiled.sources)
    bounds = (milp.lower, milp.upper, milp.row_lower, milp.row_upper)
    coefficients = (milp.objective_coefficients, milp.matrix.data, milp.matrix.indices)
    with np.errstate(over="ignore"):
        for numbers in (*bounds, *coefficients):
            checksum = zlib.crc32(numbers.astype("<f4").tobytes(), checksum)
    return checksum


def of_model(compiled: Compiled) -> int:
    return _of_data(compiled, of_rows(compiled))


def of_cost(compiled: Compiled, name: str, members: Ints) -> int:
    """These members of one cost, with the data and the other costs that its statement mentions."""
    wanted, statements = {name}, []
    for statement in reversed(compiled.statements):
        if isinstance(statement, ast.Cost) and statement.name.name in wanted:
            wanted |= statement.mentions
            statements.append(statement)
    checksum = zlib.crc32(members.astype("<i8").tobytes(), of_statements(statements))
    return _of_data(compiled, checksum, wanted)


def of_statements(statements: Iterable[ast.Statement]) -> int:
    return _of_texts(statement.span.text for statement in statements)


def _of_texts(texts: Iterable[str]) -> int:
    checksum = 0
    for text in texts:
        checksum = zlib.crc32(" ".join(text.split()).encode(errors="replace"), checksum)
    return checksum


def _of_data(compiled: Compiled, checksum: int, wanted: set[str] | None = None) -> int:
    """The keys and values of all declared names, or of the `wanted` ones."""
    labels, seen = compiled.labels, set()
    for name in (name for statement in compiled.statements for name in statement.declared):
        if (entity := compiled.entities.get(name)) is None or (wanted and name not in wanted):
            continue
        members = entity if isinstance(entity, Relation) else entity.members
        arrays = [] if id(members) in seen else list(map(labels.portable, members.columns))
        arrays += () if id(members) in seen else map(_bits, compiled.band_limits(name))
        seen.add(id(members))
        if isinstance(entity, Constants):
            if isinstance(values := entity.values, Coded):
                arrays.append(labels.portable(values.columns[0]))
            else:
                arrays.append(_bits(values))
        elif isinstance(entity, Costs):
            arrays += map(_bits, (entity.cost.lower, entity.cost.upper))
        for array in arrays:
            checksum = zlib.crc32(np.ascontiguousarray(array, dtype="<i8").data, checksum)
    return checksum


def _bits(numbers: Floats) -> Ints:
    """Equal for numbers that round to the same."""
    bits = np.asarray(numbers + 0.0, dtype=float).view(np.int64)
    return (bits + (1 << (_IGNORED_BITS - 1))) >> _IGNORED_BITS
