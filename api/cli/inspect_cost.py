"""What `nrl inspect` says of one member of a cost."""

from __future__ import annotations

import argparse
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from nrl.cli.arguments import split_list
from nrl.cli.terminal import figure, print_json, print_notes, print_table, say
from nrl.common.json_data import strict
from nrl.models.analysis.inspection import (
    Distance,
    Inspection,
    Relaxation,
    breakpoints,
)
from nrl.models.errors import NrlError, counted, printable
from nrl.models.formulations import NAMES
from nrl.models.formulations.written import MispricedError
from nrl.models.ir.cost import Cost
from nrl.models.lowering.selection import Request
from nrl.models.piecewise.pieces import Pieces
from nrl.pipeline.pipeline import Pipeline

_ROWS_SHOWN = 40
_SIZES = ("rows", "columns", "integers")

Outcomes = Mapping[str, Relaxation | NrlError]  # by formulation


def report(pipeline: Pipeline, cost: Cost, member: int, arguments: argparse.Namespace) -> None:
    texts = arguments.formulation or [*NAMES, *cost.formulations]
    asked = [name for text in texts for name in split_list(text)]
    names = [Request.read(name, (), cost.formulations).default for name in asked]
    inspection = pipeline.inspect(cost, member, arguments.lower, arguments.upper)
    outcomes = {name: _relaxation(inspection, name) for name in names}
    relaxations = {name: each for name, each in outcomes.items() if isinstance(each, Relaxation)}
    if arguments.plot:
        from nrl.plots.cost_curve import cost_figure
        from nrl.plots.saving import save_figure

        own_files = pipeline.compiled.own_files
        save_figure(cost_figure(inspection, relaxations), arguments.plot, own_files)
        say(f"wrote {arguments.plot}")
    if arguments.json:
        print_json(strict(_as_data(inspection, outcomes)))
        return
    _print_shape(inspection)
    _print_formulations(outcomes)
    _print_weaker(relaxations)
    print_notes(_notes(outcomes))


def _relaxation(inspection: Inspection, formulation: str) -> Relaxation | NrlError:
    try:
        return inspection.relaxation(formulation)
    except MispricedError:
        raise
    except NrlError as error:
        return error


def _as_data(inspection: Inspection, outcomes: Outcomes) -> dict[str, Any]:
    cost, member, view = inspection.cost, inspection.member, inspection.view
    return {
        "name": cost.name,
        "key": cost.keys.at(member),
        "kind": cost.kind,
        "domain": [cost.lower[member], cost.upper[member]],
        "range": [view.lower, view.upper],
        "range_is": view.reason,
        "breakpoints": breakpoints(inspection.pieces),
        "jumps": inspection.jumps,
        "values_at_jumps": inspection.values_at_jumps,
        "gaps": inspection.gaps,
        "convex": inspection.is_convex,
        "envelope": breakpoints(inspection.envelope),
        "formulations": [
            {"formulation": name, **_outcome_as_data(each)} for name, each in outcomes.items()
        ],
    }


def _outcome_as_data(found: Relaxation | NrlError) -> dict[str, Any]:
    if isinstance(found, NrlError):
        return {"error": str(found)}
    return {
        "size": found.size,
        "relaxation": breakpoints(found.pieces),
        "relaxation_optimal": found.is_optimal,
        "largest_error": _distance(found.error, "cost"),
        "below_envelope": None if found.is_optimal else _distance(found.shortfall, "envelope"),
        "sampled": found.sampled,
        "notes": found.notes,
        "error": None,
    }


def _distance(distance: Distance, upper: str) -> dict[str, Any]:
    names = {"upper": upper, "lower": "relaxation"}
    return {names.get(name, name): value for name, value in asdict(distance).items()}


def _print_shape(inspection: Inspection) -> None:
    view = inspection.view
    ends = f"from {figure(view.lower)} to {figure(view.upper)}"
    print(f"{printable(inspection.name)}: {inspection.cost.kind}, {ends} ({view.reason})")
    counts = [counted(len(inspection.pieces), "piece")]
    for items, noun in ((inspection.jumps, "jump"), (inspection.gaps, "gap")):
        counts += [counted(len(items), noun)] if items else []
    print(f"{', '.join(counts)}; {'convex' if inspection.is_convex else 'not convex'}")
    _print_points("breakpoints", "cost", inspection.pieces)
    if inspection.is_convex:
        print("\nconvex envelope: the cost itself")
    else:
        _print_points("convex envelope", "envelope", inspection.envelope)


def _print_points(title: str, heading: str, pieces: Pieces) -> None:
    """A row for each breakpoint, with what leads on from it to the next."""
    points, corners = breakpoints(pieces), pieces.corners()
    onward: list[float | str] = []
    for piece, following in zip(corners.after[:-1], corners.before[1:], strict=True):
        between = "jump" if pieces.touches[following] else "gap"
        onward.append(float(pieces.slope[piece]) if piece == following else between)
    rows: Sequence[Any] = [
        (*point, step) for point, step in zip(points, [*onward, ""], strict=True)
    ]
    headers, holds = ["amount", heading, "then slope"], pieces.holds_at_corners()
    if not holds.all():
        headers.append("")
        rows = [
            (*row, "" if own else "only approached") for row, own in zip(rows, holds, strict=True)
        ]
    left_out = len(rows) - _ROWS_SHOWN
    if left_out > 1:
        rows = [*rows[: _ROWS_SHOWN - 5], ("...",) * len(headers), *rows[-5:]]
    print(f"\n{title}" + (f" ({left_out:,} left out; `--json` has all)" if left_out > 1 else ""))
    print_table(headers, rows, left=(3,))


def _print_formulations(outcomes: Outcomes) -> None:
    rows: list[Sequence[Any]] = []
    for name, found in outcomes.items():
        if isinstance(found, NrlError):
            rows.append([name, *[None] * (len(_SIZES) + 2), "skipped"])
            continue
        error, sizes = found.error, [found.size[size] for size in _SIZES]
        where = ("" if error.attained else "near ") + figure(error.at) if error.value else None
        verdict = ("yes" if found.is_optimal else "no") + (" (sampled)" if found.sampled else "")
        rows.append([name, *sizes, error.value, where, verdict])
    print()
    headers = ["formulation", *_SIZES, "largest error", "at", "relaxation-optimal"]
    print_table(headers, rows, left=(0, len(headers) - 1))


def _print_weaker(relaxations: Mapping[str, Relaxation]) -> None:
    """Each relaxation that is not the envelope, once for all the formulations that share it."""
    sharing: dict[Distance, list[str]] = {}
    for name, relaxation in relaxations.items():
        if not relaxation.is_optimal:
            sharing.setdefault(relaxation.shortfall, []).append(name)
    for shortfall, names in sharing.items():
        _print_points(f"relaxation of {', '.join(names)}", "relaxed", relaxations[names[0]].pieces)
        print(
            f"farthest below the envelope at {figure(shortfall.at)}: "
            f"{figure(shortfall.lower)} against {figure(shortfall.upper)}"
        )


def _notes(outcomes: Outcomes) -> list[str]:
    notes = []
    for name, found in outcomes.items():
        if isinstance(found, NrlError):
            notes.append(f"{name}: skipped: {found.diagnostics[0].message}")
        else:
            notes += [f"{name}: {note}" for note in found.notes]
    if any(isinstance(found, Relaxation) and found.sampled for found in outcomes.values()):
        notes.append(
            "a sampled relaxation is too large to trace, and was solved at a few amounts; "
            "narrow the range with `--from` and `--up-to` to trace it"
        )
    return notes
