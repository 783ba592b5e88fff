"""A comparison as one page that needs no script and no network."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from pathlib import Path, PurePath
from statistics import median

import numpy as np

from nrl.common.files import refuse_own_file, replacing, require_writable
from nrl.compare.run import Run, by_scenario, show_scenario
from nrl.compare.study import Study
from nrl.compare.table import tabulate
from nrl.dsl.evaluate.compiler import Compiled
from nrl.models.errors import NrlError, counted
from nrl.models.ir.cost import Cost
from nrl.pipeline.pipeline import Pipeline
from nrl.plots.cost_curve import cost_figure
from nrl.plots.markup import PAGE_ENDINGS, document, each, styled, text
from nrl.plots.saving import rendered
from nrl.plots.style import BLUE, ORANGE

_MOST_CURVES = 12

_STYLE = """
.nrl tr > :first-child, .nrl tr > :last-child { text-align: left }
.nrl tbody th { background: #f5f7fa; white-space: normal }
.nrl .bars { display: grid; grid-template-columns: fit-content(45%) 1fr auto; gap: .25rem .7rem;
  align-items: center; font-variant-numeric: tabular-nums }
.nrl .bars > :nth-child(3n) { text-align: right; white-space: nowrap }
.nrl .bars svg { width: 100%; height: 1rem }
"""


def write_page(study: Study, path: Path) -> None:
    require_writable(path, PAGE_ENDINGS)
    refuse_own_file(path, study.own_files)
    title = f"{PurePath(study.first_task.inputs.source.name).name}: formulations compared"
    parts = [each("h1", [title]), _summary(study), _table(study), _charts(study), _curves(study)]
    with replacing(path) as temporary:
        temporary.write_text(document(title, styled(parts, _STYLE)), encoding="utf-8")


def _summary(study: Study) -> str:
    if faults := study.disagreements():
        return "".join(f'<p class="fault">Error: {text(fault.message)}.</p>' for fault in faults)
    solved = sum(run.status == "optimal" for run in study.runs)
    return f"<p>{counted(len(study.runs), 'run')}, {solved:,} solved to the optimum.</p>"


def _table(study: Study) -> str:
    headers, groups = tabulate(study.runs)
    bodies = []
    for title, rows in groups:
        heading = f'<tr><th colspan="{len(headers)}">{text(title)}</th></tr>' if title else ""
        lines = "\n".join(f"<tr>{each('td', row)}</tr>" for row in rows)
        bodies.append(f"<tbody>{heading}\n{lines}</tbody>")
    return (
        f'<div class="scroll"><table><thead><tr>{each("th", headers)}</tr></thead>'
        f"{''.join(bodies)}</table></div><ul>{each('li', study.notes())}</ul>"
    )


def _charts(study: Study) -> str:
    parts = [
        "<h2>Time and root gap</h2>",
        "<p>The root gap is the distance from the relaxation to the optimum, as a share of the "
        "optimum. With several seeds, a bar is their median.</p>",
    ]
    for title, runs in by_scenario(study.runs):
        times = _bars("Seconds in the solver", runs, _seconds, ".2f", BLUE)
        gaps = _bars("Root gap", runs, lambda run: run.root_gap, ".2%", ORANGE)
        parts.append(f'{each("h3", filter(None, [title]))}<div class="grid">{times}{gaps}</div>')
    return "\n".join(parts)


def _seconds(run: Run) -> float | None:
    return run.seconds["solve"] if run.seconds else None


def _bars(
    caption: str,
    runs: Sequence[Run],
    measure: Callable[[Run], float | None],
    shape: str,
    colour: str,
) -> str:
    measured: dict[str, list[float]] = {run.formulation: [] for run in runs}
    for run in runs:
        if (value := measure(run)) is not None:
            measured[run.formulation].append(value)
    medians = {name: median(values) for name, values in measured.items() if values}
    longest = max(medians.values(), default=0) or 1
    rows = []
    for name in measured:
        width = medians.get(name, 0) / longest
        bar = f'<svg><rect width="{width:.1%}" height="100%" rx="2" fill="{colour}"/></svg>'
        figure = format(medians[name], shape) if name in medians else "-"
        rows.append(f"<span>{text(name)}</span>{bar}<span>{figure}</span>")
    bars = "\n".join(rows)
    return f'<figure><figcaption>{caption}</figcaption><div class="bars">{bars}</div></figure>'


def _curves(study: Study) -> str:
    pipeline = Pipeline(study.first_task.inputs)
    members, count = _applied(pipeline.compiled)
    if not members:
        return ""
    about = "Each cost with its convex envelope, and the relaxation of its compact model."
    if scenario := study.first_task.scenario:
        about += f" They are drawn for {show_scenario(scenario)}."
    if count > len(members):
        about += f" These are {len(members)} of {count:,}; nrl inspect draws any other."
    figures = "\n".join(
        _curve(pipeline, cost, member, f"c{at}-") for at, (cost, member) in enumerate(members)
    )
    return f'<h2>Cost curves</h2><p>{text(about)}</p><div class="grid">{figures}</div>'


def _applied(compiled: Compiled) -> tuple[list[tuple[Cost, int]], int]:
    """The first few applied members, taken from the costs in turn, and how many there are."""
    applications = compiled.problem.applications
    costs = [(cost, np.unique(applications.member[at])) for cost, at in applications.by_cost()]
    turns = sorted(
        (turn, number)
        for number, (_, members) in enumerate(costs)
        for turn in range(min(len(members), _MOST_CURVES))
    )
    chosen = [
        (costs[number][0], int(costs[number][1][turn]))
        for turn, number in sorted(turns[:_MOST_CURVES], key=lambda pair: pair[1])
    ]
    return chosen, sum(len(members) for _, members in costs)


def _curve(pipeline: Pipeline, cost: Cost, member: int, prefix: str) -> str:
    try:
        inspection = pipeline.inspect(cost, member)
        relaxations = {"compact": inspection.relaxation("compact")}
    except NrlError as error:
        return f"<p>Not drawn: {text(error.diagnostics[0].message)}.</p>"
    figure = cost_figure(inspection, relaxations, inches=(5.4, 3.5))
    svg = _inline(rendered(figure, "svg").decode(), prefix)
    return f"<figure>{svg}<figcaption>On {inspection.view.reason}.</figcaption></figure>"


def _inline(svg: str, prefix: str) -> str:
    """An SVG file as part of a page: without prolog and namespaces, and with ids of its own."""

    def adapted(tag: re.Match[str]) -> str:
        bare = re.sub(r' xmlns(:\w+)?="[^"]*"', "", tag[0])
        return re.sub(r'( id="|href="#|url\(#)', rf"\1{prefix}", bare)

    return re.sub(r"<[^>]*>", adapted, svg[svg.index("<svg") :])
