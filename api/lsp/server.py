"""The protocol's requests and notifications, each handed to the module that answers it.

All of it runs on one event loop. Nothing here waits for data: see `worker.py`.
"""

from __future__ import annotations

import asyncio
import gc
import io
import os
import sys
from collections.abc import Callable, Coroutine, Iterator
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import Any

from lsprotocol import types
from pygls.exceptions import JsonRpcException
from pygls.lsp.server import LanguageServer

from nrl.dsl.format.formatter import Formatter
from nrl.dsl.syntax import ast
from nrl.dsl.syntax.includes import named_path
from nrl.dsl.tables.patterns import would_match
from nrl.lsp import completion, hover, navigation, outline, rename
from nrl.lsp.data_checks import DataChecks
from nrl.lsp.diagnostics import diagnostics_of
from nrl.lsp.document import Document, file_key
from nrl.lsp.headers import Headers
from nrl.lsp.program_view import ProgramView
from nrl.lsp.uris import path_of
from nrl.lsp.workspace import MOST_ENTRIES, Workspace
from nrl.models.errors import NrlError, Span, printable

_QUIET_SECONDS = 0.005  # edits that are already waiting are analysed as one
_ALLOCATIONS_PER_COLLECTION = 100_000  # at Python's 700, a third of an edit's time goes on that


def serve() -> bool:
    """Speak on standard input and output. Gives whether the editor asked for the shutdown.

    Raises `OSError` if the output cannot be written.
    """
    session = _Session()
    gc.freeze()
    gc.set_threshold(_ALLOCATIONS_PER_COLLECTION)
    with _Output(io.FileIO(os.dup(sys.stdout.fileno()), "w")) as output:  # pygls closes it on exit
        session.server.start_io(stdout=output)
    if output.fault:
        raise output.fault
    return session.is_shut_down


class _Output(io.BufferedWriter):
    """Stops the server when a write fails. pygls would log a traceback for each, and go on."""

    fault: OSError | None = None

    def write(self, data: Any) -> int:
        try:
            size = super().write(data)
            self.flush()
        except OSError as error:
            self.fault = error
            raise SystemExit from None
        return size


