"""Free MPS, as far as its readers agree on it.

GLPK refuses the section that says "maximise" and CBC ignores it, so the file always minimises.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from nrl.backends.files.portable import PortableMilp, number_texts, portable
from nrl.backends.rows import split_wide_rows
from nrl.models.ir.milp import Milp
from nrl.models.sparse import CsrMatrix


def lines(milp: Milp) -> Iterator[str]:
    file = portable(milp)
    milp, wide = split_wide_rows(file.milp)
    tops = [file.names.distinct(file.rows[row]) for row in wide]
    file = replace(file, milp=milp, rows=[*file.rows, *tops])
    lower, upper = milp.row_lower, milp.row_upper
    if milp.objective.maximize:
        yield "* The model maximises. This file minimises the negative of its objective."
    yield "NAME model FREE"  # without the last word, CBC guesses the layout line by line
    yield "ROWS"
    yield f" N {file.objective}"
    kinds = np.where(lower == upper, "E", np.where(np.isfinite(lower), "G", "L")).tolist()
    yield from (f" {kind} {name}" for kind, name in zip(kinds, file.rows, strict=True))
    yield "COLUMNS"
    yield from _columns(file)
    yield "RHS"
    sides = number_texts(np.where(np.isfinite(lower), lower, upper))
    yield from (f" RHS {n} {side}" for n, side in zip(file.rows, sides, strict=True) if side != "0")
    if len(ranged := np.flatnonzero(np.isfinite(upper - lower) & (upper != lower))):
        yield "RANGES"
        widths = zip(ranged, number_texts((upper - lower)[ranged]), strict=True)
        yield from (f" RANGES {file.rows[row]} {width}" for row, width in widths)
    yield "BOUNDS"
    yield from _bounds(file)
    if milp.sos2_sets:
        yield "SOS"
    for name, members in zip(file.sos2_sets, milp.sos2_sets, strict=True):
        yield f" S2 {name}"
        for place, column in enumerate(members, 1):
            yield f"    {file.columns[column]} {place}"  # CPLEX reads columns 2 and 3 as a type
    yield "ENDATA"


def _columns(file: PortableMilp) -> Iterator[str]:
    milp, matrix = file.milp, file.milp.matrix
    by_column = CsrMatrix.of(
        len(file.columns), matrix.indices.astype(np.int64), matrix.owner, matrix.data
    )
    starts, rows = by_column.indptr.tolist(), by_column.indices.tolist()
    values, objective = number_texts(by_column.data), number_texts(milp.rates)
    among_integers = False
    for column, is_integer in enumerate(milp.integer.tolist()):
        if is_integer != among_integers:
            yield _marker(among_integers := is_integer)
        name, entries = file.columns[column], range(starts[column], starts[column + 1])
        if objective[column] != "0" or not entries:
            yield f" {name} {file.objective} {objective[column]}"
        for entry in entries:
            yield f" {name} {file.rows[rows[entry]]} {values[entry]}"
    if among_integers:
        yield _marker(False)


def _marker(opens: bool) -> str:
    return f" MARKER 'MARKER' '{'INTORG' if opens else 'INTEND'}'"


def _bounds(file: PortableMilp) -> Iterator[str]:
    """An integer's upper bound is always stated, for some readers would take it to be 1."""
    milp = file.milp
    limits = number_texts(milp.lower), number_texts(milp.upper), milp.integer.tolist()
    for name, lower, upper, is_integer in zip(file.columns, *limits, strict=True):
        if lower == upper:
            yield f" FX BOUNDS {name} {lower}"
        elif (lower, upper) == ("-inf", "inf"):
            yield f" FR BOUNDS {name}"
        else:
            if lower != "0":
                yield f" MI BOUNDS {name}" if lower == "-inf" else f" LO BOUNDS {name} {lower}"
            if upper != "inf" or is_integer:
                yield f" PL BOUNDS {name}" if upper == "inf" else f" UP BOUNDS {name} {upper}"
