"""A model's errors and warnings, as one of its documents shows them."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from lsprotocol import types

from nrl.dsl.syntax import ast
from nrl.lsp.data_checks import DataReport
from nrl.lsp.document import Document
from nrl.lsp.program_view import ProgramView
from nrl.models.errors import Diagnostic, printable

_MOST_SHOWN = 100


def diagnostics_of(
    document: Document, view: ProgramView, report: DataReport
) -> list[types.Diagnostic]:
    """Those of its own text, and at each `include` those of the files that it brings in."""
    report.follow_edits(view)
    found = [*view.analysis.diagnostics, *report.diagnostics]
    return [shown for each in found for shown in _shown(each, document, view)][:_MOST_SHOWN]


def _shown(fault: Diagnostic, document: Document, view: ProgramView) -> Iterator[types.Diagnostic]:
    # An editor may refuse a message that quotes a path which is not UTF-8.
    clause = _printable_lines(fault.message)
    message = clause + (f"\nhint: {_printable_lines(fault.hint)}" if fault.hint else "")
    severity, span = _severity(fault, view), fault.span
    if span is None:
        if document is view.root:
            yield types.Diagnostic(document.range(0, 0), message, severity, source="nrl")
    elif view.document(span) is document:
        yield types.Diagnostic(view.range(span), message, severity, source="nrl")
    else:
        for include in view.analysis.program.files[span.source].via:
            if view.document(include.span) is document:
                yield types.Diagnostic(
                    view.range(include.file.span),
                    f"{printable(Path(span.source.name).name)}:{span.line}: {message}",
                    severity,
                    source="nrl",
                    related_information=[
                        types.DiagnosticRelatedInformation(view.location(span), clause)
                    ],
                )


def _printable_lines(text: str) -> str:
    return "\n".join(map(printable, text.split("\n")))


def _severity(fault: Diagnostic, view: ProgramView) -> types.DiagnosticSeverity:
    """A table with no source is no fault of the text: `--data` or Python may fill it."""
    if fault.severity == "warning":
        return types.DiagnosticSeverity.Warning
    if fault.span and fault.message.endswith("has no data"):
        table = view.statement_at(fault.span)
        if isinstance(table, ast.Table) and not (table.file or table.inline):
            return types.DiagnosticSeverity.Information
    return types.DiagnosticSeverity.Error
