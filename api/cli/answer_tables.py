"""An answer as a buyer wants to read it: the total, the variables, what to buy, the reports."""

from __future__ import annotations

from collections import Counter
from collections.abc import Container, Mapping, Sequence
from pathlib import Path
from typing import Any

from nrl.cli.cross_tables import fitted_tables
from nrl.cli.terminal import figure, percent, print_table
from nrl.dsl.evaluate.statements.report_columns import ReportColumn
from nrl.models.errors import printable
from nrl.models.labels import show_member
from nrl.results.answer import Answer
from nrl.results.axes import Axes
from nrl.results.bill import CALLS_LOST
from nrl.results.page.markup import PAGE_ENDINGS
from nrl.results.plain_text import show_entry
from nrl.results.table_text import shown_rows, text_places
from nrl.results.values import Values

_ROWS_SHOWN = 50  # of each name
_ELEMENTS_SHOWN = 10  # of each name, in a conflict too long to show whole
_NAMES_SHOWN = 5


def print_answer(answer: Answer, saved: Path | None = None) -> None:
    """`saved` is a file that it was written to."""
    print(_headline(answer))
    has_all = saved and saved.suffix.lower() not in PAGE_ENDINGS
    page = _Page(f"{saved} has them all" if has_all else "`--output FILE.xlsx` saves them all")
    if answer.objectives and answer.objective is not None and not answer.relaxed:
        print()
        print_table(["objective", "value", "best possible"], answer.objectives)
    for name, columns in answer.table_columns.items():
        page.report(name, columns)
    if answer.conflict:
        page.conflict(answer)
    if runaway := answer.runaway:
        name = show_member(runaway.name, runaway.key)
        print("\n" + printable(f"{name} ({runaway.span.show_line()}) {runaway.text}."))
        print("Is a bound or a constraint missing? A variable with no bounds may be negative too.")
    axes = Axes(answer.compiled)
    crossed = fitted_tables(answer.variable_columns, axes, _ROWS_SHOWN)
    noun = "other variables" if crossed else "variables"
    for table in crossed.values():
        table.print()
    page.values(["variable", "value"], _without(answer.variables, crossed), noun)
    page.costs(answer)
    crossed = fitted_tables(answer.report_columns, axes, _ROWS_SHOWN)
    page.values(["report", "value"], _without(answer.reports, crossed))
    for table in crossed.values():
        table.print()
    fixed = ", with integers fixed" if answer.integers_fixed else ""
    page.values(["constraint", "shadow price"], answer.duals, "shadow prices", fixed)
    page.values(["variable", "reduced cost"], answer.reduced_costs, "reduced costs", fixed)


def _without(named: Mapping[str, Values], names: Container[str]) -> dict[str, Values]:
    return {name: values for name, values in named.items() if name not in names}


def _headline(answer: Answer) -> str:
    objective = answer.target
    relaxed = ", in the linear relaxation" if answer.relaxed else ""
    proof = [] if answer.bound is None else [f"bound {figure(answer.bound)}"]
    if answer.gap is not None:
        proof.append(f"gap {percent(answer.gap)}")
    known = f" ({', '.join(proof)})" if proof and objective.name else ""
    if answer.status == "infeasible":
        return f"infeasible: no solution meets every constraint{relaxed}"
    if answer.status == "unbounded":
        way = "rise" if objective.maximize else "fall"
        return f"unbounded: {objective.name} can {way} without limit{relaxed}"
    if answer.objective is None:
        return f"stopped: no solution was found yet, though there may be one{known}"
    total = f"{objective.name} = {figure(answer.objective)}"
    if not objective.name:
        total = "a feasible point, for the model has no objective"
    if answer.status == "optimal":
        return f"optimal: {total}{relaxed}{known if answer.is_loose else ''}"
    return f"feasible, not proven optimal: {total}{relaxed}{known or ' (no bound yet)'}"


class _Page:
    """Tables that are cut to a readable length, and say where the rest can be had."""

    def __init__(self, pointer: str) -> None:
        self._pointer = pointer

    def conflict(self, answer: Answer) -> None:
        elements = answer.conflict
        most = len(elements) if len(elements) <= _ROWS_SHOWN else _ELEMENTS_SHOWN
        rows, seen = [], Counter[str]()
        for element in elements:
            seen[element.name] += 1
            if seen[element.name] <= most:
                name = show_member(element.name, element.key)
                rows.append((element.kind, name, element.span.line_cell, element.text))
        if len(elements) == 1:
            print("\nThis cannot hold:")
        else:
            print(f"\nThese {len(elements):,} cannot all hold; {answer.conflict_claim}:")
        rest = {name: count - most for name, count in seen.items()}
        self._table(["kind", "name", "line", "demand"], rows, rest, left=(0, 1, 3))
        if any(element.kind == "integer" for element in elements):
            print("Whole numbers are part of the conflict.")

    def report(self, name: str, columns: Sequence[ReportColumn]) -> None:
        rows, totals = shown_rows(columns, _ROWS_SHOWN, grouped=False)
        if not rows:
            print(f"\n{name} has no rows.")
            return
        print(f"\n{name}")
        rest = len(columns[0].cells) - len(rows)
        rows += [("...", *[""] * len(columns[1:]))] * bool(rest and totals)
        print_table([each.heading for each in columns], [*rows, *totals], text_places(columns))
        self._point_to({name: rest})

    def costs(self, answer: Answer) -> None:
        bill = answer.bill
        entries = bill.entries(nonzero=True, most=_ROWS_SHOWN)
        for measures in dict.fromkeys(bill.measures.values()):
            own = {at: each for at, each in entries.items() if bill.measures[each.name] == measures}
            columns = bill.table(own, *measures)
            if CALLS_LOST in columns:
                columns[CALLS_LOST] = list(map(percent, columns[CALLS_LOST]))
            left = [place for place, name in enumerate(columns) if name not in measures]
            self._table(list(columns), list(zip(*columns.values(), strict=True)), {}, left)
        self._point_to({name: count - _ROWS_SHOWN for name, count in bill.nonzero_counts().items()})

    def values(
        self, headers: list[str], named: Mapping[str, Values], noun: str = "", proviso: str = ""
    ) -> None:
        """With a `noun` to call them by, zeros are left out. `proviso` qualifies the figures."""
        rows, rest, zeros = [], {}, 0
        for name, values in named.items():
            shown = values.rows(nonzero=bool(noun), most=_ROWS_SHOWN)
            rows += [(show_entry(name, row[:-1]), row[-1]) for row in shown]
            listed = values.count_nonzero() if noun else len(values)
            rest[name], zeros = listed - len(shown), zeros + len(values) - listed
        self._table([headers[0], headers[1] + proviso], rows, rest)
        if zeros and rows:
            print(f"({zeros:,} other{' is' if zeros == 1 else 's are'} 0)")
        elif zeros:
            print(f"\nAll {noun} are 0{proviso}.")

    def _table(
        self,
        headers: list[str],
        rows: Sequence[Sequence[Any]],
        rest: Mapping[str, int],
        left: Sequence[int] = (0,),
    ) -> None:
        if rows:
            print()
            print_table(headers, rows, left)
        self._point_to(rest)

    def _point_to(self, rest: Mapping[str, int]) -> None:
        if cut := [f"{count:,} more of {name}" for name, count in rest.items() if count > 0]:
            if len(cut) > _NAMES_SHOWN:
                cut[_NAMES_SHOWN:] = ["more of other names"]
            print(printable(f"... and {', '.join(cut)}; {self._pointer}"))
