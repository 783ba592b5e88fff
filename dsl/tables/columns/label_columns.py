"""From the labels of distinct cells to a column, and labels that are too alike to be meant."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import count
from typing import Any

import numpy as np

from nrl.dsl.cells.cell import (
    CellError,
    Cells,
    clean,
    cleaned,
    half_width,
    quoted,
    strings,
)
from nrl.dsl.tables.layout.body import MAX_FAULTS, ColumnGroup
from nrl.dsl.tables.request import LabelColumn
from nrl.models.labels import Label, folded, show_label


def simple_labels(values: list[Any]) -> list[Label] | None:
    """The labels, with no step per label, if all are plain whole numbers or all plain names."""
    kinds = set(map(type, values))
    if kinds <= {int}:
        return values
    if kinds != {str} or not "".join(values).isprintable() or cleaned(values) != values:
        return None
    lines = half_width("\n" + "\n".join(values) + "\n")
    if not re.search(r"\n(?:#|[-−+.,'’ 0-9eE]*(?<![eE])\n)", lines):
        return values
    if "".join(values).isascii() and not re.search(r"\n(?!(?:0|-?[1-9][0-9]{0,14})\n|\Z)", lines):
        return list(map(int, values))
    return None


def label_column(labels: Sequence[Label | None], cells: Cells) -> LabelColumn:
    """One position for all spellings of a label, and -1 for blanks."""
    distinct: dict[Any, None] = dict.fromkeys(labels)
    distinct.pop(None, None)
    kept = list(distinct)
    if len(kept) == len(labels):
        return LabelColumn(kept, cells.positions)
    codes = dict(zip([None, *kept], count(-1), strict=False))
    positions = np.fromiter(map(codes.__getitem__, labels), dtype=np.int64)
    return LabelColumn(kept, positions[cells.positions])


def report_respellings(group: ColumnGroup, cells: Cells, labels: list[Label | None]) -> None:
    """`1.1` and `1.10` are one number, but in one column they are probably two names."""
    first: dict[float, str] = {}
    bad = {}
    for place, (cell, label) in enumerate(zip(cells.values, labels, strict=True)):
        if isinstance(label, float) and isinstance(cell, str):
            text = clean(cell)
            other = first.setdefault(label, text)
            if other != text and other.rstrip("0") == text.rstrip("0"):
                hint = "spell them alike, or start both with a letter if they differ"
                bad[place] = CellError(f"is the same number as {quoted(other)}", hint)
    group.report_values(cells, bad)


def report_near_misses(group: ColumnGroup, column: LabelColumn) -> None:
    """Report labels that differ only in letter case or blanks."""
    texts = strings(column.labels)
    if len(set(folded(half_width("\0".join(texts))).split("\0"))) >= len(texts):
        return
    first: dict[str, int] = {}
    pairs = [
        (earlier, code)
        for code, label in enumerate(column.labels)
        if isinstance(label, str)
        if (earlier := first.setdefault(folded(half_width(label)), code)) != code
    ]
    for pair in pairs[:MAX_FAULTS]:
        one, other = (show_label(column.labels[code]) for code in pair)
        here, there = (int(np.argmax(column.positions == code)) for code in reversed(pair))
        message = f"{other} differs only in case or blanks from {one} in {group.place_name(there)}"
        group.report(here, message, "spell them alike, or make them differ by more")
