"""A study's log, a stored format: one JSON object on each line, for each run that ended.

Every line stands alone, so logs can be joined with `cat`. It has `version`, the fields of a run,
and those of an `Entry` and its `Subject`. A later release may add fields, but change none.
"""

from __future__ import annotations

import hashlib
import json
import os
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, fields
from importlib import import_module
from pathlib import Path, PurePath
from typing import Any, BinaryIO

import numpy as np

from nrl.common.json_data import strict
from nrl.compare.run import FAILED, SKIPPED, STATUSES, Run
from nrl.compare.task import Task
from nrl.dsl.evaluate.compiler import Compiled
from nrl.dsl.syntax import ast
from nrl.models.errors import Diagnostic, NrlError
from nrl.models.labels import Keys, Label
from nrl.models.lowering.selection import Request

VERSION = 1

_NUMBER, _NULL = (int, float), type(None)
_FIGURES = ("objective", "bound", "gap", "relaxation", "prepared_bound", "time_limit")
# By field, its types and those of its items.
_OF_RUN: dict[str, tuple[Any, Any]] = {
    **dict.fromkeys(("formulation", "solver", "status"), (str, None)),
    "scenario": (dict, (str, _NUMBER)),
    **dict.fromkeys(("seed", "nodes"), ((int, _NULL), None)),
    **dict.fromkeys(_FIGURES, ((_NUMBER, _NULL), None)),
    "sense": ((str, _NULL), None),
    "size": ((dict, _NULL), int),
    "seconds": ((dict, _NULL), _NUMBER),
    "notes": (list, str),
}
_OF_LINE = _OF_RUN | {
    **dict.fromkeys(("release", "model", "problem", "definitions", "fault", "hint"), (str, None)),
    "given": (dict, (str, _NUMBER)),
    "settings": (dict, object),
    "place": (int, None),
}


@dataclass(frozen=True)
class Subject:
    """What was solved. No path is part of it, so a study can move to another machine."""

    model: str  # the file's name
    given: dict[str, Label]  # the scalars that were set for every scenario
    problem: str  # a digest of the statements and their data, as evaluated
    definitions: (
        str  # a digest of the limits, and of the model's own formulations that the run uses
    )

    @staticmethod
    def each(compiled: Compiled, tasks: Sequence[Task]) -> list[Subject]:
        """For the tasks of one scenario. A new formulation in the model outdates no other's run."""
        inputs, statements = compiled.inputs, compiled.statements
        tables = [each for each in statements if isinstance(each, ast.Table)]
        names = sorted({*inputs.data, *(name for table in tables for name in table.declared)})
        scalars = set(inputs.data) - set(tasks[0].scenario) - {each.name.name for each in tables}
        given = {n: v for n in sorted(scalars) if isinstance(v := inputs.data[n], Label)}
        problem = _digest(
            [each.span.text for each in statements if not isinstance(each, ast.Formulation)],
            [inputs.variant.without, *(each.values for each in inputs.variant.fix)],
            (part for name in names for part in _contents(name, compiled)),
        )
        own = {s.name.name: s.span.text for s in statements if isinstance(s, ast.Formulation)}

        def subject(request: Request) -> Subject:
            used = map(own.get, [request.default, *request.by_cost.values()])
            definitions = _digest([inputs.limits], filter(None, used))
            return Subject(PurePath(inputs.source.name).name, given, problem, definitions)

        return [subject(task.request) for task in tasks]


def _contents(name: str, compiled: Compiled) -> Iterator[object]:
    found = compiled.data(name)
    yield name
    for part in found if isinstance(found, tuple) else [found]:
        if isinstance(part, Keys):
            yield from map(part.labels.decode, part.columns)
        else:
            yield part.tolist() if isinstance(part, np.ndarray) else part
    yield from (limits.tolist() for limits in compiled.band_limits(name))


def _digest(*groups: Iterable[object]) -> str:
    digest = hashlib.sha256()
    for part in (part for group in groups for part in group):
        digest.update(ascii(part).encode() + b"\n")
    return digest.hexdigest()[:32]


@dataclass(frozen=True)
class Entry:
    """One line."""

    run: Run
    subject: Subject
    release: str
    settings: dict[str, Any]
    place: int  # among the runs of its command, which may end in any order

    @staticmethod
    def awaiting(task: Task, subject: Subject, place: int) -> Entry:
        """The entry of a task, with a run that has no outcome yet."""
        options = task.options
        settings = {each.name: getattr(options, each.name) for each in fields(options)}
        settings |= {
            "backend": "pyomo" if options.through_pyomo else "highs",
            "solver_options": {str(k): str(v) for k, v in (options.solver_options or {}).items()},
            "skip": sorted(options.skip),
        }
        for name in ("solver", "seed", "cores"):
            del settings[name]
        settings = json.loads(json.dumps(strict(settings), default=float))
        release = import_module("nrl").__version__  # the facade, which stands above this group
        return Entry(task.ended(FAILED), subject, release, settings, place)

    @property
    def key(self) -> tuple[Any, ...]:
        """The same for two runs of which one can stand for the other."""
        run, subject = self.run, self.subject
        which = frozen(run.scenario), run.formulation, run.solver, run.seed or 0
        return *which, subject.problem, subject.definitions, self.release, frozen(self.settings)

    def line(self) -> bytes:
        """It has no root gap, for that depends on the other runs."""
        run, fault = self.run, (*self.run.diagnostics, Diagnostic(""))[0]
        record = {
            "version": VERSION,
            **{name: getattr(run, name) for name in _OF_RUN},
            "scenario": _spelt(run.scenario),
            "fault": fault.message,
            "hint": fault.hint,
            **asdict(self.subject),
            "given": _spelt(self.subject.given),
            "release": self.release,
            "settings": self.settings,
            "place": self.place,
        }
        return json.dumps(strict(record)).encode() + b"\n"


