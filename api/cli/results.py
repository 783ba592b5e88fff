"""A result as a buyer wants to read it: the total, what to buy, the nonzero variables, the reports."""

from __future__ import annotations

from itertools import groupby

from nrl.cli.terminal import figure, percent, print_table
from nrl.models.labels import Key
from nrl.result import Result
from nrl.values import Values

_ROWS_SHOWN = 50


def print_result(result: Result) -> None:
    print(_headline(result))
    _print_costs(result)
    for heading, named, nonzero in (
        ("variable", result._variables, True),
        ("report", result._reported[0], False),
    ):
        _print_values(heading, "value", list(named.values()), nonzero)


def _headline(result: Result) -> str:
    name = result._compiled.problem.program.objective.name
    if result.objective is None:
        return result.status
    total = f"{name} = {figure(result.objective)}" if name else "a feasible point"
    if result.relaxed:
        total += ", in the linear relaxation"
    if result.status != "optimal":
        return f"feasible, not proven optimal: {total} (bound {figure(result.bound)}, gap {percent(result.gap)})"
    return f"optimal: {total}" + (f" (gap {percent(result.gap)})" if result.gap else "")


def _print_costs(result: Result) -> None:
    costs = list(result._applied(nonzero=True, most=_ROWS_SHOWN + 1))
    rows, cut = [], []
    for name, group in groupby(costs, key=lambda cost: cost.name):
        own = list(group)
        rows += [(_entry(name, c.key), c.amount, c.price, c.what_to_buy) for c in own[:_ROWS_SHOWN]]
        cut += [f"more of {name}"] * (len(own) > _ROWS_SHOWN)
    if rows:
        print()
        width = 4 if any(row[3] for row in rows) else 3
        print_table(
            ["cost", "amount", "price", "buy"][:width], [row[:width] for row in rows], left=(0, 3)
        )
        _print_cut(cut)


def _print_values(heading: str, unit: str, named: list[Values], nonzero: bool) -> None:
    rows, cut = [], []
    for values in named:
        shown = values.rows(nonzero=nonzero, most=_ROWS_SHOWN)
        rows += [(_entry(values.name, row[:-1]), row[-1]) for row in shown]
        if rest := (values.count_nonzero() if nonzero else len(values)) - len(shown):
            cut.append(f"{rest:,} more of {values.name}")
    if rows:
        print()
        print_table([heading, unit], rows)
        _print_cut(cut)


def _print_cut(cut: list[str]) -> None:
    if cut:
        print(f"... and {', '.join(cut)}; `--output FILE.xlsx` saves them all")


def _entry(name: str, key: Key) -> str:
    return f"{name}[{', '.join(map(figure, key))}]" if key else name
