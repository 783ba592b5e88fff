"""What a format of tables must supply."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from nrl.dsl.tables.layout.body import Body
from nrl.dsl.tables.layout.headers import Row
from nrl.dsl.tables.request import TableRequest
from nrl.models.limits import Limits

Head = list[tuple[int, Row]]  # the first rows, each with its number


@dataclass(frozen=True)
class Format:
    """A *source* is a `TableFile`, an `InlineTable` or an object from Python."""

    takes: Callable[[Any], bool]  # whether a source has this format; it may be a file's start only
    open: Callable[[TableRequest, Any, Limits], Body]
    # For an editor: rows among which is the header. The request need not name the right columns.
    head: Callable[[TableRequest, Any, Limits], Head] = lambda *_: []
    # Trims the start of a file so that `head` can read it. None if `head` needs the whole file.
    trim_start: Callable[[bytes], bytes] | None = None
    has_sheets: bool = False  # if so, a table's name may choose its sheet
