"""The variants as one page, with a curve for each sweep."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import PurePath

import numpy as np

from nrl.common.text_table import Layout
from nrl.compare.run import show_scenario
from nrl.models.errors import counted
from nrl.plots.style import SERIES
from nrl.results.page.chart import Chart
from nrl.results.page.figures import figure, label
from nrl.results.page.markup import header, section, styled, text
from nrl.results.page.tables import card, table
from nrl.whatif.findings import Finding, Findings
from nrl.whatif.tables import main_table, misses_table, moves_table, show_status

_SIZE = (520, 260)
_MOST_LISTED = 10  # moves or misses of a variant
_MOST_NAMED = 8  # values under a curve
_INSET = 0.04  # of a curve's width, on each side


def title(findings: Findings) -> str:
    path = PurePath(findings.compiled.sources[0].name)
    return f"What if: {label(path.stem)}" if path.suffix else "What if"


def fragment(findings: Findings) -> str:
    each = findings.each
    misses = [_card(one, misses_table(one, _MOST_LISTED), one.solution.missed) for one in each]
    moves = [_card(one, moves_table(one, _MOST_LISTED), one.moves) for one in each]
    curves = list(_curves(findings))
    about_curves = "A dot is a plan. Where that is not proven best, the optimum lies in the band."
    parts = [
        _header(findings),
        _variants(findings),
        section("How the total moves", about_curves, curves, "grid") if curves else "",
        section("Where it must give", "", misses, "grid") if any(misses) else "",
        section("What moved most", "From the base's plan.", moves, "grid") if any(moves) else "",
    ]
    return styled(parts, findings.compiled.sources[0].name)


def _header(findings: Findings) -> str:
    if not findings.each:
        return header(title(findings), "No run has ended", "")
    base, *variants = findings.each
    headline, total = "No plan", base.solution.objective
    if total is not None:
        headline = f"{figure(total)} <small>{text(label(findings.objective_name))}</small>"
    status = f'<span class="status {base.status}">{show_status(base)}</span>'
    verdict = (
        f"{status} The model as it stands is the base for {counted(len(variants), 'variant')}."
    )
    notes = (f'<p class="note">Note: {text(note)}.</p>' for note in findings.notes())
    return header(title(findings), headline, verdict) + "".join(notes)


def _variants(findings: Findings) -> str:
    about = "The change is from the base's optimum to the variant's."
    if any(one.change and one.change[0] != one.change[1] for one in findings.each):
        about += " Where either is not proven, it is the range that the true change lies in."
    headers, rows, _ = main_table(findings)
    return section("Variants", about, [table(headers, rows, 2)], "")


def _card(finding: Finding, listed: Layout, everything: Sequence[object]) -> str:
    rest = len(everything) - len(listed.rows)
    remark = f"A workbook (.xlsx) has these and {counted(rest, 'other')}." if rest else ""
    content = table(listed.headers, listed.rows, 1)
    return card(finding.title, content, remark) if everything else ""


def _curves(findings: Findings) -> Iterator[str]:
    """One along each swept name, with a line for each combination of the other names' values."""
    swept = [one for one in findings.each if one.case.kind == "sweep"]
    planned = [one.solution for one in swept if one.solution.objective is not None]
    heights = [y for each in planned for y in (each.objective, each.bound) if y is not None]
    for name in swept[0].case.swept if planned else ():
        values = list(dict.fromkeys(one.case.swept[name] for one in swept))
        is_scale = all(not isinstance(value, str) and np.isfinite(value) for value in values)
        across = np.array(values if is_scale else range(len(values)), dtype=float)
        inset = _INSET * np.ptp(across) or 1
        width = across.min() - inset, across.max() + inset
        chart = Chart(_SIZE, width, (min(heights), max(heights)))
        if is_scale and len(values) > _MOST_NAMED:
            chart.number_x()
        else:
            step = -(-len(values) // _MOST_NAMED)
            room = 4 * _MOST_NAMED * 2 // len(values[::step])  # letters
            chart.name_x(across[::step], (label(value, room) for value in values[::step]))
        lines: dict[str, list[tuple[float, float | None, float | None]]] = {}
        for one in swept:
            rest = show_scenario({n: v for n, v in one.case.swept.items() if n != name})
            x = across[values.index(one.case.swept[name])]
            lines.setdefault(rest, []).append((x, one.solution.objective, one.solution.bound))
        legend = ""
        for at, (rest, points) in enumerate(lines.items()):
            colour = SERIES[at % len(SERIES)]
            _draw(chart, np.array(points, dtype=float), colour)
            legend += f'<span><i style="background:{colour}"></i>{text(rest)}</span>' * bool(rest)
        heading = f"{findings.objective_name}, by {name}"
        caption = f'<figcaption class="legend">{legend}</figcaption>'
        yield f"<figure><h3>{text(heading)}</h3>{chart.svg(heading)}{caption}</figure>"


def _draw(chart: Chart, points: np.ndarray, colour: str) -> None:
    """points: (n, 3), the place, the objective and the bound, with NaN for what is missing."""
    x, objective, bound = points[np.argsort(points[:, 0])].T
    has_plan = np.isfinite(objective)
    if (has_both := has_plan & np.isfinite(bound)).any():
        chart.band(x[has_both], bound[has_both], objective[has_both], colour)
    chart.line(x, objective, colour)
    chart.dots(x[has_plan], objective[has_plan], colour, 2.5)
