"""The scenarios of a comparison: each instance, with each combination of swept values."""

from __future__ import annotations

import glob
import os
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from nrl.common.files import as_path
from nrl.common.warning import warn
from nrl.compare.run import INSTANCE, show_scenario
from nrl.dsl.evaluate.compiler import statements_of
from nrl.dsl.evaluate.data.inputs import Inputs
from nrl.dsl.evaluate.data.variant import Variant
from nrl.dsl.syntax import ast
from nrl.dsl.tables.layout.headers import header_key
from nrl.dsl.tables.patterns import has_holes, matching_files, natural_order
from nrl.models.errors import Diagnostic, NrlError, counted
from nrl.models.labels import Label
from nrl.pipeline.given_data import snapshot
from nrl.pipeline.pipeline import Pipeline

Folders = str | os.PathLike[str] | Iterable[str | os.PathLike[str]] | None
Sweep = Mapping[str, Sequence[Any]] | None

_MOST_NAMED = 5  # scenarios, in one message


@dataclass(frozen=True)
class Scenario:
    """A variant, and what it is called."""

    labels: dict[str, Label]
    variant: Variant


def combinations(axes: Iterable[Sequence[Scenario]]) -> Iterator[Scenario]:
    for chosen in product(*axes):
        labels, variant = dict[str, Label](), Variant()
        for each in chosen:
            labels, variant = labels | each.labels, variant.then(each.variant)
        yield Scenario(labels, variant)


def compile_each(
    inputs: Inputs, scenarios: Iterable[Scenario]
) -> Iterator[tuple[Scenario, Pipeline]]:
    """This finds bad input early, and reads the files that are to be sent along.

    Faults are raised at the end, each once, with the scenarios that have it.
    """
    faults: dict[str, tuple[Diagnostic, list[str]]] = {}
    is_first = True
    for scenario in scenarios:
        try:
            pipeline = Pipeline(inputs.varied(scenario.variant))
        except NrlError as error:
            for fault in error.diagnostics:
                faults.setdefault(str(fault), (fault, []))[1].append(show_scenario(scenario.labels))
            continue
        if is_first:  # so that a file which all share is read once
            read, is_first = pipeline.compiled.inputs, False
            inputs = replace(inputs, files=read.files, listings=read.listings)
        warn(pipeline.compiled.warnings)
        yield scenario, pipeline
    if faults:
        raise NrlError.of(_blaming(fault, titles) for fault, titles in faults.values())


def _blaming(fault: Diagnostic, titles: list[str]) -> Diagnostic:
    named, rest = titles[:_MOST_NAMED], len(titles) - _MOST_NAMED
    where = "; ".join(named + [f"and {counted(rest, 'other')}"] * (rest > 0))
    return replace(fault, message=f"{fault.message} (with {where})") if all(titles) else fault


# Sweeps


def sweep_axes(sweep: Sweep) -> list[list[Scenario]]:
    """For each swept name, a scenario for each of its distinct values."""
    hint = 'write `sweep={"growth": [1, 1.2]}`'
    if not isinstance(sweep, Mapping | None):
        raise NrlError("`sweep` is a dict, by the model's names", hint=hint)
    axes = []
    for name, values in (sweep or {}).items():
        listed = np.iterable(values) and not isinstance(values, str | Mapping)
        labelled = {_label(v, at): v for at, v in enumerate(values, 1)} if listed else {}
        if not labelled:
            raise NrlError(f"the sweep of `{name}` needs a list of values", hint=hint)
        variants = (Variant(snapshot({name: value})) for value in labelled.values())
        axes.append([Scenario({name: a}, b) for a, b in zip(labelled, variants, strict=True)])
    return axes


def _label(value: Any, place: int) -> Label:
    if isinstance(value, os.PathLike):
        return str(os.fspath(value))
    value = value.item() if isinstance(value, np.generic) else value
    return value if isinstance(value, int | float | str) else f"#{place}"


def mixture_warnings(axes: Sequence[Sequence[Scenario]]) -> list[Diagnostic]:
    """A warning if several sweeps take files from the same folders, as if those were instances."""
    folders: dict[str, set[str]] = {}
    for name, text in (pair for axis in axes for each in axis for pair in each.labels.items()):
        if isinstance(text, str) and os.path.isfile(text):
            folders.setdefault(name, set()).add(os.path.dirname(os.path.abspath(text)))
    mixed = [a for a in folders if any(len(folders[a] & folders[b]) > 1 for b in folders if b != a)]
    fault = (
        f"the sweeps of {', '.join(f'`{name}`' for name in mixed)} run every combination, "
        "so some scenarios mix the files of different folders"
    )
    hint = "if each folder is one instance, write `--instances 'FOLDER/*'` in their place"
    return [Diagnostic(fault, None, hint, "warning")] if mixed else []


