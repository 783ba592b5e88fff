"""Paths from callers, and writing a file so that it appears whole or not at all."""

from __future__ import annotations

import os
import shutil
import signal
import stat
import threading
import uuid
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from nrl.dsl.syntax.includes import is_same_file
from nrl.dsl.tables.patterns import would_match
from nrl.models.errors import NrlError

_ANYONE_WRITES = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH
_CHUNK = 1 << 20  # bytes
_TERMINATIONS = [each for each in signal.Signals if each.name in ("SIGTERM", "SIGHUP", "SIGQUIT")]


def as_path(given: str | os.PathLike[str]) -> Path:
    """A caller's path. Anything else, such as an open file, is an error."""
    try:
        text = os.fsdecode(given)
    except TypeError:
        fault = f"a file is named by its path, not by something of type {type(given).__name__}"
        raise NrlError(fault, hint="give a string or a `pathlib.Path`") from None
    if "\0" in text:
        raise NrlError("a path cannot hold a null character", hint="choose another name")
    return Path(text)


def require_writable(
    path: Path, endings: Collection[str] = (), own_files: Iterable[Path] = ()
) -> str:
    """Refuse a path before any long work is done for it. Gives its ending, in lower case.

    `own_files` are a model's text, the files that it includes, and their tables, of which some
    may be patterns.
    """
    ending = path.suffix.lower()
    if endings and ending not in endings:
        hint = f"end its name in {' or '.join(endings)}"
        raise NrlError(f"cannot tell the format of {path}", hint=hint)
    if os.path.isdir(path):
        raise NrlError(f"cannot write {path}: it is a folder", hint="name a file")
    folder = Path(os.path.realpath(path) if os.path.islink(path) else path).parent
    if not os.path.isdir(folder):
        raise NrlError(f"cannot write {path}: there is no folder {folder}", hint="create it first")
    if os.path.lexists(os.path.realpath(path)) or os.path.exists(path):
        if not os.path.isfile(path):
            raise NrlError(f"cannot write {path}: it is not a plain file", hint="name a file")
        # The system lets root write even a file that is marked as read-only for everyone.
        if not (os.access(path, os.W_OK) and os.stat(path).st_mode & _ANYONE_WRITES):
            hint = "make it writable, or choose another file"
            raise NrlError(f"cannot write {path}: it is read-only", hint=hint)
    if not os.access(folder, os.W_OK):
        raise NrlError(f"cannot write {path}: its folder is read-only", hint="choose another")
    real = os.path.realpath(path)  # for one that is yet to be made
    for own in own_files:
        if is_same_file(path, own) or real == os.path.realpath(own):
            fault = f"cannot write {path}: it is one of the model's own files"
            raise NrlError(fault, hint="choose another name")
        if would_match(own, path):
            fault = f"cannot write {path}: the model's own files are all that match {own}"
            raise NrlError(fault, hint="choose another name or folder")
    return ending


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary path to write to, whose content becomes that of `path` if all goes well.

    A file that exists keeps all but its content: its owner, group, permissions and links.
    """
    require_writable(path)
    target = Path(os.path.realpath(path))
    temporary = target.with_name(f".nrl-{uuid.uuid4().hex[:12]}{path.suffix}")
    with _unwinding_on_termination():
        try:
            temporary.touch(0o600 if target.exists() else 0o666, exist_ok=False)
            yield temporary
            if not target.exists() or _made_like(temporary, target):
                os.replace(temporary, target)
            else:
                _overwrite(target, temporary)
        except OSError as error:
            hint = "close any program that has it open, or choose another place"
            raise NrlError(f"cannot write {path}: {error.strerror or error}", hint=hint) from None
        finally:
            with suppress(OSError):
                temporary.unlink()


def _made_like(new: Path, old: Path) -> bool:
    """Give a new file the owner and permissions of an old one. False if it cannot stand for it."""
    wanted, own = old.stat(), new.stat()
    if wanted.st_nlink > 1 or wanted.st_dev != own.st_dev or _attributes(new) != _attributes(old):
        return False
    try:
        if (own.st_uid, own.st_gid) != (wanted.st_uid, wanted.st_gid):
            os.chown(new, wanted.st_uid, wanted.st_gid)
        shutil.copymode(old, new)
    except OSError:
        return False
    return True


def _attributes(path: Path) -> dict[str, bytes]:
    """The extended attributes, which on Linux hold any access control list."""
    if hasattr(os, "listxattr"):
        with suppress(OSError):
            return {name: os.getxattr(path, name) for name in os.listxattr(path)}
    return {}


def _overwrite(target: Path, source: Path) -> None:
    """Copy into the file itself. Neither a full disk nor an interruption leaves half of each."""
    with source.open("rb") as new, target.open("r+b", buffering=0) as old:

        def copy(start: int) -> None:
            new.seek(old.seek(start))
            while chunk := new.read(_CHUNK):
                while chunk:
                    chunk = chunk[old.write(chunk) :]

        size = target.stat().st_size
        try:
            copy(size)  # first what needs more room, as that can be undone
        except BaseException:
            old.truncate(size)
            raise
        try:
            copy(0)
        except (KeyboardInterrupt, SystemExit):
            copy(0)
            raise
        finally:
            old.truncate(source.stat().st_size)


@contextmanager
def _unwinding_on_termination() -> Iterator[None]:
    """A signal that would end the process at once first lets the code inside clean up.

    A handler that the host has set stays, and only the main thread can set one.
    """
    received: list[int] = []

    def unwind(number: int, frame: object) -> None:
        received.append(number)
        if len(received) == 1:
            raise SystemExit(128 + number)

    is_main = threading.current_thread() is threading.main_thread()
    taken = [each for each in _TERMINATIONS if is_main and signal.getsignal(each) == signal.SIG_DFL]
    try:
        for each in taken:
            signal.signal(each, unwind)
        yield
    finally:
        for each in taken:
            signal.signal(each, signal.SIG_DFL)
        if received:
            signal.raise_signal(received[0])
