"""A JSON or JSON Lines file as Python values, and the place of a record in it."""

from __future__ import annotations

import json
import re
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from nrl.dsl.syntax.decoding import as_utf8
from nrl.dsl.tables.request import TableFile
from nrl.models.errors import NrlError, Span
from nrl.models.limits import Limits

_NO_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))
_SPACE = re.compile(r"\s*")


class RepeatedKeys(dict[str, Any]):
    """An object that gives a key twice. JSON allows that, and does not say which holds."""

    repeated: list[str]


@dataclass(frozen=True)
class Document:
    source: str
    root: Any  # of JSON Lines, the list of its values
    lines: list[int]  # of JSON Lines, where each value starts

    def place_of(self, record: object) -> str:
        """An object's place, such as `parts[0].breaks[1]`. This searches, so it is for messages."""
        first, *rest = _steps_to(record, self.root) or [""]
        steps = rest if self.lines else [first, *rest]
        path = "".join(f"[{s}]" if isinstance(s, int) else f".{s}" for s in steps).lstrip(".")
        if self.lines:
            return f"line {self.lines[int(first)]}" + (f", at `{path}`" if path else "")
        return f"at `{path}`" if path else "at the top"


def read_document(file: TableFile, span: Span, limits: Limits) -> Document:
    source = str(file.path)
    content = as_utf8(file.content, source, span)
    _require_small(content, source, span, limits)
    text, decoder = content.decode(), json.JSONDecoder(object_pairs_hook=_object, strict=False)
    values, lines, line, start, end = [], [], 1, 0, 0
    try:
        while (space := _SPACE.match(text, end)) and space.end() < len(text):
            line, start = line + text.count("\n", start, space.end()), space.end()
            value, end = decoder.raw_decode(text, start)
            values.append(value)
            lines.append(line)
    except json.JSONDecodeError as fault:
        message = f"{source}, line {fault.lineno}, column {fault.colno}: this is not JSON"
        rules = "JSON has no comments, no single quotes and no comma before a closing bracket"
        hint = f"{fault.msg.removesuffix(' at').lower()}; {rules}"
        raise NrlError(message, span, hint) from None
    except ValueError:  # Python reads no whole number of thousands of digits
        raise NrlError(f"{source} has a number that is far too long", span, "quote it") from None
    if not values:
        raise NrlError(f"{source} is empty", span, "write `[]` for a table with no rows")
    return Document(source, values, lines) if values[1:] else Document(source, values[0], [])


def _require_small(content: bytes, source: str, span: Span, limits: Limits) -> None:
    """Count the brackets outside strings, before any object is made."""
    if b"\\" in content:
        content = content.replace(b"\\\\", b"").replace(b'\\"', b"")
    signs = np.frombuffer(content.translate(None, _NO_STRUCTURE), dtype=np.uint8)
    is_quote = signs == ord('"')
    brackets = signs[~(is_quote | np.logical_xor.accumulate(is_quote))]
    opens = (brackets == ord("[")) | (brackets == ord("{"))
    fault = f"{source} holds {{amount}} objects and lists"
    limits.require("members", int(opens.sum()), fault, span)
    depth = np.cumsum(2 * opens.view(np.int8) - 1, dtype=np.int32).max(initial=0)
    limits.require("depth", int(depth), f"{source} is nested {{amount}} deep", span)


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) == len(pairs):
        return found
    marked = RepeatedKeys(found)
    marked.repeated = [key for key, times in Counter(key for key, _ in pairs).items() if times > 1]
    return marked


def _steps_to(record: object, value: Any) -> list[str | int] | None:
    if value is record:
        return []
    for step, item in value.items() if isinstance(value, dict) else enumerate(value):
        if isinstance(item, dict | list) and (rest := _steps_to(record, item)) is not None:
            return [step, *rest]
    return None