class _Session:
    def __init__(self) -> None:
        # With whole texts, the editor's positions never pass through pygls. See `Document`.
        self.server = LanguageServer("nrl", version("nrl-lang"), types.TextDocumentSyncKind.Full)
        self.is_shut_down = False
        self._workspace = Workspace()
        self._checks = DataChecks(self._publish_soon)
        self._headers = Headers(self._workspace.limits)
        self._formatter = Formatter(self._workspace.limits)
        self._publishing: asyncio.TimerHandle | None = None
        self._background: set[asyncio.Task[None]] = set()
        self._register()

    def _register(self) -> None:
        def on(method: str, handler: Callable[[Any], Any], options: object = None) -> None:
            self.server.feature(method, options)(lambda params: handler(params))

        on(types.INITIALIZE, self._initialize)
        on(types.SHUTDOWN, self._shutdown)
        on(types.TEXT_DOCUMENT_DID_OPEN, self._did_open)
        on(types.TEXT_DOCUMENT_DID_CHANGE, self._did_change)
        on(types.TEXT_DOCUMENT_DID_SAVE, self._did_save)
        on(types.TEXT_DOCUMENT_DID_CLOSE, self._did_close)
        on(types.WORKSPACE_DID_CHANGE_WATCHED_FILES, self._did_change_files)
        triggers = types.CompletionOptions(trigger_characters=[".", "[", "(", '"'])
        on(types.TEXT_DOCUMENT_COMPLETION, self._complete, triggers)
        on(types.TEXT_DOCUMENT_HOVER, self._hover)
        on(types.TEXT_DOCUMENT_DEFINITION, self._definition)
        on(types.TEXT_DOCUMENT_REFERENCES, self._references)
        on(types.TEXT_DOCUMENT_PREPARE_RENAME, self._prepare_rename)
        on(types.TEXT_DOCUMENT_RENAME, self._rename)
        on(types.TEXT_DOCUMENT_DOCUMENT_SYMBOL, self._outline)
        on(types.TEXT_DOCUMENT_FORMATTING, self._format)

    def _initialize(self, params: types.InitializeParams) -> None:
        self._workspace.encoding = self.server.workspace.position_encoding or "utf-16"

    def _shutdown(self, params: None) -> None:
        self.is_shut_down = True
        self._checks.keep_only(set())
        self._start(self._checks.worker.stop())
        self._start(self._headers.worker.stop())

    def _did_open(self, params: types.DidOpenTextDocumentParams) -> None:
        document = self._workspace.put(params.text_document.uri, params.text_document.text)
        self._search(document)
        self._check_models_with({document.key})
        self._start(self._prepare(document))

    def _did_change(self, params: types.DidChangeTextDocumentParams) -> None:
        uri = params.text_document.uri
        self._workspace.put(uri, self.server.workspace.get_text_document(uri).source)
        self._publish_soon()

    def _did_save(self, params: types.DidSaveTextDocumentParams) -> None:
        if document := self._workspace.open.get(params.text_document.uri):
            self._check_models_with({document.key})

    def _did_close(self, params: types.DidCloseTextDocumentParams) -> None:
        self._workspace.close(uri := params.text_document.uri)
        self.server.text_document_publish_diagnostics(types.PublishDiagnosticsParams(uri, []))
        self._checks.keep_only({view.root.key for view in self._open_views()})
        self._publish_soon()

    def _did_change_files(self, params: types.DidChangeWatchedFilesParams) -> None:
        """A save of an open document has been dealt with already."""
        paths = filter(None, (path_of(change.uri) for change in params.changes))
        open_keys = {document.key for document in self._workspace.open.values()}
        self._check_models_with(set(map(file_key, paths)) - open_keys)

    def _open_views(self) -> set[ProgramView]:
        return set(map(self._workspace.view, self._workspace.open.values()))

    def _check_models_with(self, keys: set[str]) -> None:
        """Check the data of each open model that reads one of these files."""
        for view in self._open_views():
            files = [named_path(table.file) for table in _tables(view) if table.file]
            is_matched = any(would_match(file, Path(key)) for file in files for key in keys)
            if is_matched or not keys.isdisjoint(
                map(file_key, [*view.documents, *map(str, files)])
            ):
                self._checks.start(view)
        self._publish_soon()

    def _publish_soon(self) -> None:
        if self._publishing:
            self._publishing.cancel()
        self._publishing = asyncio.get_running_loop().call_later(_QUIET_SECONDS, self._publish)

    def _publish(self) -> None:
        for uri, document in () if self.is_shut_down else self._workspace.open.items():
            view = self._workspace.view(document)
            found = diagnostics_of(document, view, self._checks.reports[view.root.key])
            number = self.server.workspace.get_text_document(uri).version
            params = types.PublishDiagnosticsParams(uri, found, number)
            self.server.text_document_publish_diagnostics(params)

    def _start(self, work: Coroutine[None, None, None]) -> None:
        self._background.add(task := asyncio.create_task(work))
        task.add_done_callback(self._background.discard)

    async def _prepare(self, document: Document) -> None:
        """Fill the caches of headers and of formatted statements, between requests."""
        view = self._workspace.view(document)
        for table in _tables(view):
            await asyncio.sleep(0)
            self._headers.of(table)
        parsed = view.parsed(document)
        for statement in parsed.trees if parsed else ():
            await asyncio.sleep(0)
            if statement.statement:
                self._formatter.lines_of(statement, document.source.text)

    def _search(self, document: Document) -> bool:
        project = self.server.workspace
        # The keys of `folders` are decoded already, and so are no URIs.
        uris = [project.root_uri, *(folder.uri for folder in project.folders.values())]
        self._workspace.folders = [path for uri in uris if uri and (path := path_of(uri))]
        return self._workspace.search(document)

    def _cursor(self, params: Any) -> tuple[ProgramView, Span]:
        return self._workspace.cursor(self._document(params).uri, params.position)

    def _document(self, params: Any) -> Document:
        if params.text_document.uri not in self._workspace.open:
            raise _refusal("the document is not open")
        return self._workspace.open[params.text_document.uri]

    def _complete(self, params: types.CompletionParams) -> types.CompletionList:
        return completion.complete(*self._cursor(params), self._headers)

    def _hover(self, params: types.HoverParams) -> types.Hover | None:
        view, cursor = self._cursor(params)
        return hover.hover(view, cursor, self._checks.reports[view.root.key])

    def _definition(self, params: types.DefinitionParams) -> types.Location | None:
        return navigation.definition(*self._cursor(params), self._headers)

    def _references(self, params: types.ReferenceParams) -> list[types.Location]:
        found = navigation.occurrences(self._workspace, *self._cursor(params))
        return navigation.references(found, params.context.include_declaration)

    def _prepare_rename(self, params: types.PrepareRenameParams) -> types.Range | None:
        view, cursor = self._cursor(params)
        if word := view.word_at(cursor):
            with _refusing():
                rename.require_renamable([navigation.Occurrence(view, *word)])
        return view.range(word.span) if word else None

    def _rename(self, params: types.RenameParams) -> types.WorkspaceEdit:
        if not self._search(self._document(params)):
            text = f"only {MOST_ENTRIES:,} files were searched for models that include this one"
            self.server.window_show_message(
                types.ShowMessageParams(types.MessageType.Warning, text)
            )
        with _refusing():
            found = navigation.occurrences(self._workspace, *self._cursor(params))
            return rename.rename(found, params.new_name)

    def _outline(
        self, params: types.DocumentSymbolParams
    ) -> list[types.DocumentSymbol] | list[types.SymbolInformation]:
        document, known = self._document(params), self.server.client_capabilities.text_document
        entries = outline.outline(self._workspace.view(document), document)
        wishes = known.document_symbol if known else None
        if wishes and wishes.hierarchical_document_symbol_support:
            return entries
        return list(outline.flattened(entries, document.uri))

    def _format(self, params: types.DocumentFormattingParams) -> list[types.TextEdit] | None:
        """A syntax error is on show already, and needs no message on each save."""
        document = self._document(params)
        parsed = self._workspace.view(document).parsed(document)
        if parsed is None or parsed.errors:
            return None
        with _refusing():
            return list(map(document.text_edit, self._formatter.edits(parsed)))


def _tables(view: ProgramView) -> list[ast.Table]:
    return [each for each in view.analysis.program.statements if isinstance(each, ast.Table)]


def _refusal(message: str) -> JsonRpcException:
    return JsonRpcException(printable(message), types.LSPErrorCodes.RequestFailed.value)


@contextmanager
def _refusing() -> Iterator[None]:
    """An `NrlError` becomes the request's error, which the editor shows."""
    try:
        yield
    except NrlError as error:
        fault = error.diagnostics[0]
        raise _refusal("; ".join(filter(None, [fault.message, fault.hint]))) from None
