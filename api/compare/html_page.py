"""A comparison as one page that needs no script and no network."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import zip_longest
from pathlib import Path, PurePath
from statistics import median

import numpy as np

from nrl.common.files import replacing, require_writable
from nrl.compare.run import Run, by_scenario, show_scenario
from nrl.compare.study import Study
from nrl.compare.table import tabulate
from nrl.dsl.evaluate.compiler import Compiled
from nrl.models.errors import NrlError, counted
from nrl.models.ir.cost import Cost
from nrl.pipeline.pipeline import Pipeline
from nrl.plots.outline import outline
from nrl.plots.style import BLUE, ORANGE
from nrl.results.page.curves import curve_chart
from nrl.results.page.figures import label
from nrl.results.page.markup import PAGE_ENDINGS, document, each, header, section, styled, text
from nrl.results.page.tables import bar_table, card, table

_MOST_CURVES = 12


def write_page(study: Study, path: Path) -> None:
    require_writable(path, PAGE_ENDINGS, study.own_files)
    source = study.first_task.inputs.source.name
    title = f"{PurePath(source).name}: formulations compared"
    parts = [_header(study, title), _runs(study), _charts(study), _curves(study)]
    with replacing(path) as temporary:
        temporary.write_text(document(title, styled(parts, source)), encoding="utf-8")


def _header(study: Study, title: str) -> str:
    faults, solved = study.disagreements(), sum(run.status == "optimal" for run in study.runs)
    verdict = "" if faults else f"{solved:,} solved to the optimum."
    top = header(title, counted(len(study.runs), "run"), verdict)
    return top + "".join(f'<p class="fault">Error: {text(fault.message)}.</p>' for fault in faults)


def _runs(study: Study) -> str:
    headers, groups = tabulate(study.runs)
    cards = (card(title, table(headers, rows, 1)) for title, rows in groups)
    return section("Runs", "", cards, "", f'<ul class="remark">{each("li", study.notes())}</ul>')


def _charts(study: Study) -> str:
    about = (
        "The root gap is the distance from the relaxation to the optimum, as a share of the "
        "optimum. With several seeds, a bar is their median."
    )
    cards = []
    for title, runs in by_scenario(study.runs):
        times = _bars("Seconds in the solver", runs, lambda run: (run.seconds or {}).get("solve"))
        gaps = _bars("Root gap", runs, lambda run: run.root_gap, ".2%")
        cards.append(card(title, f'<div class="grid">{times}{gaps}</div>'))
    return section("Time and root gap", about, cards, "")


def _bars(
    caption: str, runs: Sequence[Run], measure: Callable[[Run], float | None], shape: str = ".2f"
) -> str:
    measured: dict[str, list[float]] = {run.formulation: [] for run in runs}
    for run in runs:
        if (value := measure(run)) is not None:
            measured[run.formulation].append(value)
    medians = {name: median(values) for name, values in measured.items() if values}
    rows = [(text(n), format(medians[n], shape) if n in medians else "-") for n in measured]
    bars = bar_table(rows, [medians.get(name, 0) for name in measured])
    return f"<figure><figcaption><strong>{caption}</strong></figcaption>{bars}</figure>"


def _curves(study: Study) -> str:
    pipeline = Pipeline(study.first_task.inputs)
    members, count = _applied(pipeline.compiled)
    if not members:
        return ""
    about = "Each cost with its convex envelope (blue) and its compact model's relaxation (dashed)."
    about += " A shaded amount has no price."
    if scenario := study.first_task.scenario:
        about += f" They are drawn for {show_scenario(scenario)}."
    if count > len(members):
        about += f" These are {len(members)} of {count:,}; nrl inspect draws any other."
    figures = (_curve(pipeline, cost, member) for cost, member in members)
    return section("Cost curves", text(about), figures, "grid small")


def _applied(compiled: Compiled) -> tuple[list[tuple[Cost, int]], int]:
    """The first few applied members, taken from the costs in turn, and how many there are."""
    applications = compiled.problem.applications
    costs = [(cost, np.unique(applications.member[at])) for cost, at in applications.by_cost()]
    turns = zip_longest(*([(cost, m) for m in own[:_MOST_CURVES].tolist()] for cost, own in costs))
    chosen = [pair for turn in turns for pair in turn if pair][:_MOST_CURVES]
    by_cost = [pair for cost, _ in costs for pair in chosen if pair[0] is cost]
    return by_cost, sum(len(members) for _, members in costs)


def _curve(pipeline: Pipeline, cost: Cost, member: int) -> str:
    try:
        inspection = pipeline.inspect(cost, member)
        relaxation = inspection.relaxation("compact").pieces.corners()
    except NrlError as error:
        return f"<p>Not drawn: {text(error.diagnostics[0].message)}.</p>"
    envelope, title = inspection.envelope.corners(), label(inspection.name)
    chart = curve_chart(inspection.pieces, relaxation.y)
    chart.line(envelope.x, envelope.y, BLUE, "envelope")
    chart.line(relaxation.x, relaxation.y, ORANGE, "relaxation")
    chart.curve(outline(inspection.pieces))
    caption = f"<figcaption>On {inspection.view.reason}.</figcaption>"
    return f"<figure><h3>{text(title)}</h3>{chart.svg(title)}{caption}</figure>"
