"""The worker's job on a save: compile the model with its data, and describe its names.

The model is neither formulated nor solved. Only a `mimm` is, to find its domain and its breaks.
"""

from __future__ import annotations

import warnings
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

from nrl.common.text_table import aligned
from nrl.dsl.evaluate.compiler import Compiled
from nrl.dsl.evaluate.data.inputs import Inputs
from nrl.dsl.evaluate.frames.row_values import Coded
from nrl.dsl.evaluate.state.environment import Constants, Entity, Keyed
from nrl.dsl.syntax import ast
from nrl.models.analysis.inspection import Inspection, breakpoints
from nrl.models.analysis.inspection_range import domain_view
from nrl.models.errors import Diagnostic, NrlError, NrlWarning, counted
from nrl.models.ir.cost import Cost
from nrl.models.labels import Keys, Labels, show_key, show_label, show_number
from nrl.pipeline.pipeline import Pipeline

_ITEMS_SHOWN = 4
_BREAKS_SHOWN = 12


@dataclass(frozen=True)
class DataFindings:
    """One part of the job's answer. The first has the diagnostics."""

    diagnostics: list[Diagnostic] | None = None
    # By name: the text of its statement, and what the data says of it.
    facts: dict[str, tuple[str, str]] = field(default_factory=dict)


def examine(inputs: Inputs) -> Iterator[DataFindings]:
    """The faults and the sizes first, then each cost's breaks, which may take longer."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", NrlWarning)
        try:
            compiled = Pipeline(inputs).compiled
        except NrlError as error:
            yield DataFindings(error.diagnostics)
            return
    texts = dict.fromkeys(str(each.message) for each in caught if each.category is NrlWarning)
    statements = {name: s.span.text for s in compiled.statements for name in s.declared}
    sizes = dict(_sizes(compiled))
    facts = {name: (statements[name], size) for name, size in sizes.items() if name in statements}
    yield DataFindings([*compiled.warnings, *map(_as_diagnostic, texts)], facts)
    for name, cost in compiled.costs.items():
        if cost.size:
            fact = f"{sizes.get(name, '')}\n{_breaks(cost)}".strip()
            yield DataFindings(facts={name: (statements[name], fact)})


def _as_diagnostic(warning: str) -> Diagnostic:
    """A warning that was issued as text, such as a guess at a file's encoding."""
    message = warning.partition("\n")[0].rpartition("warning: ")[2]
    return Diagnostic(message, None, warning.partition("  hint: ")[2], "warning")


def _sizes(compiled: Compiled) -> Iterator[tuple[str, str]]:
    for name, entity in compiled.entities.items():
        if size := _size(entity, compiled.labels):
            yield name, size
    rows: Counter[str] = Counter()
    for block in compiled.problem.milp.row_blocks:
        rows[block.name] = max(rows[block.name], len(block.owners))
    for statement in compiled.statements:
        if isinstance(statement, ast.Constraint):
            yield statement.name.name, counted(rows[statement.name.name], "constraint")


def _size(entity: Entity, labels: Labels) -> str:
    """A scalar's value, or else the number of keys with the first few."""
    members = entity.members if isinstance(entity, Keyed) else entity
    if isinstance(entity, Keyed) and not members.columns and members.size:
        if not isinstance(entity, Constants):
            return ""
        if isinstance(entity.values, Coded):
            return f"= {show_label(labels.label(entity.values.columns[0][0]))}"
        return f"= {show_number(entity.values[0])}"
    keys = Keys(labels, members.columns, members.size)
    shown = [show_key(keys.at(at)) for at in range(min(len(keys), _ITEMS_SHOWN))]
    size = counted(len(keys), "key" if isinstance(entity, Keyed) else "member")
    return f"{size}: {_first_few(shown, len(keys))}" if shown else size


def _first_few(shown: list[str], count: int) -> str:
    return ", ".join([*shown, "..."] if count > len(shown) else shown)


def _breaks(cost: Cost) -> str:
    """Those of the cost's first member, as a table."""
    try:
        view = domain_view(cost, 0)
        inspection = Inspection(cost, 0, view)
    except NrlError as error:
        return f"no breaks are shown: {error.diagnostics[0].message}"
    points = breakpoints(inspection.pieces)
    rows = [("amount", "cost"), *((f"{x:.10g}", f"{y:.10g}") for x, y in points[:_BREAKS_SHOWN])]
    lines = [f"{cost.show(0)}, from {view.lower:.10g} to {view.upper:.10g} ({view.reason}):"]
    lines += [f"  {line}" for line in aligned(rows, left=())]
    if len(points) > _BREAKS_SHOWN:
        lines.append(f"  ... and {len(points) - _BREAKS_SHOWN:,} more")
    gaps = [f"between {start:.10g} and {end:.10g}" for start, end in inspection.gaps]
    if gaps:
        lines.append(f"no value {_first_few(gaps[:_ITEMS_SHOWN], len(gaps))}")
    return "\n".join(lines)
