"""One comparison from the lines of several logs."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from nrl.backends.names import unused
from nrl.common.files import as_path
from nrl.compare.comparison import Comparison, checked
from nrl.compare.log import Entry, Log, frozen
from nrl.compare.run import FAILED, Run, contender_names
from nrl.compare.study import Study
from nrl.models.errors import NrlError, counted

_Logged = tuple[tuple[int, int], Entry]  # the log's number and the entry's place, by which to sort


def load_comparison(*paths: str | os.PathLike[str]) -> Comparison:
    """The runs in the logs that `compare` wrote, merged. Nothing is solved.

    Where a run was done again with other data or settings, the later one counts.
    """
    files = [as_path(path) for path in paths]
    logs = [Log(file, appends=False).entries for file in files]
    if not any(logs):
        fault = f"there is no run in {', '.join(map(str, files))}" if files else "no log is named"
        raise NrlError(fault, hint="give a file that `nrl compare --log FILE` wrote")
    logged = _told_apart([((at, each.place), each) for at, log in enumerate(logs) for each in log])
    kept = [entry for _, entry in sorted(_latest(logged), key=lambda pair: pair[0])]
    runs, remarks = _in_order([entry.run for entry in kept]), list(_unevenness(kept))
    if outdated := len({entry.key for _, entry in logged}) - len(kept):
        remarks.append(
            f"left out: {counted(outdated, 'earlier run')} with another model, other data, "
            "other settings or another release"
        )
    models = ", ".join(dict.fromkeys(entry.subject.model for entry in kept))
    return checked(Study(runs, models, remarks, own_files=files))


def _told_apart(logged: list[_Logged]) -> list[_Logged]:
    """Where different problems differ in their file or a given scalar, the scenarios say so."""
    subjects = {(e.subject.problem, frozen(e.run.scenario)): e.subject for _, e in logged}
    names = dict.fromkeys(name for each in subjects.values() for name in each.given)
    varying = [name for name in names if len({s.given.get(name) for s in subjects.values()}) > 1]
    has_models = len({each.model for each in subjects.values()}) > 1
    found = []
    for order, entry in logged:
        scenario = entry.run.scenario
        subject = subjects[entry.subject.problem, frozen(scenario)]
        scenario = scenario | {n: subject.given[n] for n in varying if n in subject.given}
        if has_models:
            scenario = {unused("model", set(scenario)): subject.model} | scenario
        found.append((order, replace(entry, run=replace(entry.run, scenario=scenario))))
    return found


def _latest(logged: Sequence[_Logged]) -> Iterator[_Logged]:
    """Of each scenario only its last problem counts, so that all its runs can be compared."""
    problems = {frozen(entry.run.scenario): entry.subject.problem for _, entry in logged}
    found: dict[tuple[Any, ...], _Logged] = {}
    for order, entry in logged:
        run, scenario = entry.run, frozen(entry.run.scenario)
        slot = scenario, run.formulation, run.solver, run.seed or 0
        first, known = found.get(slot, (order, None))
        is_same = known is not None and known.key == entry.key
        if entry.subject.problem == problems[scenario] and not (is_same and run.status == FAILED):
            found[slot] = first, entry
    yield from found.values()


def _in_order(runs: Sequence[Run]) -> list[Run]:
    """By scenario, contender and seed. Where other runs have seeds, one without has seed 0."""
    scenarios: dict[tuple[Any, ...], tuple[int, Run]] = {}
    contenders: dict[tuple[str, str], int] = {}
    seeded = {run.solver for run in runs if run.seed is not None}
    ranked = []
    for run in runs:
        rank, first = scenarios.setdefault(frozen(run.scenario), (len(scenarios), run))
        contender = contenders.setdefault(run.contender, len(contenders))
        seed = (run.seed or 0) if run.solver in seeded else None
        ranked.append(((rank, contender, seed), replace(run, scenario=first.scenario, seed=seed)))
    return [run for _, run in sorted(ranked, key=lambda pair: pair[0])]


def _unevenness(entries: Sequence[Entry]) -> Iterator[str]:
    """Notes on what would make the summary's means unfair."""
    settings = [entry.settings | {"release": entry.release} for entry in entries]
    for name in dict.fromkeys(name for each in settings for name in each):
        if len(values := dict.fromkeys(str(each.get(name)) for each in settings)) > 1:
            yield f"the runs differ in `{name}`: {', '.join(values)}"
    runs = [entry.run for entry in entries]
    counts, names = Counter(run.contender for run in runs), contender_names(runs)
    most = max(counts.values())
    if short := [f"{names[each]} has {count:,}" for each, count in counts.items() if count < most]:
        yield f"the means are over different runs: of {most:,}, {', '.join(short)}"
