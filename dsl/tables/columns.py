"""Columns of cells as numbers or as labels."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from functools import cached_property
from itertools import count
from typing import Any

import numpy as np

from nrl.dsl.tables.body import MOST_FAULTS, Block, Body
from nrl.dsl.tables.cells import (
    BadCell,
    Cell,
    Cells,
    clean,
    cleaned,
    narrowed,
    quoted,
    read_label,
    strings,
)
from nrl.dsl.tables.figures import (
    COMMA,
    POINT,
    Convention,
    Figure,
    not_a_number,
    read_figure,
    shown_convention,
)
from nrl.dsl.tables.request import LabelColumn
from nrl.models.arrays import Floats
from nrl.models.labels import Label, folded, show_label

# Longer runs of groups are telephone numbers, addresses and the like.
_WRITTEN_NUMBER = r"[-−]?(?:(?:0|[1-9][0-9]*)(?:[.,][0-9]+)?|[1-9][0-9.,'’ ]{0,8}[0-9])"


class ColumnReader:
    """Reads the columns of one body, whose numbers show each other what `1.234` means."""

    def __init__(self, body: Body, number_blocks: list[Block]) -> None:
        self._body = body
        self._blocks = number_blocks

    def numbers(self) -> list[Floats]:
        """The value of each block of numbers."""
        if self._plain is not None:
            return self._plain
        pairs = zip(self._blocks, self._figures, strict=True)
        return [self._read_numbers(block, *read) for block, read in pairs]

    def labels(self, block: Block) -> LabelColumn:
        cells = block.cells()
        simple = _simple_labels(cells.values)
        if simple is not None:
            column = LabelColumn(simple, cells.positions)
        else:
            read = _each(self._label_reader(cells.values), cells.values, block, cells, "")
            _report_respellings(block, cells, read)
            column = _merged(read, cells)
        _report_near_misses(block, column)
        return column

    @cached_property
    def _plain(self) -> list[Floats] | None:
        found = []
        for block in self._blocks:
            if (numbers := self._body.numbers(block.columns)) is None:
                return None
            found.append(numbers)
        return found

    @cached_property
    def _figures(self) -> list[tuple[Cells, list[Figure | None]]]:
        runs = [block.cells() for block in self._blocks]
        return [(cells, list(map(read_figure, cells.values))) for cells in runs]

    @cached_property
    def _shown_by_numbers(self) -> Convention | None:
        if self._plain is not None:
            return None
        return shown_convention(figure for _, figures in self._figures for figure in figures)

    @cached_property
    def _shown_anywhere(self) -> Convention | None:
        columns = range(len(self._body.layout.header))
        return shown_convention(map(read_figure, self._body.cells(columns).values))

    def _convention(self, figures: list[Figure | None]) -> Convention:
        """The nearest evidence wins: the column, other numbers, the separator, any column."""
        for shown in (shown_convention(figures), self._shown_by_numbers):
            if shown is not None:
                return shown
        assumed = self._body.convention
        if all(figure.mark in assumed for figure in figures if figure and figure.mark):
            return assumed
        return self._shown_anywhere or assumed

    def _read_numbers(self, block: Block, cells: Cells, figures: list[Figure | None]) -> Floats:
        convention = self._convention(figures)
        decimal = next((figure.shows for figure in figures if figure and figure.shows), "")
        currency = next((figure.currency for figure in figures if figure and figure.currency), "")

        def read(place: int) -> float:
            figure = figures[place]
            if figure is None:
                raise not_a_number(cells.values[place])
            if figure.shows not in ("", decimal):
                fault = f"does not have the decimal mark `{decimal}` of the numbers before it"
                raise BadCell(fault, "use one decimal mark throughout")
            if figure.currency not in ("", currency):
                fault = f"is not in the currency {currency} of the numbers before it"
                raise BadCell(fault, "convert the column to one currency")
            return figure.value(convention)

        return np.array(_each(read, range(len(figures)), block, cells, 0.0), float)[cells.positions]

    def _label_reader(self, values: list[Cell]) -> Callable[[Cell], Label | None]:
        """Labels such as `1,5` and `1 000` are numbers only in a column of nothing but numbers."""
        texts = [text for text in (clean(v) for v in values if isinstance(v, str)) if text]
        if not all(re.fullmatch(_WRITTEN_NUMBER, text) for text in texts):
            return read_label
        figures = {text: read_figure(text) for text in texts}
        if not all(figures.values()):
            return read_label
        convention = self._convention(list(figures.values()))
        is_expected = self._body.convention.get(",") == "," or self._shown_by_numbers == COMMA
        if convention not in (POINT, self._body.convention) and not (convention and is_expected):
            return read_label  # `1,2` in a file of decimal points is more likely a name

        def read(cell: Cell) -> Label | None:
            figure = figures.get(clean(cell)) if isinstance(cell, str) else None
            if figure is None or len(re.sub(r"\D", "", str(cell))) > 15:
                return read_label(cell)
            return read_label(figure.value(convention))

        return read


def _each(
    read: Callable[[Any], Any], items: Iterable[Any], block: Block, cells: Cells, stand_in: Any
) -> list[Any]:
    """Read one item per distinct value. A bad one is reported, and a stand-in takes its place."""
    found, bad = [], {}
    for place, item in enumerate(items):
        try:
            found.append(read(item))
        except BadCell as problem:
            found.append(stand_in)
            bad[place] = problem.with_traceback(None)
    block.report_values(cells, bad)
    return found


def _simple_labels(values: list[Any]) -> list[Label] | None:
    """The labels, with no step per label, if all are plain whole numbers or all plain names."""
    kinds = set(map(type, values))
    if kinds <= {int}:
        return values
    if kinds != {str} or not "".join(values).isprintable() or cleaned(values) != values:
        return None
    lines = narrowed("\n" + "\n".join(values) + "\n")
    if not re.search(r"\n(?:#|[-−+.,'’ 0-9eE]*(?<![eE])\n)", lines):
        return values
    if "".join(values).isascii() and not re.search(r"\n(?!(?:0|-?[1-9][0-9]{0,14})\n|\Z)", lines):
        return list(map(int, values))
    return None


def _merged(labels: list[Label | None], cells: Cells) -> LabelColumn:
    """One position for all spellings of a label, and -1 for blanks."""
    kept = [label for label in dict.fromkeys(labels) if label is not None]
    codes = dict(zip([None, *kept], count(-1), strict=False))
    positions = np.fromiter(map(codes.__getitem__, labels), dtype=np.int64)
    return LabelColumn(kept, positions[cells.positions])


def _report_respellings(block: Block, cells: Cells, labels: list[Label | None]) -> None:
    """`1.1` and `1.10` are one number, but in one column they are probably two names."""
    first: dict[float, str] = {}
    bad = {}
    for place, (cell, label) in enumerate(zip(cells.values, labels, strict=True)):
        if isinstance(label, float) and isinstance(cell, str):
            text = clean(cell)
            other = first.setdefault(label, text)
            if other != text and other.rstrip("0") == text.rstrip("0"):
                hint = "spell them alike, or start both with a letter if they differ"
                bad[place] = BadCell(f"is the same number as {quoted(other)}", hint)
    block.report_values(cells, bad)


def _report_near_misses(block: Block, column: LabelColumn) -> None:
    """Report labels that differ only in letter case or blanks."""
    texts = strings(column.labels)
    if len(set(folded(narrowed("\0".join(texts))).split("\0"))) >= len(texts):
        return
    first: dict[str, int] = {}
    pairs = [
        (earlier, code)
        for code, label in enumerate(column.labels)
        if isinstance(label, str)
        if (earlier := first.setdefault(folded(narrowed(label)), code)) != code
    ]
    for pair in pairs[:MOST_FAULTS]:
        one, other = (show_label(column.labels[code]) for code in pair)
        here, there = (int(np.argmax(column.positions == code)) for code in reversed(pair))
        message = f"{other} differs only in case or blanks from {one} in {block.place_name(there)}"
        block.report(here, message, "spell them alike, or make them differ by more")
