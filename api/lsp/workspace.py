"""The files that the editor has open, those on the disk, and the models that they form."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from lsprotocol import types

from nrl.dsl.check.front_end import analyze
from nrl.dsl.syntax.decoding import decode_as_written, read_bytes
from nrl.lsp.document import Document, file_key
from nrl.lsp.program_view import ProgramView
from nrl.lsp.uris import path_of, uri_of
from nrl.models.errors import NrlError, Source, Span
from nrl.models.limits import Limits

MOST_ENTRIES = 20_000  # of folders, in one search for models
_SKIPPED_FOLDERS = ("node_modules", "site-packages", "__pycache__")


class Workspace:
    """An open file's text stands in for what is on the disk. Files are known by `file_key`.

    A file that others include may rest on their names, so it is analysed as a part of one of them.
    A *root* is a file that no other includes.
    """

    def __init__(self, encoding: str = "utf-16", folders: Iterable[str] = ()) -> None:
        self.limits, self.encoding, self.folders = Limits(), encoding, list(folders)
        self.open: dict[str, Document] = {}  # by URI
        self._on_disk: dict[str, tuple[tuple[int, int], Document]] = {}  # with time and size
        self._views: dict[str, ProgramView] = {}  # by root

    def put(self, uri: str, text: str) -> Document:
        """Open a document, or give it a new text."""
        path = path_of(uri) or uri.rpartition("/")[2]
        self.open[uri] = Document(uri, path, text, self.encoding)
        return self.open[uri]

    def close(self, uri: str) -> None:
        if document := self.open.pop(uri, None):
            self._views.pop(document.key, None)
            self._try_read(Path(document.source.name))

    def search(self, document: Document) -> bool:
        """Read the models in the document's folder and project. False if there were too many."""
        if not path_of(document.uri):
            return True
        for _, known in list(self._on_disk.values()):
            if not self._try_read(Path(known.source.name)):
                del self._on_disk[known.key]
        own = os.path.dirname(document.key)
        around = [key for key in map(file_key, self.folders) if Path(own).is_relative_to(key)]
        waiting, seen, entries = deque([own, *around]), set(), 0
        while waiting and entries < MOST_ENTRIES:
            if (folder := waiting.popleft()) in seen:
                continue
            seen.add(folder)
            with suppress(OSError):
                for entry in list(os.scandir(folder)):
                    entries += 1
                    if entry.name.startswith(".") or entry.name in _SKIPPED_FOLDERS:
                        continue
                    if entry.is_dir(follow_symlinks=False):
                        waiting.append(entry.path)
                    elif entry.name.endswith(".nrl"):
                        self._try_read(Path(entry.path))
        return not waiting

    def view(self, document: Document) -> ProgramView:
        """The model that a document is shown as a part of."""
        return next(self._including(document), None) or self._view_of(document)

    def views(self, document: Document) -> list[ProgramView]:
        """Every known model that a document is a part of."""
        return list(self._including(document)) or [self._view_of(document)]

    def _including(self, document: Document) -> Iterator[ProgramView]:
        return (view for view in map(self._view_of, self._roots(document)) if view.parsed(document))

    def cursor(self, uri: str, position: types.Position) -> tuple[ProgramView, Span]:
        document = self.open[uri]
        view = self.view(document)
        parsed, offset = view.parsed(document), document.offset(position)
        assert parsed
        return view, Span(parsed.source, offset, offset)

    def _roots(self, document: Document) -> list[Document]:
        """Those that lead to the document, the open ones first."""
        known = {key: each for key, (_, each) in self._on_disk.items()}
        known |= {each.key: each for each in (*self.open.values(), document)}
        roots, waiting, seen = [], [document], {document.key}
        while waiting:
            current = waiting.pop()
            includers = [each for each in known.values() if current.key in each.included]
            if not includers:
                roots.append(current)
            waiting += [each for each in includers if each.key not in seen]
            seen.update(each.key for each in includers)
        current_roots = (
            root if root.uri in self.open else self._try_read(Path(root.source.name))
            for root in roots
        )
        return sorted(filter(None, current_roots), key=lambda r: (r.uri not in self.open, r.key))

    def _view_of(self, root: Document) -> ProgramView:
        last = self._views.get(root.key)
        if last and last.root is root and self._is_current(last):
            return last
        documents, by_key = {root.source.name: root}, {root.key: root}
        includes: dict[Path, Source] = {}
        unread: list[Path] = []

        def load(path: Path, span: Span | None) -> Source:
            try:
                document = by_key.get(file_key(path)) or self._read(path, span)
            except NrlError:
                unread.append(path)
                raise
            by_key[document.key] = documents[document.source.name] = document
            includes[path] = document.source
            return document.source

        previous = last.analysis if last else None
        analysis = analyze(root.source, self.limits, previous=previous, loader=load)
        self._views[root.key] = ProgramView(root, analysis, documents, includes, unread)
        return self._views[root.key]

    def _is_current(self, view: ProgramView) -> bool:
        return not any(map(self._try_read, view.unread)) and all(
            document is view.root or self._try_read(Path(name)) is document
            for name, document in view.documents.items()
        )

    def _try_read(self, path: Path) -> Document | None:
        with suppress(NrlError):
            return self._read(path, None)
        return None

    def _read(self, path: Path, span: Span | None) -> Document:
        key = file_key(path)
        if found := next((each for each in self.open.values() if each.key == key), None):
            return found
        stamp = file_stamp(path)
        if stamp is None and os.path.exists(path) and not os.path.isdir(path):
            hint = "name a plain file"  # reading a pipe could block the server
            raise NrlError(f"the editor cannot read {path}", span, hint)
        if key not in self._on_disk or self._on_disk[key][0] != stamp:
            content = read_bytes(path, "model_bytes", self.limits, span)
            text = decode_as_written(content, str(path), span)[0].lstrip("\ufeff")
            document = Document(uri_of(path), str(path), text, self.encoding)
            self._on_disk[key] = stamp or (0, 0), document
        return self._on_disk[key][1]


def file_stamp(path: Path) -> tuple[int, int] | None:
    """What changes when a plain file does. None for anything else."""
    with suppress(OSError, ValueError):
        if path.is_file():
            status = path.stat()
            return status.st_mtime_ns, status.st_size
    return None
