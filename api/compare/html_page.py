"""A comparison as one page that needs no script and no network."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import zip_longest
from operator import attrgetter
from pathlib import PurePath
from statistics import median

import numpy as np

from nrl.compare.run import Contender, Run, by_scenario, contender_names, show_scenario
from nrl.compare.study import Study
from nrl.compare.summary import has_summary
from nrl.compare.summary_sections import profile_section, summary_section
from nrl.compare.table import name_columns, tabulate
from nrl.compare.task import Task
from nrl.dsl.evaluate.compiler import Compiled
from nrl.models.errors import NrlError, counted
from nrl.models.ir.cost import Cost
from nrl.pipeline.pipeline import Pipeline
from nrl.plots.outline import outline
from nrl.plots.style import BLUE, ORANGE
from nrl.results.page.curves import curve_chart
from nrl.results.page.figures import label
from nrl.results.page.markup import document, each, header, section, styled, text
from nrl.results.page.tables import bar_table, card, table

_Measure = Callable[[Run], float | None]

_MOST_CURVES = 12
_MOST_UNFOLDED = 40  # runs
_SECONDS: _Measure = attrgetter("solve_seconds")
_MEASURES = (
    ("Seconds in the solver", _SECONDS, ".2f"),
    ("Root gap", attrgetter("root_gap"), ".2%"),
)
_ABOUT_MEASURES = (
    "The root gap is the distance from the relaxation to the best objective that any run of the "
    "scenario found, as a share of that. With several seeds, a figure is their median."
)


def comparison_page(study: Study) -> str:
    title = f"{PurePath(study.source).name}: formulations compared"
    runs, parts = study.runs, [_header(study, title)]
    if has_summary(runs):
        parts += [summary_section(runs), profile_section(runs)]
    if len(by_scenario(runs)) > 1:
        parts += [_by_scenario(runs), _runs(study)]
    else:
        parts += [_runs(study), _charts(runs)]
    return document(title, styled([*parts, _curves(study.first_task)], study.source))


def _header(study: Study, title: str) -> str:
    faults, solved = study.disagreements(), sum(run.status == "optimal" for run in study.runs)
    verdict = "" if faults else f"{solved:,} solved to the optimum."
    top = header(title, counted(len(study.runs), "run"), verdict)
    top += "".join(f'<p class="fault">Error: {text(fault.message)}.</p>' for fault in faults)
    return top + "".join(f'<p class="note">Note: {text(note)}.</p>' for note in study.remarks)


def _runs(study: Study) -> str:
    """Past a screenful or two, each scenario's runs are folded away, and so are the notes."""
    headers, groups = tabulate(study.runs)
    tables = [(title, table(headers, rows, name_columns(headers))) for title, rows in groups]
    notes = f'<ul class="remark">{each("li", study.notes())}</ul>'
    if len(groups) == 1 or len(study.runs) <= _MOST_UNFOLDED:
        return section("Runs", "", (card(*pair) for pair in tables), "", notes)
    folded = (
        f"<details><summary>{text(title)}</summary>{content}</details>"
        for title, content in [*tables, ("Notes", notes)]
    )
    return section("Runs", "", folded, "")


def _medians(runs: Sequence[Run], measure: _Measure) -> dict[Contender, float | None]:
    measured: dict[Contender, list[float]] = {run.contender: [] for run in runs}
    for run in runs:
        if (value := measure(run)) is not None:
            measured[run.contender].append(value)
    return {name: median(values) if values else None for name, values in measured.items()}


def _shown(value: float | None, shape: str) -> str:
    return "-" if value is None else format(value, shape)


def _charts(runs: Sequence[Run]) -> str:
    names, figures = contender_names(runs), []
    for caption, measure, shape in _MEASURES if runs else ():
        medians = _medians(runs, measure)
        rows = [(text(names[name]), _shown(value, shape)) for name, value in medians.items()]
        bars = bar_table(rows, [value or 0 for value in medians.values()])
        caption = f"<figcaption><strong>{caption}</strong></figcaption>"
        figures.append(f"<figure>{caption}{bars}</figure>")
    return section("Time and root gap", _ABOUT_MEASURES, figures, "grid")


def _by_scenario(runs: Sequence[Run]) -> str:
    """A row for each scenario, and a column for each contender."""
    names, cards = contender_names(runs), []
    for caption, measure, shape in _MEASURES:
        rows = []
        for title, own in by_scenario(runs):
            medians, cells = _medians(own, measure), [title]
            unsolved = {run.contender for run in own if not run.is_solved}
            for name in names:
                is_starred = measure is _SECONDS and name in unsolved and medians[name] is not None
                cells.append("*" * is_starred + _shown(medians.get(name), shape))
            rows.append(cells)
        has_stars = any(cell.startswith("*") for row in rows for cell in row[1:])
        remark = "* At least one of these runs is unsolved." * has_stars
        cards.append(card(caption, table(["scenario", *names.values()], rows, 1), remark))
    return section("Time and root gap", _ABOUT_MEASURES, cards, "")


def _curves(task: Task | None) -> str:
    if task is None:  # a log does not hold the model
        return ""
    pipeline = Pipeline(task.inputs)
    members, count = _applied(pipeline.compiled)
    if not members:
        return ""
    about = "Each cost with its convex envelope (blue) and its compact model's relaxation (dashed)."
    about += " A shaded amount has no price."
    if scenario := task.scenario:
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
