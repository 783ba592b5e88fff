"""Where the money goes: the objective's terms, which add up to the total."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from nrl.dsl.evaluate.expressions.objective_terms import ObjectiveTerm
from nrl.models import tolerances
from nrl.models.errors import counted
from nrl.plots.style import shortened
from nrl.results.page.figures import figures, label
from nrl.results.page.markup import text
from nrl.results.page.tables import bar_table

_MOST_LINES = 20
_LONGEST_DETAIL = 140


@dataclass(frozen=True)
class MoneyLine:
    name: str
    detail: str
    value: float


def money_lines(terms: Sequence[ObjectiveTerm], total: float, relaxed: bool) -> list[MoneyLine]:
    """From the largest to the smallest. The terms of one cost share a line, if they look alike."""
    sums: dict[tuple[str, str], float] = {}
    for term in (term for term in terms if term.name or term.value):
        name = term.name or "fixed amount"
        inner = f"worked out from {', '.join(term.inner_costs)}" if term.inner_costs else ""
        detail = "; ".join(filter(None, [term.formula, inner]))
        sums[name, detail] = sums.get((name, detail), 0.0) + term.value
    lines = [MoneyLine(name, detail, value) for (name, detail), value in sums.items()]
    lines.sort(key=lambda line: -abs(line.value))
    if len(lines) > _MOST_LINES:
        small = lines[_MOST_LINES - 1 :]
        rest = MoneyLine(counted(len(small), "smaller term"), "", sum(line.value for line in small))
        lines = [*lines[: _MOST_LINES - 1], rest]
    lines.sort(key=lambda line: line.value < 0)
    remainder = total - sum(sums.values())
    if abs(remainder) > tolerances.SOLVER_PRECISION * sum(map(abs, sums.values())):
        lines.append(
            MoneyLine("what the relaxation leaves out" if relaxed else "other", "", remainder)
        )
    return lines


def money_table(lines: Sequence[MoneyLine], name: str, total: float) -> str:
    values = [line.value for line in lines]
    *shown, shown_total = figures([*values, total])
    has_shares, rows = min(values) >= 0 and total, []
    for line, figure in zip(lines, shown, strict=True):
        detail = f"<small>{text(shortened(line.detail, _LONGEST_DETAIL))}</small>"
        share = f"{line.value / total:.0%}" if has_shares else ""
        rows.append((text(label(line.name)) + detail, figure, share))
    foot = f"<tr><th>{text(label(name))}</th><th></th><th>{shown_total}</th><th></th></tr>"
    return bar_table(rows, values, f"<tfoot>{foot}</tfoot>")
