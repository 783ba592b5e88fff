"""Between paths and the protocol's URIs. pygls alone cannot take a name that is not UTF-8."""

from __future__ import annotations

import os
import re
from pathlib import Path
from urllib.parse import unquote_to_bytes

from pygls.uris import to_fs_path

_ESCAPES_BEYOND_ASCII = re.compile(r"(?:%[89a-f][0-9a-f])+", re.IGNORECASE)


def uri_of(path: Path) -> str:
    return Path(os.path.abspath(path)).as_uri()


def path_of(uri: str) -> str | None:
    """None for what is not on the disk."""
    return to_fs_path(
        _ESCAPES_BEYOND_ASCII.sub(lambda at: os.fsdecode(unquote_to_bytes(at[0])), uri)
    )
