"""Where the money goes: the objective's terms, which add up to the total."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from nrl.dsl.evaluate.expressions.objective_terms import ObjectiveTerm
from nrl.models import tolerances
from nrl.models.errors import counted
from nrl.plots.markup import text
from nrl.plots.style import BLUE, ORANGE, shortened
from nrl.results.page.figures import figures, label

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
    """With a bar for each line, to the left of a common zero if it is negative."""
    values = [line.value for line in lines]
    low, high = min(0, *values), max(0, *values)
    width, rows = (high - low) or 1, []
    *shown, shown_total = figures([*values, total])
    for line, figure in zip(lines, shown, strict=True):
        place = f"margin-left:{(min(line.value, 0) - low) / width:.1%}"
        place += f";width:{abs(line.value) / width:.1%}"
        bar = f'<div style="{place};background:{ORANGE if line.value < 0 else BLUE}"></div>'
        share = f"{line.value / total:.0%}" if low == 0 and total else ""
        detail = f"<small>{text(shortened(line.detail, _LONGEST_DETAIL))}</small>"
        cells = (text(label(line.name)) + detail, bar, figure, share)
        rows.append(f"<tr>{''.join(f'<td>{cell}</td>' for cell in cells)}</tr>")
    foot = f"<tr><th>{text(label(name))}</th><th></th><th>{shown_total}</th><th></th></tr>"
    return f'<table class="money"><tbody>{"".join(rows)}</tbody><tfoot>{foot}</tfoot></table>'
