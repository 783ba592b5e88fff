"""The runs of a comparison as a table (Meyer, Table 3), and their summary as another."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import astuple, fields
from itertools import islice
from typing import Any

from nrl.backends.names import unused
from nrl.common.json_data import strict
from nrl.common.text_table import Layout, aligned
from nrl.compare.run import Run, by_scenario
from nrl.compare.summary import Standing, has_summary, summarise
from nrl.models.errors import printable
from nrl.results.workbook import Sheet

_SIZES = ("rows", "columns", "integers")
_GAPS = ("root gap", "prepared")
_NAMES = ("formulation", "solver")
_HEADERS = (*_NAMES, "seed", *_SIZES, "relaxation", *_GAPS, "nodes", "time", "optimum", "")
_SUMMARY = (*_NAMES, "runs", "solved", "wins", "seconds", "nodes", "root gap", "gap")
_SUMMARY_SHAPES = ("s", "s", "d", "d", "d", ".2f", ".1f", ".2%", ".2%")
# The fields of a run that have a column each in a file, beside its scenario, sizes and times.
_IN_A_FILE = (
    *(*_NAMES, "seed", "status", "sense", "objective", "bound", "gap"),
    *("relaxation", "root_gap", "prepared_gap", "nodes", "time_limit"),
)
_TIMES = {"seconds": "solve", "compile_seconds": "compile", "handover_seconds": "handover"}

Row = tuple[str, ...]


def tabulate(runs: Sequence[Run]) -> tuple[Row, list[tuple[str, list[Row]]]]:
    """The headers, and each scenario's title and rows. The last column is for remarks."""
    is_needed = {
        "solver": len({run.solver for run in runs}) > 1,
        "seed": any(run.seed is not None for run in runs),
        "prepared": any(run.prepared_gap is not None for run in runs),
    }

    def kept(row: Row) -> Row:
        cells = zip(_HEADERS, row, strict=True)
        return tuple(cell for name, cell in cells if is_needed.get(name, True))

    groups = []
    for title, own in by_scenario(runs):
        money = money_format(run.objective or run.relaxation for run in own)
        groups.append((title, [kept(_row(run, money)) for run in own]))
    return kept(_HEADERS), groups


def name_columns(headers: Sequence[str]) -> int:
    """How many of the first columns hold names."""
    return sum(header in _NAMES for header in headers)


def summary_table(runs: Sequence[Run]) -> Layout:
    rows = [_cells(zip(astuple(each), _SUMMARY_SHAPES, strict=True)) for each in summarise(runs)]
    return Layout(_SUMMARY, rows, range(len(_NAMES)))


def text_table(runs: Sequence[Run]) -> str:
    headers, groups = tabulate(runs)
    rows = [headers, *(row for _, own in groups for row in own)]
    left = (*range(name_columns(headers)), len(headers) - 1)
    waiting = map(str.rstrip, aligned(rows, left))
    lines = [header := next(waiting), "─" * len(header)]
    for place, (title, own) in enumerate(groups):
        if place > 0:
            lines.append("")
        if title:
            lines.append(title)
        lines += islice(waiting, len(own))
    if has_summary(runs):
        lines += ["", "summary", str(summary_table(runs))]
    return "\n".join(lines)


def sheets(runs: Sequence[Run]) -> list[Sheet]:
    """Every run, and the summary, with all their digits."""
    swept = list(dict.fromkeys(name for run in runs for name in run.scenario))
    own = [*_IN_A_FILE, *_TIMES, *_SIZES, "notes", "error"]
    taken = set(own)

    def row(run: Run) -> list[Any]:
        figures = [getattr(run, name) for name in _IN_A_FILE]
        figures += map((run.seconds or {}).get, _TIMES.values())
        figures += map((run.size or {}).get, _SIZES)
        error = run.diagnostics[0].message if run.diagnostics else None
        return [*map(run.scenario.get, swept), *strict(figures), "; ".join(run.notes), error]

    headers = [*(unused(name, taken) for name in swept), *own]
    standings = list(map(astuple, summarise(runs)))
    summary = Sheet("summary", [each.name for each in fields(Standing)], standings)
    return [Sheet("runs", headers, list(map(row, runs))), summary]


def money_format(objectives: Iterable[float | None]) -> str:
    """One format for them all, which shows at least six digits of the largest."""
    largest = max((abs(each or 0) for each in objectives), default=0)
    if largest and not 1e-3 <= largest < 1e12:
        return "z.6e"
    return f"z.{max(2, 6 - len(str(int(largest)).lstrip('0'))) if largest else 2}f"


def _row(run: Run, money: str) -> Row:
    remark = "" if run.status == "optimal" else run.status
    if run.status == "feasible" and run.gap is not None:
        remark = f"gap {run.gap:.2%}"
    figures = [
        (run.formulation, "s"),
        (run.solver, "s"),
        (run.seed, "d"),
        *(((run.size or {}).get(name), "d") for name in _SIZES),
        (run.relaxation, money),
        (run.root_gap, ".2%"),
        (run.prepared_gap, ".2%"),
        (run.nodes, "d"),
        (run.solve_seconds, ".2f"),
        (run.objective, money),
    ]
    return (*_cells(figures), remark)


def _cells(figures: Iterable[tuple[Any, str]]) -> Row:
    """From each value and its format."""
    return tuple("-" if v is None else printable(format(v, shape)) for v, shape in figures)