def _spelt(labels: Mapping[str, Any]) -> dict[str, Any]:
    """JSON has no infinity, so that is text."""
    return {name: str(v) if v in (np.inf, -np.inf) else v for name, v in labels.items()}


def frozen(named: Mapping[str, Any]) -> tuple[Any, ...]:
    """A value that can be hashed, and is the same once it has been through a log."""

    def own(value: Any) -> Any:
        if isinstance(value, dict):
            return frozen(value)
        return json.dumps(value) if isinstance(value, list) else value

    return tuple((name, own(value)) for name, value in sorted(_spelt(named).items()))


def _entry(record: Any) -> Entry:
    """Raises a `ValueError` that says what is wrong."""
    if not isinstance(record, dict) or not isinstance(record.get("version"), int):
        raise ValueError("it is no record of a run")
    for name, (kinds, items) in _OF_LINE.items():
        value = record.get(name, ...)
        inside = value.values() if isinstance(value, dict) else value
        if not isinstance(value, kinds) or (
            items and not all(isinstance(item, items) for item in inside or ())
        ):
            raise ValueError(f"its `{name}` is missing or wrong")
    if record["status"] not in STATUSES:
        raise ValueError("its `status` is missing or wrong")
    faults = (Diagnostic(record["fault"], hint=record["hint"]),) if record["fault"] else ()
    figures = {name: record[name] for name in _OF_RUN}
    figures["notes"] = tuple(figures["notes"])
    subject = Subject(*(record[each.name] for each in fields(Subject)))
    run = Run(**figures, diagnostics=faults)
    return Entry(run, subject, record["release"], record["settings"], record["place"])


class Log:
    """A file that other commands may be appending to. Making one reads it.

    To be appended to, it is created if need be.
    """

    def __init__(self, path: Path, appends: bool = True) -> None:
        self.path, self._appends = path, appends
        self.entries: list[Entry] = []
        self._latest: dict[tuple[Any, ...], Run] = {}
        self._bytes, self._lines = 0, 0  # that have been read, and are whole
        self._ends_line = True
        with self._locked() as file:
            self._read_on(file)

    def reusable(self, entry: Entry) -> Run | None:
        """A run that failed or was skipped is tried again, for a licence or memory may be back."""
        run = self._latest.get(entry.key)
        return None if run is None or run.status in (FAILED, SKIPPED) else run

    def append(self, entry: Entry) -> None:
        """Nothing is written if the log has the run by now."""
        with self._locked() as file:
            self._read_on(file)
            known = self._latest.get(entry.key)
            if self.reusable(entry) or (known and known.status == entry.run.status):
                return
            if file.tell() > self._bytes:
                file.truncate(self._bytes)  # a line that a crash cut short
            file.write(b"\n" * (not self._ends_line) + entry.line())
            file.flush()
            os.fsync(file.fileno())

    @contextmanager
    def _locked(self) -> Iterator[BinaryIO]:
        try:
            with open(self.path, "a+b") if self._appends else open(self.path, "rb") as file:
                if sys.platform != "win32":
                    import fcntl

                    with suppress(OSError):  # some clusters' file systems have no locks
                        fcntl.flock(file, fcntl.LOCK_EX if self._appends else fcntl.LOCK_SH)
                yield file
        except OSError as error:
            fault = f"cannot {'write' if self._appends else 'read'} {self.path}: {error.strerror}"
            raise NrlError(fault, hint="check its name, its permissions and its disk") from None

    def _read_on(self, file: BinaryIO) -> None:
        if self._bytes > os.fstat(file.fileno()).st_size:  # it was deleted or emptied meanwhile
            self._bytes, self._lines, self._ends_line, self._latest = 0, 0, True, {}
        if self._appends:
            file.seek(self._bytes)
        for line in file:
            if line.strip():
                if (entry := self._parsed(line)) is None:
                    return
                self.entries.append(entry)
                self._latest[entry.key] = entry.run
            self._ends_line = line.endswith(b"\n")
            self._bytes, self._lines = self._bytes + len(line), self._lines + self._ends_line

    def _parsed(self, line: bytes) -> Entry | None:
        """None for a last line that was cut short. A power cut may leave zero bytes there."""
        place = f"line {self._lines + 1} of {self.path}"
        hint = "mend or delete that line, or name another log; the file was left as it is"
        try:
            record = json.loads(line.decode("utf-8-sig"), parse_constant=int)  # which refuses NaN
        except (ValueError, RecursionError):
            if not line.endswith(b"\n") and line.startswith((b"{", b"\0")):
                return None
            raise NrlError(f"{place} is damaged: it is not JSON", hint=hint) from None
        version = record.get("version") if isinstance(record, dict) else None
        if isinstance(version, int) and version > VERSION:
            fault = (
                f"{place} has version {version} of the log's format, and this NRL reads {VERSION}"
            )
            raise NrlError(fault, hint="upgrade NRL, or name another log")
        try:
            return _entry(record)
        except ValueError as error:
            raise NrlError(f"{place} is damaged: {error}", hint=hint) from None
