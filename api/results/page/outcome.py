"""How the solve ended, in plain words: the total, or why there is no plan."""

from __future__ import annotations

from pathlib import PurePath

from nrl.models.errors import counted
from nrl.plots.style import shortened
from nrl.results.answer import Answer
from nrl.results.page import markup
from nrl.results.page.figures import figure, label
from nrl.results.page.markup import text
from nrl.results.page.tables import MOST_ROWS, card, table
from nrl.results.plain_text import show_entry

_MOST_NOTES = 20
_LONGEST_SENTENCE = 400


def title(answer: Answer) -> str:
    path = PurePath(answer.compiled.sources[0].name)
    return f"Plan: {label(path.stem)}" if path.suffix else "Plan"


def header(answer: Answer) -> str:
    objective = answer.target
    if answer.objective is None:
        headline = "No plan yet" if answer.status == "stopped" else "No plan"
    elif objective.name:
        totals = totals_of(answer).items()
        headline = " &ensp;".join(f"{figure(v)} <small>{text(label(n))}</small>" for n, v in totals)
    else:
        headline = "A plan that meets every constraint"
    notes = [*answer.notes_on_answer, *(fault.message for fault in answer.report_warnings)]
    if answer.relaxed:
        notes.insert(0, "this is the linear relaxation: a bound, and no plan to act on")
    if len(notes) > _MOST_NOTES:
        notes[_MOST_NOTES:] = [f"left out: {counted(len(notes) - _MOST_NOTES, 'other')}"]
    word = "within the gap" if answer.is_loose else answer.status
    status = f'<span class="status {answer.status}">{word}</span>'
    top = markup.header(title(answer), headline, f"{status} {text(_verdict(answer))}")
    return top + "".join(f'<p class="note">Note: {_sentence(note)}.</p>' for note in notes)


def totals_of(answer: Answer) -> dict[str, float]:
    """The plan's value in each objective, by name."""
    found = {name: value for name, value, _ in answer.objectives}
    found[answer.target.name] = answer.objective
    return {name: value for name, value in found.items() if value is not None}


def objectives_table(answer: Answer) -> str:
    """Nothing, unless there are several."""
    rows = [
        (label(name), figure(value), "" if bound is None else figure(bound))
        for name, value, bound in answer.objectives
        if value is not None
    ]
    return card("", table(["objective", "in this plan", "best possible"], rows, 1)) if rows else ""


def _sentence(words: str) -> str:
    return text(shortened(words, _LONGEST_SENTENCE))


def _verdict(answer: Answer) -> str:
    objective = answer.target
    better, way = ("higher", "rise") if objective.maximize else ("lower", "fall")
    if answer.status == "infeasible":
        return "The model asks for things that cannot all be had."
    if answer.status == "unbounded":
        return f"As the model stands, {label(objective.name)} can {way} without limit."
    if answer.objective is None:
        return "The search ended before it found a plan, though there may be one."
    if not objective.name:
        return "The model has no objective, so any such plan will do."
    is_ranked = answer.objectives and not answer.relaxed
    if answer.status == "optimal" and not answer.is_loose:
        if is_ranked:
            return "The last is proven best among the plans that keep the others near their best."
        return f"It is proven that no plan has a {better} total."
    if answer.bound is None or is_ranked:  # whose bounds have a table
        return "This plan meets every constraint, but a better one may exist."
    gap = "" if answer.gap is None else f", which is {answer.gap:.2%} away"
    return (
        f"A better plan may exist, but none has a total {better} than {figure(answer.bound)}{gap}."
    )


def explanation(answer: Answer) -> str:
    """The conflict, or the variable that runs away."""
    if runaway := answer.runaway:
        name = label(show_entry(runaway.name, runaway.key))
        return (
            f"<h2>Why</h2><p>{_sentence(f'{name} ({runaway.span.show_line()}) {runaway.text}')}. "
            "Is a bound or a constraint missing? A variable with no bounds may be negative too.</p>"
        )
    if not (count := len(answer.conflict)):
        return ""
    claim = answer.conflict_claim
    about = f"These {count:,} cannot all hold; {claim}." if count > 1 else "This cannot hold."
    if count > MOST_ROWS:
        about += f" The first {MOST_ROWS} are listed."
    rows = [
        (
            label(show_entry(each.name, each.key)),
            shortened(each.text, _LONGEST_SENTENCE),
            each.kind,
            label(each.span.line_cell),
        )
        for each in answer.conflict[:MOST_ROWS]
    ]
    return (
        f"<h2>Why</h2><p>{about}</p>{table(['name', 'demand', 'kind', 'line'], rows, 4, 'words')}"
    )
