"""The paths of a JSON document, and which of them a statement's names mean.

A path is the keys that lead to a value. Positions in lists are no part of it. Nor are *labels*, the
keys of an object whose values are all objects, unless a name in the statement spells them.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from nrl.dsl.cells.cell import as_cell
from nrl.dsl.tables.layout.headers import header_key, matching_columns
from nrl.dsl.tables.layout.mark_hints import header_choice_hint
from nrl.dsl.tables.request import ColumnRequest, TableRequest
from nrl.models.errors import NrlError

_TOP = "$"  # as in `$.price`, which is not also the end of `breaks.price`
_MOST_LISTED = 6


@dataclass(eq=False)
class JsonPath:
    key: str | None  # None stands for any label
    parent: JsonPath | None = None
    children: dict[str | None, JsonPath] = field(default_factory=dict)
    is_field: bool = False  # it leads to a plain value somewhere
    is_filled: bool = False  # and to one that is not null
    level: int = 0  # how many lists and labels its first value lies in
    labels: tuple[str, ...] = ()  # those above its first value
    varying: set[int] = field(default_factory=set)  # the places of these where others differ
    column: int | None = None  # that its values fill; for labels, the labels themselves
    is_wanted: bool = False  # it has a column, or leads to one

    @property
    def lineage(self) -> list[JsonPath]:
        return [*self.parent.lineage, self] if self.parent else [self]

    @property
    def names(self) -> list[str]:
        """Each end of the path, from the shortest."""
        keys = [str(as_cell(each.key)) for each in self.lineage if each.key is not None]
        return [".".join(keys[start:]) for start in reversed(range(len(keys)))]

    @property
    def shown(self) -> str:
        return ".".join("*" if each.key is None else each.key for each in self.lineage[1:])

    def leaves_unspelt(self, other: JsonPath) -> bool:
        """Whether it is the other path, but for labels that only the other spells."""
        own, others = self.lineage, other.lineage
        pairs = zip(own, others, strict=False)
        is_alike = len(own) == len(others) and all(a.key in (None, b.key) for a, b in pairs)
        return is_alike and other is not self

    def choose(self, column: int) -> None:
        self.column = column
        for each in self.lineage:
            each.is_wanted = True


class Paths:
    def __init__(self, document: Any, request: TableRequest, source: str) -> None:
        self._request, self._source = request, source
        self._spelt = {
            header_key(".".join(parts[start:end]))
            for parts in (each.header.split(".") for each in (*request.keys, *request.columns))
            for end in range(len(parts) + 1)
            for start in range(end)
        }
        self.root = JsonPath(_TOP)
        self._all: list[JsonPath] = []
        self._has_empty_list = self._has_listed_records = False
        self._add(document, self.root, 0, ())
        self.fields = [p for p in self._all if p.is_filled or (p.is_field and not p.children)]

    @property
    def has_no_records(self) -> bool:
        """Whether it is like `{"status": "ok", "parts": []}`."""
        if self._has_listed_records or not self._has_empty_list:
            return not self._all
        return not any(_fitting(column, self.fields) for column in self._request.named)

    def steps(self, record: dict[str, Any]) -> Sequence[str | None]:
        """The keys of an object as parts of paths: None for each label."""
        if not _labels_records(record):
            return list(record)
        return [key if header_key(key) in self._spelt else None for key in record]

    def names(self, paths: Sequence[JsonPath]) -> list[str]:
        """The shortest name for each of these fields that no other field has."""
        counts = Counter(header_key(name) for path in self.fields for name in path.names)
        return [
            next((name for name in path.names if counts[header_key(name)] == 1), path.names[-1])
            for path in paths
        ]

    def named(self) -> list[JsonPath | None]:
        """The path of each key and column that the request names, or None if it has none.

        Keys that are no fields take the labels of the records, if there is one for each.
        """
        found = [self._path_of(column) for column in self._request.named]
        missing = [at for at, path in enumerate(found) if path is None]
        known = list(filter(None, found)) + (self.across(found) if self._request.is_grid else [])
        are_keys = all(self._request.named[at] in self._request.own_keys for at in missing)
        if missing and are_keys and known:
            innermost = max(known, key=lambda path: len(path.labels))
            levels = [each for each in innermost.lineage if each.key is None]
            varying = [levels[place] for place in sorted(innermost.varying)]
            if varying or not levels or innermost.parent is not levels[-1]:
                levels = varying
            if len(levels := [each for each in levels if each not in found]) == len(missing):
                for place, level in zip(missing, levels, strict=True):
                    found[place] = level
        return found

    def across(self, keys: Sequence[JsonPath | None]) -> list[JsonPath]:
        """A grid's labels: the fields in the object that its value names, or beside its keys."""
        holders = list(dict.fromkeys(path.parent for path in self.fields if path.parent))
        beside = [key if key.key is None else key.parent for key in keys if key]
        chosen = [each for column in self._request.columns for each in _fitting(column, holders)]
        chosen = chosen or sorted(filter(None, beside), key=lambda path: -len(path.lineage))
        holder = next(iter(chosen or sorted(holders, key=lambda path: -len(path.children))), None)
        return [path for path in self.fields if path.parent is holder and path not in keys]

    def _path_of(self, column: ColumnRequest) -> JsonPath | None:
        found = _fitting(column, self.fields)
        found = [path for path in found if path.is_filled] or found[:1]
        if not found and column in self._request.keys:  # `parts`, for the labels within it
            maps = [path for path in self._all if None in path.children and path.key is not None]
            found = [path.children[None] for path in _fitting(column, maps)][:1]
        if len(found) > 1 and column.given_header is not None:
            found = [path for path in found if column.header in path.names] or found
        if 1 < len(found) <= _MOST_LISTED:  # beside `Standard.Price`, a name means Standard's
            found = [path for path in found if not any(map(path.leaves_unspelt, found))]
        if len(found) > 1:
            found.sort(key=lambda path: -path.level)
            shown = [f"`{path.shown}`" for path in found[:_MOST_LISTED]]
            listed = ", ".join(shown) + (", ..." if len(found) > _MOST_LISTED else "")
            fault = f"`{column.header}` fits several paths in {self._source}: {listed}"
            hint = header_choice_hint(self._request, column, self.names(found[:_MOST_LISTED]))
            raise NrlError(fault, self._request.span, hint)
        return found[0] if found else None

    def _add(self, value: Any, path: JsonPath, level: int, labels: tuple[str, ...]) -> None:
        if isinstance(value, list):
            self._has_empty_list |= not value
            self._has_listed_records |= bool(value) and isinstance(value[0], dict)
            for item in value:
                self._add(item, path, level + 1, labels)
        elif isinstance(value, dict):
            for step, (key, item) in zip(self.steps(value), value.items(), strict=True):
                if (child := path.children.get(step)) is None:
                    child = path.children[step] = JsonPath(step, path, level=level + (step is None))
                    self._all.append(child)
                if step is None:
                    self._add(item or {}, child, level + 1, (*labels, key))
                else:
                    self._add(item, child, level, labels)
        else:
            if not path.is_field:
                path.is_field, path.level, path.labels = True, level, labels
            elif labels != path.labels and len(path.varying) < len(labels):
                pairs = enumerate(zip(labels, path.labels, strict=True))
                path.varying.update(place for place, (one, other) in pairs if one != other)
            path.is_filled = path.is_filled or value is not None


def _labels_records(value: dict[str, Any]) -> bool:
    """Whether all of an object's values are objects. A null among them is a missing record."""
    has_record = False
    for item in value.values():
        if isinstance(item, dict):
            has_record = True
        elif item is not None:
            return False
    return has_record


def _fitting(column: ColumnRequest, paths: Sequence[JsonPath]) -> list[JsonPath]:
    ends = [(name, path) for path in paths for name in path.names]
    matches = matching_columns(column, [name for name, _ in ends])
    return list(dict.fromkeys(ends[at][1] for at in matches))