# Instances


def instance_axis(inputs: Inputs, given: Folders, swept: Collection[str]) -> list[Scenario]:
    """A scenario for each folder. A table that one of them has a file for, all must have."""
    if INSTANCE in swept:
        fault = f"`{INSTANCE}` is swept, but it also names each instance"
        raise NrlError(fault, hint="give that parameter another name")
    folders = _folders(given)
    tables = [each for each in statements_of(inputs) if isinstance(each, ast.Table)]
    tables = [table for table in tables if table.name.name not in swept]
    files = {name: _files(folder, tables) for name, folder in folders.items()}
    if not any(files.values()):
        names = ", ".join(table.name.name for table in tables) or "none"
        fault = f"no file in {next(iter(folders.values()))} is named like a table"
        raise NrlError(fault, hint=f"name each after its table; the model has: {names}")
    if faults := [fault for table in tables for fault in _lacks(table, files)]:
        raise NrlError.of(faults)
    return [Scenario({INSTANCE: name}, Variant(own)) for name, own in files.items()]


def _folders(given: Folders) -> dict[str, Path]:
    """By name: each folder's own, or its path where two have the same."""
    patterns = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    found: dict[str, Path] = {}
    for pattern in (os.path.expanduser(as_path(each)) for each in patterns):  # type: ignore[arg-type]
        paths = [pattern] if os.path.exists(pattern) else glob.glob(pattern)
        if not paths:
            hint = "give a pattern for the instances' folders, such as 'data/*'"
            raise NrlError(f"no folder matches {pattern}", hint=hint)
        for path in sorted(filter(os.path.isdir, paths), key=natural_order):
            found.setdefault(os.path.abspath(path), Path(path))
    if not found:
        hint = "put each instance's tables in a folder of its own, and give those folders"
        raise NrlError("there is no folder among the instances", hint=hint)
    names = Counter(map(os.path.basename, found))
    return {
        os.path.basename(full) if names[os.path.basename(full)] == 1 else path.as_posix(): path
        for full, path in found.items()
    }


def _files(folder: Path, tables: Iterable[ast.Table]) -> dict[str, Path]:
    """By table, the file that has its name, or else the files that its statement names."""
    files = [path for path, _ in matching_files(folder / "*", None) if path.suffix != ".nrl"]
    found = {}
    for table in tables:
        name = table.name.name
        alike = [file for file in files if header_key(file.stem) == header_key(name)]
        stated = _stated(folder, table)
        own = [file for file in stated if file in alike] or alike or stated
        if len(own) > 1:
            fault = f"{folder} has both {own[0].name} and {own[1].name} for the table `{name}`"
            raise NrlError(fault, table.name.span, "rename or remove one of them")
        if own:
            found[name] = own[0]
    return found


def _stated(folder: Path, table: ast.Table) -> list[Path]:
    """The longest end of the path after `from` that the folder has. It may be a pattern.

    Of `bids/{supplier}.csv` that cannot be the last name alone, which would match any table's file.
    """
    parts = PurePosixPath(table.file.value.replace("\\", "/")).parts if table.file else ()
    holes = [at for at, part in enumerate(parts) if has_holes(part)]
    last = holes[0] if holes else len(parts) - 1
    if holes and last and parts[last].startswith(("{", "*")):
        last -= 1
    ends = (parts[at:] for at in range(last + 1) if not {"..", "/"} & set(parts[at:]))
    paths = (folder.joinpath(*end) for end in ends)
    return [path for path in paths if matching_files(path, table.name.span)][:1]


def _lacks(table: ast.Table, files: Mapping[str, Mapping[str, Path]]) -> Iterator[Diagnostic]:
    """The model's own data does not stand in, for it may well be another instance's."""
    name = table.name.name
    if example := next((own[name] for own in files.values() if name in own), None):
        hint = (
            f"give it one like {example}; or, if all share the table, keep it out of their folders"
        )
        for instance in (instance for instance, own in files.items() if name not in own):
            fault = f"the instance {instance} has no file for the table `{name}`"
            yield Diagnostic(fault, table.name.span, hint)
