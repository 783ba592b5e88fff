"""What is known of each model's data, and the checks that renew it in the background."""

from __future__ import annotations

import asyncio
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from nrl.dsl.evaluate.data.inputs import Inputs
from nrl.dsl.syntax.reuse import common_ends
from nrl.lsp.data_job import DataFindings, examine
from nrl.lsp.program_view import ProgramView
from nrl.lsp.worker import Worker, WorkerError
from nrl.models.errors import Diagnostic, Source, Span


@dataclass
class DataReport:
    """The faults of one model's last check, and the facts from its last that had no error."""

    diagnostics: list[Diagnostic] = field(default_factory=list)
    facts: dict[str, tuple[str, str]] = field(default_factory=dict)  # as in `DataFindings`

    def take(self, findings: DataFindings) -> None:
        if findings.diagnostics is not None:
            self.diagnostics = findings.diagnostics
        self.facts |= findings.facts

    def follow_edits(self, view: ProgramView) -> None:
        """Move each fault along with its text, and drop one whose text was edited."""
        sources = {source.name: source for source in view.analysis.program.files}
        kept = []
        for each in self.diagnostics:
            if each.span is None:
                kept.append(each)
            elif (now := sources.get(each.span.source.name)) and (span := _moved(each.span, now)):
                kept.append(replace(each, span=span))
        self.diagnostics = kept


class DataChecks:
    """`on_change` is called whenever a model's faults have been renewed."""

    def __init__(self, on_change: Callable[[], None]) -> None:
        self.reports: defaultdict[str, DataReport] = defaultdict(DataReport)  # by root
        self.worker = Worker()
        self._on_change = on_change
        self._running: dict[str, asyncio.Task[None]] = {}

    def start(self, view: ProgramView) -> None:
        """Check a model, in place of any check of it that still runs. Its text must be sound."""
        self._cancel(view.root.key)
        if view.analysis.diagnostics:
            self.reports[view.root.key].diagnostics = []
        else:
            self._running[view.root.key] = asyncio.create_task(self._check(view))

    def keep_only(self, roots: set[str]) -> None:
        for key in {*self.reports, *self._running} - roots:
            self._cancel(key)
            self.reports.pop(key, None)

    def _cancel(self, key: str) -> None:
        if task := self._running.pop(key, None):
            task.cancel()

    async def _check(self, view: ProgramView) -> None:
        report, analysis = self.reports[view.root.key], view.analysis
        is_checked = False

        def receive(findings: DataFindings) -> None:
            nonlocal is_checked
            report.take(findings)
            if findings.diagnostics is not None:
                is_checked = True
                self._on_change()

        inputs = Inputs(analysis.source, limits=analysis.limits, includes=view.includes)
        try:
            await self.worker.run(receive, examine, inputs)
        except WorkerError as error:
            if not is_checked:  # or only some costs' breaks are missing
                fault = f"the data was not checked: {error}"
                receive(DataFindings([Diagnostic(fault, None, "run `nrl check`", "warning")]))


def _moved(span: Span, now: Source) -> Span | None:
    old = span.source.text
    prefix, suffix = common_ends(old, now.text)
    if span.end <= prefix:
        return Span(now, span.start, span.end)
    shift = len(now.text) - len(old)
    return (
        Span(now, span.start + shift, span.end + shift) if span.start >= len(old) - suffix else None
    )
