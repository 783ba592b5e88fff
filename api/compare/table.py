"""The runs of a comparison as a table (Meyer, Table 3)."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import islice

from nrl.common.text_table import aligned
from nrl.compare.run import Run, by_scenario

_SIZES = ("rows", "columns", "integers")
_GAPS = ("root gap", "prepared")
_HEADERS = ("formulation", "seed", *_SIZES, "relaxation", *_GAPS, "nodes", "time", "optimum", "")

Row = tuple[str, ...]


def tabulate(runs: Sequence[Run]) -> tuple[Row, list[tuple[str, list[Row]]]]:
    """The headers, and each scenario's title and rows. The last column is for remarks."""
    optional: dict[str, list[float | None]]
    optional = {"seed": [run.seed for run in runs], "prepared": [run.prepared_gap for run in runs]}
    empty = {name for name, values in optional.items() if set(values) <= {None}}

    def kept(row: Row) -> Row:
        return tuple(cell for name, cell in zip(_HEADERS, row, strict=True) if name not in empty)

    groups = [
        (title, [kept(_row(run, _money_format(own))) for run in own])
        for title, own in by_scenario(runs)
    ]
    return kept(_HEADERS), groups


def text_table(runs: Sequence[Run]) -> str:
    headers, groups = tabulate(runs)
    rows = [headers, *(row for _, own in groups for row in own)]
    waiting = map(str.rstrip, aligned(rows, left=(0, len(headers) - 1)))
    lines = [header := next(waiting), "─" * len(header)]
    for place, (title, own) in enumerate(groups):
        if place > 0:
            lines.append("")
        if title:
            lines.append(title)
        lines += islice(waiting, len(own))
    return "\n".join(lines)


def _money_format(runs: Sequence[Run]) -> str:
    """One format for a scenario's objectives, which shows at least six digits of the largest."""
    largest = max(abs(run.objective or run.relaxation or 0) for run in runs)
    if largest and not 1e-3 <= largest < 1e12:
        return "z.6e"
    return f"z.{max(2, 6 - len(str(int(largest)).lstrip('0'))) if largest else 2}f"


def _row(run: Run, money: str) -> Row:
    remark = "" if run.status == "optimal" else run.status
    if run.status == "feasible" and run.gap is not None:
        remark = f"gap {run.gap:.2%}"
    figures = [
        (run.seed, "d"),
        *(((run.size or {}).get(name), "d") for name in _SIZES),
        (run.relaxation, money),
        (run.root_gap, ".2%"),
        (run.prepared_gap, ".2%"),
        (run.nodes, "d"),
        ((run.seconds or {}).get("solve"), ".2f"),
        (run.objective, money),
    ]
    cells = ("-" if value is None else format(value, shape) for value, shape in figures)
    return (run.formulation, *cells, remark)
