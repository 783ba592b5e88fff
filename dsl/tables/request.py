"""What a model asks of a table, where the table comes from, and what it gets."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from pathlib import Path
from typing import Any, TypeVar

from nrl.dsl.cells.cell import Cell, cell_text, clean
from nrl.dsl.tables.patterns import Texts
from nrl.models.arrays import Floats, Ints, Mask
from nrl.models.errors import Diagnostic, Span
from nrl.models.ir.tier import Bands
from nrl.models.labels import Label


@dataclass(frozen=True)
class ColumnRequest:
    """A key or a value column, as the statement declares it."""

    name: str
    is_label: bool = False
    default: str = ""  # as it is written in the model
    given_header: str | None = None  # before `as`
    mark: str = ""  # `tier` or `date`; or `to`, for the ends of the `tier` key before it
    date_format: str = ""
    unit: str = ""  # that its cells may carry
    merge: str = ""  # `sum`, `min` or `max`
    default_value: Label | None = None  # where reading needs it: for a key, `where` or merging
    gives_ends: bool = False  # `tier ends`

    @property
    def header(self) -> str:
        return self.name if self.given_header is None else self.given_header

    def declaration(self, following: ColumnRequest | None) -> str:
        """As it is written. The column that follows is part of it, if that has its ends."""
        words = [
            f"{_literal(self.header)} as" if self.given_header is not None else "",
            self.name,
            self.mark or ("label" if self.is_label else ""),
            "ends" if self.gives_ends else "",
            f"to {_literal(following.header)}" if following and following.mark == "to" else "",
            _literal(self.date_format) if self.date_format else "",
            f"unit {_literal(self.unit)}" if self.unit else "",
            self.merge,
            f"default {self.default}" if self.default else "",
        ]
        return " ".join(filter(None, words))


@dataclass(frozen=True)
class TableRequest:
    name: str
    keys: tuple[ColumnRequest, ...]  # with any column after `tier to`, which is found as a key is
    columns: tuple[ColumnRequest, ...]  # a grid has at most one
    is_grid: bool
    span: Span  # of the table's name in the model
    blanks: tuple[str, ...] = ()  # texts that count as blank cells
    origin: str = ""  # the clauses `from "file" sheet "name" where ...`, if there are any
    decimal: str = ""  # the decimal mark, if the statement gives it
    keys_elsewhere: tuple[tuple[int, ColumnRequest], ...] = ()  # see `without_keys`

    @property
    def merges_rows(self) -> bool:
        return any(column.merge for column in self.columns)

    @property
    def named(self) -> tuple[ColumnRequest, ...]:
        """The columns whose names are looked for in the header."""
        return self.keys[:-1] if self.is_grid else self.keys + self.columns

    @property
    def own_keys(self) -> tuple[ColumnRequest, ...]:
        """The keys that the statement declares, and that its table has."""
        return tuple(key for key in self.keys if key.mark != "to")

    @property
    def fields(self) -> tuple[ColumnRequest, ...]:
        """The keys and columns that the statement declares."""
        return (*self.own_keys, *self.columns)

    @property
    def statement(self) -> str:
        """The statement that makes this request, without any inline data."""
        all_keys = list(self.keys)
        for place, key in self.keys_elsewhere:
            all_keys.insert(place, key)
        keys, columns = (
            ", ".join(
                c.declaration(then) for c, then in zip_longest(part, part[1:]) if c.mark != "to"
            )
            for part in (all_keys, self.columns)
        )
        words = [
            "grid" if self.is_grid else "table",
            f"{self.name}[{keys}]" + (f"({columns})" if columns else ""),
            f"blank {', '.join(map(_literal, self.blanks))}" if self.blanks else "",
            f"decimal {_literal(self.decimal)}" if self.decimal else "",
            self.origin,
        ]
        return " ".join(filter(None, words))

    def amended(self, column: ColumnRequest, **changes: Any) -> TableRequest:
        """This request with some fields of one key or column changed."""
        keys, columns = (
            tuple(replace(other, **changes) if other is column else other for other in part)
            for part in (self.keys, self.columns)
        )
        return replace(self, keys=keys, columns=columns)

    def without_keys(self, places: Collection[int]) -> TableRequest:
        """What is left to ask of a file whose name gives these keys. Its statement is the same."""
        keys = tuple(key for place, key in enumerate(self.keys) if place not in places)
        elsewhere = tuple((place, self.keys[place]) for place in sorted(places))
        return replace(self, keys=keys, keys_elsewhere=elsewhere)

    def counts_as_blank(self, cell: Cell) -> bool:
        """Whether `blank` lists this text, in any letter case and with any kind of dash."""
        return _blank_key(cell) in map(_blank_key, self.blanks)


@dataclass(frozen=True)
class TableFile:
    """A file, read whole, so that it can travel to a machine that does not share the disk."""

    path: Path
    content: bytes = field(repr=False)
    sheet: str | None = None


@dataclass(frozen=True)
class FileSet:
    """The files that a pattern matches, each with the keys that its name gives."""

    files: list[tuple[TableFile, Texts]]


@dataclass(frozen=True)
class InlineTable:
    span: Span  # of the text between the triple quotes


@dataclass(frozen=True)
class LabelColumn:
    labels: list[Label]  # distinct
    positions: Ints  # (rows,), into `labels`; -1 for a blank cell
    midnights: dict[str, str] = field(default_factory=dict)  # by label: its moment in a time zone
    bands: Bands | None = None  # (rows,), of a `tier` key that has more than plain starts


@dataclass(frozen=True)
class Table:
    """Rows in the order of the source, with distinct keys. A grid has one row per filled cell."""

    keys: list[LabelColumn]
    columns: list[Floats | LabelColumn]  # as requested, each (rows,); NaN is a blank cell
    warnings: list[Diagnostic] = field(default_factory=list)

    @property
    def size(self) -> int:
        return len(self.keys[0].positions)

    def take(self, rows: Ints) -> Table:
        keys, columns = [taken(k, rows) for k in self.keys], [taken(c, rows) for c in self.columns]
        return replace(self, keys=keys, columns=columns)


_Column = TypeVar("_Column", bound=Floats | LabelColumn)


def taken(column: _Column, chosen: Ints | Mask) -> _Column:
    """Some rows of a column."""
    whole: Any = column
    if isinstance(column, LabelColumn):
        bands = column.bands and column.bands.take(chosen)
        return replace(whole, positions=column.positions[chosen], bands=bands)
    return whole[chosen]


def _literal(text: str) -> str:
    return f"'{text}'" if '"' in text else f'"{text}"'


def _blank_key(cell: Cell) -> str:
    return clean(cell_text(cell)).casefold().translate(str.maketrans("−–—‐‑‒", "------"))
