"""The ways to write a cost as rows and columns: one file each, listed here and nowhere else.

A model may add its own, which `written` emits.

In their docstrings `x` is the cost's argument, and its *range* is the interval that `x` can lie in.
A range is *closed* if both ends are finite. Counts of rows and columns are for one application.
"""

from __future__ import annotations

from nrl.models.formulations import (
    compact,
    concave,
    convex,
    incremental,
    lambda_,
    log,
    multiple_choice,
    on_off,
    sos2,
    tight,
    zigzag,
)
from nrl.models.ir.applications import Formulation

COMPACT = Formulation("compact", compact.write, two_sided=False, holds_range=False)
LAMBDA = Formulation("lambda", lambda_.write)
INCREMENTAL = Formulation("incremental", incremental.write)
TIGHT = Formulation("tight", tight.write, two_sided=False)
ZIGZAG = Formulation("zigzag", zigzag.write)

FORMULATIONS = {
    formulation.name: formulation
    for formulation in (
        COMPACT,
        LAMBDA,
        INCREMENTAL,
        Formulation("multiple_choice", multiple_choice.write),
        Formulation("log", log.write),
        ZIGZAG,
        Formulation("sos2", sos2.write, needs_sos2=True, takes_holes=False),
        TIGHT,
    )
}

# These serve one shape of cost each, so they are chosen for a cost and cannot be asked for.
CONVEX = Formulation("convex", convex.write, two_sided=False, holds_range=False)
CONCAVE = Formulation("concave", concave.write, two_sided=False, holds_range=False)
ON_OFF = Formulation("on_off", on_off.write)

MANY_PIECES = 24  # past this, `auto` takes a formulation with logarithmically many integers

AUTO = "auto"
NAMES = (*FORMULATIONS, AUTO)
TAKEN_NAMES = (*NAMES, CONVEX.name, CONCAVE.name, ON_OFF.name)  # not for a model's own
