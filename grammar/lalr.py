"""The parser that Lark builds from the grammar, and its tables in the user's cache folder."""

from __future__ import annotations

import hashlib
import os
import stat
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

import lark

_OTHERS_WRITE = stat.S_IWGRP | stat.S_IWOTH


@cache
def parser() -> lark.Lark:
    """Building its tables takes longer than solving a small model, so they are kept if possible.

    They are a pickle, which can run code as it is loaded. So they are kept only where nobody else
    can write. Lark's own cache does not check that, and lets a reader see a half-written file.
    """
    grammar = Path(__file__).with_name("nrl.lark").read_text(encoding="utf-8")
    version = hashlib.sha256(f"{grammar}{lark.__version__}{sys.version_info[:2]}".encode())
    folder = _cache_folder()
    path = folder / f"parser-{version.hexdigest()[:16]}" if folder else None
    if path and (loaded := _load(path)):
        return loaded
    built = lark.Lark(grammar, parser="lalr", keep_all_tokens=True)
    if path:
        _save(built, path)
    return built


def _cache_folder() -> Path | None:
    """NRL's own folder among the user's caches, or None if there is no safe one."""
    named = os.environ.get("LOCALAPPDATA" if os.name == "nt" else "XDG_CACHE_HOME", "")
    caches = Path(named if os.path.isabs(named) else os.path.expanduser("~/.cache"))
    folder = caches / "nrl"
    if not folder.is_absolute():  # there is no home
        return None
    with suppress(OSError):
        for each in (caches, folder):
            # Under `sudo`, the home may be another user's.
            if not each.exists() and _is_ours(each.parent.stat(), stat.S_IWOTH):
                each.mkdir(mode=0o700, exist_ok=True)
        if _is_ours(caches.stat(), stat.S_IWOTH) and _is_ours(folder.stat(), _OTHERS_WRITE):
            return folder
    return None


def _is_ours(status: os.stat_result, forbidden_modes: int) -> bool:
    """Windows has no such modes, and keeps a user's folders private."""
    if os.name == "nt":
        return True
    return status.st_uid == os.geteuid() and not status.st_mode & forbidden_modes


def _load(path: Path) -> lark.Lark | None:
    with suppress(Exception), path.open("rb") as file:  # a damaged pickle can raise anything
        if _is_ours(os.fstat(file.fileno()), _OTHERS_WRITE):
            return lark.Lark.load(file)
    return None


def _save(built: lark.Lark, path: Path) -> None:
    import tempfile

    with suppress(OSError):
        descriptor, temporary = tempfile.mkstemp(dir=path.parent)
        try:
            with open(descriptor, "wb") as file:
                built.save(file)
            os.replace(temporary, path)
        finally:
            Path(temporary).unlink(missing_ok=True)
